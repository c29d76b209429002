//! What the searches for an optimum tell each other. Each maximises the objective's
//! [score](phaselab_logic::formula::Sense::score).

use num_rational::BigRational;

/// A model comes within one over this of a score that it cannot reach. Open bounds are rounded outward as finely.
pub(crate) const NEARNESS: i64 = 1_000_000_000;

/// What a score must beat to be of use. Of two bars, the greater asks more.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bar {
    pub(crate) value: BigRational,
    /// The value itself is not enough, since a model has it already.
    pub(crate) is_strict: bool,
}

impl Bar {
    pub(crate) fn at(value: BigRational) -> Self {
        Self { value, is_strict: false }
    }

    pub(crate) fn above(value: BigRational) -> Self {
        Self { value, is_strict: true }
    }

    pub(crate) fn is_beaten_by(&self, score: &BigRational) -> bool {
        if self.is_strict { *score > self.value } else { *score >= self.value }
    }
}

/// How a search's turn has ended.
pub(crate) enum Progress {
    /// With a model that beats the bar.
    Found {
        atoms: Vec<BigRational>,
        /// A score that models approach from this one, and that none of those reaches.
        limit: Option<BigRational>,
    },
    /// No model beats the bar.
    Finished,
    Open,
}
