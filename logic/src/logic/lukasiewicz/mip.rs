//! An Ł-clausal form as a mixed integer program, by Hähnle's encodings (Lemmas 7 and 8).
//!
//! A clause asks that its terms sum to at least 1 (case 3). A negated group is at least t where its
//! disjunction is at most 1 − t (case 1), which takes one binary variable (case 4): either the
//! group's sum is at most 1 − t, or t is 0. The lemmas' bounds i₁ and i₂ on single literals are
//! substituted away, and a group of any length shares one binary variable.

use std::collections::BTreeMap;
use std::io::{self, Write};

use num_traits::ToPrimitive;

use super::Fixed;
use super::form::{Form, Term};
use crate::logic::base::{Literal, MAX_POWER, TruthValues};

/// A linear expression. The format allows each variable only once in a row.
#[derive(Default)]
struct Row {
    coefficients: BTreeMap<(char, u32), i64>,
    constant: i64,
}

impl Row {
    fn add(&mut self, name: (char, u32), coefficient: i64) {
        *self.coefficients.entry(name).or_default() += coefficient;
    }

    fn add_literal(&mut self, literal: Literal, factor: i64, one: i64) {
        self.add(
            ('x', literal.variable() + 1),
            if literal.is_negative() { -factor } else { factor },
        );
        self.constant += if literal.is_negative() { factor * one } else { 0 };
    }

    fn write(&self, relation: &str, bound: i64, out: &mut dyn Write) -> io::Result<()> {
        if self.coefficients.is_empty() {
            write!(out, " 0 zero")?;
        }
        for (place, ((letter, number), coefficient)) in self.coefficients.iter().enumerate() {
            let separator = if place % 8 == 7 { "\n" } else { "" };
            write!(out, "{separator} {coefficient:+} {letter}{number}")?;
        }
        writeln!(out, " {relation} {}", bound - self.constant)
    }
}

impl Form {
    /// Writes an LP file. With infinitely many values, `x1`, `x2`, … are reals from 0 to 1;
    /// otherwise they are integers that count steps.
    pub(crate) fn write_lp(
        &self,
        values: TruthValues,
        fixed: &[Fixed],
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let one = i64::from(values.steps().unwrap_or(1));
        writeln!(out, "Minimize\n 0 zero\nSubject To\n zero = 0")?;
        for (variable, value) in fixed {
            let (x, value) = (variable + 1, value * num_bigint::BigInt::from(one));
            // Solvers refuse large coefficients, and would round them anyway.
            match value.denom().to_u32() {
                Some(denominator) => writeln!(out, " {denominator} x{x} = {}", value.numer()),
                None => writeln!(out, " x{x} = {:e}", value.to_f64().unwrap_or_default()),
            }?;
        }
        let mut groups = 0;
        for clause in self.clauses() {
            let mut sum = Row::default();
            for term in clause {
                let group: Vec<(Literal, i64)> = match term {
                    Term::Literal(literal) => {
                        sum.add_literal(literal, 1, one);
                        continue;
                    }
                    Term::Multiple(literal, factor @ ..=MAX_POWER) => {
                        sum.add_literal(literal, factor.into(), one);
                        continue;
                    }
                    Term::Power(literal, exponent @ ..=MAX_POWER) => {
                        vec![(!literal, exponent.into())]
                    }
                    Term::Negated(group) => group.iter().map(|&literal| (literal, 1)).collect(),
                    _ => return Err(io::Error::other("an LP file cannot express Δ, `=` or `<`")),
                };
                groups += 1;
                sum.add(('t', groups), 1);
                let (mut within, mut vanishes) = (Row::default(), Row::default());
                group
                    .iter()
                    .for_each(|&(literal, factor)| within.add_literal(literal, factor, one));
                within.add(
                    ('v', groups),
                    -one * (group.iter().map(|(_, factor)| factor).sum::<i64>() - 1),
                );
                vanishes.add(('v', groups), one);
                for mut row in [within, vanishes] {
                    row.add(('t', groups), 1);
                    row.write("<=", one, out)?;
                }
            }
            sum.write(">=", one, out)?;
        }
        writeln!(out, "Bounds")?;
        (1..=self.variables).try_for_each(|x| writeln!(out, " 0 <= x{x} <= {one}"))?;
        if values.steps().is_some() {
            writeln!(out, "General")?;
            (1..=self.variables).try_for_each(|x| writeln!(out, " x{x}"))?;
        }
        writeln!(out, "Binary")?;
        (1..=groups).try_for_each(|v| writeln!(out, " v{v}"))?;
        writeln!(out, "End")
    }
}
