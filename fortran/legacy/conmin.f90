!> The entry point of CONMIN. It has a file of its own, so that only its callers need a CALCFG.
recursive subroutine conmin(n, x, f, g, ifun, iter, eps, nflag, mxfun, w, iout, mdim, idev, acc, nmeth)
    use, intrinsic :: iso_fortran_env, only: error_unit
    use hybridcg_c
    use hybridcg_legacy_report, only: print_heading, print_row, print_text
    use hybridcg_legacy_run, only: dp, legacy_run
    use hybridcg_legacy_solver, only: no_memory
    implicit none(type, external)
    integer, intent(in) :: n, mxfun, iout, mdim, idev, nmeth
    real(dp), intent(inout) :: x(n), f, g(n)
    integer, intent(out) :: ifun, iter, nflag
    real(dp), intent(in) :: eps, w(*), acc
    external :: calcfg

    ! The values of NFLAG; the last is new.
    integer, parameter :: running = -1, converged = 0, out_of_evaluations = 1, search_failed = 2, refused = 4
    ! The largest order of a full BFGS matrix in the core.
    integer, parameter :: largest_dense = 1000
    type(legacy_run) :: run
    real(dp), allocatable :: previous(:)
    integer :: short_steps

    ifun = 0
    iter = 0
    short_steps = 0
    call begin()
    if (allocated(run%refusal)) then
        call print_text(error_unit, 'CONMIN: '//run%refusal)
        nflag = refused
    else
        call iterate()
        x = run%best%x
        f = run%best%f
        g = run%best%g
    end if
    call run%release()

contains

    subroutine begin()
        integer :: failed

        call run%prepare(x)
        allocate (previous, source=x, stat=failed)
        if (failed /= 0) run%refusal = no_memory
        if (.not. allocated(run%swapped_method)) call choose_method()
        call run%set('max_evaluations', real(max(1, mxfun), dp))
        call run%start(HCG_TASK_VALUE_GRADIENT)
    end subroutine

    !> MXFUN was set for the original, so staying near its path matters more than the least mean cost.
    subroutine choose_method()
        call run%set('self_scaling', 'off')
        ! A matrix that is never scaled up gives short steps, which the search has to lengthen.
        call run%set('c2', merge(0.5_dp, 0.3_dp, nmeth == 1))
        if (nmeth /= 1) then
            ! Shanno's conjugate gradients are two BFGS updates, with a nearly exact search.
            ! A plain rule needs more evaluations than that, and a few more updates need fewer.
            call run%set('memory', 5.0_dp)
        else if (n <= largest_dense) then
            call run%set('memory', real(n, dp))
        end if
    end subroutine

    recursive subroutine iterate()
        if (iout > 0) call print_heading(idev, 'CONMIN', trim(merge('BFGS  ', 'L-BFGS', nmeth == 1)), run)
        nflag = running
        do while (nflag == running)
            select case (run%next())
            case (HCG_TASK_VALUE_GRADIENT)
                call run%get_point(x)
                call calcfg(n, x, f, g)
                call run%put_point(x)
                call run%put_value(f)
                call run%put_gradient(g)
                ifun = run%values
            case (HCG_TASK_ITERATE)
                iter = run%iterations
                if (iout > 0) then
                    if (mod(iter, iout) == 0) call print_row(idev, run, norm2(run%best%g))
                end if
                nflag = verdict_on_iterate()
            case default
                nflag = verdict_on_ending()
            end select
        end do
    end subroutine

    logical function passes_test()
        passes_test = norm2(run%best%g) <= eps*max(1.0_dp, norm2(run%best%x))
    end function

    !> One step below ACC may be the fault of its direction, so it takes two in a row to fail.
    integer function verdict_on_iterate() result(verdict)
        previous = run%best%x - previous
        short_steps = merge(short_steps + 1, 0, iter > 0 .and. norm2(previous) < acc)
        previous = run%best%x
        verdict = running
        if (short_steps == 2) verdict = search_failed
        if (passes_test()) verdict = converged
    end function

    integer function verdict_on_ending() result(verdict)
        select case (run%status())
        case (HCG_MAX_EVALUATIONS)
            verdict = out_of_evaluations
        case (:-1, HCG_UNBOUNDED)
            ! Far down an endless slope, x is so long that any gradient would pass the test.
            verdict = search_failed
        case default
            verdict = merge(converged, search_failed, passes_test())
        end select
    end function

end subroutine
