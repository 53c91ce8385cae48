//! Distributed jobs, with threads as ranks.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::PathBuf;

use hybridcg::{Objective, Status, Stop};

use crate::job::{Directory, Outcome};
use crate::records::Records;
use crate::world::on_ranks;

const SLICES: [Range<usize>; 4] = [0..4, 4..8, 8..8, 8..11];
const KINDS: [&str; 3] = ["memory=0", "memory=2 bounds", "memory=3 preconditioner"];

fn file(directory: &Directory, rank: usize) -> PathBuf {
    directory.0.join(format!("rank{rank}"))
}

struct Share<Watch> {
    first: usize,
    calls: usize,
    watch: Watch,
}

impl<Watch: Fn(usize) -> Result<(), Stop>> Objective for Share<Watch> {
    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        self.calls += 1;
        (self.watch)(self.calls)?;
        let term = |(i, (x, g)): (usize, (&f64, &mut f64))| {
            let (weight, offset) = ((1 + i) as f64, x - 0.1 * i as f64);
            *g = weight * offset + offset.powi(3);
            0.5 * weight * offset * offset + 0.25 * offset.powi(4)
        };
        Ok((self.first..).zip(x.iter().zip(g)).map(term).sum())
    }
}

/// `watch` is given the rank and the number of its evaluation.
fn run(
    (words, size): (&str, usize),
    path: impl Fn(usize) -> Option<PathBuf> + Sync,
    watch: impl Fn(usize, usize) -> Result<(), Stop> + Sync,
) -> Vec<Outcome> {
    on_ranks(size, |rank, mut solver, _| {
        let mut x = vec![2.0; SLICES[rank].len()];
        if let Some(path) = path(rank) {
            solver.set("checkpoint", path.to_str().unwrap()).unwrap().set("resume", "on").unwrap();
        }
        for word in words.split_whitespace() {
            match word.split_once('=') {
                Some((name, value)) => solver.set(name, value).unwrap(),
                None if word == "bounds" => solver.set_bounds(Some(&vec![0.35; x.len()]), None).unwrap(),
                None => solver.set_preconditioner(|v, out| {
                    (0..v.len()).for_each(|i| out[i] = v[i] / (1 + i) as f64);
                    Ok(())
                }),
            };
        }
        if rank == 1 {
            solver.set_monitor(|_| Ok(()));
        }
        let mut share = Share { first: SLICES[rank].start, calls: 0, watch: |call| watch(rank, call) };
        let result = solver.minimize_objective(&mut x, &mut share);
        Outcome { x, result, message: solver.message().into(), events: vec![0; share.calls] }
    })
}

fn submit(words: &str, directory: &Directory) -> Vec<Outcome> {
    run((words, SLICES.len()), |rank| Some(file(directory, rank)), |_, _| Ok(()))
}

fn assert_as_if_never_stopped(words: &str, outcomes: &[Outcome]) {
    let expected = run((words, SLICES.len()), |_| None, |_, _| Ok(()));
    assert_eq!(expected[0].status(), Status::Converged);
    for (found, expected) in outcomes.iter().zip(expected) {
        assert_eq!(found.answer(), expected.answer(), "{words}: {}", found.message);
    }
}

fn contents(directory: &Directory) -> BTreeMap<String, Vec<u8>> {
    directory
        .names()
        .into_iter()
        .map(|name| (name.clone(), fs::read(directory.0.join(name)).unwrap()))
        .collect()
}

/// `submit` must be refused on every rank, and with `words` on one at least.
fn assert_refused(directory: &Directory, words: &str, submit: impl FnOnce() -> Vec<Outcome>) {
    let (before, outcomes) = (contents(directory), submit());
    for outcome in &outcomes {
        assert!(
            outcome.status() == Status::InvalidArgument && outcome.x.iter().all(|&x| x == 2.0),
            "{outcome:?}"
        );
    }
    assert!(outcomes.iter().any(|outcome| outcome.message.contains(words)), "{outcomes:?}");
    assert!(contents(directory) == before);
}

fn saved_after(words: &str, iterations: u64) -> Directory {
    let directory = Directory::new();
    submit(&format!("{words} checkpoint_seconds=0 max_iterations={iterations}"), &directory);
    directory
}

#[test]
fn one_rank_stops_all_at_every_evaluation() {
    for words in KINDS {
        let directory = Directory::new();
        let submissions = (0..200).map(|round| {
            let watch =
                |rank, call| if (rank, call) == (round % SLICES.len(), 3) { Err(Stop) } else { Ok(()) };
            run((words, SLICES.len()), |rank| Some(file(&directory, rank)), watch)
        });
        let (count, last) =
            submissions.enumerate().find(|(_, ends)| ends[0].status() != Status::Stopped).unwrap();
        assert!(count > 4, "{words}: too short a run to test much");
        assert_as_if_never_stopped(words, &last);
    }
}

/// What a kill can leave of one rank's files, while it goes from one save to the next.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reached {
    Nothing,
    HalfWritten,
    Written,
    InPlace,
}

#[test]
fn a_kill_between_the_saves_of_two_ranks() {
    use Reached::{HalfWritten, InPlace, Nothing, Written};
    let moments = [
        [Nothing, HalfWritten, Written, Written],
        [Written, InPlace, Written, InPlace],
        [InPlace, InPlace, InPlace, Written],
    ];
    for (words, iteration) in KINDS.into_iter().flat_map(|words| [(words, 0), (words, 4)]) {
        for moment in moments {
            let directory = saved_after(words, iteration);
            for (rank, reached) in moment.into_iter().enumerate().filter(|(_, reached)| *reached < InPlace) {
                let current = file(&directory, rank);
                let next = fs::read(&current).unwrap();
                match iteration {
                    0 => fs::remove_file(&current).unwrap(),
                    _ => fs::rename(current.with_extension("hcg-old"), &current).unwrap(),
                }
                if reached > Nothing {
                    let length = if reached == Written { next.len() } else { next.len() / 2 };
                    fs::write(current.with_extension("hcg-new"), &next[..length]).unwrap();
                }
            }
            let outcomes = submit(words, &directory);
            assert_as_if_never_stopped(words, &outcomes);
            let from = if moment.contains(&InPlace) { Some(iteration) } else { iteration.checked_sub(1) };
            let told = from.map_or("iterations.".into(), |from| format!("checkpoint at iteration {from}."));
            assert!(outcomes.iter().all(|outcome| outcome.message.ends_with(&told)), "{outcomes:?}");
        }
    }
}

#[test]
fn a_rank_that_has_lost_its_last_save_takes_all_back_one() {
    let directory = saved_after(KINDS[1], 4);
    fs::rename(file(&directory, 3).with_extension("hcg-old"), file(&directory, 3)).unwrap();
    let outcomes = submit(KINDS[1], &directory);
    assert_as_if_never_stopped(KINDS[1], &outcomes);
    assert!(outcomes[0].message.ends_with("at iteration 3."), "{outcomes:?}");
}

#[test]
fn a_damaged_file_beside_a_good_older_one_takes_all_back_one() {
    let damages: [fn(&mut Vec<u8>); 3] =
        [Vec::clear, |bytes| bytes.truncate(bytes.len() / 2), |bytes| bytes[100] ^= 1];
    for (damage, ranks) in damages.into_iter().flat_map(|damage| [(damage, 1..2), (damage, 0..4)]) {
        let directory = saved_after(KINDS[1], 4);
        for path in ranks.map(|rank| file(&directory, rank)) {
            let mut bytes = fs::read(&path).unwrap();
            damage(&mut bytes);
            fs::write(path, bytes).unwrap();
        }
        let outcomes = submit(KINDS[1], &directory);
        assert_as_if_never_stopped(KINDS[1], &outcomes);
        assert!(outcomes[0].message.ends_with("at iteration 3."), "{outcomes:?}");
    }
}

#[test]
fn all_ranks_learn_that_one_could_not_save() {
    let directory = saved_after(KINDS[0], 2);
    fs::create_dir(file(&directory, 3).with_extension("hcg-new")).unwrap();
    let outcomes = submit(&format!("{} max_iterations=4", KINDS[0]), &directory);
    assert!(outcomes.iter().all(|outcome| outcome.status() == Status::SaveFailed), "{outcomes:?}");
}

#[test]
fn a_finished_job_is_confirmed_on_all_ranks() {
    let directory = saved_after(KINDS[1], 1000);
    assert_as_if_never_stopped(KINDS[1], &submit(KINDS[1], &directory));
}

#[test]
fn a_rank_that_cannot_save_holds_all_at_the_last_save() {
    let (words, directory) = ("memory=2 checkpoint_seconds=0", Directory::new());
    let obstacle = file(&directory, 3).with_extension("hcg-new");
    let obstruct = |rank, call| {
        if (rank, call) == (3, 8) {
            fs::create_dir(&obstacle).unwrap();
        }
        Ok(())
    };
    let outcomes = run((words, SLICES.len()), |rank| Some(file(&directory, rank)), obstruct);
    assert_as_if_never_stopped(words, &outcomes);
    assert!(
        outcomes[0].message.contains("another rank") && outcomes[3].message.contains("cannot be written")
    );
    fs::remove_dir(obstacle).unwrap();
    let outcomes = submit(words, &directory);
    assert_as_if_never_stopped(words, &outcomes);
    assert!(outcomes[0].message.contains("Resumed") && outcomes[0].events.len() > 3, "{outcomes:?}");
}

#[test]
fn one_rank_from_another_release_takes_all_to_the_best_point() {
    let directory = saved_after(KINDS[1], 4);
    Records::edit(&file(&directory, 1), |records| records.named("exact.revision").contents[5] = 1);
    for outcome in submit(KINDS[1], &directory) {
        assert!(outcome.status() == Status::Converged && outcome.message.contains("best point alone"));
    }
}

#[test]
fn files_that_are_shared_swapped_missing_or_mixed() {
    let (words, size) = (KINDS[0], SLICES.len());
    let (directory, other) = (saved_after(words, 4), saved_after(words, 4));
    let with_files =
        |size, path: &(dyn Fn(usize) -> Option<PathBuf> + Sync)| run((words, size), path, |_, _| Ok(()));
    let numbered = |numbers: [usize; 4]| with_files(size, &|rank| Some(file(&directory, numbers[rank])));
    assert_refused(&directory, "a path of its own", || numbered([0, 0, 2, 3]));
    assert_refused(&directory, "a path of its own", || numbered([9; 4]));
    assert_refused(&directory, "swapped files", || numbered([1, 0, 2, 3]));
    assert_refused(&directory, "n = 3, but n is 4", || numbered([3, 1, 2, 0]));
    assert_refused(&directory, "is missing", || numbered([0, 1, 2, 9]));
    assert_refused(&directory, "by 4 ranks, but there are 2", || {
        with_files(2, &|rank| Some(file(&directory, rank)))
    });
    assert_refused(&directory, "of one job", || {
        with_files(size, &|rank| Some(file(if rank == 0 { &other } else { &directory }, rank)))
    });
    assert_refused(&directory, "differ", || {
        run(("resume=off", size), |rank| (rank > 0).then(|| file(&directory, rank)), |_, _| Ok(()))
    });
    fs::copy(file(&saved_after(words, 1), 0), file(&directory, 0)).unwrap();
    fs::remove_file(file(&directory, 0).with_extension("hcg-old")).unwrap();
    assert_refused(&directory, "not every rank has", || submit(words, &directory));
    fs::write(file(&directory, 2), b"HYBRIDCG").unwrap();
    assert_refused(&directory, "cut short. Restore a copy, or start afresh", || submit(words, &directory));
}
