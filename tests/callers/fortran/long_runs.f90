!> Warm starts and checkpoints, by callback and by reverse communication.
module sequence
    use hybridcg
    implicit none
    integer, parameter :: dp = hcg_real, n = 20
    real(dp) :: load = 1

contains

    subroutine check(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what

        if (.not. condition) error stop what
    end subroutine

    !> A chain of springs, fixed at both ends, under a load.
    subroutine energy(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        real(dp) :: stretch(size(x) + 1), force(size(x) + 1)
        integer :: i

        stretch = [x, 0.0_dp] - [0.0_dp, x]
        force = [(i*stretch(i), i=1, size(stretch))]
        f = sum(force*stretch)/2 + sum(x**4)/1e3_dp - load*sum(x)
        g = force(:size(x)) - force(2:) + 4*x**3/1e3_dp - load
    end subroutine

    subroutine solve(solver, x, result, reverse)
        type(hcg_solver), intent(inout) :: solver
        real(dp), intent(inout) :: x(:)
        type(hcg_result), intent(out) :: result
        logical, intent(in) :: reverse
        type(hcg_request) :: request

        if (.not. reverse) then
            call hcg_minimize(x, result, energy, solver=solver)
            return
        end if
        call solver%start(x, HCG_TASK_VALUE_GRADIENT)
        do
            call solver%next(request)
            if (request%task == HCG_TASK_DONE) exit
            call energy(request%x, request%f, request%g)
        end do
        call solver%finish(x, result)
    end subroutine

    subroutine warm_starts(reverse)
        logical, intent(in) :: reverse
        type(hcg_solver) :: solver, copy, unused
        type(hcg_result) :: cold, warm, result
        real(dp) :: first(n), x(n)

        call solver%set('memory', n)
        call unused%set('memory', n)
        load = 1
        first = 0
        call solve(solver, first, result, reverse)
        load = 1.05_dp
        x = first
        call solve(unused, x, cold, reverse)

        call solver%set('warm_start', .true.)
        copy = solver
        x = first
        call solve(solver, x, warm, reverse)
        call check(warm%status == HCG_CONVERGED .and. 4*warm%f_evals < 3*cold%f_evals, 'a warm start')
        call copy%set('gtol', -1)
        call solve(copy, x, result, reverse)
        x = first
        call solve(copy, x, result, reverse)
        call check(result%f_evals == warm%f_evals, 'a copy has the curvature, also after a refused run')
        call solve(copy, x(2:), result, reverse)
        call check(result%status == HCG_CONVERGED, 'another n')
        call solver%set('warm_start', .false.)
        x = first
        call solve(solver, x, result, reverse)
        call check(result%f_evals == cold%f_evals, 'a cold start again')
    end subroutine

    subroutine bowl(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        integer :: i

        f = 0
        do i = 1, size(x)
            g(i) = (1 + mod(i, 50))*(x(i) - 1)
            f = f + g(i)*(x(i) - 1)/2
        end do
    end subroutine

    !> Whether a run with this value of warm_start leaves its curvature, of more than 8 MB, to the next.
    logical function keeps_a_large_curvature(switch)
        character(*), intent(in) :: switch
        type(hcg_solver) :: solver
        type(hcg_result) :: first, second
        real(dp), allocatable :: x(:)

        allocate (x(200000), source=0.0_dp)
        call solver%set('max_iterations', 6)
        call solver%set('warm_start', switch)
        call hcg_minimize(x, first, bowl, solver=solver)
        call solver%set('warm_start', .true.)
        x = 0
        call hcg_minimize(x, second, bowl, solver=solver)
        keeps_a_large_curvature = abs(first%f - second%f) > 0
    end function

    subroutine checkpoints(path, reverse)
        character(*), intent(in) :: path
        logical, intent(in) :: reverse
        type(hcg_solver) :: plain, solver
        type(hcg_result) :: whole, result
        character(200) :: padded
        real(dp) :: x(n), y(n)

        x = 0
        call solve(plain, x, whole, reverse)
        padded = path
        call solver%set('checkpoint', padded)
        call solver%set('resume', .true.)
        call solver%set('max_iterations', 5)
        y = 0
        call solve(solver, y, result, reverse)
        call check(result%status == HCG_MAX_ITERATIONS, 'a limit')
        call solver%set('max_iterations', 1000)
        y = 7
        call solve(solver, y, result, reverse)
        call check(all(abs(x - y) <= 0) .and. result%iterations == whole%iterations, 'a resumed run')
    end subroutine

end module

program long_runs
    use sequence
    implicit none

    if (command_argument_count() > 0) then
        call check(keeps_a_large_curvature('ON'), 'ON')
        call check(keeps_a_large_curvature('1.0E+000'), '1')
        call check(.not. keeps_a_large_curvature('off'), 'off')
        call check(.not. keeps_a_large_curvature('0'), '0')
    end if
    call warm_starts(reverse=.false.)
    call warm_starts(reverse=.true.)
    call checkpoints('Called-Back.hcg', reverse=.false.)
    call checkpoints('in reverse.hcg', reverse=.true.)
    print '(a)', 'done'
end program
