C     IMPLICIT, PARAMETER, bounds and DATA in all their forms
      IMPLICIT LOGICAL (L), CHARACTER*14 (C), INTEGER (A-B, Z)
      IMPLICIT DOUBLE PRECISION (D), REAL(M), CHARACTER (E)
      IMPLICIT CHARACTER*(3) (F), CHARACTER*(2+2)(G)
      PARAMETER (IP=2*3+1, RP=1.5**2, LP=.TRUE..AND..NOT..FALSE.)
      PARAMETER (CP='AB'//'CD', DP=1D0/3, IQ=IP/2, IR=2**IQ, IS=3.7)
      CHARACTER*(*) CS, CT*(IP)
      PARAMETER (CS='HELLO', CT=CS, LQ=IP.GT.3, LR='A'.LT.'B')
      CHARACTER*5, CA(2)*3, CB(-1:1,0:1), CC*(IP-2)
      CHARACTER CD, CE(2), CF*2
      DIMENSION I7(2,1,2,1,2,1,2), IN(-3:-1,0:0), IX(IP-5:IP,IQ**2)
      DIMENSION IY(+1:+2), IZ((2+1)*2/3:-(-4))
      INTEGER SQRT
      REAL ABS
      INTRINSIC ABS
      SAVE I7, /BL/
      COMMON /BL/ K1, K2(2) /BM/ K3, /BL/ K4
      DATA I7/8*1,8*2/, IN/IQ*IP/
      DATA CA,CD/'ABCDE','X','YZ'/ CF(1:1),CF(2:)/'P','Q'/
      DATA ((CB(I,J)(2:3),I=-1,1),J=0,1)/6*'UV'/
      DATA ((IX(I,J),I=2,J),J=2,7)/21*-4/
      DATA (IY(3-I),I=2,1,-1)/+1,-2/, X,Y,K/1,2D0,3.9/, D1/1.5/
      DATA (IZ(I*2/2),I=2,4,2)/IP,IQ/,L1,L2/LP,.FALSE./,CC/CS/
      SQRT=3
      E1='XYZ'
      F1='XYZW'
      G1='XYZWV'
      A=2.5
      M=2.5
      WRITE(6,*) IP,RP,LP,CP,DP,IQ,IR,IS,CS,CT,LQ,LR
      WRITE(6,*) I7,IN,CA,CD,CF,CB(0,1)(2:3),IX(3,5),IY,X,Y,K,D1
      WRITE(6,*) IZ(2),IZ(4),L1,L2,CC,SQRT,E1,F1,G1,A,M,ABS(-1.)
      END
