!> Minimising with the caller's procedures.
module hybridcg_minimize
    use, intrinsic :: iso_c_binding
    use hybridcg_c, only: c_minimize => hcg_minimize, c_result => hcg_result
    use hybridcg_callbacks
    use hybridcg_results, only: hcg_result
    use hybridcg_runs
    use hybridcg_settings, only: keep_curvature
    use hybridcg_solver
    use hybridcg_state
    implicit none
    private
    public :: hcg_minimize

    interface hcg_minimize
        module procedure minimize_plain, minimize_with_data
    end interface

contains

    !> Give fg, or f and g, or any superset; f alone means finite differences.
    recursive subroutine minimize_plain(x, result, fg, f, g, method, gtol, solver, monitor, rule, precondition, reduce, &
                                        three_term_rule, lower, upper, stop_test)
        real(c_double), intent(inout) :: x(:)
        type(hcg_result), intent(out) :: result
        procedure(hcg_value_gradient), optional :: fg
        procedure(hcg_value), optional :: f
        procedure(hcg_vector), optional :: g, precondition
        character(*), intent(in), optional :: method
        real(c_double), intent(in), optional :: gtol
        type(hcg_solver), intent(inout), target, optional :: solver
        procedure(hcg_monitor), optional :: monitor
        procedure(hcg_stop_test), optional :: stop_test
        procedure(hcg_rule), optional :: rule
        procedure(hcg_reduce), optional :: reduce
        procedure(hcg_three_term_rule), optional :: three_term_rule
        real(c_double), intent(in), optional :: lower(:), upper(:)
        type(callbacks) :: own

        if (present(fg)) own%fg => fg
        if (present(f)) own%f => f
        if (present(g)) own%g => g
        if (present(monitor)) own%monitor => monitor
        if (present(stop_test)) own%stop_test => stop_test
        if (present(rule)) own%rule => rule
        if (present(precondition)) own%precondition => precondition
        if (present(reduce)) own%reduce => reduce
        if (present(three_term_rule)) own%three_term_rule => three_term_rule
        call minimize(x, result, own, method, gtol, solver, lower, upper)
    end subroutine

    !> The same, where every procedure takes data as its last argument.
    recursive subroutine minimize_with_data(x, result, data, fg, f, g, method, gtol, solver, monitor, rule, &
                                            precondition, reduce, three_term_rule, lower, upper, stop_test)
        real(c_double), intent(inout) :: x(:)
        type(hcg_result), intent(out) :: result
        class(*), intent(inout), target :: data
        procedure(hcg_value_gradient_with_data), optional :: fg
        procedure(hcg_value_with_data), optional :: f
        procedure(hcg_vector_with_data), optional :: g, precondition
        character(*), intent(in), optional :: method
        real(c_double), intent(in), optional :: gtol
        type(hcg_solver), intent(inout), target, optional :: solver
        procedure(hcg_monitor_with_data), optional :: monitor
        procedure(hcg_stop_test_with_data), optional :: stop_test
        procedure(hcg_rule_with_data), optional :: rule
        procedure(hcg_reduce_with_data), optional :: reduce
        procedure(hcg_three_term_rule_with_data), optional :: three_term_rule
        real(c_double), intent(in), optional :: lower(:), upper(:)
        type(callbacks) :: own

        own%data => data
        if (present(fg)) own%fg_with_data => fg
        if (present(f)) own%f_with_data => f
        if (present(g)) own%g_with_data => g
        if (present(monitor)) own%monitor_with_data => monitor
        if (present(stop_test)) own%stop_test_with_data => stop_test
        if (present(rule)) own%rule_with_data => rule
        if (present(precondition)) own%precondition_with_data => precondition
        if (present(reduce)) own%reduce_with_data => reduce
        if (present(three_term_rule)) own%three_term_rule_with_data => three_term_rule
        call minimize(x, result, own, method, gtol, solver, lower, upper)
    end subroutine

    recursive subroutine minimize(x, result, own, method, gtol, given, lower, upper)
        real(c_double), intent(inout) :: x(:)
        type(hcg_result), intent(out) :: result
        type(callbacks), intent(in) :: own
        character(*), intent(in), optional :: method
        real(c_double), intent(in), optional :: gtol
        type(hcg_solver), intent(inout), target, optional :: given
        real(c_double), intent(in), optional :: lower(:), upper(:)
        type(hcg_solver), target :: temporary
        type(hcg_solver), pointer :: solver
        type(state), pointer :: this
        type(run), target :: new
        type(c_result) :: outcome
        integer(c_int32_t) :: status

        solver => temporary
        if (present(given)) solver => given
        this => state_of(solver)
        if (is_busy(this)) then
            result%message = IN_USE
            return
        end if
        call abandon(this)
        if (present(method)) call solver%set('method', method)
        if (present(gtol)) call solver%set('gtol', gtol)
        new%own = own
        call begin(this, new, size(x, kind=c_int64_t))
        call set_bounds(new, x, lower, upper)
        status = c_minimize(new%handle, length(new, x), x, new%c%f, new%c%g, new%c%fg, c_loc(new%own), outcome)
        ! One of the caller's procedures may have assigned to the solver.
        this => state_of(solver)
        call detach(this, new)
        if (present(given) .and. status >= 0) call keep_curvature(this%chosen, new%handle)
        call conclude(new, status, outcome, result)
        call store(result%message, this%message)
    end subroutine

end module
