# make install, make uninstall and make dist. Every installed file finds the others by a relative
# path, so the tree can be moved.

.PHONY: install-core uninstall-core dist abi packaging-test

MODULEDIR := $(INCLUDEDIR)/hybridcg
SOURCEDIR := $(PREFIX)/share/hybridcg/fortran
CMAKEDIR := $(LIBDIR)/cmake/hybridcg
# What the Rust standard library needs in a static link. Once it has pulled in threads, a static
# libgfortran calls the functions named here through weak references, which would be null.
WEAK_IN_LIBGFORTRAN := mutex_init mutex_destroy mutex_trylock cond_init cond_destroy cond_wait cond_broadcast
STATIC_LIBS := -lutil -lrt -lpthread -lm -ldl $(addprefix -upthread_,$(WEAK_IN_LIBGFORTRAN))

# $(call relative,FROM,TO)
relative = $(shell realpath -ms --relative-to='$(1)' '$(2)')

# $(call install_pc,NAME,DESCRIPTION,REQUIRES,LIBS,LIBS_PRIVATE[,CFLAGS])
define install_pc
install -d '$(DESTDIR)$(LIBDIR)/pkgconfig'
printf '%s\n' 'prefix=$${pcfiledir}/$(call relative,$(LIBDIR)/pkgconfig,$(PREFIX))' \
	'libdir=$${pcfiledir}/..' 'includedir=$${prefix}/$(call relative,$(PREFIX),$(INCLUDEDIR))' '' \
	'Name: $(1)' 'Description: $(2)' 'Version: $(VERSION)' 'Requires: $(3)' \
	'Libs: -L$${libdir} $(4)' 'Libs.private: $(5)' 'Cflags: $(6)' >'$(DESTDIR)$(LIBDIR)/pkgconfig/$(1).pc'
chmod 644 '$(DESTDIR)$(LIBDIR)/pkgconfig/$(1).pc'
endef

install: install-core
	@if [ -z '$(DESTDIR)' ] && [ "$$(id -u)" = 0 ] && [ '$(PREFIX)' = /usr/local ]; then ldconfig; fi

install-core: library fortran
	install -d $(foreach directory,BINDIR MODULEDIR SOURCEDIR CMAKEDIR,'$(DESTDIR)$($(directory))')
	install -m 755 $(OUT)/hcg '$(DESTDIR)$(BINDIR)'
	install -m 755 $(OUT)/libhybridcg.so '$(DESTDIR)$(LIBDIR)/libhybridcg.so.$(VERSION)'
	ln -sf libhybridcg.so.$(VERSION) '$(DESTDIR)$(LIBDIR)/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libhybridcg.so'
	install -m 644 $(OUT)/libhybridcg.a $(BUILD)/libhybridcg_fortran.a '$(DESTDIR)$(LIBDIR)'
	install -m 644 include/hybridcg.h '$(DESTDIR)$(INCLUDEDIR)'
	install -m 644 $(patsubst %.f90,$(BUILD)/%.mod,$(MODULE_SOURCES)) '$(DESTDIR)$(MODULEDIR)'
	install -m 644 $(MODULE_SOURCES) '$(DESTDIR)$(SOURCEDIR)'
	install -m 644 LICENSE-MIT LICENSE-APACHE '$(DESTDIR)$(SOURCEDIR)/..'
	$(call install_pc,hybridcg,Nonlinear conjugate gradient minimisers,,-lhybridcg,$(STATIC_LIBS),-I$${includedir})
	$(call install_pc,hybridcg-fortran,The Fortran modules of hybridcg,hybridcg,-lhybridcg_fortran,,-I$${includedir}/hybridcg)
	for file in hybridcg-config.cmake hybridcg-config-version.cmake; do \
		sed -e 's|@VERSION@|$(VERSION)|; s|@STATIC_LIBS@|$(STATIC_LIBS)|' \
			-e 's|@INCLUDEDIR@|$(call relative,$(LIBDIR),$(INCLUDEDIR))|' tools/cmake/$$file.in >$(BUILD)/$$file && \
		install -m 644 $(BUILD)/$$file '$(DESTDIR)$(CMAKEDIR)' || exit; \
	done

uninstall: uninstall-core

uninstall-core:
	rm -f '$(DESTDIR)$(BINDIR)/hcg' '$(DESTDIR)$(INCLUDEDIR)/hybridcg.h' $(foreach file, \
		libhybridcg.so $(SONAME) libhybridcg.so.$(VERSION) libhybridcg.a libhybridcg_fortran.a \
		pkgconfig/hybridcg.pc pkgconfig/hybridcg-fortran.pc,'$(DESTDIR)$(LIBDIR)/$(file)')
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
	@$(NEED) cmake pkg-config g++ git
	tests/packaging/run build/$(DIST).tar.gz PROFILE=$(PROFILE)
