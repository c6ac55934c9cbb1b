C     Arguments by reference, adjustable arrays and functions
      DIMENSION S(3,2), V(5)
      REAL MEAN
      LOGICAL BIG
      DATA S /1., 2., 3., 4., 5., 6./
      SQ(X) = X*X + OFF
      IHALF(X, I) = X/2 + SQ(FLOAT(I))
      OFF = 1.
      X = 100.
      WRITE(6,10) SQ(SQ(2.)), X, FLOAT(IHALF(7., 2))
      P = 1.
      R = 2.
      CALL SWAP(P, R)
      CALL SWAP(S(1,1), S(3,2))
      CALL BUMP((P))
      CALL BUMP(R)
      WRITE(6,10) P, R, S
      CALL FILL(V(2), 3)
      V(1) = 0.
      V(5) = MEAN(S(1,2), 3)
      WRITE(6,10) V, TRACE(S, 3, 2)
      DO 5 I = 1, 3
      N = NEXT()
    5 WRITE(6,'(I3,L2)') N, BIG(N)
   10 FORMAT(8F8.2)
      END
      SUBROUTINE SWAP(A, B)
      H = A
      A = B
      B = H
      RETURN
      END
      SUBROUTINE BUMP(A)
      A = A + 10
      END SUBROUTINE
      SUBROUTINE FILL(A, N)
      DIMENSION A(1)
      DO 1 I = 1, N
      A(I) = I
    1 CALL BUMP(A(I))
      END
      REAL FUNCTION MEAN(A, N)
      REAL A(*)
      MEAN = 0
      DO I = 1, N
        MEAN = MEAN + A(I)/N
      ENDDO
      END
      FUNCTION TRACE(A, M, N)
      DIMENSION A(M,N)
      TRACE = 0
      DO 1 I = 1, MIN(M,N)
    1 TRACE = TRACE + A(I,I)
      END
      FUNCTION NEXT()
      SAVE K
      DATA K /0/
      K = K + 1
      NEXT = K
      END
      LOGICAL FUNCTION BIG(N)
      BIG = N .GE. 2
      END
