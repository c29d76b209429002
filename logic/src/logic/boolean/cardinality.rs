//! "At most k of these literals are true", as clauses.
//!
//! Every encoding here is arc-consistent: once k inputs are true, unit propagation makes the others
//! false.

use std::str::FromStr;

use super::cnf::{ClauseSink, Cnf};
use crate::logic::base::{Literal, MAX_VARIABLES};
use crate::text::choose;

/// The most clauses that cardinality constraints may add to one problem.
pub(super) const MAX_CLAUSES: u128 = 50_000_000;

/// An encoding of at-most-k.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cardinality {
    /// A clause for each pair. Only for k = 1.
    Quadratic,
    /// A sequential counter, in n + 2k(n − 1) clauses.
    Ladder,
    /// Groups of three inputs, chained by new variables. Only for k = 1.
    Heule,
    /// Each input spells its own number in ⌈log₂ n⌉ new variables. Only for k = 1.
    Logarithmic,
    /// Batcher's odd-even merge sort, with three clauses for each comparator.
    Sorting,
}

impl FromStr for Cardinality {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match choose("encoding", name, Self::NAMES)? {
            "quadratic" => Self::Quadratic,
            "ladder" => Self::Ladder,
            "heule" => Self::Heule,
            "logarithmic" => Self::Logarithmic,
            _ => Self::Sorting,
        })
    }
}

impl Cardinality {
    /// The names that [`FromStr`] reads.
    pub const NAMES: &[&str] = &["quadratic", "ladder", "heule", "logarithmic", "sorting"];

    /// At most `k` of the variables 1 to `inputs`. New variables come after them.
    pub fn encode(self, inputs: u32, k: u32) -> Result<Cnf, String> {
        if k > 1 && k < inputs && !matches!(self, Self::Ladder | Self::Sorting) {
            return Err(format!(
                "this encoding expresses only at most one, not at most {k}; use ladder or sorting"
            ));
        }
        let clauses = self.size(inputs, k);
        if clauses > MAX_CLAUSES || inputs > MAX_VARIABLES / 2 {
            return Err(too_large(clauses));
        }
        let mut cnf = Cnf::new(inputs);
        self.add(&mut cnf, &(0..inputs).map(Literal::positive).collect::<Vec<_>>(), k as usize);
        Ok(cnf)
    }

    /// An upper bound on the number of clauses.
    pub(super) fn size(self, inputs: u32, k: u32) -> u128 {
        let (n, bits) = (u128::from(inputs), u128::from(bits(inputs as usize)));
        match self {
            _ if k == 0 || k >= inputs => n,
            Self::Quadratic => n * (n - 1) / 2,
            Self::Ladder => n + 2 * u128::from(k) * n,
            Self::Heule => 3 * n,
            Self::Logarithmic => n * bits,
            Self::Sorting => 3 * n * bits * (bits + 1) / 4 + 1,
        }
    }

    /// Adds the constraint, which this encoding must be able to express.
    pub(super) fn add(self, cnf: &mut Cnf, inputs: &[Literal], k: usize) {
        match self {
            _ if k >= inputs.len() => {}
            _ if k == 0 => inputs.iter().for_each(|&input| cnf.add_clause(&[!input])),
            Self::Quadratic => quadratic(cnf, inputs),
            Self::Ladder => ladder(cnf, inputs, k),
            Self::Heule => heule(cnf, inputs),
            Self::Logarithmic => logarithmic(cnf, inputs),
            Self::Sorting => sorting_network(cnf, inputs, k),
        }
    }
}

pub(super) fn too_large(clauses: u128) -> String {
    format!(
        "the encoding would have about {clauses} clauses, and the limit is {MAX_CLAUSES}; choose a smaller encoding"
    )
}

fn bits(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}

fn quadratic(cnf: &mut Cnf, inputs: &[Literal]) {
    for (place, &a) in inputs.iter().enumerate() {
        inputs[place + 1..].iter().for_each(|&b| cnf.add_clause(&[!a, !b]));
    }
}

fn ladder(cnf: &mut Cnf, inputs: &[Literal], k: usize) {
    // rung[j]: more than j of the inputs so far are true.
    let mut previous: Vec<Literal> = Vec::new();
    for &input in inputs {
        let rung: Vec<Literal> = (0..k).map(|_| cnf.fresh()).collect();
        cnf.add_clause(&[!input, rung[0]]);
        for (j, &before) in previous.iter().enumerate() {
            cnf.add_clause(&[!before, rung[j]]);
            match rung.get(j + 1) {
                Some(&one_more) => cnf.add_clause(&[!before, !input, one_more]),
                None => cnf.add_clause(&[!before, !input]),
            }
        }
        previous = rung;
    }
}

fn heule(cnf: &mut Cnf, inputs: &[Literal]) {
    let (mut carried, mut rest) = (inputs[0], &inputs[1..]);
    while rest.len() > 3 {
        let later = cnf.fresh();
        quadratic(cnf, &[carried, rest[0], rest[1], later]);
        (carried, rest) = (!later, &rest[2..]);
    }
    quadratic(cnf, &[&[carried], rest].concat());
}

fn logarithmic(cnf: &mut Cnf, inputs: &[Literal]) {
    for bit in 0..bits(inputs.len()) {
        let digit = cnf.fresh();
        for (number, &input) in inputs.iter().enumerate() {
            cnf.add_clause(&[!input, digit.negated_if(number >> bit & 1 == 0)]);
        }
    }
}

fn sorting_network(cnf: &mut Cnf, inputs: &[Literal], k: usize) {
    let mut wires = inputs.to_vec();
    let n = wires.len();
    for run in (0..bits(n)).map(|level| 1 << level) {
        for gap in (0..=usize::ilog2(run)).rev().map(|level| 1 << level) {
            for start in (gap % run..n - gap).step_by(2 * gap) {
                for i in (start..(start + gap).min(n - gap))
                    .filter(|i| i / (2 * run) == (i + gap) / (2 * run))
                {
                    let (a, b, either, both) = (wires[i], wires[i + gap], cnf.fresh(), cnf.fresh());
                    cnf.add_clause(&[!a, either]);
                    cnf.add_clause(&[!b, either]);
                    cnf.add_clause(&[!a, !b, both]);
                    (wires[i], wires[i + gap]) = (either, both);
                }
            }
        }
    }
    cnf.add_clause(&[!wires[k]]);
}
