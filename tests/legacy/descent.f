C     Runs CG_DESCENT once for each namelist on standard input.
C     With NESTED, each value starts another run. SHOWX2 prints the
C     first entry of the second point evaluated. Each value checks that
C     the program's X, F and G, in COMMON, are those of an iterate.
      PROGRAM DESCNT
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(2000), D(2000), G(2000), XTEMP(2000), GTEMP(2000)
      CHARACTER*12 NAME
      LOGICAL NESTED, SHOWX2
      COMMON /WHICH/ NAME
      COMMON /CALLS/ NF, NG, NESTED, SHOWX2
      COMMON /STATE/ X, G, F, FIRST, ITER
      EXTERNAL VALUE, GRAD
      NAMELIST /RUN/ NAME, N, TOL, GNORM, NESTED, SHOWX2
   10 NAME = 'exponential'
      N = 100
      TOL = 1D-8
      GNORM = 0D0
      NESTED = .FALSE.
      SHOWX2 = .FALSE.
      READ (5, RUN, END=40)
      CALL ORIGIN(N, X)
      CALL OBJECT(N, X, F, G)
      FIRST = F
      NF = 0
      NG = 0
      CALL CG_DESCENT(TOL, X, N, VALUE, GRAD, ISTAT, GNORM, F, ITER,
     &                NFUNC, NGRAD, D, G, XTEMP, GTEMP)
      CALL INSIST(NF .EQ. NFUNC .AND. NG .EQ. NGRAD, 'wrong counts')
      CALL BELONG(N, X, F, G)
      IF (ISTAT .GE. 8) GO TO 30
      GMAX = 0D0
      DO 20 I = 1, N
         GMAX = MAX(GMAX, ABS(G(I)))
   20 CONTINUE
      CALL INSIST(GNORM .EQ. GMAX, 'GNORM is not the max-norm')
   30 CALL RESULT(ISTAT, ITER, NFUNC, NGRAD, F, N, G)
      GO TO 10
   40 END

      SUBROUTINE VALUE(F, X, N)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), G(2000), W(4)
      LOGICAL NESTED, SHOWX2
      COMMON /CALLS/ NF, NG, NESTED, SHOWX2
      COMMON /STATE/ XNOW(2000), GNOW(2000), FNOW, FIRST, NOW
      EXTERNAL INNERF, INNERG
      NF = NF + 1
      CALL BELONG(N, XNOW, FNOW, GNOW)
      IF (NOW .GT. 0) CALL INSIST(FNOW .LT. FIRST, 'X is at the start')
      IF (SHOWX2 .AND. NF .EQ. 2) WRITE (6, '(A, F9.5)') 'X2', X(1)
      CALL OBJECT(N, X, F, G)
      IF (.NOT. NESTED) RETURN
      G(1) = 3D0
      CALL CG_DESCENT(1D-9, G, 1, INNERF, INNERG, ISTAT, GNORM, FIN,
     &                ITER, NFUNC, NGRAD, W(1), W(2), W(3), W(4))
      CALL INSIST(ISTAT .EQ. 0 .AND. ABS(G(1)) .LT. 1D-8, 'inner run')
      END

      SUBROUTINE GRAD(G, X, N)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(N), G(N)
      LOGICAL NESTED, SHOWX2
      COMMON /CALLS/ NF, NG, NESTED, SHOWX2
      NG = NG + 1
      CALL OBJECT(N, X, F, G)
      END

      SUBROUTINE INNERF(F, X, N)
      DOUBLE PRECISION F, X(N)
      F = COSH(X(1))
      END

      SUBROUTINE INNERG(G, X, N)
      DOUBLE PRECISION G(N), X(N)
      G(1) = SINH(X(1))
      END
