C     Internal files
      CHARACTER A*20,B(3)*8,C*10
      LOGICAL L
      WRITE(A,'(I3,F6.2,L2,A)') 12,3.14159,.TRUE.,'XY'
      WRITE(6,*) A,'|'
      READ(A,1) I,X,L,C(1:2)
    1 FORMAT(I3,F6.2,L2,A)
      WRITE(6,*) I,X,L,C(1:2)
      B(3)='KEEP'
      WRITE(B,'(I2/I3)') 1,2
      WRITE(6,*) B,'|'
      WRITE(B(2)(3:6),'(I2)') 7
      WRITE(UNIT=B(1),FMT='()')
      WRITE(6,*) B,'|'
      WRITE(B,'(I4)') 1,2,3
      READ(B,'(I4)') I,J,K
      READ(B,'(//I8)') M
      READ(B,'(BZ,I6)') N
      WRITE(6,*) I,J,K,M,N
      READ(B,'(I4)',END=2) I,J,K,M
      WRITE(6,*) 'NO'
    2 READ(A,'(13X,I2)',IOSTAT=K) I
      WRITE(6,*) K,I
      READ(A,'(10X,I2)',ERR=3) I
      WRITE(6,*) 'NO'
    3 WRITE(A,*) 5
      READ(A,*) I
      WRITE(A,'(T10,A,T2,A)') 'X','Y'
      WRITE(6,*) A,I
      CALL S(B,3)
      END
      SUBROUTINE S(B,N)
      CHARACTER*(*) B(N)
      WRITE(B,'(A)') 'P','Q'
      WRITE(6,*) B
      END
