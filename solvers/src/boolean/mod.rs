//! The `native` solver for Boolean clauses.

mod eliminate;
mod local;
mod lookahead;
mod shape;
mod structured;

use phaselab_logic::boolean::Cnf;
use phaselab_logic::{Literal, Valuation};

use self::local::LocalSearch;
use self::lookahead::Lookahead;
use crate::budget::{Budget, Exhausted, Search};
use crate::cdcl::{Bound, Discrete, NoTheory, Rules, Solver, Tuning, Verdict};
use crate::components::TwoSat;
use crate::lists::Lists;
use crate::proof::{SharedLog, Step, clause_step};

/// Rare restarts and a long memory.
const TUNING: Tuning = Tuning { restart_unit: 512, decay: 0.97 };
/// Up to this many variables, lookahead can refute random clauses at the threshold within days.
const WITHIN_REACH: u32 = 600;
/// For a core, clause learning gets this many times the work in which lookahead has refuted the clauses.
const CORE_SHARE: u64 = 10;

pub(crate) fn solve(cnf: &Cnf, log: Option<&SharedLog>, budget: &Budget) -> Search<Valuation> {
    let (variables, no_rules) = (cnf.variables(), Rules::default());
    let whole_core = || new_core(variables, numbered(cnf), &no_rules, log, budget);
    if let Some(pairs) = pairs(cnf) {
        let graph = TwoSat::new(variables, pairs, budget)?;
        // From a variable that implies its negation both ways, two propagations give a proof.
        if let Some(variable) = log.and_then(|_| (0..variables).find(|&x| graph.value(x).is_none()))
        {
            let mut core = whole_core()?;
            core.start_with(variable);
            core.search(&mut NoTheory, u64::MAX, budget)?;
        }
        return Ok(graph.model().map(Valuation::from_bools));
    }
    let Some(width) = shape::random_width(cnf) else { return structured::solve(cnf, log, budget) };
    let model = |value: &dyn Fn(u32) -> bool| Valuation::from_bools((0..variables).map(value));
    let clauses = as_sets(cnf, budget)?;
    let mut local = LocalSearch::new(variables, &clauses, width, budget.seed());
    let (mut lookahead, mut core) = (None, None);
    // Each technique's share of a turn. The core is there for clauses that only look random.
    let [walking, looking, learning] = if variables <= WITHIN_REACH {
        [6, 64, 1]
    } else if variables <= lookahead::MAX_VARIABLES {
        [48, 24, 6]
    } else {
        [64, 0, 16]
    };
    let mut unit = 5 * clauses.keys() as u64;
    loop {
        let until = |share: u64| budget.work().saturating_add(unit.saturating_mul(share));
        if let Some(values) = local.search(until(walking), budget)? {
            return Ok(Some(model(&|x| values[x as usize])));
        }
        if looking > 0 {
            let lookahead =
                lookahead.get_or_insert_with(|| Lookahead::new(variables, &clauses, log));
            match lookahead.search(until(looking), budget)? {
                Verdict::Open => {}
                Verdict::Satisfiable => return Ok(Some(model(&|x| lookahead.value(x)))),
                Verdict::Unsatisfiable => {
                    lookahead.conclude(cnf.clauses().len());
                    if log.is_some_and(|log| log.borrow().wants_core) {
                        // Lookahead's proof cites every clause, and stands if this finds none.
                        let until = (budget.work() + (1 << 20)).saturating_mul(1 + CORE_SHARE);
                        _ = whole_core()
                            .and_then(|mut core| core.search(&mut NoTheory, until, budget));
                    }
                    return Ok(None);
                }
            }
        }
        let core = match &mut core {
            Some(core) => core,
            None => core.insert(whole_core()?),
        };
        match core.search(&mut NoTheory, until(learning), budget)? {
            Verdict::Open => unit = unit.saturating_add(1 + unit / 4),
            verdict => {
                return Ok(
                    (verdict == Verdict::Satisfiable).then(|| model(&|x| core.value(x) == 1))
                );
            }
        }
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
    log.into_iter().for_each(|log| core.keep_boolean_proof(log));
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
    use super::*;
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
            let mut lookahead = Lookahead::new(11, &clauses, None);
            // The least allowance there is, so that every node is an interruption.
            let turns =
                std::iter::repeat_with(|| lookahead.search(budget.work() + 1, &budget).unwrap());
            let verdict = { turns }.find(|verdict| *verdict != Verdict::Open).unwrap();
            assert_eq!(verdict == Verdict::Satisfiable, expected, "{seed}");
            assert!(!expected || holds(&|x| lookahead.value(x)), "{seed}");
            let mut local = LocalSearch::new(11, &clauses, 3, 0);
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
        let width = shape::random_width;
        let drawn = |settings| match crate::testing::generated(settings, 0) {
            phaselab_logic::Problem::Boolean(cnf) => cnf,
            _ => unreachable!(),
        };
        assert_eq!(width(&drawn("ksat variables=300 ratio=4.3")), Some(3));
        assert_eq!(width(&drawn("ksat variables=60 ratio=21 width=5")), Some(5));
        let mut parity = Cnf::new(300);
        for (first, signs) in (0..298).flat_map(|first| [0, 3, 5, 6].map(|signs| (first, signs))) {
            let clause =
                [0, 1, 2].map(|place| Literal::new(first + place, signs >> place & 1 == 1));
            phaselab_logic::boolean::ClauseSink::add_clause(&mut parity, &clause);
        }
        assert_eq!(width(&parity), None);
    }
}
