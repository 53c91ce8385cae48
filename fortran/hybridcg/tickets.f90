!> The table of runs under way, through which a solver finds its own.
!>
!> Fortran copies a variable without telling anyone, so a solver cannot hold a pointer to its run: a
!> copy would still hold it after the run was freed. It holds a ticket, which is good only at the
!> address that it was issued to, and only until it is cancelled. The address alone would not do,
!> since a copy of a copy can land where the original was. That is why the table must be global.
module hybridcg_tickets
    use, intrinsic :: iso_c_binding
    use hybridcg_runs, only: run
    implicit none
    private
    public :: issue, look_up, cancel

    type, public :: ticket
        integer :: row = 0
        integer(c_int64_t) :: serial = 0
    end type

    type :: entry
        integer(c_int64_t) :: serial = 0
        type(c_ptr) :: holder = c_null_ptr
        type(run), pointer :: run => null()
        integer :: next_free = 0
    end type

    !> Allocated only while a run is under way.
    type(entry), allocatable :: table(:)
    integer :: first_free = 0, rows_in_use = 0
    integer(c_int64_t) :: last_serial = 0

    !> Fortran has no lock for threads. This is room for a pthread_mutex_t, whose initial value on
    !> Linux is zero. On macOS its first word must be 850045863.
    integer(c_int64_t), target :: mutex(16) = 0

    interface
        integer(c_int) function pthread_mutex_lock(mutex) bind(c)
            import
            type(c_ptr), value :: mutex
        end function
        integer(c_int) function pthread_mutex_unlock(mutex) bind(c)
            import
            type(c_ptr), value :: mutex
        end function
    end interface

contains

    recursive subroutine lock()
        integer(c_int) :: status

        status = pthread_mutex_lock(c_loc(mutex))
    end subroutine

    recursive subroutine unlock()
        integer(c_int) :: status

        status = pthread_mutex_unlock(c_loc(mutex))
    end subroutine

    recursive subroutine issue(this, holder, under_way)
        type(ticket), intent(out) :: this
        type(c_ptr), intent(in) :: holder
        type(run), pointer, intent(in) :: under_way

        call lock()
        if (first_free == 0) call grow()
        last_serial = last_serial + 1
        this = ticket(first_free, last_serial)
        first_free = table(this%row)%next_free
        table(this%row) = entry(this%serial, holder, under_way)
        rows_in_use = rows_in_use + 1
        call unlock()
    end subroutine

    subroutine grow()
        type(entry), allocatable :: larger(:)
        integer :: row

        allocate (larger(2*rows_in_use + 1))
        if (allocated(table)) larger(:rows_in_use) = table
        do row = size(larger), rows_in_use + 1, -1
            larger(row)%next_free = first_free
            first_free = row
        end do
        call move_alloc(larger, table)
    end subroutine

    !> The ticket's run, or null. Any bits are safe as a ticket.
    recursive subroutine look_up(this, holder, under_way)
        type(ticket), intent(in) :: this
        type(c_ptr), intent(in) :: holder
        type(run), pointer, intent(out) :: under_way

        under_way => null()
        if (this%row < 1) return
        call lock()
        if (allocated(table)) then
            if (this%row <= size(table)) then
                associate (row => table(this%row))
                    if (row%serial == this%serial .and. c_associated(row%holder, holder)) under_way => row%run
                end associate
            end if
        end if
        call unlock()
    end subroutine

    !> Voids a ticket that look_up has honoured, and every copy of it.
    recursive subroutine cancel(this)
        type(ticket), intent(inout) :: this

        call lock()
        table(this%row) = entry(next_free=first_free)
        first_free = this%row
        rows_in_use = rows_in_use - 1
        if (rows_in_use == 0) then
            deallocate (table)
            first_free = 0
        end if
        call unlock()
        this = ticket()
    end subroutine

end module
