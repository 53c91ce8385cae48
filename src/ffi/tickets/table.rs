//! Which ticket stands for which run, and which runs to give up.
//!
//! No ticket is issued twice, so a stale copy cannot reach a run that has moved on. Callers abandon
//! shelved runs without a word, so the oldest are given up; first those whose work array has since
//! served another run.

use std::time::{SystemTime, UNIX_EPOCH};

use super::map::Map;

/// A prime, since the addresses of arrays share their low bits.
const BUCKETS: usize = 16381;
const NO_TICKET: u64 = 0;

/// The two queues of a shelf.
#[derive(Clone, Copy)]
enum Standing {
    AtHome,
    Displaced,
}

impl Standing {
    /// A queue is trimmed to so many bytes, but not below so many runs.
    fn room(self) -> (u128, usize) {
        match self {
            Self::AtHome => (128 << 20, 16),
            Self::Displaced => (16 << 20, 2),
        }
    }
}

#[derive(Default, PartialEq)]
struct Queue {
    oldest: u64,
    newest: u64,
    count: usize,
    bytes: u128,
    /// Won by runs that were given up, and came back.
    more_room: u128,
}

/// A shelved run's place in its queue.
#[derive(Clone, Copy)]
struct Place {
    standing: Standing,
    bytes: u64,
    home: usize,
    older: u64,
    newer: u64,
}

#[derive(Clone, Copy)]
struct Entry {
    run: usize,
    holder: usize,
    place: Option<Place>,
}

/// What is left of a run that was given up, in case it was not abandoned after all.
#[derive(Clone, Copy)]
struct Trace {
    ticket: u64,
    bytes: u64,
    standing: Standing,
}

/// A new one is all zeros, and so takes no room in the library's file.
pub struct Table {
    last_ticket: u64,
    entries: Map<Entry, BUCKETS>,
    /// By holder: two builds of a binding may share this library, and neither can free the other's runs.
    shelves: Map<[Queue; 2], 1>,
    /// By home, the last ticket. Here and in `traces`, a collision only costs a hint.
    tenants: [u64; BUCKETS],
    traces: [Trace; BUCKETS],
}

fn bucket(key: u64) -> usize {
    (key % BUCKETS as u64) as usize
}

/// A ticket may come from another process, so each counts from a place of its own.
fn first_ticket() -> u64 {
    let nanoseconds = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos() as u64;
    (nanoseconds ^ (u64::from(std::process::id()) << 40)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Table {
    pub const fn new() -> Self {
        Self {
            last_ticket: NO_TICKET,
            entries: Map::new(),
            shelves: Map::new(),
            tenants: [NO_TICKET; BUCKETS],
            traces: [Trace { ticket: NO_TICKET, bytes: 0, standing: Standing::AtHome }; BUCKETS],
        }
    }

    /// For the child of a fork, which would otherwise issue the same tickets as its parent.
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    pub fn count_afresh(&mut self) {
        self.last_ticket = NO_TICKET;
    }

    pub fn issue(&mut self, run: usize, holder: usize) -> Option<i64> {
        let last = if self.last_ticket == NO_TICKET { first_ticket() } else { self.last_ticket };
        self.last_ticket = last.wrapping_add(1).max(1);
        self.entries.get_or_insert(self.last_ticket, Entry { run, holder, place: None })?;
        Some(self.last_ticket as i64)
    }

    pub fn shelve(&mut self, run: usize, holder: usize, bytes: u64, home: usize) -> Option<i64> {
        let ticket = self.issue(run, holder)? as u64;
        if self.enqueue(ticket, Standing::AtHome, bytes, home).is_none() {
            self.entries.remove(ticket);
            return None;
        }
        let tenant = std::mem::replace(&mut self.tenants[bucket(home as u64)], ticket);
        if let Some(&mut Place { bytes, .. }) = self.place(tenant).filter(|place| place.home == home) {
            self.dequeue(tenant);
            self.enqueue(tenant, Standing::Displaced, bytes, home);
        }
        Some(ticket as i64)
    }

    pub fn find(&mut self, ticket: i64, holder: usize) -> Option<usize> {
        self.entries.get(ticket as u64).filter(|entry| entry.holder == holder).map(|entry| entry.run)
    }

    pub fn redeem(&mut self, ticket: i64, holder: usize) -> Option<usize> {
        if self.find(ticket, holder).is_some() {
            return self.remove(ticket as u64);
        }
        let trace = &mut self.traces[bucket(ticket as u64)];
        if trace.ticket != NO_TICKET && trace.ticket == ticket as u64 {
            // The program has more live runs than there was room for.
            trace.ticket = NO_TICKET;
            let shelf = self.shelves.get_or_insert(holder as u64, Default::default())?;
            shelf[trace.standing as usize].more_room += u128::from(trace.bytes);
        }
        None
    }

    pub fn take_surplus(&mut self, holder: usize) -> Option<usize> {
        let shelf = self.shelves.get(holder as u64)?;
        let standing = [Standing::Displaced, Standing::AtHome].into_iter().find(|&standing| {
            let (queue, (bytes, count)) = (&shelf[standing as usize], standing.room());
            queue.bytes > bytes + queue.more_room && queue.count > count
        })?;
        let ticket = shelf[standing as usize].oldest;
        self.traces[bucket(ticket)] = Trace { ticket, bytes: self.place(ticket)?.bytes, standing };
        self.remove(ticket)
    }

    fn remove(&mut self, ticket: u64) -> Option<usize> {
        self.dequeue(ticket);
        let Entry { run, holder, .. } = self.entries.remove(ticket)?;
        if self.shelves.get(holder as u64).is_some_and(|shelf| *shelf == <[Queue; 2]>::default()) {
            self.shelves.remove(holder as u64);
        }
        Some(run)
    }

    fn place(&mut self, ticket: u64) -> Option<&mut Place> {
        self.entries.get(ticket)?.place.as_mut()
    }

    /// `None` if the holder has no shelf, and there is no memory for one.
    fn enqueue(&mut self, ticket: u64, standing: Standing, bytes: u64, home: usize) -> Option<()> {
        let entry = self.entries.get(ticket)?;
        let queue =
            &mut self.shelves.get_or_insert(entry.holder as u64, Default::default())?[standing as usize];
        let older = std::mem::replace(&mut queue.newest, ticket);
        entry.place = Some(Place { standing, bytes, home, older, newer: NO_TICKET });
        queue.count += 1;
        queue.bytes += u128::from(bytes);
        match older {
            NO_TICKET => queue.oldest = ticket,
            _ => self.place(older)?.newer = ticket,
        }
        Some(())
    }

    /// `None` if it was in no queue.
    fn dequeue(&mut self, ticket: u64) -> Option<()> {
        let entry = self.entries.get(ticket)?;
        let Place { standing, bytes, older, newer, .. } = entry.place.take()?;
        let queue = &mut self.shelves.get(entry.holder as u64)?[standing as usize];
        queue.count -= 1;
        queue.bytes -= u128::from(bytes);
        match older {
            NO_TICKET => queue.oldest = newer,
            _ => self.entries.get(older)?.place.as_mut()?.newer = newer,
        }
        match newer {
            NO_TICKET => queue.newest = older,
            _ => self.place(newer)?.older = older,
        }
        Some(())
    }
}
