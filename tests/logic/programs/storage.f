C     Arrays, COMMON by position, EQUIVALENCE and DATA
      IMPLICIT INTEGER (Z), LOGICAL (P)
      PARAMETER (NR = 2, NC = NR + 1, HALF = 1./2)
      DIMENSION B(NR,NC), V(6), W(-1:1), IX(4), U(3)
      REAL :: MA(3), M
      INTEGER, DIMENSION(3) :: JJ = (/ 4, 5, 6 /)
      DOUBLE PRECISION D
      COMMON /SHARED/ X, Y(3), N // ZZ
      EQUIVALENCE (B(1,1), V(1)), (V(5), U(1)), (Y(2), YY)
      DATA V /1., 2., 2*3., -5., +6./, (W(I), I = -1, 1) /3*HALF/
      DATA IX, P /3*7, NC, .TRUE./ D /1.5D0/
      WRITE(6,10) B, B(2,2), U(1), W, D
      WRITE(6,11) IX, JJ, P
      U(3) = 9.
      X = 1.
      DO 5 I = 1, 3
    5 Y(I) = 10*I
      N = 4
      ZZ = 7.9
      CALL SHOW
      MA = 2.5
      M = 0.25
      WRITE(6,10) YY, X, U, MA, M
      WRITE(6,10) ((B(I,J), J = 1, NC), I = 1, NR)
   10 FORMAT(6F7.2)
   11 FORMAT(7I3,L2)
      END
      SUBROUTINE SHOW
      COMMON /SHARED/ E(4), K
      COMMON L
      COMMON /TABLE/ R(2)
      WRITE(6,'(4F6.1,2I3,2F5.1)') E, K, L, R
      E(1) = -E(3)
      END
      BLOCK DATA
      COMMON /TABLE/ R1, R2
      DATA R1, R2 /1.5, 2.5/
      END
