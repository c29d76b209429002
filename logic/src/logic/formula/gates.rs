//! A theory of Łukasiewicz or Gödel logic as a circuit of five kinds of gate, with negations between them.

use rustc_hash::FxHashMap;

use super::{Binary, Logic, Node, Sense, Theory};
use crate::logic::base::{Literal, UNBOUNDED};

/// Every connective is one of these, with negations on its inputs and output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    One,
    /// The [constant](Theory::constant) of this number.
    Constant(u32),
    Sum(Literal, Literal),
    Max(Literal, Literal),
    Times(Literal, u32),
}

impl Gate {
    pub(crate) fn inputs(self) -> impl Iterator<Item = Literal> {
        let inputs = match self {
            Self::One | Self::Constant(_) => [None; 2],
            Self::Sum(a, b) | Self::Max(a, b) => [Some(a), Some(b)],
            Self::Times(a, _) => [Some(a), None],
        };
        inputs.into_iter().flatten()
    }
}

/// The theory's atoms are the first variables. Each gate is another, after its inputs.
pub(crate) struct Gates {
    atoms: u32,
    has_only_sums: bool,
    gates: Vec<Gate>,
    known: FxHashMap<Gate, Literal>,
    /// For each of the theory's nodes.
    outputs: Vec<Literal>,
}

impl Gates {
    /// Gödel's connectives are defined through Δ, and product logic is taken on 0 and 1 alone.
    pub(crate) fn new(theory: &Theory, logic: Logic) -> Self {
        Self::build(theory, logic, false)
    }

    /// Łukasiewicz logic in sums alone, as the paper has it.
    pub(crate) fn of_sums(theory: &Theory) -> Self {
        Self::build(theory, Logic::Lukasiewicz, true)
    }

    fn build(theory: &Theory, logic: Logic, has_only_sums: bool) -> Self {
        let (atoms, known) = (theory.atoms().len() as u32, FxHashMap::default());
        let mut this = Self { atoms, has_only_sums, gates: Vec::new(), known, outputs: Vec::new() };
        let mut outputs = Vec::with_capacity(theory.nodes().len());
        for node in theory.nodes() {
            let godel = if logic == Logic::Godel { this.godel_node(node, &outputs) } else { None };
            outputs.push(godel.unwrap_or_else(|| this.node(node, &outputs)));
        }
        Self { outputs, ..this }
    }

    pub(crate) fn variables(&self) -> u32 {
        self.atoms + self.gates.len() as u32
    }

    pub(crate) fn output(&self, node: usize) -> Literal {
        self.outputs[node]
    }

    /// The gate of a literal's variable, unless that is an atom.
    pub(crate) fn gate(&self, literal: Literal) -> Option<Gate> {
        literal.variable().checked_sub(self.atoms).map(|place| self.gates[place as usize])
    }

    pub(crate) fn all(&self) -> impl DoubleEndedIterator<Item = (Literal, Gate)> {
        (self.atoms..self.variables()).map(Literal::positive).zip(self.gates.iter().copied())
    }

    /// For each atom and gate, the number of roots and gates that use it, perhaps of only those that lead to a root.
    pub(crate) fn uses(&self, roots: impl Iterator<Item = Literal>, only_live: bool) -> Vec<u32> {
        let mut uses = vec![0; self.variables() as usize];
        roots.for_each(|root| uses[root.variable() as usize] += 1);
        for (output, gate) in self.all().rev() {
            if !only_live || uses[output.variable() as usize] > 0 {
                gate.inputs().for_each(|input| uses[input.variable() as usize] += 1);
            }
        }
        uses
    }

    /// The output that is the objective's [score](super::Sense::score).
    pub(crate) fn score(&self, theory: &Theory) -> Option<Literal> {
        theory
            .objective()
            .map(|(sense, formula)| self.output(formula).negated_if(sense == Sense::Minimize))
    }

    fn add(&mut self, gate: Gate) -> Literal {
        *self.known.entry(gate).or_insert_with(|| {
            self.gates.push(gate);
            Literal::positive(self.atoms + self.gates.len() as u32 - 1)
        })
    }

    fn sum(&mut self, a: Literal, b: Literal) -> Literal {
        self.add(Gate::Sum(a.min(b), a.max(b)))
    }

    fn max(&mut self, a: Literal, b: Literal) -> Literal {
        if !self.has_only_sums {
            return self.add(Gate::Max(a.min(b), a.max(b)));
        }
        let implication = self.sum(!a, b);
        self.sum(!implication, b)
    }

    fn times(&mut self, a: Literal, factor: u32) -> Literal {
        if !self.has_only_sums {
            return self.add(Gate::Times(a, factor));
        }
        // By doubling, so that the size follows the factor's digits.
        (0..factor.ilog2()).rev().fold(a, |partial, bit| {
            let doubled = self.sum(partial, partial);
            if factor >> bit & 1 == 1 { self.sum(doubled, a) } else { doubled }
        })
    }

    /// |a − b|
    fn distance(&mut self, a: Literal, b: Literal) -> Literal {
        let (forward, backward) = (self.sum(!a, b), self.sum(a, !b));
        self.sum(!forward, !backward)
    }

    /// The connectives whose meaning differs in Gödel logic.
    fn godel_node(&mut self, node: &Node, outputs: &[Literal]) -> Option<Literal> {
        let mut implies = |a: usize, b: usize| {
            let excess = !self.sum(!outputs[a], outputs[b]);
            let ordered = !self.times(excess, UNBOUNDED);
            self.max(ordered, outputs[b])
        };
        Some(match *node {
            Node::Binary(Binary::Implies, a, b) => implies(a, b),
            Node::Binary(Binary::Iff, a, b) => {
                let (forward, backward) = (implies(a, b), implies(b, a));
                !self.max(!forward, !backward)
            }
            Node::Binary(Binary::StrongAnd, a, b) => !self.max(!outputs[a], !outputs[b]),
            Node::Not(a) => !self.times(outputs[a], UNBOUNDED),
            Node::Power(a, _) => outputs[a],
            _ => return None,
        })
    }

    fn node(&mut self, node: &Node, outputs: &[Literal]) -> Literal {
        match *node {
            Node::Atom(atom) if atom >= self.atoms => self.add(Gate::Constant(atom)),
            Node::Atom(atom) => Literal::positive(atom),
            Node::Constant(value) => self.add(Gate::One).negated_if(!value),
            Node::Not(a) => !outputs[a],
            Node::Delta(a) => !self.times(!outputs[a], UNBOUNDED),
            Node::Power(a, exponent) => !self.times(!outputs[a], exponent),
            Node::Binary(connective, a, b) => {
                let (a, b) = (outputs[a], outputs[b]);
                match connective {
                    Binary::StrongAnd => !self.sum(!a, !b),
                    Binary::StrongOr => self.sum(a, b),
                    Binary::Implies => self.sum(!a, b),
                    Binary::And => !self.max(!a, !b),
                    Binary::Or => self.max(a, b),
                    Binary::Iff => !self.distance(a, b),
                    Binary::Equal => {
                        let distance = self.distance(a, b);
                        !self.times(distance, UNBOUNDED)
                    }
                    Binary::Less => {
                        let excess = !self.sum(a, !b);
                        self.times(excess, UNBOUNDED)
                    }
                }
            }
        }
    }
}
