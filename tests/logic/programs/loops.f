C     DO loops with real variables, shared ends and extended ranges
      DOUBLE PRECISION D
      DIMENSION IA(3)
      DATA IA/1,5,2/
      N=0
      DO 10, I=IA(1),IA(2),IA(3)
   10 N=N+I
      DO 20 X=1.,2.,.25
   20 N=N+1
      DO 30 D=3D0,1,-1
      DO 30 J=1,0
   30 N=N+100
      DO 40 K=1.9,3.9
   40 IF(K.EQ.2) N=N+1000
      M=3
      DO 50 L=1,M
      M=1
      IF(L-2) 50,45,50
   45 N=N+1
   50 CONTINUE
      WRITE(6,*) N,I,X,D,J,K,L
      DO 70 I=1,3
      DO 70 J=1,3
      IF(J.EQ.2) GO TO 70
      IF(I.EQ.2) GO TO 80
   60 N=N+1
   70 CONTINUE
      GO TO 90
   80 N=N*2
      GO TO 60
   90 WRITE(6,*) N,I,J
      IF(N.GT.0) THEN
        GO TO 95
        N=0
   95 END IF
      IF(N.LT.0) THEN
      ELSE IF(N.EQ.0) THEN
      ELSE
        DO 96 I=1,2
          IF(I.EQ.1) THEN
            GO TO 96
          ENDIF
          N=N+1
   96   CONTINUE
      ENDIF
      GO TO (97,97) N
      GO TO (97,97), -1
      GO TO (98,97) MOD(N,1)+2
   98 N=0
   97 DO 99 I=1,2
   99 WRITE(6,*) N,I
      DO 100 I=1,2
  100 CALL S(I)
      END
      SUBROUTINE S(I)
      IF(I.EQ.1) GO TO 9
      WRITE(6,*) I
    9 END
