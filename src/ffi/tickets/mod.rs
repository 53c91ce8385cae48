//! The one table of live runs, for bindings whose callers cannot hold a pointer safely.
//!
//! A run is an address that means nothing here: the binding makes it and frees it. So the table
//! never calls into a binding, which may have been unloaded.

/// cbindgen:ignore
mod lock;
/// cbindgen:ignore
mod map;
/// cbindgen:ignore
mod table;

use std::ffi::c_void;
use std::ptr::with_exposed_provenance_mut;

use lock::with_table;

fn pointer(run: Option<usize>) -> *mut c_void {
    with_exposed_provenance_mut(run.unwrap_or(0))
}

/// For bindings: keeps the address `run` until it is redeemed. Returns its ticket, or 0 if there is
/// no memory. The ticket is good only with the same `holder`, in this process and its later forks.
/// The hcg_ticket functions follow no pointer, and any thread may call them.
#[unsafe(no_mangle)]
pub extern "C" fn hcg_ticket_issue(run: *mut c_void, holder: *const c_void) -> i64 {
    with_table(|table| table.issue(run.expose_provenance(), holder.addr())).unwrap_or(0)
}

/// As hcg_ticket_issue(), for a run that its caller may abandon without a word. It takes about
/// `bytes`, and its caller's work array is at `home`. Call hcg_ticket_surplus() afterwards.
#[unsafe(no_mangle)]
pub extern "C" fn hcg_ticket_shelve(
    run: *mut c_void,
    holder: *const c_void,
    bytes: i64,
    home: *const c_void,
) -> i64 {
    let bytes = u64::try_from(bytes).unwrap_or(0);
    with_table(|table| table.shelve(run.expose_provenance(), holder.addr(), bytes, home.addr())).unwrap_or(0)
}

/// The run of a ticket, or NULL if the ticket is not good. Any number may be tried.
#[unsafe(no_mangle)]
pub extern "C" fn hcg_ticket_find(ticket: i64, holder: *const c_void) -> *mut c_void {
    pointer(with_table(|table| table.find(ticket, holder.addr())))
}

/// As hcg_ticket_find(), and voids the ticket with every copy of it.
#[unsafe(no_mangle)]
pub extern "C" fn hcg_ticket_redeem(ticket: i64, holder: *const c_void) -> *mut c_void {
    pointer(with_table(|table| table.redeem(ticket, holder.addr())))
}

/// Gives back a run that `holder` shelved and that there is no longer room for, to be freed; or
/// NULL. Each holder has room for 128 MB of runs, or 16 runs if that is more, and for 16 MB, or 2,
/// of those whose `home` has since served another. The oldest goes first. If its ticket is then
/// presented to hcg_ticket_redeem(), the room grows by its size.
#[unsafe(no_mangle)]
pub extern "C" fn hcg_ticket_surplus(holder: *const c_void) -> *mut c_void {
    pointer(with_table(|table| table.take_surplus(holder.addr())))
}
