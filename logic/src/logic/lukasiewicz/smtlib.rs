//! An Ł-clausal form as SMT-LIB 2.

use std::io::{self, Write};

use super::Fixed;
use super::form::{Form, Term};
use crate::logic::base::smtlib::{apply, ask_for_model};
use crate::logic::base::{Literal, TruthValues, UNBOUNDED};

impl Form {
    /// Writes a script that asks for a model. With infinitely many values, `x1`, `x2`, … are reals
    /// from 0 to 1; otherwise they are integers that count steps.
    pub(crate) fn write_smtlib(
        &self,
        values: TruthValues,
        fixed: &[Fixed],
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (logic, sort, one) =
            values.steps().map_or(("QF_LRA", "Real", 1), |steps| ("QF_LIA", "Int", steps));
        writeln!(out, "(set-option :produce-models true)\n(set-logic {logic})")?;
        for x in 1..=self.variables {
            writeln!(
                out,
                "(declare-const x{x} {sort})\n(assert (and (<= 0 x{x}) (<= x{x} {one})))"
            )?;
        }
        for (variable, value) in fixed {
            let value = value * num_bigint::BigInt::from(one);
            writeln!(
                out,
                "(assert (= (* {} x{}) {}))",
                value.denom(),
                variable + 1,
                value.numer()
            )?;
        }
        let literal = |literal: Literal| match literal.variable() + 1 {
            x if literal.is_negative() => format!("(- {one} x{x})"),
            x => format!("x{x}"),
        };
        let complement =
            |value: String| format!("(let ((s {value})) (ite (< s {one}) (- {one} s) 0))");
        for clause in self.clauses() {
            let terms = clause.map(|term| match term {
                Term::Literal(l) => literal(l),
                Term::Multiple(l, UNBOUNDED) => format!("(ite (> {} 0) {one} 0)", literal(l)),
                Term::Power(l, UNBOUNDED) => format!("(ite (= {} {one}) {one} 0)", literal(l)),
                Term::Multiple(l, factor) => format!("(* {factor} {})", literal(l)),
                Term::Power(l, exponent) => complement(format!("(* {exponent} {})", literal(!l))),
                Term::Negated(group) => {
                    complement(apply("+", "0", group.iter().map(|&l| literal(l))))
                }
            });
            writeln!(out, "(assert (>= {} {one}))", apply("+", "0", terms))?;
        }
        ask_for_model((1..=self.variables).map(|x| format!("x{x}")), out)
    }
}
