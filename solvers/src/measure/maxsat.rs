//! The fewest constraints to remove, by cores and counters: the OLL algorithm of Morgado, Dodaro and Marques-Silva.
//!
//! Each constraint has an *excuse*, and all excuses are assumed false. If some of those assumptions fail together,
//! the cost is one more, and they give way to the assumption that at most one of them is broken. On few Boolean
//! variables this takes turns with [branch and bound](super::branching), which is far better on random clauses.

use std::collections::BTreeMap;
use std::ops::Range;

use phaselab_logic::boolean::{ClauseSink, Cnf};
use phaselab_logic::linear::Switched;
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::{Literal, Problem, TruthValues, Valuation};

use super::branching::{MAX_VARIABLES, Tree};
use super::{MeasureError, grid, wrong_model};
use crate::boolean;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Bound, Discrete, NoTheory, Rules, Solver, Verdict};
use crate::inequalities::Inequalities;
use crate::lukasiewicz::System;
use crate::proof::NONE;

/// After their first turn the cores get one part in so many of the work. They are for encodings, where branching is
/// hopeless, and this is what they cost random clauses.
const SHARE: u64 = 8;
/// The work that it may take to see whether a core can do without one of its members, for each clause.
const MINIMISING: u64 = 100;
/// A constraint with more clauses than this is left to the cores.
const MOST_COMPARED: usize = 32;

enum Engine<'a> {
    /// With the value that stands for 1.
    Grid(Box<Solver<'a, Discrete>>, i32),
    Inequalities(Box<Inequalities<'a>>),
}

impl<'a> Engine<'a> {
    /// That a variable is above 0, or that it is not.
    fn bound(&self, literal: Literal) -> Bound {
        let top = if let Self::Grid(_, top) = self { *top } else { 1 };
        Bound::new(literal, if literal.is_negative() { top } else { 1 })
    }

    fn core(&mut self, assumptions: &[Bound]) -> &mut Solver<'a, Discrete> {
        match self {
            Self::Grid(core, _) => {
                core.assume(assumptions.iter().copied(), &mut NoTheory);
                core
            }
            Self::Inequalities(search) => search.assume(assumptions),
        }
    }

    fn add_clause(&mut self, clause: impl Iterator<Item = Literal>) {
        let clause: Vec<Bound> = clause.map(|literal| self.bound(literal)).collect();
        self.core(&[]).add_clause(clause, NONE);
    }

    /// Whether the literals can all be false, if it finds out before `until`. If not, some of them that cannot.
    fn refute(
        &mut self,
        literals: &[Literal],
        until: u64,
        budget: &Budget,
    ) -> Result<(Verdict, Vec<Literal>), Exhausted> {
        self.core(&Vec::from_iter(literals.iter().map(|&literal| self.bound(!literal))));
        let (verdict, failed) = match self {
            Self::Grid(core, _) => (core.search(&mut NoTheory, until, budget)?, core.failed()),
            Self::Inequalities(search) => (search.search(until, budget)?, search.failed()),
        };
        Ok((verdict, failed.iter().rev().map(|bound| !bound.view).collect()))
    }

    fn model(&mut self, variables: u32) -> Valuation {
        match self {
            Self::Grid(core, top) => Valuation::on_grid(
                *top as u32,
                (0..variables).map(|x| core.value(x) as u32).collect(),
            ),
            Self::Inequalities(search) => Valuation::from_rationals(&search.model()),
        }
    }
}

/// A totalizer: output k is true if more than k inputs are. Outputs are made only when they are needed.
struct Counter {
    outputs: Vec<Literal>,
    inputs: usize,
    halves: Option<Box<[Self; 2]>>,
}

impl Counter {
    fn new(inputs: &[Literal]) -> Self {
        match inputs.split_at(inputs.len() / 2) {
            ([], only) => Self { outputs: only.into(), inputs: 1, halves: None },
            (left, right) => Self {
                outputs: Vec::new(),
                inputs: inputs.len(),
                halves: Some([left, right].map(Self::new).into()),
            },
        }
    }

    fn output(&mut self, k: usize, engine: &mut Engine<'_>) -> Option<Literal> {
        while let Some([left, right]) = self.halves.as_deref_mut()
            && self.outputs.len() < self.inputs.min(k + 1)
        {
            let (count, output) = (self.outputs.len() + 1, engine.core(&[]).add_variable(0));
            left.output(count - 1, engine);
            right.output(count - 1, engine);
            for from_left in count.saturating_sub(right.inputs)..=count.min(left.inputs) {
                let reached = [(&*left, from_left), (&*right, count - from_left)];
                let causes = reached
                    .into_iter()
                    .filter_map(|(half, count)| Some(!half.outputs[count.checked_sub(1)?]));
                engine.add_clause(causes.chain([output]));
            }
            self.outputs.push(output);
        }
        self.outputs.get(k).copied()
    }
}

/// The clauses must have no model.
pub(super) fn least_cost(
    problem: &Problem,
    (form, values): (&Form, TruthValues),
    budget: &Budget,
) -> Result<u64, MeasureError> {
    let (no_rules, clauses, system) = (Rules::default(), problem.stated_size().1 as u32, &mut None);
    let (engine, first_excuse) = match (problem.relaxed(), grid(values)) {
        (Problem::Boolean(cnf), _) => {
            let core = boolean::new_core(
                cnf.variables(),
                boolean::numbered(&cnf),
                &no_rules,
                None,
                budget,
            )?;
            (Engine::Grid(core.into(), 1), form.variables())
        }
        (Problem::Clausal(relaxed, _), (steps, true)) => {
            let core = system.insert(System::new(&relaxed)).solver(steps as i32, steps as i32 / 2);
            (Engine::Grid(core.into(), steps as i32), form.variables())
        }
        _ => {
            let mut switched = Switched::from_form(form, values);
            let (first, mut excused) =
                (switched.clauses.variables(), Cnf::new(switched.clauses.variables() + clauses));
            // The first clause only defines truth, and the flat ones follow.
            let excuses = [None].into_iter().chain(
                form.owners().into_iter().map(|owner| Some(Literal::positive(first + owner))),
            );
            for (clause, excuse) in switched.clauses.clauses().zip(excuses) {
                excused.add_clause(&[clause, excuse.as_slice()].concat());
            }
            switched.clauses = excused;
            (
                Engine::Inequalities(
                    Inequalities::new(&switched, form.variables(), &no_rules, None, budget)?.into(),
                ),
                first,
            )
        }
    };
    let mut cores =
        Cores::new(engine, (first_excuse..first_excuse + clauses).map(Literal::positive).collect());
    let branched = match problem {
        Problem::Boolean(cnf) if cnf.variables() <= MAX_VARIABLES && costs_clauses(cnf) => {
            race(cnf, &mut cores, budget)?
        }
        _ => cores.search(u64::MAX, budget).map(|_| None)?,
    };
    let (cost, model) =
        branched.unwrap_or_else(|| (cores.cost, cores.engine.model(form.variables())));
    let broken = problem.broken_by(&model);
    if broken.is_some_and(|broken| broken.len() as u64 == cost) {
        Ok(cost)
    } else {
        Err(wrong_model())
    }
}

/// Whether every valuation breaks just as many clauses as constraints. Branch and bound counts clauses.
fn costs_clauses(cnf: &Cnf) -> bool {
    let clause = |place| cnf.clause(place).unwrap_or_default();
    let clash = |a, b| clause(a).iter().any(|&literal| clause(b).contains(&!literal));
    let is_exclusive = |places: Range<usize>| {
        places.len() <= MOST_COMPARED
            && places.clone().all(|a| (places.start..a).all(|b| clash(a, b)))
    };
    cnf.constraints().next().is_some_and(|first| first.start == 0)
        && cnf.constraints().all(is_exclusive)
}

/// The cost and a model from branch and bound, unless the cores finish first.
fn race(
    cnf: &Cnf,
    cores: &mut Cores<'_>,
    budget: &Budget,
) -> Result<Option<(u64, Valuation)>, MeasureError> {
    let turn = u64::from(budget.options().maxsat_core_work()) * cores.penalties.len() as u64;
    let (mut tree, mut most, mut owed) = (Tree::new(cnf), 0, SHARE * turn);
    loop {
        most = cores.cost.max(most + 1);
        // The error `None` says that the cores have finished.
        let mut spend = |work: usize| {
            budget.spend(work).map_err(|cause| Some(cause.into()))?;
            owed += work as u64;
            if owed >= SHARE * turn {
                owed = 0;
                if cores.search(budget.work() + turn, budget).map_err(Some)? {
                    return Err(None);
                }
            }
            Ok(())
        };
        match tree.search(most, &mut spend) {
            Ok(true) => return Ok(Some((most, Valuation::on_grid(1, tree.model())))),
            Ok(false) => {}
            Err(stop) => return stop.map_or(Ok(None), Err),
        }
    }
}

/// The search for the least number of penalties that must be true.
struct Cores<'a> {
    engine: Engine<'a>,
    penalties: Vec<Literal>,
    /// A lower bound, until the search is over.
    cost: u64,
    counters: Vec<Counter>,
    /// For each penalty that is an output: its counter, and its place there.
    outputs: BTreeMap<Literal, (usize, usize)>,
    /// Counters wait until no more disjoint cores are found, since those are found sooner without them.
    waiting: Vec<(usize, usize)>,
    /// The work for each try at shrinking a core.
    allowance: u64,
}

impl<'a> Cores<'a> {
    fn new(engine: Engine<'a>, penalties: Vec<Literal>) -> Self {
        let (allowance, (counters, outputs, waiting)) =
            (MINIMISING * penalties.len() as u64, Default::default());
        Self { engine, penalties, cost: 0, counters, outputs, waiting, allowance }
    }

    /// Whether it is over before the work reaches `until`. Then the engine has a model of that cost.
    fn search(&mut self, until: u64, budget: &Budget) -> Result<bool, MeasureError> {
        while budget.work() < until {
            match self.engine.refute(&self.penalties, until, budget)? {
                (Verdict::Open, _) => {}
                (Verdict::Satisfiable, _) if self.waiting.is_empty() => return Ok(true),
                (Verdict::Satisfiable, _) => {
                    for (counter, k) in std::mem::take(&mut self.waiting) {
                        if let Some(output) = self.counters[counter].output(k, &mut self.engine) {
                            self.outputs.insert(output, (counter, k));
                            self.penalties.push(output);
                        }
                    }
                }
                (Verdict::Unsatisfiable, core) => {
                    let core = self.minimised(core, until, budget)?;
                    self.relax(core)?;
                }
            }
        }
        Ok(false)
    }

    fn relax(&mut self, mut core: Vec<Literal>) -> Result<(), MeasureError> {
        core.sort_unstable();
        if core.is_empty() {
            return Err(wrong_model());
        }
        self.cost += 1;
        self.penalties.retain(|penalty| core.binary_search(penalty).is_err());
        let counted = core.iter().filter_map(|member| self.outputs.remove(member));
        self.waiting.extend(counted.map(|(counter, k)| (counter, k + 1)));
        self.waiting.push((self.counters.len(), 1));
        self.counters.push(Counter::new(&core));
        Ok(())
    }

    fn minimised(
        &mut self,
        mut core: Vec<Literal>,
        until: u64,
        budget: &Budget,
    ) -> Result<Vec<Literal>, Exhausted> {
        let mut needed = Vec::new();
        while budget.work() < until.saturating_add(self.allowance)
            && let Some(member) = core.pop()
        {
            let rest = [&needed[..], &core].concat();
            match self.engine.refute(&rest, budget.work() + self.allowance, budget)? {
                (Verdict::Unsatisfiable, smaller) => core.retain(|other| smaller.contains(other)),
                _ => needed.push(member),
            }
        }
        needed.extend(core);
        Ok(needed)
    }
}
