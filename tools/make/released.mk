# make test-released   runs the callers and tests of each release on today's build; not part of `make test`
#                      RELEASED="NAME..." runs only some commits, or only some parts, such as core or python

.PHONY: test-released

test-released: dist wheel lbfgsb-test-tools $(RECIPES)/ready
	@$(NEED) $(TEST_TOOLS) git cmake pkg-config ld.gold:binutils
	$(PIP) install --force-reinstall --no-deps build/python/dist/*.whl
	PKG_CONFIG_PATH='$(CURDIR)/build/dist/$(DIST)/lib/pkgconfig' PYTHONPATH=tests \
		RECIPE_PACKAGES='$(CURDIR)/$(RECIPES)' \
		$(VENV)/bin/python -B -m released build/$(DIST).tar.gz build/released $(RELEASED)
