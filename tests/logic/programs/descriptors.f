C     Edit descriptors at their limits
      DOUBLE PRECISION D
      CHARACTER*20 F,FA(3)*6
      DIMENSION IA(6)
      DATA IA/1,2,3,4,5,6/,FA/'(I3,','2X,A,','L2)'/
      D=123.456D0
      WRITE(6,1) 0,0,5,-5,12345,0
    1 FORMAT(I3.0,I3.2,SP,I4.3,I4.3,SS,I4,SP,I2.0,S,'|')
      WRITE(6,2) 1.5,1.5,1.5,D,D,1.5,0.,0.
    2 FORMAT(2PF8.2,-1PE12.4,1PE12.4E1,D12.4,0PE12.4E4,1P,G12.4,E9.2,
     1 G9.2)
      WRITE(6,3) .1,.09999,9.9996,999.95,1000.,99999.,-.5
    3 FORMAT(7G11.4)
      WRITE(6,4) 1,2,3
    4 FORMAT(T10,I1,TL5,I1,TR10,I1,T1,'A',TL9,'B',:,'NO')
      WRITE(6,5) IA
    5 FORMAT(' A',2(I2,1(' B')),/,(' C',I2:'D'))
      WRITE(6,6)
    6 FORMAT()
      WRITE(6,7)
    7 FORMAT(///' X'//)
      WRITE(6,8) 'ABC','ABC','ABC',.TRUE.,.FALSE.
    8 FORMAT(A2,A5,A,L1,L4,4H'''','''',"Q""",3X)
      F='(I2)JUNK'
      WRITE(6,F) 3
      WRITE(6,FA) 3,'A',.TRUE.
      WRITE(6,'  ('//'I2'//')') 4
      WRITE(6,FMT=F(1:4),ERR=10,IOSTAT=K) K*0
   10 ASSIGN 9 TO L
      WRITE(6,L) .5,.5,-.5,.5,0.,1E10,1.E-10,-.04,5.,1E100
    9 FORMAT(F2.1,F3.1,F3.1,F1.0,F2.0,F5.1,E7.1,F4.1,F3.0,E10.3)
      WRITE(6,11) 1.,1.,1.,12.,12.
   11 FORMAT(E6.1,E5.1,SP,F5.1,3P2E12.4)
      WRITE(6,12) (I,(J,J=1,I),I=1,3),(X,X=1.,0.)
   12 FORMAT(1 0 I 2)
      WRITE(6,13) 1,2.
   13 FORMAT(1X,I1/1X,F3.1,5X,I2,'NO')
      WRITE(6,14) 1.25,2.5,.125,1.005
   14 FORMAT(F4.1,F3.0,F5.2,F5.2)
      WRITE(6,15) 1,2,3,4,5,6,7
   15 FORMAT(I2,2(I3,2(I4)),(I5))
      WRITE(6,16) 1.,2.,3.
   16 FORMAT(F6.1,1P/(F6.1))
      WRITE(6,17) 1D0,1.,1.
   17 FORMAT(F5.1,D10.3,G12.3E3,BN,BZ)
      WRITE(6,*) (IA(I),I=6,1,-2),1+2,(3),(4+IA(1))*2,'A'//'B',(F(1:2))
      WRITE(6,*)
      END
