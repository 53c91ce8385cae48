C     Runs SETULB once for each namelist on standard input. Every third
C     variable is at most TOP. It says STOP after NSTOP iterations.
      PROGRAM BOXED
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      PARAMETER (M = 5, LONG = (2*M + 4)*2000 + 11*M*M + 8*M)
      DOUBLE PRECISION X(2000), G(2000), L(2000), U(2000), WA(LONG),
     &                 DSAVE(29)
      INTEGER NBD(2000), IWA(6000), ISAVE(44)
      LOGICAL LSAVE(4)
      CHARACTER*60 TASK, CSAVE
      CHARACTER*12 NAME
      COMMON /WHICH/ NAME
      SAVE WA
      NAMELIST /RUN/ NAME, N, TOP, IPRINT, NSTOP
   10 NAME = 'exponential'
      N = 100
      TOP = 2D0
      IPRINT = -1
      NSTOP = -1
      READ (5, RUN, END=40)
      CALL TIMER(BEFORE)
      CALL ORIGIN(N, X)
      DO 20 I = 1, N
         NBD(I) = 0
         IF (MOD(I, 3) .EQ. 0) NBD(I) = 3
         IF (MOD(I, 3) .EQ. 0) U(I) = TOP
   20 CONTINUE
      TASK = 'START'
   30 CALL SETULB(N, M, X, L, U, NBD, F, G, 0D0, 1D-4, WA, IWA, TASK,
     &            IPRINT, CSAVE, LSAVE, ISAVE, DSAVE)
      IF (TASK(1:2) .EQ. 'FG') CALL OBJECT(N, X, F, G)
      IF (TASK(1:2) .EQ. 'FG') GO TO 30
      IF (TASK .EQ. 'NEW_X') THEN
         IF (ISAVE(30) .EQ. NSTOP) TASK = 'STOP: AS ASKED'
         GO TO 30
      END IF
      IF (TASK(1:5) .NE. 'ERROR') CALL BELONG(N, X, F, G)
      CALL TIMER(AFTER)
      CALL INSIST(0 .LE. BEFORE .AND. BEFORE .LE. AFTER .AND.
     &            AFTER .GT. 0, 'TIMER is not a clock')
      ISTAT = INDEX('CONVABNOERROSTOP', TASK(1:4))/4
      CALL RESULT(ISTAT, ISAVE(30), ISAVE(34), ISAVE(34), F, N, G)
      GO TO 10
   40 END
