C     The objectives of the test drivers. COMMON /WHICH/ names one.
      SUBROUTINE ORIGIN(N, X)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(*)
      CHARACTER*12 NAME
      COMMON /WHICH/ NAME
      DO 10 I = 1, N
         X(I) = 1D0
         IF (NAME .EQ. 'rosenbrock') X(I) = -2D0
         IF (NAME .EQ. 'wood') X(I) = -1 - 2*MOD(I, 2)
         IF (NAME .EQ. 'far') X(I) = 1D6 + 1
         IF (NAME .EQ. 'clipped') X(I) = -5D0
         IF (NAME .EQ. 'poisson') X(I) = 0D0
   10 CONTINUE
      END

C     Some of the objectives change X before they evaluate it.
      SUBROUTINE OBJECT(N, X, F, G)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(*), G(*)
      CHARACTER*12 NAME
      COMMON /WHICH/ NAME
      IF (NAME .EQ. 'clipped' .OR. NAME .EQ. 'held')
     &   X(:N) = MIN(MAX(X(:N), -1D0), 2.4D0)
      IF (NAME .EQ. 'rayleigh') THEN
C        A second division could change the last bits.
         IF (ABS(NORM2(X(:N)) - 1) .GT. 1D-14)
     &      X(:N) = X(:N)/NORM2(X(:N))
      END IF
      CALL ASIS(N, X, F, G)
      END

      SUBROUTINE ASIS(N, X, F, G)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(*), G(*)
      CHARACTER*12 NAME
      COMMON /WHICH/ NAME
      F = 0D0
      IF (NAME .EQ. 'wood') THEN
         A = X(2) - X(1)**2
         B = X(4) - X(3)**2
         C = X(2) + X(4) - 2
         D = X(2) - X(4)
         F = 100*A*A + (1 - X(1))**2 + 90*B*B + (1 - X(3))**2
     &       + 10*C*C + D*D/10
         G(1) = -400*X(1)*A - 2*(1 - X(1))
         G(2) = 200*A + 20*C + D/5
         G(3) = -360*X(3)*B - 2*(1 - X(3))
         G(4) = 180*B + 20*C - D/5
      ELSE IF (NAME .EQ. 'rosenbrock' .OR. NAME .EQ. 'solved') THEN
         DO 10 I = 2, N, 2
            A = X(I) - X(I-1)**2
            F = F + 100*A*A + (1 - X(I-1))**2
            G(I-1) = -400*X(I-1)*A - 2*(1 - X(I-1))
            G(I) = 200*A
   10    CONTINUE
      ELSE IF (NAME .EQ. 'rayleigh') THEN
C        The least eigenvalue of the second difference, for a unit X.
         CALL DIFF2(N, X, G)
         F = DOT_PRODUCT(X(:N), G(:N))
         G(:N) = 2*(G(:N) - F*X(:N))
      ELSE IF (NAME .EQ. 'poisson') THEN
C        The energy of -u'' = 1, which passes through a REAL.
         H = 1D0/(N + 1)
         CALL DIFF2(N, X, G)
         F = REAL(DOT_PRODUCT(X(:N), G(:N)/(2*H) - H))
         G(:N) = G(:N)/H - H
      ELSE
         DO 20 I = 1, N
            CALL TERM(NAME, SQRT(DBLE(I)), X(I), T, G(I))
            F = F + T
   20    CONTINUE
      END IF
      END

      SUBROUTINE DIFF2(N, X, Y)
      DOUBLE PRECISION X(N), Y(N)
      Y = 2*X - EOSHIFT(X, 1) - EOSHIFT(X, -1)
      END

      SUBROUTINE TERM(NAME, R, X, T, S)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      CHARACTER*12 NAME
      IF (NAME .EQ. 'exponential' .OR. NAME .EQ. 'clipped') THEN
         T = EXP(X) - R*X
         S = EXP(X) - R
      ELSE IF (NAME .EQ. 'held') THEN
C        The gradient is zero where the clip holds a variable back.
         T = EXP(X) - R*X
         S = EXP(X) - R
         IF (X .GE. 2.4D0) S = MAX(S, 0D0)
      ELSE IF (NAME .EQ. 'far') THEN
         T = (X - 1D6)**2
         S = 2*(X - 1D6)
      ELSE IF (NAME .EQ. 'entropy') THEN
C        The least point, exp(-1 - 0.3 i), is near the edge at 0.
         T = X*LOG(X) + 0.3D0*R*R*X
         S = LOG(X) + 1 + 0.3D0*R*R
      ELSE IF (NAME .EQ. 'unbounded') THEN
         T = -R*X
         S = -R
      ELSE IF (NAME .EQ. 'uphill') THEN
         T = X*X
         S = -2*X
      ELSE IF (NAME .EQ. 'nan') THEN
         T = SQRT(-X)
         S = T
      ELSE
         STOP 'unknown objective'
      END IF
      END

C     Fails unless F and G are exactly those of X, or NaN with them.
      SUBROUTINE BELONG(N, X, F, G)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(*), G(*), GX(2000)
      CALL ASIS(N, X, FX, GX)
      IF (FX .NE. FX) RETURN
      CALL INSIST(F .EQ. FX, 'F is not the value at X')
      DO 10 I = 1, N
         CALL INSIST(G(I) .EQ. GX(I), 'G is not the gradient at X')
   10 CONTINUE
      END

      SUBROUTINE INSIST(HOLDS, FAULT)
      LOGICAL HOLDS
      CHARACTER*(*) FAULT
      IF (HOLDS) RETURN
      WRITE (0, *) FAULT
      STOP 1
      END

C     Prints the line that the tests read.
      SUBROUTINE RESULT(ISTAT, ITER, NF, NG, F, N, G)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION G(*)
      GMAX = 0D0
      GSUM = 0D0
      DO 10 I = 1, N
         GMAX = MAX(GMAX, ABS(G(I)))
         GSUM = GSUM + G(I)**2
   10 CONTINUE
      WRITE (6, 20) ISTAT, ITER, NF, NG, F, GMAX, SQRT(GSUM)
   20 FORMAT ('RESULT', 4I10, 1P, 3E26.16E3)
      END
