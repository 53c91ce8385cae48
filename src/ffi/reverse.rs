//! Reverse communication: the caller keeps the loop.

use std::ptr::{null, null_mut};

use super::constants::HCG_OK;
use super::handle::{Conversation, Inner, enter, hcg_solver};
use super::hooks::hcg_progress;
use super::minimize::{hcg_result, point_argument};
use crate::solver::point::Task;
use crate::solver::termination::Ending;
use crate::{Error, Offers, Report, Request, Status};

/// The run has ended; x is final, and the request holds the status and the result.
pub const HCG_TASK_DONE: i32 = 0;
/// Write f at the request's x.
pub const HCG_TASK_VALUE: i32 = 1;
/// Write the gradient at the request's x, whose f was just asked for.
pub const HCG_TASK_GRADIENT: i32 = 2;
/// Write f and the gradient at the request's x.
pub const HCG_TASK_VALUE_GRADIENT: i32 = 4;
/// Write P x into the request's g, where P approximates the inverse Hessian.
pub const HCG_TASK_PRECONDITION: i32 = 8;
/// The request's progress describes a new iterate; no answer is needed.
pub const HCG_TASK_ITERATE: i32 = 16;

/// What the solver needs next. The pointers hold until the next call with the solver, and those
/// that the task does not use are NULL.
#[repr(C)]
pub struct hcg_request {
    /// One of HCG_TASK_*.
    pub task: i32,
    /// With HCG_TASK_DONE, the run's status.
    pub status: i32,
    /// The length of x and g.
    pub n: i64,
    /// The point to evaluate, or the vector to precondition.
    pub x: *const f64,
    /// Where f goes.
    pub f: *mut f64,
    /// Where the gradient, or the preconditioned vector, goes.
    pub g: *mut f64,
    /// With HCG_TASK_ITERATE, the iterate.
    pub progress: hcg_progress,
    /// With HCG_TASK_DONE, the outcome.
    pub result: hcg_result,
    /// Zero; room for later fields.
    pub reserved: [i64; 4],
}

impl hcg_request {
    fn done(report: Report) -> Self {
        Self {
            task: HCG_TASK_DONE,
            status: report.status.code(),
            n: 0,
            x: null(),
            f: null_mut(),
            g: null_mut(),
            // SAFETY: numbers and raw pointers may all be zero.
            progress: unsafe { std::mem::zeroed() },
            result: report.into(),
            reserved: [0; 4],
        }
    }
}

/// What the caller says to the last request.
#[derive(Clone, Copy, PartialEq)]
enum Reply {
    Next,
    Accept,
    Stop,
}

impl Inner {
    /// # Safety
    /// The x of hcg_start() is still valid.
    unsafe fn converse(&mut self, reply: Reply) -> Result<hcg_request, Error> {
        let no_run = || Error::invalid("No run by reverse communication is under way; hcg_start begins one.");
        let conversation = self.conversation.as_mut().ok_or_else(no_run)?;
        // SAFETY: the caller's promise.
        let (x, _) = unsafe { point_argument(conversation.n, conversation.x) };
        if reply == Reply::Accept {
            self.solver.accept(conversation.delivered.then_some(conversation.task))?;
        }
        let stop = reply == Reply::Stop;
        if conversation.is_open() && (std::mem::replace(&mut conversation.delivered, true) || stop) {
            conversation.task = self.solver.next_task(x, stop);
        }
        let (n, task) = (conversation.n, conversation.task);
        if task == Task::Done {
            self.say_ending();
            return Ok(hcg_request::done(self.solver.report()));
        }
        let blank = hcg_request { n, ..hcg_request::done(Report::empty(Status::Converged)) };
        Ok(match self.solver.request(x, task) {
            Request::Value { x, f } => hcg_request { task: HCG_TASK_VALUE, x: x.as_ptr(), f, ..blank },
            Request::Gradient { x, g } => {
                hcg_request { task: HCG_TASK_GRADIENT, x: x.as_ptr(), g: g.as_mut_ptr(), ..blank }
            }
            Request::ValueGradient { x, f, g } => {
                hcg_request { task: HCG_TASK_VALUE_GRADIENT, x: x.as_ptr(), f, g: g.as_mut_ptr(), ..blank }
            }
            Request::Precondition { v, out } => {
                hcg_request { task: HCG_TASK_PRECONDITION, x: v.as_ptr(), g: out.as_mut_ptr(), ..blank }
            }
            Request::Iterate(progress) => {
                hcg_request { task: HCG_TASK_ITERATE, progress: (&progress).into(), ..blank }
            }
            Request::Done(_) => unreachable!("the end was handled above"),
        })
    }
}

/// Starts a run by reverse communication, and abandons any earlier one. `tasks` is the bitwise or
/// of the HCG_TASK_* that the caller will do. Then call hcg_next() until it gives HCG_TASK_DONE.
/// The iterates are those that hcg_minimize() gives with the matching callbacks.
///
/// # Safety
/// `solver` is NULL or a live solver. `x` has `n` numbers, and belongs to the solver until the run
/// is done or abandoned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_start(solver: *mut hcg_solver, n: i64, x: *mut f64, tasks: i32) -> i32 {
    let offered = |task: i32| tasks & task != 0;
    let offers = Offers {
        value: offered(HCG_TASK_VALUE),
        gradient: offered(HCG_TASK_GRADIENT),
        value_gradient: offered(HCG_TASK_VALUE_GRADIENT),
        preconditioner: offered(HCG_TASK_PRECONDITION),
        iterates: offered(HCG_TASK_ITERATE),
    };
    let unknown = !(0..2 * HCG_TASK_ITERATE).contains(&tasks);
    let unknown = unknown.then_some(Ending::Invalid("tasks must be a bitwise or of HCG_TASK_ constants."));
    let start = |inner: &mut Inner| {
        // SAFETY: the caller's promise.
        let (point, refusal) = unsafe { point_argument(n, x) };
        let task = inner.solver.first_task(point, offers, refusal.or(unknown));
        inner.conversation = Some(Conversation { n, x, task, delivered: false });
        if task == Task::Done {
            inner.say_ending();
            return Ok(inner.solver.report().status.code());
        }
        inner.say("A run by reverse communication is under way.");
        Ok(HCG_OK)
    };
    // SAFETY: the caller's promise.
    unsafe { enter(solver, start) }
}

/// # Safety
/// As hcg_next().
unsafe fn answer(solver: *mut hcg_solver, request: *mut hcg_request, reply: Reply) -> i32 {
    let mut next = None;
    // SAFETY: the caller's promise covers the handle, x and a non-NULL `request`.
    unsafe {
        let status = enter(solver, |inner| {
            if request.is_null() {
                return Err(Error::invalid("The request is NULL."));
            }
            next = Some(inner.converse(reply)?);
            Ok(HCG_OK)
        });
        let refused = || hcg_request { status, ..hcg_request::done(Report::empty(Status::InvalidArgument)) };
        let next = next.unwrap_or_else(refused);
        let task = next.task;
        if !request.is_null() {
            request.write(next);
        }
        task
    }
}

/// Takes the answer to the last request, fills in the next, and returns its task. Every failure is
/// HCG_TASK_DONE, with its status in the request.
///
/// # Safety
/// `solver` is NULL or a live solver, and the x of hcg_start() is still valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_next(solver: *mut hcg_solver, request: *mut hcg_request) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { answer(solver, request, Reply::Next) }
}

/// Declines the last request and ends the run with HCG_STOPPED, at the best point evaluated. Fills
/// in the request as hcg_next() does, and returns HCG_TASK_DONE.
///
/// # Safety
/// As hcg_next().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_stop(solver: *mut hcg_solver, request: *mut hcg_request) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { answer(solver, request, Reply::Stop) }
}

/// Answers HCG_TASK_ITERATE as a stop test that holds, and otherwise acts as hcg_next(). The run ends
/// with HCG_ACCEPTED at that iterate. Stay in the loop, since another rank may disagree.
/// After any other task the call is refused, and that task still stands.
///
/// # Safety
/// As hcg_next().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn hcg_accept(solver: *mut hcg_solver, request: *mut hcg_request) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { answer(solver, request, Reply::Accept) }
}
