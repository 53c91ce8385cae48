# make          builds the libraries, the Fortran module and hcg
# make demo     runs a C, a Fortran 90 and a FORTRAN 77 program on a million variables
# make test     runs every test
# make lint     checks formatting, lints and types
# make install  copies what make built into PREFIX
#
# A file in tools/make adds to build, test, lint, install or uninstall by naming a prerequisite for it.

PROFILE ?= release
PREFIX ?= /usr/local
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR
CFLAGS ?= -O2
FFLAGS ?= -O2
# A newer compiler's warning must not stop a user's build; CI and the tests make them errors.
WERROR := $(if $(CI),-Werror)
C_WARNINGS := -Wall -Wextra -Wpedantic $(WERROR)

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | head -n 1)
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
OUT := $(CARGO_TARGET_DIR)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
BUILD := build/$(PROFILE)

# `make install` often runs as root, and must change nothing outside PREFIX.
INSTALLING := $(filter install install-%,$(MAKECMDGOALS))
ifneq ($(INSTALLING),)
export HYBRIDCG_INSTALL_TOOLS := no
endif
NEED := tools/need
# $(call need_choice,COMMAND,DEFAULT) installs only the default; a tool of the user's choice is theirs to get.
need_choice = $(NEED) $(if $(filter $(2),$(1)),$(2),$(firstword $(1)):)

.DEFAULT_GOAL := build
include tools/platform.mk tools/fortran.mk fortran/modules.mk

SHARED := $(call shared_name,hybridcg)
LINK_C := -L$(OUT) -lhybridcg -Wl,-rpath,'$(abspath $(OUT))' $(NO_EXECUTABLE_STACK) -lm
LINK_FORTRAN := -I$(BUILD)/fortran $(BUILD)/libhybridcg_fortran.a $(LINK_C)

.PHONY: build library fortran demo test test-tools rust-test lint rust-lint shell-lint header clean install uninstall
.DELETE_ON_ERROR:

build: library fortran
	@echo '$(F_RUNTIME)' >$(BUILD)/fortran-runtime
	@touch $(BUILD)/complete

# Cargo knows what is out of date. What is to be installed is kept in BUILD, since sudo may drop
# CARGO_TARGET_DIR.
#
# Cargo's archive holds all of Rust's run-time library, with weak sqrt, cbrt, fmod and more, which
# would displace the caller's libm. It is replaced by one that defines what the shared library does.
library:
	@$(NEED) $(firstword $(CARGO)):
	$(CARGO) build --locked --profile $(PROFILE)
	@mkdir -p $(BUILD)
	@ln -sf $(SHARED) $(OUT)/$(call loader_name,hybridcg)
	@cp -pf $(OUT)/hcg $(OUT)/$(SHARED) $(BUILD)
	@$(call name_core,$(BUILD)/$(SHARED))
	@$(call exported_by,$(OUT)/$(SHARED)) >$(BUILD)/symbols
	@$(call seal,$(OUT)/libhybridcg.a,$(BUILD)/symbols,$(BUILD)/hybridcg.o)
	@rm -f $(BUILD)/libhybridcg.a && $(AR) rcs $(BUILD)/libhybridcg.a $(BUILD)/hybridcg.o
	@rm $(OUT)/libhybridcg.a && cp $(BUILD)/libhybridcg.a $(OUT)
	@echo __SIZEOF_POINTER__ | $(CC) $(CFLAGS) -E -P - | tr -dc 0-9 >$(BUILD)/pointer-bytes

fortran: $(BUILD)/libhybridcg_fortran.a

# hybridcg.f90 includes these.
MODULE_PARTS := $(wildcard fortran/hybridcg/*.f90)

$(BUILD)/libhybridcg_fortran.a: $(MODULE_SOURCES) $(MODULE_PARTS) fortran/modules.mk $(FORTRAN_COMPILER)
	@rm -rf $@ $(BUILD)/fortran
	$(call compile_fortran,$(BUILD)/fortran,$(MODULE_SOURCES),$(F_STANDARD))
	$(AR) rcs $@ $(call objects_of,$(BUILD)/fortran,$(MODULE_SOURCES))

$(BUILD)/%: c_examples/%.c library
	$(CC) -std=c99 $(CFLAGS) $(C_WARNINGS) -Iinclude $< -o $@ $(LINK_C)

$(BUILD)/%: fortran/examples/%.f90 library fortran
	$(FC) $(FFLAGS) $(F_WARNINGS) $(call modules_into,$(BUILD)) $< -o $@ $(LINK_FORTRAN)

$(BUILD)/%: fortran/examples/%.f library fortran
	$(FC) $(FFLAGS) $(F_WARNINGS) -Ifortran $< -o $@ $(LINK_C)

demo: $(BUILD)/million $(BUILD)/million_f90 $(BUILD)/million_f77 | build
	@for program in $^; do echo "== $$program"; $$program || exit; done

test: rust-test

# The tools that the Rust tests call; a file in tools/make may add to them.
FLANG := flang-new-19:flang-19
TEST_TOOLS = gfortran g++ valgrind $(FLANG) :libomp-19-dev

test-tools:
	@$(NEED) $(TEST_TOOLS)

rust-test: test-tools
	$(CARGO) test --locked

lint: rust-lint shell-lint

shell-lint:
	@$(NEED) shellcheck
	shellcheck --external-sources tests/packaging/common.sh $$(grep -rlE '^#!.*sh$$' .ci examples tests tools)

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
