# All that depends on the Fortran compiler. One that is not known here gets only FFLAGS and -fPIC.
#
# F_WARNINGS, F_STANDARD          warnings, and a check against Fortran 2008
# F_ALLOW_UNUSED_ARGUMENTS        for argument lists that others have fixed
# $(call modules_into,DIRECTORY)  a flag that says where .mod files go
# F_SHARED_LINKER                 the command that links a shared library of Fortran objects
# F_RUNTIME                       what a static link by the C compiler must add
# $(FORTRAN_COMPILER)             a prerequisite of all that FC compiles

FORTRAN_COMPILER := $(BUILD)/fortran-compiler
LAST_FC := $(shell cat $(FORTRAN_COMPILER) 2>/dev/null)

# `make install` takes what was built, and sudo drops FC from the environment.
ifeq ($(origin FC),default)
FC := $(or $(if $(INSTALLING),$(LAST_FC)),gfortran)
endif

# By what it says it is, since FC may be a wrapper such as mpifort.
FC_BANNER := $(shell $(FC) --version 2>/dev/null | head -n 1)
F_SHARED_LINKER = $(FC)

ifneq ($(findstring GNU Fortran,$(FC_BANNER))$(filter gfortran,$(FC)),)
F_WARNINGS := -Wall -Wextra -Wtrampolines $(WERROR)
F_STANDARD := -std=f2008
F_ALLOW_UNUSED_ARGUMENTS := -Wno-unused-dummy-argument
modules_into = -J$(1)
# Not every processor has libquadmath.
F_RUNTIME = -lgfortran $(if $(filter /%,$(shell $(FC) -print-file-name=libquadmath.a)),-lquadmath)
else ifneq ($(findstring flang,$(FC_BANNER)),)
# Flang 19 warns of every C_F_POINTER to a Fortran type, which is standard, and cannot mute that alone.
F_WARNINGS := -w
modules_into = -module-dir $(1)
# Flang's run-time library is static. A copy in ours would not know the units that the program opens.
F_SHARED_LINKER = $(CC)
else ifneq ($(filter ifx ifort,$(FC_BANNER)),)
# Intel's default arithmetic may reorder sums and ignore NaN.
F_WARNINGS := -warn general -fp-model=precise
modules_into = -module $(1)
F_SHARED_LINKER = $(FC) -nofor-main
endif

# One compiler cannot read another's modules, so a change of FC rebuilds them.
ifneq ($(FC),$(LAST_FC))
.PHONY: $(FORTRAN_COMPILER)
endif

$(FORTRAN_COMPILER):
	@$(call need_choice,$(FC),gfortran)
	@mkdir -p $(@D)
	@echo '$(FC)' >$@

# $(call compile_fortran,DIRECTORY,SOURCES[,FLAGS]) compiles in order, and leaves objects and modules there.
define compile_fortran
@mkdir -p $(1)
cd $(1) && $(FC) $(FFLAGS) $(F_WARNINGS) $(3) -fPIC -c $(addprefix '$(CURDIR)'/,$(2))
endef

# $(call objects_of,DIRECTORY,SOURCES)
objects_of = $(patsubst %,$(1)/%.o,$(basename $(notdir $(2))))

# $(call link_fortran_library,NAME,OBJECTS,SYMBOLS[,FLAGS]) makes $@, which exports only SYMBOLS.
define link_fortran_library
@$(call export_list,$(3)) >$@.exports
$(F_SHARED_LINKER) $(call shared_flags,$(1),$@.exports) $(4) -o $@ $(2) -L$(OUT) -lhybridcg -lm
endef
