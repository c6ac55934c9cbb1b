C     Writing, appending to and reading back a file
      CHARACTER*20 NAME, LINE
      NAME = 'values' // '.dat'
      OPEN(UNIT=11, FILE=NAME, STATUS='NEW')
      WRITE(11,'(I2,F6.1)') (I, 1.5*I, I = 1, 3)
      CLOSE(11)
      OPEN(11, FILE='values.dat', ACCESS='APPEND', STATUS='OLD')
      WRITE(UNIT=11, FMT=*) 4, 6.0
      REWIND 11
      TOTAL = 0
    1 READ(11,*,END=2) I, X
      TOTAL = TOTAL + I*X
      GO TO 1
    2 REWIND(11)
      READ(11,'(A)') LINE
      READ(11,'(A)') LINE
      BACKSPACE 11
      READ(11,'(I2)',IOSTAT=IOS) I
      WRITE(6,'(F6.1,A,2I2)') TOTAL, LINE, I, IOS
      OPEN(12, FILE='absent.dat', STATUS='OLD', ERR=3)
      WRITE(6,*) 'not reached'
    3 WRITE(6,*) 'absent', 12, 0.5, .FALSE.
      END
