C     Statement functions of every type
      IMPLICIT LOGICAL(L)
      CHARACTER*4 CF,CA,CG*6,CH*2
      DOUBLE PRECISION DF,DA
      DIMENSION IA(3)
      EXTERNAL EF
      I0()=7
      RF(X)=X+Y
      IF1(X)=X*2.6
      LF(L1,L2)=L1.AND..NOT.L2
      CF(CA)=CA(2:3)//'Z'
      CG(CA,CH)=CF(CA)//CH
      DF(DA)=DA**2
      IG(I,J)=IA(I)+IF1(FLOAT(J))+I0()
      DATA IA/1,2,3/
      RG(X)=EF(X)+SIN(X)+RF(RF(X))
      SQRT(X)=X+100
    5 FORMAT(I3)
      IH(IA1)=(IA1)
      Y=1.
      X=50.
      WRITE(6,*) I0(),RF(2.),IF1(1.),LF(.TRUE.,.FALSE.),CF('ABCD')
      WRITE(6,*) CG('WXYZ','12'),DF(2D0),IG(IG(1,0)-6,2),RG(0.),X
      WRITE(6,*) SQRT(4.),IH(IA(2)),IA(IH(3))
      END
      FUNCTION EF(X)
      EF=X+3
      END
