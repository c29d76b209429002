//! Values of 0, ½ and 1 that break very few rules, by survey propagation with reinforcement.
//!
//! Up to the threshold the plain [surveys](messages) of a random form hold no warning, and say nothing. So they are
//! *softened*: a view that nothing forces is taken to be forced all the same, with a chance of about one in a thousand.
//! A warning then grows with the number of the variables that could cause it, and those that most others can reach are
//! the first to lean.
//!
//! After each sweep every variable also warns itself, the way that it leans. That *reinforcement* grows until all are
//! frozen. It has no memory, so a variable that leant the wrong way can turn back.
//!
//! Surveys cannot see short cycles, so two things correct them. The bounds that a search has proved hold from the start.
//! And where a guess breaks only a few rules, one load of each is *pinned* to 0 for the next guess or two.
//!
//! Invariant: the values are only a guess, which a search checks and mends. Every operation is exactly rounded and in a
//! fixed order, so the guess is the same on every machine.
//!
//! The softening is from Maneva, Mossel and Wainwright, "A new look at survey propagation and its generalizations"
//! (2007). Reinforcement is from Chavas, Furtlehner, Mézard and Zecchina, "Survey-propagation decimation through
//! distributed local computations" (2005).

mod blocks;
mod lanes;
mod messages;

use phaselab_logic::Literal;

use self::blocks::Blocks;
use self::lanes::LANES;
use self::messages::{Surveys, reinforce, update};
use super::system::System;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::Bound;
use crate::random::Random;

/// The reinforcement at the start and at the end of the slow sweeps, in which the variables that matter settle.
const SLOW: [f32; 2] = [0.012, 0.3];
/// At this reinforcement even a variable that no rule cares about freezes, within so many sweeps.
const FROZEN: [f32; 6] = [4.0; 6];
/// The softness times the sweeps. Less follows the form more closely, until the variables freeze in a rush.
const SOFTNESS: f32 = 0.2;
const LEAST_SOFTNESS: f32 = 0.0005;
/// A guess that breaks more rules was too hasty, or has no model near it, and pins would only mislead the next.
const MOST_PINS: usize = 7;
const MOST_SWEEPS: u32 = 1 << 12;
/// So many blocks are updated between two looks at the budget.
const BATCH: usize = 512;

pub(super) struct Guesser {
    variables: usize,
    blocks: Blocks,
    /// Whether ½ is one of the truth values.
    has_half: bool,
    guesses: u32,
    sweeps: u32,
    /// Views that the next guess must leave at 0.
    pins: Vec<Literal>,
    random: Random,
}

impl Guesser {
    /// `None` unless nearly all the rules have the usual shapes.
    pub(super) fn new(
        system: &System,
        has_half: bool,
        budget: &Budget,
    ) -> Result<Option<Self>, Exhausted> {
        Ok(Blocks::new(system, budget)?.map(|blocks| Self {
            variables: system.variables as usize,
            blocks,
            has_half,
            guesses: 0,
            // Chains of warnings are longer in a larger form, and take longer to settle.
            sweeps: 40 + system.variables.isqrt() / 4,
            pins: Vec::new(),
            random: Random::seeded(budget.seed().into()),
        }))
    }

    /// A value of 0, 1 or 2 halves for each variable. `proved` are bounds on those. Each call takes a little longer than
    /// the last, and finds other values.
    pub(super) fn guess(
        &mut self,
        proved: &[Bound],
        budget: &Budget,
    ) -> Result<Vec<i32>, Exhausted> {
        self.guesses += 1;
        // Most forms with a model have one in 0 and 1, and surveys over those take half the time.
        let mut halves = match self.has_half && self.guesses >= 3 && self.guesses % 3 != 1 {
            true => self.freeze::<2>(proved, budget)?,
            false => self.freeze::<1>(proved, budget)?,
        };
        self.sweeps = MOST_SWEEPS.min(self.sweeps + self.sweeps / 8);
        self.repin(&halves, proved);
        halves.truncate(self.variables);
        Ok(halves)
    }

    /// The reinforcement of each sweep.
    fn strengths(&self) -> impl Iterator<Item = f32> + use<> {
        let sweeps = self.sweeps as f32;
        let slow = (0..self.sweeps).map(move |sweep| {
            let share = sweep as f32 / sweeps;
            SLOW[0] + (SLOW[1] - SLOW[0]) * share * share * share
        });
        let growth = 1.0 + (16.0 / sweeps).min(0.2);
        let fast = std::iter::successors(Some(SLOW[1]), move |last| Some(last * growth));
        slow.chain(fast.take_while(|&strength| strength < FROZEN[0])).chain(FROZEN)
    }

    /// Values on a grid of `K` steps, in halves, for the blocks' spare variables too.
    fn freeze<const K: usize>(
        &mut self,
        proved: &[Bound],
        budget: &Budget,
    ) -> Result<Vec<i32>, Exhausted> {
        let softness = LEAST_SOFTNESS.max(SOFTNESS / self.sweeps as f32);
        let softness = softness * (0.8 + 0.4 * self.random.fraction());
        let (variables, blocks) = (self.blocks.zero.variable() as usize, &self.blocks.all);
        let mut surveys = Surveys::<K>::new(variables, blocks.len(), softness);
        let batches = blocks.len().div_ceil(BATCH);
        for (sweep, strength) in self.strengths().enumerate() {
            let is_backward = sweep % 2 == 1;
            for batch in 0..batches {
                let start = BATCH * if is_backward { batches - 1 - batch } else { batch };
                let places = start..blocks.len().min(start + BATCH);
                budget.spend(K * LANES * places.len())?;
                update(&mut surveys, blocks, places, is_backward);
            }
            budget.spend(K * variables / 2)?;
            reinforce(&mut surveys, strength);
            self.pins.iter().for_each(|&view| surveys.forbid(view, 1));
            for bound in proved {
                surveys.forbid(!bound.view, if bound.value == 2 { 1 } else { K });
            }
        }
        Ok(surveys.likeliest().map(|value| (2 * value / K) as i32).collect())
    }

    /// Lets half the pins go, and adds one for each rule that these values break.
    fn repin(&mut self, halves: &[i32], proved: &[Bound]) {
        self.pins.retain(|_| self.random.below(2) == 0);
        let broken = Vec::from_iter(self.blocks.broken_by(halves).take(MOST_PINS + 1));
        if broken.len() > MOST_PINS {
            return;
        }
        for mut loads in broken {
            loads.retain(|&view| proved.iter().all(|bound| bound.view != view));
            if let Some(&pin) = loads.get(self.random.below(loads.len())) {
                self.pins.retain(|&old| old != !pin);
                self.pins.push(pin);
            }
        }
    }
}
