!> A maximum-likelihood fit of a Weibull distribution from f alone, and the standard errors of its parameters.
module weibull
    use hybridcg, only: dp => hcg_real
    implicit none
    real(dp) :: lifetimes(200)
contains
    !> The negative log-likelihood, for a scale x(1) and a shape x(2).
    subroutine likelihood(x, f)
        real(dp), intent(in) :: x(:)
        real(dp), intent(out) :: f

        f = sum((lifetimes/x(1))**x(2) - (x(2) - 1)*log(lifetimes/x(1)) - log(x(2)/x(1)))
    end subroutine
end module

program error_bars
    use hybridcg
    use weibull
    implicit none
    real(dp) :: x(2) = [1000, 1]
    real(dp), parameter :: lower(2) = 1e-3_dp
    type(hcg_result) :: fit
    type(hcg_covariance_result) :: covariance
    integer :: i

    ! The quantiles for a scale of 5000 and a shape of 1.5 stand in for data.
    lifetimes = [(5000*(-log((i - 0.5_dp)/size(lifetimes)))**(1/1.5_dp), i=1, size(lifetimes))]

    call hcg_minimize(x, fit, f=likelihood, lower=lower)
    call hcg_covariance(x, covariance, f=likelihood, lower=lower)
    print '(a)', covariance%message
    if (covariance%status /= HCG_OK) error stop
    print '(a, i0, a, f0.1, a, f5.3, a, f6.4)', 'scale ', nint(x(1)), ' +- ', covariance%standard_errors(1), &
        ', shape ', x(2), ' +- ', covariance%standard_errors(2)
end program
