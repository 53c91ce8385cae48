//! The options whose values are names.

use crate::names::named_enum;
use crate::rules::Step;

named_enum! {
    /// The norm of the gradient test.
    pub enum Norm {
        /// The largest absolute entry.
        Max = "max",
        /// The Euclidean length.
        Two = "2",
    }
}

named_enum! {
    /// When a rule returns to steepest descent, besides when its direction is not downhill.
    pub enum Restart {
        /// At no other time.
        None = "none",
        /// When abs(G.g) >= 0.2 G.G.
        Powell = "powell",
        /// Every `restart_period` iterations.
        Periodic = "periodic",
        /// On either test.
        Both = "both",
    }
}

impl Restart {
    pub(crate) fn is_due(self, step: &Step, period_is_over: bool) -> bool {
        let powell = step.g_gold.abs() >= 0.2 * step.gg;
        match self {
            Self::None => false,
            Self::Powell => powell,
            Self::Periodic => period_is_over,
            Self::Both => powell || period_is_over,
        }
    }
}

named_enum! {
    /// How limited memory stores its pairs.
    pub enum PairPrecision {
        /// Half the bytes.
        Single = "single",
        /// As x and the gradient.
        Double = "double",
    }
}

named_enum! {
    /// Whether `auto` may learn a scale for each variable.
    pub enum Scaling {
        /// Where the steps show that it pays.
        Auto = "auto",
        /// Never.
        Off = "off",
    }
}
