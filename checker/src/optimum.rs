//! The first line of a proof about an optimum, such as `optimum <= 3/4`.

use std::fmt;

use num_rational::BigRational;
use num_traits::{One, Signed};
use phaselab_logic::Problem;
use phaselab_logic::formula::Sense;

use crate::Outcome;
use crate::words::Words;

/// Reducing a fraction takes a time that grows as the square of its length.
const LONGEST: usize = 100_000;

/// What a proof has shown of an objective's value in every model. It prints as in the proof: `optimum <= 3/4`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptimumBound {
    /// The value that no model does better than.
    pub value: BigRational,
    /// No model reaches it either.
    pub is_strict: bool,
    /// Which way is better.
    pub sense: Sense,
}

fn relation(sense: Sense, is_strict: bool) -> &'static str {
    let relations = if sense == Sense::Maximize { ["<=", "<"] } else { [">=", ">"] };
    relations[usize::from(is_strict)]
}

impl fmt::Display for OptimumBound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "optimum {} {}", relation(self.sense, self.is_strict), self.value)
    }
}

impl OptimumBound {
    /// Reads what follows the word `optimum`, up to the end of its line.
    pub(crate) fn read(problem: &Problem, words: &mut Words<'_>) -> Outcome<Self> {
        let sense = problem
            .sense()
            .ok_or("this proof is about an optimum; give its --minimize or --maximize")?;
        let [weak, strict] = [false, true].map(|is_strict| relation(sense, is_strict));
        let is_strict = words.take(strict)?;
        if !is_strict && !words.take(weak)? {
            return Err(
                words.expected(&format!("`{weak}` or `{strict}`, as --{} calls for", sense.name()))
            );
        }
        if words.word().len() > LONGEST {
            return Err(format!("the optimum has more than {LONGEST} digits"));
        }
        let value: BigRational = words.parse("a fraction")?;
        if value.is_negative() || value > BigRational::one() || !words.word().is_empty() {
            return Err("the line must end with a fraction from 0 to 1".into());
        }
        Ok(Self { value, is_strict, sense })
    }

    /// The score that a counterexample would have to exceed, or else to reach.
    pub(crate) fn bar(&self) -> BigRational {
        self.sense.score(self.value.clone())
    }
}
