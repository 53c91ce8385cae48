!> What SETULB prints on unit 6. If that cannot be written the text is lost, never the run.
module hybridcg_lbfgsb_printing
    use hybridcg_lbfgsb_ledger, only: ledger
    implicit none(type, external)
    private
    public :: print_heading, print_iterate, print_summary

    integer, parameter :: unit = 6

contains

    recursive subroutine print_heading(n, m, method)
        integer, intent(in) :: n, m
        character(*), intent(in) :: method
        integer :: ignored

        write (unit, '(" SETULB (hybridcg): N = ", i0, ", M = ", i0, ", method ", a)', iostat=ignored) n, m, method
    end subroutine

    recursive subroutine print_iterate(book)
        type(ledger), intent(in) :: book
        character(*), parameter :: layout = '(" At iterate", i7, "    f =", es24.15e3, "    |proj g| =", es11.3e3)'
        integer :: ignored

        write (unit, layout, iostat=ignored) book%iterations, book%f, book%gnorm
    end subroutine

    recursive subroutine print_summary(book, task)
        type(ledger), intent(in) :: book
        character(*), intent(in) :: task
        character(*), parameter :: layout = '(2(1x, a, i0, /), 1x, a, es23.15e3, /, 1x, a, es23.15e3)'
        integer :: ignored

        if (book%evaluations > 0) write (unit, layout, iostat=ignored) &
            'Iterations:          ', book%iterations, &
            'Evaluations:         ', book%evaluations, &
            'Function value:     ', book%f, &
            'Projected gradient: ', book%gnorm
        write (unit, '(a)', iostat=ignored) trim(task)
    end subroutine

end module
