//! Finding parity constraints among clauses, in any order.
//!
//! A clause on k variables forbids one of their valuations. If clauses on the same variables forbid all 2^(k − 1)
//! valuations of one parity, they say that the variables' sum has the other. So a unit clause is such a constraint, and
//! so are the two clauses of an equivalence.
//!
//! Invariant: each constraint is equivalent to its clauses. The method is from Soos, "Enhanced Gaussian elimination
//! in DPLL-based SAT solvers" (2010).

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;

use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;
use crate::random::scrambled;

/// A wider constraint would have more clauses than any file gives one.
const WIDEST: usize = 20;

#[derive(Default)]
pub(crate) struct System {
    pub(crate) variables: u32,
    /// Each constraint's variables, in rising order.
    pub(crate) rows: Lists<u32>,
    /// Whether an odd number of them must be true.
    pub(crate) is_odd: Vec<bool>,
    /// The places of its clauses.
    pub(crate) clauses: Lists<u32>,
    /// For each clause, whether it is part of a constraint.
    pub(crate) covers: Vec<bool>,
}

/// Whether each variable seems to be negated just as often as not, outside unit clauses. That is quick to see, and
/// is so if the clauses are all parities, or if their negations are clauses too.
pub(crate) fn has_balanced_signs(cnf: &Cnf) -> bool {
    let signed = |literal: &Literal| match scrambled(literal.variable().into()) {
        hash if literal.is_negative() => hash.wrapping_neg(),
        hash => hash,
    };
    let longer = cnf.clauses().filter(|clause| clause.len() > 1);
    longer.flatten().map(signed).fold(0, u64::wrapping_add) == 0
}

fn negations(clause: &[Literal]) -> usize {
    clause.iter().filter(|literal| literal.is_negative()).count()
}

/// The same for all the clauses of one constraint.
fn key(clause: &[Literal]) -> u64 {
    let hashes = clause.iter().map(|literal| scrambled(literal.variable().into()));
    hashes.fold(negations(clause) as u64 % 2, u64::wrapping_add)
}

impl System {
    pub(crate) fn recover(cnf: &Cnf, budget: &Budget) -> Result<Self, Exhausted> {
        let mut keyed = Vec::with_capacity(cnf.clauses().len());
        for (place, clause) in (0u32..).zip(cnf.clauses()).filter(|one| one.1.len() <= WIDEST) {
            budget.spend(8 + clause.len())?;
            keyed.push((key(clause), place));
        }
        keyed.sort_unstable_by_key(|entry| entry.0);
        let covers = vec![false; cnf.clauses().len()];
        let mut system = Self { variables: cnf.variables(), covers, ..Self::default() };
        let clause = |place: u32| cnf.clause(place as usize).unwrap_or_default();
        let (mut scope, mut places, mut signs) = (Vec::new(), Vec::new(), Vec::new());
        for alike in keyed.chunk_by(|a, b| a.0 == b.0) {
            budget.spend(16 * alike.len())?;
            places.clear();
            places.extend(alike.iter().map(|entry| entry.1));
            places.sort_unstable();
            let first = clause(places[0]);
            let (needed, is_odd) =
                ((1usize << first.len()).div_ceil(2), negations(first).is_multiple_of(2));
            if places.len() < needed {
                continue;
            }
            scope.clear();
            scope.extend(first.iter().map(|literal| literal.variable()));
            scope.sort_unstable();
            signs.clear();
            places.retain(|&place| {
                let found = signs_within(clause(place), &scope);
                let found = found.filter(|signs| signs.count_ones().is_multiple_of(2) == is_odd);
                signs.extend(found);
                found.is_some()
            });
            signs.sort_unstable();
            signs.dedup();
            if signs.len() == needed {
                system.rows.push(&scope);
                system.is_odd.push(is_odd);
                system.clauses.push(&places);
                places.iter().for_each(|&place| system.covers[place as usize] = true);
            }
        }
        Ok(system)
    }

    /// The clauses as a system, if they are nothing else. A quick look turns most others away.
    pub(crate) fn of_whole(cnf: &Cnf, budget: &Budget) -> Result<Option<Self>, Exhausted> {
        let is_complete = |first: &[Literal]| {
            let (own, needed) = (key(first), 1 << (first.len() - 1));
            let is_alike = |clause: &&[Literal]| clause.len() == first.len() && key(clause) == own;
            cnf.clauses().filter(is_alike).take(needed).count() == needed
        };
        let first = cnf.clauses().find(|clause| (2..=WIDEST).contains(&clause.len()));
        let system = (first.is_none_or(is_complete) && has_balanced_signs(cnf))
            .then(|| Self::recover(cnf, budget))
            .transpose()?;
        Ok(system.filter(|system| !system.covers.contains(&false)))
    }
}

/// A bit for each negated variable of the scope, if the clause has each of them once, and no other.
fn signs_within(clause: &[Literal], scope: &[u32]) -> Option<u32> {
    let (mut seen, mut signs) = (0u32, 0);
    for literal in clause {
        let place = scope.iter().position(|&variable| variable == literal.variable())?;
        seen |= 1 << place;
        signs |= u32::from(literal.is_negative()) << place;
    }
    (clause.len() == scope.len() && seen.count_ones() as usize == scope.len()).then_some(signs)
}
