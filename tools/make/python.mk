# make wheel   builds the Python package into build/python/dist

.PHONY: wheel python-package python-lint python-test

PYTHON ?= python3
VENV := build/python/venv
# The wheel's library has no `cli` feature, so it gets a target directory of its own.
PIP := CARGO_TARGET_DIR='$(abspath $(CARGO_TARGET_DIR))/wheel' HYBRIDCG_PROFILE=$(PROFILE) $(VENV)/bin/pip --quiet

define new_venv
@$(call need_choice,$(PYTHON),python3)
@$(PYTHON) -c 'import ensurepip' 2>/dev/null || [ '$(PYTHON)' != python3 ] || $(NEED) :python3-venv
$(PYTHON) -m venv --clear $(1)
endef

$(VENV)/ready: python/requirements-test.txt tests/packaging/requirements.txt
	$(call new_venv,$(VENV))
	$(PIP) install $(addprefix -r ,$^)
	touch $@

# JAX is large, and only one test needs it. Outside the venv, `make wheel` does not fetch it and mypy does not read it.
RECIPES := build/python/recipes

$(RECIPES)/ready: python/requirements-recipes.txt $(VENV)/ready
	rm -rf $(RECIPES)
	$(PIP) install --no-compile --no-deps --target $(RECIPES) -r $<
	touch $@

# $(call build_wheel[,ENVIRONMENT])
define build_wheel
rm -rf build/python/dist
$(1) $(PIP) wheel --no-deps --wheel-dir build/python/dist .
endef

wheel: $(VENV)/ready
	$(call build_wheel)

# For the benchmarks: the package, with today's library in its own directory, where it looks for it.
PYTHON_PACKAGE := build/python/package

python-package: library
	@rm -rf $(PYTHON_PACKAGE) && mkdir -p $(PYTHON_PACKAGE) && cp -R python/hybridcg $(PYTHON_PACKAGE)
	@rm -f $(PYTHON_PACKAGE)/hybridcg/$(SHARED) && cp -L $(OUT)/$(SHARED) $(PYTHON_PACKAGE)/hybridcg/

lint: python-lint

python-lint: $(VENV)/ready
	$(VENV)/bin/ruff check benches python tests
	$(VENV)/bin/ruff format --check benches python tests
	$(VENV)/bin/mypy

test: python-test

# The directory and the profile of tests/packaging/cargo, whose compiled dependencies then serve here too.
AS_CONSUMER := CARGO_TARGET_DIR='$(CURDIR)/build/consumer' HYBRIDCG_PROFILE=dev \
	CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false flock build/consumer.lock

# First from a git URL, which shows that the sources suffice and so need not be optimised. Then the whole
# suite on a wheel of the library that make has built.
python-test: $(VENV)/ready library $(RECIPES)/ready
	$(call build_wheel,HYBRIDCG_BUILT_LIBRARY='$(abspath $(OUT))/$(SHARED)')
	@$(NEED) git
	rm -rf build/python/repository && tools/snapshot build/python/repository
	$(AS_CONSUMER) $(VENV)/bin/pip --quiet install --force-reinstall --no-deps 'git+file://$(CURDIR)/build/python/repository'
	$(VENV)/bin/pytest -q python/tests/test_package.py
	$(PIP) install --force-reinstall --no-deps build/python/dist/*.whl
	PYTHONPATH='$(CURDIR)/$(RECIPES)' $(VENV)/bin/pytest -q python/tests tests/packaging
