!> What a solver holds. It has no pointer, so every copy that Fortran can make of it is sound.
module hybridcg_state
    use, intrinsic :: iso_c_binding
    use hybridcg_c, only: c_request => hcg_request, hcg_free, hcg_stop, HCG_OK
    use hybridcg_runs, only: run, open_run
    use hybridcg_settings, only: settings
    use hybridcg_tickets
    implicit none
    private
    public :: is_initialised, find_run, is_busy, begin, detach, abandon, note, store, recall

    character(*), parameter, public :: IN_USE = &
        'The solver is in use by a run that has not ended; a nested run needs its own.'
    character(16), parameter :: INITIALISED = 'hybridcg: solver'

    type, public :: state
        !> gfortran gives OpenMP's private copy the original's allocations, but initialises nothing
        !> in them. This tells such a copy. It comes first, as free() overwrites the start of a block.
        character(16) :: seal = INITIALISED
        type(ticket) :: ticket
        type(settings) :: chosen
        !> A sentence on the last call.
        character, allocatable :: message(:)
        !> A refused setting that nobody asked about. It refuses the next run.
        character, allocatable :: refusal(:)
        !> How a run by reverse communication ended, until the next run.
        type(c_request), allocatable :: last
        character, allocatable :: ending(:)
        real(c_double), allocatable :: answer(:)
    contains
        final :: finalise, finalise_array
    end type

contains

    recursive logical function is_initialised(this)
        type(state), allocatable, intent(in) :: this(:)

        is_initialised = allocated(this)
        if (is_initialised) is_initialised = this(1)%seal == INITIALISED
    end function

    !> The run that this very variable began, if it is still under way; otherwise null.
    recursive subroutine find_run(this, under_way)
        type(state), intent(in), target :: this
        type(run), pointer, intent(out) :: under_way

        call look_up(this%ticket, c_loc(this), under_way)
    end subroutine

    !> Whether hcg_minimize is using it, so that the caller is one of that run's procedures.
    recursive logical function is_busy(this)
        type(state), intent(in), target :: this
        type(run), pointer :: under_way

        call find_run(this, under_way)
        is_busy = associated(under_way)
        if (is_busy) is_busy = .not. under_way%is_reverse
    end function

    !> Opens a run with the settings, and makes it the one under way. There must be no other.
    recursive subroutine begin(this, new, n)
        type(state), intent(inout), target :: this
        type(run), pointer, intent(in) :: new
        integer(c_int64_t), intent(in) :: n

        if (allocated(this%last)) deallocate (this%last, this%ending)
        if (allocated(this%answer)) deallocate (this%answer)
        if (allocated(this%refusal)) then
            call recall(this%refusal, new%refusal)
            deallocate (this%refusal)
        end if
        call open_run(new, this%chosen, n)
        ! As in C, a preconditioner replaces the diagonal.
        if (c_associated(new%c%precondition) .and. allocated(this%chosen%diagonal)) deallocate (this%chosen%diagonal)
        call issue(this%ticket, c_loc(this), new)
    end subroutine

    !> Lets go of a run. It may have done so already, if it was assigned to meanwhile.
    recursive subroutine detach(this, ended)
        type(state), intent(inout), target :: this
        type(run), pointer, intent(in) :: ended
        type(run), pointer :: under_way

        call find_run(this, under_way)
        if (associated(under_way, ended)) call cancel(this%ticket, c_loc(this))
    end subroutine

    !> Stops a run by reverse communication that was left open.
    recursive subroutine abandon(this)
        type(state), intent(inout), target :: this
        type(run), pointer :: under_way
        type(c_request) :: last
        integer(c_int32_t) :: task

        call find_run(this, under_way)
        if (associated(under_way)) task = hcg_stop(under_way%handle, last)
        call release(this)
    end subroutine

    !> Unlike abandon, it calls none of the caller's procedures, as they may no longer work.
    recursive subroutine release(this)
        type(state), intent(inout), target :: this
        type(run), pointer :: under_way

        call find_run(this, under_way)
        if (.not. associated(under_way)) return
        call cancel(this%ticket, c_loc(this))
        if (.not. under_way%is_reverse) return
        call hcg_free(under_way%handle)
        deallocate (under_way)
    end subroutine

    !> A solver holds its state as an array of one. gfortran 12 finalises a scalar component only with an
    !> elemental procedure, which Fortran 2008 does not allow to be recursive, as threads need it to be.
    recursive subroutine finalise_array(this)
        type(state), intent(inout), target :: this(:)

        call finalise(this(1))
    end subroutine

    recursive subroutine finalise(this)
        type(state), intent(inout), target :: this

        call release(this)
        ! An uninitialised copy may be given this memory next.
        this%seal = ''
    end subroutine

    !> Hands a setting's status to the caller, or else keeps a refusal for the next run.
    recursive subroutine note(this, answer, message, status)
        type(state), intent(inout) :: this
        integer(c_int32_t), intent(in) :: answer
        character(*), intent(in) :: message
        integer, intent(out), optional :: status

        call store(message, this%message)
        if (present(status)) then
            status = answer
        else if (answer /= HCG_OK .and. .not. allocated(this%refusal)) then
            call store(message, this%refusal)
        end if
    end subroutine

    !> Text is held as an array: gfortran 12 corrupts a string of deferred length when OpenMP copies it.
    recursive subroutine store(text, letters)
        character(*), intent(in) :: text
        character, allocatable, intent(inout) :: letters(:)

        letters = transfer(text, 'a', len(text))
    end subroutine

    recursive subroutine recall(letters, text)
        character, intent(in) :: letters(:)
        character(:), allocatable, intent(out) :: text

        allocate (character(size(letters)) :: text)
        text(:) = transfer(letters, text)
    end subroutine

end module
