!> What a run hands to its caller.
module hybridcg_results
    use, intrinsic :: iso_c_binding
    use hybridcg_c, only: c_request => hcg_request, c_result => hcg_result, HCG_INVALID_ARGUMENT, HCG_TASK_DONE
    use hybridcg_callbacks, only: hcg_progress, view_progress
    implicit none
    private
    public :: fill_result, view_request

    !> The outcome of a run.
    type, public :: hcg_result
        integer(c_int32_t) :: status = HCG_INVALID_ARGUMENT
        character(:), allocatable :: message
        real(c_double) :: f = 0, gnorm = 0
        integer(c_int64_t) :: iterations = 0, f_evals = 0, g_evals = 0, restarts = 0
    end type

    !> What a run by reverse communication needs next: read x, and write f or g as the task says.
    type, public :: hcg_request
        integer(c_int32_t) :: task = HCG_TASK_DONE
        real(c_double), pointer, contiguous :: x(:) => null(), g(:) => null()
        real(c_double), pointer :: f => null()
        type(hcg_progress) :: progress
    end type

contains

    recursive subroutine fill_result(status, outcome, message, result)
        integer(c_int32_t), intent(in) :: status
        type(c_result), intent(in) :: outcome
        character(*), intent(in) :: message
        type(hcg_result), intent(out) :: result

        result%status = status
        result%message = message
        result%f = outcome%f
        result%gnorm = outcome%gnorm
        result%iterations = outcome%iterations
        result%f_evals = outcome%f_evals
        result%g_evals = outcome%g_evals
        result%restarts = outcome%restarts
    end subroutine

    recursive subroutine view_request(from, request)
        type(c_request), intent(in) :: from
        type(hcg_request), intent(out) :: request

        request%task = from%task
        if (c_associated(from%x)) call c_f_pointer(from%x, request%x, [from%n])
        if (c_associated(from%f)) call c_f_pointer(from%f, request%f)
        if (c_associated(from%g)) call c_f_pointer(from%g, request%g, [from%n])
        call view_progress(from%progress, request%progress)
    end subroutine

end module
