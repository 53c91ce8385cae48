!> The entry point of L-BFGS-B 3.0. BIND(C) keeps the compiler away from the hidden lengths of TASK
!> and CSAVE, which many callers do not pass.
recursive subroutine setulb(n, m, x, l, u, nbd, f, g, factr, pgtol, wa, iwa, task, iprint, csave, lsave, isave, &
                            dsave) bind(c, name='setulb_')
    use, intrinsic :: iso_c_binding, only: c_char, c_int, c_null_char
    use, intrinsic :: iso_fortran_env, only: error_unit
    use hybridcg_c, only: HCG_TASK_DONE, HCG_TASK_ITERATE, HCG_TASK_VALUE_GRADIENT
    use hybridcg_lbfgsb_box, only: clipped, is_empty, measure_gradient, spell_out
    use hybridcg_lbfgsb_detour, only: setulb_solver
    use hybridcg_lbfgsb_endings
    use hybridcg_lbfgsb_ledger, only: at_iterate, back_at_iterate, back_at_lowest, converging, ended, failing, ledger, &
                                      searching, starting, undecided
    use hybridcg_lbfgsb_line, only: line
    use hybridcg_lbfgsb_printing, only: print_heading, print_iterate, print_summary
    use hybridcg_lbfgsb_runs, only: discard, retrieve, shelve
    use hybridcg_legacy_solver, only: all_finite, dp, no_memory
    implicit none(type, external)
    integer(c_int), intent(in) :: n, m, nbd(n), iwa(*), iprint
    real(dp), intent(in) :: l(n), u(n), factr, pgtol
    real(dp), intent(inout) :: x(n), f, g(n), dsave(29)
    real(dp), intent(inout), target :: wa(*)
    character(kind=c_char), intent(inout) :: task(60)
    character(kind=c_char), intent(in) :: csave(*)
    integer(c_int), intent(inout) :: lsave(4), isave(44)

    character(*), parameter :: small_gradient = 'CONVERGENCE: NORM_OF_PROJECTED_GRADIENT_<=_PGTOL', &
                               small_reduction = 'CONVERGENCE: REL_REDUCTION_OF_F_<=_FACTR*EPSMCH', &
                               abnormal = 'ABNORMAL_TERMINATION_IN_LNSRCH'
    ! The most pairs that the core remembers.
    integer, parameter :: most_pairs = 1000
    ! With no solver, a failed step is cut by this factor, until it is lost in rounding.
    real(dp), parameter :: cut = 0.25_dp
    integer, parameter :: most_setbacks = 30

    character(size(task)) :: request
    type(ledger) :: book
    ! It is null while there is no solver: after the end, or if the ticket was not good.
    type(setulb_solver), pointer :: run

    call read_task()
    run => null()
    if (n > 0 .and. m > 0) call book%attach(n, m, wa)
    if (request(:5) == 'START') then
        call start()
    else
        call book%load(isave, dsave)
        call retrieve(book%ticket, run)
        call resume()
    end if
    call shelve(run, n, min(m, most_pairs), wa, book%ticket)
    call book%save(factr, isave, dsave)

contains

    recursive subroutine read_task()
        integer :: i

        request = ''
        do i = 1, size(task)
            if (task(i) == c_null_char) exit
            request(i:i) = task(i)
        end do
    end subroutine

    recursive subroutine reply(text, phase)
        character(*), intent(in) :: text
        integer, intent(in) :: phase
        character(size(task)) :: padded

        padded = text
        task = transfer(padded, task)
        book%phase = phase
    end subroutine

    recursive subroutine start()
        if (n > 0 .and. m > 0) then
            ! The seal covers them, even if the run is refused.
            book%x = x
            book%g = 0
        end if
        if (n <= 0) then
            call finish('ERROR: N .LE. 0')
        else if (m <= 0) then
            call finish('ERROR: M .LE. 0')
        else if (factr < 0) then
            call finish('ERROR: FACTR .LT. 0')
        else if (any(nbd < 0 .or. nbd > 3)) then
            call finish('ERROR: INVALID NBD')
        else if (any(is_empty(l, u, nbd))) then
            call finish('ERROR: NO FEASIBLE SOLUTION')
        else if (opens_run()) then
            call clip(book%x, x)
            lsave = merge(1, 0, [any(x < book%x .or. x > book%x), any(nbd /= 0), all(nbd == 2), .false.])
            book%x = x
            if (iprint >= 0) then
                if (.not. allocated(run%swapped_method)) run%swapped_method = 'auto'
                call print_heading(n, m, run%swapped_method)
            end if
            call reply('FG_START', starting)
        end if
    end subroutine

    recursive subroutine resume()
        if (request(:4) == 'STOP') then
            if (request(7:9) == 'CPU') call go_back()
            call close_run(request)
        else if (request(:2) /= 'FG' .and. request(:5) /= 'NEW_X') then
            if (book%phase /= ended .and. request(:5) /= 'ERROR') call finish('ERROR: INVALID TASK')
        else if (.not. associated(book%x)) then
            call start()
        else if (book%phase == searching) then
            call take_trial()
        else if (book%phase == at_iterate) then
            call test_iterate()
        else if (book%phase == back_at_lowest) then
            call take_lowest()
        else if (book%phase == back_at_iterate) then
            call finish_as_fated()
        else
            call take_start()
        end if
    end subroutine

    !> Makes a solver that waits for F and G at the last iterate. If it cannot, the run ends.
    recursive logical function opens_run()
        character(:), allocatable :: refusal
        integer :: failed

        call discard(run)
        allocate (run, stat=failed)
        if (failed == 0) then
            call clip(book%x, book%scratch(:, 1))
            call run%prepare(book%scratch(:, 1))
            call run%set('memory', real(min(m, most_pairs), dp))
            if (all_finite([book%step]) .and. book%step > 0) call run%set('first_step', book%step)
            if (any(nbd /= 0)) then
                call spell_out(l, u, nbd, book%scratch(:, 1), book%scratch(:, 2))
                call run%set_bounds(book%scratch(:, 1), book%scratch(:, 2))
            end if
            call run%start(HCG_TASK_VALUE_GRADIENT)
            call move_alloc(run%refusal, refusal)
        else
            run => null()
            refusal = no_memory
        end if
        opens_run = .not. allocated(refusal)
        if (opens_run) return
        ! TASK may be too short for it.
        write (error_unit, '(" SETULB: ", a)', iostat=failed) refusal
        call finish('ERROR: '//refusal)
    end function

    recursive subroutine clip(point, inside)
        real(dp), intent(in) :: point(n)
        real(dp), intent(out) :: inside(n)

        inside = clipped(point, l, u, nbd)
    end subroutine

    !> Also where a run goes on when the arrays hold nothing of ours.
    recursive subroutine take_start()
        book%evaluations = max(1, book%evaluations)
        if (.not. is_finite(x, f, g)) then
            book%f = f
            book%gnorm = sum(abs(g))
            call keep_point()
            call finish(abnormal)
            return
        end if
        call keep_iterate()
        book%first_f = f
        book%old_f = f
        if (book%gnorm <= pgtol) then
            call finish(small_gradient)
        else if (associated(run)) then
            call answer_start()
        else
            call restart()
        end if
    end subroutine

    !> Goes on from the last iterate with no memory.
    recursive subroutine restart()
        if (opens_run()) call answer_start()
    end subroutine

    recursive subroutine answer_start()
        if (run%next() == HCG_TASK_DONE) then
            call end_at_iterate(failing)
        else
            call answer(book%x, book%f, book%g)
            call search()
        end if
    end subroutine

    !> The caller may have moved the point, even out of the box.
    recursive subroutine answer(point, value, gradient)
        real(dp), intent(in) :: point(n), value, gradient(n)

        call clip(point, book%scratch(:, 1))
        call run%put_trial(book%scratch(:, 1), value, gradient)
    end subroutine

    !> Asks for the first trial from an iterate that the caller has seen.
    recursive subroutine search()
        integer :: next

        book%old_f = book%f
        book%line = line()
        if (book%phase /= searching) then
            book%evaluations_in_search = 0
            book%first_length = 0
        end if
        next = run%next()
        if (next == HCG_TASK_ITERATE) next = run%next()
        if (next == HCG_TASK_DONE) then
            call leave_search(verdict_on_giving_up(book, factr))
        else
            call run%get_point(x)
            call ask(searching)
        end if
    end subroutine

    recursive subroutine ask(phase)
        integer, intent(in) :: phase

        call book%measure_step(x)
        book%evaluations = book%evaluations + 1
        book%evaluations_in_search = book%evaluations_in_search + 1
        call reply('FG_LNSRCH', phase)
    end subroutine

    recursive subroutine take_trial()
        integer :: next

        next = HCG_TASK_DONE
        if (associated(run)) then
            if (calls_for_detour(book, factr, run, x, f, g)) call run%begin_detour(book%x, book%f, book%g)
            call answer(x, f, g)
            next = run%next()
            if (run%is_on_detour()) then
                call take_detour(next)
                return
            end if
        end if
        if (next == HCG_TASK_ITERATE) then
            book%wasted = 0
            ! The core evaluates a point again after a failed search, and believes what it is told.
            if (is_no_higher(book, f)) then
                call accept_trial()
            else
                call leave_search(failing)
            end if
        else if (associated(run)) then
            call take_rejected_trial(next)
        else if (is_lower(book, x, f, g)) then
            call accept_trial()
        else
            call step_back()
        end if
    end subroutine

    recursive subroutine take_detour(task)
        integer, intent(in) :: task
        integer :: next, held
        real(dp) :: gnorm, jump

        next = task
        gnorm = huge(gnorm)
        if (is_finite(x, f, g)) then
            if (next == HCG_TASK_ITERATE .and. book%f - f > least_fall(book, factr)) then
                call run%end_detour(f)
                book%wasted = 0
                call accept_trial()
                return
            end if
            ! The trials no longer lie on one line, so the line cannot judge a jump.
            jump = max(book%line%jump, run%jump(least_fall(book, factr)))
            call book%note_trial(x, f, g)
            book%line%jump = jump
            call measure_gradient(x, g, l, u, nbd, gnorm, held)
        end if
        if (next == HCG_TASK_ITERATE) then
            call run%pass(x, g)
            next = run%next()
        end if
        call follow(verdict_on_detour(book, factr, run, next == HCG_TASK_DONE .or. .not. gnorm > pgtol))
    end subroutine

    recursive subroutine take_rejected_trial(next)
        integer, intent(in) :: next

        if (is_finite(x, f, g)) then
            call book%note_trial(x, f, g)
        else
            book%wasted = book%wasted + 1
        end if
        call follow(verdict_on_trial(book, factr, next == HCG_TASK_DONE))
    end subroutine

    recursive subroutine follow(verdict)
        integer, intent(in) :: verdict

        if (verdict == search_on) then
            call run%get_point(x)
            call ask(searching)
        else
            call leave_search(verdict)
        end if
    end subroutine

    !> Makes the lowest trial the iterate, if any was lower. The core cannot follow, and is let go.
    recursive subroutine leave_search(fate)
        integer, intent(in) :: fate

        call discard(run)
        book%fate = fate
        if (.not. book%line%gain() > 0) then
            call end_at_iterate(fate)
        else if (is_at(book%scratch(:, 2))) then
            call take_lowest()
        else
            x = book%scratch(:, 2)
            call ask(back_at_lowest)
        end if
    end subroutine

    recursive subroutine take_lowest()
        logical :: is_still_lower

        is_still_lower = is_finite(x, f, g)
        if (is_still_lower) is_still_lower = f < book%f
        if (is_still_lower) then
            call accept_trial()
        else
            call end_at_iterate(merge(failing, book%fate, book%fate == undecided))
        end if
    end subroutine

    !> Callers such as SciPy report the last F that they gave, so the last request is at the answer.
    recursive subroutine end_at_iterate(fate)
        integer, intent(in) :: fate

        call discard(run)
        book%fate = fate
        if (is_at(book%x)) then
            call finish_as_fated()
        else
            x = book%x
            call ask(back_at_iterate)
        end if
    end subroutine

    recursive subroutine finish_as_fated()
        if (book%fate == converging) then
            call finish(small_reduction)
        else
            call finish(abnormal)
        end if
    end subroutine

    recursive logical function is_at(point)
        real(dp), intent(in) :: point(n)

        is_at = all_finite(x)
        if (is_at) is_at = .not. any(x < point .or. x > point)
    end function

    !> The solver was lost during a search, at a trial that will not do. A program that runs once for
    !> each call loses every solver, so the next one must not try the same step.
    recursive subroutine step_back()
        real(dp) :: fall

        book%setbacks = book%setbacks + 1
        if (book%setbacks > most_setbacks) then
            call end_at_iterate(failing)
            return
        end if
        fall = 0
        if (all_finite(x)) fall = -slope(book, x)
        if (fall > 0) book%step = sum((x - book%x)**2)/fall
        book%step = cut*book%step
        call restart()
    end subroutine

    recursive subroutine accept_trial()
        book%iterations = book%iterations + 1
        book%setbacks = 0
        call book%add_pair(x, g)
        call keep_iterate()
        call reply('NEW_X', at_iterate)
    end subroutine

    recursive subroutine keep_point()
        book%x = x
        book%g = g
    end subroutine

    recursive subroutine keep_iterate()
        call keep_point()
        book%f = f
        call measure_gradient(x, g, l, u, nbd, book%gnorm, book%held)
        if (iprint <= 0) return
        if (mod(book%iterations, iprint) == 0) call print_iterate(book)
    end subroutine

    recursive subroutine test_iterate()
        if (book%gnorm <= pgtol) then
            call finish(small_gradient)
        else if (book%fate /= undecided) then
            call finish_as_fated()
        else if (book%old_f - book%f <= least_fall(book, factr)) then
            call finish(small_reduction)
        else if (associated(run)) then
            call search()
        else
            call restart()
        end if
    end subroutine

    recursive subroutine go_back()
        if (book%evaluations == 0) return
        x = book%x
        f = book%f
        g = book%g
    end subroutine

    recursive subroutine finish(text)
        character(*), intent(in) :: text

        call go_back()
        call reply(text, ended)
        call close_run(text)
    end subroutine

    recursive subroutine close_run(text)
        character(*), intent(in) :: text

        call discard(run)
        book%phase = ended
        if (iprint >= 0) call print_summary(book, text)
    end subroutine

end subroutine
