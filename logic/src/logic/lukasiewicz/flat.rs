//! Flat clauses, which are all that the solvers and the proofs have to know.
//!
//! A flat clause is one of three things. With L a sum of literals and multiples, and S a group's sum:
//! L ≥ 1; z ≥ min(1, S) for a literal z; or a disjunction of [`UNBOUNDED`] terms.

use std::borrow::Cow;

use super::form::{Clause, Form, Term};
use crate::logic::base::{Inequality, Literal, UNBOUNDED};

fn is_crisp(term: &Term<'_>) -> bool {
    matches!(term, Term::Multiple(_, UNBOUNDED) | Term::Power(_, UNBOUNDED))
}

/// Whether a term is 1 − min(1, S), where S can pass 1.
fn is_group(term: &Term<'_>) -> bool {
    matches!(term, Term::Negated([_, _, ..]) | Term::Power(..)) && !is_crisp(term)
}

impl Clause<'_> {
    /// Whether [`Form::flattened`] would leave it as it is.
    #[inline]
    pub fn is_flat(&self) -> bool {
        if self.as_simple().is_some() {
            return true;
        }
        let mut terms = self.clone();
        match [terms.next(), terms.next(), terms.next()] {
            [Some(group), Some(Term::Literal(_)), None] if is_group(&group) => true,
            [Some(Term::Literal(_)), Some(group), None] if is_group(&group) => true,
            _ => {
                self.clone().all(|term| is_crisp(&term))
                    || !self.clone().any(|term| is_crisp(&term) || is_group(&term))
            }
        }
    }

    /// A flat clause holds exactly where one of these does, if truth values run from 0 to `top`.
    pub fn options(&self, top: i64) -> Vec<Inequality> {
        let at_least = |terms: &[(Literal, i64)], least| {
            Inequality::of_literals(terms.iter().copied(), top, least)
        };
        let (mut options, mut sum, mut group) = (Vec::new(), Vec::new(), Vec::new());
        for term in self.clone() {
            match term {
                Term::Multiple(l, UNBOUNDED) => options.push(at_least(&[(l, 1)], 0).strictly()),
                Term::Power(l, UNBOUNDED) => options.push(at_least(&[(l, 1)], top)),
                Term::Literal(l) => sum.push((l, 1)),
                Term::Multiple(l, factor) => sum.push((l, factor.into())),
                Term::Negated(&[l]) => sum.push((!l, 1)),
                Term::Negated(literals) => group.extend(literals.iter().map(|&l| (l, -1))),
                Term::Power(l, exponent) => group.push((!l, -i64::from(exponent))),
            }
        }
        if !group.is_empty() {
            group.extend(&sum);
            options.push(at_least(&group, 0));
        }
        options.extend((!sum.is_empty()).then(|| at_least(&sum, top)));
        options
    }
}

impl Form {
    /// Flat clauses that have a model exactly where these have one. New variables follow the form's own.
    /// What a clause becomes depends only on the clauses before it.
    pub fn flattened(&self) -> Cow<'_, Self> {
        if self.clauses().all(|clause| clause.is_flat()) {
            return Cow::Borrowed(self);
        }
        let mut flat =
            Self::with_capacity(self.variables, self.clauses().len(), self.literals().len());
        self.clauses().for_each(|clause| flat.add_flattened(clause));
        Cow::Owned(flat)
    }

    /// For each flat clause, the place of the clause that it comes from.
    pub fn owners(&self) -> Vec<u32> {
        let (mut flat, mut owners) = (Self::new(self.variables), Vec::new());
        for (place, clause) in (0..).zip(self.clauses()) {
            flat.add_flattened(clause);
            owners.resize(flat.clauses().len(), place);
        }
        owners
    }

    fn add_flattened(&mut self, clause: Clause<'_>) {
        if clause.is_flat() {
            clause.for_each(|term| self.push(term));
            return self.end_clause();
        }
        let (mut crisp, mut sum): (Vec<_>, Vec<_>) = clause.partition(is_crisp);
        for group in sum.iter_mut().filter(|term| is_group(term)) {
            let head = self.fresh();
            self.add_terms(&[*group, Term::Literal(head)]);
            *group = Term::Literal(!head);
        }
        if crisp.is_empty() {
            return self.add_terms(&sum);
        }
        if let [Term::Literal(only)] = sum[..] {
            crisp.push(Term::Power(only, UNBOUNDED));
            return self.add_terms(&crisp);
        }
        // A new variable stands in for the sum, which it cannot exceed.
        let stand_in = self.fresh();
        sum.push(Term::Literal(!stand_in));
        crisp.push(Term::Power(stand_in, UNBOUNDED));
        [sum, crisp].iter().for_each(|terms| self.add_terms(terms));
    }

    pub(crate) fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal::positive(self.variables - 1)
    }
}
