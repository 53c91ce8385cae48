!> A loaded membrane on a stiffening bed, spread over MPI ranks.
!>
!>     membrane [SIDE [OPTION VALUE]...]
!>
!> It minimises the integral of |grad u|^2 / 2 + u^4 / 4 - 100 u over the unit square, with u = 0 on
!> its edge, on a grid of SIDE by SIDE unknowns. Each rank holds a band of rows, which may be empty.
module membrane_band
    use hybridcg, only: dp => hcg_real, HCG_REDUCE_SUM
    use mpi_f08
    implicit none
    private
    public :: band, new_band, energy, reduce, load

    real(dp), parameter :: load = 100

    type :: band
        type(MPI_Comm) :: communicator = MPI_COMM_WORLD
        integer :: side, rows
        real(dp) :: cell_area
        !> The neighbouring ranks, or MPI_PROC_NULL at the edge.
        integer :: rank_above = MPI_PROC_NULL, rank_below = MPI_PROC_NULL
        !> u(j, i) is node j of row i, in a frame that holds the neighbours' rows or the edge.
        real(dp), allocatable :: u(:, :)
    end type

contains

    type(band) function new_band(side, rank, ranks) result(own)
        integer, intent(in) :: side, rank, ranks

        own%side = side
        own%rows = side/ranks + merge(1, 0, rank < mod(side, ranks))
        own%cell_area = 1/(side + 1.0_dp)**2
        if (rank > 0 .and. rank < side) own%rank_above = rank - 1
        if (rank + 1 < min(side, ranks)) own%rank_below = rank + 1
        allocate (own%u(0:side + 1, 0:own%rows + 1), source=0.0_dp)
    end function

    subroutine exchange_halos(own)
        type(band), intent(inout) :: own

        call MPI_Sendrecv(own%u(:, 1), own%side + 2, MPI_DOUBLE_PRECISION, own%rank_above, 0, &
                          own%u(:, own%rows + 1), own%side + 2, MPI_DOUBLE_PRECISION, own%rank_below, 0, &
                          own%communicator, MPI_STATUS_IGNORE)
        call MPI_Sendrecv(own%u(:, own%rows), own%side + 2, MPI_DOUBLE_PRECISION, own%rank_below, 1, &
                          own%u(:, 0), own%side + 2, MPI_DOUBLE_PRECISION, own%rank_above, 1, &
                          own%communicator, MPI_STATUS_IGNORE)
    end subroutine

    !> This rank's share of the energy, and its slice of the gradient. The solver sums the shares.
    subroutine energy(x, f, g, data)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        class(*), intent(inout) :: data
        real(dp) :: here, tension, row_energy
        integer :: i, j

        f = 0
        select type (own => data)
        type is (band)
            do i = 1, own%rows
                own%u(1:own%side, i) = x((i - 1)*own%side + 1:i*own%side)
            end do
            call exchange_halos(own)
            do i = 1, own%rows
                row_energy = 0
                do j = 1, own%side
                    here = own%u(j, i)
                    tension = (here - own%u(j, i - 1)) + (here - own%u(j, i + 1)) &
                              + (here - own%u(j - 1, i)) + (here - own%u(j + 1, i))
                    row_energy = row_energy + here*(tension/2 + own%cell_area*(here**3/4 - load))
                    g((i - 1)*own%side + j) = tension + own%cell_area*(here**3 - load)
                end do
                f = f + row_energy
            end do
        end select
    end subroutine

    subroutine reduce(values, operation, data)
        real(dp), intent(inout) :: values(:)
        integer, intent(in) :: operation
        class(*), intent(inout) :: data

        select type (own => data)
        type is (band)
            call MPI_Allreduce(MPI_IN_PLACE, values, size(values), MPI_DOUBLE_PRECISION, &
                               merge(MPI_SUM, MPI_MAX, operation == HCG_REDUCE_SUM), own%communicator)
        end select
    end subroutine

end module

program membrane
    use, intrinsic :: iso_fortran_env, only: error_unit
    use hybridcg
    use membrane_band
    use mpi_f08
    implicit none
    integer, parameter :: default_side = 400, max_side = 40000
    integer :: rank, ranks, side, arguments, unreadable, thread_support
    character(256) :: word
    logical :: converged = .false.

    ! The option `threads` starts workers, but every callback comes on the calling thread.
    call MPI_Init_thread(MPI_THREAD_FUNNELED, thread_support)
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks)

    arguments = command_argument_count()
    side = default_side
    if (arguments > 0) then
        call get_command_argument(1, word)
        read (word, '(i256)', iostat=unreadable) side
        if (unreadable /= 0 .or. mod(arguments, 2) == 0) side = 0
    end if
    if (thread_support < MPI_THREAD_FUNNELED) then
        if (rank == 0) write (error_unit, '(a)') 'membrane: this MPI does not provide MPI_THREAD_FUNNELED'
    else if (side >= 1 .and. side <= max_side) then
        call solve()
    else if (rank == 0) then
        write (error_unit, '(a, i0)') 'usage: membrane [SIDE [OPTION VALUE]...], with SIDE from 1 to ', max_side
    end if
    call MPI_Finalize()
    if (.not. converged) stop 1, quiet = .true.

contains

    subroutine solve()
        type(band) :: own
        type(hcg_solver) :: solver
        type(hcg_result) :: result
        real(hcg_real), allocatable :: x(:)
        real(hcg_real) :: started
        character(256) :: name, value, seconds
        integer :: i

        own = new_band(side, rank, ranks)
        allocate (x(own%rows*side), source=0.0_hcg_real)
        call solver%set('gtol', 1e-7_hcg_real*load*own%cell_area)
        do i = 2, arguments, 2
            call get_command_argument(i, name)
            call get_command_argument(i + 1, value)
            call solver%set(name, value)
        end do

        call MPI_Barrier(MPI_COMM_WORLD)
        started = MPI_Wtime()
        call hcg_minimize(x, result, own, fg=energy, reduce=reduce, solver=solver)
        write (seconds, '(f20.3)') MPI_Wtime() - started
        converged = result%status == HCG_CONVERGED
        if (rank /= 0) return
        print '(2(a, i0), 3a, g0.12, 2a)', 'ranks=', ranks, ' iterations=', result%iterations, &
            ' status=', hcg_status_name(result%status), ' f=', result%f, ' seconds=', trim(adjustl(seconds))
        if (.not. converged) write (error_unit, '(2a)') 'membrane: ', result%message
    end subroutine

end program
