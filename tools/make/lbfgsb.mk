# libhybridcg_lbfgsb: L-BFGS-B's SETULB. It is apart from libhybridcg_legacy, so that a program that
# links both that and the real L-BFGS-B keeps its solver.
#
# make lbfgsb-bench   counts evaluations and time beside the original, in one run of one driver

.PHONY: lbfgsb install-lbfgsb uninstall-lbfgsb lbfgsb-test-tools lbfgsb-bench lbfgsb-lint

LBFGSB := $(BUILD)/lbfgsb
# Each module comes after those that it uses.
LBFGSB_SOURCES := fortran/hybridcg_c.f90 fortran/legacy/solver.f90 \
	$(patsubst %,fortran/lbfgsb/%.f90,box detour line ledger endings printing runs setulb timer)
LBFGSB_OBJECTS := $(call objects_of,$(LBFGSB),$(LBFGSB_SOURCES))
LBFGSB_SHARED := $(LBFGSB)/$(call shared_name,hybridcg_lbfgsb)

build: lbfgsb
lbfgsb: $(LBFGSB_SHARED)

$(LBFGSB)/libhybridcg_lbfgsb.a: $(LBFGSB_SOURCES) $(FORTRAN_COMPILER)
	@rm -f $@ $(@D)/*.mod
	$(call compile_fortran,$(@D),$(LBFGSB_SOURCES),$(F_ALLOW_UNUSED_ARGUMENTS))
	$(AR) rcs $@ $(LBFGSB_OBJECTS)

$(LBFGSB_SHARED): $(LBFGSB)/libhybridcg_lbfgsb.a | library
	$(call link_fortran_library,hybridcg_lbfgsb,$(LBFGSB_OBJECTS),setulb_ timer_)

install: install-lbfgsb

install-lbfgsb: install-core
	$(call install_library,hybridcg_lbfgsb,$(LBFGSB))
	$(call install_pc,hybridcg-lbfgsb,The entry point of L-BFGS-B,hybridcg,-lhybridcg_lbfgsb,$(RECORDED_F_RUNTIME))

uninstall: uninstall-lbfgsb

uninstall-lbfgsb:
	$(call uninstall_library,hybridcg_lbfgsb)

legacy-test: lbfgsb-test-tools

# The original, and programs that are linked to it.
lbfgsb-test-tools:
	@$(NEED) valgrind :liblbfgsb-dev :liblbfgsb-examples :python3-scipy

$(LBFGSB)/bench: benches/setulb.c include/hybridcg.h | library
	@mkdir -p $(@D)
	$(CC) -std=c99 $(CFLAGS) $(C_WARNINGS) -Iinclude $< -o $@ $(LINK_C) -ldl

# Our library finds the core that the driver has already loaded.
lbfgsb-bench: $(LBFGSB)/bench $(LBFGSB_SHARED)
	@$(NEED) :liblbfgsb0
	@OPENBLAS_NUM_THREADS=1 $< liblbfgsb.so.0 $(LBFGSB_SHARED) | grep -v 'ascent direction'

lint: lbfgsb-lint

lbfgsb-lint:
	$(CC) -std=c99 $(C_WARNINGS) -Werror -Iinclude -fsyntax-only benches/setulb.c
