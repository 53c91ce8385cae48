//! The saved types that `#[apply(saved)]` does not serve: those of the interface, and those with rules of their own.

use crate::rules::{Step, ThreeTerms};
use crate::saving::{Archive, Exchanged, Saved, apply, saved};
use crate::solver::direction::Directions;
use crate::solver::plan::Kind;
use crate::vector::Slot;

/// What has become of the evaluation that [`Stage::Measure`] waits for.
#[apply(saved)]
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Request {
    /// Or there is none.
    Answered,
    /// It was counted, but the caller asked to stop.
    Declined,
    /// A limit came before it.
    Withheld,
}

saved!(@struct Step { alpha, f, f_old, drop, gg, gg_old, g_gold, gy, yy, dd, dy, dg, dg_old, reserved: unsaved });
saved!(@struct ThreeTerms { c, b, t });

impl Saved for Slot {
    fn blank() -> Self {
        Self::CALLER
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        archive.integer(self.0 as u64, archive.vectors as u64).map(|number| self.0 = number as usize)
    }
}

/// The kinds that are not in use hold what earlier runs left, and are not saved.
impl Saved for Directions {
    fn blank() -> Self {
        Self::default()
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        let Self {
            kind,
            restart_period: _,
            source,
            age,
            lifetime,
            gradients,
            dots,
            conjugate,
            limited,
            dense,
        } = self;
        archive.field("source", source)?;
        archive.field("age", age)?;
        archive.field("lifetime", lifetime)?;
        archive.field("gradients", gradients)?;
        archive.field("dots", dots)?;
        archive.field("conjugate", conjugate)?;
        match kind {
            Kind::Conjugate => Ok(()),
            Kind::Limited(_) => archive.field("limited", limited).map(|()| limited.choose_weights(gradients)),
            Kind::Dense(_) => archive.field("dense", dense),
        }
    }
}
