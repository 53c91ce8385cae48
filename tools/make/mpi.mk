# make mpi-demo   runs the C and the Fortran MPI example on 1 and on 2 ranks of this machine
#                 MPI_DEMO="SIDE OPTION VALUE..." changes the problem's size and the options

MPI_TOOLS := gfortran mpiexec.mpich:mpich :libmpich-dev
TEST_TOOLS += $(MPI_TOOLS)

.PHONY: mpi-demo mpi-tools

mpi-tools:
	@$(NEED) $(MPI_TOOLS)

$(BUILD)/membrane_c: examples/mpi/membrane.c library mpi-tools
	@mkdir -p $(@D)
	mpicc.mpich -std=c99 $(CFLAGS) $(C_WARNINGS) -Iinclude $< -o $@ $(LINK_C)

$(BUILD)/membrane_f90: examples/mpi/membrane.f90 library fortran mpi-tools
	mpifort.mpich $(FFLAGS) $(F_WARNINGS) $(call modules_into,$(BUILD)) $< -o $@ $(LINK_FORTRAN)

mpi-demo: $(BUILD)/membrane_c $(BUILD)/membrane_f90
	@for program in $^; do \
	    echo "== $$program"; \
	    for ranks in 1 2; do examples/mpi/run-locally $$ranks $$program $(MPI_DEMO) || exit; done; \
	done
