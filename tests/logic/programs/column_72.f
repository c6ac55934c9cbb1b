C     Statements and text that reach column 72
      CHARACTER*100 S
      I =                                                             12
      J =                                                              1
     12
      X = 1.                                                          E1
      S = 'ABCDEFGHIJKLMNOPQRSTUVWXYZABCDEFGHIJKLMNOPQRSTUVWXYZ123456789
     1 REST'

      WRITE(6,1) I,J,X,S
    1 FORMAT(2I3,F5.1,1X,A/60H ABCDEFGHIJKLMNOPQRSTUVWXYZ $ ABCDEFGHIJKL
     1MNOPQRSTUVWXYZ1234," DON'T  $ ! STOP
     2 NOW",' A*B $ C*D ',
     3 2H$ )
      IF(I.EQ.12) GO TO
     1 2
      K=1
    2                                                           CONTINUE
      WRITE(6,*) 'A $ B ! C', "IT'S $"
      WRITE(6,3)
    3 FORMAT(" ", "THE FOLLOWING "  ,
     1 "A $ B" )
      END
