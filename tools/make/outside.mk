# make test-outside   runs Debian's SciPy, scikit-learn and statsmodels with and without our SETULB; not part of `make test`
#                     OUTSIDE="PART..." runs some of scipy, sklearn, statsmodels and fits

.PHONY: test-outside

# Only Debian's own Python takes SETULB from a shared library. Ours finds the core beside it, as when installed.
test-outside: dist
	@$(NEED) :python3-scipy :python3-sklearn :python3-statsmodels :python3-pytest
	PYTHONPATH=tests /usr/bin/python3 -B -m outside \
		build/dist/$(DIST)/lib/$(call shared_name,hybridcg_lbfgsb) build/outside $(OUTSIDE)
