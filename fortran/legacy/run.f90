!> A run of CGFAM, CG_DESCENT or CONMIN: the solver, its counts, and the point to hand back.
module hybridcg_legacy_run
    use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
    use hybridcg_c, only: HCG_LINE_SEARCH_FAILED, HCG_TASK_DONE, HCG_TASK_ITERATE, HCG_TASK_VALUE_GRADIENT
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
        !> Whether the method is a rule of the old program's, which `auto` may relieve at the edge of f's domain.
        logical :: may_be_relieved = .false.
        real(dp), private :: trial_f, most_iterations = huge(0)
        logical, private :: has_best = .false., is_at_iterate = .false., has_met_edge = .false.
        !> Rises with each search that meets NaN or infinity, and falls with each that does not.
        integer, private :: jam = 0
        !> The iterations before the present solver's.
        integer, private :: earlier = 0
    contains
        procedure :: prepare, limit_iterations, next, put_value, put_gradient
        procedure, private :: relieve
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

    recursive subroutine limit_iterations(run, most)
        class(legacy_run), intent(inout) :: run
        real(dp), intent(in) :: most

        run%most_iterations = most
        call run%set('max_iterations', most)
    end subroutine

    !> After HCG_TASK_ITERATE the iterate is in `best`.
    recursive integer function next(run) result(task)
        class(legacy_run), intent(inout) :: run
        ! A few overshoots are no jam.
        integer, parameter :: jammed = 3

        if (run%may_be_relieved .and. run%is_at_iterate .and. run%jam >= jammed) call run%relieve()
        task = run%legacy_solver%next()
        if (run%may_be_relieved .and. run%has_met_edge .and. task == HCG_TASK_DONE) then
            if (run%status() == HCG_LINE_SEARCH_FAILED) call run%relieve()
            task = run%legacy_solver%next()
        end if
        run%is_at_iterate = task == HCG_TASK_ITERATE
        if (.not. run%is_at_iterate) return
        call run%get_iterate(run%iterations, run%best%x, run%best%f, run%best%g)
        run%iterations = run%earlier + run%iterations
        run%jam = max(0, run%jam + merge(1, -1, run%has_met_edge))
        run%has_met_edge = .false.
    end function

    !> A rule has one step length for all variables, so one that lies near the edge of f's domain holds
    !> back the rest for good. `auto` learns their scales, and goes on from the best point if there is memory.
    recursive subroutine relieve(run)
        class(legacy_run), intent(inout) :: run
        type(legacy_solver) :: successor
        integer :: task

        run%may_be_relieved = .false.
        call successor%prepare(run%best%x)
        call successor%set('max_iterations', run%most_iterations - run%iterations)
        call successor%start(HCG_TASK_VALUE_GRADIENT)
        task = HCG_TASK_DONE
        if (.not. allocated(successor%refusal)) task = successor%next()
        if (task /= HCG_TASK_DONE) then
            call successor%put_value(run%best%f)
            call successor%put_gradient(run%best%g)
            task = successor%next()
        end if
        if (task == HCG_TASK_ITERATE) then
            call run%legacy_solver%release()
            run%legacy_solver = successor
            run%earlier = run%iterations
        else
            call successor%release()
        end if
    end subroutine

    recursive subroutine put_value(run, f)
        class(legacy_run), intent(inout) :: run
        real(dp), intent(in) :: f

        call run%legacy_solver%put_value(f)
        run%trial_f = f
        if (.not. all_finite([f])) run%has_met_edge = .true.
        run%values = run%values + 1
    end subroutine

    recursive subroutine put_gradient(run, g)
        class(legacy_run), intent(inout) :: run
        real(dp), intent(in) :: g(:)

        call run%legacy_solver%put_gradient(g)
        run%gradients = run%gradients + 1
        if (.not. all_finite(g)) run%has_met_edge = .true.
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
