# libhybridcg_legacy: CGFAM, CG_DESCENT and CONMIN.

.PHONY: legacy install-legacy uninstall-legacy legacy-test

LEGACY := $(BUILD)/legacy
LEGACY_SONAME := libhybridcg_legacy.so.0
# Each module comes after those that it uses.
LEGACY_SOURCES := fortran/hybridcg_c.f90 \
	$(patsubst %,fortran/legacy/%.f90,run report items parameters cgfam cg_descent conmin)
SHARED_ONLY_SOURCES := fortran/legacy/missing_calcfg.f90 fortran/legacy/default_units.f90
legacy_objects = $(patsubst %.f90,$(LEGACY)/%.o,$(notdir $(1)))

build: legacy
legacy: $(LEGACY)/libhybridcg_legacy.so

# The originals' argument lists have work arrays that these routines do not need.
$(LEGACY)/libhybridcg_legacy.a: $(LEGACY_SOURCES) $(SHARED_ONLY_SOURCES)
	@$(NEED) $(FC)
	@mkdir -p $(@D)
	cd $(@D) && $(FC) $(FFLAGS) $(F_WARNINGS) -Wno-unused-dummy-argument -Wtrampolines -fPIC -c $(addprefix '$(CURDIR)'/,$^)
	rm -f $@ && $(AR) rcs $@ $(call legacy_objects,$(LEGACY_SOURCES))

$(LEGACY)/libhybridcg_legacy.so: $(LEGACY)/libhybridcg_legacy.a fortran/legacy/exports.map library
	$(FC) -shared -o $@ $(call legacy_objects,$(LEGACY_SOURCES) $(SHARED_ONLY_SOURCES)) -L$(OUT) -lhybridcg \
		-Wl,-soname,$(LEGACY_SONAME),--version-script=fortran/legacy/exports.map,-z,noexecstack \
		-Wl,-init,hybridcg_legacy_default_units,-rpath,'$$ORIGIN'

install: install-legacy

install-legacy: legacy install-core
	install -m 755 $(LEGACY)/libhybridcg_legacy.so '$(DESTDIR)$(LIBDIR)/libhybridcg_legacy.so.$(VERSION)'
	ln -sf libhybridcg_legacy.so.$(VERSION) '$(DESTDIR)$(LIBDIR)/$(LEGACY_SONAME)'
	ln -sf $(LEGACY_SONAME) '$(DESTDIR)$(LIBDIR)/libhybridcg_legacy.so'
	install -m 644 $(LEGACY)/libhybridcg_legacy.a '$(DESTDIR)$(LIBDIR)'
	$(call install_pc,hybridcg-legacy,The entry points of CG+ and CG_DESCENT and CONMIN,hybridcg,-lhybridcg_legacy,)

uninstall: uninstall-legacy

uninstall-legacy:
	rm -f $(foreach file,libhybridcg_legacy.so $(LEGACY_SONAME) libhybridcg_legacy.so.$(VERSION) \
		libhybridcg_legacy.a pkgconfig/hybridcg-legacy.pc,'$(DESTDIR)$(LIBDIR)/$(file)')

test: legacy-test

legacy-test: dist build/python/venv/ready
	@$(NEED) pkg-config ld.gold:binutils
	PKG_CONFIG_PATH='$(CURDIR)/build/dist/$(DIST)/lib/pkgconfig' $(VENV)/bin/pytest -q tests/legacy
