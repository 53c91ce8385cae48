!> The gradient check.
module hybridcg_check
    use, intrinsic :: iso_c_binding
    use hybridcg_c, only: c_check => hcg_gradient_check, c_check_gradient => hcg_check_gradient, hcg_free, &
        hcg_wrong_entry, HCG_INVALID_ARGUMENT
    use hybridcg_callbacks
    use hybridcg_runs, only: explain, length, open_run, run, set_bounds
    use hybridcg_settings, only: settings
    implicit none
    private
    public :: hcg_check_gradient

    !> The findings of hcg_check_gradient. Indices count from 1.
    type, public :: hcg_gradient_check
        integer(c_int32_t) :: status = HCG_INVALID_ARGUMENT
        character(:), allocatable :: message
        integer(c_int64_t) :: checked = 0, wrong = 0, undecided = 0
        type(hcg_wrong_entry), allocatable :: worst(:)
    end type

    interface hcg_check_gradient
        module procedure check_plain, check_with_data
    end interface

contains

    !> Compares the gradient at x with differences of f: every entry, or sample of them. No call
    !> leaves the bounds.
    recursive subroutine check_plain(x, check, fg, f, g, sample, lower, upper)
        real(c_double), intent(in) :: x(:)
        type(hcg_gradient_check), intent(out) :: check
        procedure(hcg_value_gradient), optional :: fg
        procedure(hcg_value), optional :: f
        procedure(hcg_vector), optional :: g
        integer, intent(in), optional :: sample
        real(c_double), intent(in), optional :: lower(:), upper(:)
        type(callbacks) :: own

        if (present(fg)) own%fg => fg
        if (present(f)) own%f => f
        if (present(g)) own%g => g
        call check_gradient(x, check, own, sample, lower, upper)
    end subroutine

    recursive subroutine check_with_data(x, check, data, fg, f, g, sample, lower, upper)
        real(c_double), intent(in) :: x(:)
        type(hcg_gradient_check), intent(out) :: check
        class(*), intent(inout), target :: data
        procedure(hcg_value_gradient_with_data), optional :: fg
        procedure(hcg_value_with_data), optional :: f
        procedure(hcg_vector_with_data), optional :: g
        integer, intent(in), optional :: sample
        real(c_double), intent(in), optional :: lower(:), upper(:)
        type(callbacks) :: own

        own%data => data
        if (present(fg)) own%fg_with_data => fg
        if (present(f)) own%f_with_data => f
        if (present(g)) own%g_with_data => g
        call check_gradient(x, check, own, sample, lower, upper)
    end subroutine

    recursive subroutine check_gradient(x, check, own, sample, lower, upper)
        real(c_double), intent(in) :: x(:)
        type(hcg_gradient_check), intent(out) :: check
        type(callbacks), intent(in) :: own
        integer, intent(in), optional :: sample
        real(c_double), intent(in), optional :: lower(:), upper(:)
        type(run), target :: this
        type(settings) :: defaults
        type(c_check) :: found
        integer(c_int64_t) :: entries

        entries = 0
        if (present(sample)) entries = sample
        this%own = own
        call open_run(this, defaults, size(x, kind=c_int64_t))
        call set_bounds(this, x, lower, upper)
        check%status = c_check_gradient(this%handle, length(this, x), x, this%c%f, this%c%g, this%c%fg, &
                                        c_loc(this%own), entries, found)
        call explain(this, check%status, check%message)
        call hcg_free(this%handle)
        check%checked = found%checked
        check%wrong = found%wrong
        check%undecided = found%undecided
        check%worst = found%worst(:count(found%worst%index >= 0))
        check%worst%index = check%worst%index + 1
    end subroutine

end module
