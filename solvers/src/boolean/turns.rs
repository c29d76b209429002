//! Clauses that were drawn at random: several techniques by turns.
//!
//! [Local search](super::local) finds models, and so do [surveys](super::survey) where there are thousands of
//! variables. [Lookahead](super::lookahead) also refutes, up to some hundreds. Clause learning is there for clauses that
//! only look random.
//!
//! Invariant: each member keeps its state between turns, and the turns grow. So the whole costs at most a constant
//! times what its best member would alone. That lookahead suits random clauses and learning suits structure is the
//! finding of Heule and van Maaren's chapter in the *Handbook of Satisfiability* (2009).
//!
//! A piece is cut along lookahead's tree, so clauses that are too many for lookahead stay whole. Local search ignores
//! the cube: a model is welcome wherever it lies, and most cubes have none.

use std::borrow::Cow;

use phaselab_logic::Valuation;
use phaselab_logic::boolean::Cnf;

use super::local::LocalSearch;
use super::lookahead::{FEW_SLOTS, Lookahead, MANY_SLOTS, room};
use super::shape::Shape;
use super::survey::Decimation;
use super::symmetry::Breaking;
use super::{as_sets, new_core, numbered};
use crate::budget::{Budget, Search};
use crate::cdcl::{NoTheory, Rules, Verdict};
use crate::proof::SharedLog;
use crate::scope::{Cutter, Frontier, Scope};

/// Up to this many variables, lookahead can refute random clauses at the threshold within days, and so gets most of
/// the work. Beyond, that work would only delay local search.
const WITHIN_REACH: u32 = 600;
/// With fewer variables, the whole search takes less time than looking for symmetry.
const FEWEST_FOR_SYMMETRY: u32 = 20;
/// Lookahead decides random clauses of up to 150 variables or so within this much work, a few milliseconds. Clause
/// learning joins only then, since setting it up would be a tenth of such a run.
const LOOKAHEADS_START: u64 = 4_000_000;
/// For a core, clause learning gets this many times the work in which lookahead has refuted the clauses. More finds
/// a small core more often, and is wasted where there is none.
const CORE_SHARE: u64 = 10;

/// Each technique's part of a turn.
struct Shares {
    walking: u64,
    surveying: u64,
    looking: u64,
    learning: u64,
}

impl Shares {
    fn of(shape: Shape, variables: u32, budget: &Budget) -> Self {
        let (surveys, fits) =
            (u64::from(budget.options().survey_share()), variables <= room(MANY_SLOTS));
        let [walking, surveying, looking, learning] = match shape {
            Shape::Uniform(_) if variables <= WITHIN_REACH => [6, 0, 64, 1],
            Shape::Uniform(_) if variables <= room(FEW_SLOTS) => [48, 0, 24, 6],
            Shape::Uniform(_) => [32, surveys, 0, 8],
            // Clauses of two literals keep lookahead's tree small with many more variables.
            Shape::Mixed if fits => {
                [12, if variables > room(FEW_SLOTS) { surveys / 64 } else { 0 }, 64, 2]
            }
            Shape::Mixed => [32, surveys / 8, 0, 32],
            Shape::Colouring => [4, 0, if fits { 64 } else { 0 }, 6],
        };
        Self { walking, surveying, looking, learning }
    }
}

/// Any symmetry is broken once local search has failed, unless it has been.
pub(super) fn solve(
    cnf: &Cnf,
    shape: Shape,
    breaking: Option<Breaking>,
    scope: Option<&Scope>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Valuation> {
    let solve = if cnf.variables() <= room(FEW_SLOTS) {
        take_turns::<FEW_SLOTS>
    } else {
        take_turns::<MANY_SLOTS>
    };
    solve(cnf, shape, breaking, scope, log, budget)
}

fn take_turns<const SLOTS: usize>(
    cnf: &Cnf,
    shape: Shape,
    mut breaking: Option<Breaking>,
    scope: Option<&Scope>,
    log: Option<&SharedLog>,
    budget: &Budget,
) -> Search<Valuation> {
    let (variables, no_rules) = (cnf.variables(), Rules::default());
    let model =
        |value: &dyn Fn(u32) -> bool| Ok(Some(Valuation::from_bools((0..variables).map(value))));
    let (clauses, shares) = (as_sets(cnf, budget)?, Shares::of(shape, variables, budget));
    let seed = Scope::seed(scope, budget);
    let mut local = LocalSearch::new(variables, Cow::Borrowed(&clauses), shape.width(), seed);
    let cutter = Cutter::new(scope, cnf.literals().len(), budget);
    let (mut decimation, mut lookahead, mut core) = (None, None, None);
    let mut unit = 5 * clauses.keys() as u64;
    let suits_lookahead = matches!(shape, Shape::Uniform(_)) && variables <= WITHIN_REACH;
    let learning_from = budget.work() + if suits_lookahead { LOOKAHEADS_START } else { 0 };
    loop {
        let until = |share: u64| budget.work().saturating_add(unit.saturating_mul(share));
        if let Some(values) = local.search(until(shares.walking), budget)? {
            return model(&|x| values[x as usize]);
        }
        if shares.surveying > 0 {
            let decimation =
                decimation.get_or_insert_with(|| Decimation::new(variables, &clauses, seed));
            if let Some(values) = decimation.search(until(shares.surveying), budget)? {
                return model(&|x| values[x as usize]);
            }
        }
        let breaking = match &mut breaking {
            Some(breaking) => &*breaking,
            None if variables < FEWEST_FOR_SYMMETRY && Scope::proper(scope).is_none() => {
                breaking.insert(Breaking::default())
            }
            None => breaking.insert(Breaking::within(cnf, scope, log, budget)?),
        };
        let all = || numbered(cnf).chain(breaking.clauses());
        if shares.looking > 0 {
            let lookahead = lookahead.get_or_insert_with(|| {
                let mut clauses = Cow::Borrowed(&clauses);
                breaking.clauses().for_each(|(clause, _)| clauses.to_mut().push(clause));
                Lookahead::<SLOTS>::new(variables, &clauses, log)
            });
            let until = cutter.cap(until(shares.looking)).max(budget.work() + 1);
            match lookahead.search(until, budget)? {
                Verdict::Open => {
                    if let Some(scope) = scope
                        && (cutter.is_due(budget)
                            || !scope.is_whole
                                && lookahead.is_worth_cutting_early(cutter.allowance))
                        && let Some(frontier) = lookahead.cut(cutter.allowance, budget)?
                    {
                        scope.hand_in(Frontier { lemmas: breaking.lasting(scope), ..frontier });
                        return Ok(None);
                    }
                }
                Verdict::Satisfiable => return model(&|x| lookahead.value(x)),
                Verdict::Unsatisfiable => {
                    lookahead.conclude(all().map(|(_, step)| step));
                    if log.is_some_and(|log| log.lock().wants_core) {
                        // Lookahead's proof cites every clause, and stands if this finds none.
                        let until = (budget.work() + (1 << 20)).saturating_mul(1 + CORE_SHARE);
                        _ = new_core(variables, all(), &no_rules, log, budget)
                            .and_then(|mut core| core.search(&mut NoTheory, until, budget));
                    }
                    return Ok(None);
                }
            }
        }
        if budget.work() >= learning_from {
            let core = match &mut core {
                Some(core) => core,
                None => core.insert(new_core(variables, all(), &no_rules, log, budget)?),
            };
            match core.search(&mut NoTheory, until(shares.learning), budget)? {
                Verdict::Open => {}
                Verdict::Satisfiable => return model(&|x| core.value(x) == 1),
                Verdict::Unsatisfiable => return Ok(None),
            }
        }
        unit = unit.saturating_add(1 + unit / 4);
    }
}
