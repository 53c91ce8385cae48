//! Worker threads that share one pass with the calling thread.
//!
//! A general task pool allocates queue blocks as it runs and parks its caller. This one does
//! neither.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

type Job = &'static (dyn Fn(usize) + Sync);

/// Passes come in quick succession, so a worker polls this often before it sleeps.
const POLLS: usize = 2000;

#[derive(Default)]
struct Shared {
    /// `None` in a new round tells the workers to leave.
    job: Mutex<Option<Job>>,
    round: AtomicUsize,
    working: AtomicUsize,
    panicked: AtomicBool,
}

pub(super) struct Pool {
    shared: Arc<Shared>,
    workers: Vec<JoinHandle<()>>,
    threads: usize,
    /// The process in which the workers run. The child of a fork has none of them.
    process: u32,
}

impl Pool {
    /// Starts up to `threads - 1` workers. They have the default floating-point environment: Windows
    /// gives that to every new thread, and elsewhere they inherit this one's.
    pub fn new(threads: usize) -> Self {
        let shared = Arc::new(Shared::default());
        let spawn = |index| {
            let shared = Arc::clone(&shared);
            thread::Builder::new().name("hybridcg".into()).spawn(move || shared.serve(index)).ok()
        };
        let workers = (1..threads).map_while(spawn).collect();
        Self { shared, workers, threads, process: process::id() }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    fn is_inherited(&self) -> bool {
        self.process != process::id()
    }

    /// Calls `job` once with each thread's index, and waits for all. The calling thread stands in
    /// for workers that could not be started.
    pub fn run(&mut self, job: &(dyn Fn(usize) + Sync)) {
        if self.is_inherited() {
            *self = Self::new(self.threads);
        }
        // SAFETY: only the lifetime changes. Workers use the job in this round alone, and this
        // function neither returns nor unwinds before they have finished it.
        let erased = unsafe { std::mem::transmute::<&(dyn Fn(usize) + Sync), Job>(job) };
        self.shared.working.store(self.workers.len(), Ordering::Relaxed);
        self.announce(Some(erased));
        self.shared.perform(job, 0);
        (self.workers.len() + 1..self.threads).for_each(|index| self.shared.perform(job, index));
        let mut polls = 0;
        while self.shared.working.load(Ordering::Acquire) > 0 {
            polls += 1;
            if polls < POLLS { std::hint::spin_loop() } else { thread::yield_now() }
        }
        *self.shared.job.lock().unwrap_or_else(PoisonError::into_inner) = None;
        assert!(!self.shared.panicked.swap(false, Ordering::Relaxed), "a kernel panicked");
    }

    fn announce(&self, job: Option<Job>) {
        *self.shared.job.lock().unwrap_or_else(PoisonError::into_inner) = job;
        self.shared.round.fetch_add(1, Ordering::Release);
        self.workers.iter().for_each(|worker| worker.thread().unpark());
    }
}

impl Shared {
    fn serve(&self, index: usize) {
        for round in 0.. {
            let mut polls = 0;
            while self.round.load(Ordering::Acquire) == round {
                polls += 1;
                if polls < POLLS { std::hint::spin_loop() } else { thread::park() }
            }
            let Some(job) = *self.job.lock().unwrap_or_else(PoisonError::into_inner) else { break };
            self.perform(job, index);
            self.working.fetch_sub(1, Ordering::Release);
        }
    }

    fn perform(&self, job: &(dyn Fn(usize) + Sync), index: usize) {
        if catch_unwind(AssertUnwindSafe(|| job(index))).is_err() {
            self.panicked.store(true, Ordering::Relaxed);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if self.is_inherited() {
            // These handles name threads that do not exist here, so even detaching them is an error.
            return self.workers.drain(..).for_each(std::mem::forget);
        }
        self.announce(None);
        for worker in self.workers.drain(..) {
            // Workers catch their panics, so there is nothing to report.
            let _ = worker.join();
        }
    }
}
