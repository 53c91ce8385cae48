!> The inverse Hessian at a point.
module hybridcg_covariance
    use, intrinsic :: iso_c_binding
    use hybridcg_c, only: c_covariance => hcg_covariance, c_found => hcg_covariance_result, &
        c_times => hcg_covariance_times, hcg_free, HCG_INVALID_ARGUMENT, &
        HCG_MARK_AT_BOUND, HCG_MARK_SUSPECT, HCG_OUT_OF_MEMORY
    use hybridcg_callbacks
    use hybridcg_runs, only: explain, length, refuse, run, set_bounds
    use hybridcg_solver
    use hybridcg_state
    implicit none
    private
    public :: hcg_covariance

    !> The findings of hcg_covariance. After a refusal the arrays are empty.
    type, public :: hcg_covariance_result
        integer(c_int32_t) :: status = HCG_INVALID_ARGUMENT
        character(:), allocatable :: message
        !> With times, matrix has one column, the product, and there are no standard errors.
        real(c_double), allocatable :: matrix(:, :), standard_errors(:)
        !> One for each variable.
        logical, allocatable :: at_bound(:), suspect(:)
        real(c_double) :: f = 0, remaining_decrease = 0, error = 0
        integer(c_int64_t) :: f_evals = 0, g_evals = 0
    end type

    interface hcg_covariance
        module procedure covariance_plain, covariance_with_data
    end interface

    real(c_double), parameter :: NAN = transfer(-1_c_int64_t, 1.0_c_double)

contains

    !> Measures the Hessian at x, and finds its inverse: all of it, the rows and columns in entries, or
    !> its product with times. On ranks, an entry is 0 on those that do not have the variable.
    recursive subroutine covariance_plain(x, result, fg, f, g, entries, times, solver, precondition, reduce, lower, upper)
        real(c_double), intent(in) :: x(:)
        type(hcg_covariance_result), intent(out) :: result
        procedure(hcg_value_gradient), optional :: fg
        procedure(hcg_value), optional :: f
        procedure(hcg_vector), optional :: g, precondition
        class(*), intent(in), optional :: entries(:)
        real(c_double), intent(in), optional :: times(:), lower(:), upper(:)
        type(hcg_solver), intent(inout), target, optional :: solver
        procedure(hcg_reduce), optional :: reduce
        type(callbacks) :: own

        if (present(fg)) own%fg => fg
        if (present(f)) own%f => f
        if (present(g)) own%g => g
        if (present(precondition)) own%precondition => precondition
        if (present(reduce)) own%reduce => reduce
        call covariance(x, result, own, entries, times, solver, lower, upper)
    end subroutine

    !> The same, where every procedure takes data as its last argument.
    recursive subroutine covariance_with_data(x, result, data, fg, f, g, entries, times, solver, precondition, reduce, &
                                              lower, upper)
        real(c_double), intent(in) :: x(:)
        type(hcg_covariance_result), intent(out) :: result
        class(*), intent(inout), target :: data
        procedure(hcg_value_gradient_with_data), optional :: fg
        procedure(hcg_value_with_data), optional :: f
        procedure(hcg_vector_with_data), optional :: g, precondition
        class(*), intent(in), optional :: entries(:)
        real(c_double), intent(in), optional :: times(:), lower(:), upper(:)
        type(hcg_solver), intent(inout), target, optional :: solver
        procedure(hcg_reduce_with_data), optional :: reduce
        type(callbacks) :: own

        own%data => data
        if (present(fg)) own%fg_with_data => fg
        if (present(f)) own%f_with_data => f
        if (present(g)) own%g_with_data => g
        if (present(precondition)) own%precondition_with_data => precondition
        if (present(reduce)) own%reduce_with_data => reduce
        call covariance(x, result, own, entries, times, solver, lower, upper)
    end subroutine

    recursive subroutine covariance(x, result, own, entries, times, given, lower, upper)
        real(c_double), intent(in) :: x(:)
        type(hcg_covariance_result), intent(out) :: result
        type(callbacks), intent(in) :: own
        class(*), intent(in), optional :: entries(:)
        real(c_double), intent(in), optional :: times(:), lower(:), upper(:)
        type(hcg_solver), intent(inout), target, optional :: given
        type(hcg_solver), target :: temporary
        type(hcg_solver), pointer :: solver
        type(state), pointer :: this
        type(run), target :: new
        integer(c_int64_t), allocatable :: chosen(:)

        allocate (result%matrix(0, 0), result%standard_errors(0), result%at_bound(0), result%suspect(0), chosen(0))
        solver => temporary
        if (present(given)) solver => given
        this => state_of(solver)
        if (is_busy(this)) then
            result%message = IN_USE
            return
        end if
        call abandon(this)
        new%own = own
        call begin(this, new, size(x, kind=c_int64_t))
        call set_bounds(new, x, lower, upper)
        if (present(entries)) call choose(new, entries, chosen)
        call measure(new, x, chosen, times, result)
        ! One of the caller's procedures may have assigned to the solver.
        this => state_of(solver)
        call detach(this, new)
        call hcg_free(new%handle)
        call store(result%message, this%message)
    end subroutine

    !> Indices from 0, out of integers of either size.
    recursive subroutine choose(this, entries, chosen)
        type(run), intent(inout) :: this
        class(*), intent(in) :: entries(:)
        integer(c_int64_t), allocatable, intent(inout) :: chosen(:)

        select type (entries)
        type is (integer(c_int32_t))
            chosen = entries - 1_c_int64_t
        type is (integer(c_int64_t))
            chosen = entries - 1
        end select
        if (size(chosen) == 0) call refuse(this, 'entries must hold one or more integers of four or eight bytes.')
    end subroutine

    recursive subroutine measure(this, x, chosen, times, result)
        type(run), intent(inout), target :: this
        real(c_double), intent(in) :: x(:)
        integer(c_int64_t), intent(in) :: chosen(:)
        real(c_double), intent(in), optional :: times(:)
        type(hcg_covariance_result), intent(inout) :: result
        real(c_double), allocatable :: matrix(:, :)
        integer(c_int32_t), allocatable :: marks(:)
        integer(c_int64_t) :: n, order, row
        integer :: failure
        type(c_found) :: found

        n = size(x, kind=c_int64_t)
        order = merge(size(chosen, kind=c_int64_t), n, size(chosen) > 0)
        if (present(times)) then
            if (size(chosen) > 0) call refuse(this, 'Give entries or times, not both.')
            if (size(times, kind=c_int64_t) /= n) call refuse(this, 'times differs in size from x.')
        end if
        allocate (marks(n), matrix(order, merge(1_c_int64_t, order, present(times))), stat=failure)
        if (failure /= 0) then
            call refuse(this, 'Not enough memory for the matrix. Give a gradient and ask for chosen entries, '// &
                        'which then need memory linear in n.', HCG_OUT_OF_MEMORY)
            if (.not. allocated(marks)) allocate (marks(0))
            if (.not. allocated(matrix)) allocate (matrix(0, 0))
        end if
        if (present(times)) then
            result%status = c_times(this%handle, length(this, x), x, this%c%f, this%c%g, this%c%fg, c_loc(this%own), &
                                    times, matrix, marks, found)
        else
            result%status = c_covariance(this%handle, length(this, x), x, this%c%f, this%c%g, this%c%fg, c_loc(this%own), &
                                         size(chosen, kind=c_int64_t), chosen, matrix, marks, found)
        end if
        call explain(this, result%status, result%message)
        result%f = found%f
        result%remaining_decrease = found%remaining_decrease
        result%error = found%error
        result%f_evals = found%f_evals
        result%g_evals = found%g_evals
        if (result%status < 0) return
        result%at_bound = marks == HCG_MARK_AT_BOUND
        result%suspect = marks == HCG_MARK_SUSPECT
        if (.not. present(times)) result%standard_errors = [(root(matrix(row, row)), row=1, order)]
        call move_alloc(matrix, result%matrix)
    end subroutine

    !> NaN for the zero of a variable on a bound. Going by the bits raises no floating-point exception.
    recursive real(c_double) function root(variance)
        real(c_double), intent(in) :: variance
        integer(c_int64_t) :: bits

        bits = transfer(variance, bits)
        root = NAN
        if (bits > 0 .and. bits <= transfer(huge(variance), bits)) root = sqrt(variance)
    end function

end module
