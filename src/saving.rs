//! Saving and loading plain data, field by field and by name, with one declaration for both.

use std::fmt::{Display, Write};

/// Counters of trials are held below this, so that their squares fit.
const MOST_TRIALS: u64 = 60_000;
/// Other counts are held below this, so that counting on cannot overflow.
const MOST_COUNT: u64 = 1 << 62;

/// A field could not be written; or it is missing from the file, or has an impossible value there.
#[derive(Debug)]
pub(crate) struct Misfit;

pub(crate) type Exchanged = Result<(), Misfit>;

/// One direction of an exchange: it writes each value to a file, or replaces it from one.
pub(crate) trait Medium {
    fn is_loading(&self) -> bool;
    fn integer(&mut self, name: &str, value: &mut u64) -> Exchanged;
    fn reals(&mut self, name: &str, values: &mut [f64]) -> Exchanged;
    /// `index` is a place in `words`.
    fn word(&mut self, name: &str, words: &[&str], index: &mut usize) -> Exchanged;
}

/// Data that a checkpoint holds. [`saved!`] implements it.
pub(crate) trait Saved: Sized {
    /// Any value, to be loaded over.
    fn blank() -> Self;

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged;

    fn exchange_all(list: &mut [Self], archive: &mut Archive<'_>) -> Exchanged {
        list.iter_mut().enumerate().try_for_each(|(index, entry)| archive.field(index, entry))
    }
}

/// A walk through the fields of some data.
pub(crate) struct Archive<'a> {
    medium: &'a mut dyn Medium,
    /// The names that lead to the present field, joined by dots.
    name: &'a mut String,
    is_fixed: bool,
    /// The number of work vectors.
    pub vectors: usize,
}

impl<'a> Archive<'a> {
    pub fn new(medium: &'a mut dyn Medium, name: &'a mut String, root: &str, vectors: usize) -> Self {
        name.clear();
        name.push_str(root);
        Self { medium, name, is_fixed: false, vectors }
    }

    pub fn field(&mut self, name: impl Display, value: &mut impl Saved) -> Exchanged {
        let outer = self.enter(&name);
        let result = value.exchange(self);
        self.name.truncate(outer);
        result
    }

    /// A field whose length is known.
    pub fn reals(&mut self, name: impl Display, values: &mut [f64]) -> Exchanged {
        let outer = self.enter(&name);
        let result = f64::exchange_all(values, self);
        self.name.truncate(outer);
        result
    }

    fn enter(&mut self, name: &dyn Display) -> usize {
        let outer = self.name.len();
        // Writing to a String cannot fail.
        let _ = write!(self.name, ".{name}");
        outer
    }

    /// A field whose slots and counts the set-up decides. The file must agree with them.
    pub fn fixed(&mut self, name: &str, value: &mut impl Saved) -> Exchanged {
        let outer = std::mem::replace(&mut self.is_fixed, true);
        let result = self.field(name, value);
        self.is_fixed = outer;
        result
    }

    /// Exchanges an integer that is at most `most`, and returns it.
    pub fn integer(&mut self, present: u64, most: u64) -> Result<u64, Misfit> {
        let mut value = present;
        self.medium.integer(self.name, &mut value)?;
        self.require(value <= most && (value == present || !self.is_fixed)).map(|()| value)
    }

    /// Exchanges one of `words`, and returns its place among them.
    pub fn word(&mut self, present: &str, words: &[&str]) -> Result<usize, Misfit> {
        let mut index = words.iter().position(|word| *word == present).ok_or(Misfit)?;
        self.medium.word(self.name, words, &mut index).map(|()| index)
    }

    /// Rejects loaded data that the code could not have made, and could not bear.
    pub fn require(&self, holds: bool) -> Exchanged {
        if holds || !self.medium.is_loading() { Ok(()) } else { Err(Misfit) }
    }
}

impl Saved for f64 {
    fn blank() -> Self {
        0.0
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        Self::exchange_all(std::slice::from_mut(self), archive)
    }

    fn exchange_all(list: &mut [Self], archive: &mut Archive<'_>) -> Exchanged {
        archive.medium.reals(archive.name, list)
    }
}

impl Saved for bool {
    fn blank() -> Self {
        false
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        archive.integer(u64::from(*self), 1).map(|bit| *self = bit == 1)
    }
}

macro_rules! saved_integers {
    ($($integer:ty: $most:expr),+) => {$(
        impl Saved for $integer {
            fn blank() -> Self {
                0
            }

            fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
                let value = archive.integer(u64::try_from(*self).map_err(|_| Misfit)?, $most)?;
                Self::try_from(value).map(|value| *self = value).map_err(|_| Misfit)
            }
        }
    )+};
}

saved_integers!(u32: MOST_TRIALS, u64: MOST_COUNT, usize: MOST_COUNT);

impl<T: Saved> Saved for Option<T> {
    fn blank() -> Self {
        None
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        let mut is_some = self.is_some();
        archive.field("is_some", &mut is_some)?;
        if is_some {
            return self.get_or_insert_with(T::blank).exchange(archive);
        }
        *self = None;
        Ok(())
    }
}

impl<T: Saved, const N: usize> Saved for [T; N] {
    fn blank() -> Self {
        std::array::from_fn(|_| T::blank())
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        T::exchange_all(self, archive)
    }
}

impl<A: Saved, B: Saved> Saved for (A, B) {
    fn blank() -> Self {
        (A::blank(), B::blank())
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        archive.field(0, &mut self.0)?;
        archive.field(1, &mut self.1)
    }
}

/// A list is loaded into the room that the set-up reserved, and never grows past it.
impl<T: Saved> Saved for Vec<T> {
    fn blank() -> Self {
        Self::new()
    }

    fn exchange(&mut self, archive: &mut Archive<'_>) -> Exchanged {
        let mut length = self.len();
        archive.field("length", &mut length)?;
        archive.require(length <= self.capacity())?;
        self.resize_with(length, T::blank);
        T::exchange_all(self, archive)
    }
}

/// `#[apply(saved)]` makes a struct or an enum part of a checkpoint. A field may be marked:
///
/// - `#[saved(fixed)]`: the set-up decides its slots and counts, and a file must agree.
/// - `#[saved(unsaved)]`: it is scratch, or the set-up makes it again.
///
/// Files from before a change to the fields resume from their best point alone.
macro_rules! saved {
    ($(#[$outer:meta])* $vis:vis struct $kind:ident {
        $($(#[doc = $doc:literal])* $(#[saved($how:ident)])? $field_vis:vis $field:ident: $type:ty),* $(,)?
    }) => {
        $(#[$outer])* $vis struct $kind { $($(#[doc = $doc])* $field_vis $field: $type),* }
        saved!(@struct $kind { $($field $(: $how)?),* });
    };
    ($(#[$outer:meta])* $vis:vis struct $kind:ident($field_vis:vis $type:ty);) => {
        $(#[$outer])* $vis struct $kind($field_vis $type);
        saved!(@struct $kind { 0 });
    };
    ($(#[$outer:meta])* $vis:vis enum $kind:ident {
        $($(#[$inner:meta])* $variant:ident $(($wrapped:ty))? $({ $($field:ident: $type:ty),+ $(,)? })?),+ $(,)?
    }) => {
        $(#[$outer])* $vis enum $kind { $($(#[$inner])* $variant $(($wrapped))? $({ $($field: $type),+ })?),+ }

        impl $crate::saving::Saved for $kind {
            fn blank() -> Self {
                Self::BLANKS[0]()
            }

            fn exchange(&mut self, archive: &mut $crate::saving::Archive<'_>) -> $crate::saving::Exchanged {
                const NAMES: &[&str] = &[$(stringify!($variant)),+];
                let present = match self { $(Self::$variant { .. } => stringify!($variant)),+ };
                let index = archive.word(present, NAMES)?;
                if NAMES[index] != present {
                    *self = Self::BLANKS[index]();
                }
                match self {$(
                    Self::$variant $((saved!(@once_for $wrapped, value)))? $({ $($field),+ })? => {
                        $(archive.field(0, saved!(@once_for $wrapped, value))?;)?
                        $($(archive.field(stringify!($field), $field)?;)+)?
                    }
                )+}
                Ok(())
            }
        }

        impl $kind {
            const BLANKS: &[fn() -> Self] = &[$(|| {
                Self::$variant
                    $((<$wrapped as $crate::saving::Saved>::blank()))?
                    $({ $($field: $crate::saving::Saved::blank()),+ })?
            }),+];
        }
    };
    // For a struct that is declared elsewhere.
    (@struct $kind:ident { $($field:tt $(: $how:ident)?),* }) => {
        impl $crate::saving::Saved for $kind {
            #[allow(clippy::init_numbered_fields)]
            fn blank() -> Self {
                Self { $($field: saved!(@blank $($how)?)),* }
            }

            fn exchange(&mut self, archive: &mut $crate::saving::Archive<'_>) -> $crate::saving::Exchanged {
                $(saved!(@exchange archive, $field, &mut self.$field $(, $how)?);)*
                Ok(())
            }
        }
    };
    (@blank unsaved) => { Default::default() };
    (@blank $(fixed)?) => { $crate::saving::Saved::blank() };
    (@exchange $archive:ident, $name:tt, $value:expr) => { $archive.field(stringify!($name), $value)? };
    (@exchange $archive:ident, $name:tt, $value:expr, fixed) => { $archive.fixed(stringify!($name), $value)? };
    (@exchange $archive:ident, $name:tt, $value:expr, unsaved) => {};
    (@once_for $type:ty, $name:ident) => { $name };
}

pub(crate) use macro_rules_attribute::apply;
pub(crate) use saved;
