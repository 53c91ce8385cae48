!> The solver that callers see: its settings, and reverse communication.
module hybridcg_solver
    use, intrinsic :: iso_c_binding
    use hybridcg_c, c_request => hcg_request, c_result => hcg_result
    use hybridcg_callbacks, only: hcg_reduce
    use hybridcg_results
    use hybridcg_runs
    use hybridcg_settings
    use hybridcg_state
    implicit none
    private
    public :: state_of

    !> A value: a copy has the same settings, and is independent. A run stays with the original.
    type, public :: hcg_solver
        private
        type(state), allocatable :: state(:)
    contains
        procedure, private :: set_real, set_single, set_int32, set_int64, set_logical, set_string
        generic :: set => set_real, set_single, set_int32, set_int64, set_logical, set_string
        procedure :: set_diagonal, message, request_stop, start, next, accept, finish
    end type

contains

    !> The solver's state, which it gets at its first use.
    recursive function state_of(solver) result(this)
        class(hcg_solver), intent(inout), target :: solver
        type(state), pointer :: this

        if (.not. is_initialised(solver%state)) then
            if (allocated(solver%state)) deallocate (solver%state)
            allocate (solver%state(1))
        end if
        this => solver%state(1)
        if (all(this%chosen%diagonal_home == 0)) return
        if (any(this%chosen%diagonal_home /= home_of(solver))) this%chosen%diagonal_home = 0
    end function

    !> Fortran copies a variable without telling anyone, but the copy lies elsewhere.
    recursive function home_of(solver) result(addresses)
        type(hcg_solver), intent(in), target :: solver
        integer(c_intptr_t) :: addresses(2)

        addresses = [transfer(c_loc(solver), 0_c_intptr_t), transfer(c_loc(solver%state(1)), 0_c_intptr_t)]
    end function

    !> Frees the handle on which a setting was tried, and says whether the solver is to keep the setting.
    recursive logical function is_accepted(this, handle, answer, status)
        type(state), intent(inout), target :: this
        type(c_ptr), intent(in) :: handle
        integer(c_int32_t), intent(in) :: answer
        integer, intent(out), optional :: status
        type(run), pointer :: under_way
        character(:), allocatable :: text

        call find_run(this, under_way)
        is_accepted = answer == HCG_OK .and. .not. associated(under_way)
        if (is_busy(this)) then
            call note(this, HCG_INVALID_ARGUMENT, IN_USE, status)
        else if (associated(under_way)) then
            call note(this, HCG_INVALID_ARGUMENT, &
                      'A run by reverse communication is under way; finish it before changing the solver.', status)
        else if (.not. c_associated(handle)) then
            call note(this, HCG_OUT_OF_MEMORY, 'Not enough memory for a solver.', status)
        else
            call hcg_copy_string(hcg_message(handle), text)
            call note(this, answer, text, status)
        end if
        call hcg_free(handle)
    end function

    !> Keeps an option as text, if the library's answer on that handle allows it.
    recursive subroutine keep(solver, name, text, handle, answer, status)
        class(hcg_solver), intent(inout), target :: solver
        character(*), intent(in) :: name, text
        type(c_ptr), intent(in) :: handle
        integer(c_int32_t), intent(in) :: answer
        integer, intent(out), optional :: status
        type(state), pointer :: this

        this => state_of(solver)
        if (is_accepted(this, handle, answer, status)) call keep_option(this%chosen, name, text)
    end subroutine

    recursive subroutine set_real(solver, name, value, status)
        class(hcg_solver), intent(inout) :: solver
        character(*), intent(in) :: name
        real(c_double), intent(in) :: value
        integer, intent(out), optional :: status
        type(c_ptr) :: handle
        character(26) :: text

        ! With so many digits, the same bits are read back.
        write (text, '(es26.18e3)') value
        handle = hcg_new()
        call keep(solver, name, text, handle, hcg_set_real(handle, name//c_null_char, value), status)
    end subroutine

    recursive subroutine set_single(solver, name, value, status)
        class(hcg_solver), intent(inout) :: solver
        character(*), intent(in) :: name
        real(c_float), intent(in) :: value
        integer, intent(out), optional :: status

        call set_real(solver, name, real(value, c_double), status)
    end subroutine

    recursive subroutine set_int64(solver, name, value, status)
        class(hcg_solver), intent(inout) :: solver
        character(*), intent(in) :: name
        integer(c_int64_t), intent(in) :: value
        integer, intent(out), optional :: status
        type(c_ptr) :: handle
        character(20) :: text

        write (text, '(i0)') value
        handle = hcg_new()
        call keep(solver, name, text, handle, hcg_set_int(handle, name//c_null_char, value), status)
    end subroutine

    recursive subroutine set_int32(solver, name, value, status)
        class(hcg_solver), intent(inout) :: solver
        character(*), intent(in) :: name
        integer(c_int32_t), intent(in) :: value
        integer, intent(out), optional :: status

        call set_int64(solver, name, int(value, c_int64_t), status)
    end subroutine

    recursive subroutine set_logical(solver, name, value, status)
        class(hcg_solver), intent(inout) :: solver
        character(*), intent(in) :: name
        logical, intent(in) :: value
        integer, intent(out), optional :: status

        call set_int32(solver, name, merge(1_c_int32_t, 0_c_int32_t, value), status)
    end subroutine

    recursive subroutine set_string(solver, name, value, status)
        class(hcg_solver), intent(inout) :: solver
        character(*), intent(in) :: name, value
        integer, intent(out), optional :: status
        type(c_ptr) :: handle

        handle = hcg_new()
        call keep(solver, name, value, handle, hcg_set_string(handle, name//c_null_char, trim(value)//c_null_char), status)
    end subroutine

    !> Preconditions with positive numbers that approximate the diagonal of the inverse Hessian.
    recursive subroutine set_diagonal(solver, diagonal, status)
        class(hcg_solver), intent(inout), target :: solver
        real(c_double), intent(in) :: diagonal(:)
        integer, intent(out), optional :: status
        type(state), pointer :: this
        type(c_ptr) :: handle
        integer(c_int32_t) :: answer

        this => state_of(solver)
        handle = hcg_new()
        answer = hcg_set_diagonal(handle, size(diagonal, kind=c_int64_t), diagonal)
        if (.not. is_accepted(this, handle, answer, status)) return
        call copy_numbers(diagonal, this%chosen%diagonal, answer)
        if (answer == HCG_OK) then
            this%chosen%diagonal_home = home_of(solver)
        else
            call note(this, answer, 'Not enough memory to copy the diagonal.', status)
        end if
    end subroutine

    !> A sentence on the last setting or run.
    recursive function message(solver) result(text)
        class(hcg_solver), intent(in) :: solver
        character(:), allocatable :: text

        text = 'The solver is new.'
        if (.not. is_initialised(solver%state)) return
        if (allocated(solver%state(1)%message)) call recall(solver%state(1)%message, text)
    end function

    !> From a callback: ends the solver's run with HCG_STOPPED when that callback returns.
    recursive subroutine request_stop(solver)
        class(hcg_solver), intent(inout), target :: solver
        type(run), pointer :: under_way

        call find_run(state_of(solver), under_way)
        if (associated(under_way)) under_way%own%stop_requested = .not. under_way%is_reverse
    end subroutine

    !> Starts a run by reverse communication, on a copy of x. tasks is the sum of the HCG_TASK_
    !> constants that the caller will do.
    recursive subroutine start(solver, x, tasks, reduce, lower, upper)
        class(hcg_solver), intent(inout), target :: solver
        real(c_double), intent(in) :: x(:)
        integer(c_int32_t), intent(in) :: tasks
        procedure(hcg_reduce), optional :: reduce
        real(c_double), intent(in), optional :: lower(:), upper(:)
        type(state), pointer :: this
        type(run), pointer :: new
        type(c_ptr) :: point
        integer(c_int32_t) :: status

        this => state_of(solver)
        if (is_busy(this)) return
        call abandon(this)
        allocate (new)
        new%is_reverse = .true.
        if (present(reduce)) new%own%reduce => reduce
        call begin(this, new, size(x, kind=c_int64_t))
        call set_bounds(new, x, lower, upper)
        call copy_numbers(x, new%point, status)
        if (status /= HCG_OK) call refuse(new, 'Not enough memory to copy x.', status)
        point = c_null_ptr
        if (length(new, x) > 0) point = c_loc(new%point)
        call store('A run by reverse communication is under way.', this%message)
        if (hcg_start(new%handle, length(new, x), point, tasks) /= HCG_OK) call end_reverse(this)
    end subroutine

    !> Takes the answer to the last request, and makes the next.
    recursive subroutine next(solver, request)
        class(hcg_solver), intent(inout), target :: solver
        type(hcg_request), intent(out) :: request

        call reply(solver, request, .false.)
    end subroutine

    !> In place of next after HCG_TASK_ITERATE: the caller's own stop test holds there. After any other
    !> task it stops the run.
    recursive subroutine accept(solver, request)
        class(hcg_solver), intent(inout), target :: solver
        type(hcg_request), intent(out) :: request

        call reply(solver, request, .true.)
    end subroutine

    recursive subroutine reply(solver, request, accepts)
        class(hcg_solver), intent(inout), target :: solver
        type(hcg_request), intent(out) :: request
        logical, intent(in) :: accepts
        type(run), pointer :: under_way
        type(c_request) :: asked
        integer(c_int32_t) :: task

        call find_run(state_of(solver), under_way)
        if (.not. associated(under_way)) return
        if (.not. under_way%is_reverse) return
        if (accepts) then
            task = hcg_accept(under_way%handle, asked)
        else
            task = hcg_next(under_way%handle, asked)
        end if
        if (task == HCG_TASK_DONE) then
            call end_reverse(solver%state(1))
        else
            call view_request(asked, request)
        end if
    end subroutine

    !> Collects the answer. Before HCG_TASK_DONE, it stops the run at the best point so far.
    recursive subroutine finish(solver, x, result)
        class(hcg_solver), intent(inout), target :: solver
        real(c_double), intent(inout) :: x(:)
        type(hcg_result), intent(out) :: result
        type(state), pointer :: this
        character(:), allocatable :: ending

        this => state_of(solver)
        if (is_busy(this)) then
            result%message = IN_USE
            return
        end if
        call end_reverse(this)
        if (.not. allocated(this%last)) then
            result%message = 'No run by reverse communication is under way; start begins one, and a copy does not share it.'
            return
        end if
        call recall(this%ending, ending)
        call fill_result(this%last%status, this%last%result, ending, result)
        if (result%status < 0) return
        if (size(x, kind=c_int64_t) == size(this%answer, kind=c_int64_t)) then
            x = this%answer
        else
            result%status = HCG_INVALID_ARGUMENT
            result%message = 'x differs in size from the x that the run started with.'
        end if
    end subroutine

    !> Ends the run under way, if any, and keeps what finish needs.
    recursive subroutine end_reverse(this)
        type(state), intent(inout), target :: this
        type(run), pointer :: ended
        type(hcg_result) :: result
        integer(c_int32_t) :: task

        call find_run(this, ended)
        if (.not. associated(ended)) return
        allocate (this%last)
        task = hcg_stop(ended%handle, this%last)
        call detach(this, ended)
        if (this%last%status >= 0) call keep_curvature(this%chosen, ended%handle)
        call conclude(ended, this%last%status, this%last%result, result)
        this%last%status = result%status
        call store(result%message, this%ending)
        call store(result%message, this%message)
        call move_alloc(ended%point, this%answer)
        deallocate (ended)
    end subroutine

end module
