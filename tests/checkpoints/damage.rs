//! Seeded random damage, under a cap on memory. With its checksum repaired, a file may be refused
//! or resumed, but must not cause a panic.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::path::Path;

use hybridcg::{Status, Stop};

use crate::job::{Directory, Job, Random, varied_jobs};
use crate::records::{Records, repair};
use crate::refusals::assert_refused;

/// Room for the buffers of one reader and one writer, and for the test's own callbacks.
const CAP: usize = 2 << 20;

thread_local! {
    /// The bytes that this thread may still ask for.
    static ALLOWANCE: Cell<usize> = const { Cell::new(usize::MAX) };
}

struct Capped;

// SAFETY: a request either fails, or goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // Printing a backtrace takes much memory, and hangs without it.
        let size = if std::thread::panicking() { 0 } else { layout.size() };
        let Some(left) = ALLOWANCE.get().checked_sub(size) else { return std::ptr::null_mut() };
        ALLOWANCE.set(left);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Capped = Capped;

fn capped<T>(work: impl FnOnce() -> T) -> T {
    struct Lift;
    impl Drop for Lift {
        fn drop(&mut self) {
            ALLOWANCE.set(usize::MAX);
        }
    }
    ALLOWANCE.set(CAP);
    let _lift = Lift;
    work()
}

/// Calls `test` with each job, and its records after a stop at each of a few random calls.
fn with_saves(seed: u64, mut test: impl FnMut(&Job, &Path, &[Records], &mut Random)) {
    let mut random = Random(seed);
    for job in varied_jobs() {
        let (directory, calls) = (Directory::new(), job.reference().events.len());
        let saves = [(); 6].map(|()| {
            let last = 1 + random.below(calls);
            let watch = |call, _| if call < last { Ok(()) } else { Err(Stop) };
            job.with("resume=off").submit_watched(&directory.file(), watch);
            Records::read(&directory.file())
        });
        test(&job, &directory.file(), &saves, &mut random);
    }
}

fn damage_bytes(bytes: &mut Vec<u8>, random: &mut Random) {
    let (place, length) = (24 + random.below(bytes.len() - 24), 1 + random.below(16));
    let span = place..bytes.len().min(place + length);
    match random.below(5) {
        0 => bytes[place] ^= 1 << random.below(8),
        1 => bytes[span].fill([0, 0x7f, 0xff][random.below(3)]),
        2 => drop(bytes.drain(span)),
        3 => drop(bytes.splice(place..place, vec![0xff; length])),
        _ => bytes.truncate(place),
    }
}

/// Damage that keeps the file well formed reaches furthest into the solver.
fn damage_records(records: &mut Records, other: &Records, random: &mut Random) {
    let place = random.below(records.0.len());
    let record = &mut records.0[place];
    match (random.below(8), record.kind) {
        (0, _) => record.count = [0, 1 << 27, 1 << 40, 1 << 61, u64::MAX][random.below(5)],
        (1..4, _) => {
            // A whole part of the state comes from another moment of the run.
            let parts: Vec<_> = record.name.split('.').collect();
            let prefix = parts[..parts.len().min(3 + random.below(3))].join(".");
            let is_within = |name: &str| name.starts_with(&prefix);
            let first = records.0.iter().position(|record| is_within(&record.name)).unwrap();
            records.0.retain(|record| !is_within(&record.name));
            records.0.splice(first..first, other.0.iter().filter(|record| is_within(&record.name)).cloned());
        }
        (_, b'i') => {
            let values = [0, 1, random.below(8), random.below(30), 59_999, 1 << 31, 1 << 62, usize::MAX];
            record.contents = (values[random.below(values.len())] as u64).to_le_bytes().into();
        }
        (_, b'r') if record.contents.len() >= 8 => {
            let value = [0.0, -1.0, f64::NAN, f64::INFINITY, -1e300, 1e-310][random.below(6)];
            let at = 8 * random.below(record.contents.len() / 8);
            record.contents[at..at + 8].copy_from_slice(&value.to_le_bytes());
        }
        _ => {
            let words = [
                "Test",
                "Measure",
                "Direction",
                "Update",
                "Probe",
                "Both",
                "Gradient",
                "Difference",
                "Withheld",
            ];
            record.contents = words[random.below(words.len())].into();
            record.count = record.contents.len() as u64;
        }
    }
}

#[test]
fn any_damage_is_refused() {
    with_saves(3, |job, file, saves, random| {
        for whole in saves.iter().cycle().take(30).map(Records::to_bytes) {
            let mut bytes = whole.clone();
            while bytes == whole {
                damage_bytes(&mut bytes, random);
            }
            std::fs::write(file, bytes).unwrap();
            capped(|| assert_refused(job, file, "damaged"));
        }
    });
}

#[test]
fn damage_behind_a_repaired_checksum_causes_no_panic() {
    let rounds = std::env::var("HYBRIDCG_DAMAGE_ROUNDS").map_or(200, |rounds| rounds.parse().unwrap());
    let mut fates = [("refused", 0), ("best point alone", 0), ("Resumed from", 0)];
    with_saves(4, |job, file, saves, random| {
        for round in 0..rounds {
            let mut records = saves[random.below(saves.len())].clone();
            for _ in 0..=random.below(3) {
                damage_records(&mut records, &saves[random.below(saves.len())], random);
            }
            let mut bytes = records.to_bytes();
            if round % 8 == 0 {
                damage_bytes(&mut bytes, random);
                repair(&mut bytes);
            }
            std::fs::write(file, &bytes).unwrap();
            let outcome = capped(|| job.submit_stopped_at(file, 40));
            assert_ne!(outcome.status(), Status::OutOfMemory);
            if outcome.message.contains("refused") {
                assert!(
                    outcome.x == job.start() && std::fs::read(file).unwrap() == bytes,
                    "{job:?}: {outcome:?}"
                );
            }
            fates
                .iter_mut()
                .for_each(|(words, count)| *count += usize::from(outcome.message.contains(*words)));
        }
    });
    assert!(fates.iter().all(|(_, count)| *count > rounds), "{fates:?}");
}
