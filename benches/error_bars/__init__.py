"""Standard errors beside those of L-BFGS-B and iminuit, on the data sets of statsmodels."""
