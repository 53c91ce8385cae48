C     Runs CONMIN once for each namelist on standard input.
      PROGRAM SHANNO
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION X(2000), G(2000), W(10002)
      CHARACTER*12 NAME
      COMMON /WHICH/ NAME
      COMMON /COUNT/ NF
      NAMELIST /RUN/ NAME, N, EPS, MXFUN, IOUT, IDEV, ACC, NMETH
   10 NAME = 'wood'
      N = 4
      EPS = 1D-5
      MXFUN = 10000
      IOUT = 0
      IDEV = 6
      ACC = 1D-19
      NMETH = 0
      READ (5, RUN, END=20)
      CALL ORIGIN(N, X)
      CALL OBJECT(N, X, F, G)
      NF = 0
      CALL CONMIN(N, X, F, G, IFUN, ITER, EPS, NFLAG, MXFUN, W, IOUT,
     &            10002, IDEV, ACC, NMETH)
      CALL INSIST(NF .EQ. IFUN, 'IFUN is not the number of calls')
      CALL BELONG(N, X, F, G)
      CALL RESULT(NFLAG, ITER, IFUN, IFUN, F, N, G)
      GO TO 10
   20 END
