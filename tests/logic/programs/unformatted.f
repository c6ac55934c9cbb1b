C     Unformatted sequential files, and tapes that are never opened.
      DIMENSION A(2,3),B(6),K(4)
      LOGICAL L,M(2)
      CHARACTER S*10,U*5,V*5,W(2)*3
      DATA A/1.5,-2.5,3.25E20,4E-20,0.,6./,S/'ABCDEFGHIJ'/
      OPEN(8,FORM='UNFORMATTED',STATUS='SCRATCH')
      DO 10 I=1,5
   10 WRITE(8) I,I*1.5,I.GT.2,(10*I+J,J=1,4)
      WRITE(8)
      WRITE(8) A,S,'XY',7
      WRITE(UNIT=8) .TRUE.,.FALSE.,S(2:7)
      ENDFILE 8
      REWIND 8
      READ(8) I,X,L,K
      WRITE(6,100) I,X,L,K
      READ(8) I
      READ(8)
      READ(8,END=90) I,X,L,(K(J),J=4,1,-1)
      WRITE(6,100) I,X,L,K
      BACKSPACE 8
      BACKSPACE 8
      READ(8) I,X,L
      WRITE(6,100) I,X,L
      READ(8)
      READ(8,IOSTAT=IOS) I,X,L,K,J
      WRITE(6,'(L2)') IOS.GT.0
      REWIND 8
      DO 20 I=1,6
   20 READ(8)
      READ(8) B,U,V,W(1)(1:2),N
      WRITE(6,'(6E12.4,3(1X,A),I3)') B,U,V,W(1)(1:2),N
      READ(8) M,W
      WRITE(6,'(2L2,2(1X,A))') M,W
      READ(8,END=30) I
      WRITE(6,*) 'NOT AT THE END'
   30 BACKSPACE 8
      WRITE(8) 99
      BACKSPACE 8
      READ(8) I
      WRITE(6,'(I3)') I
      WRITE(8,'(I3)',IOSTAT=IOS) I
      WRITE(6,'(L2)') IOS.GT.0
C     A named file, opened twice.
      OPEN(3,FILE='state.bin',FORM='UNFORMATTED')
      WRITE(3) A
      CLOSE(3)
      OPEN(4,FILE='state.bin',FORM='UNFORMATTED',STATUS='OLD')
      READ(4) B
      WRITE(6,'(6E12.4)') B
C     No OPEN: one tape of each form, the second named by a variable.
      WRITE(1) 3.5,4
      REWIND 1
      READ(1) X,I
      WRITE(6,100) I,X
      ITAPE=7
      JTAPE=ITAPE
      REWIND ITAPE
      DO 40 I=1,4
   40 WRITE(ITAPE,100) I,I/4.
      ENDFILE ITAPE
      REWIND ITAPE
      N=0
   50 READ(JTAPE,100,END=60) I,X
      N=N+I
      GO TO 50
   60 BACKSPACE JTAPE
      BACKSPACE JTAPE
      READ(JTAPE,100) I,X
      WRITE(6,100) N,X
   90 CONTINUE
  100 FORMAT(I3,F8.3,L2,4I4)
      END
