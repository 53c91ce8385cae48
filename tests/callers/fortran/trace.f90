!> The trace between the caller's own lines, on the default unit and after that is sent to a file.
program trace
    use, intrinsic :: iso_fortran_env, only: output_unit
    use hybridcg
    implicit none
    type(hcg_solver) :: solver

    call solver%set('trace', 1)
    call solver%set('max_iterations', 1)
    call solve()
    close (output_unit)
    open (output_unit, file='trace.txt')
    call solve()

contains

    subroutine solve()
        real(hcg_real) :: x(2)
        type(hcg_request) :: request
        type(hcg_result) :: result

        x = [1, 3]
        print '(a)', 'before'
        call solver%start(x, HCG_TASK_VALUE_GRADIENT + HCG_TASK_ITERATE)
        do
            call solver%next(request)
            if (request%task == HCG_TASK_DONE) exit
            if (request%task == HCG_TASK_ITERATE) then
                print '(a)', 'mine'
            else
                request%f = sum(cosh(request%x))
                request%g = sinh(request%x)
            end if
        end do
        call solver%finish(x, result)
        print '(a)', 'after'
    end subroutine

end program
