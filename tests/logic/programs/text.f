C     CHARACTER, substrings, internal files and Hollerith text
      character*10 a, b*4, names(3)*5, line*40, fmt*12
      CHARACTER(LEN=3) ABC
      CHARACTER*8 TWICE
      CHARACTER*(*) GREET
      PARAMETER (GREET = 'It''s $5 !')
      DIMENSION ICARD(8), V(3)
      DATA NAMES /'ONE', 'TWO', 'THREEFOLD'/, IYES /3HYES/
      A = 'Hello'
      B = A
      A(7:) = "you"
      ABC = A(2:3) // 'xyz'
      WRITE(6,10) A, B, ABC, NAMES, GREET, GREET(3:4)
      WRITE(6,11) LEN(A), LEN_TRIM(A), INDEX(A,'you'), ICHAR(B(1:1))
      WRITE(6,'(4L2)') B .EQ. 'Hell   ', B .LT. A, LGT(B, 'I'),
     +   NAMES(2)(1:1) .NE. 'T'
      CALL SHOUT(A(1:5))
      CALL SHOUT(NAMES(2))
      WRITE(6,10) A, NAMES(2), TWICE('ab' // CHAR(67))
      WRITE(LINE,'(I3,F6.2,A)') 42, 3.14159, ' end'
      WRITE(6,10) LINE(:16), TRIM(ADJUSTL(LINE))
      READ(LINE,'(I3,F6.0)') N, X
      LINE = '1.5, 2*7 junk'
      READ(LINE,*) V
      WRITE(FMT,'(A,I1,A)') '(I4,', 4, 'F6.2)'
      WRITE(6,FMT) N, X, V
      LINE = 'YES NO'
      READ(LINE,'(8A1)') ICARD
      WRITE(6,'(8A1,A3)') (ICARD(I), I = 8, 1, -1), IYES
      READ(LINE,'(I3)',ERR=5) N
      WRITE(6,10) 'not reached'
    5 READ(LINE,*,END=6) A, B, ABC
      WRITE(6,10) 'not reached'
    6 WRITE(NAMES,'(I2)') 1, 2, 3
      WRITE(6,10) NAMES, 'a text that runs on past the end of its first 
     1card'
   10 FORMAT(9(1H[,A,1H]))
   11 FORMAT(4I4)
      END
      SUBROUTINE SHOUT(S)
      CHARACTER*(*) S
      DO 1 I = 1, LEN(S)
      IF (S(I:I) .GE. 'a') S(I:I) = CHAR(ICHAR(S(I:I)) - 32)
    1 CONTINUE
      S(LEN(S):) = '!'
      END
      CHARACTER*(*) FUNCTION TWICE(S)
      CHARACTER S*(*)
      TWICE = S // S
      END
