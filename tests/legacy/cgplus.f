C     Runs CGFAM once for each namelist on standard input.
C     It leaves a run after NCALLS calls, and starts one with IFLAG0.
C     It gives FINISH the bits of ITRUE. A negative EPS never does.
      PROGRAM CGPLUS
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(2000), G(2000), D(2000), GOLD(2000), W(2000)
      INTEGER IPRINT(2)
      LOGICAL FINISH
      EQUIVALENCE (FINISH, IBITS)
      CHARACTER*12 NAME
      COMMON /WHICH/ NAME
      COMMON /CGDD/ MP, LP
      COMMON /RUNINF/ ITER, NFUN
      EXTERNAL CGCD
      NAMELIST /RUN/ NAME, N, METHOD, IREST, IPRINT, EPS, NCALLS,
     &               IFLAG0, ITRUE, MP, LP
      CALL INSIST(MP .EQ. 6 .AND. LP .EQ. 6, 'MP and LP are not 6')
   10 NAME = 'rosenbrock'
      N = 2
      METHOD = 2
      IREST = 1
      IPRINT(1) = -1
      IPRINT(2) = 0
      EPS = 1D-5
      NCALLS = 100000
      IFLAG0 = 0
      ITRUE = 1
      READ (5, RUN, END=60)
      CALL ORIGIN(N, X)
      IFLAG = IFLAG0
      FINISH = .FALSE.
      NF = 0
      NSEEN = 0
      DO 40 ICALL = 1, NCALLS
         IF (ICALL .EQ. 1 .OR. IFLAG .EQ. 1) THEN
            CALL OBJECT(N, X, F, G)
            NF = NF + 1
         END IF
         CALL CGFAM(N, X, F, G, D, GOLD, IPRINT, EPS, W, IFLAG, IREST,
     &              METHOD, FINISH)
         CALL INSIST(NFUN .EQ. NF, 'NFUN is not current')
         IF (IFLAG .NE. 1) CALL BELONG(N, X, F, G)
         IF (IFLAG .EQ. 2 .AND. NF .GT. 1) NSEEN = NSEEN + 1
         CALL INSIST(ITER .EQ. NSEEN, 'ITER is not current')
         IF (IFLAG .LE. 0) GO TO 50
         IF (IFLAG .EQ. 1) GO TO 40
         DO 30 I = 1, N
            IF (ABS(G(I)) .GT. EPS*(1 + ABS(F))) GO TO 40
   30    CONTINUE
         IBITS = ITRUE
   40 CONTINUE
   50 CALL RESULT(IFLAG, ITER, NFUN, NFUN, F, N, G)
      GO TO 10
   60 END
