!> What the trials since the last iterate show of f itself.
!>
!> The core takes the gradient to be exact, and searches on until f and the slopes agree. SETULB's
!> callers often have forward differences, for which they never will. This tells when to leave off.
module hybridcg_lbfgsb_line
    use hybridcg_legacy_solver, only: dp
    implicit none(type, external)
    private

    !> A trial is placed by the fall that the iterate's gradient promises for it, so the slope there is -1.
    type, public :: sample
        real(dp) :: place = 0, rise = 0, slope = -1
    end type

    type, public :: line
        !> The lowest trial, or the iterate, and the nearest higher one beyond it, if its place is not 0.
        type(sample) :: low = sample(), high = sample()
        !> The slope at `low` that f shows, where it contradicts the gradient: by `high`, and by the one before.
        real(dp) :: rate = 0, last_rate = 0
        !> The largest rise that did not shrink with the step: noise, or a cliff.
        real(dp) :: jump = 0
        !> The fall that the first trial's gradients promise for the whole line.
        real(dp) :: promise = huge(1.0_dp)
    contains
        procedure :: note, gain, is_spent, shows_bias, pack_into, unpack_from
    end type

    integer, parameter, public :: line_length = 10
    !> Rates within this factor are the same.
    real(dp), parameter :: alike = 1.5_dp

contains

    !> `start` and `end` are the products of the step with the gradients at its ends.
    pure subroutine note(this, rise, start, end, is_first)
        class(line), intent(inout) :: this
        real(dp), intent(in) :: rise, start, end
        logical, intent(in) :: is_first
        ! Beyond this the numbers say no more, and could spring a caller's trap on overflow.
        real(dp), parameter :: steepest = 1e30_dp
        type(sample) :: at
        real(dp) :: width, mean

        at = sample(max(-start, 0.0_dp), rise, 0)
        if (abs(end)/steepest < at%place) at%slope = end/at%place
        if (is_first .and. at%place > 0) this%promise = at%place/max(1.0_dp, 2*(at%slope + 1))
        width = at%place - this%low%place
        if (rise < this%low%rise) then
            this%low = at
            this%rate = 0
            this%last_rate = 0
        else if (width > abs(rise - this%low%rise)/steepest) then
            ! Only a much shorter step tells an error in the slope from a jump or from noise.
            this%last_rate = merge(this%rate, 0.0_dp, 2*width <= this%high%place - this%low%place)
            this%high = at
            mean = (rise - this%low%rise)/width
            ! No convex f rises faster than its slope at the end. Errors of differences cancel in the curvature.
            this%rate = merge(mean - (at%slope - this%low%slope)/2, 0.0_dp, mean > at%slope)
            if (this%last_rate > 0 .and. this%rate > alike*this%last_rate) this%jump = max(this%jump, rise - this%low%rise)
        else
            ! The core has come back, and may leave along another line.
            this%high%place = 0
        end if
    end subroutine

    pure real(dp) function gain(this)
        class(line), intent(in) :: this

        gain = -this%low%rise
    end function

    !> Whether further trials can gain no more than `least_fall`, or little beside what has been gained.
    pure logical function is_spent(this, least_fall)
        class(line), intent(in) :: this
        real(dp), intent(in) :: least_fall
        real(dp), parameter :: little = 0.1_dp
        real(dp) :: room

        is_spent = .false.
        if (this%low%slope >= 0 .or. this%high%place <= this%low%place) return
        room = -this%low%slope*(this%high%place - this%low%place)
        is_spent = room <= least_fall .or. this%shows_bias() .or. (this%rate > 0 .and. room <= little*this%gain())
    end function

    !> Whether f rises from the lowest point at one rate, over a step and a much shorter one.
    pure logical function shows_bias(this)
        class(line), intent(in) :: this

        shows_bias = max(this%rate, this%last_rate) < alike*min(this%rate, this%last_rate) .and. this%rate > 0
    end function

    pure subroutine pack_into(this, numbers)
        class(line), intent(in) :: this
        real(dp), intent(out) :: numbers(line_length)

        numbers = [this%low%place, this%low%rise, this%low%slope, this%high%place, this%high%rise, this%high%slope, &
                   this%rate, this%last_rate, this%jump, this%promise]
    end subroutine

    pure subroutine unpack_from(this, numbers)
        class(line), intent(inout) :: this
        real(dp), intent(in) :: numbers(line_length)

        this%low = sample(numbers(1), numbers(2), numbers(3))
        this%high = sample(numbers(4), numbers(5), numbers(6))
        this%rate = numbers(7)
        this%last_rate = numbers(8)
        this%jump = numbers(9)
        this%promise = numbers(10)
    end subroutine

end module
