C     Crank-Nicolson by Gauss-Seidel sweeps, as the legacy codes solved it.
C     Each node has unit mass. Its neighbours are listed row by row.
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      ALLOCATABLE FIRST(:), OTHER(:), G(:), TOTAL(:), B(:), T(:), R(:)
      ALLOCATABLE KEPT(:,:)
      INTEGER FIRST, OTHER
      DOUBLE PRECISION KEPT
      OPEN(1, FILE='network', ACCESS='STREAM')
      READ(1) N, LINKS, NSTEPS, NOUT, MOST, STEP, TOL, START
      ALLOCATE(FIRST(N+1), OTHER(LINKS), G(LINKS), TOTAL(N), B(N))
      ALLOCATE(T(N), R(N), KEPT(N,0:NOUT))
      READ(1) FIRST, OTHER, G, TOTAL, B
      CALL CPU_TIME(BEGAN)
      T = START
      KEPT(:,0) = T
      W = 2/STEP
      SWEEPS = 0
      DO ISTEP = 1, NSTEPS
        DO I = 1, N
          HEAT = (W - TOTAL(I))*T(I) + 2*B(I)
          DO L = FIRST(I), FIRST(I+1) - 1
            HEAT = HEAT + G(L)*T(OTHER(L))
          END DO
          R(I) = HEAT
        END DO
        DO ISWEEP = 1, MOST
          CHANGE = 0
          DO I = 1, N
            HEAT = R(I)
            DO L = FIRST(I), FIRST(I+1) - 1
              HEAT = HEAT + G(L)*T(OTHER(L))
            END DO
            TNEW = HEAT/(W + TOTAL(I))
            CHANGE = MAX(CHANGE, ABS(TNEW - T(I)))
            T(I) = TNEW
          END DO
          SWEEPS = SWEEPS + 1
          IF (CHANGE .LE. TOL) EXIT
        END DO
        IF (MOD(ISTEP*NOUT, NSTEPS) .EQ. 0) KEPT(:,ISTEP*NOUT/NSTEPS) = T
      END DO
      CALL CPU_TIME(ENDED)
      OPEN(2, FILE='results', ACCESS='STREAM')
      WRITE(2) ENDED - BEGAN, SWEEPS, KEPT
      END
