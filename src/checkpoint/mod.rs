//! Checkpoint files, and how a struct says what it keeps in one. Nothing here knows the solver.
//!
//! docs/checkpoints.md describes the format.

mod archive;
mod files;
mod format;
mod lock;
mod reader;
mod system;
mod writer;

pub(crate) use archive::{Archive, Exchanged, Misfit, Saved, saved};
pub(crate) use files::Files;
pub(crate) use format::{Fault, checksum};
pub(crate) use lock::Lock;
pub(crate) use reader::Reader;
pub(crate) use writer::Writer;
