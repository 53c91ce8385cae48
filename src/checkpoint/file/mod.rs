//! The file, its lock and its records. Nothing here knows the solver.
//!
//! docs/checkpoints.md describes the format.

mod files;
mod format;
mod lock;
mod reader;
mod system;
mod writer;

pub(crate) use files::Files;
pub(crate) use format::{Fault, checksum};
pub(crate) use lock::Lock;
pub(crate) use reader::Reader;
pub(crate) use writer::Writer;
