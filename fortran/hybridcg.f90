! The module's parts, each after those that it uses. They are included, so that a program's build
! need list only this file, after hybridcg_c.f90 and hybridcg_callbacks.f90.
include 'hybridcg/names.f90'
include 'hybridcg/results.f90'
include 'hybridcg/settings.f90'
include 'hybridcg/runs.f90'
include 'hybridcg/tickets.f90'
include 'hybridcg/state.f90'
include 'hybridcg/solver.f90'
include 'hybridcg/minimize.f90'
include 'hybridcg/check.f90'
include 'hybridcg/covariance.f90'

!> Nonlinear conjugate gradient minimisers. See docs/fortran.md.
module hybridcg
    use, intrinsic :: iso_c_binding, only: c_double
    use hybridcg_c, only: hcg_step, hcg_wrong_entry, HCG_CONVERGED, HCG_OK, HCG_MAX_ITERATIONS, &
        HCG_MAX_EVALUATIONS, HCG_MAX_TIME, HCG_STOPPED, HCG_ROUNDOFF, HCG_LINE_SEARCH_FAILED, HCG_UNBOUNDED, &
        HCG_BAD_GRADIENT, HCG_SMALL_DECREASE, HCG_SMALL_STEP, HCG_SAVE_FAILED, HCG_INVALID_ARGUMENT, HCG_NOT_FINITE, &
        HCG_OUT_OF_MEMORY, HCG_INTERNAL_ERROR, HCG_REDUCE_SUM, HCG_REDUCE_MAX, HCG_TASK_DONE, HCG_TASK_VALUE, &
        HCG_TASK_GRADIENT, HCG_TASK_VALUE_GRADIENT, HCG_TASK_PRECONDITION, HCG_TASK_ITERATE, &
        HCG_ACCEPTED, HCG_SADDLE, HCG_UNDETERMINED, HCG_NOISY, HCG_NOT_STATIONARY
    use hybridcg_callbacks, only: hcg_progress
    use hybridcg_check, only: hcg_check_gradient, hcg_gradient_check
    use hybridcg_covariance, only: hcg_covariance, hcg_covariance_result
    use hybridcg_minimize, only: hcg_minimize
    use hybridcg_names, only: hcg_version, hcg_status_name, hcg_method_name, hcg_preset_name, hcg_option_name
    use hybridcg_results, only: hcg_request, hcg_result
    use hybridcg_solver, only: hcg_solver
    implicit none
    private :: c_double

    !> The kind of every real number here.
    integer, parameter :: hcg_real = c_double
end module
