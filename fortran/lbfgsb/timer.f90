!> The CPU seconds, for L-BFGS-B's drivers. It has a file of its own, so that a program may keep its own.
recursive subroutine timer(seconds)
    implicit none(type, external)
    double precision, intent(out) :: seconds

    call cpu_time(seconds)
end subroutine
