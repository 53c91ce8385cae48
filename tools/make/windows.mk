# make windows        cross-compiles build/hybridcg-VERSION-windows-x86_64.zip, and a wheel beside it
# make test-windows   builds those and tests the zip under Wine; not part of `make test`

.PHONY: windows windows-tools windows-core windows-zip windows-wheel windows-clippy windows-lint test-windows

WINDOWS := build/windows
WINDOWS_TARGET := x86_64-pc-windows-gnu
WINDOWS_NAME := hybridcg-$(VERSION)-windows-x86_64
WINDOWS_ZIP := build/$(WINDOWS_NAME).zip
WINDOWS_WHEEL := build/hybridcg-$(VERSION)-py3-none-win_amd64.whl
WINDOWS_TREE := $(WINDOWS)/$(WINDOWS_NAME)
# Those of the libraries inside the older codes' DLLs, where Debian keeps them.
RUNTIME_LICENCES = $(wildcard /usr/share/doc/gcc-mingw-w64-base/copyright /usr/share/doc/mingw-w64-common/copyright \
	/usr/share/common-licenses/GPL-3 /usr/share/common-licenses/LGPL-2.1)
WINDOWS_OUT := $(WINDOWS)/target/$(WINDOWS_TARGET)/$(notdir $(OUT))
WINDOWS_CARGO_FLAGS := --locked --target $(WINDOWS_TARGET) --target-dir $(WINDOWS)/target

MINGW := x86_64-w64-mingw32
MINGW_CC := $(MINGW)-gcc-posix
MINGW_FC := $(MINGW)-gfortran-posix
BRIDGE := fortran/windows

windows: windows-zip windows-wheel

windows-tools:
	@$(NEED) $(firstword $(CARGO)): $(MINGW_CC):gcc-mingw-w64-x86-64-posix $(MINGW_FC):gfortran-mingw-w64-x86-64-posix \
		llvm-dlltool:llvm llvm-lib:llvm zip

$(WINDOWS)/rust/rustc: tools/cross-rustc
	CARGO='$(CARGO)' $< $(@D) $(WINDOWS_TARGET)

# Cargo knows what is out of date.
windows-core: $(WINDOWS)/rust/rustc windows-tools
	$(<D)/cargo build $(WINDOWS_CARGO_FLAGS) --profile $(PROFILE)

# FC and FFLAGS are those of this machine, so they have no say here.
$(WINDOWS)/fortran/libhybridcg_fortran.a: $(MODULE_SOURCES) $(MODULE_PARTS)
$(WINDOWS)/legacy/libhybridcg_legacy.a: $(LEGACY_SOURCES)
$(WINDOWS)/lbfgsb/libhybridcg_lbfgsb.a: $(LBFGSB_SOURCES)
WINDOWS_ARCHIVES := $(foreach name,fortran legacy lbfgsb,$(WINDOWS)/$(name)/libhybridcg_$(name).a)

$(WINDOWS_ARCHIVES): | windows-tools
	@rm -rf $(@D) && mkdir -p $(@D)
	cd $(@D) && $(MINGW_FC) -O2 -Wall -Wextra -Wtrampolines -Wno-unused-dummy-argument $(WERROR) \
		-c $(addprefix '$(CURDIR)'/,$(filter-out $(MODULE_PARTS),$^))
	$(MINGW)-ar rcs $@ $(@D)/*.o

# The small model keeps out the sections that only MinGW's run-time library fills in.
$(WINDOWS)/bridge/%.o: $(BRIDGE)/%.c $(BRIDGE)/bridge.h | windows-tools
	@mkdir -p $(@D)
	$(MINGW_CC) -std=c11 -O2 -mcmodel=small $(C_WARNINGS) -c $< -o $@

# $(call windows_dll,NAME[,OBJECTS]) links the library with a private copy of gfortran's run-time library.
windows_dll = $(MINGW_FC) -shared -static -s -o $(WINDOWS_TREE)/bin/hybridcg_$(1).dll $(BRIDGE)/hybridcg_$(1).def \
	$(2) $(WINDOWS)/$(1)/*.o $(WINDOWS_OUT)/libhybridcg.dll.a

# $(call microsoft_library,NAME[,OBJECTS])
microsoft_library = tools/import-library $(WINDOWS_TREE)/bin/$(1).dll $(WINDOWS_TREE)/lib/$(1).lib $(2)

windows-zip: windows-core $(WINDOWS_ARCHIVES) $(patsubst %,$(WINDOWS)/bridge/%.o,bridge cgfam conmin)
	rm -rf $(WINDOWS_TREE) $(WINDOWS_ZIP)
	mkdir -p $(addprefix $(WINDOWS_TREE)/,bin lib include fortran/hybridcg examples)
	cp $(WINDOWS_OUT)/hybridcg.dll $(WINDOWS_OUT)/hcg.exe $(WINDOWS_TREE)/bin
	$(call windows_dll,legacy,$(WINDOWS)/bridge/bridge.o)
	$(call windows_dll,lbfgsb)
	cp $(WINDOWS_OUT)/libhybridcg.dll.a $(WINDOWS_ARCHIVES) $(WINDOWS_TREE)/lib
	$(call microsoft_library,hybridcg)
	$(call microsoft_library,hybridcg_legacy,$(WINDOWS)/bridge/cgfam.o $(WINDOWS)/bridge/conmin.o)
	$(call microsoft_library,hybridcg_lbfgsb)
	cp $(HEADERS) $(WINDOWS)/fortran/*.mod $(WINDOWS_TREE)/include
	cp $(MODULE_SOURCES) $(filter %/conmin.f90,$(LEGACY_SOURCES)) $(WINDOWS_TREE)/fortran
	cp $(MODULE_PARTS) $(WINDOWS_TREE)/fortran/hybridcg
	cat $(filter-out $(MODULE_SOURCES) %/conmin.f90,$(LEGACY_SOURCES)) >$(WINDOWS_TREE)/fortran/hybridcg_legacy.f90
	cp c_examples/million.c fortran/examples/million_* examples/problems/* $(WINDOWS_TREE)/examples
	cp LICENSE-MIT LICENSE-APACHE $(WINDOWS_TREE)
	$(if $(RUNTIME_LICENCES),cat $(RUNTIME_LICENCES) >$(WINDOWS_TREE)/LICENSE-RUNTIME,@echo "Add the licences of GCC's and MinGW-w64's libraries before passing the zip on.")
	cp docs/windows.md $(WINDOWS_TREE)/README.md
	cd $(WINDOWS) && zip -qrX ../$(WINDOWS_NAME).zip $(WINDOWS_NAME)
	@echo "Wrote $(WINDOWS_ZIP)"

windows-wheel: windows-core $(VENV)/ready
	rm -f $(WINDOWS_WHEEL)
	HYBRIDCG_WINDOWS_DLL='$(abspath $(WINDOWS_OUT))/hybridcg.dll' $(PIP) wheel --no-deps --wheel-dir build .
	@test -f $(WINDOWS_WHEEL) && echo "Wrote $(WINDOWS_WHEEL)"

# It takes minutes where the standard library must be built, so `make lint` goes without. On this target
# Clippy takes a thread-local that is `const` for one that is not.
windows-clippy: $(WINDOWS)/rust/rustc windows-tools
	$(<D)/clippy $(WINDOWS_CARGO_FLAGS) -- -D warnings -A clippy::missing_const_for_thread_local

test-windows: windows windows-clippy library
	@$(NEED) wine :wine64 unzip lld-link:lld
	tests/windows/run $(WINDOWS_ZIP) $(WINDOWS_WHEEL) $(OUT) $(WINDOWS_TESTS)

lint: windows-lint

windows-lint:
	$(CC) -std=c11 $(C_WARNINGS) -Werror -fsyntax-only $(BRIDGE)/*.c
