!> The bounds as SETULB takes them. An entry of L or U that NBD does not select is never read.
module hybridcg_lbfgsb_box
    use, intrinsic :: ieee_arithmetic, only: ieee_positive_inf, ieee_value
    use hybridcg_legacy_solver, only: dp
    implicit none(type, external)
    private
    public :: is_empty, clipped, spell_out, projected_gradient_norm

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

    !> The largest entry, for a finite x and g.
    pure real(dp) function projected_gradient_norm(x, g, l, u, nbd) result(norm)
        real(dp), intent(in), contiguous :: x(:), g(:), l(:), u(:)
        integer, intent(in), contiguous :: nbd(:)
        real(dp) :: entry
        integer :: i

        norm = 0
        do i = 1, size(x)
            entry = g(i)
            if (has_lower(nbd(i))) entry = min(entry, x(i) - l(i))
            if (has_upper(nbd(i))) entry = max(entry, x(i) - u(i))
            norm = max(norm, abs(entry))
        end do
    end function

end module
