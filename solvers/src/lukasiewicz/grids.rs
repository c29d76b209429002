//! Searches on finite grids of truth values, which take turns with growing allowances.
//!
//! A grid that is a subset of the problem's values can only find models. A grid of points and the open intervals
//! between them covers every real value, and so can only refute. [`Grid`] says which a search is, and its other
//! verdict is never believed. Between rounds, [belief propagation](super::beliefs) gives them all a new valuation
//! to follow.
//!
//! Invariant: no search is started twice, and each goes on where it stopped.

use super::beliefs::Beliefs;
use super::focus::Focus;
use super::system::System;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Discrete, Open, Verdict};

/// The first turn is this much work for each rule, which is about what the beliefs would cost.
const FIRST_TURN: u64 = 100;
/// A small problem gets this much all the same, so that it ends before a second search is built.
const LEAST_TURN: u64 = 20_000;
/// The sweeps of the first belief propagation. More gives a valuation that breaks fewer rules, later.
const FIRST_SWEEPS: u32 = 60;
/// The searches get this many times the work of the beliefs that steer them. Beliefs help only to find models, so
/// this bounds what they cost a refutation.
const SEARCH_SHARE: u64 = 10;
/// The searches that are under way at once. More reach a fine grid sooner, and each holds the whole problem in
/// memory.
const AT_ONCE: usize = 3;

/// A search on a grid of so many steps.
#[derive(Clone, Copy)]
pub(super) enum Grid {
    /// The problem's own truth values.
    Exact(u32),
    /// Some of them, so only a model counts.
    Model(u32),
    /// The points and the open intervals between them. Every real model lies in those, so only a
    /// refutation counts.
    Refutation(u32),
}

enum Search<'a> {
    Points(Focus<'a, Discrete>),
    Intervals(Focus<'a, Open>),
}

pub(super) enum Round {
    Model {
        steps: u32,
        numerators: Vec<u32>,
    },
    Refuted,
    /// No verdict yet. It took this much work.
    Open(u64),
}

pub(super) struct Grids<'a> {
    system: &'a System,
    /// The grids that have not been started, the next last.
    waiting: Vec<Grid>,
    live: Vec<(Grid, Search<'a>)>,
    /// Made after the first round, if the system suits them.
    beliefs: Option<Option<Beliefs>>,
    guess: Option<Vec<i32>>,
    sweeps: u32,
    allowance: u64,
    /// For each rule, whether the refutation of some grid has needed it. Empty if cores are not kept.
    pub(super) in_cores: Vec<bool>,
}

impl<'a> Grids<'a> {
    pub(super) fn new(
        system: &'a System,
        grids: impl DoubleEndedIterator<Item = Grid>,
        keeps_cores: bool,
    ) -> Self {
        Self {
            system,
            waiting: grids.rev().collect(),
            live: Vec::new(),
            beliefs: None,
            guess: None,
            sweeps: 0,
            allowance: LEAST_TURN.max(FIRST_TURN * system.rules.len() as u64),
            in_cores: vec![false; if keeps_cores { system.rules.len() } else { 0 }],
        }
    }

    /// Whether no grid has any more to say.
    pub(super) fn is_spent(&self) -> bool {
        self.live.is_empty() && self.waiting.is_empty()
    }

    /// The search on the problem's own values, which is started if need be.
    pub(super) fn exact(&mut self) -> Option<&mut Focus<'a, Discrete>> {
        if let Some(Grid::Exact(_)) = self.waiting.last() {
            self.start_next();
        }
        self.live.iter_mut().find_map(|live| match live {
            (Grid::Exact(_), Search::Points(focus)) => Some(focus),
            _ => None,
        })
    }

    pub(super) fn searches(&self) -> usize {
        self.live.len()
    }

    /// Gives each search a turn, which ends at the work `cap` if not before. One that ends with no verdict makes way for
    /// the next at once.
    pub(super) fn round(&mut self, cap: u64, budget: &Budget) -> Result<Round, Exhausted> {
        let (started, mut place) = (budget.work(), 0);
        self.prepare(budget)?;
        while place < self.live.len() || place < AT_ONCE && self.start_next() {
            budget.heed_cancellation()?;
            // The first in the list is the likeliest to decide.
            let until = budget
                .work()
                .saturating_add(self.allowance >> place)
                .min(cap.max(budget.work() + 1));
            let (grid, search) = &mut self.live[place];
            let verdict = match search {
                Search::Points(focus) => focus.search(until, budget)?,
                Search::Intervals(focus) => focus.search(until, budget)?,
            };
            match (verdict, *grid, &*search) {
                (Verdict::Open, ..) => {
                    place += 1;
                    continue;
                }
                (
                    Verdict::Satisfiable,
                    Grid::Exact(steps) | Grid::Model(steps),
                    Search::Points(focus),
                ) => {
                    return Ok(Round::Model { steps, numerators: focus.model() });
                }
                (Verdict::Unsatisfiable, Grid::Exact(_) | Grid::Refutation(_), _) => {
                    return Ok(Round::Refuted);
                }
                // Two values fail for reasons that have little to do with the reals.
                (Verdict::Unsatisfiable, Grid::Model(2..), Search::Points(focus))
                    if !self.in_cores.is_empty() =>
                {
                    focus.core().into_iter().for_each(|rule| self.in_cores[rule as usize] = true);
                }
                _ => {}
            }
            self.live.remove(place);
        }
        Ok(Round::Open(budget.work() - started))
    }

    /// Before each round but the first: a larger allowance, and a new guess from a slower freeze.
    fn prepare(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        if self.sweeps == 0 {
            self.sweeps = FIRST_SWEEPS;
            return Ok(());
        }
        self.allowance = self.allowance.saturating_add(self.allowance / 2);
        let Some(beliefs) = self.beliefs.get_or_insert_with(|| Beliefs::new(self.system)) else {
            return Ok(());
        };
        budget.heed_cancellation()?;
        let started = budget.work();
        let guess = self.guess.insert(beliefs.anneal(self.sweeps, budget)?);
        self.live.iter_mut().for_each(|(_, search)| search.steer(guess));
        self.allowance = self.allowance.max(SEARCH_SHARE * (budget.work() - started));
        self.sweeps = (self.sweeps + self.sweeps / 2).min(1 << 12);
        Ok(())
    }

    fn start_next(&mut self) -> bool {
        self.waiting.pop().map(|grid| self.start(grid, self.live.len())).is_some()
    }

    /// Adds a search at this place in the order of turns.
    pub(super) fn start(&mut self, grid: Grid, place: usize) {
        let mut search = match grid {
            Grid::Exact(steps) | Grid::Model(steps) => Search::Points(Focus::new(
                self.system,
                steps as i32,
                matches!(grid, Grid::Model(_)),
            )),
            Grid::Refutation(steps) => {
                Search::Intervals(Focus::new(self.system, 2 * steps as i32, false))
            }
        };
        self.guess.iter().for_each(|guess| search.steer(guess));
        self.live.insert(place, (grid, search));
    }
}

impl Search<'_> {
    fn steer(&mut self, guess: &[i32]) {
        match self {
            Self::Points(focus) => focus.steer(guess),
            Self::Intervals(focus) => focus.steer(guess),
        }
    }
}
