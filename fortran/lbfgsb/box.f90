!> The bounds as SETULB takes them. An entry of L or U that NBD does not select is never read.
module hybridcg_lbfgsb_box
    use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_value
    use hybridcg_legacy_solver, only: dp
    implicit none(type, external)
    private
    public :: is_empty, clipped, spell_out, measure_gradient

contains

    elemental logical function has_lower(nbd)
        integer, intent(in) :: nbd

        has_lower = nbd == 1 .or. nbd == 2
    end function

    elemental logical function has_upper(nbd)
        integer, intent(in) :: nbd

        has_upper = nbd == 2 .or. nbd == 3
    end function

    !> No number lies above a bound of NaN or infinity.
    elemental logical function is_empty(l, u, nbd)
        real(dp), intent(in) :: l, u
        integer, intent(in) :: nbd

        is_empty = .false.
        if (has_lower(nbd)) is_empty = .not. l <= huge(l)
        if (has_upper(nbd)) is_empty = is_empty .or. .not. u >= -huge(u)
        if (nbd == 2) is_empty = is_empty .or. l > u
    end function

    !> MIN and MAX could turn a NaN into a bound.
    elemental real(dp) function clipped(x, l, u, nbd)
        real(dp), intent(in) :: x, l, u
        integer, intent(in) :: nbd

        clipped = x
        if (has_lower(nbd)) then
            if (x < l) clipped = l
        end if
        if (has_upper(nbd)) then
            if (x > u) clipped = u
        end if
    end function

    !> The bounds as the core takes them, infinite where there are none.
    pure subroutine spell_out(l, u, nbd, lower, upper)
        real(dp), intent(in) :: l(:), u(:)
        integer, intent(in) :: nbd(:)
        real(dp), intent(out) :: lower(:), upper(:)

        upper = ieee_value(1.0_dp, ieee_positive_inf)
        lower = -upper
        where (has_lower(nbd)) lower = l
        where (has_upper(nbd)) upper = u
    end subroutine

    !> The projected gradient's largest entry, and the variables that a bound holds, for a finite x and g.
    pure subroutine measure_gradient(x, g, l, u, nbd, norm, held)
        real(dp), intent(in), contiguous :: x(:), g(:), l(:), u(:)
        integer, intent(in), contiguous :: nbd(:)
        real(dp), intent(out) :: norm
        integer, intent(out) :: held
        real(dp) :: entry, room
        integer :: i

        norm = 0
        held = 0
        do i = 1, size(x)
            entry = g(i)
            room = 1
            if (has_lower(nbd(i))) then
                entry = min(entry, x(i) - l(i))
                room = x(i) - l(i)
            end if
            if (has_upper(nbd(i))) then
                entry = max(entry, x(i) - u(i))
                room = min(room, u(i) - x(i))
            end if
            norm = max(norm, abs(entry))
            held = held + merge(1, 0, max(room, abs(entry)) <= 0)
        end do
    end subroutine

end module
