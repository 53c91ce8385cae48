!> The test collection. Problems count from 1; their numbers may change between releases.
module hybridcg_problems
    use, intrinsic :: iso_c_binding
    use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
    use hybridcg_c, only: HCG_OK, hcg_copy_string
    implicit none
    private
    public :: hcg_problem_at, hcg_problem_named, hcg_problem_objective

    type, public :: hcg_problem
        !> Empty if there is no such problem.
        character(:), allocatable :: name
        integer(c_int64_t), private :: number = -1
    contains
        procedure :: size_near, minimum, start, evaluate
    end type

    interface
        type(c_ptr) function c_name(problem) bind(c, name='hcg_problem_name')
            import
            integer(c_int64_t), value :: problem
        end function
        integer(c_int64_t) function c_find(name) bind(c, name='hcg_problem_find')
            import
            character(kind=c_char), intent(in) :: name(*)
        end function
        integer(c_int64_t) function c_size(problem, n) bind(c, name='hcg_problem_size')
            import
            integer(c_int64_t), value :: problem, n
        end function
        real(c_double) function c_minimum(problem, n) bind(c, name='hcg_problem_minimum')
            import
            integer(c_int64_t), value :: problem, n
        end function
        integer(c_int32_t) function c_start(problem, n, x) bind(c, name='hcg_problem_start')
            import
            integer(c_int64_t), value :: problem, n
            real(c_double), intent(out) :: x(*)
        end function
        integer(c_int32_t) function c_evaluate(problem, n, x, f, g) bind(c, name='hcg_problem_evaluate')
            import
            integer(c_int64_t), value :: problem, n
            real(c_double), intent(in) :: x(*)
            real(c_double), intent(out) :: f
            type(c_ptr), value :: g
        end function
    end interface

contains

    type(hcg_problem) function hcg_problem_at(position) result(problem)
        integer, intent(in) :: position

        problem%number = position - 1
        call hcg_copy_string(c_name(problem%number), problem%name)
    end function

    type(hcg_problem) function hcg_problem_named(name) result(problem)
        character(*), intent(in) :: name

        problem%number = c_find(name//c_null_char)
        call hcg_copy_string(c_name(problem%number), problem%name)
    end function

    !> The allowed size nearest to n. With any other size, the procedures below give NaN.
    integer function size_near(problem, n)
        class(hcg_problem), intent(in) :: problem
        integer, intent(in) :: n

        size_near = int(c_size(problem%number, int(n, c_int64_t)))
    end function

    !> NaN if it is not known, and minus infinity if there is none.
    real(c_double) function minimum(problem, n)
        class(hcg_problem), intent(in) :: problem
        integer, intent(in) :: n

        minimum = c_minimum(problem%number, int(n, c_int64_t))
    end function

    recursive subroutine start(problem, x)
        class(hcg_problem), intent(in) :: problem
        real(c_double), intent(out) :: x(:)

        if (c_start(problem%number, size(x, kind=c_int64_t), x) /= HCG_OK) x = ieee_value(0.0_c_double, ieee_quiet_nan)
    end subroutine

    recursive subroutine evaluate(problem, x, f, g)
        class(hcg_problem), intent(in) :: problem
        real(c_double), intent(in) :: x(:)
        real(c_double), intent(out) :: f
        real(c_double), intent(out), optional :: g(:)
        integer(c_int64_t) :: n
        integer(c_int32_t) :: status

        n = size(x, kind=c_int64_t)
        if (present(g)) then
            status = with_gradient(problem%number, merge(n, 0_c_int64_t, size(g, kind=c_int64_t) == n), x, f, g)
        else
            status = c_evaluate(problem%number, n, x, f, c_null_ptr)
        end if
        if (status /= HCG_OK) f = ieee_value(f, ieee_quiet_nan)
    end subroutine

    !> Here g is contiguous, and so has an address.
    recursive integer(c_int32_t) function with_gradient(number, n, x, f, g)
        integer(c_int64_t), intent(in) :: number, n
        real(c_double), intent(in) :: x(*)
        real(c_double), intent(out) :: f
        real(c_double), intent(out), target :: g(*)

        with_gradient = c_evaluate(number, n, x, f, c_loc(g))
    end function

    !> For hcg_minimize(x, result, problem, fg=hcg_problem_objective).
    recursive subroutine hcg_problem_objective(x, f, g, data)
        real(c_double), intent(in) :: x(:)
        real(c_double), intent(out) :: f, g(:)
        class(*), intent(inout) :: data

        select type (data)
        class is (hcg_problem)
            call data%evaluate(x, f, g)
        class default
            f = ieee_value(f, ieee_quiet_nan)
        end select
    end subroutine

end module
