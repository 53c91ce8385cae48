!> The rules by which a search ends, and whether the run then goes on, converges or fails.
!>
!> They only judge. SETULB acts on the verdict.
module hybridcg_lbfgsb_endings
    use hybridcg_lbfgsb_detour, only: setulb_solver
    use hybridcg_lbfgsb_ledger, only: converging, failing, ledger, undecided
    use hybridcg_legacy_solver, only: all_finite, dp
    implicit none(type, external)
    private
    public :: is_finite, slope, least_fall, is_lower, is_no_higher, calls_for_detour
    public :: verdict_on_trial, verdict_on_detour, verdict_on_giving_up

    !> A verdict is this, or the fate with which the search is left.
    integer, parameter, public :: search_on = -1

    !> The core follows the slopes through rises in f up to this fraction, which may be rounding noise.
    real(dp), parameter :: noise = 1e-6_dp
    !> The original's limit on the trials of one search.
    integer, parameter :: most_wasted = 20
    !> A search that has taken a detour ends after this many trials.
    integer, parameter :: longest_detour = 8

contains

    !> After a trial that the core has not accepted. `is_done` says that the core has no other.
    recursive integer function verdict_on_trial(book, factr, is_done) result(verdict)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr
        logical, intent(in) :: is_done
        logical :: is_spent

        is_spent = book%line%is_spent(least_fall(book, factr))
        if (is_done .or. book%wasted >= most_wasted) then
            verdict = verdict_on_giving_up(book, factr)
        else if (is_spent .and. book%line%gain() > least_fall(book, factr)) then
            verdict = undecided
        else if (is_spent .and. promises_little(book, factr)) then
            verdict = converging
        else
            verdict = search_on
        end if
    end function

    !> After a trial of a detour. `is_done` says that the core has no other, or that this one meets PGTOL.
    recursive integer function verdict_on_detour(book, factr, run, is_done) result(verdict)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr
        type(setulb_solver), intent(in) :: run
        logical, intent(in) :: is_done
        ! A plainly wrong gradient can begin a detour by a very short step, but goes on to promise far more.
        real(dp), parameter :: far_more = 100
        logical :: is_level

        if (.not. is_done .and. book%evaluations_in_search < longest_detour) then
            verdict = search_on
        else if (book%line%gain() > least_fall(book, factr)) then
            verdict = undecided
        else
            is_level = run%implied_fall(book%f) <= far_more*little_fall(book, factr) .and. .not. f_jumps(book, factr)
            verdict = merge(converging, failing, is_level .or. gradient_has_vanished(book, factr))
        end if
    end function

    recursive integer function verdict_on_giving_up(book, factr) result(verdict)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr
        logical :: is_level

        is_level = gradient_has_vanished(book, factr) .or. promises_little(book, factr)
        verdict = merge(converging, failing, is_level .and. book%line%gain() <= least_fall(book, factr))
    end function

    !> Whether a search's first trial has risen against both its slopes, and all three are next to nothing.
    recursive logical function calls_for_detour(book, factr, run, x, f, g)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr, f
        type(setulb_solver), intent(in) :: run
        real(dp), intent(in), contiguous :: x(:), g(:)
        real(dp) :: rise

        calls_for_detour = .false.
        if (book%evaluations_in_search > 1 .or. run%is_on_detour() .or. .not. factr > 0) return
        if (.not. all_finite([f])) return
        rise = f - book%f
        if (rise <= 0 .or. rise > little_fall(book, factr) .or. .not. is_finite(x, f, g)) return
        calls_for_detour = rise > dot_product(g, x - book%x) .and. -slope(book, x) <= little_fall(book, factr)
    end function

    !> The first Wolfe condition. A fall that is small by chance would pass the test of FACTR.
    recursive logical function is_lower(book, x, f, g)
        type(ledger), intent(in) :: book
        real(dp), intent(in), contiguous :: x(:), g(:)
        real(dp), intent(in) :: f
        real(dp), parameter :: c1 = 0.1_dp

        is_lower = .false.
        if (is_finite(x, f, g)) is_lower = f < book%f + c1*min(0.0_dp, slope(book, x))
    end function

    !> Than the iterate, but for noise.
    pure logical function is_no_higher(book, f)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: f

        is_no_higher = f - book%f <= noise*max(abs(book%f), 1.0_dp)
    end function

    !> Whether a gradient that no step bears out is as near to zero as its errors may let it come.
    pure logical function promises_little(book, factr)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr

        promises_little = book%line%promise <= little_fall(book, factr) .and. .not. f_jumps(book, factr)
    end function

    !> Then the fault is not the gradient's, and nothing can be said of convergence.
    pure logical function f_jumps(book, factr)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr

        f_jumps = book%line%jump > max(noise*max(abs(book%f), 1.0_dp), least_fall(book, factr))
    end function

    !> After a step onto the very minimum there may be no other for FACTR to judge, so it also judges
    !> the fall that the gradient promises over a step as long as x.
    pure logical function gradient_has_vanished(book, factr)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr

        gradient_has_vanished = book%gnorm <= least_fall(book, factr)/max(maxval(abs(book%x)), 1.0_dp)
    end function

    !> A fall in the later half of the digits that FACTR asks of f, or of its fall so far.
    pure real(dp) function little_fall(book, factr)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr
        real(dp) :: scale

        scale = max(min(abs(book%f), book%first_f - book%f), 1.0_dp)
        little_fall = max(sqrt(max(factr, 1.0_dp)*epsilon(factr))*scale, least_fall(book, factr))
    end function

    !> An iteration that gains no more than this passes the test of FACTR.
    pure real(dp) function least_fall(book, factr)
        type(ledger), intent(in) :: book
        real(dp), intent(in) :: factr

        least_fall = factr*epsilon(factr)*max(abs(book%old_f), abs(book%f), 1.0_dp)
    end function

    !> The product of the iterate's gradient with the step to x.
    pure real(dp) function slope(book, x)
        type(ledger), intent(in) :: book
        real(dp), intent(in), contiguous :: x(:)

        slope = dot_product(book%g, x - book%x)
    end function

    recursive logical function is_finite(x, f, g)
        real(dp), intent(in), contiguous :: x(:), g(:)
        real(dp), intent(in) :: f

        is_finite = all_finite([f]) .and. all_finite(x) .and. all_finite(g)
    end function

end module
