!> Keeps SETULB's solvers between calls, in the library's table of live runs.
module hybridcg_lbfgsb_runs
    use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_int64_t, c_loc, c_ptr
    use hybridcg_c, only: hcg_ticket_redeem, hcg_ticket_shelve, hcg_ticket_surplus
    use hybridcg_lbfgsb_detour, only: setulb_solver
    use hybridcg_legacy_solver, only: dp
    implicit none(type, external)
    private
    public :: shelve, retrieve, discard

    !> Its address tells our runs from those of another copy of this library.
    integer(c_int64_t), target :: holder = 0

contains

    !> Gives up `run`, which has n variables and this many pairs. With no run the ticket is 0.
    recursive subroutine shelve(run, n, pairs, wa, ticket)
        type(setulb_solver), pointer, intent(inout) :: run
        integer, intent(in) :: n, pairs
        real(dp), intent(in), target :: wa(*)
        integer(c_int64_t), intent(out) :: ticket
        ! About what a solver holds beside its pairs.
        integer(c_int64_t), parameter :: vectors = 12, fixed_bytes = 8192

        ticket = 0
        if (.not. associated(run)) return
        ticket = hcg_ticket_shelve(c_loc(run), c_loc(holder), fixed_bytes + 8*(2*min(pairs, n) + vectors)*n, c_loc(wa))
        if (ticket == 0) call discard(run)
        do
            call point_at(hcg_ticket_surplus(c_loc(holder)), run)
            if (.not. associated(run)) exit
            call discard(run)
        end do
    end subroutine

    !> `run` is null if the ticket is not good.
    recursive subroutine retrieve(ticket, run)
        integer(c_int64_t), intent(in) :: ticket
        type(setulb_solver), pointer, intent(out) :: run

        call point_at(hcg_ticket_redeem(ticket, c_loc(holder)), run)
    end subroutine

    recursive subroutine point_at(address, run)
        type(c_ptr), intent(in) :: address
        type(setulb_solver), pointer, intent(out) :: run

        run => null()
        if (c_associated(address)) call c_f_pointer(address, run)
    end subroutine

    recursive subroutine discard(run)
        type(setulb_solver), pointer, intent(inout) :: run

        if (.not. associated(run)) return
        call run%release()
        deallocate (run)
    end subroutine

end module
