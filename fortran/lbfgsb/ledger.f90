!> What SETULB keeps in the caller's ISAVE, DSAVE and WA: all that callers read, and enough to go
!> on from the last iterate without the solver.
module hybridcg_lbfgsb_ledger
    use, intrinsic :: iso_c_binding, only: c_int64_t
    use hybridcg_legacy_solver, only: dp
    implicit none(type, external)
    private

    !> What the last return was: FG_START, FG_LNSRCH, NEW_X, or final.
    integer, parameter, public :: starting = 1, searching = 2, at_iterate = 3, ended = 4

    type, public :: ledger
        integer :: phase = starting
        integer(c_int64_t) :: ticket = 0
        integer :: iterations = 0, evaluations = 0, evaluations_in_search = 0
        !> The pairs ever stored; the last M are kept.
        integer :: pairs = 0
        !> Trials in a row that failed, with no solver left to answer them.
        integer :: setbacks = 0
        !> The last iterate, with the norm of its projected gradient.
        real(dp), pointer, contiguous :: x(:) => null(), g(:) => null()
        real(dp) :: f = 0, gnorm = 0
        !> f where the last search began.
        real(dp) :: old_f = 0
        !> A likely step along the gradient at the iterate, or 0.
        real(dp) :: step = 0
        real(dp), pointer, contiguous :: scratch(:, :) => null()
        real(dp), pointer, contiguous, private :: steps(:, :) => null(), changes(:, :) => null()
    contains
        procedure :: attach, load, save, add_pair
        procedure, private :: seal
    end type

    ! Places in ISAVE. Callers read those from 30 on. The seal and the ticket take two each.
    integer, parameter :: at_seal = 1, at_ticket = 3, at_phase = 5, at_pairs = 6, at_setbacks = 7, &
                          at_iterations = 30, at_pairs_kept = 31, at_evaluations = 34, at_evaluations_in_search = 36
    ! Places in DSAVE. Callers read the first two.
    integer, parameter :: at_old_f = 2, at_gnorm = 13, at_f = 17, at_step = 18

contains

    !> Finds the vectors in WA. Callers look for the pairs and for x in these places.
    recursive subroutine attach(book, n, m, wa)
        class(ledger), intent(inout) :: book
        integer, intent(in) :: n, m
        real(dp), intent(inout), target :: wa(*)
        integer(c_int64_t) :: block, last

        block = int(m, c_int64_t)*n
        book%steps(1:n, 1:m) => wa(1:block)
        book%changes(1:n, 1:m) => wa(block + 1:2*block)
        last = 2*block + 11*int(m, c_int64_t)**2
        book%scratch(1:n, 1:2) => wa(last + 1:last + n + n)
        last = last + n + n
        book%g => wa(last + 1:last + n)
        last = last + n
        book%x => wa(last + 1:last + n)
    end subroutine

    !> Arrays that were not written together by `save` leave the ledger as at a start.
    recursive subroutine load(book, isave, dsave)
        class(ledger), intent(inout) :: book
        integer, intent(in) :: isave(44)
        real(dp), intent(in) :: dsave(29)

        if (.not. associated(book%x)) return
        if (transfer(isave(at_seal:at_seal + 1), book%ticket) /= book%seal(isave, dsave)) return
        book%ticket = transfer(isave(at_ticket:at_ticket + 1), book%ticket)
        book%phase = isave(at_phase)
        book%pairs = isave(at_pairs)
        book%setbacks = isave(at_setbacks)
        book%iterations = isave(at_iterations)
        book%evaluations = isave(at_evaluations)
        book%evaluations_in_search = isave(at_evaluations_in_search)
        book%old_f = dsave(at_old_f)
        book%gnorm = dsave(at_gnorm)
        book%f = dsave(at_f)
        book%step = dsave(at_step)
    end subroutine

    recursive subroutine save(book, isave, dsave)
        class(ledger), intent(in) :: book
        integer, intent(out) :: isave(44)
        real(dp), intent(out) :: dsave(29)

        isave = 0
        isave(at_ticket:at_ticket + 1) = transfer(book%ticket, isave, 2)
        isave(at_phase) = book%phase
        isave(at_pairs) = book%pairs
        isave(at_setbacks) = book%setbacks
        isave(at_iterations) = book%iterations
        isave(at_evaluations) = book%evaluations
        isave(at_evaluations_in_search) = book%evaluations_in_search
        dsave = 0
        dsave(at_old_f) = book%old_f
        dsave(at_gnorm) = book%gnorm
        dsave(at_f) = book%f
        dsave(at_step) = book%step
        if (.not. associated(book%x)) return
        isave(at_pairs_kept) = min(book%pairs, size(book%steps, 2))
        isave(at_seal:at_seal + 1) = transfer(book%seal(isave, dsave), isave, 2)
    end subroutine

    !> A digest of N, M, our own places in ISAVE and DSAVE, and the ends of the iterate.
    recursive integer(c_int64_t) function seal(book, isave, dsave)
        class(ledger), intent(in) :: book
        integer, intent(in) :: isave(44)
        real(dp), intent(in) :: dsave(29)
        integer(c_int64_t) :: words(12)
        integer :: n, k

        n = size(book%x)
        words(:7) = [n, size(book%steps, 2), isave(at_ticket:at_setbacks)]
        words(8:) = transfer([dsave(at_f), book%x(1), book%x(n), book%g(1), book%g(n)], seal, 5)
        seal = 0
        do k = 1, size(words)
            seal = ieor(ishftc(seal, 11), words(k))
        end do
    end function

    !> Stores the step from the last iterate to x, and the change of the gradient, if they show
    !> positive curvature.
    recursive subroutine add_pair(book, x, g)
        class(ledger), intent(inout) :: book
        real(dp), intent(in), contiguous :: x(:), g(:)
        real(dp) :: ss, sy
        integer :: place, i

        ss = 0
        sy = 0
        do i = 1, size(x)
            ss = ss + (x(i) - book%x(i))**2
            sy = sy + (x(i) - book%x(i))*(g(i) - book%g(i))
        end do
        book%step = 0
        if (.not. sy > 0) return
        ! Barzilai and Borwein's step.
        book%step = ss/sy
        place = 1 + modulo(book%pairs, size(book%steps, 2))
        call subtract(x, book%x, book%steps(:, place))
        call subtract(g, book%g, book%changes(:, place))
        book%pairs = book%pairs + 1
    end subroutine

    !> Between pointers, an assignment would go through a temporary.
    pure subroutine subtract(a, b, difference)
        real(dp), intent(in), contiguous :: a(:), b(:)
        real(dp), intent(out), contiguous :: difference(:)

        difference = a - b
    end subroutine

end module
