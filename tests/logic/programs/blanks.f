C     Blanks within keywords, names, numbers and labels
      D I M E N S I O N  I A D N 1 1 ( 3 ) , R A ( 2 , 2 )
      IN TE GER   RVTN01, R VT N02
      R E A L IVTN01
      LOG ICAL L 1, L2
      CO MM ON  / B 1 / I C 1 , / B2 / IC2 // IC3
      EQUI VAL ENCE ( I E 1 , I E 2 )
      CHAR ACTER * 1 0 C 1, F 1 * 2, M 1*3
      DOU BLE PRE CIS ION D 1
      DA TA I A D N 1 1 / 3 * 1 2 /, L 1 / . T R U E . /
      R VT N01 = 1 2 3
      I V T N 0 1 = 1 . 5 E + 0 1
      D 1 = 1 . D 0
      C 1 = 'A B'
      F 1 = 'XY'
      M 1 = 'PQR'
      G O T O 0 0 1 0
      RVTN01=0
 1  0 C O N T I N U E
      D O 2 0 I = 1 , 3
      I A D N 1 1 ( I ) = I A D N 1 1 ( I ) + I
 020  CON TINUE
      I F ( R V T N 0 1 - 1 2 3 ) 3 0 , 4 0 , 3 0
 30   S T O P 1 2
  40  A S S I G N 5 0 T O J
      G O T O J , ( 3 0 , 5 0 )
 0050 G O T O ( 3 0 , 6 0 ) , 2
   60 WRITE(6, 7 0 ) RVTN01,IVTN01,IADN11,C1,F1,M1,D1
   70 F O R M A T ( I 4 , F 6 . 1 , 3 I 3 , 1 X , 3 A , D 1 2 . 4 )
      L 2 = . N O T . L 1 . O R . 1 . E Q . 1 . A N D . 2 . . G T . 1 .
      I F ( L 2 ) T H E N
      C A L L S U B 1 ( 1 )
      E L S E I F ( L 1 ) T H E N
      E L S E
      E N D I F
      R E W I N D 8
      W R I T E ( 8 ) I
      E N D F I L E 8
      B A C K S P A C E 8
      END
      S U B R O U T I N E S U B 1 ( I )
      I N T E G E R F 2
      WRITE(6,*) I, F 2 ( I )
      R E T U R N
      E N D
      I N T E G E R F U N C T I O N F 2 ( I )
7     F 2 = I + 1
      R E T U R N
                                                                     END
