//! The `native` solver for Boolean clauses: a portfolio that is chosen by the clauses' shape.
//!
//! - Clauses of two literals go to [2-SAT](crate::components).
//! - Clauses that are all parities go to [Gaussian elimination](parities).
//! - Clauses that [look random](shape) go by [turns] to local search, survey propagation, lookahead and clause learning.
//! - [Sparse](sparse) clauses get a short search that spares the cost of setting up a full one.
//! - Any others go to [clause learning](structured), with what can be found in them: symmetry, parities, and variables
//!   to eliminate.
//!
//! Invariant: the shape decides only how soon the answer comes. Every way but for the first two includes clause
//! learning, which decides anything.

mod blocked;
mod eliminate;
mod gauss;
mod local;
mod lookahead;
mod parities;
mod shape;
mod sparse;
mod structured;
mod survey;
mod symmetry;
mod turns;

use phaselab_logic::boolean::Cnf;
use phaselab_logic::{Literal, Valuation};

use self::shape::Shape;
use crate::budget::{Budget, Exhausted, Search};
use crate::cdcl::{Bound, Discrete, NoTheory, ProofMap, Rules, Solver, Tuning};
use crate::components::TwoSat;
use crate::lists::Lists;
use crate::parity::{QUICK_BITS, System};
use crate::proof::{SharedLog, Step, clause_step};
use crate::scope::Scope;

/// Rare restarts and a long memory, which suit hard refutations. Frequent restarts would escape a bad first choice
/// sooner.
const TUNING: Tuning = Tuning { restart_unit: 512, decay: 0.97 };

pub(crate) fn solve(cnf: &Cnf, log: Option<&SharedLog>, budget: &Budget) -> Search<Valuation> {
    solve_within(cnf, None, log, budget)
}

pub(crate) fn solve_within(
    cnf: &Cnf,
    scope: Option<&Scope>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Valuation> {
    let (variables, no_rules) = (cnf.variables(), Rules::default());
    log.into_iter().for_each(|log| log.lock().booleans = variables);
    if Scope::proper(scope).is_some() {
        // The quick ways have all failed on the whole.
        return match Shape::uniform(cnf) {
            Some(shape) => turns::solve(cnf, shape, None, scope, log, budget),
            None => structured::solve(cnf, scope, log, budget),
        };
    }
    if let Some(pairs) = pairs(cnf) {
        let graph = TwoSat::new(variables, pairs, budget)?;
        // From a variable that implies its negation both ways, two propagations give a proof.
        if let Some(variable) = log.and_then(|_| (0..variables).find(|&x| graph.value(x).is_none()))
        {
            let mut core = new_core(variables, numbered(cnf), &no_rules, log, budget)?;
            core.start_with(variable);
            core.search(&mut NoTheory, u64::MAX, budget)?;
        }
        return Ok(graph.model().map(Valuation::from_bools));
    }
    if let Some(system) = System::of_whole(cnf, budget)?
        && let Some(answer) = parities::attempt(&system.into(), QUICK_BITS, log, budget)?
    {
        return Ok(answer);
    }
    if let Some(shape) = Shape::uniform(cnf) {
        return turns::solve(cnf, shape, None, scope, log, budget);
    }
    match sparse::attempt(cnf, log, budget)? {
        Some(answer) => Ok(answer),
        None => structured::solve(cnf, scope, log, budget),
    }
}

pub(crate) fn numbered(cnf: &Cnf) -> impl Iterator<Item = (&[Literal], Step)> {
    cnf.clauses().zip((0..).map(clause_step))
}

pub(crate) fn new_core<'a, 'b>(
    variables: u32,
    clauses: impl Iterator<Item = (&'b [Literal], Step)>,
    no_rules: &'a Rules,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Result<Solver<'a, Discrete>, Exhausted> {
    let mut core = Solver::new(variables, 1, 0, no_rules, TUNING);
    log.into_iter().for_each(|log| core.keep_boolean_proof(ProofMap::new(log, variables)));
    for (clause, step) in clauses {
        budget.spend(8 * clause.len())?;
        core.add_clause(clause.iter().map(|&literal| Bound::new(literal, 1)), step);
    }
    Ok(core)
}

/// The clauses as pairs, if each has one or two literals.
fn pairs(cnf: &Cnf) -> Option<impl Iterator<Item = [Literal; 2]> + Clone> {
    let all_short = cnf.clauses().all(|clause| matches!(clause.len(), 1 | 2));
    all_short.then(|| cnf.clauses().map(|clause| [clause[0], clause[clause.len() - 1]]))
}

/// Calls `each` with the place of every clause that is no tautology, and its literals as a sorted set.
fn for_each_set(
    cnf: &Cnf,
    budget: &Budget,
    mut each: impl FnMut(usize, &[Literal]),
) -> Result<(), Exhausted> {
    let mut set = Vec::new();
    for (place, clause) in cnf.clauses().enumerate() {
        budget.spend(8 * clause.len())?;
        set.clear();
        set.extend_from_slice(clause);
        set.sort_unstable();
        set.dedup();
        if set.windows(2).all(|pair| pair[1] != !pair[0]) {
            each(place, &set);
        }
    }
    Ok(())
}

pub(crate) fn as_sets(cnf: &Cnf, budget: &Budget) -> Result<Lists<Literal>, Exhausted> {
    let mut sets = Lists::default();
    for_each_set(cnf, budget, |_, set| sets.push(set))?;
    Ok(sets)
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;

    use super::local::LocalSearch;
    use super::lookahead::Lookahead;
    use super::*;
    use crate::cdcl::Verdict;
    use crate::testing::{count_models, random_cnf};

    /// Small formulas end in the first turn of whichever technique comes first, so each is tested alone.
    #[test]
    fn lookahead_and_local_search_each_match_exhaustion() {
        let (budget, mut verdicts) = (Budget::new(None), [0; 2]);
        for seed in 0..600 {
            let cnf = random_cnf(seed, 11, [3..=3, 1..=4, 2..=6][seed as usize % 3].clone(), 70);
            let (clauses, expected) = (as_sets(&cnf, &budget).unwrap(), count_models(&cnf) > 0);
            let holds = |value: &dyn Fn(u32) -> bool| {
                cnf.is_satisfied_by(&Valuation::from_bools((0..11).map(value)))
            };
            let mut lookahead = Lookahead::<64>::new(11, &clauses, None);
            // The least allowance there is, so that every node is an interruption.
            let turns =
                std::iter::repeat_with(|| lookahead.search(budget.work() + 1, &budget).unwrap());
            let verdict = { turns }.find(|verdict| *verdict != Verdict::Open).unwrap();
            assert_eq!(verdict == Verdict::Satisfiable, expected, "{seed}");
            assert!(!expected || holds(&|x| lookahead.value(x)), "{seed}");
            let mut local = LocalSearch::new(11, Cow::Borrowed(&clauses), 3, 0);
            let found = local
                .search(budget.work() + if expected { 1 << 26 } else { 1000 }, &budget)
                .unwrap();
            assert_eq!(
                found.map(|values| holds(&|x| values[x as usize])),
                expected.then_some(true),
                "{seed}"
            );
            verdicts[usize::from(expected)] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
    }

    #[test]
    fn random_clauses_are_told_from_an_encoding() {
        let shape = |settings| {
            let cnf = crate::testing::generated_cnf(settings, 0);
            let breaking = symmetry::Breaking::new(&cnf, None, &Budget::new(None)).unwrap();
            Shape::uniform(&cnf).or_else(|| Shape::of_constraints(&cnf, &breaking))
        };
        for (settings, expected) in [
            ("ksat variables=300 ratio=4.3", Some(Shape::Uniform(3))),
            ("ksat variables=60 ratio=21 width=5", Some(Shape::Uniform(5))),
            ("naesat variables=300 ratio=2.1", Some(Shape::Uniform(3))),
            ("mixed variables=2000 ratio=2.6 p=0.7", Some(Shape::Mixed)),
            ("colouring variables=300 mean_degree=4.7", Some(Shape::Colouring)),
            ("xorsat variables=300 ratio=0.9", None),
            ("one-in-k variables=300 ratio=0.6 negated=0", None),
        ] {
            assert_eq!(shape(settings), expected, "{settings}");
        }
    }
}
