C     HCGMIN in a program that raises no floating-point exception of its
C     own, unless an argument has FUN divide by zero.
      PROGRAM TRAPS
      INTEGER I, M, NOI, NOF, INFO
      DOUBLE PRECISION X(10), F, GNORM
      CHARACTER*12 METHOD(4)
      EXTERNAL FUN, GRAD
      DATA METHOD /' ', 'HS-CD', 'HAGER-ZHANG', 'HHA-PAPER'/

      DO 20 M = 1, 4
         DO 10 I = 1, 10
            X(I) = 0.1D0*I
   10    CONTINUE
         CALL HCGMIN(10, X, FUN, GRAD, METHOD(M), 1D-6, 999, F, GNORM,
     &               NOI, NOF, INFO)
         IF (INFO .NE. 0) STOP 1
   20 CONTINUE
      STOP
      END

      SUBROUTINE FUN(N, X, F)
      INTEGER N
      DOUBLE PRECISION X(N), F, RATIO
      COMMON /KEPT/ RATIO
      RATIO = 1D0/(1 - COMMAND_ARGUMENT_COUNT())
      F = SUM(X**4 + X**2 - X)
      END

      SUBROUTINE GRAD(N, X, G)
      INTEGER N
      DOUBLE PRECISION X(N), G(N)
      G = 4D0*X**3 + 2D0*X - 1D0
      END
