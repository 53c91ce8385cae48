      SUBROUTINE CALCFG(N, X, F, G)
      DOUBLE PRECISION X(N), F, G(N)
      COMMON /COUNT/ NF
      NF = NF + 1
      CALL OBJECT(N, X, F, G)
      END
