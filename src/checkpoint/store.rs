//! The files of all ranks as one: claiming them, choosing a save that all have, and replacing it.
//!
//! No rank replaces its file until every rank has synced the new one beside it. So wherever a kill
//! falls, the newest save that any rank has in place is one that all ranks have.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use super::file::{Fault, Files, Lock, Reader, Writer};
use crate::solver::context::Context;
use crate::solver::termination::Ending;

/// Reductions carry counts as reals, which are exact below this.
const MOST_GENERATIONS: u64 = 1 << 52;

/// Why all ranks give up.
pub(super) enum Setback {
    Here(Fault),
    Elsewhere,
    /// The reduction has failed.
    Ended(Ending),
}

impl From<Ending> for Setback {
    fn from(ending: Ending) -> Self {
        Self::Ended(ending)
    }
}

/// Turns a fault on any rank into a setback on all.
pub(super) fn agree<T>(context: &mut Context<'_, '_>, result: Result<T, Fault>) -> Result<T, Setback> {
    let has_failed = context.max(f64::from(result.is_err()))? > 0.0;
    result
        .map_err(Setback::Here)
        .and_then(|value| if has_failed { Err(Setback::Elsewhere) } else { Ok(value) })
}

fn unsuited(why: &str) -> Fault {
    Fault::Unsuited(why.into())
}

pub(super) struct Store {
    files: Files,
    _lock: Lock,
    is_distributed: bool,
    ranks: u64,
    /// Counts the saves, and is the same on all ranks.
    generation: u64,
    /// A random number of this rank's for the whole job, and their sum over the ranks.
    mark: u64,
    marks: u64,
    /// All ranks have agreed on the new file, but this one has failed to put it in place.
    is_behind: bool,
}

/// A save that all ranks have.
pub(super) struct Found {
    pub reader: Reader,
    /// Where it lies, unless it is in place.
    elsewhere: Option<PathBuf>,
}

impl Store {
    /// Makes sure that each rank can write a file of its own.
    pub fn claim(context: &mut Context<'_, '_>, path: &str) -> Result<Self, Setback> {
        let token = RandomState::new().hash_one(std::process::id());
        let files = agree(context, Files::at(path))?;
        let _lock = agree(context, files.lock(token))?;
        agree(context, _lock.is_own().then_some(()).ok_or(Fault::InUse))?;

        let is_distributed = context.hooks.reduce.is_some();
        let mark = if is_distributed { token >> 40 } else { 0 };
        let (mut ranks, mut marks) = (1.0, mark as f64);
        context.sum([&mut ranks, &mut marks], &mut [])?;
        let (ranks, marks) = (ranks as u64, marks as u64);
        Ok(Self { files, _lock, is_distributed, ranks, generation: 0, mark, marks, is_behind: false })
    }

    /// The save to go on from, if there is one and `resume` is on.
    pub fn find(&mut self, context: &mut Context<'_, '_>, resume: bool) -> Result<Option<Found>, Setback> {
        let current = Files::read(&self.files.current);
        let current = match resume {
            true => current.and_then(|reader| reader.map(verified).transpose()),
            // Counting on from an earlier job keeps its files from passing for this one's.
            false => Ok(current.ok().flatten().and_then(|reader| with_generation(reader).ok())),
        };
        let current = current.and_then(|current| self.files.check_replaceable().map(|()| current));
        let older = || spare(&self.files.old).filter(|_| self.is_distributed);
        let (current, damage) = match current {
            Err(fault) if fault.is_damage() => match older() {
                Some(older) => (Ok(Some(older)), Some(fault)),
                None => (Err(fault), None),
            },
            current => (
                current.map(|current| current.map(|(own, reader)| (own, Found { reader, elsewhere: None }))),
                None,
            ),
        };
        let current = agree(context, current)?;
        let own = current.as_ref().map_or(0, |(generation, _)| *generation);
        self.generation = context.max(own as f64)? as u64;
        if !resume || self.generation == 0 {
            return Ok(None);
        }
        let mut saves = Vec::from_iter(current);
        if context.max(f64::from(own != self.generation))? > 0.0 {
            saves.extend([&self.files.new, &self.files.old].into_iter().filter_map(|path| spare(path)));
        }
        for wanted in [self.generation, self.generation - 1] {
            let place = saves.iter().position(|(generation, _)| *generation == wanted);
            let is_lacking = context.max(f64::from(place.is_none()))? > 0.0;
            if let Some(place) = place.filter(|_| !is_lacking) {
                self.generation = wanted;
                return Ok(Some(saves.swap_remove(place).1));
            }
        }
        Err(Setback::Here(damage.unwrap_or_else(|| {
            unsuited(match own {
                0 => "is missing, though other ranks have theirs",
                _ => "is from a save that not every rank has",
            })
        })))
    }

    /// Refuses files that are not one from each rank of one job.
    pub fn check_ranks(&mut self, context: &mut Context<'_, '_>, reader: &mut Reader) -> Result<(), Setback> {
        let mut read = || match reader.find_integer("ranks")? {
            ranks if ranks == self.ranks => Ok((reader.find_integer("mark")?, reader.find_integer("marks")?)),
            ranks => {
                Err(Fault::Unsuited(format!("was saved by {ranks} ranks, but there are {}", self.ranks)))
            }
        };
        (self.mark, self.marks) = agree(context, read())?;
        let mut marks = self.mark as f64;
        context.sum([&mut marks], &mut [])?;
        let mixed = || unsuited("and those of the other ranks are not one from each rank of one job");
        agree(context, (marks == self.marks as f64).then_some(()).ok_or_else(mixed))
    }

    /// Puts a save that has passed every check in place, before the next can overwrite it.
    pub fn adopt(&self, context: &mut Context<'_, '_>, found: &Found) -> Result<(), Setback> {
        let promote = |path| self.files.promote(path).and_then(|()| self.files.sync_names());
        agree(context, found.elsewhere.as_deref().map_or(Ok(()), promote))
    }

    /// Writes this rank's next save, which counts only once it is committed.
    pub fn write(&mut self, records: impl FnOnce(&mut Writer<'_>)) -> Result<(), Fault> {
        self.catch_up()?;
        let Self { generation, ranks, mark, marks, .. } = *self;
        self.files.write_new(|writer| {
            for (name, value) in
                [("generation", generation + 1), ("ranks", ranks), ("mark", mark), ("marks", marks)]
            {
                writer.put_integer(name, value);
            }
            records(writer);
        })?;
        // Another rank may replace its file on the strength of this one.
        if self.is_distributed { self.files.sync_names() } else { Ok(()) }
    }

    /// Replaces the last save on every rank, if every rank has `written` the next.
    pub fn commit(
        &mut self,
        context: &mut Context<'_, '_>,
        written: Result<(), Fault>,
    ) -> Result<(), Setback> {
        agree(context, written).inspect_err(|setback| {
            // After a failed reduction, others may have gone ahead.
            if !matches!(setback, Setback::Ended(_)) && !self.is_behind {
                self.files.discard_new();
            }
        })?;
        (self.generation, self.is_behind) = (self.generation + 1, true);
        if self.is_distributed {
            self.files.keep_current_as_old();
        }
        let outcome = self.catch_up();
        agree(context, outcome)
    }

    fn catch_up(&mut self) -> Result<(), Fault> {
        if !self.is_behind {
            return Ok(());
        }
        let promoted = self.files.promote(&self.files.new);
        // With no file left to put in place, only a fresh save can help.
        self.is_behind = promoted.is_err() && self.files.new.exists();
        promoted.and_then(|()| self.files.sync_names())
    }
}

/// A sound save that is not in place, and its generation.
fn spare(path: &Path) -> Option<(u64, Found)> {
    let (generation, reader) = verified(Files::read(path).ok()??).ok()?;
    Some((generation, Found { reader, elsewhere: Some(path.to_owned()) }))
}

fn verified(reader: Reader) -> Result<(u64, Reader), Fault> {
    with_generation(reader.verified()?)
}

fn with_generation(mut reader: Reader) -> Result<(u64, Reader), Fault> {
    match reader.find_integer("generation")? {
        generation @ 1..MOST_GENERATIONS => Ok((generation, reader)),
        _ => Err(Fault::Record("generation")),
    }
}
