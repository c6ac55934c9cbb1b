C     Hollerith text passed to routines that print it a word at a time
      CALL FOUR(16HRADIATOR PANEL 2,4)
      CALL FOUR(4HTOP ,1)
      CALL EIGHT(16HHEATER POWER (W),2)
      END
      SUBROUTINE FOUR(LABEL,N)
      DIMENSION LABEL(N)
      WRITE(6,10) (LABEL(I),I=1,N)
   10 FORMAT(1X,20A4)
      END
      SUBROUTINE EIGHT(TITLE,N)
      DOUBLE PRECISION TITLE(N)
      WRITE(6,'(1X,A8)') TITLE
      END
