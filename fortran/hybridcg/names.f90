!> The library's version, and the names of its statuses, methods, presets and options.
module hybridcg_names
    use, intrinsic :: iso_c_binding, only: c_int32_t, c_int64_t
    use hybridcg_c
    implicit none
    private
    public :: hcg_version, hcg_status_name, hcg_method_name, hcg_preset_name, hcg_option_name

contains

    function hcg_version() result(text)
        character(:), allocatable :: text

        call hcg_copy_string(hcg_c_version(), text)
    end function

    function hcg_status_name(status) result(text)
        integer(c_int32_t), intent(in) :: status
        character(:), allocatable :: text

        call hcg_copy_string(hcg_c_status_name(status), text)
    end function

    !> Counts from 1, and gives '' past the last.
    function hcg_method_name(position) result(text)
        integer, intent(in) :: position
        character(:), allocatable :: text

        call hcg_copy_string(hcg_c_method_name(position - 1_c_int64_t), text)
    end function

    !> Counts from 1, and gives '' past the last.
    function hcg_preset_name(position) result(text)
        integer, intent(in) :: position
        character(:), allocatable :: text

        call hcg_copy_string(hcg_c_preset_name(position - 1_c_int64_t), text)
    end function

    !> Counts from 1, and gives '' past the last.
    function hcg_option_name(position) result(text)
        integer, intent(in) :: position
        character(:), allocatable :: text

        call hcg_copy_string(hcg_c_option_name(position - 1_c_int64_t), text)
    end function

end module
