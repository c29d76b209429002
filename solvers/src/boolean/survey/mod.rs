//! Survey propagation with decimation, for large random clauses that have a model.
//!
//! Near the threshold the models fall into many clusters, and local search is trapped between them. The
//! [surveys](messages) estimate in what share of the clusters each variable is frozen. The variables that lean most are
//! fixed, a few at a time, until no clause sends a warning any more. What is left is then easy for local search.
//!
//! Each step also *backtracks*: it frees the fixed variables that the surveys have come to support least. If an attempt
//! fails, the next frees more.
//!
//! Invariant: it only ever gives a model of the clauses. Its failure shows nothing.
//!
//! See Braunstein, Mézard and Zecchina, "Survey propagation: an algorithm for satisfiability" (2005), and Marino,
//! Parisi and Ricci-Tersenghi, "The backtracking survey propagation algorithm for solving random K-SAT problems" (2016).

mod messages;

use std::borrow::Cow;

use phaselab_logic::Literal;

use self::messages::{LEAST_CALM, Surveys, forced_false};
use super::local::LocalSearch;
use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;
use crate::random::Random;

/// The share of the open variables that a step fixes. Less follows the surveys more closely, and takes more steps.
const FIXED_SHARE: f32 = 0.02;
/// How many variables a step frees for each that it fixes, in the first attempts and then in all later ones. Each takes
/// about four times as long as the one before, and succeeds nearer to the threshold.
const FREED_SHARES: [f32; 3] = [0.5, 0.875, 0.96];
/// The surveys are at rest once a sweep changes them by this share of their mean. At the start, from random ones, it
/// takes a fifth of that.
const AT_REST: f32 = 0.01;
/// If they still change by this share after so many sweeps, the fixed variables have probably left no model.
const RESTLESS: f32 = 0.05;
const MOST_SWEEPS: u32 = 150;
/// An attempt that frees as much as it fixes would never end. The slowest needs about a thousand steps.
const MOST_STEPS: u32 = 5000;
/// With a smaller mean, the surveys have died out.
const TRIVIAL: f32 = 0.005;
/// The work for each literal that local search then gets. Where it succeeds, it mostly takes a tenth of this.
const FINISHING: u64 = 1000;

const OPEN: u8 = 0;
const TRUE: u8 = 1;
const FALSE: u8 = 2;

enum Stage {
    /// The next attempt is to start.
    Starting,
    Decimating,
    /// Local search has so much more work for what is left.
    Finishing(Box<LocalSearch<'static>>, u64),
    /// The surveys say nothing of these clauses.
    Useless,
}

pub(super) struct Decimation<'a> {
    clauses: &'a Lists<Literal>,
    /// Each literal's.
    values: Vec<u8>,
    /// One minus the survey on each edge, which is an occurrence of a literal.
    calms: Vec<f32>,
    surveys: Surveys,
    stage: Stage,
    attempts: u32,
    steps: u32,
    random: Random,
}

impl<'a> Decimation<'a> {
    pub(super) fn new(variables: u32, clauses: &'a Lists<Literal>, seed: u32) -> Self {
        Self {
            clauses,
            values: vec![OPEN; 2 * variables as usize],
            calms: vec![1.0; clauses.items().len()],
            surveys: Surveys::new(variables),
            stage: Stage::Starting,
            attempts: 0,
            steps: 0,
            random: Random::seeded(seed.into()),
        }
    }

    fn variables(&self) -> impl Iterator<Item = Literal> + Clone + use<> {
        (0..self.values.len() as u32 / 2).map(Literal::positive)
    }

    /// Goes on until there is a model, or the budget's work reaches `until`.
    pub(super) fn search(
        &mut self,
        until: u64,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Exhausted> {
        while budget.work() < until {
            match &mut self.stage {
                Stage::Useless => break,
                Stage::Starting => {
                    self.values.fill(OPEN);
                    self.calms
                        .iter_mut()
                        .for_each(|calm| *calm = 1.0 - 0.9 * self.random.fraction());
                    (self.attempts, self.steps, self.stage) =
                        (self.attempts + 1, 0, Stage::Decimating);
                }
                Stage::Decimating => self.stage = self.step(budget)?,
                Stage::Finishing(local, left) => {
                    let start = budget.work();
                    if let Some(found) = local.search(until.min(start + *left), budget)? {
                        let value = |(x, &own): (&[u8], &bool)| x[0] == TRUE || x[0] == OPEN && own;
                        return Ok(Some(self.values.chunks(2).zip(found).map(value).collect()));
                    }
                    *left = left.saturating_sub(budget.work() - start);
                    if *left == 0 {
                        self.stage = Stage::Starting;
                    }
                }
            }
        }
        Ok(None)
    }

    /// Brings the surveys to rest, and fixes some variables.
    fn step(&mut self, budget: &Budget) -> Result<Stage, Exhausted> {
        self.load(budget)?;
        let (mut change, mut mean, mut sweeps) = (1.0, 1.0, 0);
        let at_rest = if self.steps == 0 { AT_REST / 5.0 } else { AT_REST };
        while change > at_rest * mean && mean > TRIVIAL && sweeps < MOST_SWEEPS {
            ([change, mean], sweeps) = (self.surveys.sweep(budget)?, sweeps + 1);
        }
        let open = self.values.iter().filter(|&&value| value == OPEN).count() / 2;
        let count = (FIXED_SHARE * open as f32) as usize;
        let has_failed = change > RESTLESS * mean;
        if self.steps == 0 && (mean <= TRIVIAL || has_failed) {
            return Ok(Stage::Useless);
        } else if mean <= TRIVIAL || count == 0 {
            return self.finish(budget);
        } else if has_failed || self.steps >= MOST_STEPS {
            return Ok(Stage::Starting);
        }
        self.steps += 1;
        self.surveys.save(&mut self.calms);
        let freed_share = FREED_SHARES[(self.attempts as usize).min(FREED_SHARES.len()) - 1];
        let freed = self.least_supported((freed_share * count as f32) as usize, budget)?;
        let leaning = |x: Literal| {
            let lean = self.lean(x);
            (-lean.abs(), x.negated_if(lean < 0.0))
        };
        let open = self.variables().filter(|x| self.values[x.index()] == OPEN);
        for literal in least(open.map(leaning).collect(), count) {
            (self.values[literal.index()], self.values[(!literal).index()]) = (TRUE, FALSE);
        }
        freed.into_iter().for_each(|literal| self.free(literal));
        Ok(Stage::Decimating)
    }

    fn free(&mut self, literal: Literal) {
        (self.values[literal.index()], self.values[(!literal).index()]) = (OPEN, OPEN);
    }

    /// The share of the clusters in which a literal is frozen true, less that in which it is frozen false.
    #[inline]
    fn lean(&self, literal: Literal) -> f32 {
        let [same, opposite] =
            [literal, !literal].map(|side| self.surveys.calm[side.index()].min(1.0));
        (opposite - same) / (same + opposite - same * opposite + 1e-30)
    }

    /// Gives the surveys what is left of the clauses.
    fn load(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let (mut edges, mut broken) = (Vec::new(), Vec::new());
        loop {
            self.surveys.clear();
            let mut start = 0;
            for clause in self.clauses.iter() {
                let first = start;
                start += clause.len() as u32;
                if clause.iter().fold(OPEN, |all, literal| all | self.values[literal.index()])
                    & TRUE
                    == 0
                {
                    edges.clear();
                    edges.extend(
                        (first..)
                            .zip(clause)
                            .filter(|(_, l)| self.values[l.index()] == OPEN)
                            .map(|one| one.0),
                    );
                    self.surveys.add(&edges, self.clauses.items(), &self.calms);
                    broken.extend(clause.iter().filter(|_| edges.is_empty()));
                }
            }
            budget.spend(3 * self.calms.len())?;
            if broken.is_empty() {
                return Ok(());
            }
            // Variables that are fixed in one step can break a clause between them.
            broken.drain(..).for_each(|literal| self.free(literal));
        }
    }

    /// So many of the fixed literals: those that would lean least their own way, if they were open.
    fn least_supported(
        &mut self,
        count: usize,
        budget: &Budget,
    ) -> Result<Vec<Literal>, Exhausted> {
        let (mut calms, calm) = (&mut self.calms[..], &mut self.surveys.calm);
        for clause in self.clauses.iter() {
            let own;
            (own, calms) = calms.split_at_mut(clause.len());
            let value = |literal: &Literal| self.values[literal.index()];
            let true_ones = clause.iter().filter(|literal| value(literal) == TRUE).count();
            let mut survey = if true_ones > 1 { 0.0 } else { 1.0 - LEAST_CALM };
            for (literal, own) in clause.iter().zip(&mut *own).filter(|one| value(one.0) == OPEN) {
                *own = if true_ones > 0 { 1.0 } else { *own };
                survey *= forced_false(calm[literal.index()], calm[(!*literal).index()], *own);
            }
            for (literal, own) in clause.iter().zip(own).filter(|one| value(one.0) != OPEN) {
                *own = if true_ones == 0 || value(literal) == TRUE { 1.0 - survey } else { 1.0 };
                calm[literal.index()] *= *own;
            }
        }
        budget.spend(5 * self.calms.len())?;
        let fixed = (0..self.values.len())
            .filter(|&index| self.values[index] == TRUE)
            .map(Literal::from_index);
        Ok(least(fixed.map(|literal| (self.lean(literal), literal)).collect(), count))
    }

    /// Hands what is left to local search.
    fn finish(&self, budget: &Budget) -> Result<Stage, Exhausted> {
        let (mut left, mut open) = (Lists::default(), Vec::new());
        for clause in self
            .clauses
            .iter()
            .filter(|clause| clause.iter().all(|l| self.values[l.index()] != TRUE))
        {
            budget.spend(8 * clause.len())?;
            open.clear();
            open.extend(clause.iter().filter(|literal| self.values[literal.index()] == OPEN));
            left.push(&open);
        }
        let local = LocalSearch::new(
            self.values.len() as u32 / 2,
            Cow::Owned(left),
            3,
            budget.seed().wrapping_add(self.attempts),
        );
        Ok(Stage::Finishing(local.into(), FINISHING * self.calms.len() as u64))
    }
}

/// The literals with the least scores, in no order.
fn least(mut scored: Vec<(f32, Literal)>, count: usize) -> Vec<Literal> {
    if count < scored.len() {
        scored.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
    scored.into_iter().take(count).map(|one| one.1).collect()
}

#[cfg(test)]
mod tests {
    use phaselab_logic::Valuation;

    use super::*;
    use crate::boolean::as_sets;
    use crate::testing::{count_models, generated_cnf, random_cnf};

    #[test]
    fn it_solves_clauses_near_the_threshold_in_the_same_way_however_it_is_interrupted() {
        for settings in ["ksat variables=3000 ratio=4.15", "ksat variables=2000 ratio=9.4 width=4"]
        {
            let (cnf, budget) = (generated_cnf(settings, 0), Budget::new(None));
            let clauses = as_sets(&cnf, &budget).unwrap();
            let [whole, by_turns] = [1 << 28, 1 << 16].map(|turn| {
                let mut decimation = Decimation::new(cnf.variables(), &clauses, 0);
                (0..(1 << 28) / turn)
                    .find_map(|_| decimation.search(budget.work() + turn, &budget).unwrap())
            });
            assert_eq!(whole, by_turns);
            assert!(cnf.is_satisfied_by(&Valuation::from_bools(whole.expect(settings))));
        }
    }

    #[test]
    fn on_any_clauses_it_gives_a_model_or_nothing() {
        let (budget, mut found) = (Budget::new(None), 0);
        for seed in 0..300 {
            let cnf = match seed % 2 {
                0 => random_cnf(seed, 10, 1..=10, 120),
                _ => {
                    generated_cnf(&format!("ksat variables=200 ratio=4.{}", seed % 7), seed as u32)
                }
            };
            let clauses = as_sets(&cnf, &budget).unwrap();
            let mut decimation = Decimation::new(cnf.variables(), &clauses, 0);
            if let Some(values) = decimation.search(budget.work() + (1 << 20), &budget).unwrap() {
                assert!(cnf.is_satisfied_by(&Valuation::from_bools(values)), "{seed}");
                assert!(seed % 2 == 1 || count_models(&cnf) > 0);
                found += 1;
            }
        }
        assert!(found > 20, "{found}");
    }
}
