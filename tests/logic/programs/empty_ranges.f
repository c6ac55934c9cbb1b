C     The element after the last, passed with a count of zero
      DIMENSION A(3,3),B(3)
      DATA A/9*1./
      N=3
      DO 1 K=1,N
    1 CALL SC(N-K,A(K+1,K))
      CALL SC(0,B(N+1))
      CALL W(B,B(N+1),0)
      WRITE(6,*) A
      END
      SUBROUTINE W(X,Y,N)
      DIMENSION X(1),Y(N)
      CALL SC(N,Y)
      CALL SC(N,Y(1))
      END
      SUBROUTINE SC(N,X)
      DIMENSION X(1)
      DO 1 I=1,N
    1 X(I)=2*X(I)
      END
