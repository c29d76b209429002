//! Searches on finite grids of truth values, which take turns with growing allowances.
//!
//! A grid that is a subset of the problem's values can only find models. A grid of points and the open intervals
//! between them covers every real value, and so can only refute. [`Grid`] says which a search is, and its other
//! verdict is never believed. Between rounds, [survey propagation](super::surveys) gives them all a new valuation
//! to follow.
//!
//! Invariant: no search is started twice, and each goes on where it stopped.

use super::focus::Focus;
use super::surveys::Guesser;
use super::system::System;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Discrete, Open, Verdict};

/// The first turn is this much work for each rule, which is about half of what a guess would cost.
const FIRST_TURN: u64 = 100;
/// A small problem gets this much all the same, so that it ends before a second search is built.
const LEAST_TURN: u64 = 20_000;
/// Each round is so many tenths longer than the last. A guess grows far more slowly, since it helps only to find models.
const GROWTH: u64 = 7;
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
    guesser: Option<Option<Guesser>>,
    guess: Option<Vec<i32>>,
    has_begun: bool,
    /// Whether three values are known to have no model, so that no guess can be one.
    is_past_guessing: bool,
    allowance: u64,
    /// For each rule, whether the refutation of the finest grid so far has needed it, or a later one. Empty if cores
    /// are not kept.
    pub(super) in_cores: Vec<bool>,
    /// The steps of that grid.
    finest_refuted: u32,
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
            guesser: None,
            guess: None,
            has_begun: false,
            is_past_guessing: false,
            allowance: LEAST_TURN.max(FIRST_TURN * system.rules.len() as u64),
            in_cores: vec![false; if keeps_cores { system.rules.len() } else { 0 }],
            finest_refuted: 0,
        }
    }

    /// Starts from an earlier piece's core, to which the grids then only add.
    pub(super) fn resume_cores(&mut self, marks: &[bool]) {
        self.in_cores.iter_mut().zip(marks).for_each(|(own, &mark)| *own = mark);
        self.finest_refuted = if marks.contains(&true) { u32::MAX } else { 0 };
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
            self.is_past_guessing |=
                verdict == Verdict::Unsatisfiable && matches!(grid, Grid::Model(2));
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
                (Verdict::Unsatisfiable, Grid::Model(steps @ 2..), Search::Points(focus))
                    if !self.in_cores.is_empty() =>
                {
                    // What only a coarser grid needed would slow the simplex down.
                    if steps > self.finest_refuted {
                        self.in_cores.fill(false);
                        self.finest_refuted = steps;
                    }
                    focus.core().into_iter().for_each(|rule| self.in_cores[rule as usize] = true);
                }
                _ => {}
            }
            self.live.remove(place);
        }
        Ok(Round::Open(budget.work() - started))
    }

    /// Before each round but the first: a larger allowance, and a new guess.
    fn prepare(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        if !std::mem::replace(&mut self.has_begun, true) {
            return Ok(());
        }
        self.allowance = self.allowance.saturating_add(self.allowance / 10 * GROWTH);
        if self.is_past_guessing && self.guess.is_some() {
            return Ok(());
        }
        if self.guesser.is_none() {
            let has_half = self.live.iter().any(
                |(grid, _)| matches!(grid, Grid::Exact(steps) | Grid::Model(steps) if steps % 2 == 0),
            );
            self.guesser = Some(Guesser::new(self.system, has_half, budget)?);
        }
        let Some(Some(guesser)) = &mut self.guesser else { return Ok(()) };
        let proved = match self.live.first() {
            Some((_, Search::Points(focus))) => focus.proved_halves(),
            _ => Vec::new(),
        };
        let guess = self.guess.insert(guesser.guess(&proved, budget)?);
        self.live.iter_mut().for_each(|(_, search)| search.steer(guess));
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
