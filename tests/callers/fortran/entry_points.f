C     The FORTRAN 77 entry points. With -fdefault-integer-8, the test
C     renames them to their 64-bit forms.
      PROGRAM ENTRY
      INCLUDE 'hybridcg77.inc'
      INTEGER N, I, NOI, NOF, INFO
      PARAMETER (N = 1000)
      INTEGER MARK(N), IENT(2)
      DOUBLE PRECISION X(N), XL(N), XU(N), F, GNORM, COV(4), REM
      CHARACTER*20 METHOD
      CHARACTER*100 TEXT
      EXTERNAL EVALFG, FUN, GRAD, TEST
      DATA X /N*1D0/, XL /N*0D0/, XU /N*1D300/, IENT /3, 1/

      METHOD = 'HBSQQ'
      CALL HCGEFG(N, X, EVALFG, 2, METHOD, 1D-6, 99, F, GNORM,
     &            NOI, NOF, INFO)
      CALL HCGMSG(N, METHOD, 1D-6, 99, INFO, TEXT)
      IF (INFO .NE. -1 .OR. INDEX(TEXT, '''hbsq''') .EQ. 0) STOP 1
      CALL HCGMIN(0, X, FUN, GRAD, 'FR', 1D-6, 99, F, GNORM,
     &            NOI, NOF, INFO)
      CALL HCGMSG(0, 'FR', 1D-6, 99, INFO, TEXT)
      IF (INFO .NE. -1 .OR. TEXT .NE. 'N must be 1 or more.') STOP 2
      CALL HCGMIN(N, X, FUN, GRAD, 'FR', -1D0, 99, F, GNORM,
     &            NOI, NOF, INFO)
      IF (INFO .NE. -1 .OR. ABS(X(1) - 1D0) .GT. 0D0) STOP 3
      CALL HCGMIN(N, X, FUN, GRAD, ' ', 1D-6, 1, F, GNORM,
     &            NOI, NOF, INFO)
      IF (INFO .NE. 1 .OR. NOI .NE. 1) STOP 4
      CALL HCGMIN(N, X, FUN, GRAD, 'Spectral_HS', 1D-9, 99, F, GNORM,
     &            NOI, NOF, INFO)
      IF (INFO .NE. 0 .OR. ABS(X(N) + 1D0) .GT. 1D-8) STOP 5

      XU(1) = 1.5D0
      CALL HCGBND(N, X, XL, XU, FUN, GRAD, ' ', 1D-9, 99, F, GNORM,
     &            NOI, NOF, INFO)
      IF (INFO .NE. 0 .OR. ABS(X(3) - 2D0) .GT. 1D-8) STOP 7
      IF (ABS(X(1) - XU(1)) + ABS(X(N)) .GT. 0D0) STOP 8
C     The even variables are held at 0, where the odd have a variance
C     of 1/2. The first is on its upper bound.
      CALL HCGCOV(N, X, XL, XU, FUN, GRAD, 1, 2, IENT, COV,
     &            MARK, REM, NOF, INFO)
      IF (INFO .NE. 0 .OR. ABS(COV(1) - .5D0) .GT. 1D-7) STOP 10
      IF (ABS(COV(4)) .GT. 0D0 .OR. MARK(1) .NE. 1) STOP 11
      CALL HCGCOV(2, X(3), XL, XU(3), FUN, FUN, 0, 0, IENT, COV,
     &            MARK, REM, NOF, INFO)
      IF (INFO .NE. 0 .OR. ABS(COV(1) - .5D0) .GT. 1D-4) STOP 12
      IF (MARK(1) .NE. 0 .OR. MARK(2) .NE. 1 .OR. REM .GT. 1D-9) STOP 13
      X(3) = 9D0
      CALL HCGMON(N, X, XL, XU, FUN, GRAD, TEST, ' ', 0D0, 99,
     &            F, GNORM, NOI, NOF, INFO)
      IF (INFO .NE. 12 .OR. ABS(X(3) - 2D0) .GT. .5D0) STOP 14
      XU(1) = -1D0
      CALL HCGBND(N, X, XL, XU, FUN, GRAD, ' ', 1D-9, 99, F, GNORM,
     &            NOI, NOF, INFO)
      IF (INFO .NE. -1 .OR. ABS(X(1) - 1.5D0) .GT. 0D0) STOP 9

      DO 10 I = 1, N
         X(I) = 1D0
   10 CONTINUE
      METHOD = 'HHA-PAPER'
      CALL HCGEFG(N, X, EVALFG, 2, METHOD, 1D-6, 99, F, GNORM,
     &            NOI, NOF, INFO)
      WRITE (*, '(3I4)') INFO, NOI, NOF
      END

      SUBROUTINE TEST(N, X, F, G, IDONE)
      INTEGER N, IDONE
      DOUBLE PRECISION X(N), F, G(N)
      IF (ABS(G(3)) .LT. 1D0 .AND. F + X(3) .GT. 0D0) IDONE = 1
      END

C     DENSCHNB, when NEXP is 2.
      SUBROUTINE EVALFG(N, X, F, G, NEXP)
      INTEGER N, NEXP
      DOUBLE PRECISION X(N), F, G(N)
      IF (NEXP .NE. 2) STOP 6
      CALL FUN(N, X, F)
      CALL GRAD(N, X, G)
      END

      SUBROUTINE FUN(N, X, F)
      INTEGER N, I
      DOUBLE PRECISION X(N), F
      F = 0D0
      DO 10 I = 1, N, 2
         F = F + (X(I) - 2D0)**2*(1D0 + X(I+1)**2) + (X(I+1) + 1D0)**2
   10 CONTINUE
      END

      SUBROUTINE GRAD(N, X, G)
      INTEGER N, I
      DOUBLE PRECISION X(N), G(N)
      DO 10 I = 1, N, 2
         G(I) = 2D0*(X(I) - 2D0)*(1D0 + X(I+1)**2)
         G(I+1) = 2D0*X(I+1)*(X(I) - 2D0)**2 + 2D0*(X(I+1) + 1D0)
   10 CONTINUE
      END
