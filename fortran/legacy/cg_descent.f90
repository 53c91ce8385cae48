!> The entry point of CG_DESCENT 1.4.
recursive subroutine cg_descent(grad_tol, x, n, cg_value, cg_grad, status, gnorm, f, iter, nfunc, ngrad, &
                                d, g, xtemp, gtemp)
    use, intrinsic :: iso_fortran_env, only: error_unit
    use hybridcg_c
    use hybridcg_legacy_parameters, only: descent_parameters, read_parameters
    use hybridcg_legacy_report, only: print_heading, print_row, print_text
    use hybridcg_legacy_run, only: dp, legacy_run
    use hybridcg_legacy_solver, only: all_finite
    implicit none(type, external)
    integer, intent(in) :: n
    real(dp), intent(in) :: grad_tol, d(n)
    ! The callbacks may read these from COMMON, so no store to them may be put off.
    real(dp), intent(inout), target :: x(n), gnorm, f, g(n)
    integer, intent(out), target :: iter, nfunc, ngrad
    real(dp), intent(inout) :: xtemp(n), gtemp(n)
    integer, intent(out) :: status
    external :: cg_value, cg_grad

    ! The values of STATUS; the last is new.
    integer, parameter :: running = -1, converged = 0, small_change = 1, iteration_limit = 2, &
                          slope_stays_negative = 3, too_many_secants = 4, wrong_gradient = 6, &
                          search_failed = 7, not_finite = 8, refused = 9
    integer, parameter :: print_unit = 6
    type(descent_parameters) :: parameters
    type(legacy_run) :: run
    real(dp) :: first_gnorm, previous_f

    ! The name that g77, f2c and -fsecond-underscore give it.
    entry cg_descent_(grad_tol, x, n, cg_value, cg_grad, status, gnorm, f, iter, nfunc, ngrad, d, g, xtemp, gtemp)

    iter = 0
    nfunc = 0
    ngrad = 0
    call begin()
    if (allocated(run%refusal)) then
        call print_text(error_unit, 'CG_DESCENT: '//run%refusal)
        status = refused
    else
        call iterate()
        call hand_over()
        if (parameters%print_final) call print_final()
    end if
    call run%release()

contains

    subroutine begin()
        call run%prepare(x)
        if (.not. allocated(run%refusal)) call read_parameters(parameters, run%refusal)
        if (allocated(run%refusal)) return
        if (.not. allocated(run%swapped_method)) then
            run%may_be_relieved = .true.
            call run%set('method', 'hager-zhang')
            call run%set('c1', parameters%delta)
            call run%set('c2', curvature_constant())
            call run%set('restart', 'periodic')
            call run%set('restart_period', max(1.0_dp, times_n(parameters%restart_fac)))
        end if
        call run%limit_iterations(times_n(parameters%maxit_fac))
        if (parameters%step .and. .not. allocated(run%refusal)) then
            call run%set('first_step', gnorm)
            if (allocated(run%refusal)) run%refusal = 'Step is true, so GNORM must hold a positive first step.'
        end if
        call run%start(merge(ior(HCG_TASK_VALUE, HCG_TASK_GRADIENT), HCG_TASK_VALUE_GRADIENT, parameters%quad_step))
    end subroutine

    !> The core's search needs a flatter slope than the usual sigma to be as exact as the original's.
    real(dp) function curvature_constant() result(c2)
        c2 = min(parameters%sigma, max(0.2_dp, 2*parameters%delta))
        ! The original allows sigma = delta, and the core does not.
        c2 = max(c2, nearest(parameters%delta, 1.0_dp))
    end function

    !> A count that ITER can hold.
    real(dp) function times_n(factor)
        real(dp), intent(in) :: factor
        real(dp), parameter :: most = huge(iter)

        times_n = aint(min(n*min(factor, most), most))
    end function

    recursive subroutine iterate()
        integer :: task
        real(dp) :: trial_f

        if (parameters%print_level) call print_heading(print_unit, 'CG_DESCENT', 'hager-zhang', run)
        status = running
        do while (status == running)
            task = run%next()
            select case (task)
            case (HCG_TASK_ITERATE)
                iter = run%iterations
                call hand_over()
                if (parameters%print_level) call print_row(print_unit, run, gnorm)
                status = verdict_on_iterate()
            case (HCG_TASK_DONE)
                status = verdict_on_ending()
            case default
                call run%get_point(xtemp)
                if (task /= HCG_TASK_GRADIENT) call cg_value(trial_f, xtemp, n)
                if (task /= HCG_TASK_VALUE) call cg_grad(gtemp, xtemp, n)
                call run%put_point(xtemp)
                if (task /= HCG_TASK_GRADIENT) call run%put_value(trial_f)
                if (task /= HCG_TASK_VALUE) call run%put_gradient(gtemp)
                nfunc = run%values
                ngrad = run%gradients
            end select
        end do
    end subroutine

    subroutine hand_over()
        x = run%best%x
        f = run%best%f
        g = run%best%g
        gnorm = largest_entry()
    end subroutine

    !> MAXVAL would pass over a NaN.
    real(dp) function largest_entry()
        if (all_finite(run%best%g)) then
            largest_entry = maxval(abs(run%best%g))
        else
            largest_entry = sum(abs(run%best%g))
        end if
    end function

    logical function passes_test()
        if (parameters%stop_rule) then
            passes_test = largest_entry() <= max(grad_tol, parameters%stop_fac*first_gnorm)
        else
            passes_test = largest_entry() <= grad_tol*(1 + abs(run%best%f))
        end if
    end function

    integer function verdict_on_iterate() result(verdict)
        verdict = running
        if (iter == 0) then
            first_gnorm = largest_entry()
        else if (abs(previous_f - run%best%f) < parameters%feps*abs(run%best%f)) then
            verdict = small_change
        end if
        previous_f = run%best%f
        if (passes_test()) verdict = converged
    end function

    integer function verdict_on_ending() result(verdict)
        select case (run%status())
        case (HCG_UNBOUNDED)
            verdict = slope_stays_negative
        case (:-1)
            verdict = not_finite
        case (HCG_MAX_ITERATIONS)
            verdict = iteration_limit
        case (HCG_BAD_GRADIENT)
            verdict = wrong_gradient
        case default
            verdict = merge(too_many_secants, search_failed, run%status() == HCG_ROUNDOFF)
            if (passes_test()) verdict = converged
        end select
    end function

    subroutine print_final()
        character(*), parameter :: layout = '(1x, a, i0, 2(/, 1x, a, es23.15e3), 3(/, 1x, a, i0))'
        character(:), allocatable :: cause
        integer :: ignored

        write (print_unit, layout, iostat=ignored) &
            'Status:               ', status, &
            'Gradient max-norm:   ', gnorm, &
            'Function value:      ', f, &
            'Iterations:           ', iter, &
            'Function evaluations: ', nfunc, &
            'Gradient evaluations: ', ngrad
        if (status == small_change) call print_text(print_unit, 'The change in f is below feps abs(f).')
        if (status <= small_change) return
        call run%explain(cause)
        call print_text(print_unit, cause)
    end subroutine

end subroutine
