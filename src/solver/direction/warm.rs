//! Carrying the curvature from one run to the next: in place, or as plain numbers.

use super::kinds::Directions;
use super::limited::Precision;
use crate::solver::plan::{Kind, Plan, SHAPE};
use crate::status::{Error, Status};
use crate::vector::Arena;

/// Opens an exported curvature. It changes with the layout of what follows.
const MARK: f64 = 48_434_702.0;
/// The mark, the length, the steps learnt from, their precision, and the
/// [`Plan::shape`].
const HEADER: usize = 4 + SHAPE;

/// A checked copy of what [`Directions::export`] wrote.
pub(crate) struct Curvature(Vec<f64>);

impl Curvature {
    pub fn new(numbers: &[f64]) -> Result<Self, Error> {
        let mut copy = Vec::new();
        let no_memory = |_| Error {
            status: Status::OutOfMemory,
            message: "Not enough memory to copy the curvature.".into(),
        };
        copy.try_reserve_exact(numbers.len()).map_err(no_memory)?;
        if numbers.len() < HEADER || numbers[..2] != [MARK, numbers.len() as f64] {
            return Err(Error::invalid("These numbers are not the whole of a curvature from this release."));
        }
        copy.extend_from_slice(numbers);
        Ok(Self(copy))
    }

    pub fn numbers(&self) -> &[f64] {
        &self.0
    }
}

impl Directions {
    /// Returns the length of what a run on `plan` has learnt, and writes it if it fits.
    pub fn export(&mut self, plan: &Plan, arena: &mut Arena, out: &mut [f64]) -> usize {
        let steps = self.steps_learnt();
        if steps == 0 {
            return 0;
        }
        let (length, precision) = (self.length(steps, arena), f64::from(self.pairs().precision as u8));
        if let Some((header, mut rest)) = out.get_mut(..length).map(|out| out.split_at_mut(HEADER)) {
            header[..4].copy_from_slice(&[MARK, length as f64, steps as f64, precision]);
            header[4..].copy_from_slice(&plan.shape(arena.length()));
            self.visit(steps, arena, &mut |part| {
                rest.split_off_mut(..part.len()).expect("the length was counted").copy_from_slice(part)
            });
        }
        length
    }

    /// Takes over `curvature`, if it suits the run that was just configured.
    pub fn import(&mut self, plan: &Plan, arena: &mut Arena, Curvature(numbers): &Curvature) {
        let (header, mut rest) = numbers.split_at(HEADER);
        let steps = header[2] as usize;
        if header[4..] != plan.shape(arena.length()) {
            return;
        }
        let precisions = [Precision::Double, Precision::Undecided, Precision::Single];
        if let Some(&precision) = precisions.get(header[3] as usize).filter(|_| plan.may_widen) {
            self.pairs().precision = precision;
        }
        let fits = match plan.kind {
            Kind::Conjugate => false,
            Kind::Limited(_) => steps <= self.pairs().capacity(),
            Kind::Dense(_) => true,
        };
        if fits && self.length(steps, arena) == numbers.len() {
            self.visit(steps, arena, &mut |part| {
                part.copy_from_slice(rest.split_off(..part.len()).expect("the length was counted"))
            });
            self.inherit(true);
        }
    }

    fn length(&mut self, steps: usize, arena: &mut Arena) -> usize {
        let mut length = HEADER;
        self.visit(steps, arena, &mut |part| length += part.len());
        length
    }
}
