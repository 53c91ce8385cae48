# make install, make uninstall and make dist. Every installed file finds the others by a relative
# path, so the tree can be moved.

.PHONY: install-core uninstall-core dist abi packaging-test

HEADERS := include/hybridcg.h $(FORTRAN_INCLUDES)
MODULEDIR := $(INCLUDEDIR)/hybridcg
SOURCEDIR := $(PREFIX)/share/hybridcg/fortran
CMAKEDIR := $(LIBDIR)/cmake/hybridcg

# $(call relative,FROM,TO)
relative = $(shell $(REALPATH) -ms --relative-to='$(1)' '$(2)')

# $(call install_pc,NAME,DESCRIPTION,REQUIRES,LIBS,LIBS_PRIVATE[,CFLAGS])
define install_pc
install -d '$(DESTDIR)$(LIBDIR)/pkgconfig'
printf '%s\n' 'prefix=$${pcfiledir}/$(call relative,$(LIBDIR)/pkgconfig,$(PREFIX))' \
	'libdir=$${pcfiledir}/..' 'includedir=$${prefix}/$(call relative,$(PREFIX),$(INCLUDEDIR))' '' \
	'Name: $(1)' 'Description: $(2)' 'Version: $(VERSION)' 'Requires: $(3)' \
	'Libs: -L$${libdir} $(4)' "Libs.private: $(5)" 'Cflags: $(6)' >'$(DESTDIR)$(LIBDIR)/pkgconfig/$(1).pc'
chmod 644 '$(DESTDIR)$(LIBDIR)/pkgconfig/$(1).pc'
endef

# The build records it, since the compiler may not be at hand now.
RECORDED_F_RUNTIME = $$(cat $(BUILD)/fortran-runtime)

# $(call install_library,NAME,DIRECTORY) copies the shared and the static libNAME from DIRECTORY.
define install_library
install -m 755 $(2)/$(call shared_name,$(1)) '$(DESTDIR)$(LIBDIR)/$(call versioned_name,$(1))'
ln -sf $(call versioned_name,$(1)) '$(DESTDIR)$(LIBDIR)/$(call loader_name,$(1))'
ln -sf $(call loader_name,$(1)) '$(DESTDIR)$(LIBDIR)/$(call shared_name,$(1))'
install -m 644 $(2)/lib$(1).a '$(DESTDIR)$(LIBDIR)'
endef

# $(call uninstall_library,NAME) removes those, and the pkg-config file, whose name has - for _.
uninstall_library = rm -f $(foreach file,$(foreach name,shared loader versioned,$(call $(name)_name,$(1))) \
	lib$(1).a pkgconfig/$(subst _,-,$(1)).pc,'$(DESTDIR)$(LIBDIR)/$(file)')

# After a build, install only copies: root may have neither Cargo nor the compiler on its PATH. So an
# install rule depends on install-core and on nothing that builds.
SOURCES := Cargo.toml Cargo.lock build.rs $(shell find src fortran -type f ! -name '.*' ! -name '*~' ! -name '*.mod')

ifneq ($(filter build,$(MAKECMDGOALS)),)
$(BUILD)/complete: build ;
else
$(BUILD)/complete: $(SOURCES) $(FORTRAN_COMPILER)
	@$(CARGO) --version >/dev/null 2>&1 || \
		{ echo "The build is missing or out of date, and $(CARGO) does not run here. Run make first, without sudo." >&2; false; }
	$(MAKE) build FC='$(FC)'
endif

install: install-core
	@if [ -z '$(DESTDIR)' ] && [ "$$(id -u)" = 0 ] && [ '$(PREFIX)' = /usr/local ]; then $(REFRESH_LOADER); fi

install-core: $(BUILD)/complete
	install -d $(foreach directory,BINDIR MODULEDIR CMAKEDIR,'$(DESTDIR)$($(directory))') '$(DESTDIR)$(SOURCEDIR)/hybridcg'
	install -m 755 $(BUILD)/hcg '$(DESTDIR)$(BINDIR)'
	$(call install_library,hybridcg,$(BUILD))
	install -m 644 $(BUILD)/libhybridcg_fortran.a '$(DESTDIR)$(LIBDIR)'
	install -m 644 $(HEADERS) '$(DESTDIR)$(INCLUDEDIR)'
	install -m 644 $(BUILD)/fortran/*.mod '$(DESTDIR)$(MODULEDIR)'
	install -m 644 $(MODULE_SOURCES) $(FORTRAN_INCLUDES) '$(DESTDIR)$(SOURCEDIR)'
	$(if $(MODULE_PARTS),install -m 644 $(MODULE_PARTS) '$(DESTDIR)$(SOURCEDIR)/hybridcg')
	install -m 644 LICENSE-MIT LICENSE-APACHE '$(DESTDIR)$(SOURCEDIR)/..'
	$(call install_pc,hybridcg,Nonlinear conjugate gradient minimisers,,-lhybridcg,$(STATIC_LIBS),-I$${includedir})
	$(call install_pc,hybridcg-fortran,The Fortran modules of hybridcg,hybridcg,-lhybridcg_fortran,,-I$${includedir}/hybridcg)
	for file in hybridcg-config.cmake hybridcg-config-version.cmake; do \
		sed -e 's|@VERSION@|$(VERSION)|; s|@STATIC_LIBS@|$(STATIC_LIBS)|' \
			-e 's|@VERSIONED_NAME@|$(call versioned_name,$${name})|; s|@LOADER_NAME@|$(call loader_name,$${name})|' \
			-e "s|@POINTER_BYTES@|$$(cat $(BUILD)/pointer-bytes)|" \
			-e 's|@INCLUDEDIR@|$(call relative,$(LIBDIR),$(INCLUDEDIR))|' \
			tools/cmake/$$file.in >'$(DESTDIR)$(CMAKEDIR)'/$$file || exit; \
	done
	chmod 644 '$(DESTDIR)$(CMAKEDIR)'/*.cmake

uninstall: uninstall-core

uninstall-core:
	$(call uninstall_library,hybridcg)
	rm -f '$(DESTDIR)$(BINDIR)/hcg' $(foreach file,$(notdir $(HEADERS)),'$(DESTDIR)$(INCLUDEDIR)/$(file)') \
		'$(DESTDIR)$(LIBDIR)/libhybridcg_fortran.a' '$(DESTDIR)$(LIBDIR)/pkgconfig/hybridcg-fortran.pc'
	rm -rf '$(DESTDIR)$(MODULEDIR)' '$(DESTDIR)$(CMAKEDIR)' '$(DESTDIR)$(PREFIX)/share/hybridcg'

DIST := hybridcg-$(VERSION)-$(shell uname -m)

dist: build
	rm -rf build/dist/$(DIST)
	$(MAKE) install DESTDIR='$(CURDIR)/build/dist' PREFIX=/$(DIST) \
		BINDIR=/$(DIST)/bin LIBDIR=/$(DIST)/lib INCLUDEDIR=/$(DIST)/include
	tar -C build/dist --owner=0 --group=0 -czf build/$(DIST).tar.gz $(DIST)
	@echo "Wrote build/$(DIST).tar.gz"

abi:
	HYBRIDCG_RECORD_ABI=1 $(CARGO) test --test abi

test: packaging-test

packaging-test: dist
	@$(NEED) cmake pkg-config g++ git $(FLANG)
	tests/packaging/archive build/$(DIST).tar.gz
	tests/packaging/make PROFILE=$(PROFILE)
	flock build/consumer.lock tests/packaging/cargo
