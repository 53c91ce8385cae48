!> A solver's settings as plain Fortran data, from which each run makes a handle of its own.
module hybridcg_settings
    use, intrinsic :: iso_c_binding
    use hybridcg_c
    implicit none
    private
    public :: apply, keep_option, keep_curvature, copy_numbers

    type, public :: settings
        !> Names and values in the order of setting, each ended by a zero byte. Not a string of
        !> deferred length, which gfortran 12 corrupts when OpenMP copies it.
        character(kind=c_char), allocatable :: options(:)
        real(c_double), allocatable :: diagonal(:)
        !> Where the solver and its state lay when the diagonal was set. Zero once they have been copied.
        integer(c_intptr_t) :: diagonal_home(2) = 0
        !> What the last run learnt, for a warm start.
        real(c_double), allocatable :: curvature(:)
    end type

    !> A longer curvature is kept only for a caller who has turned warm_start on, as the copy nearly
    !> doubles a run's memory.
    integer(c_int64_t), parameter :: SMALL_CURVATURE = 2**20

contains

    !> Makes the settings on a handle for n variables, up to the first that it refuses.
    recursive subroutine apply(chosen, handle, n, status)
        type(settings), intent(in) :: chosen
        type(c_ptr), intent(in) :: handle
        integer(c_int64_t), intent(in) :: n
        integer(c_int32_t), intent(out) :: status
        integer :: name, value, last

        status = HCG_OK
        last = 0
        do while (next_option(chosen, name, value, last))
            status = hcg_set_string(handle, chosen%options(name:last), chosen%options(value:last))
            if (status /= HCG_OK) return
        end do
        if (starts_warm(chosen) .and. allocated(chosen%curvature)) &
            status = hcg_set_curvature(handle, size(chosen%curvature, kind=c_int64_t), chosen%curvature)
        if (.not. allocated(chosen%diagonal) .or. status /= HCG_OK) return
        ! A solver is often copied for its options, to serve a finer grid.
        if (all(chosen%diagonal_home == 0) .and. size(chosen%diagonal, kind=c_int64_t) /= n) return
        status = hcg_set_diagonal(handle, size(chosen%diagonal, kind=c_int64_t), chosen%diagonal)
    end subroutine

    !> Copies what a run has learnt from its handle. Without memory for that, the next run starts cold.
    recursive subroutine keep_curvature(chosen, handle)
        type(settings), intent(inout) :: chosen
        type(c_ptr), intent(in) :: handle
        integer(c_int64_t) :: length
        integer :: failure

        if (allocated(chosen%curvature)) deallocate (chosen%curvature)
        length = hcg_get_curvature(handle, 0_c_int64_t)
        if (length < 1) return
        if (length > SMALL_CURVATURE) then
            if (.not. starts_warm(chosen)) return
        end if
        allocate (chosen%curvature(length), stat=failure)
        if (failure == 0) length = hcg_get_curvature(handle, length, chosen%curvature)
    end subroutine

    !> The library has accepted the value, so it is on, off, or a way to write 1 or 0.
    recursive logical function starts_warm(chosen)
        type(settings), intent(in) :: chosen
        integer :: name, value, last

        starts_warm = find_option(chosen, 'warm_start', name, value, last)
        if (starts_warm) starts_warm = any(scan(chosen%options(value:last), 'nN1') > 0)
    end function

    !> Records an option that the library has accepted. It goes last, so that it overrides a preset.
    recursive subroutine keep_option(chosen, name, value)
        type(settings), intent(inout) :: chosen
        character(*), intent(in) :: name, value
        character(len(name)) :: key
        character(kind=c_char), allocatable :: others(:), entry(:)
        integer :: first, middle, last

        key = folded(name)
        if (.not. allocated(chosen%options)) allocate (chosen%options(0))
        if (find_option(chosen, key, first, middle, last)) &
            call join(chosen%options(:first - 1), chosen%options(last + 1:), others)
        if (.not. allocated(others)) call move_alloc(chosen%options, others)
        call join(terminated(key), terminated(value), entry)
        call join(others, entry, chosen%options)
    end subroutine

    !> Not an array constructor: under -fcheck=bounds, gfortran 12 tests a length that it has not set.
    recursive subroutine join(front, back, joined)
        character(kind=c_char), intent(in) :: front(:), back(:)
        character(kind=c_char), allocatable, intent(out) :: joined(:)

        allocate (joined(size(front) + size(back)))
        joined(:size(front)) = front
        joined(size(front) + 1:) = back
    end subroutine

    !> Whether the option is set; then options(name:last) is its entry, and value is where that begins.
    recursive logical function find_option(chosen, key, name, value, last) result(found)
        type(settings), intent(in) :: chosen
        character(*), intent(in) :: key
        integer, intent(out) :: name, value, last

        found = .false.
        last = 0
        do while (next_option(chosen, name, value, last))
            if (value - name == len_trim(key) + 1) found = all(chosen%options(name:value - 1) == terminated(key))
            if (found) return
        end do
    end function

    !> Moves to the entry that follows options(last), if there is one.
    recursive logical function next_option(chosen, name, value, last) result(found)
        type(settings), intent(in) :: chosen
        integer, intent(out) :: name, value
        integer, intent(inout) :: last

        name = last + 1
        value = name
        if (allocated(chosen%options)) then
            value = name + findloc(chosen%options(name:) == c_null_char, .true., dim=1)
            last = value - 1 + findloc(chosen%options(value:) == c_null_char, .true., dim=1)
        end if
        found = name < value .and. value <= last
    end function

    !> The text as C would read it, without trailing blanks.
    recursive function terminated(text) result(letters)
        character(*), intent(in) :: text
        character(kind=c_char) :: letters(len_trim(text(:index(text//c_null_char, c_null_char) - 1)) + 1)

        letters = transfer(text(:size(letters) - 1)//c_null_char, letters)
    end function

    !> One spelling for all that the library takes as the same name.
    recursive function folded(name) result(key)
        character(*), intent(in) :: name
        character(len(name)) :: key
        integer :: i

        key = adjustl(name)
        do i = 1, len(key)
            select case (key(i:i))
            case ('A':'Z')
                key(i:i) = achar(iachar(key(i:i)) - iachar('A') + iachar('a'))
            case ('-')
                key(i:i) = '_'
            end select
        end do
    end function

    !> An assignment that reports a lack of memory, and then changes nothing.
    recursive subroutine copy_numbers(from, to, status)
        real(c_double), intent(in) :: from(:)
        real(c_double), allocatable, intent(inout) :: to(:)
        integer(c_int32_t), intent(out) :: status
        real(c_double), allocatable :: copy(:)
        integer :: failure

        allocate (copy(size(from, kind=c_int64_t)), source=from, stat=failure)
        status = merge(HCG_OK, HCG_OUT_OF_MEMORY, failure == 0)
        if (status == HCG_OK) call move_alloc(copy, to)
    end subroutine

end module
