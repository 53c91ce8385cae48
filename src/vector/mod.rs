//! Every loop over n: fused kernels, their SIMD dispatch, and threads.
//!
//! Results are the same bits on every instruction set and for any thread count. Each sum runs
//! in eight logical lanes over segments that depend on n alone, and no kernel uses FMA.

mod arena;
mod bounded_products;
mod bounds;
mod edges;
mod engine;
mod faces;
mod group;
mod history;
mod kernels;
mod lanes;
mod panel;
mod placement;
mod pool;
mod probes;
mod random;
mod stride;

pub(crate) use arena::{Arena, Format, Slot};
pub(crate) use bounded_products::BOUNDED_TOTALS;
pub(crate) use bounds::ActiveSet;
pub(crate) use edges::Inward;
pub(crate) use engine::{Engine, Vectors};
pub(crate) use faces::{FaceSums, Model, NextFace};
pub(crate) use group::Basis;
pub(crate) use history::{Combination, DiagonalUpdate, FactorUpdate, NewPair, Residual};
pub(crate) use kernels::{ConjugateDirection, Interpolation, NormSums, Norms, ProductSums, Products};
pub use lanes::Simd;
pub(crate) use panel::{MOST_COLUMNS, packed};
pub(crate) use placement::{PathSums, Placement, Projection};
pub(crate) use probes::{Doubts, InverseCurvatures, NextProbe};
pub(crate) use stride::Stride;
