!> SETULB's solver, which can be led for a while by the gradient alone.
!>
!> The error of forward differences can make f rise along a direction that their slopes call downhill,
!> though much is left to gain along others. The core is then told the values that the slopes imply,
!> so that it goes on learning. The caller hears of no iterate until f itself is lower.
module hybridcg_lbfgsb_detour
    use hybridcg_legacy_solver, only: all_finite, dp, legacy_solver
    implicit none(type, external)
    private

    type, public, extends(legacy_solver) :: setulb_solver
        !> What the core's values exceed f by, since the last detour.
        real(dp), private :: offset = 0
        !> On a detour: the core's iterate, its gradient and its value, and the value of the last trial.
        real(dp), allocatable, private :: x(:), g(:)
        real(dp), private :: f = 0, trial_f = 0
        !> The caller's value at the last finite trial of a detour, and how far each value moved to get there.
        real(dp), private :: own_f = 0, own_move = 0, implied_move = 0
    contains
        procedure :: is_on_detour, begin_detour, pass, implied_fall, jump, end_detour, put_trial
    end type

contains

    pure logical function is_on_detour(run)
        class(setulb_solver), intent(in) :: run

        is_on_detour = allocated(run%g)
    end function

    !> From the iterate x. Without memory for it, there is none.
    recursive subroutine begin_detour(run, x, f, g)
        class(setulb_solver), intent(inout) :: run
        real(dp), intent(in) :: x(:), f, g(:)
        integer :: failed

        if (allocated(run%x)) deallocate (run%x)
        allocate (run%x, source=x, stat=failed)
        if (failed == 0) allocate (run%g, source=g, stat=failed)
        run%f = f + run%offset
        run%own_f = f
    end subroutine

    !> The core has made the last trial its iterate.
    recursive subroutine pass(run, x, g)
        class(setulb_solver), intent(inout) :: run
        real(dp), intent(in) :: x(:), g(:)

        run%x(:) = x
        run%g(:) = g
        run%f = run%trial_f
    end subroutine

    !> The most that the slopes say has been gained since the caller's value was f.
    pure real(dp) function implied_fall(run, f)
        class(setulb_solver), intent(in) :: run
        real(dp), intent(in) :: f

        implied_fall = f + run%offset - run%f
        if (all_finite([run%trial_f])) implied_fall = max(implied_fall, f + run%offset - run%trial_f)
    end function

    !> The last move of f, if the slopes imply one within `negligible`.
    pure real(dp) function jump(run, negligible)
        class(setulb_solver), intent(in) :: run
        real(dp), intent(in) :: negligible

        jump = merge(run%own_move, 0.0_dp, run%implied_move <= negligible)
    end function

    !> At the last trial, where the caller's value is f.
    recursive subroutine end_detour(run, f)
        class(setulb_solver), intent(inout) :: run
        real(dp), intent(in) :: f

        run%offset = run%trial_f - f
        deallocate (run%x, run%g)
    end subroutine

    recursive subroutine put_trial(run, x, f, g)
        class(setulb_solver), intent(inout) :: run
        real(dp), intent(in), contiguous :: x(:), g(:)
        real(dp), intent(in) :: f

        run%trial_f = f + run%offset
        if (run%is_on_detour()) then
            if (all_finite([f]) .and. all_finite(x) .and. all_finite(g)) then
                run%trial_f = run%f + sum((run%g + g)*(x - run%x))/2
                run%implied_move = abs(sum(run%g*(x - run%x))) + abs(run%trial_f - run%f)
                run%own_move = abs(f - run%own_f)
                run%own_f = f
            end if
        end if
        call run%put_point(x)
        call run%put_value(run%trial_f)
        call run%put_gradient(g)
    end subroutine

end module
