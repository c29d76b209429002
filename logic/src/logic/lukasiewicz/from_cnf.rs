//! Boolean satisfiability as Ł-clausal satisfiability (Lemmas 3 and 5).

use super::form::{Form, Term};
use crate::logic::base::Literal;
use crate::logic::boolean::Cnf;

impl Form {
    /// A form whose models, with any number of truth values, are those of `cnf`. The clause
    /// ¬(x ⊕ x) ⊕ x, or (¬x)² ⊕ x if `restricted`, leaves each variable only 0 and 1.
    pub fn from_cnf(cnf: &Cnf, restricted: bool) -> Self {
        let mut form = Self::simple(cnf);
        for x in (0..cnf.variables()).map(Literal::positive) {
            let twice = [x, x];
            let at_most_half = if restricted { Term::Power(!x, 2) } else { Term::Negated(&twice) };
            form.add_terms(&[at_most_half, Term::Literal(x)]);
        }
        form
    }

    /// The clauses of `cnf` with ⊕ for ∨, which is the same thing on two truth values.
    pub(crate) fn simple(cnf: &Cnf) -> Self {
        let mut form =
            Self::with_capacity(cnf.variables(), cnf.clauses().len(), cnf.literals().len());
        for clause in cnf.clauses() {
            clause.iter().for_each(|&literal| form.push(Term::Literal(literal)));
            form.end_clause();
        }
        form
    }
}
