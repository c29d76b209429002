//! An Ł-clausal form as the core's rules, and crisp clauses.

use phaselab_logic::Literal;
use phaselab_logic::lukasiewicz::{Form, Term, UNBOUNDED};

use crate::cdcl::{Bound, Load, Rules, Scale, Solver, Tuning};

/// A statement about a literal that is simply true or false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Crisp {
    pub(super) literal: Literal,
    /// The literal is 1; otherwise it is only above 0.
    pub(super) fully: bool,
}

impl Crisp {
    pub(super) fn one(literal: Literal) -> Self {
        Self { literal, fully: true }
    }

    fn above_zero(literal: Literal) -> Self {
        Self { literal, fully: false }
    }

    pub(super) fn bound(self, top: i32) -> Bound {
        Bound::new(self.literal, if self.fully { top } else { 1 })
    }
}

/// It means the same with any number of truth values. A rule with a premise has one loss, of weight 1.
#[derive(Default)]
pub(super) struct System {
    pub(super) variables: u32,
    pub(super) rules: Rules,
    pub(super) clauses: Vec<Vec<Crisp>>,
}

pub(super) fn once(view: Literal) -> Load {
    Load { view, weight: 1 }
}

impl System {
    /// Its rules and crisp clauses are the clauses of the [flat](Form::flattened) form.
    pub(super) fn new(form: &Form) -> Self {
        Self::if_flat(form).unwrap_or_else(|| Self::new(&form.flattened()))
    }

    fn if_flat(form: &Form) -> Option<Self> {
        let rules = Rules::with_capacity(form.clauses().len(), form.literals().len());
        let mut system = Self { variables: form.variables(), rules, clauses: Vec::new() };
        let (mut losses, mut premise, mut crisp) = (Vec::new(), Vec::new(), Vec::new());
        for clause in form.clauses() {
            if let Some(literals) = clause.as_simple() {
                system.rules.push(literals.iter().map(|&literal| once(!literal)), []);
                continue;
            }
            // The other shape of the random families, without the general case's bookkeeping.
            let mut terms = clause.clone();
            if let (Some(Term::Negated(group @ [_, _, ..])), Some(&[head])) =
                (terms.next(), terms.as_simple())
            {
                system.rules.push([once(!head)], group.iter().copied().map(once));
                continue;
            }
            if !clause.is_flat() {
                return None;
            }
            for term in clause {
                match term {
                    Term::Multiple(literal, UNBOUNDED) => crisp.push(Crisp::above_zero(literal)),
                    Term::Power(literal, UNBOUNDED) => crisp.push(Crisp::one(literal)),
                    Term::Literal(literal) => losses.push(once(!literal)),
                    Term::Multiple(literal, weight) => losses.push(Load { view: !literal, weight }),
                    Term::Power(literal, weight) => premise.push(Load { view: !literal, weight }),
                    Term::Negated(&[literal]) => losses.push(once(literal)),
                    Term::Negated(literals) => premise.extend(literals.iter().copied().map(once)),
                }
            }
            match crisp.is_empty() {
                true => system.rules.push(losses.drain(..), premise.drain(..)),
                false => system.clauses.push(std::mem::take(&mut crisp)),
            }
        }
        Some(system)
    }

    /// The core on this system, with values from 0 to `top` that are all first tried at `start`.
    pub(super) fn solver<S: Scale>(&self, top: i32, start: i32) -> Solver<'_, S> {
        self.with_clauses(Solver::new(self.variables, top, start, &self.rules, Tuning::USUAL), top)
    }

    pub(super) fn with_clauses<'a, S: Scale>(
        &self,
        mut solver: Solver<'a, S>,
        top: i32,
    ) -> Solver<'a, S> {
        for clause in &self.clauses {
            solver.add_clause(clause.iter().map(|crisp| crisp.bound(top)));
        }
        solver
    }
}
