C     Routines in the manner of the libraries of the 1970s: work arrays
C     cut up by the caller, flags, and the user's routine as an argument.
      DOUBLE PRECISION ROOT, LEAST, GAUSS, BALANC, LOSS, PLANCK, PI
      DOUBLE PRECISION Y(2), WORK(9), T, X
      EXTERNAL BALANC, LOSS, PLANCK, COOL
      COMMON /COUNT/ NFE
      PI = 4.0D0*DATAN(1.0D0)
      X = ROOT(2.0D2, 6.0D2, BALANC, 1.0D-10)
      WRITE(6,1) X, LEAST(1.0D-3, 1.0D0, LOSS, 1.0D-7)
    1 FORMAT(1H , 3F14.5)
      WRITE(6,1) GAUSS(PLANCK, 0.0D0, 4.0D1, 1.0D-9), PI**4/1.5D1
      Y(1) = 4.0D2
      Y(2) = 3.0D2
      T = 0.0D0
      DO 2 I = 1, 3
         CALL ODE(COOL, 2, Y, T, 5.0D0*I, WORK, *3)
    2    WRITE(6,1) T, Y
    3 WRITE(6,'(2I8)') I, NFE
      END
      DOUBLE PRECISION FUNCTION ROOT(AX, BX, F, TOL)
      DOUBLE PRECISION AX, BX, F, TOL, A, B, FA, FB, FC, EPS
      EPS = 1.0D0
   10 EPS = EPS/2.0D0
      IF (1.0D0 + EPS .GT. 1.0D0) GO TO 10
      A = AX
      B = BX
      FA = F(A)
      FB = F(B)
   20 ROOT = B - FB*(B - A)/(FB - FA)
      FC = F(ROOT)
      IF (FC*DSIGN(1.0D0, FB)) 30, 90, 40
   30 A = B
      FA = FB
      GO TO 50
   40 FA = 0.5D0*FA
   50 B = ROOT
      FB = FC
      IF (DABS(B - A) .GT. 4.0D0*EPS*DABS(B) + TOL) GO TO 20
   90 RETURN
      END
      DOUBLE PRECISION FUNCTION LEAST(AX, BX, F, TOL)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      C = 0.5D0*(3.0D0 - DSQRT(5.0D0))
      A = AX
      B = BX
    1 U = A + C*(B - A)
      V = B - C*(B - A)
      IF (B .GT. A) IF (F(U) - F(V)) 2, 2, 3
    2 B = V
      GO TO 4
    3 A = U
    4 LEAST = 0.5D0*(A + B)
      IF (B - A .GT. TOL) GO TO 1
      END
      DOUBLE PRECISION FUNCTION GAUSS(FUN, A, B, TOL)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION RIGHT(30)
      DATA LEVMAX /30/, S /0.7745966692414834D0/
      G(X,H) = H*(5*FUN(X - S*H) + 8*FUN(X) + 5*FUN(X + S*H))/9
      GAUSS = 0.0D0
      X0 = A
      LEV = 1
      RIGHT(1) = B
   10 H = (RIGHT(LEV) - X0)/2
      Q = G(X0 + H/2, H/2) + G(X0 + 3*H/2, H/2)
      ASSIGN 30 TO NEXT
      IF (DABS(Q - G(X0 + H, H)) .GT. TOL) ASSIGN 20 TO NEXT
      IF (LEV .LT. LEVMAX) GO TO NEXT, (20, 30)
   30 GAUSS = GAUSS + Q
      X0 = RIGHT(LEV)
      LEV = LEV - 1
      IF (LEV) 40, 40, 10
   20 LEV = LEV + 1
      RIGHT(LEV) = X0 + H
      GO TO 10
   40 END
      SUBROUTINE ODE(F, NEQN, Y, T, TOUT, WORK, *)
      DOUBLE PRECISION Y(NEQN), T, TOUT, WORK(1)
      EXTERNAL F
      IF (TOUT .GT. 1.2D1) RETURN 1
      K2 = NEQN + 1
      K3 = K2 + NEQN
      CALL HEUN(F, NEQN, Y, T, TOUT, WORK(1), WORK(K2), WORK(K3))
      END
      SUBROUTINE HEUN(F, NEQN, Y, T, TOUT, F1, F2, S)
      DOUBLE PRECISION Y(NEQN), T, TOUT, F1(NEQN), F2(NEQN), S(NEQN), H
      H = (TOUT - T)/50
      DO 220 N = 1, 50
      CALL F(T, Y, F1)
      DO 210 K = 1, NEQN
  210 S(K) = Y(K) + H*F1(K)
      CALL F(T + H, S, F2)
      T = T + H
      DO 220 K = 1, NEQN
  220 Y(K) = Y(K) + H*(F1(K) + F2(K))/2
      END
      SUBROUTINE COOL(T, Y, YP)
      DOUBLE PRECISION T, Y(2), YP(2)
      COMMON /COUNT/ NFE
      NFE = NFE + 1
      YP(1) = 0.2D0*(Y(2) - Y(1))
      YP(2) = -YP(1) - 1.0D-9*Y(2)**4 + DSIN(T)
      END
      DOUBLE PRECISION FUNCTION BALANC(T)
      DOUBLE PRECISION T
      BALANC = 5.67D-8*T**4 + 2*(T - 3.0D2) - 1.361D3
      END
      DOUBLE PRECISION FUNCTION LOSS(R)
      DOUBLE PRECISION R
      LOSS = DLOG(R/1.0D-3)/0.25D0 + 1/(R*5)
      END
      DOUBLE PRECISION FUNCTION PLANCK(X)
      DOUBLE PRECISION X
      PLANCK = X**3/(DEXP(X) - 1)
      END
