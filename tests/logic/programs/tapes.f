C     Scratch tapes that are never opened
      DIMENSION IA(5)
      CHARACTER*4 C
      LOGICAL L
      I06=7
      I08=8
      DO 1 I=1,5
    1 WRITE(I06,2) I,I*1.5,'ABCD',I.GT.2
    2 FORMAT(I3,F6.2,A4,L2)
      ENDFILE I06
      REWIND I06
      READ(I06,2) I,X,C,L
      READ(I06,2)
      READ(I06,2) I,X,C,L
      BACKSPACE I06
      BACKSPACE (I06)
      READ(I06,2) J
      WRITE(6,*) I,X,C,L,J
      DO 3 K=1,9
    3 READ(I06,2,END=4) I
    4 WRITE(6,*) K,I
      BACKSPACE(UNIT=I06,ERR=5,IOSTAT=M)
      WRITE(I06,2) 99
    5 REWIND(I06,IOSTAT=M)
      BACKSPACE I06
      DO 6 K=1,9
    6 READ(I06,2,END=7) I
    7 WRITE(6,*) K,I
      REWIND I08
      WRITE(I08) (I,I=1,5),C,L,X
      WRITE(I08)
      WRITE(UNIT=I08,IOSTAT=M) 1.5D0,'XY'
      END FILE (UNIT=I08)
      REWIND I06+1
      READ(I08) IA,C,L,X
      READ(I08)
      READ(I08) X,C(1:2)
      READ(I08,IOSTAT=M)
      WRITE(6,*) IA,C,L,X,M.LT.0
      REWIND 8
      READ(8) I
      BACKSPACE 8
      READ(8,END=9) N,(IA(I),I=1,N)
      WRITE(6,*) IA
    9 CONTINUE
      END
