!> A run of CGFAM, CG_DESCENT or CONMIN: the solver, its counts, and the point to hand back.
module hybridcg_legacy_run
    use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
    use hybridcg_c, only: HCG_TASK_ITERATE
    use hybridcg_legacy_solver, only: all_finite, dp, legacy_solver, no_memory
    implicit none(type, external)
    private
    public :: dp

    !> A point with its own value and gradient.
    type, public :: evaluated_point
        real(dp), allocatable :: x(:), g(:)
        real(dp) :: f
    end type

    type, public, extends(legacy_solver) :: legacy_run
        !> The last iterate, or a lower point found since. Its f and g are NaN until one is known.
        type(evaluated_point) :: best
        !> Iterates after the start point, and the evaluations that were answered.
        integer :: iterations = 0, values = 0, gradients = 0
        real(dp), private :: trial_f
        logical, private :: has_best = .false.
    contains
        procedure :: prepare, next, put_value, put_gradient
    end type

contains

    recursive subroutine prepare(run, x)
        class(legacy_run), intent(inout) :: run
        real(dp), intent(in) :: x(:)
        integer :: failed

        call run%release()
        call run%legacy_solver%prepare(x)
        if (allocated(run%refusal)) return
        allocate (run%best%x(size(x)), run%best%g(size(x)), stat=failed)
        if (failed /= 0) then
            run%refusal = no_memory
            return
        end if
        run%best%x = x
        run%best%f = ieee_value(run%best%f, ieee_quiet_nan)
        run%best%g = run%best%f
    end subroutine

    !> After HCG_TASK_ITERATE the iterate is in `best`.
    recursive integer function next(run) result(task)
        class(legacy_run), intent(inout) :: run

        task = run%legacy_solver%next()
        if (task == HCG_TASK_ITERATE) call run%get_iterate(run%iterations, run%best%x, run%best%f, run%best%g)
    end function

    recursive subroutine put_value(run, f)
        class(legacy_run), intent(inout) :: run
        real(dp), intent(in) :: f

        call run%legacy_solver%put_value(f)
        run%trial_f = f
        run%values = run%values + 1
    end subroutine

    recursive subroutine put_gradient(run, g)
        class(legacy_run), intent(inout) :: run
        real(dp), intent(in) :: g(:)

        call run%legacy_solver%put_gradient(g)
        run%gradients = run%gradients + 1
        if (run%has_best) then
            if (.not. (all_finite([run%trial_f]) .and. all_finite(g))) return
            if (run%trial_f >= run%best%f) return
        end if
        run%has_best = .true.
        run%best%f = run%trial_f
        run%best%g = g
        call run%get_point(run%best%x)
    end subroutine

end module
