//! The `linear` solver: the paper's Lemmas 1, 2, 4 and 6, in time linear in the form's size.
//!
//! After unit propagation every clause has two literals or more. Then 1/2 everywhere is a model, if
//! that is a truth value. If it is not, the two values nearest to it satisfy every longer clause,
//! and the clauses with two literals are a Boolean 2-SAT problem.

use phaselab_logic::lukasiewicz::{Clause, Form, Term};
use phaselab_logic::{Literal, TruthValues, Valuation};

use crate::answer::SolveError;
use crate::budget::{Budget, Search};
use crate::components::TwoSat;
use crate::lists::Lists;

/// The number of literals in a term, where l^k has k.
fn length(term: Term<'_>) -> u64 {
    match term {
        Term::Literal(_) => 1,
        Term::Multiple(_, count) | Term::Power(_, count) => count.into(),
        Term::Negated(group) => group.len() as u64,
    }
}

/// Whether the lemmas cover the form, or the reason why not.
pub(crate) fn check_fragment(form: &Form, values: TruthValues) -> Result<(), SolveError> {
    for (number, clause) in (1..).zip(form.clauses()) {
        let literals: u64 = clause.clone().map(length).sum();
        let cause = match literals {
            ..=2 => continue,
            _ if clause.clone().any(|term| length(term) > 1) => {
                "and a negated group or a power (l^k counts as k literals)"
            }
            _ if values == TruthValues::BOOLEAN => {
                "and with two truth values that is Boolean satisfiability"
            }
            _ => continue,
        };
        let reason = format!(
            "is outside the linear solver's fragment: it has {literals} literals, {cause}; use the native solver"
        );
        return Err(SolveError::RefusedClause { number, reason });
    }
    Ok(())
}

/// Passes on the simple clauses that one clause of the fragment amounts to (Lemmas 4 and 6).
fn simple_clauses(clause: Clause<'_>, literals: &mut Vec<Literal>, ends: &mut Vec<u32>) {
    for term in clause {
        match term {
            Term::Literal(literal) | Term::Power(literal, _) => literals.push(literal),
            Term::Multiple(literal, count) => literals.extend((0..count).map(|_| literal)),
            Term::Negated(group) => {
                for (place, &literal) in group.iter().enumerate() {
                    ends.extend((place > 0).then_some(literals.len() as u32));
                    literals.push(!literal);
                }
            }
        }
    }
    ends.push(literals.len() as u32);
}

/// The form must have passed [`check_fragment`].
pub(crate) fn solve(form: &Form, values: TruthValues, budget: &Budget) -> Search<Valuation> {
    let (mut literals, mut ends) = (Vec::with_capacity(form.literals().len()), vec![0]);
    form.clauses().for_each(|clause| simple_clauses(clause, &mut literals, &mut ends));
    let clause = |index: usize| &literals[ends[index] as usize..ends[index + 1] as usize];
    let Some(forced) = propagate_units(form.variables(), ends.len() - 1, clause, budget)? else {
        return Ok(None);
    };

    let steps = values.steps().unwrap_or(2);
    let upper_half = if steps.is_multiple_of(2) {
        None
    } else {
        let value = |literal: &Literal| {
            forced[literal.variable() as usize].map(|value| value != literal.is_negative())
        };
        let remainder = |index: usize| {
            let mut open = clause(index).iter().filter(|literal| value(literal).is_none());
            let pair = [*open.next()?, *open.next()?];
            (open.next().is_none()
                && !clause(index).iter().any(|literal| value(literal) == Some(true)))
            .then_some(pair)
        };
        let pairs: Vec<[Literal; 2]> = (0..ends.len() - 1).filter_map(remainder).collect();
        let Some(model) = TwoSat::new(form.variables(), pairs.iter().copied(), budget)?.model()
        else {
            return Ok(None);
        };
        Some(model)
    };
    let numerator = |(variable, forced): (usize, &Option<bool>)| match forced {
        Some(value) => steps * u32::from(*value),
        None => steps / 2 + u32::from(upper_half.as_ref().is_some_and(|model| model[variable])),
    };
    Ok(Some(Valuation::on_grid(steps, forced.iter().enumerate().map(numerator).collect())))
}

/// The values that unit clauses force, or `None` if they contradict each other.
fn propagate_units<'a>(
    variables: u32,
    clauses: usize,
    clause: impl Fn(usize) -> &'a [Literal],
    budget: &Budget,
) -> Search<Vec<Option<bool>>> {
    let mut forced = vec![None; variables as usize];
    let mut units: Vec<u32> =
        (0..clauses as u32).filter(|&index| clause(index as usize).len() < 2).collect();
    if units.is_empty() {
        return Ok(Some(forced));
    }
    let containing = Lists::build(2 * variables as usize, |lists| {
        (0..clauses).for_each(|index| {
            clause(index).iter().for_each(|literal| lists.push(literal.index(), index as u32))
        });
    });
    // Each clause counts its literals that are not 0, and is read once, when one is left.
    let mut left: Vec<u32> = (0..clauses).map(|index| clause(index).len() as u32).collect();
    while let Some(index) = units.pop() {
        let is_zero =
            |literal: &&Literal| forced[literal.variable() as usize] == Some(literal.is_negative());
        let Some(&unit) = clause(index as usize).iter().find(|literal| !is_zero(literal)) else {
            return Ok(None);
        };
        if forced[unit.variable() as usize].replace(!unit.is_negative()).is_some() {
            continue;
        }
        for &shortened in &containing[(!unit).index()] {
            budget.spend(4)?;
            left[shortened as usize] -= 1;
            units.extend((left[shortened as usize] == 1).then_some(shortened));
        }
    }
    Ok(Some(forced))
}
