C     CGFAM's complaint must reach a unit that the program opened, so
C     the program and the library must share one run-time library.
      PROGRAM UNITS
      DOUBLE PRECISION X(1), F, G(1), D(1), GOLD(1), W(1)
      INTEGER IPRINT(2), IFLAG, MP, LP
      LOGICAL FINISH
      COMMON /CGDD/ MP, LP
      DATA X, F, G, IPRINT, IFLAG, FINISH /3*1D0, -1, 0, 0, .FALSE./
      LP = 21
      OPEN (LP, FILE='complaint.txt')
      CALL CGFAM(0, X, F, G, D, GOLD, IPRINT, 1D-5, W, IFLAG, 1, 2,
     &           FINISH)
      IF (IFLAG .NE. -3) STOP 1
      END
