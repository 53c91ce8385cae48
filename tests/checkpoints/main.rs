//! Jobs that are killed, stopped and resumed, and checkpoints that must be refused.

mod damage;
mod job;
mod kills;
mod locks;
mod pauses;
mod ranks;
mod records;
mod refusals;
mod releases;
mod successes;
#[path = "../distribution/world.rs"]
mod world;
