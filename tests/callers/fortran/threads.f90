!> Solvers in OpenMP's private and firstprivate clauses.
module threaded
    use hybridcg
    implicit none
    integer, parameter :: dp = hcg_real, n = 20, jobs = 60

    type :: model
        type(hcg_solver) :: solver
    end type

contains

    recursive subroutine objective(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        integer :: i

        f = sum([(exp(x(i)) - i*x(i), i=1, size(x))])
        g = [(exp(x(i)) - i, i=1, size(x))]
    end subroutine

    !> Solves by callback and by reverse communication, which must end alike, with this status.
    recursive subroutine solve(solver, job, status)
        type(hcg_solver), intent(inout) :: solver
        integer, intent(in) :: job, status
        type(hcg_request) :: request
        type(hcg_result) :: called, reversed
        real(dp) :: x(n), y(n)

        x = 0.01_dp*job
        y = x
        call solver%set('gtol', 1e-7_dp)
        call hcg_minimize(x, called, objective, solver=solver)
        call solver%start(y, HCG_TASK_VALUE_GRADIENT)
        do
            call solver%next(request)
            if (request%task == HCG_TASK_DONE) exit
            call objective(request%x, request%f, request%g)
        end do
        call solver%finish(y, reversed)
        if (called%status /= status .or. reversed%status /= status) error stop called%message
        if (any(abs(x - y) > 0)) error stop 'the two runs differ'
    end subroutine

    subroutine with_private(solver)
        type(hcg_solver), intent(inout) :: solver
        integer :: job

        !$omp parallel do private(solver) num_threads(4)
        do job = 1, jobs
            call solve(solver, job, HCG_CONVERGED)
        end do
    end subroutine

    subroutine with_firstprivate()
        type(hcg_solver) :: solver
        type(model) :: host
        type(hcg_request) :: request
        integer :: job

        call solver%set('max_iterations', 2)
        call solver%set_diagonal(spread(0.5_dp, 1, n))
        host%solver = solver
        call solver%start(spread(0.0_dp, 1, n), HCG_TASK_VALUE_GRADIENT)
        !$omp parallel do firstprivate(solver, host) num_threads(4)
        do job = 1, jobs
            call solve(solver, job, HCG_MAX_ITERATIONS)
            call solve(host%solver, job, HCG_MAX_ITERATIONS)
        end do
        call solver%next(request)
        if (request%task /= HCG_TASK_VALUE_GRADIENT) error stop 'the original has lost its run'
    end subroutine

    subroutine with_a_used_original()
        type(hcg_solver) :: solver
        integer :: round

        call solver%set('max_iterations', 2)
        do round = 1, 5
            call solve(solver, 1, HCG_MAX_ITERATIONS)
            call with_firstprivate()
            call with_private(solver)
        end do
    end subroutine

end module

program threads
    use threaded
    implicit none
    type(hcg_solver) :: fresh

    call with_private(fresh)
    call with_firstprivate()
    ! Apart, as valgrind objects when the solver looks at what gfortran has left uninitialised.
    if (command_argument_count() > 0) call with_a_used_original()
    print '(a)', 'done'
end program
