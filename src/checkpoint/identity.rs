//! What a job must keep the same for its checkpoint to be its own.

use super::file::{Fault, Reader, Writer, checksum};
use crate::caller::{Bounds, Hooks};
use crate::options::Options;
use crate::solver::state::State;

pub(crate) struct Identity {
    /// The variables on this rank.
    n: u64,
    /// Each with the name of its record.
    texts: [(&'static str, String); 3],
    checksums: [(&'static str, u32); 3],
}

impl Identity {
    pub fn new(n: usize, state: &State, bounds: &Bounds, options: &Options, hooks: &Hooks<'_>) -> Self {
        let (offers, plan) = (state.evaluator.offers, state.plan);
        let callbacks = [
            ("f", offers.value),
            ("g", offers.gradient && !offers.value_gradient),
            ("fg", offers.value_gradient),
            ("preconditioner", plan.calls_preconditioner),
            (if hooks.rule_has_three_terms { "three-term-rule" } else { "rule" }, hooks.rule.is_some()),
        ];
        let callbacks: Vec<_> =
            callbacks.into_iter().filter_map(|(name, is_used)| is_used.then_some(name)).collect();
        let [lower, upper] = bounds.sides().map(|side| side.map_or(0, checksum));
        let diagonal = plan.diagonal.unwrap_or(0);
        Self {
            n: n as u64,
            texts: [
                ("method", options.method.to_string()),
                ("options", options.steering()),
                ("callbacks", callbacks.join(" ")),
            ],
            checksums: [("lower_bounds", lower), ("upper_bounds", upper), ("diagonal", diagonal)],
        }
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.put_integer("n", self.n);
        self.texts.iter().for_each(|(name, text)| writer.put_text(name, text));
        self.checksums.iter().for_each(|&(name, checksum)| writer.put_integer(name, checksum.into()));
    }

    pub(super) fn check(&self, reader: &mut Reader) -> Result<(), Fault> {
        let (n, saved_n) = (self.n, reader.find_integer("n")?);
        if saved_n != n {
            return Err(Fault::Unsuited(format!("was saved with n = {saved_n}, but n is {n}")));
        }
        for (name, text) in &self.texts {
            let saved = reader.find_text(name)?;
            if saved != *text {
                let saved = saved.escape_debug();
                return Err(Fault::Unsuited(format!(
                    "was saved with the {name} '{saved}', but this run has '{text}'"
                )));
            }
        }
        for (name, checksum) in self.checksums {
            if reader.find_integer(name)? != u64::from(checksum) {
                let name = name.replace('_', " ");
                return Err(Fault::Unsuited(format!("was not saved with the {name} of this run")));
            }
        }
        Ok(())
    }
}
