//! The user's own problems, from a shared library in C or with the routines of Andrei's drivers.
//!
//! The user vouches for the routines' signatures, as when linking them; docs/lab.md states them.

use std::ffi::{CStr, c_char};
use std::path::Path;

use hybridcg::{Objective, Offers, Stop, names};
use libloading::Library as Loaded;

use super::loader::load;
use crate::support::Fallible;

/// Ends the search for the last name in a library that never returns NULL.
const MOST_PROBLEMS: i32 = 100_000;

#[derive(Clone, Copy)]
struct InC {
    start: unsafe extern "C" fn(i32, i64, *mut f64),
    evaluate: unsafe extern "C" fn(i32, i64, *const f64, *mut f64) -> f64,
    value: Option<unsafe extern "C" fn(i32, i64, *const f64) -> f64>,
    size: Option<unsafe extern "C" fn(i32, i64) -> i64>,
    minimum: Option<unsafe extern "C" fn(i32, i64) -> f64>,
}

/// INIPOINT(N, X, NEXP) and EVALFG(N, X, F, G, NEXP).
#[derive(Clone, Copy)]
struct InFortran {
    inipoint: unsafe extern "C" fn(*mut i32, *mut f64, *mut i32),
    evalfg: unsafe extern "C" fn(*mut i32, *const f64, *mut f64, *mut f64, *mut i32),
}

#[derive(Clone, Copy)]
enum Routines {
    C(InC),
    Fortran(InFortran),
}

/// It stays loaded until the program ends.
pub struct Library {
    routines: Routines,
    /// Empty in Fortran, where problems have only numbers.
    names: Vec<String>,
}

#[derive(Clone)]
pub struct UserProblem {
    pub name: String,
    /// The index in C, and NEXP in Fortran.
    number: i32,
    routines: Routines,
}

/// # Safety
/// `Routine` must be the type of the function of this name.
unsafe fn routine<Routine: Copy>(library: &'static Loaded, name: &str) -> Option<Routine> {
    // SAFETY: the caller gives the type, and the library is never unloaded.
    unsafe { library.get::<Routine>(name) }.ok().map(|symbol| *symbol)
}

/// # Safety
/// As [`routine`].
unsafe fn fortran_routine<Routine: Copy>(library: &'static Loaded, name: &str) -> Option<Routine> {
    let spellings = [format!("{name}_"), name.to_owned(), name.to_uppercase()];
    // SAFETY: the caller gives the type.
    spellings.iter().find_map(|name| unsafe { routine(library, name) })
}

impl Library {
    pub fn open(path: &Path) -> Fallible<Self> {
        let refusal = |cause: &dyn std::fmt::Display| format!("Cannot load {}: {cause}.", path.display());
        // The loader would look for a bare name in the system's directories.
        let absolute = path.canonicalize().map_err(|error| refusal(&error))?;
        let loaded = load(&absolute).map_err(|cause| refusal(&cause))?;
        Self::bind(Box::leak(Box::new(loaded))).map_err(|cause| refusal(&cause))
    }

    fn bind(loaded: &'static Loaded) -> Fallible<Self> {
        let lacks = |name: &str| format!("it has no routine {name}");
        // SAFETY: the types are those that the documentation asks for, and a name is NULL or ends in NUL.
        unsafe {
            let Some(name) = routine::<unsafe extern "C" fn(i32) -> *const c_char>(loaded, "problem_name")
            else {
                let evalfg = fortran_routine(loaded, "evalfg")
                    .ok_or("it has neither problem_name, as in C, nor EVALFG, as in Fortran")?;
                let inipoint = fortran_routine(loaded, "inipoint").ok_or_else(|| lacks("INIPOINT"))?;
                return Ok(Self {
                    routines: Routines::Fortran(InFortran { inipoint, evalfg }),
                    names: Vec::new(),
                });
            };
            let routines = Routines::C(InC {
                start: routine(loaded, "problem_start").ok_or_else(|| lacks("problem_start"))?,
                evaluate: routine(loaded, "problem_evaluate").ok_or_else(|| lacks("problem_evaluate"))?,
                value: routine(loaded, "problem_value"),
                size: routine(loaded, "problem_size"),
                minimum: routine(loaded, "problem_minimum"),
            });
            let mut names: Vec<String> = Vec::new();
            for text in (0..MOST_PROBLEMS).map(|index| name(index)).take_while(|text| !text.is_null()) {
                let name = CStr::from_ptr(text).to_string_lossy().trim().to_owned();
                if name.is_empty()
                    || name.contains(|letter: char| letter.is_control() || "@,".contains(letter))
                {
                    return Err(format!(
                        "{name:?} is no name for a problem; use one line without @ or a comma"
                    ));
                }
                if names.iter().any(|known| names::same(known, &name)) {
                    return Err(format!(
                        "two problems are named {name}; problem_name must give NULL after the last"
                    ));
                }
                names.push(name);
            }
            if names.is_empty() {
                Err("problem_name(0) is NULL".to_owned())
            } else {
                Ok(Self { routines, names })
            }
        }
    }

    pub fn all(&self) -> Fallible<Vec<UserProblem>> {
        if self.names.is_empty() {
            return Err("EVALFG does not say which problems it has; give their values of NEXP, as in --problems 1-10,15.".to_owned());
        }
        let problem = |(number, name): (i32, &String)| UserProblem {
            name: name.clone(),
            number,
            routines: self.routines,
        };
        Ok((0..).zip(&self.names).map(problem).collect())
    }

    /// The problem of this name or, in Fortran, those of a number or a range such as 1-10.
    pub fn find(&self, name: &str) -> Vec<UserProblem> {
        if let Ok(all) = self.all() {
            return all.into_iter().filter(|problem| names::same(&problem.name, name)).collect();
        }
        let (first, last) = name.split_once('-').unwrap_or((name, name));
        let number =
            |text: &str| text.trim().parse().ok().filter(|number| (0..MOST_PROBLEMS).contains(number));
        let numbers = number(first).zip(number(last)).into_iter().flat_map(|(first, last)| first..=last);
        numbers
            .map(|number| UserProblem { name: number.to_string(), number, routines: self.routines })
            .collect()
    }

    /// What to add to the refusal of an unknown name.
    pub fn hint(&self, name: &str) -> String {
        match names::nearest(name, self.names.iter().map(String::as_str)) {
            Some(nearest) => format!("The library's nearest is '{nearest}'."),
            None => "The library's problems go by their values of NEXP, as in 3 or 1-10.".to_owned(),
        }
    }
}

impl UserProblem {
    /// The allowed size nearest to `n`. Every size that reaches the routines comes from here.
    pub fn size_near(&self, n: usize) -> Fallible<usize> {
        match self.routines {
            Routines::C(InC { size: Some(size), .. }) => {
                // SAFETY: the routine takes two numbers.
                let near = unsafe { size(self.number, n as i64) };
                let allowed = usize::try_from(near).ok().filter(|near| *near > 0);
                allowed.ok_or_else(|| format!("For {}, problem_size gives {near} when n is {n}.", self.name))
            }
            Routines::Fortran(_) if i32::try_from(n).is_err() => {
                Err(format!("N is an INTEGER in EVALFG, which cannot hold {n}."))
            }
            _ => Ok(n),
        }
    }

    pub fn minimum(&self, n: usize) -> Option<f64> {
        let Routines::C(InC { minimum: Some(minimum), .. }) = self.routines else { return None };
        // SAFETY: the routine takes two numbers.
        Some(unsafe { minimum(self.number, n as i64) }).filter(|minimum| minimum.is_finite())
    }

    pub fn start(&self, x: &mut [f64]) -> Fallible<()> {
        x.fill(f64::NAN);
        let (n, mut number) = (x.len(), self.number);
        // SAFETY: x has n entries, and n came from `size_near`.
        unsafe {
            match self.routines {
                Routines::C(c) => (c.start)(number, n as i64, x.as_mut_ptr()),
                Routines::Fortran(fortran) => {
                    (fortran.inipoint)(&mut (n as i32), x.as_mut_ptr(), &mut number)
                }
            }
        }
        match x.iter().position(|entry| entry.is_nan()) {
            None => Ok(()),
            Some(0) => {
                Err(format!("The library sets no start for problem {}; does it have that one?", self.name))
            }
            Some(unset) => Err(format!(
                "The library leaves entry {} of the start of problem {} unset; does it allow n = {n}?",
                unset + 1,
                self.name
            )),
        }
    }
}

impl Objective for &UserProblem {
    fn offers(&self) -> Offers {
        match self.routines {
            Routines::C(InC { value: Some(_), .. }) => Offers::VALUE | Offers::VALUE_GRADIENT,
            _ => Offers::VALUE_GRADIENT,
        }
    }

    fn value(&mut self, x: &[f64]) -> Result<f64, Stop> {
        let Routines::C(InC { value: Some(value), .. }) = self.routines else { return Err(Stop) };
        // SAFETY: x has the n entries that the routine reads.
        Ok(unsafe { value(self.number, x.len() as i64, x.as_ptr()) })
    }

    fn value_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Stop> {
        assert_eq!(x.len(), g.len(), "x and g differ in length");
        g.fill(0.0);
        let (n, mut number, mut f) = (x.len(), self.number, f64::NAN);
        // SAFETY: x and g have n entries, n came from `size_near`, and the routine leaves x alone.
        unsafe {
            match self.routines {
                Routines::C(c) => f = (c.evaluate)(number, n as i64, x.as_ptr(), g.as_mut_ptr()),
                Routines::Fortran(fortran) => {
                    (fortran.evalfg)(&mut (n as i32), x.as_ptr(), &mut f, g.as_mut_ptr(), &mut number);
                }
            }
        }
        Ok(f)
    }
}
