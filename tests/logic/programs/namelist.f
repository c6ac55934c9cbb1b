C     NAMELIST input in both its forms, and its output.
      LOGICAL L(3)
      CHARACTER*5 S,W(3)
      DIMENSION A(2,0:2),K(4)
      COMMON /B/ Y
      NAMELIST /G/ X,I,L,S /H/ Y
      NAMELIST /G/ A,K,W,Y
      DATA X,I,L,S,A,K,W/1.5,-3,3*.FALSE.,'a"b',6*1.,4*0,3*'x'/
      Y=0.
      WRITE(6,G)
      OPEN(8,STATUS='SCRATCH')
      WRITE(8,'(A)') 'A TITLE',' $H Y=9. $END',' $G X=2.5E3, I = 7,',
     1 '  A(2,1)=-2.E30,A(1,2)=1E-5, K=2*4,,6, L=T,.FALSE.,.TRUE.',
     2 '  S=''it''''s'', W(2)="a/$b" $END',
     3 '&g y=-123456 k(2)=1 2 ! a remark',' w(1)(2:3)=''pq'' x= /',
     4 ' $G Q=1. $END'
      REWIND 8
      READ(8,G)
      WRITE(6,G)
      READ(8,NML=G)
      WRITE(6,NML=G)
      READ(8,G,IOSTAT=IOS)
      WRITE(6,'(L2)') IOS.NE.0
      REWIND 8
      READ(8,H)
      WRITE(6,H)
      READ(8,H,END=10)
      WRITE(6,*) 'NOT AT THE END'
C     What is written can be read again.
   10 REWIND 8
      WRITE(8,G)
      REWIND 8
      X=0.
      K(1)=0
      W(2)=' '
      READ(8,G)
      WRITE(6,G)
      END
