//! A theory of Łukasiewicz logic as a piecewise linear function.
//!
//! Every continuous connective is the greater of two affine functions, or the complement of that: a ⊕ b is
//! 1 − max(0, 1 − a − b). So each [gate](Gates) becomes an unknown that *equals* such a maximum, and the axioms become
//! linear inequalities. A long sum of multiples is one maximum, since clipping at 1 twice is clipping once.
//!
//! Invariant: any values of the atoms give each unknown one value from 0 to 1, and satisfy the rows exactly if they
//! are a model. Proofs cite this form, so it infers nothing: that is left to steps which the checker replays.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use crate::logic::base::{Literal, UNBOUNDED};
use crate::logic::formula::{Gate, Gates, Logic, Theory};

/// Σ coefficient · unknown + `constant`.
#[derive(Clone, Debug)]
pub struct Affine {
    /// Each unknown at most once and in increasing order, with no coefficient 0.
    pub terms: Vec<(u32, BigInt)>,
    /// What is added to them.
    pub constant: BigRational,
}

/// Unknowns that are maxima, and inequalities on them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Piecewise {
    /// The first so many unknowns are the theory's atoms.
    pub atoms: u32,
    /// Each further unknown is the greater of two functions of those before it.
    pub maxima: Vec<[Affine; 2]>,
    /// Each function must be at least 0, or above 0 if it is marked as strict.
    pub rows: Vec<(Affine, bool)>,
    /// The objective's [score](crate::formula::Sense::score).
    pub score: Option<Affine>,
}

/// A number of ones, and multiples of the gates' literals.
type Sum = (i128, Vec<(Literal, i128)>);

fn only(literal: Literal) -> Sum {
    (0, vec![(literal, 1)])
}

/// 1 less the summands.
fn complement(summands: Vec<(Literal, i128)>) -> Sum {
    (1, summands.into_iter().map(|(literal, factor)| (literal, -factor)).collect())
}

struct Circuit<'a> {
    theory: &'a Theory,
    gates: Gates,
    uses: Vec<u32>,
}

impl Piecewise {
    /// `None` if it has Δ, `=` or `<` anywhere but at the top of an axiom.
    pub(crate) fn from_theory(theory: &Theory) -> Option<Self> {
        let gates = Gates::new(theory, Logic::Lukasiewicz);
        let axioms = Vec::from_iter(theory.axioms().iter().map(|&axiom| gates.output(axiom)));
        let (goal, score) = (theory.goal().map(|goal| !gates.output(goal)), gates.score(theory));
        let uses = gates.uses(axioms.iter().copied().chain(goal).chain(score), true);
        let circuit = Circuit { theory, gates, uses };
        let mut rows = circuit.rows(axioms);
        rows.extend(goal.map(|goal| (circuit.positive(goal), true)));
        let score = score.map(only);

        let mut is_needed = vec![false; circuit.uses.len()];
        let need = |is_needed: &mut [bool], sum: &Sum| {
            sum.1.iter().for_each(|term| is_needed[term.0.variable() as usize] = true);
        };
        rows.iter().map(|row| &row.0).chain(&score).for_each(|sum| need(&mut is_needed, sum));
        let mut maxima = Vec::new();
        for (output, gate) in circuit.gates.all().rev() {
            let (literal, options) = match gate {
                _ if !is_needed[output.variable() as usize] => continue,
                Gate::One | Gate::Constant(_) => continue,
                Gate::Times(_, UNBOUNDED) => return None,
                Gate::Max(a, b) => (output, [a, b].map(only)),
                Gate::Sum(..) | Gate::Times(..) => {
                    (!output, [Sum::default(), complement(circuit.summands(gate, true))])
                }
            };
            options.iter().for_each(|sum| need(&mut is_needed, sum));
            maxima.push((literal, options));
        }
        maxima.reverse();

        let atoms = theory.atoms().len() as u32;
        let mut unknowns = Vec::from_iter((0..circuit.gates.variables()).map(Literal::positive));
        for (unknown, (literal, _)) in (atoms..).zip(&maxima) {
            unknowns[literal.variable() as usize] = Literal::new(unknown, literal.is_negative());
        }
        let affine = |sum: &Sum| circuit.affine(sum, &unknowns);
        Some(Self {
            atoms,
            maxima: maxima.iter().map(|(_, options)| options.each_ref().map(affine)).collect(),
            rows: rows.iter().map(|(sum, is_strict)| (affine(sum), *is_strict)).collect(),
            score: score.as_ref().map(affine),
        })
    }
}

impl Circuit<'_> {
    /// Rows that hold exactly where all these literals are 1.
    fn rows(&self, mut open: Vec<Literal>) -> Vec<(Sum, bool)> {
        let (mut rows, mut is_done) = (Vec::new(), vec![false; 2 * self.uses.len()]);
        open.reverse();
        while let Some(literal) = open.pop() {
            match self.gates.gate(literal) {
                _ if std::mem::replace(&mut is_done[literal.index()], true) => {}
                Some(gate @ (Gate::Sum(..) | Gate::Max(..) | Gate::Times(..)))
                    if literal.is_negative() =>
                {
                    open.extend(gate.inputs().map(|input| !input));
                }
                Some(Gate::Times(input, UNBOUNDED)) => rows.push((self.positive(input), true)),
                // A shared multiple stays whole here, so that the two halves of `a <-> 2*b` mirror each other.
                Some(gate @ (Gate::Sum(..) | Gate::Times(..))) => {
                    rows.push(((-1, self.summands(gate, false)), false))
                }
                _ => rows.push(((-1, vec![(literal, 1)]), false)),
            }
        }
        rows
    }

    /// What is above 0 exactly where the literal is.
    fn positive(&self, literal: Literal) -> Sum {
        match self.gates.gate(literal) {
            Some(gate @ Gate::Sum(..)) if literal.is_negative() => {
                complement(self.summands(gate, false))
            }
            _ => only(literal),
        }
    }

    /// What a sum or a multiple adds up, through the sums and multiples in it that nothing else uses, and perhaps
    /// through every multiple of an atom.
    fn summands(&self, gate: Gate, through_multiples: bool) -> Vec<(Literal, i128)> {
        let inputs = |gate: Gate, factor: i128| {
            let factor =
                if let Gate::Times(_, more) = gate { factor * i128::from(more) } else { factor };
            gate.inputs().map(move |input| (input, factor))
        };
        let (mut open, mut summands) = (Vec::from_iter(inputs(gate, 1)), Vec::new());
        while let Some((input, factor)) = open.pop() {
            let is_private = self.uses[input.variable() as usize] == 1;
            let inner = self.gates.gate(input).filter(|inner| match *inner {
                _ if input.is_negative() || factor > u32::MAX.into() => false,
                Gate::Times(_, UNBOUNDED) => false,
                Gate::Times(a, _) => {
                    is_private || through_multiples && self.gates.gate(a).is_none()
                }
                Gate::Sum(..) => is_private,
                _ => false,
            });
            match inner {
                Some(inner) => open.extend(inputs(inner, factor)),
                None => summands.push((input, factor)),
            }
        }
        summands
    }

    /// `unknowns` has the literal over the unknowns that each atom and gate is.
    fn affine(&self, (ones, summands): &Sum, unknowns: &[Literal]) -> Affine {
        let (mut whole, mut fractions, mut terms) = (*ones, BigRational::zero(), BTreeMap::new());
        for &(literal, factor) in summands {
            let unknown = unknowns[literal.variable() as usize].negated_if(literal.is_negative());
            whole += if unknown.is_negative() { factor } else { 0 };
            let factor = if unknown.is_negative() { -factor } else { factor };
            match self.gates.gate(literal) {
                Some(Gate::One) => whole += factor,
                Some(Gate::Constant(atom)) => {
                    fractions +=
                        self.theory.constant(atom).expect("a gate has only the theory's constants")
                            * BigInt::from(factor);
                }
                _ => *terms.entry(unknown.variable()).or_insert(0) += factor,
            }
        }
        let terms =
            terms.into_iter().filter(|term| term.1 != 0).map(|term| (term.0, term.1.into()));
        Affine { terms: terms.collect(), constant: fractions + BigInt::from(whole) }
    }
}
