//! A piecewise linear problem in exact numbers, with the fact behind each of its parts.

use dashu_ratio::RBig;
use num_traits::{One, Signed, Zero};
use phaselab_logic::linear::Piecewise;

use super::affine::Affine;
use super::prover::{Fact, Reasons};

/// A variable that equals the greater of two options.
pub(super) struct Gate {
    pub(super) variable: u32,
    pub(super) options: [Affine; 2],
    /// That it is at least each option.
    pub(super) above: [Fact; 2],
    /// That it is at most one of them.
    pub(super) cases: Fact,
}

impl Gate {
    /// How far the second option lies above the first.
    pub(super) fn lead(&self) -> Affine {
        self.options[1].minus(&self.options[0])
    }

    /// How far the variable lies above an option, which is never below 0.
    pub(super) fn excess(&self, option: usize) -> Affine {
        Affine::variable(self.variable).minus(&self.options[option])
    }
}

/// A function that must be at least 0, or above it.
pub(super) struct Row {
    pub(super) function: Affine,
    pub(super) is_strict: bool,
    pub(super) fact: Fact,
}

#[derive(Clone)]
pub(super) struct Bound {
    pub(super) value: RBig,
    /// None is needed for 0 from below and for 1 from above.
    pub(super) fact: Option<Fact>,
}

pub(super) struct System {
    pub(super) atoms: u32,
    /// The atoms that nothing defines.
    pub(super) inputs: Vec<u32>,
    /// Each after the gates that it uses.
    pub(super) gates: Vec<Gate>,
    pub(super) rows: Vec<Row>,
    /// What is maximised. Its fact is there only while a proof is written.
    pub(super) score: Option<Row>,
    /// Each variable's lower and upper bound. An input's are constraints, and a gate's follow from those.
    pub(super) bounds: Vec<[Bound; 2]>,
    /// The variables that have been substituted away, each as a function of some that went later, or never.
    pub(super) eliminated: Vec<(u32, Affine)>,
}

impl System {
    /// The checker numbers three clauses for each gate, and then the rows.
    pub(super) fn new(form: &Piecewise) -> Self {
        let gate = |(place, options): (usize, &[_; 2])| {
            let options = options.each_ref().map(Affine::from);
            Gate {
                variable: form.atoms + place as u32,
                above: [0, 1].map(|option| Fact::premise(3 * place + option + 1, &options[option])),
                cases: Fact::premise(3 * place + 3, &options[0]),
                options,
            }
        };
        let row = |(number, (function, is_strict)): (usize, &(_, bool))| {
            let function = Affine::from(function);
            Row { fact: Fact::premise(number, &function), function, is_strict: *is_strict }
        };
        let range = [RBig::zero(), RBig::one()].map(|value| Bound { value, fact: None });
        Self {
            atoms: form.atoms,
            inputs: (0..form.atoms).collect(),
            gates: form.maxima.iter().enumerate().map(gate).collect(),
            rows: (3 * form.maxima.len() + 1..).zip(&form.rows).map(row).collect(),
            score: form.score.as_ref().map(|score| Row {
                function: score.into(),
                is_strict: false,
                fact: Fact::default(),
            }),
            bounds: vec![range; form.atoms as usize + form.maxima.len()],
            eliminated: Vec::new(),
        }
    }

    /// The greatest value of a function within the bounds.
    pub(super) fn greatest(&self, function: &Affine) -> RBig {
        function.at(|variable, is_positive| {
            &self.bounds[variable as usize][usize::from(is_positive)].value
        })
    }

    pub(super) fn least(&self, function: &Affine) -> RBig {
        function.at(|variable, is_positive| {
            &self.bounds[variable as usize][usize::from(!is_positive)].value
        })
    }

    /// The bounds that add up to [`Self::greatest`] less the function.
    pub(super) fn why_greatest(&self, function: &Affine) -> Reasons {
        let reason = |(variable, factor): &(u32, dashu_int::IBig)| {
            let bound = &self.bounds[*variable as usize][usize::from(factor.is_positive())];
            Some((function.share(&factor.abs()), bound.fact.clone()?))
        };
        function.terms.iter().filter_map(reason).collect()
    }

    /// Whether no values within the bounds satisfy a row.
    pub(super) fn refutes(&self, function: &Affine, is_strict: bool) -> bool {
        let greatest = self.greatest(function);
        greatest.is_negative() || is_strict && greatest.is_zero()
    }

    /// The atoms' values, from those of the inputs and the gates.
    pub(super) fn model(&self, mut values: Vec<RBig>) -> Vec<RBig> {
        for (variable, definition) in self.eliminated.iter().rev() {
            values[*variable as usize] = definition.at(|other, _| &values[other as usize]);
        }
        values.truncate(self.atoms as usize);
        values
    }
}
