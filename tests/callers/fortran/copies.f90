!> A solver under every kind of copy: fresh, with settings, and in the middle of a run.
module copying
    use hybridcg
    implicit none
    integer, parameter :: dp = hcg_real, n = 20

    type :: model
        integer :: label = 0
        type(hcg_solver) :: solver
    end type

contains

    recursive subroutine check(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what

        if (.not. condition) error stop what
    end subroutine

    recursive subroutine objective(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        integer :: i

        f = sum([(exp(x(i)) - i*x(i), i=1, size(x))])
        g = [(exp(x(i)) - i, i=1, size(x))]
    end subroutine

    recursive function weights()
        real(dp) :: weights(n)
        integer :: i

        weights = [(1.0_dp/i, i=1, n)]
    end function

    !> The settings that expect() knows the solver by, and a run that is left open.
    recursive subroutine prepare(solver, limit)
        type(hcg_solver), intent(inout) :: solver
        integer, intent(in) :: limit
        type(hcg_request) :: request

        call solver%set('max_iterations', limit)
        call solver%set_diagonal(weights())
        call solver%start(spread(0.0_dp, 1, n), HCG_TASK_VALUE_GRADIENT)
        call solver%next(request)
        call objective(request%x, request%f, request%g)
    end subroutine

    !> The solver has this limit and the diagonal, but no run. It is left with one that is open.
    recursive subroutine expect(solver, limit, what)
        type(hcg_solver), intent(inout) :: solver
        integer, intent(in) :: limit
        character(*), intent(in) :: what
        type(hcg_request) :: request
        type(hcg_solver) :: reference
        type(hcg_result) :: result, expected
        real(dp) :: x(n)

        x = 0
        call reference%set('max_iterations', limit)
        call reference%set_diagonal(weights())
        call hcg_minimize(x, expected, objective, solver=reference)
        x = 0
        call solver%next(request)
        call solver%finish(x, result)
        call check(request%task == HCG_TASK_DONE .and. index(result%message, 'No run') > 0, what//': no run')
        call hcg_minimize(x, result, objective, solver=solver)
        call check(result%status == HCG_MAX_ITERATIONS .and. result%iterations == limit, what//': options')
        call check(abs(result%f - expected%f) <= 0, what//': diagonal')
        call prepare(solver, limit + 1)
    end subroutine

    !> The run that prepare() began goes on to its limit.
    recursive subroutine complete(solver, limit, what)
        type(hcg_solver), intent(inout) :: solver
        integer, intent(in) :: limit
        character(*), intent(in) :: what
        type(hcg_request) :: request
        type(hcg_result) :: result
        real(dp) :: x(n)

        do
            call solver%next(request)
            if (request%task == HCG_TASK_DONE) exit
            call objective(request%x, request%f, request%g)
        end do
        call solver%finish(x, result)
        call check(result%status == HCG_MAX_ITERATIONS .and. result%iterations == limit, what//': its own run')
    end subroutine

    function made(limit) result(solver)
        integer, intent(in) :: limit
        type(hcg_solver) :: solver

        call solver%set('max_iterations', limit)
        call solver%set_diagonal(weights())
    end function

    subroutine reset(solver)
        type(hcg_solver), intent(out) :: solver

        call check(solver%message() == 'The solver is new.', 'intent(out)')
    end subroutine

    subroutine assignments()
        type(hcg_solver) :: original, copy, several(3)
        type(model) :: first, second

        call prepare(original, 2)
        call prepare(copy, 5)
        copy = original
        call expect(copy, 2, 'assignment')
        several = original
        call expect(several(2), 2, 'a scalar to an array')
        first = model(1, original)
        call expect(first%solver, 2, 'a structure constructor')
        call prepare(second%solver, 5)
        second = first
        call expect(second%solver, 3, 'a containing type')
        call complete(first%solver, 3, 'a containing type')
        copy = made(4)
        call expect(copy, 4, 'a function result')
        call reset(copy)
        call complete(original, 2, 'assignment')
    end subroutine

    !> A copy leaves out a diagonal that does not fit. The solver that was given it does not.
    subroutine other_sizes()
        type(hcg_solver) :: coarse
        ! flang 19 leaks in an assignment between variables that are neighbours in memory.
        type(hcg_solver), allocatable :: fine
        type(hcg_result) :: result
        real(dp) :: x(2*n)
        integer :: length

        allocate (fine)
        coarse = made(3)
        call check(status_for(coarse, 2*n) == HCG_MAX_ITERATIONS, 'a function result')
        call coarse%set_diagonal(weights())
        do length = n/2, 2*n, n/2
            fine = coarse
            call check(status_for(fine, length) == HCG_MAX_ITERATIONS, 'a copy for another size')
        end do
        x = 0
        call fine%start(x, HCG_TASK_VALUE_GRADIENT)
        call fine%finish(x, result)
        call check(result%status == HCG_STOPPED, 'a copy for another size, in reverse')
        call check(status_for(coarse, 2*n) == HCG_INVALID_ARGUMENT, 'the original')
        call fine%set_diagonal(weights())
        call check(status_for(fine, 2*n) == HCG_INVALID_ARGUMENT, 'a diagonal given to the copy')
    end subroutine

    integer function status_for(solver, length)
        type(hcg_solver), intent(inout) :: solver
        integer, intent(in) :: length
        type(hcg_result) :: result
        real(dp) :: x(length)

        x = 0
        call hcg_minimize(x, result, objective, solver=solver)
        status_for = result%status
    end function

    subroutine allocations()
        type(hcg_solver) :: original
        type(hcg_solver), allocatable :: one, many(:)
        class(hcg_solver), allocatable :: polymorphic
        type(model) :: another
        type(model), allocatable :: models(:), others(:)

        call prepare(original, 2)
        allocate (one, source=original)
        call expect(one, 2, 'source=')
        deallocate (one)
        allocate (polymorphic, source=original)
        call expect(polymorphic, 2, 'a polymorphic source=')
        allocate (many(3), source=original)
        call expect(many(3), 2, 'an array from source=')
        many = [many, original]
        call expect(many(4), 2, 'a longer array of solvers')

        another%solver = original
        allocate (models(2), source=another)
        call expect(models(1)%solver, 2, 'an array of a containing type')
        others = models
        call expect(others(1)%solver, 3, 'an allocating assignment')
        others = [others, another]
        call expect(others(3)%solver, 2, 'a longer array')
        others = models(2:2)
        call expect(others(1)%solver, 2, 'a shorter array')
        call move_alloc(models, others)
        call complete(others(1)%solver, 3, 'move_alloc')
        call complete(original, 2, 'source=')
    end subroutine

    !> The allocator soon puts a copy of a copy where the original was, whose run has been freed.
    subroutine copies_that_outlive_the_run()
        type(hcg_solver), allocatable :: original, saved
        integer :: round

        do round = 1, 20
            allocate (original)
            call prepare(original, 2)
            allocate (saved, source=original)
            deallocate (original)
            allocate (original, source=saved)
            call expect(original, 2, 'a copy of a copy')
            original = saved
            call expect(original, 2, 'a restored copy')
            deallocate (original, saved)
        end do
    end subroutine

    subroutine many_runs_at_once()
        type(hcg_solver) :: solvers(40)
        integer :: i

        do i = 1, size(solvers)
            call prepare(solvers(i), 1 + mod(i, 3))
        end do
        do i = 1, size(solvers), 2
            call complete(solvers(i), 1 + mod(i, 3), 'one of many')
            call prepare(solvers(i), 4)
        end do
        call complete(solvers(39), 4, 'one of many, begun again')
        call complete(solvers(40), 2, 'the last of many')
    end subroutine

    subroutine copy_and_overwrite(x, f, g, data)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        class(*), intent(inout) :: data
        type(hcg_solver) :: copy

        call objective(x, f, g)
        select type (data)
        type is (model)
            if (data%label > 0) return
            data%label = 1
            copy = data%solver
            call expect(copy, 2, 'a copy in a callback')
            data%solver = copy
        end select
    end subroutine

    subroutine copies_in_a_callback()
        type(model), target :: host
        type(hcg_result) :: result
        real(dp) :: x(n)

        x = 0
        host%solver = made(2)
        call hcg_minimize(x, result, host, copy_and_overwrite, solver=host%solver)
        call check(result%iterations == 2, 'a run whose solver is overwritten')
        call expect(host%solver, 3, 'the overwritten solver')
    end subroutine

end module

program copies
    use copying
    implicit none

    call assignments()
    call other_sizes()
    call allocations()
    call copies_that_outlive_the_run()
    call many_runs_at_once()
    call copies_in_a_callback()
    print '(a)', 'done'
end program
