//! An option's value as the text that sets it.

use super::choices::{Norm, PairPrecision, Restart, Scaling};
use super::path::OptionalPath;
use crate::line_search::LineSearch;
use crate::rules::Method;
use crate::vector::Simd;

pub(super) trait Shown {
    fn shown(&self) -> String;
}

macro_rules! shown {
    ($($kind:ty),+ => |$value:ident| $text:expr) => {$(
        impl Shown for $kind {
            fn shown(&self) -> String {
                let $value = self;
                $text.to_string()
            }
        }
    )+};
}

shown!(u64, usize, Method => |value| value);
shown!(f64 => |value| format_args!("{value:e}"));
shown!(bool => |value| if *value { "on" } else { "off" });
shown!(Norm, Restart, PairPrecision, Scaling, LineSearch, Simd => |value| value.name());
shown!(OptionalPath => |value| value.path().unwrap_or("none"));

impl<T: Shown> Shown for Option<T> {
    fn shown(&self) -> String {
        self.as_ref().map_or_else(|| "auto".into(), T::shown)
    }
}
