//! What a C caller on Windows does differently: its code page, and its choice of C library.

use std::ffi::{CStr, c_char, c_int, c_void};

use libc::FILE;

const ANSI_CODE_PAGE: u32 = 0;
const MB_ERR_INVALID_CHARS: u32 = 8;
const STDOUT: u32 = 1;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn MultiByteToWideChar(
        page: u32,
        flags: u32,
        bytes: *const u8,
        length: c_int,
        wide: *mut u16,
        room: c_int,
    ) -> c_int;
    fn GetModuleHandleA(name: *const c_char) -> *mut c_void;
    fn GetProcAddress(module: *mut c_void, name: *const c_char) -> *mut c_void;
}

unsafe extern "C" {
    /// What `stdout` stands for in both MinGW's and Microsoft's headers.
    fn __acrt_iob_func(index: u32) -> *mut FILE;
}

/// Reads text that is not UTF-8 in the ANSI code page, in which a program gets its arguments.
pub(super) fn from_code_page(text: &CStr) -> Option<String> {
    let bytes = text.to_bytes();
    let length = c_int::try_from(bytes.len()).ok()?;
    let mut wide = vec![0; bytes.len()];
    // SAFETY: each buffer has `length` items.
    let written = unsafe {
        MultiByteToWideChar(
            ANSI_CODE_PAGE,
            MB_ERR_INVALID_CHARS,
            bytes.as_ptr(),
            length,
            wide.as_mut_ptr(),
            length,
        )
    };
    String::from_utf16(&wide[..usize::try_from(written).ok().filter(|&count| count > 0)?]).ok()
}

pub(super) fn flush_own_stdout() {
    // SAFETY: the C library keeps this stream valid, and locks it.
    unsafe { libc::fflush(__acrt_iob_func(STDOUT)) };
}

/// A caller that uses Microsoft's present C library has another `stdout` than a DLL from MinGW has.
pub(super) fn flush_universal_stdout() {
    type Stream = unsafe extern "C" fn(u32) -> *mut FILE;
    type Flush = unsafe extern "C" fn(*mut FILE) -> c_int;
    // SAFETY: the names end in zero, the functions have these types, and None is the null pointer. A C
    // library stays loaded for as long as the code that uses it runs.
    unsafe {
        let library = GetModuleHandleA(c"ucrtbase.dll".as_ptr());
        if library.is_null() {
            return;
        }
        let find = |name: &CStr| GetProcAddress(library, name.as_ptr());
        let stream = std::mem::transmute::<*mut c_void, Option<Stream>>(find(c"__acrt_iob_func"));
        let flush = std::mem::transmute::<*mut c_void, Option<Flush>>(find(c"fflush"));
        if let (Some(stream), Some(flush)) = (stream, flush) {
            flush(stream(STDOUT));
        }
    }
}
