# The sources of the Fortran modules, each after those that it uses. The tests read this list too.
MODULE_SOURCES := \
	fortran/hybridcg_c.f90 \
	fortran/hybridcg_callbacks.f90 \
	fortran/hybridcg.f90 \
	fortran/hybridcg_problems.f90

# Installed beside hybridcg.h.
FORTRAN_INCLUDES := $(wildcard fortran/*.inc)
