C     IF, DO and GO TO in all their forms
      LOGICAL ODD
      N = 0
      DO 20 I = 1, 3
      DO 20 J = I, 1, -1
      IF (J .EQ. 2) GO TO 20
      N = N + I*J
   20 CONTINUE
      WRITE(6,900) N, I, J
      DO 30 K = 5, 1
   30 N = -1
      WRITE(6,900) N, K
      L = 3
      DO I = 1, L
        L = L + 1
      END DO
      WRITE(6,900) L, I
      DO 60 I = -1, 4
      GO TO (41, 42, 43), I
      WRITE(6,900) 0
      GO TO 44
   41 WRITE(6,900) 1
   42 WRITE(6,900) 2
   43 WRITE(6,900) 3
   44 IF (I - 1.0) 51, 52, 60
   51 WRITE(6,900) -10
   52 WRITE(6,900) 10
   60 CONTINUE
      K = 27
      N = 0
      DO WHILE (K .NE. 1)
        ODD = MOD(K,2) == 1
        IF (ODD .AND. .NOT. K .LT. 0) THEN
          K = 3*K + 1
        ELSE IF (K > 1000) THEN
          K = K/2
          CYCLE
        ELSE
          K = K/2
        END IF
        N = N + 1
      ENDDO
      WRITE(6,900) N
      DO
        N = N - 7
        IF (N .LT. 0) EXIT
      END DO
      DO 70 X = 0.5, 2.0, 0.5
   70 WRITE(6,'(F5.1,I4)') X, N
      IF (1.EQ.1.AND.2..GT.1.E0) WRITE(6,900) 99
      STOP
  900 FORMAT(5I6)
      END
