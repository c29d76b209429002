//! Boolean clauses, and their DIMACS files.

use std::io::{self, Write};

use num_bigint::BigUint;

use super::constraints::PARITY_GROWTH;
use crate::logic::base::building::span;
use crate::logic::base::digest::Digest;
use crate::logic::base::dimacs::{self, Scanner};
use crate::logic::base::{Literal, TruthValues, Valuation};
use crate::text::{InputError, Source};

/// Where an encoding puts its clauses: a [`Cnf`], or a solver.
pub trait ClauseSink {
    /// Adds one clause.
    fn add_clause(&mut self, clause: &[Literal]);
}

/// A conjunction of clauses. Repeated literals and tautologies are kept as they were given.
///
/// Several clauses may together encode one [constraint](Self::constraints), such as a parity or an edge.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cnf {
    variables: u32,
    literals: Vec<Literal>,
    pub(super) ends: Vec<u32>,
    /// The place of each constraint's first clause, and then of the clause after them all. Each later clause is a
    /// constraint of its own. The earlier ones are the *frame*, which is in no constraint.
    pub(super) bounds: Vec<u32>,
    /// How many of the variables, the last ones, only serve to cut long parities.
    pub(super) auxiliary: u32,
}

impl Cnf {
    /// No clauses over `variables` variables. Adding a clause adds the variables that it needs.
    pub fn new(variables: u32) -> Self {
        Self { variables, ..Self::default() }
    }

    /// Reads a DIMACS file. A line such as `x1 -2 3 0` says that an odd number of its literals are true, and
    /// becomes clauses.
    pub fn read(source: &Source) -> Result<Self, InputError> {
        let mut reader = Reader::default();
        let declared = dimacs::read(source, "cnf", &mut reader)?;
        Ok(Self { variables: declared + reader.cnf.auxiliary, ..reader.cnf })
    }

    /// Reads a DIMACS file whose models are to be counted. Weights and projections, which the Model
    /// Counting Competition's format puts in comments, would change the answer, so they are refused.
    pub fn read_for_counting(source: &Source) -> Result<Self, InputError> {
        for (index, line) in source.text().lines().enumerate() {
            let words: Vec<String> = match line.trim_start().bytes().next() {
                Some(b'0'..=b'9' | b'-') | None => continue,
                _ => line.split_whitespace().take(3).map(str::to_lowercase).collect(),
            };
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            let kind = match words[..] {
                ["c", "t", "pwmc" | "wpmc"] => "weighted and projected",
                ["c", "t", "wmc"] | ["c", "p", "weight"] | ["p", "wcnf", _] | ["w", _, _] => {
                    "weighted"
                }
                ["c", "t", "pmc"] | ["c", "p", "show"] | ["p", "pcnf", _] | ["vp", _, _] => {
                    "projected"
                }
                ["c", "weights", number] if number.parse::<f64>().is_ok() => "weighted",
                ["c", "ind", number] if number.parse::<u32>().is_ok() => "projected",
                _ => continue,
            };
            return Err(source.error(index + 1, format!("this file asks for {kind} counting, which is not supported; remove such lines to count all its models")));
        }
        Self::read(source)
    }

    /// Writes a DIMACS file.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "p cnf {} {}", self.variables, self.ends.len())?;
        for clause in self.clauses() {
            clause.iter().try_for_each(|literal| write!(out, "{literal} "))?;
            writeln!(out, "0")?;
        }
        Ok(())
    }

    /// The number of variables, used or not.
    pub fn variables(&self) -> u32 {
        self.variables
    }

    /// The clauses, in order.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[Literal]> + Clone {
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            &self.literals[std::mem::replace(&mut start, end as usize)..end as usize]
        })
    }

    /// The clause at a place, counted from 0.
    #[inline]
    pub fn clause(&self, place: usize) -> Option<&[Literal]> {
        Some(&self.literals[span(&self.ends, place)?])
    }

    /// Every occurrence of a literal, in order.
    pub fn literals(&self) -> &[Literal] {
        &self.literals
    }

    /// A variable that no clause has used yet.
    pub(crate) fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal::positive(self.variables - 1)
    }

    /// The same clauses over `variables` variables, with each variable `v` called `rename(v)`.
    pub(crate) fn renamed(&self, variables: u32, rename: impl Fn(u32) -> u32) -> Self {
        let literals =
            self.literals.iter().map(|l| Literal::new(rename(l.variable()), l.is_negative()));
        let (ends, bounds) = (self.ends.clone(), self.bounds.clone());
        Self { variables, literals: literals.collect(), ends, bounds, auxiliary: self.auxiliary }
    }

    /// Feeds the words that identify these clauses to an instance's hash.
    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.words([self.variables]);
        digest.literals(&self.literals);
        digest.words(self.ends.iter().copied());
    }

    /// Whether `valuation` is Boolean and makes every clause true.
    pub fn is_satisfied_by(&self, valuation: &Valuation) -> bool {
        let holds =
            |literal: &Literal| valuation.is_true(literal.variable()) != literal.is_negative();
        valuation.variables() == self.variables
            && valuation.lies_in(TruthValues::BOOLEAN)
            && self.clauses().all(|clause| clause.iter().any(holds))
    }
}

/// The satisfiability degree of a formula with so many models and variables, in lowest terms.
pub fn degree(models: &BigUint, variables: u32) -> String {
    match models
        .trailing_zeros()
        .map(|twos| (models >> twos, u64::from(variables).saturating_sub(twos)))
    {
        None => "0".into(),
        Some((numerator, 0)) => numerator.to_string(),
        Some((numerator, twos)) => format!("{numerator}/{}", BigUint::from(1u8) << twos),
    }
}

impl ClauseSink for Cnf {
    #[inline]
    fn add_clause(&mut self, clause: &[Literal]) {
        for &literal in clause {
            self.variables = self.variables.max(literal.variable() + 1);
            self.literals.push(literal);
        }
        self.ends.push(self.literals.len() as u32);
    }
}

#[derive(Default)]
struct Reader {
    cnf: Cnf,
    /// The literals so far, within an `x` line.
    parity: Vec<Literal>,
}

impl dimacs::Clauses for Reader {
    fn read_term(&mut self, scanner: &mut Scanner<'_>) -> Result<(), InputError> {
        if self.parity.is_empty() && !scanner.eat_mark(b'x') {
            self.cnf.literals.push(scanner.literal()?);
        } else if scanner.word_is_zero() {
            // Programs differ on what an `x` line with no literal means.
            return Err(scanner.expected("a literal after `x`"));
        } else {
            self.cnf.variables = scanner.variables() + self.cnf.auxiliary;
            self.parity.push(scanner.literal()?);
            scanner.count_literals(PARITY_GROWTH)?;
        }
        scanner.end_word()
    }

    fn end_clause(&mut self) {
        if self.parity.is_empty() {
            self.cnf.ends.push(self.cnf.literals.len() as u32);
        } else {
            self.cnf.add_constraint(|cnf| cnf.add_long_parity(&self.parity));
            self.parity.clear();
        }
    }
}
