!> The run that CGFAM keeps between calls. Each procedure that takes `iflag` sets it.
module hybridcg_legacy_cgfam
    use hybridcg_c
    use hybridcg_legacy_report, only: print_heading, print_row, print_text, print_vector
    use hybridcg_legacy_run, only: dp, legacy_run
    implicit none(type, external)
    private
    public :: converse

    ! The values of IFLAG.
    integer, parameter :: finished = 0, evaluate = 1, new_iterate = 2, search_failed = -1, refused = -3

    integer :: mp, lp, iter, nfun
    common /cgdd/ mp, lp
    common /runinf/ iter, nfun

    type(legacy_run) :: run
    !> The IFLAG last returned.
    integer :: pending = finished
    !> IPRINT, and the last iteration that was printed.
    integer :: print_period, print_detail, printed
    !> The value at the last iterate, and whether the caller has seen that iterate.
    real(dp) :: iterate_f
    logical :: is_tested

contains

    subroutine converse(x, f, g, iprint, iflag, irest, method, finish)
        real(dp), intent(inout) :: x(:), f, g(:)
        integer, intent(in) :: iprint(2), irest, method, finish
        integer, intent(inout) :: iflag

        print_period = iprint(1)
        print_detail = iprint(2)
        if (.not. is_resuming(iflag, size(x))) then
            call begin(x, f, g, irest, method, iflag)
        else if (pending == evaluate) then
            call run%put_point(x)
            call run%put_value(f)
            call run%put_gradient(g)
            call advance(x, f, g, iflag)
        else if (finish /= 0) then
            iflag = finished
        else
            call advance(x, f, g, iflag)
        end if
        iter = run%iterations
        nfun = max(1, run%values)
        pending = iflag
        if (iflag <= finished) call conclude(iflag)
    end subroutine

    logical function is_resuming(iflag, n)
        integer, intent(in) :: iflag, n

        is_resuming = pending > finished .and. (iflag == evaluate .or. iflag == new_iterate)
        if (is_resuming) is_resuming = n == size(run%best%x)
    end function

    subroutine begin(x, f, g, irest, method, iflag)
        real(dp), intent(inout) :: x(:), f, g(:)
        integer, intent(in) :: irest, method
        integer, intent(out) :: iflag
        character(:), allocatable :: name

        call run%prepare(x)
        name = ''
        if (.not. allocated(run%swapped_method)) then
            name = method_name(method)
            run%may_be_relieved = .true.
            call run%set('method', name)
            ! The strong Wolfe conditions too, but judged by the slopes where F is only rounding noise.
            call run%set('line_search', 'adaptive')
            call run%set('c1', 1e-4_dp)
            call run%set('c2', 0.1_dp)
            call run%set('restart', merge('periodic', 'none    ', irest == 1))
        end if
        call run%start(HCG_TASK_VALUE_GRADIENT)
        iflag = refused
        if (allocated(run%refusal)) return
        if (print_period >= 0) call print_heading(mp, 'CGFAM', name, run)
        printed = -1
        ! The core asks first for the start point, which the caller has already evaluated.
        iflag = search_failed
        if (run%next() == HCG_TASK_DONE) return
        call run%put_value(f)
        call run%put_gradient(g)
        call advance(x, f, g, iflag)
    end subroutine

    function method_name(method) result(name)
        integer, intent(in) :: method
        character(:), allocatable :: name

        select case (method)
        case (1)
            name = 'fr'
        case (2)
            name = 'prp'
        case default
            name = 'prp+'
            if (method /= 3) call complain('METHOD must be 1, 2 or 3; going on with 3.')
        end select
    end function

    !> Runs the core until the caller is needed.
    subroutine advance(x, f, g, iflag)
        real(dp), intent(inout) :: x(:), f, g(:)
        integer, intent(out) :: iflag

        do
            select case (run%next())
            case (HCG_TASK_VALUE_GRADIENT)
                call run%get_point(x)
                iflag = evaluate
                return
            case (HCG_TASK_ITERATE)
                call note_iterate(run%iterations > 0)
                if (.not. is_tested) cycle
                iflag = new_iterate
            case default
                call wind_down(iflag)
            end select
            exit
        end do
        x = run%best%x
        f = run%best%f
        g = run%best%g
    end subroutine

    subroutine note_iterate(goes_to_caller)
        logical, intent(in) :: goes_to_caller

        is_tested = goes_to_caller
        iterate_f = run%best%f
        if (run%iterations == 0) then
            call print_iterate()
        else if (print_period > 0) then
            if (mod(run%iterations, print_period) == 0) call print_iterate()
        end if
    end subroutine

    !> The core has ended. If it did so at a minimum that the caller has not tested, that comes first.
    subroutine wind_down(iflag)
        integer, intent(out) :: iflag

        iflag = merge(finished, search_failed, run%status() == HCG_CONVERGED)
        if (run%status() /= HCG_CONVERGED .and. run%status() /= HCG_ROUNDOFF) return
        if (run%best%f < iterate_f) then
            run%iterations = run%iterations + 1
        else if (is_tested) then
            return
        end if
        call note_iterate(.true.)
        iflag = new_iterate
    end subroutine

    subroutine print_iterate()
        logical :: is_first

        if (print_period < 0 .or. printed == run%iterations) return
        printed = run%iterations
        is_first = printed == 0
        call print_row(mp, run, norm2(run%best%g))
        if (print_detail >= merge(1, 2, is_first)) call print_vector(mp, 'X', run%best%x)
        if (print_detail >= merge(1, 3, is_first)) call print_vector(mp, 'G', run%best%g)
    end subroutine

    subroutine conclude(iflag)
        integer, intent(in) :: iflag
        character(:), allocatable :: cause

        if (iflag == refused) then
            call complain('IFLAG = -3. '//run%refusal)
        else
            call print_iterate()
        end if
        if (iflag == search_failed) then
            call run%explain(cause)
            call complain('IFLAG = -1. '//cause)
        end if
        call run%release()
    end subroutine

    subroutine complain(text)
        character(*), intent(in) :: text

        if (lp > 0) call print_text(lp, 'CGFAM: '//text)
    end subroutine

end module

!> The entry point of CG+. FINISH is a LOGICAL, read as an integer since compilers differ on true.
subroutine cgfam(n, x, f, g, d, gold, iprint, eps, w, iflag, irest, method, finish)
    use hybridcg_legacy_cgfam, only: converse
    use hybridcg_legacy_run, only: dp
    implicit none(type, external)
    integer, intent(in) :: n, iprint(2), irest, method, finish
    real(dp), intent(inout) :: x(n), f, g(n)
    real(dp), intent(in) :: d(n), gold(n), eps, w(n)
    integer, intent(inout) :: iflag

    call converse(x, f, g, iprint, iflag, irest, method, finish)
end subroutine

!> It shares a file with CGFAM so that a static link never leaves it out.
block data cgcd
    implicit none
    integer :: mp, lp
    common /cgdd/ mp, lp
    data mp, lp/6, 6/
end block data
