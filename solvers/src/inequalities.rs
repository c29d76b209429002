//! The search of switched inequalities: the core chooses the switches, and the simplex checks them.
//!
//! Nothing follows from a switch that is off, so the simplex sees only what the search relies on.
//!
//! This is DPLL(T) for linear arithmetic (Dutertre and de Moura, 2006). With finitely many truth values the
//! unknowns are integers, and a fractional point is cut off by a [split](crate::simplex) on a new switch.
//!
//! For an optimum, the simplex maximises the score wherever the switches are all chosen. The bar is a bound that only
//! ever rises, so every learned clause stays.

use num_bigint::BigInt;
use num_rational::BigRational;
use phaselab_logic::Literal;
use phaselab_logic::linear::{Domain, Inequality, Switched};
use rustc_hash::FxHashMap;

use crate::arithmetic::{Arithmetic, Unknowns};
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Bound, Discrete, ProofMap, Rules, Solver, Tuning, Verdict};
use crate::proof::{Claim, NONE, OBJECTIVE, SPLIT, SharedLog, Step, Sum, clause_step, switch_step};
use crate::random::Random;
use crate::scope::{Cutter, Notes, Scope};
use crate::score::{Bar, NEARNESS, Progress};
use crate::simplex::{Number, Rational, Side, Splitting};

/// A switch is told of its conflicts with this many earlier ones on the same sum.
const NEIGHBOURS: usize = 8;
/// The models on a grid after which the search starts to stride. Fewer spends refutations on strides that fail.
const PATIENCE: u32 = 4;
const SPLITTINGS: [Splitting; 3] = [Splitting::InOrder, Splitting::Shuffled, Splitting::Plain];

/// A bound on a variable of the simplex.
type Limit = (u32, Side, Number);

pub(crate) struct Inequalities<'a> {
    /// The problem's own variables, which are the first unknowns.
    variables: u32,
    /// The form's Boolean variables, which are the core's first.
    booleans: u32,
    domain: Domain,
    solver: Solver<'a, Discrete>,
    theory: Arithmetic,
    /// The simplex's variable for each sum, whose first coefficient is positive.
    sums: FxHashMap<Vec<(u32, i64)>, u32>,
    /// The simplex's variable for the score, if that is maximised.
    score: Option<u32>,
    /// The unknown that it stands for.
    scored: u32,
    /// How often the bar has been raised.
    raises: u32,
    /// On a grid: how many steps above the bar the next model is sought first.
    stride: i64,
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
            booleans: form.clauses.variables(),
            domain: form.domain,
            solver: Solver::new(form.clauses.variables(), 1, 0, no_rules, Tuning::USUAL),
            theory: Arithmetic::new(form.unknowns, Unknowns::Free, log.is_some()),
            sums: FxHashMap::default(),
            score: None,
            scored: 0,
            raises: 0,
            stride: 0,
            splits: 0,
            random: Random::default(),
            log: log.cloned(),
        };
        if let Some(log) = log {
            this.solver.keep_boolean_proof(ProofMap::new(log, form.clauses.variables()));
        }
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
            this.link(
                *switch,
                (inequality, form.offsets.get(&place)),
                log.map_or(NONE, |_| switch_step(place)),
            )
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

    fn link(
        &mut self,
        switch: Literal,
        (inequality, offset): (&Inequality, Option<&BigRational>),
        step: Step,
    ) -> Limit {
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
        let mut limit =
            Number::new(sign * inequality.least, sign * i64::from(inequality.is_strict));
        if let Some(offset) = offset {
            limit.real = &limit.real + &Rational::from_big(offset * BigInt::from(sign));
        }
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
                            log.lock().push(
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
            // Among integers, any model is worth having before the best of a relaxation is.
            let is_worth_it = self.raises > 0 || self.domain == Domain::Interval;
            if let Some(score) =
                self.score.filter(|_| verdict == Verdict::Satisfiable && is_worth_it)
            {
                self.theory.simplex.maximise(score, Number::new(self.top(), 0), budget)?;
            }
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

    /// Takes what a piece is given, before the search starts.
    pub(crate) fn resume(&mut self, scope: &Scope) {
        scope.cube().for_each(|(bound, step)| self.solver.add_clause([bound], step));
        self.solver.import_learned(&scope.learned(Some), Some);
    }

    /// Like [`Self::search`], but a cut ends it as a refutation does.
    pub(crate) fn search_or_cut(
        &mut self,
        until: u64,
        cutter: &mut Cutter<'_>,
        budget: &Budget,
    ) -> Result<Verdict, Exhausted> {
        loop {
            let verdict = self.search(cutter.cap(until), budget)?;
            if verdict != Verdict::Open || !cutter.is_due(budget) {
                return Ok(verdict);
            }
            // The switches of splits have no name in another piece.
            let learned = self.solver.export_learned(&Vec::from_iter(0..self.booleans));
            if cutter.cut((&[&learned], &[]), Vec::new(), Notes::default(), budget) {
                return Ok(Verdict::Unsatisfiable);
            } else if budget.work() >= until {
                return Ok(Verdict::Open);
            }
        }
    }

    fn top(&self) -> i64 {
        self.domain.top().unwrap_or(1)
    }

    /// Has every model from now on be the best of its choice of switches.
    pub(crate) fn maximise(&mut self, score: u32) {
        let sum = *self.score.insert(self.theory.simplex.add_sum(vec![(score, 1)]));
        self.theory.ground_sum(sum, OBJECTIVE);
        self.scored = score;
    }

    /// From now on, only a model that beats this is of use. Its proof cites the last bar for every earlier one.
    pub(crate) fn raise(&mut self, bar: &Bar) {
        let Some(score) = self.score else { return };
        self.assume(&[]);
        let (value, above) = (&bar.value * BigInt::from(self.top()), i64::from(bar.is_strict));
        let limit = match self.domain {
            Domain::Steps(_) => {
                Number { real: Rational::from_big(value + BigInt::from(above)), ..Number::ZERO }
            }
            _ => Number { real: Rational::from_big(value), infinitesimal: above.into() },
        };
        self.theory.require(score, Side::Lower, &limit);
        self.raises += 1;
        if let (Domain::Steps(_), Some(least)) = (self.domain, limit.real.to_integer()) {
            self.aim_above(least);
        }
    }

    /// Old splits can hold each model to one step more than the last. So after a while the search assumes a stride
    /// above the bar, which doubles for as long as that succeeds.
    fn aim_above(&mut self, least: i64) {
        let stride = (2 * self.stride).max(1).min((self.top() - least) / 2);
        self.stride = if self.raises > PATIENCE { stride } else { 0 };
        if self.stride > 0 {
            let switch = self.add_split(vec![(self.scored, 1)], least + stride - 1);
            self.assume(&[Bound::new(switch, 1)]);
        }
    }

    /// [`Self::search`], as one of a portfolio that may be optimising.
    pub(crate) fn improve(&mut self, until: u64, budget: &Budget) -> Result<Progress, Exhausted> {
        match self.search(until, budget)? {
            Verdict::Open => return Ok(Progress::Open),
            Verdict::Unsatisfiable if self.failed().is_empty() => return Ok(Progress::Finished),
            Verdict::Unsatisfiable => {
                self.stride = 0;
                self.assume(&[]);
                return self.improve(until, budget);
            }
            Verdict::Satisfiable => {}
        }
        let score = self.score.map(|score| self.theory.simplex.value(score));
        let Some(score) = score.filter(|score| score.infinitesimal < Rational::ZERO) else {
            return Ok(Progress::Found { atoms: self.model(), limit: None });
        };
        let delta = (&score.infinitesimal * &Rational::from(-NEARNESS)).inverse();
        let atoms = self.theory.simplex.model_within(self.variables, delta);
        Ok(Progress::Found { atoms, limit: Some(score.real.to_big()) })
    }

    /// Adds a switch that puts a sum above its present value when on, and below it when off.
    fn split(&mut self, unknown: u32, budget: &Budget) -> Result<(), Exhausted> {
        let how = SPLITTINGS[self.splits % SPLITTINGS.len()];
        self.splits += 1;
        let (terms, floor) = self.theory.simplex.split(unknown, how, &mut self.random, budget)?;
        self.add_split(terms, floor);
        Ok(())
    }

    /// A switch that puts a sum above `floor` when on, and no higher when off.
    fn add_split(&mut self, terms: Vec<(u32, i64)>, floor: i64) -> Literal {
        let below = Inequality::new(terms.iter().map(|term| (term.0, -term.1)).collect(), -floor);
        let above = Inequality::new(terms, floor + 1);
        let [on, off] = self.log.as_ref().map_or([NONE; 2], |log| log.lock().push_split(&above));
        let switch = self.solver.add_variable(SPLIT | (on % SPLIT));
        self.link(!switch, (&below, None), off);
        let (variable, side, limit) = self.link(switch, (&above, None), on);
        self.theory.advise(switch.variable(), variable, side, limit);
        switch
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
        let top = BigRational::from_integer(self.top().into());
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
        let (budget, no_rules) = (crate::testing::hasty_budget(), Rules::default());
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
