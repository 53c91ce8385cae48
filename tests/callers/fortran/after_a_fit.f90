!> The caller's own stop test, and the covariance.
module bowl
    use hybridcg, dp => hcg_real
    implicit none
contains
    !> The inverse Hessian at 0 is diagonal, with 1/i.
    subroutine objective(x, f, g)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f, g(:)
        integer :: i

        f = sum([(i*cosh(x(i)), i=1, size(x))])
        g = [(i*sinh(x(i)), i=1, size(x))]
    end subroutine

    subroutine counted(x, f, calls)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f
        class(*), intent(inout) :: calls

        f = cosh(x(1)) - x(2)**2
        select type (calls)
        type is (integer)
            calls = calls + 1
        end select
    end subroutine

    subroutine is_flat(progress, accept)
        type(hcg_progress), intent(in) :: progress
        logical, intent(inout) :: accept

        accept = maxval(abs(progress%g)) < 0.1_dp
    end subroutine

    subroutine run()
        real(dp) :: x(3), y(3)
        type(hcg_result) :: result
        type(hcg_covariance_result) :: found
        type(hcg_solver) :: solver
        type(hcg_request) :: request
        integer :: calls

        x = 2
        y = 2
        call hcg_minimize(x, result, objective, stop_test=is_flat)
        if (result%status /= HCG_ACCEPTED .or. .not. result%gnorm < 0.1_dp) error stop 1
        call solver%start(y, HCG_TASK_VALUE_GRADIENT + HCG_TASK_ITERATE)
        call solver%next(request)
        do while (request%task /= HCG_TASK_DONE)
            if (request%task == HCG_TASK_VALUE_GRADIENT) call objective(request%x, request%f, request%g)
            if (request%task == HCG_TASK_ITERATE .and. request%progress%gnorm < 0.1_dp) then
                call solver%accept(request)
            else
                call solver%next(request)
            end if
        end do
        call solver%finish(y, result)
        if (result%status /= HCG_ACCEPTED .or. any(abs(x - y) > 0)) error stop 2

        x = 0
        call hcg_covariance(x, found, objective, lower=[-1.0_dp, 0.0_dp, -1.0_dp])
        if (found%status /= HCG_OK .or. any(found%at_bound .neqv. [.false., .true., .false.])) error stop 3
        if (abs(found%standard_errors(3)**2 - 1/3.0_dp) > 1e-7_dp .or. abs(found%matrix(2, 2)) > 0) error stop 4
        call hcg_covariance(x, found, objective, entries=[2])
        if (size(found%matrix) /= 1 .or. abs(found%matrix(1, 1) - 0.5_dp) > 1e-7_dp) error stop 5
        call hcg_covariance(x, found, objective, times=[1.0_dp, 2.0_dp, 3.0_dp])
        if (size(found%matrix) /= 3 .or. any(abs(found%matrix - 1) > 1e-7_dp)) error stop 6
        calls = 0
        call hcg_covariance(x(:2), found, calls, f=counted)
        if (found%status /= HCG_SADDLE .or. found%suspect(1) .or. .not. found%suspect(2)) error stop 7
        if (calls /= found%f_evals) error stop 8
        call hcg_covariance(x, found, objective, entries=[4])
        if (found%status /= HCG_INVALID_ARGUMENT .or. size(found%matrix) /= 0) error stop 9
        call solver%set('max_evaluations', 3)
        call hcg_covariance(x, found, objective, solver=solver)
        if (found%status /= HCG_MAX_EVALUATIONS .or. found%f_evals /= 3) error stop 10
    end subroutine
end module

program after_a_fit
    use bowl, only: run
    implicit none

    call run()
    print '(a)', 'done'
end program
