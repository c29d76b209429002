//! The search of switched inequalities: the core chooses the switches, and the simplex checks them.
//!
//! Nothing follows from a switch that is off, so the simplex sees only what the search relies on.

use num_rational::BigRational;
use phaselab_logic::Literal;
use phaselab_logic::linear::{Domain, Inequality, Switched};
use rustc_hash::FxHashMap;

use crate::arithmetic::{Arithmetic, Unknowns};
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Bound, Discrete, Rules, Solver, Tuning, Verdict};
use crate::proof::{Claim, NONE, SPLIT, SharedLog, Step, Sum, clause_step, switch_step};
use crate::random::Random;
use crate::simplex::{Number, Side, Splitting};

/// A switch is told of its conflicts with this many earlier ones on the same sum.
const NEIGHBOURS: usize = 8;
const SPLITTINGS: [Splitting; 3] = [Splitting::InOrder, Splitting::Shuffled, Splitting::Plain];

/// A bound on a variable of the simplex.
type Limit = (u32, Side, Number);

pub(crate) struct Inequalities<'a> {
    /// The problem's own variables, which are the first unknowns.
    variables: u32,
    domain: Domain,
    solver: Solver<'a, Discrete>,
    theory: Arithmetic,
    /// The simplex's variable for each sum, whose first coefficient is positive.
    sums: FxHashMap<Vec<(u32, i64)>, u32>,
    splits: usize,
    random: Random,
    log: Option<SharedLog>,
}

impl<'a> Inequalities<'a> {
    pub(crate) fn new(
        form: &Switched,
        variables: u32,
        no_rules: &'a Rules,
        log: Option<&SharedLog>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut this = Self {
            variables,
            domain: form.domain,
            solver: Solver::new(form.clauses.variables(), 1, 0, no_rules, Tuning::USUAL),
            theory: Arithmetic::new(form.unknowns, Unknowns::Free, log.is_some()),
            sums: FxHashMap::default(),
            splits: 0,
            random: Random::default(),
            log: log.cloned(),
        };
        log.into_iter().for_each(|log| this.solver.keep_boolean_proof(log));
        for unknown in 0..form.unknowns {
            this.theory.require(unknown, Side::Lower, &Number::ZERO);
            if let Some(top) = form.domain.top() {
                this.theory.require(unknown, Side::Upper, &Number::new(top, 0));
            }
        }
        for (place, clause) in form.clauses.clauses().enumerate() {
            budget.spend(20 * clause.len())?;
            this.solver.add_clause(
                clause.iter().map(|&literal| Bound::new(literal, 1)),
                clause_step(place),
            );
        }
        let link = |(place, (switch, inequality)): (usize, &(Literal, Inequality))| {
            this.link(*switch, inequality, log.map_or(NONE, |_| switch_step(place)))
        };
        let limits: Vec<Limit> = form.switches.iter().enumerate().map(link).collect();
        for &(lead, place) in &form.leads {
            let (variable, side, limit) = limits[place].clone();
            this.theory.advise(lead.variable(), variable, side, limit);
        }
        budget.spend(100 * limits.len())?;
        this.exclude_opposites(form, &limits);
        Ok(this)
    }

    fn link(&mut self, switch: Literal, inequality: &Inequality, step: Step) -> Limit {
        self.theory.ground_switch(switch, step);
        let sign = inequality.terms.first().map_or(1, |term| term.1.signum());
        let terms: Vec<_> = inequality.terms.iter().map(|term| (term.0, sign * term.1)).collect();
        let variable = match terms[..] {
            [(unknown, 1)] => unknown,
            _ => *self
                .sums
                .entry(terms)
                .or_insert_with_key(|terms| self.theory.simplex.add_sum(terms.clone())),
        };
        let side = if sign > 0 { Side::Lower } else { Side::Upper };
        let limit = Number::new(sign * inequality.least, sign * i64::from(inequality.is_strict));
        self.theory.link(Bound::new(switch, 1), variable, side, limit.clone());
        (variable, side, limit)
    }

    /// Says in clauses which bounds on one sum contradict each other, so that the core propagates it.
    fn exclude_opposites(&mut self, form: &Switched, limits: &[Limit]) {
        let mut places: Vec<usize> = (0..limits.len()).collect();
        places.sort_by_key(|&place| limits[place].0);
        for same in places.chunk_by(|&a, &b| limits[a].0 == limits[b].0) {
            for (rank, &later) in same.iter().enumerate() {
                let (_, side, limit) = &limits[later];
                for &earlier in same[..rank].iter().rev().take(NEIGHBOURS) {
                    let (_, other_side, other) = &limits[earlier];
                    if other_side != side && side.excludes(limit, other) {
                        let off = [earlier, later].map(|place| !form.switches[place].0);
                        let step = self.log.as_ref().map_or(NONE, |log| {
                            let mut sum = Sum::default();
                            sum.add(switch_step(earlier), 1).add(switch_step(later), 1);
                            log.borrow_mut().push(
                                Claim::Booleans,
                                off.map(|l| l.index() as u32),
                                [],
                                &sum,
                            )
                        });
                        self.solver.add_clause(off.map(|off| Bound::new(off, 1)), step);
                    }
                }
            }
        }
    }

    /// Searches until there is a verdict, or the budget's work reaches `until`.
    pub(crate) fn search(&mut self, until: u64, budget: &Budget) -> Result<Verdict, Exhausted> {
        loop {
            let verdict = self.solver.search(&mut self.theory, until, budget)?;
            let (Verdict::Satisfiable, Domain::Steps(_)) = (verdict, self.domain) else {
                return Ok(verdict);
            };
            // The other unknowns only stand for subformulas, and so may stay fractional.
            budget.spend(self.variables as usize)?;
            let is_fractional = |&x: &u32| self.theory.simplex.value(x).real.to_integer().is_none();
            let fractional: Vec<u32> = (0..self.variables).filter(is_fractional).collect();
            let Some(&unknown) = fractional.get(self.random.below(fractional.len())) else {
                return Ok(Verdict::Satisfiable);
            };
            self.split(unknown, budget)?;
        }
    }

    /// Adds a switch that puts a sum above its present value when on, and below it when off.
    fn split(&mut self, unknown: u32, budget: &Budget) -> Result<(), Exhausted> {
        let how = SPLITTINGS[self.splits % SPLITTINGS.len()];
        self.splits += 1;
        let (terms, floor) = self.theory.simplex.split(unknown, how, &mut self.random, budget)?;
        let below = Inequality::new(terms.iter().map(|term| (term.0, -term.1)).collect(), -floor);
        let above = Inequality::new(terms, floor + 1);
        let [on, off] =
            self.log.as_ref().map_or([NONE; 2], |log| log.borrow_mut().push_split(&above));
        let switch = self.solver.add_variable(SPLIT | (on % SPLIT));
        self.link(!switch, &below, off);
        let (variable, side, limit) = self.link(switch, &above, on);
        self.theory.advise(switch.variable(), variable, side, limit);
        Ok(())
    }

    /// The core, back at its root and with these assumptions for the next search.
    pub(crate) fn assume(&mut self, assumptions: &[Bound]) -> &mut Solver<'a, Discrete> {
        self.solver.assume(assumptions.iter().copied(), &mut self.theory);
        &mut self.solver
    }

    pub(crate) fn failed(&self) -> &[Bound] {
        self.solver.failed()
    }

    /// Once there is a model: whether a Boolean variable is true.
    pub(crate) fn is_true(&self, variable: u32) -> bool {
        self.solver.value(variable) == 1
    }

    /// Once there is a model: the problem's own variables, as shares of the domain's top if it has one.
    pub(crate) fn model(&mut self) -> Vec<BigRational> {
        let top = BigRational::from_integer(self.domain.top().unwrap_or(1).into());
        self.theory.simplex.model(self.variables).into_iter().map(|value| value / &top).collect()
    }
}

#[cfg(test)]
mod tests {
    use phaselab_logic::{Problem, TruthValues, Valuation};

    use super::*;
    use crate::testing::{generated, random_theory, valuations};

    /// A checked model or none, from this search alone in short turns, and the number of its splits.
    fn has_model(problem: &Problem) -> (bool, usize) {
        let (budget, no_rules) = (Budget::new(None), Rules::default());
        let form = problem.to_switched().unwrap();
        let mut search =
            Inequalities::new(&form, problem.size().0, &no_rules, None, &budget).unwrap();
        let turns = std::iter::repeat_with(|| search.search(budget.work() + 50, &budget).unwrap());
        let found =
            { turns }.find(|verdict| *verdict != Verdict::Open) == Some(Verdict::Satisfiable);
        if found {
            let model = problem.model_from_search(Valuation::from_rationals(&search.model()));
            assert!(problem.is_satisfied_by(&model), "{problem:?}");
        }
        (found, search.splits)
    }

    #[test]
    fn with_finitely_many_values_it_matches_exhaustion() {
        let (mut verdicts, mut splits) = ([0; 2], 0);
        for seed in 0..1500 {
            let steps = 1 + seed % 7;
            let values = TruthValues::finite(steps + 1).unwrap();
            let problem = match seed % 3 {
                0 => generated(
                    &format!("lukasiewicz variables=3 ratio=4 truth_values={values}"),
                    seed,
                ),
                1 => random_theory(seed, "lukasiewicz", values),
                _ => random_theory(seed, "godel", values),
            };
            let holds = |model| problem.is_satisfied_by(&phaselab_logic::Model::Numbers(model));
            let (found, used) = has_model(&problem);
            assert_eq!(found, valuations(problem.size().0, steps).any(holds), "{problem:?}");
            verdicts[usize::from(found)] += 1;
            splits += usize::from(used > 0);
        }
        assert!(verdicts.iter().all(|&count| count > 200) && splits > 20, "{verdicts:?} {splits}");
    }
}
