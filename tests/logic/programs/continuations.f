C     Every continuation mark, and text that runs on to the next card
      CHARACTER*80 S
      I=1
     1+1
     A+1
     $+1
     *+1
     '+1
     (+1
     )+1
     =+1
     .+1
     ,+1
     /+1
     :+1
     -+1
     ++1
C comment between
     C+1

*
     F+1
     !+1
     M+1
     0J=
     1
     2 4
      I
     1V
     2C
     3=
     4 1
     5 2
      G
     $O
     $T
     $O
     $1
     $0
      I=0
   10 S='AB$CD!EF
     1GH''I'
      WRITE(6,20) I,J,IVC,S
   20 FORMAT(3I3,' $ A',
C it's
     1 A, 5H $ 'B,' X
     2 $ Y', 20HABC
     3,1H$,1H!,' $ '
     4 )
      WRITE(6,30)
   30 FORMAT(1H ,10HCOST IN $ ,
     1  4H A*B,6H $ C*D,
     2  3H ! )
      WRITE(6,40)
   40 FOR
     1MAT(' E
     2ND')
      E
     1NDFILE 8
      RE
     1M = 3.
      REM
     1 = REM+1
      C
     1X=2.
      F
     1X=3.
      WRITE(6,*) REM,CX,FX
      END
