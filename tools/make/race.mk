# make race   counts hybridcg's calls beside CG_DESCENT's and SciPy's, on CUTEst and on application models,
#             and beside ASE's optimisers on atoms
#             RACE="PART... OPTION..." runs some parts; RACE=--help lists them

.PHONY: race

RACE_VENV := build/race/venv

$(RACE_VENV)/ready: benches/race/requirements.txt
	$(call new_venv,$(RACE_VENV))
	$(RACE_VENV)/bin/pip --quiet install -r $<
	touch $@

race: $(RACE_VENV)/ready python-package
	@HYBRIDCG_LIBRARY=$(OUT)/$(SHARED) OPENBLAS_NUM_THREADS=1 PYTHONPATH=benches:$(PYTHON_PACKAGE) \
		$(RACE_VENV)/bin/python -m race $(RACE)
