//! Dropping unused variables, so that a header's number never sizes a solver's tables.

use super::{Model, Problem};
use crate::logic::base::Literal;
use crate::logic::lattice::AlgebraCnf;

/// Below this many variables, tables are small whatever the header says.
const FEW: u32 = 1 << 16;

impl Problem {
    /// This problem over just the variables that occur, and their numbers here, if many declared
    /// variables cannot occur.
    pub fn compacted(&self) -> Option<(Self, Vec<u32>)> {
        let used = |variables: u32, literals: &[Literal]| {
            (variables > FEW && variables as usize > literals.len()).then(|| {
                let mut used: Vec<u32> =
                    literals.iter().map(|literal| literal.variable()).collect();
                used.sort_unstable();
                used.dedup();
                used
            })
        };
        let used = match self {
            Self::Clausal(form, _) => used(form.variables(), form.literals())?,
            Self::DeMorgan(AlgebraCnf { cnf, .. }) | Self::Boolean(cnf) | Self::Count(cnf) => {
                used(cnf.variables(), cnf.literals())?
            }
            _ => return None,
        };
        let (count, rename) =
            (used.len() as u32, |variable| used.partition_point(|&other| other < variable) as u32);
        let compact = match self {
            Self::Clausal(form, values) => Self::Clausal(form.renamed(count, rename), *values),
            Self::DeMorgan(AlgebraCnf { cnf, algebra, at_least }) => Self::DeMorgan(AlgebraCnf {
                cnf: cnf.renamed(count, rename),
                algebra: algebra.clone(),
                at_least: *at_least,
            }),
            Self::Boolean(cnf) => Self::Boolean(cnf.renamed(count, rename)),
            Self::Count(cnf) => Self::Count(cnf.renamed(count, rename)),
            _ => return None,
        };
        Some((compact, used))
    }

    /// A model of this problem, from a model of its [compacted](Self::compacted) form.
    pub fn expand(&self, model: Model, used: &[u32]) -> Model {
        let variables = self.size().0;
        match model {
            Model::Numbers(model) => {
                Model::Numbers(model.scattered(variables, used.iter().copied()))
            }
            Model::Elements(model) => Model::Elements(crate::logic::base::valuation::scatter(
                &model,
                variables,
                used.iter().copied(),
            )),
            other => other,
        }
    }
}
