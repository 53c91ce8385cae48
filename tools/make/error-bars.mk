# make error-bars   compares standard errors with those of L-BFGS-B and iminuit

.PHONY: error-bars

ERROR_BARS_VENV := build/error-bars/venv

$(ERROR_BARS_VENV)/ready: benches/error_bars/requirements.txt
	$(call new_venv,$(ERROR_BARS_VENV))
	$(ERROR_BARS_VENV)/bin/pip --quiet install -r $<
	touch $@

error-bars: $(ERROR_BARS_VENV)/ready python-package
	@OPENBLAS_NUM_THREADS=1 PYTHONPATH=benches:$(PYTHON_PACKAGE) $(ERROR_BARS_VENV)/bin/python -m error_bars
