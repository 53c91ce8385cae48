# libhybridcg_legacy: CGFAM, CG_DESCENT and CONMIN.

.PHONY: legacy install-legacy uninstall-legacy legacy-test

LEGACY := $(BUILD)/legacy
# Each module comes after those that it uses.
LEGACY_SOURCES := fortran/hybridcg_c.f90 \
	$(patsubst %,fortran/legacy/%.f90,solver run report items parameters cgfam cg_descent conmin)
SHARED_ONLY_SOURCES := fortran/legacy/missing_calcfg.f90 fortran/legacy/default_units.f90
LEGACY_SYMBOLS := cgfam_ cgcd_ cgdd_ runinf_ cg_descent_ cg_descent__ conmin_ calcfg_
LEGACY_SHARED := $(LEGACY)/$(call shared_name,hybridcg_legacy)

build: legacy
legacy: $(LEGACY_SHARED)

# The originals' argument lists have work arrays that these routines do not need.
$(LEGACY)/libhybridcg_legacy.a: $(LEGACY_SOURCES) $(SHARED_ONLY_SOURCES) $(FORTRAN_COMPILER)
	@rm -f $@ $(@D)/*.mod
	$(call compile_fortran,$(@D),$(LEGACY_SOURCES) $(SHARED_ONLY_SOURCES),$(F_ALLOW_UNUSED_ARGUMENTS))
	$(AR) rcs $@ $(call objects_of,$(@D),$(LEGACY_SOURCES))

$(LEGACY_SHARED): $(LEGACY)/libhybridcg_legacy.a | library
	$(call link_fortran_library,hybridcg_legacy,$(call objects_of,$(@D),$(LEGACY_SOURCES) $(SHARED_ONLY_SOURCES)), \
		$(LEGACY_SYMBOLS),$(call on_load,hybridcg_legacy_default_units))

install: install-legacy

install-legacy: install-core
	$(call install_library,hybridcg_legacy,$(LEGACY))
	$(call install_pc,hybridcg-legacy,The entry points of CG+ and CG_DESCENT and CONMIN,hybridcg,-lhybridcg_legacy,$(RECORDED_F_RUNTIME))

uninstall: uninstall-legacy

uninstall-legacy:
	$(call uninstall_library,hybridcg_legacy)

test: legacy-test

legacy-test: dist build/python/venv/ready
	@$(NEED) pkg-config ld.gold:binutils
	PKG_CONFIG_PATH='$(CURDIR)/build/dist/$(DIST)/lib/pkgconfig' $(VENV)/bin/pytest -q tests/legacy
