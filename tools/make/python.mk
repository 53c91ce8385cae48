# make wheel   builds the Python package into build/python/dist

.PHONY: wheel python-lint python-test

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

wheel: $(VENV)/ready
	rm -rf build/python/dist
	$(PIP) wheel --no-deps --wheel-dir build/python/dist .

lint: python-lint

python-lint: $(VENV)/ready
	$(VENV)/bin/ruff check benches python tests
	$(VENV)/bin/ruff format --check benches python tests
	$(VENV)/bin/mypy

test: python-test

# First from a git URL, then the whole suite on the wheel.
python-test: wheel
	@$(NEED) git
	rm -rf build/python/repository && tools/snapshot build/python/repository
	$(PIP) install --force-reinstall --no-deps 'git+file://$(CURDIR)/build/python/repository'
	$(VENV)/bin/pytest -q python/tests/test_package.py
	$(PIP) install --force-reinstall --no-deps build/python/dist/*.whl
	$(VENV)/bin/pytest -q python/tests tests/packaging
