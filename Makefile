# make          builds the libraries, the Fortran module and hcg
# make demo     runs a C, a Fortran 90 and a FORTRAN 77 program on a million variables
# make test     runs every test
# make lint     checks formatting, lints and types
#
# A file in tools/make adds to build, test, lint, install or uninstall by naming a prerequisite for it.

PROFILE ?= release
PREFIX ?= /usr/local
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR
ifeq ($(origin FC),default)
FC := gfortran
endif
CFLAGS ?= -O2
FFLAGS ?= -O2
# A newer compiler's warning must not stop a user's build; CI and the tests make them errors.
WERROR := $(if $(CI),-Werror)
C_WARNINGS := -Wall -Wextra -Wpedantic $(WERROR)
F_WARNINGS := -Wall -Wextra $(WERROR)

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | head -n 1)
SONAME := libhybridcg.so.0
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

NEED := tools/need
OUT := $(CARGO_TARGET_DIR)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
BUILD := build/$(PROFILE)
LINK_C := -L$(OUT) -lhybridcg -Wl,-rpath,'$(abspath $(OUT))' -Wl,-z,noexecstack -lm
LINK_FORTRAN := -I$(BUILD)/fortran $(BUILD)/libhybridcg_fortran.a $(LINK_C)

.PHONY: build library fortran demo test rust-test lint rust-lint shell-lint header clean install uninstall
.DELETE_ON_ERROR:

build: library fortran

# Cargo knows what is out of date. The loader looks for the library by its SONAME.
library:
	$(CARGO) build --locked --profile $(PROFILE)
	@ln -sf libhybridcg.so $(OUT)/$(SONAME)

# Each module comes after those that it uses.
MODULE_SOURCES := fortran/hybridcg_c.f90 fortran/hybridcg_callbacks.f90 fortran/hybridcg.f90
MODULE_SOURCES += $(filter-out $(MODULE_SOURCES),$(wildcard fortran/*.f90))

fortran: $(BUILD)/libhybridcg_fortran.a

$(BUILD)/libhybridcg_fortran.a: $(MODULE_SOURCES)
	@$(NEED) $(FC)
	@mkdir -p $(BUILD)/fortran
	cd $(BUILD)/fortran && $(FC) $(FFLAGS) $(F_WARNINGS) -std=f2018 -fPIC -c $(addprefix '$(CURDIR)'/,$^)
	rm -f $@ && $(AR) rcs $@ $(patsubst fortran/%.f90,$(BUILD)/fortran/%.o,$^)

$(BUILD)/%: c_examples/%.c library
	@mkdir -p $(@D)
	$(CC) -std=c99 $(CFLAGS) $(C_WARNINGS) -Iinclude $< -o $@ $(LINK_C)

$(BUILD)/%: fortran/examples/%.f90 library fortran
	$(FC) $(FFLAGS) $(F_WARNINGS) -J$(BUILD) $< -o $@ $(LINK_FORTRAN)

$(BUILD)/%: fortran/examples/%.f library fortran
	$(FC) $(FFLAGS) $(F_WARNINGS) $< -o $@ $(LINK_C)

demo: $(BUILD)/million $(BUILD)/million_f90 $(BUILD)/million_f77
	@for program in $^; do echo "== $$program"; $$program || exit; done

test: rust-test

# The tools that the Rust tests call; a file in tools/make may add to them.
TEST_TOOLS = gfortran g++ valgrind

rust-test:
	@$(NEED) $(TEST_TOOLS)
	$(CARGO) test --locked

lint: rust-lint shell-lint

shell-lint:
	@$(NEED) shellcheck
	shellcheck $$(grep -rlE '^#!.*sh$$' .ci examples tests tools)

rust-lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings

header:
	@touch cbindgen.toml
	$(CARGO) check --lib --no-default-features
	cp "$$(ls -t $(CARGO_TARGET_DIR)/debug/build/hybridcg-*/out/hybridcg.h | head -n 1)" include/hybridcg.h

clean:
	$(CARGO) clean
	rm -rf build

include $(wildcard tools/make/*.mk)
