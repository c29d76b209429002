//! An order clausal theory as linear real arithmetic on logarithms.

use std::io::{self, Write};

use super::theory::{Conjunction, OrderTheory, Relation};
use crate::logic::base::smtlib::{apply, ask_for_model};

impl OrderTheory {
    /// Writes an SMT-LIB 2 script. Atom i is 0 where `zi` is true, and otherwise `xi` is its negated
    /// logarithm.
    pub(crate) fn write_smtlib(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "(set-option :produce-models true)\n(set-logic QF_LRA)")?;
        for i in 1..=self.atoms.len() {
            writeln!(
                out,
                "(declare-const z{i} Bool)\n(declare-const x{i} Real)\n(assert (>= x{i} 0))"
            )?;
        }
        let is_zero = |side: &Conjunction| match side {
            Conjunction::Zero => "true".into(),
            _ => {
                apply("or", "false", side.powers().iter().map(|power| format!("z{}", power.0 + 1)))
            }
        };
        let logarithm = |side: &Conjunction| {
            apply("+", "0", side.powers().iter().map(|(atom, k)| format!("(* {k} x{})", atom + 1)))
        };
        for clause in &self.clauses {
            let literals = clause.iter().map(|literal| {
                let (left_zero, right_zero) = (is_zero(&literal.left), is_zero(&literal.right));
                let (left, right) = (logarithm(&literal.left), logarithm(&literal.right));
                match literal.relation {
                    Relation::Less => {
                        format!("(and (not {right_zero}) (or {left_zero} (> {left} {right})))")
                    }
                    Relation::Equal => format!(
                        "(and (= {left_zero} {right_zero}) (or {left_zero} (= {left} {right})))"
                    ),
                }
            });
            writeln!(out, "(assert {})", apply("or", "false", literals))?;
        }
        ask_for_model((1..=self.atoms.len()).map(|i| format!("z{i} x{i}")), out)
    }
}
