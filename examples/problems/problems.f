C     Two problems of your own for the lab, in the form that Andrei's
C     drivers call.  NEXP is the problem's number.
C
C       gfortran -O2 -shared -fPIC problems.f -o problems.so
C       hcg compare --library problems.so --problems 1-2 --methods hs,dy
C
      SUBROUTINE INIPOINT(N, X, NEXP)
      IMPLICIT NONE
      INTEGER N, NEXP, I
      DOUBLE PRECISION X(N)
      DO 10 I = 1, N
         IF (NEXP .EQ. 1) X(I) = 1.0D0
         IF (NEXP .EQ. 2) X(I) = 2.0D0
   10 CONTINUE
      END

      SUBROUTINE EVALFG(N, X, F, G, NEXP)
      IMPLICIT NONE
      INTEGER N, NEXP, I
      DOUBLE PRECISION X(N), F, G(N), S
      F = 0.0D0
      IF (NEXP .EQ. 1) THEN
C        Raydan 1
         DO 10 I = 1, N
            F = F + I * (EXP(X(I)) - X(I)) / 10.0D0
            G(I) = I * (EXP(X(I)) - 1.0D0) / 10.0D0
   10    CONTINUE
      ELSE
C        ENGVAL1
         G(1) = 0.0D0
         DO 20 I = 1, N - 1
            S = X(I)**2 + X(I+1)**2
            F = F + S**2 + 3.0D0 - 4.0D0 * X(I)
            G(I) = G(I) + 4.0D0 * S * X(I) - 4.0D0
            G(I+1) = 4.0D0 * S * X(I+1)
   20    CONTINUE
      END IF
      END
