!> Every part of the module hybridcg, used as a caller would.
module cases
    use hybridcg
    implicit none
    integer, parameter :: dp = hcg_real

    type :: tally
        integer :: calls = 0, stop_at = 0, iterates = 0, reductions = 0
        type(hcg_solver), pointer :: solver => null()
    end type

contains

    subroutine check(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what

        if (.not. condition) error stop what
    end subroutine

    logical function same(a, b)
        real(dp), intent(in) :: a(:), b(:)

        same = all(abs(a - b) <= 0)
    end function

    !> Least at x(i) = log(i).
    subroutine value(x, f)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f
        integer :: i

        f = sum([(exp(x(i)) - i*x(i), i=1, size(x))])
    end subroutine

    subroutine gradient(x, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: g(:)
        integer :: i

        g = [(exp(x(i)) - i, i=1, size(x))]
    end subroutine

    subroutine both(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)

        call value(x, f)
        call gradient(x, g)
    end subroutine

    subroutine wrong(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)

        call both(x, f, g)
        g(17) = 2*g(17)
    end subroutine

    subroutine nesting(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        real(dp) :: inner(3)
        type(hcg_result) :: result

        inner = 0
        call hcg_minimize(inner, result, both, method='htm')
        call check(result%status == HCG_CONVERGED, 'the inner solve')
        call both(x, f, g)
    end subroutine

    subroutine counted(x, f, g, data)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        class(*), intent(inout) :: data
        real(dp) :: other(2)
        type(hcg_result) :: result

        call both(x, f, g)
        select type (data)
        type is (tally)
            data%calls = data%calls + 1
            if (data%calls /= data%stop_at) return
            other = 0
            call hcg_minimize(other, result, both, solver=data%solver)
            call check(result%status == HCG_INVALID_ARGUMENT .and. index(result%message, 'in use') > 0, 'its own solver')
            call data%solver%request_stop()
        end select
    end subroutine

    subroutine watch(progress, stop, data)
        type(hcg_progress), intent(in) :: progress
        logical, intent(inout) :: stop
        class(*), intent(inout) :: data
        real(dp) :: f

        call value(progress%x, f)
        call check(same([f], [progress%f]), 'the monitored point')
        select type (data)
        type is (tally)
            data%iterates = data%iterates + 1
        end select
        stop = progress%iteration == 3
    end subroutine

    subroutine alone(values, operation, data)
        real(dp), intent(inout) :: values(:)
        integer, intent(in) :: operation
        class(*), intent(inout) :: data

        call check(size(values) > 0 .and. any(operation == [HCG_REDUCE_SUM, HCG_REDUCE_MAX]), 'a reduction')
        select type (data)
        type is (tally)
            data%reductions = data%reductions + 1
        end select
    end subroutine

    !> As if a second rank held the same numbers.
    subroutine with_a_twin(values, operation)
        real(dp), intent(inout) :: values(:)
        integer, intent(in) :: operation

        if (operation == HCG_REDUCE_SUM) values = 2*values
    end subroutine

    subroutine fletcher_reeves(step, c, b)
        type(hcg_step), intent(in) :: step
        real(dp), intent(inout) :: c, b

        c = 1
        b = step%gg/step%gg_old
    end subroutine

    subroutine zhang_zhou_li(step, c, b, t)
        type(hcg_step), intent(in) :: step
        real(dp), intent(inout) :: c, b, t

        c = 1
        b = step%gy/step%gg_old
        t = -step%dg/step%gg_old
    end subroutine

    subroutine counted_rule(step, c, b, t, data)
        type(hcg_step), intent(in) :: step
        real(dp), intent(inout) :: c, b, t
        class(*), intent(inout) :: data

        call zhang_zhou_li(step, c, b, t)
        select type (data)
        type is (tally)
            data%iterates = data%iterates + 1
        end select
    end subroutine

    subroutine divide_by_index(x, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: g(:)
        integer :: i

        g = [(x(i)/i, i=1, size(x))]
    end subroutine

    subroutine callbacks_and_arrays()
        real(dp) :: x(30), y(30), table(2, 30), none(0)
        type(hcg_result) :: result

        x = 0
        call hcg_minimize(x, result, both)
        call check(result%status == HCG_CONVERGED .and. abs(exp(x(30)) - 30) < 1e-5_dp, 'fg')
        y = 0
        call hcg_minimize(y, result, nesting)
        call check(same(x, y), 'a nested solve changes nothing')
        table = 0
        call hcg_minimize(table(1, :), result, both)
        call check(same(table(1, :), x) .and. same(table(2, :), 0*x), 'a strided x')
        y = 0
        call hcg_minimize(y, result, f=value, g=gradient, method='HBSQ   ', gtol=1e-9_dp)
        call check(result%status == HCG_CONVERGED .and. result%gnorm <= 1e-9_dp, 'f and g')
        y = 0
        call hcg_minimize(y, result, f=value)
        call check(result%status == HCG_CONVERGED .and. result%g_evals == 0 .and. maxval(abs(x - y)) < 1e-5_dp, 'f alone')
        call hcg_minimize(none, result, both)
        call check(result%status == HCG_INVALID_ARGUMENT .and. index(result%message, 'n must') > 0, 'no variables')
        call hcg_minimize(y, result)
        call check(result%status == HCG_INVALID_ARGUMENT, 'no objective')
    end subroutine

    subroutine options_and_copies()
        real(dp) :: x(30), y(30)
        type(hcg_solver) :: solver, copies(2)
        type(hcg_result) :: result
        integer :: status

        x = 0
        call solver%set('gtoll', 1e-3_dp, status)
        call check(status == HCG_INVALID_ARGUMENT, 'a wrong name')
        call check(index(solver%message(), "'gtol'") > 0, 'the nearest name')
        call solver%set('memory', -1)
        call hcg_minimize(x, result, both, solver=solver)
        call check(result%status == HCG_INVALID_ARGUMENT .and. index(result%message, 'memory') > 0, 'an unheard refusal')
        call check(same(x, 0*x), 'x is untouched')

        call solver%set('max_iterations', 2)
        copies = solver
        call solver%set('max_iterations', 1000)
        call hcg_minimize(x, result, both, solver=copies(2))
        call check(result%status == HCG_MAX_ITERATIONS .and. result%iterations == 2, 'a copy keeps its own options')

        call solver%set('restart', 'powell')
        x = 0
        y = 0
        call hcg_minimize(x, result, both, method='fr', solver=solver)
        call hcg_minimize(y, result, both, method='hs', solver=solver, rule=fletcher_reeves)
        call check(same(x, y), 'a rule of ones own')
        call check(hcg_method_name(1) == 'auto', 'the first method')
        call check(hcg_preset_name(6) == '', 'past the last preset')
        call check(hcg_status_name(HCG_ROUNDOFF) == 'roundoff', 'a status name')
    end subroutine

    subroutine kinds_and_order_of_settings()
        real(dp) :: x(30), y(30)
        type(hcg_solver) :: solver, other
        type(hcg_result) :: result
        integer :: status

        x = 0
        call solver%set('gtol', 0.125)
        call solver%set('interpolation', .false., status)
        call hcg_minimize(x, result, both, solver=solver)
        call check(status == HCG_OK .and. result%gnorm <= 0.125_dp .and. result%gnorm > 1e-6_dp, 'a default REAL')
        call check(solver%message() == result%message, 'the last message')

        x = 0
        call solver%set('preset', 'hs-cd-paper')
        call solver%set(' GTOL ', 1e-2_dp)
        call solver%set('Max-Iterations', 1)
        call solver%set('max_iterations', huge(1))
        call hcg_minimize(x, result, both, solver=solver)
        call check(result%status == HCG_CONVERGED .and. result%gnorm > 1e-4_dp, 'an option after a preset')
        call solver%set('preset', 'hs-cd-paper')
        call hcg_minimize(x, result, both, solver=solver)
        call check(result%status == HCG_CONVERGED .and. result%gnorm < 1e-4_dp, 'a preset after an option')

        x = 0
        y = 0
        call solver%set('first_step', 1/30.0_dp)
        call other%set('preset', 'hs-cd-paper')
        call other%set('first_step', '0.03333333333333333')
        call hcg_minimize(x, result, both, solver=solver)
        call hcg_minimize(y, result, both, solver=other)
        call check(same(x, y), 'a number keeps its bits')
    end subroutine

    subroutine three_terms()
        real(dp) :: x(30, 3)
        type(hcg_result) :: result
        type(tally) :: seen

        x = 0
        call hcg_minimize(x(:, 1), result, both, method='ttprp')
        call hcg_minimize(x(:, 2), result, both, method='fr', three_term_rule=zhang_zhou_li)
        call check(result%status == HCG_CONVERGED .and. same(x(:, 1), x(:, 2)), 'a three-term rule')
        call hcg_minimize(x(:, 3), result, seen, counted, method='fr', three_term_rule=counted_rule)
        call check(seen%iterates > 0 .and. same(x(:, 1), x(:, 3)), 'a three-term rule with data')
        call hcg_minimize(x(:, 3), result, both, rule=fletcher_reeves, three_term_rule=zhang_zhou_li)
        call check(result%status == HCG_INVALID_ARGUMENT .and. index(result%message, 'not both') > 0, 'two rules')
    end subroutine

    subroutine other_stop_tests()
        character(*), parameter :: names(3) = [character(13) :: 'ftol', 'xtol', 'gtol_relative']
        integer, parameter :: statuses(3) = [HCG_SMALL_DECREASE, HCG_SMALL_STEP, HCG_CONVERGED]
        real(dp) :: x(30)
        type(hcg_solver) :: solvers(3)
        type(hcg_result) :: result
        integer :: i

        do i = 1, size(names)
            x = 0
            call solvers(i)%set(names(i), 1e-4)
            call hcg_minimize(x, result, both, gtol=0.0_dp, solver=solvers(i))
            call check(result%status == statuses(i) .and. abs(exp(x(30)) - 30) < 0.5_dp, names(i))
        end do
    end subroutine

    subroutine data_and_hooks()
        real(dp) :: x(30)
        type(hcg_solver), target :: solver
        type(hcg_result) :: result, plain
        type(tally) :: seen
        integer :: i

        x = 0
        call hcg_minimize(x, result, seen, fg=counted, monitor=watch, reduce=alone)
        call check(result%status == HCG_STOPPED .and. seen%iterates == 4 .and. seen%calls == result%f_evals, 'a monitor')
        call check(seen%reductions > seen%calls, 'reductions')
        seen = tally(stop_at=3, solver=solver)
        call hcg_minimize(x, result, seen, fg=counted, solver=solver)
        call check(result%status == HCG_STOPPED .and. seen%calls == 3, 'a stop from the objective')

        x = 0
        call hcg_minimize(x, plain, both, method='hs', solver=solver)
        x = 0
        call hcg_minimize(x, result, both, solver=solver, precondition=divide_by_index)
        call check(result%status == HCG_CONVERGED .and. result%iterations < plain%iterations, 'a preconditioner')
        x = 0
        call solver%set_diagonal([(1.0_dp/i, i=1, 30)])
        call hcg_minimize(x, result, both, solver=solver)
        call check(result%status == HCG_CONVERGED .and. result%iterations < plain%iterations, 'a diagonal')
    end subroutine

    subroutine reverse_communication()
        real(dp) :: x(30), y(30)
        type(hcg_solver) :: solver
        type(hcg_request) :: request
        type(hcg_result) :: result, twice
        integer :: status

        x = 0
        y = 0
        call hcg_minimize(x, result, both)
        call solver%start(y, HCG_TASK_VALUE_GRADIENT)
        do
            call solver%next(request)
            if (request%task == HCG_TASK_DONE) exit
            call both(request%x, request%f, request%g)
        end do
        call solver%finish(y, result)
        call check(result%status == HCG_CONVERGED .and. same(x, y), 'reverse communication')
        call solver%finish(y(2:), result)
        call check(result%status == HCG_INVALID_ARGUMENT, 'an x of another size')
        y = 0
        call solver%finish(y, result)
        call check(result%status == HCG_CONVERGED .and. same(x, y), 'finishing again')
        call solver%set('gtol', -1)
        call solver%start(y, HCG_TASK_VALUE)
        call solver%next(request)
        call solver%finish(y, result)
        call check(request%task == HCG_TASK_DONE .and. index(result%message, 'gtol') > 0, 'a refused start')
        call solver%start(y, HCG_TASK_VALUE)
        call solver%set('gtol', 1, status)
        call check(status == HCG_INVALID_ARGUMENT, 'a setting during a run')
        call solver%finish(y, result)
        call check(result%status == HCG_STOPPED .and. same(x, y), 'finishing early')

        call solver%start(y, HCG_TASK_VALUE_GRADIENT, reduce=with_a_twin)
        call solver%next(request)
        call both(request%x, request%f, request%g)
        call solver%next(request)
        call solver%finish(y, twice)
        call solver%start(y, HCG_TASK_VALUE)
        call hcg_minimize(y, result, both, solver=solver, method='fr', gtol=1e-6_dp)
        call check(result%status == HCG_CONVERGED, 'a run after an abandoned one')
        call check(same([twice%f], [2*result%f]), 'a reduction by reverse communication')
    end subroutine

    subroutine bounds()
        real(dp) :: x(30), y(30), free(30), box(2, 30)
        type(hcg_solver) :: solver
        type(hcg_request) :: request
        type(hcg_result) :: result
        type(tally) :: seen
        integer :: i

        free = log([(real(i, dp), i=1, 30)])
        box(1, :) = 1
        box(2, :) = 3
        x = 0
        call hcg_minimize(x, result, both, solver=solver, lower=box(1, :), upper=box(2, :))
        call check(result%status == HCG_CONVERGED .and. maxval(abs(x - min(max(free, 1.0_dp), 3.0_dp))) < 1e-6_dp, 'a box')
        call check(same(x(:2), box(1, :2)) .and. same(x(21:), box(2, 21:)), 'exactly on the bounds')

        y = 0
        call solver%start(y, HCG_TASK_VALUE_GRADIENT, lower=box(1, :), upper=box(2, :))
        do
            call solver%next(request)
            if (request%task == HCG_TASK_DONE) exit
            call check(all(request%x >= 1 .and. request%x <= 3), 'a point in the box')
            call both(request%x, request%f, request%g)
        end do
        call solver%finish(y, result)
        call check(same(x, y), 'a box by reverse communication')

        call hcg_minimize(x, result, seen, counted, solver=solver, lower=box(1, :))
        call check(maxval(abs(x - max(free, 1.0_dp))) < 1e-6_dp, 'lower alone')
        call hcg_minimize(x, result, both, solver=solver, upper=box(2, :))
        call check(maxval(abs(x - min(free, 3.0_dp))) < 1e-5_dp, 'upper alone')
        call hcg_minimize(x, result, both, solver=solver)
        call check(maxval(abs(x - free)) < 1e-5_dp, 'bounds hold for one run')

        y = x
        call hcg_minimize(x, result, both, upper=box(2, 2:))
        call check(result%status == HCG_INVALID_ARGUMENT .and. index(result%message, 'upper differs') > 0, 'a short upper')
        call hcg_minimize(x, result, both, lower=box(2, :), upper=box(1, :))
        call check(result%status == HCG_INVALID_ARGUMENT .and. index(result%message, 'bound') > 0, 'crossed bounds')
        call check(same(x, y), 'x is untouched by refused bounds')
    end subroutine

    subroutine gradient_check()
        real(dp) :: x(1000)
        type(hcg_gradient_check) :: found

        x = 0.5_dp
        call hcg_check_gradient(x, found, f=value, g=gradient, sample=10)
        call check(found%status == HCG_OK .and. found%checked == 10 .and. size(found%worst) == 0, 'a right gradient')
        call hcg_check_gradient(x, found, wrong)
        call check(found%status == HCG_BAD_GRADIENT .and. size(found%worst) == 1, 'a wrong gradient')
        call check(found%worst(1)%index == 17 .and. index(found%message, 'entry 17') > 0, 'the wrong entry')
        call hcg_check_gradient(x - 1, found, within_unit_box, lower=0*x, upper=2*x)
        call check(found%status == HCG_OK .and. found%checked == 1000 .and. found%undecided == 0, 'a check on a bound')
        call hcg_check_gradient(x, found, both, lower=x(:2))
        call check(found%status == HCG_INVALID_ARGUMENT .and. index(found%message, 'lower') > 0, 'short bounds')
        call hcg_check_gradient(x, found, both, lower=x, upper=-x)
        call check(found%status == HCG_INVALID_ARGUMENT .and. size(found%worst) == 0, 'crossed bounds')
    end subroutine

    subroutine within_unit_box(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)

        call check(all(x >= 0 .and. x <= 1), 'a call outside the bounds')
        f = sum(exp(x))
        g = exp(x)
    end subroutine

end module

program module_test
    use cases
    implicit none

    call callbacks_and_arrays()
    call options_and_copies()
    call kinds_and_order_of_settings()
    call three_terms()
    call other_stop_tests()
    call data_and_hooks()
    call reverse_communication()
    call bounds()
    call gradient_check()
    print '(a)', hcg_version()
end program
