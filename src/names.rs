//! How names are compared, and how a wrong one finds its nearest right one.

fn folded(name: &str) -> impl Iterator<Item = u8> {
    name.trim().bytes().map(|byte| if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() })
}

/// Whether two names are equal but for case, surrounding blanks, and `_` for `-`.
///
/// ```
/// assert!(hybridcg::names::same("MAX-Iterations  ", "max_iterations"));
/// ```
pub fn same(a: &str, b: &str) -> bool {
    folded(a).eq(folded(b))
}

/// The candidate that is fewest edits away from `name`; first among those that it abbreviates.
///
/// ```
/// assert_eq!(hybridcg::names::nearest("gtoll", ["norm", "gtol"]), Some("gtol"));
/// ```
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name: Vec<u8> = folded(name).take(LONGEST_QUOTED).collect();
    candidates.into_iter().min_by_key(|candidate| {
        (!folded(candidate).take(name.len()).eq(name.iter().copied()), distance(&name, candidate))
    })
}

/// Edit distance in which adding a letter costs half, so that abbreviations find their word.
fn distance(name: &[u8], candidate: &str) -> usize {
    let mut row: Vec<usize> = (0..=name.len()).map(|dropped| 2 * dropped).collect();
    for letter in folded(candidate) {
        let mut diagonal = row[0];
        row[0] += 1;
        for (k, &typed) in name.iter().enumerate() {
            let replaced = diagonal + if typed == letter { 0 } else { 2 };
            diagonal = row[k + 1];
            row[k + 1] = replaced.min(diagonal + 1).min(row[k] + 2);
        }
    }
    row[name.len()]
}

const LONGEST_QUOTED: usize = 60;

/// A user's text, cut to a length that suits a message.
pub(crate) fn quoted(text: &str) -> String {
    let mut letters = text.trim().chars();
    let start: String = letters.by_ref().take(LONGEST_QUOTED).collect();
    format!("'{}{}'", start.escape_debug(), if letters.next().is_some() { "..." } else { "" })
}

/// The sentence that refuses `name`, which is not a `kind`.
pub(crate) fn unknown<'a>(kind: &str, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let nearest = nearest(name, candidates).unwrap_or_default();
    format!("Unknown {kind} {}; the nearest is '{nearest}'.", quoted(name))
}

/// Declares an enum whose variants have names that users type.
macro_rules! named_enum {
    (
        $(#[$attribute:meta])*
        pub enum $kind:ident { $(#[doc = $summary:literal] $variant:ident = $name:literal,)+ }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $kind { $(#[doc = $summary] $variant,)+ }

        impl $kind {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
            /// The name of every choice.
            pub const NAMES: &[&str] = &[$($name),+];

            /// The name that options use for it.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),+ }
            }

            /// One sentence about it.
            #[allow(dead_code, reason = "only the exported kinds are listed")]
            pub fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary.trim_start()),+ }
            }

            /// The choice of this name.
            pub fn find(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|choice| $crate::names::same(choice.name(), name))
            }
        }
    };
}

pub(crate) use named_enum;
