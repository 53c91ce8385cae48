!> The C interface of hybridcg.h. Most programs want the module hybridcg instead.
!> The functions that list names begin with hcg_c_ here, as that module has its own.
module hybridcg_c
    use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_funptr, &
        c_int32_t, c_int64_t, c_loc, c_null_char, c_null_ptr, c_ptr
    implicit none
    private :: c_associated, c_char, c_double, c_f_pointer, c_funptr, c_int32_t, c_int64_t, c_loc, c_null_char, &
               c_null_ptr, c_ptr, address_of

    integer(c_int32_t), parameter :: HCG_CONVERGED = 0
    integer(c_int32_t), parameter :: HCG_OK = 0
    integer(c_int32_t), parameter :: HCG_MAX_ITERATIONS = 1
    integer(c_int32_t), parameter :: HCG_MAX_EVALUATIONS = 2
    integer(c_int32_t), parameter :: HCG_MAX_TIME = 3
    integer(c_int32_t), parameter :: HCG_STOPPED = 4
    integer(c_int32_t), parameter :: HCG_ROUNDOFF = 5
    integer(c_int32_t), parameter :: HCG_LINE_SEARCH_FAILED = 6
    integer(c_int32_t), parameter :: HCG_UNBOUNDED = 7
    integer(c_int32_t), parameter :: HCG_BAD_GRADIENT = 8
    integer(c_int32_t), parameter :: HCG_SMALL_DECREASE = 9
    integer(c_int32_t), parameter :: HCG_SMALL_STEP = 10
    integer(c_int32_t), parameter :: HCG_SAVE_FAILED = 11
    integer(c_int32_t), parameter :: HCG_ACCEPTED = 12
    integer(c_int32_t), parameter :: HCG_SADDLE = 13
    integer(c_int32_t), parameter :: HCG_UNDETERMINED = 14
    integer(c_int32_t), parameter :: HCG_NOISY = 15
    integer(c_int32_t), parameter :: HCG_NOT_STATIONARY = 16
    integer(c_int32_t), parameter :: HCG_INVALID_ARGUMENT = -1
    integer(c_int32_t), parameter :: HCG_NOT_FINITE = -2
    integer(c_int32_t), parameter :: HCG_OUT_OF_MEMORY = -3
    integer(c_int32_t), parameter :: HCG_INTERNAL_ERROR = -4
    integer(c_int32_t), parameter :: HCG_REDUCE_SUM = 0
    integer(c_int32_t), parameter :: HCG_REDUCE_MAX = 1
    integer(c_int32_t), parameter :: HCG_MARK_AT_BOUND = 1
    integer(c_int32_t), parameter :: HCG_MARK_SUSPECT = 2
    integer(c_int32_t), parameter :: HCG_TASK_DONE = 0
    integer(c_int32_t), parameter :: HCG_TASK_VALUE = 1
    integer(c_int32_t), parameter :: HCG_TASK_GRADIENT = 2
    integer(c_int32_t), parameter :: HCG_TASK_VALUE_GRADIENT = 4
    integer(c_int32_t), parameter :: HCG_TASK_PRECONDITION = 8
    integer(c_int32_t), parameter :: HCG_TASK_ITERATE = 16

    type, bind(c) :: hcg_result
        real(c_double) :: f, gnorm
        integer(c_int64_t) :: iterations, f_evals, g_evals, restarts, reserved(10)
    end type

    type, bind(c) :: hcg_progress
        integer(c_int64_t) :: iteration, n
        type(c_ptr) :: x, g
        real(c_double) :: f, gnorm, alpha
        integer(c_int64_t) :: f_evals, g_evals, restarts, reserved(6)
    end type

    type, bind(c) :: hcg_step
        real(c_double) :: alpha, f, f_old, drop, gg, gg_old, g_gold, gy, yy, dd, dy, dg, dg_old, reserved(7)
    end type

    type, bind(c) :: hcg_coefficients
        real(c_double) :: c, b
    end type

    type, bind(c) :: hcg_three_terms
        real(c_double) :: c, b, t
    end type

    type, bind(c) :: hcg_request
        integer(c_int32_t) :: task, status
        integer(c_int64_t) :: n
        type(c_ptr) :: x, f, g
        type(hcg_progress) :: progress
        type(hcg_result) :: result
        integer(c_int64_t) :: reserved(4)
    end type

    type, bind(c) :: hcg_wrong_entry
        integer(c_int64_t) :: index
        real(c_double) :: given, estimate
    end type

    type, bind(c) :: hcg_gradient_check
        integer(c_int64_t) :: checked, wrong, undecided
        type(hcg_wrong_entry) :: worst(5)
        integer(c_int64_t) :: reserved(4)
    end type

    type, bind(c) :: hcg_covariance_result
        real(c_double) :: f, remaining_decrease, error
        integer(c_int64_t) :: at_bound, suspects, f_evals, g_evals
        integer(c_int64_t) :: reserved(5)
    end type

    interface
        type(c_ptr) function hcg_new() bind(c)
            import
        end function
        subroutine hcg_free(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end subroutine
        type(c_ptr) function hcg_message(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function
        integer(c_int32_t) function hcg_set_real(solver, name, value) bind(c)
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: name(*)
            real(c_double), value :: value
        end function
        integer(c_int32_t) function hcg_set_int(solver, name, value) bind(c)
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: name(*)
            integer(c_int64_t), value :: value
        end function
        integer(c_int32_t) function hcg_set_string(solver, name, value) bind(c)
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in) :: name(*), value(*)
        end function
        integer(c_int32_t) function hcg_copy_options(solver, source) bind(c)
            import
            type(c_ptr), value :: solver, source
        end function
        integer(c_int32_t) function hcg_minimize(solver, n, x, f, g, fg, data, result) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: n
            real(c_double), intent(inout) :: x(*)
            type(c_funptr), value :: f, g, fg
            type(c_ptr), value :: data
            type(hcg_result), intent(out) :: result
        end function
        integer(c_int32_t) function hcg_check_gradient(solver, n, x, f, g, fg, data, sample, check) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: n
            real(c_double), intent(in) :: x(*)
            type(c_funptr), value :: f, g, fg
            type(c_ptr), value :: data
            integer(c_int64_t), value :: sample
            type(hcg_gradient_check), intent(out) :: check
        end function
        integer(c_int32_t) function hcg_covariance(solver, n, x, f, g, fg, data, count, entries, matrix, marks, &
                                                   result) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: n
            real(c_double), intent(in) :: x(*)
            type(c_funptr), value :: f, g, fg
            type(c_ptr), value :: data
            integer(c_int64_t), value :: count
            integer(c_int64_t), intent(in) :: entries(*)
            real(c_double), intent(inout) :: matrix(*)
            integer(c_int32_t), intent(inout) :: marks(*)
            type(hcg_covariance_result), intent(out) :: result
        end function
        integer(c_int32_t) function hcg_covariance_times(solver, n, x, f, g, fg, data, vector, product, marks, &
                                                         result) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: n
            real(c_double), intent(in) :: x(*), vector(*)
            type(c_funptr), value :: f, g, fg
            type(c_ptr), value :: data
            real(c_double), intent(inout) :: product(*)
            integer(c_int32_t), intent(inout) :: marks(*)
            type(hcg_covariance_result), intent(out) :: result
        end function
        integer(c_int32_t) function hcg_set_stop_test(solver, test, data) bind(c)
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: test
            type(c_ptr), value :: data
        end function
        integer(c_int32_t) function hcg_set_monitor(solver, monitor, data) bind(c)
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: monitor
            type(c_ptr), value :: data
        end function
        integer(c_int32_t) function hcg_set_rule(solver, rule, data) bind(c)
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: rule
            type(c_ptr), value :: data
        end function
        integer(c_int32_t) function hcg_set_output(solver, output, data) bind(c)
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: output
            type(c_ptr), value :: data
        end function
        integer(c_int32_t) function hcg_set_three_term_rule(solver, rule, data) bind(c)
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: rule
            type(c_ptr), value :: data
        end function
        integer(c_int32_t) function hcg_set_preconditioner(solver, apply, data) bind(c)
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: apply
            type(c_ptr), value :: data
        end function
        integer(c_int32_t) function hcg_set_reduction(solver, reduce, data) bind(c)
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: reduce
            type(c_ptr), value :: data
        end function
        integer(c_int32_t) function hcg_set_diagonal(solver, n, diagonal) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: n
            real(c_double), intent(in) :: diagonal(*)
        end function
        integer(c_int32_t) function hcg_c_set_bounds(solver, n, lower, upper) bind(c, name='hcg_set_bounds')
            import
            type(c_ptr), value :: solver, lower, upper
            integer(c_int64_t), value :: n
        end function
        integer(c_int64_t) function hcg_c_get_curvature(solver, capacity, out) bind(c, name='hcg_get_curvature')
            import
            type(c_ptr), value :: solver, out
            integer(c_int64_t), value :: capacity
        end function
        integer(c_int32_t) function hcg_set_curvature(solver, length, curvature) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: length
            real(c_double), intent(in) :: curvature(*)
        end function
        integer(c_int64_t) function hcg_get_gradient(solver, capacity, out) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: capacity
            real(c_double), intent(out) :: out(*)
        end function
        integer(c_int32_t) function hcg_start(solver, n, x, tasks) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int64_t), value :: n
            type(c_ptr), value :: x
            integer(c_int32_t), value :: tasks
        end function
        integer(c_int32_t) function hcg_next(solver, request) bind(c)
            import
            type(c_ptr), value :: solver
            type(hcg_request), intent(out) :: request
        end function
        integer(c_int32_t) function hcg_accept(solver, request) bind(c)
            import
            type(c_ptr), value :: solver
            type(hcg_request), intent(out) :: request
        end function
        integer(c_int32_t) function hcg_stop(solver, request) bind(c)
            import
            type(c_ptr), value :: solver
            type(hcg_request), intent(out) :: request
        end function
        type(c_ptr) function hcg_c_version() bind(c, name='hcg_version')
            import
        end function
        type(c_ptr) function hcg_c_status_name(status) bind(c, name='hcg_status_name')
            import
            integer(c_int32_t), value :: status
        end function
        type(c_ptr) function hcg_c_method_name(index) bind(c, name='hcg_method_name')
            import
            integer(c_int64_t), value :: index
        end function
        type(c_ptr) function hcg_c_method_summary(index) bind(c, name='hcg_method_summary')
            import
            integer(c_int64_t), value :: index
        end function
        type(c_ptr) function hcg_c_preset_name(index) bind(c, name='hcg_preset_name')
            import
            integer(c_int64_t), value :: index
        end function
        type(c_ptr) function hcg_c_option_name(index) bind(c, name='hcg_option_name')
            import
            integer(c_int64_t), value :: index
        end function
        type(c_ptr) function hcg_c_option_summary(index) bind(c, name='hcg_option_summary')
            import
            integer(c_int64_t), value :: index
        end function
        integer(c_int64_t) function hcg_ticket_issue(run, holder) bind(c)
            import
            type(c_ptr), value :: run, holder
        end function
        integer(c_int64_t) function hcg_ticket_shelve(run, holder, bytes, home) bind(c)
            import
            type(c_ptr), value :: run, holder, home
            integer(c_int64_t), value :: bytes
        end function
        type(c_ptr) function hcg_ticket_find(ticket, holder) bind(c)
            import
            integer(c_int64_t), value :: ticket
            type(c_ptr), value :: holder
        end function
        type(c_ptr) function hcg_ticket_redeem(ticket, holder) bind(c)
            import
            integer(c_int64_t), value :: ticket
            type(c_ptr), value :: holder
        end function
        type(c_ptr) function hcg_ticket_surplus(holder) bind(c)
            import
            type(c_ptr), value :: holder
        end function
    end interface

contains

    !> NULL for an array that is left out. Before Fortran 2018, a C function has no optional arguments.
    recursive type(c_ptr) function address_of(array)
        real(c_double), optional, target :: array(*)

        address_of = c_null_ptr
        if (present(array)) address_of = c_loc(array)
    end function

    recursive integer(c_int32_t) function hcg_set_bounds(solver, n, lower, upper)
        type(c_ptr), value :: solver
        integer(c_int64_t), value :: n
        real(c_double), intent(in), optional, target :: lower(*), upper(*)

        hcg_set_bounds = hcg_c_set_bounds(solver, n, address_of(lower), address_of(upper))
    end function

    recursive integer(c_int64_t) function hcg_get_curvature(solver, capacity, out)
        type(c_ptr), value :: solver
        integer(c_int64_t), value :: capacity
        real(c_double), intent(out), optional, target :: out(*)

        hcg_get_curvature = hcg_c_get_curvature(solver, capacity, address_of(out))
    end function

    !> Copies a C string; NULL gives ''. As a function this would not be thread-safe in gfortran.
    recursive subroutine hcg_copy_string(pointer, text)
        type(c_ptr), intent(in) :: pointer
        character(:), allocatable, intent(out) :: text
        character(kind=c_char), pointer :: letters(:)
        integer :: length, i

        length = 0
        if (c_associated(pointer)) then
            call c_f_pointer(pointer, letters, [huge(0_c_int32_t)])
            do while (letters(length + 1) /= c_null_char)
                length = length + 1
            end do
        end if
        allocate (character(length) :: text)
        do i = 1, length
            text(i:i) = letters(i)
        end do
    end subroutine

end module
