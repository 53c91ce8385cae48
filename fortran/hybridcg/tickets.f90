!> How a solver finds its run in the library's table of live runs.
!>
!> Fortran copies a variable without telling anyone, so a solver cannot hold a pointer to its run: a
!> copy would still hold it after the run was freed. It holds a ticket, which is good only at the
!> address that it was issued to, and only until it is cancelled. The address alone would not do,
!> since a copy of a copy can land where the original was.
module hybridcg_tickets
    use, intrinsic :: iso_c_binding
    use hybridcg_c, only: hcg_ticket_find, hcg_ticket_issue, hcg_ticket_redeem
    use hybridcg_runs, only: run
    implicit none
    private
    public :: issue, look_up, cancel

    type, public :: ticket
        integer(c_int64_t) :: number = 0
    end type

contains

    recursive subroutine issue(this, holder, under_way)
        type(ticket), intent(out) :: this
        type(c_ptr), intent(in) :: holder
        type(run), pointer, intent(in) :: under_way

        this%number = hcg_ticket_issue(c_loc(under_way), holder)
        ! As when one of the module's own small allocations fails.
        if (this%number == 0) error stop 'hybridcg: not enough memory to begin a run.'
    end subroutine

    !> The ticket's run, or null. Any bits are safe as a ticket.
    recursive subroutine look_up(this, holder, under_way)
        type(ticket), intent(in) :: this
        type(c_ptr), intent(in) :: holder
        type(run), pointer, intent(out) :: under_way
        type(c_ptr) :: address

        under_way => null()
        if (this%number == 0) return
        address = hcg_ticket_find(this%number, holder)
        if (c_associated(address)) call c_f_pointer(address, under_way)
    end subroutine

    !> Voids a ticket, and every copy of it.
    recursive subroutine cancel(this, holder)
        type(ticket), intent(inout) :: this
        type(c_ptr), intent(in) :: holder

        if (c_associated(hcg_ticket_redeem(this%number, holder))) this = ticket()
    end subroutine

end module
