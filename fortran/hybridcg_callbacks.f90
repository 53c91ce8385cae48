!> The procedures that a Fortran caller may give, and the adapters through which C reaches them.
!> All state travels in a value on the caller's stack, so solves may nest and run in threads.
module hybridcg_callbacks
    use, intrinsic :: iso_c_binding
    use, intrinsic :: iso_fortran_env, only: output_unit
    use hybridcg_c, only: c_progress => hcg_progress, hcg_coefficients, hcg_step, hcg_three_terms
    implicit none
    private :: output_unit

    !> The state of a run after an iteration, or at the start as iteration 0.
    type :: hcg_progress
        integer(c_int64_t) :: iteration = 0, f_evals = 0, g_evals = 0, restarts = 0
        real(c_double) :: f = 0, gnorm = 0, alpha = 0
        !> Read-only, and valid until the solver goes on. g may be disassociated.
        real(c_double), pointer, contiguous :: x(:) => null(), g(:) => null()
    end type

    abstract interface
        subroutine hcg_value(x, f)
            import
            real(c_double), intent(in) :: x(:)
            real(c_double), intent(out) :: f
        end subroutine
        !> A gradient g at x, or a preconditioner's g = P x.
        subroutine hcg_vector(x, g)
            import
            real(c_double), intent(in) :: x(:)
            real(c_double), intent(out) :: g(:)
        end subroutine
        subroutine hcg_value_gradient(x, f, g)
            import
            real(c_double), intent(in) :: x(:)
            real(c_double), intent(out) :: f, g(:)
        end subroutine
        subroutine hcg_monitor(progress, stop)
            import
            type(hcg_progress), intent(in) :: progress
            logical, intent(inout) :: stop
        end subroutine
        !> Set accept to end the run as a success. progress%g is always there.
        subroutine hcg_stop_test(progress, accept)
            import
            type(hcg_progress), intent(in) :: progress
            logical, intent(inout) :: accept
        end subroutine
        !> The next direction is -c G + b d. On entry c = 1 and b = 0.
        subroutine hcg_rule(step, c, b)
            import
            type(hcg_step), intent(in) :: step
            real(c_double), intent(inout) :: c, b
        end subroutine
        !> The next direction is -c G + b d + t y. On entry c = 1 and b = t = 0.
        subroutine hcg_three_term_rule(step, c, b, t)
            import
            type(hcg_step), intent(in) :: step
            real(c_double), intent(inout) :: c, b, t
        end subroutine
        !> Combines values over all ranks, by HCG_REDUCE_SUM or HCG_REDUCE_MAX.
        subroutine hcg_reduce(values, operation)
            import
            real(c_double), intent(inout) :: values(:)
            integer, intent(in) :: operation
        end subroutine

        ! The same, with the caller's data as a last argument.
        subroutine hcg_value_with_data(x, f, data)
            import
            real(c_double), intent(in) :: x(:)
            real(c_double), intent(out) :: f
            class(*), intent(inout) :: data
        end subroutine
        subroutine hcg_vector_with_data(x, g, data)
            import
            real(c_double), intent(in) :: x(:)
            real(c_double), intent(out) :: g(:)
            class(*), intent(inout) :: data
        end subroutine
        subroutine hcg_value_gradient_with_data(x, f, g, data)
            import
            real(c_double), intent(in) :: x(:)
            real(c_double), intent(out) :: f, g(:)
            class(*), intent(inout) :: data
        end subroutine
        subroutine hcg_monitor_with_data(progress, stop, data)
            import
            type(hcg_progress), intent(in) :: progress
            logical, intent(inout) :: stop
            class(*), intent(inout) :: data
        end subroutine
        subroutine hcg_stop_test_with_data(progress, accept, data)
            import
            type(hcg_progress), intent(in) :: progress
            logical, intent(inout) :: accept
            class(*), intent(inout) :: data
        end subroutine
        subroutine hcg_rule_with_data(step, c, b, data)
            import
            type(hcg_step), intent(in) :: step
            real(c_double), intent(inout) :: c, b
            class(*), intent(inout) :: data
        end subroutine
        subroutine hcg_three_term_rule_with_data(step, c, b, t, data)
            import
            type(hcg_step), intent(in) :: step
            real(c_double), intent(inout) :: c, b, t
            class(*), intent(inout) :: data
        end subroutine
        subroutine hcg_reduce_with_data(values, operation, data)
            import
            real(c_double), intent(inout) :: values(:)
            integer, intent(in) :: operation
            class(*), intent(inout) :: data
        end subroutine
    end interface

    !> One call's procedures. With data, the second of each pair is set.
    type :: callbacks
        class(*), pointer :: data => null()
        logical :: stop_requested = .false.
        procedure(hcg_value), pointer, nopass :: f => null()
        procedure(hcg_value_with_data), pointer, nopass :: f_with_data => null()
        procedure(hcg_vector), pointer, nopass :: g => null(), precondition => null()
        procedure(hcg_vector_with_data), pointer, nopass :: g_with_data => null(), precondition_with_data => null()
        procedure(hcg_value_gradient), pointer, nopass :: fg => null()
        procedure(hcg_value_gradient_with_data), pointer, nopass :: fg_with_data => null()
        procedure(hcg_monitor), pointer, nopass :: monitor => null()
        procedure(hcg_monitor_with_data), pointer, nopass :: monitor_with_data => null()
        procedure(hcg_rule), pointer, nopass :: rule => null()
        procedure(hcg_rule_with_data), pointer, nopass :: rule_with_data => null()
        procedure(hcg_three_term_rule), pointer, nopass :: three_term_rule => null()
        procedure(hcg_three_term_rule_with_data), pointer, nopass :: three_term_rule_with_data => null()
        procedure(hcg_reduce), pointer, nopass :: reduce => null()
        procedure(hcg_reduce_with_data), pointer, nopass :: reduce_with_data => null()
        procedure(hcg_stop_test), pointer, nopass :: stop_test => null()
        procedure(hcg_stop_test_with_data), pointer, nopass :: stop_test_with_data => null()
    end type

    !> What C is given for them; null where the caller gave nothing.
    type :: adapters
        type(c_funptr) :: f = c_null_funptr, g = c_null_funptr, fg = c_null_funptr, monitor = c_null_funptr, &
                          rule = c_null_funptr, precondition = c_null_funptr, reduce = c_null_funptr, &
                          output = c_null_funptr, three_term_rule = c_null_funptr, stop_test = c_null_funptr
    end type

contains

    recursive subroutine adapt(own, c)
        type(callbacks), intent(in) :: own
        type(adapters), intent(out) :: c

        c%output = c_funloc(on_output)
        if (associated(own%f) .or. associated(own%f_with_data)) c%f = c_funloc(on_value)
        if (associated(own%g) .or. associated(own%g_with_data)) c%g = c_funloc(on_gradient)
        if (associated(own%fg) .or. associated(own%fg_with_data)) c%fg = c_funloc(on_value_gradient)
        if (associated(own%monitor) .or. associated(own%monitor_with_data)) c%monitor = c_funloc(on_iterate)
        if (associated(own%stop_test) .or. associated(own%stop_test_with_data)) c%stop_test = c_funloc(on_stop_test)
        if (associated(own%rule) .or. associated(own%rule_with_data)) c%rule = c_funloc(on_step)
        if (associated(own%three_term_rule) .or. associated(own%three_term_rule_with_data)) &
            c%three_term_rule = c_funloc(on_three_term_step)
        if (associated(own%reduce) .or. associated(own%reduce_with_data)) c%reduce = c_funloc(on_reduce)
        if (associated(own%precondition) .or. associated(own%precondition_with_data)) &
            c%precondition = c_funloc(on_precondition)
    end subroutine

    recursive subroutine view_progress(from, progress)
        type(c_progress), intent(in) :: from
        type(hcg_progress), intent(out) :: progress

        progress = hcg_progress(from%iteration, from%f_evals, from%g_evals, from%restarts, from%f, from%gnorm, from%alpha)
        if (c_associated(from%x)) call c_f_pointer(from%x, progress%x, [from%n])
        if (c_associated(from%g)) call c_f_pointer(from%g, progress%g, [from%n])
    end subroutine

    recursive integer(c_int32_t) function answer(own)
        type(callbacks), intent(in) :: own

        answer = merge(1_c_int32_t, 0_c_int32_t, own%stop_requested)
    end function

    recursive integer(c_int32_t) function on_value(n, x, f, context) bind(c, name='')
        integer(c_int64_t), value :: n
        real(c_double), intent(in) :: x(n)
        real(c_double), intent(out) :: f
        type(c_ptr), value :: context
        type(callbacks), pointer :: own

        call c_f_pointer(context, own)
        if (associated(own%f)) call own%f(x, f)
        if (associated(own%f_with_data)) call own%f_with_data(x, f, own%data)
        on_value = answer(own)
    end function

    recursive integer(c_int32_t) function on_gradient(n, x, g, context) bind(c, name='')
        integer(c_int64_t), value :: n
        real(c_double), intent(in) :: x(n)
        real(c_double), intent(out) :: g(n)
        type(c_ptr), value :: context
        type(callbacks), pointer :: own

        call c_f_pointer(context, own)
        if (associated(own%g)) call own%g(x, g)
        if (associated(own%g_with_data)) call own%g_with_data(x, g, own%data)
        on_gradient = answer(own)
    end function

    recursive integer(c_int32_t) function on_value_gradient(n, x, f, g, context) bind(c, name='')
        integer(c_int64_t), value :: n
        real(c_double), intent(in) :: x(n)
        real(c_double), intent(out) :: f, g(n)
        type(c_ptr), value :: context
        type(callbacks), pointer :: own

        call c_f_pointer(context, own)
        if (associated(own%fg)) call own%fg(x, f, g)
        if (associated(own%fg_with_data)) call own%fg_with_data(x, f, g, own%data)
        on_value_gradient = answer(own)
    end function

    recursive integer(c_int32_t) function on_precondition(n, x, g, context) bind(c, name='')
        integer(c_int64_t), value :: n
        real(c_double), intent(in) :: x(n)
        real(c_double), intent(out) :: g(n)
        type(c_ptr), value :: context
        type(callbacks), pointer :: own

        call c_f_pointer(context, own)
        if (associated(own%precondition)) call own%precondition(x, g)
        if (associated(own%precondition_with_data)) call own%precondition_with_data(x, g, own%data)
        on_precondition = answer(own)
    end function

    recursive integer(c_int32_t) function on_iterate(from, context) bind(c, name='')
        type(c_progress), intent(in) :: from
        type(c_ptr), value :: context
        type(callbacks), pointer :: own
        type(hcg_progress) :: progress
        logical :: stop

        call c_f_pointer(context, own)
        call view_progress(from, progress)
        stop = .false.
        if (associated(own%monitor)) call own%monitor(progress, stop)
        if (associated(own%monitor_with_data)) call own%monitor_with_data(progress, stop, own%data)
        on_iterate = merge(1_c_int32_t, answer(own), stop)
    end function

    recursive integer(c_int32_t) function on_stop_test(from, verdict, context) bind(c, name='')
        type(c_progress), intent(in) :: from
        integer(c_int32_t), intent(inout) :: verdict
        type(c_ptr), value :: context
        type(callbacks), pointer :: own
        type(hcg_progress) :: progress
        logical :: accept

        call c_f_pointer(context, own)
        call view_progress(from, progress)
        accept = .false.
        if (associated(own%stop_test)) call own%stop_test(progress, accept)
        if (associated(own%stop_test_with_data)) call own%stop_test_with_data(progress, accept, own%data)
        if (accept) verdict = 1
        on_stop_test = answer(own)
    end function

    recursive integer(c_int32_t) function on_step(step, next, context) bind(c, name='')
        type(hcg_step), intent(in) :: step
        type(hcg_coefficients), intent(inout) :: next
        type(c_ptr), value :: context
        type(callbacks), pointer :: own

        call c_f_pointer(context, own)
        if (associated(own%rule)) call own%rule(step, next%c, next%b)
        if (associated(own%rule_with_data)) call own%rule_with_data(step, next%c, next%b, own%data)
        on_step = answer(own)
    end function

    recursive integer(c_int32_t) function on_three_term_step(step, next, context) bind(c, name='')
        type(hcg_step), intent(in) :: step
        type(hcg_three_terms), intent(inout) :: next
        type(c_ptr), value :: context
        type(callbacks), pointer :: own

        call c_f_pointer(context, own)
        if (associated(own%three_term_rule)) call own%three_term_rule(step, next%c, next%b, next%t)
        if (associated(own%three_term_rule_with_data)) &
            call own%three_term_rule_with_data(step, next%c, next%b, next%t, own%data)
        on_three_term_step = answer(own)
    end function

    !> A stop must not pass through here: the other ranks learn of it by further reductions.
    recursive integer(c_int32_t) function on_reduce(n, values, operation, context) bind(c, name='')
        integer(c_int64_t), value :: n
        real(c_double), intent(inout) :: values(n)
        integer(c_int32_t), value :: operation
        type(c_ptr), value :: context
        type(callbacks), pointer :: own

        call c_f_pointer(context, own)
        if (associated(own%reduce)) call own%reduce(values, int(operation))
        if (associated(own%reduce_with_data)) call own%reduce_with_data(values, int(operation), own%data)
        on_reduce = 0
    end function

    !> Through Fortran's own unit, the trace stays in order with the caller's output. A failure to
    !> write is no reason to end the run.
    recursive integer(c_int32_t) function on_output(line, length, context) bind(c, name='')
        integer(c_int64_t), value :: length
        character(kind=c_char), intent(in) :: line(length)
        type(c_ptr), value :: context
        type(callbacks), pointer :: own
        logical :: is_open
        integer :: failure

        call c_f_pointer(context, own)
        inquire (output_unit, opened=is_open)
        if (is_open) write (output_unit, '(*(a))', iostat=failure) line
        if (is_open) flush (output_unit, iostat=failure)
        on_output = answer(own)
    end function

end module
