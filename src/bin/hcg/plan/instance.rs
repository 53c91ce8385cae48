//! A problem of the collection or of the user's library, at one size and from one start.

use hybridcg::Objective;
use hybridcg::problems::{self, Case, Problem};

use super::library::{Library, UserProblem};
use crate::support::Fallible;

/// The size of a problem for which none is given.
pub const USUAL_SIZE: usize = 1000;

#[derive(Clone)]
enum Source {
    Collection(&'static Problem),
    User(UserProblem),
}

#[derive(Clone)]
pub struct Instance {
    source: Source,
    pub n: usize,
    /// Repeats to length n in place of the standard start, unless it is empty.
    pattern: Vec<f64>,
}

impl From<Case> for Instance {
    fn from(case: Case) -> Self {
        Self {
            source: Source::Collection(case.problem),
            n: case.n,
            pattern: case.pattern.unwrap_or(&[]).to_vec(),
        }
    }
}

fn parse_pattern(text: &str) -> Fallible<Vec<f64>> {
    let entry = |entry: &str| entry.trim().parse().ok().filter(|entry: &f64| entry.is_finite());
    text.split(':').map(entry).collect::<Option<_>>().ok_or_else(|| {
        format!("'{text}' is no start: after the @ come finite numbers with colons between, as in booth@25 or wood@-3:-1.")
    })
}

/// Zeros, or a refusal where memory is short.
pub fn vector(n: usize) -> Fallible<Vec<f64>> {
    let mut x = Vec::new();
    x.try_reserve_exact(n).map_err(|_| format!("Not enough memory for {n} variables."))?;
    x.resize(n, 0.0);
    Ok(x)
}

impl Instance {
    pub fn of_user(problem: UserProblem) -> Fallible<Self> {
        Ok(Self { n: problem.size_near(USUAL_SIZE)?, source: Source::User(problem), pattern: Vec::new() })
    }

    /// Reads `NAME` or `NAME@START`, at the usual size. The library's names come before the collection's.
    pub fn find(text: &str, library: Option<&Library>) -> Fallible<Vec<Self>> {
        let (name, pattern) = match text.split_once('@') {
            Some((name, start)) => (name, parse_pattern(start)?),
            None => (text, Vec::new()),
        };
        let own = library.map_or(Vec::new(), |library| library.find(name));
        if !own.is_empty() {
            let started = |problem| Ok(Self { pattern: pattern.clone(), ..Self::of_user(problem)? });
            return own.into_iter().map(started).collect();
        }
        let problem = problems::find(name).map_err(|refusal| match library {
            Some(library) => format!("{refusal} {}", library.hint(name)),
            None if name.trim().parse::<f64>().is_ok() => {
                format!("'{name}' is no problem. The entries of a start take colons, as in wood@-3:-1.")
            }
            None => refusal,
        })?;
        Ok(vec![Self { source: Source::Collection(problem), n: problem.size_near(USUAL_SIZE), pattern }])
    }

    pub fn is_users(&self) -> bool {
        matches!(self.source, Source::User(_))
    }

    pub fn has_own_start(&self) -> bool {
        !self.pattern.is_empty()
    }

    pub fn name(&self) -> &str {
        match &self.source {
            Source::Collection(problem) => problem.name(),
            Source::User(problem) => &problem.name,
        }
    }

    /// The name, and the start if it is not the standard one: `booth@25`.
    pub fn label(&self) -> String {
        let brief = |entry: &f64| {
            Some(entry.to_string()).filter(|text| text.len() < 20).unwrap_or(format!("{entry:e}"))
        };
        let entries: Vec<_> = self.pattern.iter().map(brief).collect();
        if entries.is_empty() {
            self.name().to_owned()
        } else {
            format!("{}@{}", self.name(), entries.join(":"))
        }
    }

    /// The same at the allowed size nearest to `n`.
    pub fn near_size(&self, n: usize) -> Fallible<Self> {
        let n = match &self.source {
            Source::Collection(problem) => problem.size_near(n),
            Source::User(problem) => problem.size_near(n)?,
        };
        if self.pattern.len() > n {
            return Err(format!(
                "The start of {} has {} entries, but n is {n}.",
                self.label(),
                self.pattern.len()
            ));
        }
        Ok(Self { n, ..self.clone() })
    }

    pub fn at_size(&self, n: usize) -> Fallible<Self> {
        if let Source::Collection(problem) = self.source {
            problem.check_size(n)?;
        }
        let near = self.near_size(n)?;
        if near.n != n {
            return Err(format!("For {}, n cannot be {n}; the nearest is {}.", self.name(), near.n));
        }
        Ok(near)
    }

    pub fn minimum(&self) -> Option<f64> {
        match &self.source {
            Source::Collection(problem) => problem.minimum(self.n),
            Source::User(problem) => problem.minimum(self.n),
        }
    }

    pub fn start(&self) -> Fallible<Vec<f64>> {
        let mut x = vector(self.n)?;
        match &self.source {
            Source::Collection(problem) => problem.start(&mut x),
            // Even under a chosen start, this shows that the library has the problem.
            Source::User(problem) => problem.start(&mut x)?,
        }
        x.iter_mut().zip(self.pattern.iter().cycle()).for_each(|(x, entry)| *x = *entry);
        Ok(x)
    }

    pub fn objective(&self) -> Box<dyn Objective + '_> {
        match &self.source {
            Source::Collection(problem) => Box::new(*problem),
            Source::User(problem) => Box::new(problem),
        }
    }
}
