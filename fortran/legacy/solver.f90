!> The core as every old entry point uses it: by reverse communication, with a gradient at each
!> iterate, and with the stop test left to the caller.
!>
!> The core masks a driver's traps while it works. This layer runs under them, so it compares no NaN.
module hybridcg_legacy_solver
    use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_f_pointer, c_int64_t, c_loc, c_null_char, &
                                           c_null_ptr, c_ptr
    use hybridcg_c
    implicit none(type, external)
    private
    public :: all_finite

    integer, parameter, public :: dp = c_double
    character(*), parameter, public :: no_memory = 'Not enough memory for the work vectors of length N.'

    type, public :: legacy_solver
        !> The method that HYBRIDCG_METHOD names, if it is set.
        character(:), allocatable :: swapped_method
        !> Why the run cannot start, if it cannot.
        character(:), allocatable :: refusal
        type(c_ptr), private :: handle = c_null_ptr
        type(hcg_request), private :: request
        real(dp), pointer, contiguous, private :: work(:) => null()
    contains
        procedure :: prepare, set_bounds, start, next, release
        procedure :: get_point, get_iterate, put_point, put_value, put_gradient
        procedure :: status => final_status
        procedure :: explain
        generic :: set => set_text, set_number
        procedure, private :: set_text, set_number, check, swap_method, choose_scaling
    end type

contains

    !> It looks at the exponents' bits, which raises no exception and needs no branch.
    pure logical function all_finite(values)
        real(dp), intent(in), contiguous :: values(:)
        integer(c_int64_t), parameter :: exponent_bits = 2047
        integer(c_int64_t) :: carried
        integer :: i

        carried = 0
        do i = 1, size(values)
            carried = ior(carried, ibits(transfer(values(i), carried), 52, 11) + 1)
        end do
        all_finite = carried <= exponent_bits
    end function

    !> Makes a solver for a run from x, in place of any earlier one.
    recursive subroutine prepare(run, x)
        class(legacy_solver), intent(inout) :: run
        real(dp), intent(in) :: x(:)
        integer :: failed

        call run%release()
        if (size(x) == 0) then
            run%refusal = 'N must be 1 or more.'
            return
        end if
        run%handle = hcg_new()
        allocate (run%work(size(x)), stat=failed)
        if (failed /= 0 .or. .not. c_associated(run%handle)) then
            run%refusal = no_memory
            return
        end if
        run%work = x
        call run%swap_method()
        call run%choose_scaling()
        call run%set('gtol', 0.0_dp)
        call run%set('max_iterations', 'inf')
        call run%set('interpolation', 'off')
    end subroutine

    recursive subroutine swap_method(run)
        class(legacy_solver), intent(inout) :: run
        character(*), parameter :: variable = 'HYBRIDCG_METHOD'
        character(:), allocatable :: name

        call read_variable(variable, name)
        if (name == '') return
        run%swapped_method = trim(adjustl(name))
        if (hcg_set_string(run%handle, 'preset'//c_null_char, name//c_null_char) == HCG_OK) return
        call run%set('method', name)
        if (allocated(run%refusal)) run%refusal = variable//': '//run%refusal
    end subroutine

    recursive subroutine choose_scaling(run)
        class(legacy_solver), intent(inout) :: run
        character(*), parameter :: variable = 'HYBRIDCG_SCALING'
        character(:), allocatable :: choice

        call read_variable(variable, choice)
        if (choice == '' .or. allocated(run%refusal)) return
        call run%set('scaling', choice)
        if (allocated(run%refusal)) run%refusal = variable//': '//run%refusal
    end subroutine

    !> One that is not set is empty.
    recursive subroutine read_variable(variable, text)
        character(*), intent(in) :: variable
        character(:), allocatable, intent(out) :: text
        integer :: length

        call get_environment_variable(variable, length=length)
        allocate (character(length) :: text)
        if (length > 0) call get_environment_variable(variable, text)
    end subroutine

    recursive subroutine set_text(run, name, text)
        class(legacy_solver), intent(inout) :: run
        character(*), intent(in) :: name, text

        if (allocated(run%refusal)) return
        call run%check(hcg_set_string(run%handle, name//c_null_char, text//c_null_char))
    end subroutine

    recursive subroutine set_number(run, name, number)
        class(legacy_solver), intent(inout) :: run
        character(*), intent(in) :: name
        real(dp), intent(in) :: number

        if (allocated(run%refusal)) return
        call run%check(hcg_set_real(run%handle, name//c_null_char, number))
    end subroutine

    recursive subroutine set_bounds(run, lower, upper)
        class(legacy_solver), intent(inout) :: run
        real(dp), intent(in), contiguous :: lower(:), upper(:)

        if (allocated(run%refusal)) return
        call run%check(hcg_set_bounds(run%handle, size(lower, kind=c_int64_t), lower, upper))
    end subroutine

    !> A start point that is not finite is a failed run, not a refused one.
    recursive subroutine check(run, status)
        class(legacy_solver), intent(inout) :: run
        integer, intent(in) :: status

        select case (status)
        case (HCG_OK, HCG_NOT_FINITE)
        case (HCG_OUT_OF_MEMORY)
            run%refusal = no_memory
        case default
            call hcg_copy_string(hcg_message(run%handle), run%refusal)
        end select
    end subroutine

    !> `tasks` are the kinds of evaluation that the caller offers.
    recursive subroutine start(run, tasks)
        class(legacy_solver), intent(inout) :: run
        integer, intent(in) :: tasks

        if (allocated(run%refusal)) return
        call run%check(hcg_start(run%handle, size(run%work, kind=c_int64_t), c_loc(run%work), &
                                 ior(tasks, HCG_TASK_ITERATE)))
    end subroutine

    recursive integer function next(run) result(task)
        class(legacy_solver), intent(inout) :: run

        task = hcg_next(run%handle, run%request)
    end function

    recursive subroutine fetch(address, copy)
        type(c_ptr), intent(in) :: address
        real(dp), intent(out) :: copy(:)
        real(dp), pointer, contiguous :: original(:)

        call c_f_pointer(address, original, shape(copy))
        copy = original
    end subroutine

    recursive subroutine store(original, address)
        real(dp), intent(in) :: original(:)
        type(c_ptr), intent(in) :: address
        real(dp), pointer, contiguous :: copy(:)

        call c_f_pointer(address, copy, shape(original))
        copy = original
    end subroutine

    !> The point to evaluate.
    recursive subroutine get_point(run, x)
        class(legacy_solver), intent(in) :: run
        real(dp), intent(out) :: x(:)

        call fetch(run%request%x, x)
    end subroutine

    !> After HCG_TASK_ITERATE.
    recursive subroutine get_iterate(run, iteration, x, f, g)
        class(legacy_solver), intent(in) :: run
        integer, intent(out) :: iteration
        real(dp), intent(out) :: x(:), f, g(:)

        iteration = int(run%request%progress%iteration)
        f = run%request%progress%f
        call fetch(run%request%progress%x, x)
        call fetch(run%request%progress%g, g)
    end subroutine

    !> Old programs may clip or renormalise a point before they evaluate it. What they evaluated
    !> takes the place of the core's trial point, and the run goes on from there.
    recursive subroutine put_point(run, x)
        class(legacy_solver), intent(inout) :: run
        real(dp), intent(in) :: x(:)

        call store(x, run%request%x)
    end subroutine

    recursive subroutine put_value(run, f)
        class(legacy_solver), intent(inout) :: run
        real(dp), intent(in) :: f

        call store([f], run%request%f)
    end subroutine

    !> Follows put_point and put_value for the same point.
    recursive subroutine put_gradient(run, g)
        class(legacy_solver), intent(inout) :: run
        real(dp), intent(in) :: g(:)

        call store(g, run%request%g)
    end subroutine

    !> The core's status, after HCG_TASK_DONE.
    recursive integer function final_status(run)
        class(legacy_solver), intent(in) :: run

        final_status = run%request%status
    end function

    !> Why the run ended. The core's own sentences name options and functions that an old program lacks.
    recursive subroutine explain(run, text)
        class(legacy_solver), intent(in) :: run
        character(:), allocatable, intent(out) :: text

        select case (run%status())
        case (HCG_MAX_ITERATIONS)
            text = 'The limit on iterations was reached.'
        case (HCG_CONVERGED, HCG_ROUNDOFF)
            text = 'Rounding errors prevent further progress; the tolerance is out of reach.'
        case (HCG_BAD_GRADIENT)
            text = 'F does not fall as the gradient says it should; compare each G(I) with differences of F.'
        case default
            call hcg_copy_string(hcg_message(run%handle), text)
        end select
    end subroutine

    !> Frees all that the run holds, in whatever state it was left.
    recursive subroutine release(run)
        class(legacy_solver), intent(inout) :: run

        call hcg_free(run%handle)
        if (associated(run%work)) deallocate (run%work)
        call forget(run)
    end subroutine

    recursive subroutine forget(run)
        class(legacy_solver), intent(out) :: run
    end subroutine

end module
