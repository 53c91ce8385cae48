//! The C and FORTRAN 77 exports: all the unsafe code of the boundary.

#![allow(non_camel_case_types, reason = "these names are the C header's")]

mod bounds;
mod constants;
mod covariance;
mod curvature;
/// cbindgen:ignore
mod fortran77;
mod gradient;
mod gradient_check;
mod handle;
mod hooks;
mod minimize;
mod options;
mod problems;
mod registry;
mod reverse;
/// cbindgen:ignore
mod stdout;
mod tickets;
/// cbindgen:ignore
#[cfg(windows)]
mod windows;
