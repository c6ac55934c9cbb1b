C     Routines as arguments, ENTRY, alternate returns and ASSIGN.
      IMPLICIT COMPLEX (Z)
      EXTERNAL CUBIC, INNER, TWICE, PICK, WORD, ODD, TAN
      INTRINSIC SQRT, COS, IABS, LEN, AMOD
      CHARACTER*5 WORD, SHOUT*7, FIRST*3, LAST*3
      LOGICAL ODD, ISSET
      REAL INNER
      COMMON /SHARE/ A, ZIDLE, B
      DIMENSION V(2,3)
      DATA V /1.,2.,3.,4.,5.,6./
      WRITE(6,10) HALVE(CUBIC,0.,3.), HALVE(COS,1.,2.)
   10 FORMAT(4F12.6)
      WRITE(6,10) SIMPS(SQRT,1.,4.), SIMPS(INNER,0.,1.), RELAY(TAN)
      CALL APPLY(TWICE, V(1,2), 3)
      WRITE(6,10) V
      WRITE(6,'(2I4,F6.2)') IOF(IABS,-7), LOF(LEN), OF2(AMOD)
      WRITE(6,'(A,A)') SHOUT(WORD), '|'
      CALL TEST(ODD)
      DO 40 I = -1, 4
      CALL PICK(*20, I, *30)
      WRITE(6,'(I3,A)') I, ' PLAIN'
      GO TO 35
   20 WRITE(6,'(I3,A)') I, ' FIRST'
      GO TO 35
   30 WRITE(6,'(I3,A)') I, ' SECOND'
   35 IF (I .GT. 0) CALL VIA(PICK, I, *40)
      WRITE(6,'(A)') 'NOT SKIPPED'
   40 CONTINUE
      CALL START(10.)
      CALL ADDIN(V, 2, 3)
      CALL REPORT
      CALL BAIL(*50)
      WRITE(6,'(A)') 'NOT REACHED'
   50 WRITE(6,'(2F9.3,I4,L2)') PRESS(2.), DENS(2.,4.), NCALLS(), ISSET()
      WRITE(6,'(A)') FIRST('ABCDEF') // LAST('ABCDEF')
      ASSIGN 70 TO NEXT
      ASSIGN 91 TO IFORM
      N = 0
   60 N = N + 1
      WRITE(6,IFORM) N
      GO TO NEXT, (70, 80, 90)
   70 ASSIGN 80 TO NEXT
      IF (N .EQ. 1) ASSIGN 92 TO IFORM
      GO TO 60
   80 ASSIGN 90 TO NEXT
      IF (N .GT. 0) GO TO NEXT
      GO TO 60
   90 WRITE(6,IFORM) -N
   91 FORMAT(' ONE', I3)
   92 FORMAT(4H TWO, I4)
      B = 2.5
      CALL PEEK
      END
      FUNCTION CUBIC(X)
      CUBIC = X*(X*X - 2.) - 5.
      END
      FUNCTION TAN(X)
      TAN = 100. + X
      END
      FUNCTION HALVE(F, AX, BX)
      A = AX
      B = BX
      DO 1 I = 1, 40
      HALVE = .5*(A + B)
      IF (F(A)*F(HALVE)) 2, 2, 3
    2 B = HALVE
      GO TO 1
    3 A = HALVE
    1 CONTINUE
      END
      FUNCTION SIMPS(F, A, B)
      EXTERNAL F
      G(X) = F(X)/6.
      SIMPS = (B - A)*(G(A) + 4.*G(.5*(A + B)) + G(B))
      END
      REAL FUNCTION INNER(X)
      EXTERNAL CUBIC
      INNER = X*HALVE(CUBIC, 0., 3.)
      END
      FUNCTION RELAY(F)
      EXTERNAL F
      RELAY = SIMPS(F, 0., 1.)
      END
      SUBROUTINE APPLY(S, V, N)
      DIMENSION V(N)
      CALL S(N, V)
      END
      SUBROUTINE TWICE(N, V)
      DIMENSION V(N)
      DO 1 I = 1, N
    1 V(I) = 2.*V(I)
      END
      FUNCTION IOF(IFUN, I)
      IOF = IFUN(I)
      END
      FUNCTION LOF(LFUN)
      LOF = 5
      END
      FUNCTION OF2(F)
      OF2 = F(7.5, 2.)
      END
      CHARACTER*5 FUNCTION WORD(I)
      WORD = CHAR(64 + I) // 'BC'
      END
      CHARACTER*(*) FUNCTION SHOUT(W)
      CHARACTER*5 W
      SHOUT = W(1) // '!!!'
      END
      LOGICAL FUNCTION ODD(I)
      ODD = MOD(I,2) .EQ. 1
      END
      SUBROUTINE TEST(P)
      LOGICAL P
      WRITE(6,'(2L2)') P(3), P(4)
      END
      SUBROUTINE PICK(*, I, *)
      IF (I .EQ. 4) RETURN
      RETURN I
      END
      SUBROUTINE VIA(S, I, *)
      CALL S(*1, I, *2)
    1 RETURN
    2 RETURN 3 - 2
      END
      SUBROUTINE START(X)
      DIMENSION W(M,N)
      SAVE
      TOTAL = X
      RETURN
      ENTRY ADDIN(W, M, N)
      DO 1 J = 1, N
    1 TOTAL = TOTAL + W(M,J)
      ENTRY REPORT
      WRITE(6,'(F9.2)') TOTAL
      RETURN
      ENTRY BAIL(*)
      RETURN 1
      END
      FUNCTION PRESS(H)
      LOGICAL ISSET
      SAVE N
      DATA N /0/
      T = 1.
      GO TO 1
      ENTRY DENS(TEMP, H)
      T = TEMP
    1 PRESS = EXP(-H/8.)/T
      RETURN
      ENTRY NCALLS()
      NCALLS = N + 7
      RETURN
      ENTRY ISSET
      ISSET = .TRUE.
      END
      CHARACTER*3 FUNCTION FIRST(S)
      CHARACTER S*(*), LAST*3
      FIRST = S
      RETURN
      ENTRY LAST(S)
      LAST = S(LEN(S)-2:)
      END
      SUBROUTINE PEEK
      COMMON /SHARE/ W(4)
      WRITE(6,'(F5.1)') W(4)
      END
      COMPLEX FUNCTION UNUSED(Z)
      COMPLEX Z, ZI
      PARAMETER (ZI = (0.,1.))
      IF (AIMAG(Z) .GT. 0.) THEN
      UNUSED = Z*ZI + (1.E0,-2.)
      ENDIF
      END
