//! The estimate of the decrease in f that remains.
//!
//! A step to the minimum of a quadratic model gains g'Hg / 2. So the last decreases are that estimate
//! as real steps have borne it out, and they serve a rule as well as a quasi-Newton method.

use super::facts::LastStep;
use crate::saving::{apply, saved};

/// A block of iterations is this fraction of the run, since a long run gains little in each of them.
const BLOCKS_IN_RUN: u64 = 32;

/// The decreases in the last two blocks of iterations and in the present one, oldest first.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(super) struct Decreases {
    blocks: [f64; 3],
    block_end: u64,
}

impl Decreases {
    pub const UNKNOWN: Self = Self { blocks: [f64::INFINITY, f64::INFINITY, 0.0], block_end: 0 };

    /// A step that was cut short gains less than it could, so it ends no block.
    pub fn observe(&mut self, iteration: u64, step: LastStep) {
        self.blocks[2] += step.drop;
        if iteration >= self.block_end && !step.was_cut_short {
            self.end_block();
            self.block_end = iteration + 1 + iteration / BLOCKS_IN_RUN;
        }
    }

    pub fn end_block(&mut self) {
        self.blocks = [self.blocks[1], self.blocks[2], 0.0];
    }

    /// The decrease since the last block began.
    pub fn last(&self) -> f64 {
        self.blocks[1] + self.blocks[2]
    }

    /// The decrease since the block before that began.
    pub fn recent(&self) -> f64 {
        self.blocks[0] + self.last()
    }

    /// A model that has just met a weak direction gains more with each step, however little at first.
    pub fn are_growing(&self) -> bool {
        self.blocks[1] > self.blocks[0]
    }
}
