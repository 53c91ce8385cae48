!> One run's handle in the C library, from its making to its end.
module hybridcg_runs
    use, intrinsic :: iso_c_binding
    use hybridcg_c, c_result => hcg_result
    use hybridcg_callbacks, only: adapt, adapters, callbacks
    use hybridcg_results, only: hcg_result, fill_result
    use hybridcg_settings, only: apply, settings
    implicit none
    private
    public :: open_run, set_bounds, refuse, length, explain, conclude

    !> The library points into a run, so it stays where it is until its handle is freed.
    type, public :: run
        type(c_ptr) :: handle = c_null_ptr
        type(callbacks) :: own
        type(adapters) :: c
        !> Why the run must not begin.
        character(:), allocatable :: refusal
        integer(c_int32_t) :: refusal_status = HCG_INVALID_ARGUMENT
        !> With reverse communication, the library's x.
        real(c_double), allocatable :: point(:)
        logical :: is_reverse = .false.
    end type

contains

    !> Makes the handle for n variables, with these settings and the procedures in this%own.
    recursive subroutine open_run(this, chosen, n)
        type(run), intent(inout), target :: this
        type(settings), intent(in) :: chosen
        integer(c_int64_t), intent(in) :: n
        type(c_ptr) :: context
        integer(c_int32_t) :: status

        this%handle = hcg_new()
        if (.not. c_associated(this%handle)) call refuse(this, 'Not enough memory for a solver.', HCG_OUT_OF_MEMORY)
        call apply(chosen, this%handle, n, status)
        call check(this, status)

        call adapt(this%own, this%c)
        context = c_loc(this%own)
        call check(this, hcg_set_output(this%handle, this%c%output, context))
        call check(this, hcg_set_monitor(this%handle, this%c%monitor, context))
        call check(this, hcg_set_stop_test(this%handle, this%c%stop_test, context))
        call check(this, hcg_set_rule(this%handle, this%c%rule, context))
        if (c_associated(this%c%three_term_rule)) then
            if (c_associated(this%c%rule)) call refuse(this, 'Give rule or three_term_rule, not both.')
            call check(this, hcg_set_three_term_rule(this%handle, this%c%three_term_rule, context))
        end if
        call check(this, hcg_set_reduction(this%handle, this%c%reduce, context))
        if (c_associated(this%c%precondition)) &
            call check(this, hcg_set_preconditioner(this%handle, this%c%precondition, context))
    end subroutine

    recursive subroutine set_bounds(this, x, lower, upper)
        type(run), intent(inout) :: this
        real(c_double), intent(in) :: x(:)
        real(c_double), intent(in), optional :: lower(:), upper(:)
        integer(c_int64_t) :: n

        n = size(x, kind=c_int64_t)
        if (present(lower)) then
            if (size(lower, kind=c_int64_t) /= n) call refuse(this, 'lower differs in size from x.')
        end if
        if (present(upper)) then
            if (size(upper, kind=c_int64_t) /= n) call refuse(this, 'upper differs in size from x.')
        end if
        if (allocated(this%refusal) .or. .not. (present(lower) .or. present(upper))) return
        call check(this, hcg_set_bounds(this%handle, n, lower, upper))
    end subroutine

    !> Refuses the run if the library has refused a setting.
    recursive subroutine check(this, status)
        type(run), intent(inout) :: this
        integer(c_int32_t), intent(in) :: status
        character(:), allocatable :: reason

        if (status == HCG_OK) return
        call hcg_copy_string(hcg_message(this%handle), reason)
        call refuse(this, reason, status)
    end subroutine

    !> The first reason is the one that is reported.
    recursive subroutine refuse(this, reason, status)
        type(run), intent(inout) :: this
        character(*), intent(in) :: reason
        integer(c_int32_t), intent(in), optional :: status

        if (allocated(this%refusal)) return
        this%refusal = reason
        if (present(status)) this%refusal_status = status
    end subroutine

    !> After a refusal, an invalid length has the library refuse the run on every rank.
    recursive integer(c_int64_t) function length(this, x)
        type(run), intent(in) :: this
        real(c_double), intent(in) :: x(:)

        length = merge(-1_c_int64_t, size(x, kind=c_int64_t), allocated(this%refusal))
    end function

    !> Takes the library's status and gives its message, unless a refusal here replaces both.
    recursive subroutine explain(this, status, message)
        type(run), intent(in) :: this
        integer(c_int32_t), intent(inout) :: status
        character(:), allocatable, intent(out) :: message

        if (allocated(this%refusal)) then
            status = this%refusal_status
            message = this%refusal
        else
            call hcg_copy_string(hcg_message(this%handle), message)
        end if
    end subroutine

    !> Reports how the run ended, and frees its handle.
    recursive subroutine conclude(this, status, outcome, result)
        type(run), intent(inout) :: this
        integer(c_int32_t), intent(in) :: status
        type(c_result), intent(in) :: outcome
        type(hcg_result), intent(out) :: result
        character(:), allocatable :: message
        integer(c_int32_t) :: reported

        reported = status
        call explain(this, reported, message)
        call fill_result(reported, outcome, message, result)
        call hcg_free(this%handle)
        this%handle = c_null_ptr
    end subroutine

end module
