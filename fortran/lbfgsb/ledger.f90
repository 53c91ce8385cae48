!> What SETULB keeps in the caller's ISAVE, DSAVE and WA: all that callers read, and enough to go
!> on from the last iterate without the solver.
module hybridcg_lbfgsb_ledger
    use, intrinsic :: iso_c_binding, only: c_int64_t
    use hybridcg_lbfgsb_line, only: line, line_length
    use hybridcg_legacy_solver, only: dp
    implicit none(type, external)
    private

    !> What the last return was: FG_START, FG_LNSRCH, NEW_X, or final.
    integer, parameter, public :: starting = 1, searching = 2, at_iterate = 3, ended = 4
    !> Or FG_LNSRCH at a point that has been evaluated before: the lowest trial, or the iterate.
    integer, parameter, public :: back_at_lowest = 5, back_at_iterate = 6
    !> How the run ends, once it has gone back.
    integer, parameter, public :: undecided = 0, converging = 1, failing = 2

    type, public :: ledger
        integer :: phase = starting
        integer(c_int64_t) :: ticket = 0
        integer :: iterations = 0, evaluations = 0, evaluations_in_search = 0
        !> The pairs ever stored; the last M are kept.
        integer :: pairs = 0
        !> Trials in a row that failed, with no solver left to answer them.
        integer :: setbacks = 0
        !> Trials that were neither lower nor plainly too long, since the last step that met the core's conditions.
        integer :: wasted = 0
        integer :: fate = undecided
        !> The last iterate, with the norm of its projected gradient.
        real(dp), pointer, contiguous :: x(:) => null(), g(:) => null()
        real(dp) :: f = 0, gnorm = 0
        !> The variables that a bound holds there.
        integer :: held = 0
        !> f where the run began, and where the last search did.
        real(dp) :: first_f = 0, old_f = 0
        !> The lengths of the step to that search's first trial, and to its last.
        real(dp) :: first_length = 0, length = 0
        type(line) :: line
        !> A likely step along the gradient at the iterate, or 0.
        real(dp) :: step = 0
        !> During a search, the second column is the lowest trial.
        real(dp), pointer, contiguous :: scratch(:, :) => null()
        real(dp), pointer, contiguous, private :: steps(:, :) => null(), changes(:, :) => null()
    contains
        procedure :: attach, load, save, add_pair, measure_step, note_trial
        procedure, private :: seal
    end type

    ! Places in ISAVE. Callers read those from 30 on. The seal and the ticket take two each.
    integer, parameter :: at_seal = 1, at_ticket = 3, at_phase = 5, at_pairs = 6, at_setbacks = 7, &
                          at_wasted = 8, at_fate = 9, at_iterations = 30, at_pairs_kept = 31, at_evaluations = 34, &
                          at_evaluations_in_search = 36, at_free = 38, at_held = 39
    ! Places in DSAVE. Callers read those below 17.
    integer, parameter :: at_old_f = 2, at_tolerance = 3, at_first_length = 4, at_epsilon = 5, at_gnorm = 13, &
                          at_relative_step = 14, at_f = 17, at_step = 18, at_first_f = 19, at_line = 20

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
        book%wasted = isave(at_wasted)
        book%fate = isave(at_fate)
        book%held = isave(at_held)
        book%iterations = isave(at_iterations)
        book%evaluations = isave(at_evaluations)
        book%evaluations_in_search = isave(at_evaluations_in_search)
        book%old_f = dsave(at_old_f)
        book%gnorm = dsave(at_gnorm)
        book%f = dsave(at_f)
        book%step = dsave(at_step)
        book%first_f = dsave(at_first_f)
        book%first_length = dsave(at_first_length)
        book%length = dsave(at_relative_step)*book%first_length
        call book%line%unpack_from(dsave(at_line:at_line + line_length - 1))
    end subroutine

    recursive subroutine save(book, factr, isave, dsave)
        class(ledger), intent(in) :: book
        real(dp), intent(in) :: factr
        integer, intent(out) :: isave(44)
        real(dp), intent(out) :: dsave(29)

        isave = 0
        isave(at_ticket:at_ticket + 1) = transfer(book%ticket, isave, 2)
        isave(at_phase) = book%phase
        isave(at_pairs) = book%pairs
        isave(at_setbacks) = book%setbacks
        isave(at_wasted) = book%wasted
        isave(at_fate) = book%fate
        isave(at_held) = book%held
        isave(at_iterations) = book%iterations
        isave(at_evaluations) = book%evaluations
        isave(at_evaluations_in_search) = book%evaluations_in_search
        dsave = 0
        dsave(at_old_f) = book%old_f
        dsave(at_gnorm) = book%gnorm
        dsave(at_f) = book%f
        dsave(at_step) = book%step
        dsave(at_first_f) = book%first_f
        dsave(at_tolerance) = factr*epsilon(factr)
        dsave(at_epsilon) = epsilon(factr)
        dsave(at_first_length) = book%first_length
        if (book%first_length > 0) dsave(at_relative_step) = book%length/book%first_length
        call book%line%pack_into(dsave(at_line:at_line + line_length - 1))
        if (.not. associated(book%x)) return
        isave(at_free) = size(book%x) - book%held
        isave(at_pairs_kept) = min(book%pairs, size(book%steps, 2))
        isave(at_seal:at_seal + 1) = transfer(book%seal(isave, dsave), isave, 2)
    end subroutine

    !> A digest of N, M, our own places in ISAVE and DSAVE, and the ends of the iterate.
    recursive integer(c_int64_t) function seal(book, isave, dsave)
        class(ledger), intent(in) :: book
        integer, intent(in) :: isave(44)
        real(dp), intent(in) :: dsave(29)
        integer(c_int64_t) :: words(14)
        integer :: n, k

        n = size(book%x)
        words(:9) = [n, size(book%steps, 2), isave(at_ticket:at_fate)]
        words(10:) = transfer([dsave(at_f), book%x(1), book%x(n), book%g(1), book%g(n)], seal, 5)
        seal = 0
        do k = 1, size(words)
            seal = ieor(ishftc(seal, 11), words(k))
        end do
    end function

    !> Notes the length of the step to a trial that is about to be asked for.
    recursive subroutine measure_step(book, x)
        class(ledger), intent(inout) :: book
        real(dp), intent(in), contiguous :: x(:)

        book%length = distance(x, book%x)
        if (.not. book%first_length > 0) book%first_length = book%length
    end subroutine

    pure real(dp) function distance(a, b)
        real(dp), intent(in), contiguous :: a(:), b(:)

        distance = sqrt(sum((a - b)**2))
    end function

    !> Notes a finite trial that the core has not accepted, and keeps it if it is the lowest.
    recursive subroutine note_trial(book, x, f, g)
        class(ledger), intent(inout) :: book
        real(dp), intent(in), contiguous :: x(:), g(:)
        real(dp), intent(in) :: f
        real(dp) :: rise, end

        rise = f - book%f
        end = sum(g*(x - book%x))
        if (rise < book%line%low%rise) then
            book%scratch(:, 2) = x
        else if (.not. (end > rise .and. rise > 0)) then
            book%wasted = book%wasted + 1
        end if
        call book%line%note(rise, sum(book%g*(x - book%x)), end, book%evaluations_in_search == 1)
    end subroutine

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
