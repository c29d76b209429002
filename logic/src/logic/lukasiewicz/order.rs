//! The order encoding of a finite-valued Ł-clausal form as Boolean clauses.
//!
//! With n steps, a variable x becomes the n Boolean variables x ≥ 1, …, x ≥ n. A clause of up to
//! three literals is written directly, with no new variable and with full propagation of bounds.
//! Longer sums are chained through new variables, three operands at a time.

use super::form::{Form, Term};
use crate::logic::base::{Literal, MAX_VARIABLES, Valuation};
use crate::logic::boolean::{ClauseSink, Cnf};

/// The most Boolean clauses that an order encoding may have.
const MAX_CLAUSES: u128 = 30_000_000;

/// An order encoding that would not fit.
#[derive(Debug, thiserror::Error)]
#[error(
    "the order encoding is too large to build: about {clauses} clauses, and the limit is {MAX_CLAUSES}; use fewer truth values, or the native solver"
)]
pub struct TooLarge {
    clauses: u128,
}

/// A form that is known to have an order encoding of a tolerable size.
pub struct OrderEncoding<'a> {
    form: &'a Form,
    steps: u32,
}

impl<'a> OrderEncoding<'a> {
    /// The encoding of `form` with `steps + 1` truth values.
    pub fn new(form: &'a Form, steps: u32) -> Result<Self, TooLarge> {
        let n = u128::from(steps);
        let links: usize = form.clauses().map(|clause| links(clause.map(length).sum())).sum();
        let variables = (u128::from(form.variables) + links as u128) * n;
        let clauses =
            variables + form.clauses().len() as u128 * n + links as u128 * n * (n - 1) / 2;
        if clauses > MAX_CLAUSES || variables > u128::from(MAX_VARIABLES) {
            return Err(TooLarge { clauses });
        }
        Ok(Self { form, steps })
    }

    /// Sends the clauses to `sink`. Gives up, and returns false, as soon as `stop` says so.
    pub fn emit(&self, sink: &mut impl ClauseSink, mut stop: impl FnMut() -> bool) -> bool {
        let mut encoder = Encoder { sink, steps: self.steps, variables: 0, clause: Vec::new() };
        for _ in 0..self.form.variables {
            encoder.fresh();
        }
        self.form.clauses().all(|clause| {
            encoder.clause(clause);
            !stop()
        })
    }

    /// The clauses. Variable `i`, from 1, is at least `k` steps where `(i − 1)·steps + k` is true.
    pub fn to_cnf(&self) -> Cnf {
        let mut cnf = Cnf::new(self.form.variables * self.steps);
        self.emit(&mut cnf, || false);
        cnf
    }

    /// The values that a Boolean model gives to the first `variables` variables.
    pub fn decode(variables: u32, steps: u32, is_true: impl Fn(u32) -> bool) -> Valuation {
        let value = |x: u32| (0..steps).filter(|k| is_true(x * steps + k)).count() as u32;
        Valuation::on_grid(steps, (0..variables).map(value).collect())
    }
}

fn length(term: Term<'_>) -> usize {
    if let Term::Negated(group) = term { group.len() } else { 1 }
}

/// The number of three-operand sums in a clause of so many literals.
fn links(literals: usize) -> usize {
    literals.saturating_sub(2)
}

/// A value whose bounds are Boolean literals: min(1, factor · literal), or its negation.
#[derive(Clone, Copy)]
struct Operand {
    literal: Literal,
    factor: u32,
    negated: bool,
}

impl Operand {
    fn plain(literal: Literal) -> Self {
        Self { literal, factor: 1, negated: false }
    }

    fn not(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

struct Encoder<'a, S> {
    sink: &'a mut S,
    steps: u32,
    variables: u32,
    clause: Vec<Literal>,
}

impl<S: ClauseSink> Encoder<'_, S> {
    fn fresh(&mut self) -> Operand {
        let first = self.variables * self.steps;
        for k in first + 1..first + self.steps {
            self.sink.add_clause(&[!Literal::positive(k), Literal::positive(k - 1)]);
        }
        self.variables += 1;
        Operand::plain(Literal::positive(self.variables - 1))
    }

    /// The Boolean literal for `operand ≥ k`, where `k` is from 1 to `steps`.
    fn at_least(&self, operand: Operand, k: u32) -> Literal {
        let mirror = |k: u32, negate: bool| if negate { self.steps + 1 - k } else { k };
        let negative = operand.literal.is_negative();
        let k = mirror(mirror(k, operand.negated).div_ceil(operand.factor), negative);
        Literal::new(operand.literal.variable() * self.steps + k - 1, negative != operand.negated)
    }

    /// Adds the clause of these bounds. A bound past the top is false.
    fn add(&mut self, bounds: impl IntoIterator<Item = (Operand, u32)>) {
        self.clause.clear();
        for (operand, k) in bounds.into_iter().filter(|&(_, k)| k <= self.steps) {
            self.clause.push(self.at_least(operand, k));
        }
        self.sink.add_clause(&self.clause);
    }

    /// The operands sum to at least 1: for each way to fall one step short, one of them is higher.
    fn sum_reaches_one(&mut self, operands: &[Operand]) {
        let n = self.steps;
        match *operands {
            [a] => self.add([(a, n)]),
            [a, b] => (0..n).for_each(|i| self.add([(a, i + 1), (b, n - i)])),
            [a, b, c] => (0..n).for_each(|i| {
                (0..n - i).for_each(|j| self.add([(a, i + 1), (b, j + 1), (c, n - i - j)]))
            }),
            _ if n == 1 || operands.is_empty() => {
                self.add(operands.iter().map(|&operand| (operand, 1)))
            }
            _ => {
                let (middle, last) = operands[1..].split_at(operands.len() - 3);
                let partial = middle.iter().fold(operands[0], |partial, &next| {
                    let sum = self.fresh();
                    self.sum_reaches_one(&[sum.not(), partial, next]);
                    sum
                });
                self.sum_reaches_one(&[partial, last[0], last[1]]);
            }
        }
    }

    /// sum ≥ a ⊕ b
    fn covers(&mut self, sum: Operand, a: Operand, b: Operand) {
        let n = self.steps;
        for i in 0..=n {
            for j in u32::from(i == 0)..=n - i {
                self.add([(a.not(), n + 1 - i), (b.not(), n + 1 - j), (sum, i + j)]);
            }
        }
    }

    /// An operand that is at least the strong disjunction of `group`: `result`, if one is given.
    fn group(&mut self, group: &[Literal], result: Option<Operand>) -> Operand {
        let mut partial = Operand::plain(group[0]);
        for (place, &literal) in group.iter().enumerate().skip(1) {
            let sum = result.filter(|_| place + 1 == group.len()).unwrap_or_else(|| self.fresh());
            self.covers(sum, partial, Operand::plain(literal));
            partial = sum;
        }
        partial
    }

    fn clause(&mut self, clause: super::Clause<'_>) {
        let (mut operands, mut groups) = (Vec::new(), Vec::new());
        for term in clause {
            match term {
                Term::Literal(literal) => operands.push(Operand::plain(literal)),
                Term::Multiple(literal, factor) => {
                    operands.push(Operand { literal, factor, negated: false })
                }
                Term::Power(literal, factor) => {
                    operands.push(Operand { literal: !literal, factor, negated: true })
                }
                Term::Negated(&[literal]) => operands.push(Operand::plain(!literal)),
                Term::Negated(group) => groups.push(group),
            }
        }
        if let (&[operand], &[group]) = (&operands[..], &groups[..]) {
            self.group(group, Some(operand));
        } else {
            for group in groups {
                operands.push(self.group(group, None).not());
            }
            self.sum_reaches_one(&operands);
        }
    }
}
