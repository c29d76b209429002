//! Belief propagation over three truth values, which finds values that break very few rules.
//!
//! Each rule tells each of its variables how likely it is to hold at each value, given what the other
//! rules tell the others. Each sweep also scales down a variable's less likely values, the least likely
//! most, so the beliefs freeze slowly into one valuation. That is only a start for the search. It uses
//! only exactly rounded operations, in a fixed order, so it is the same on every machine.
//!
//! The messages are those of Mézard and Montanari, *Information, Physics, and Computation* (2009), chapter 14. The
//! freezing is a kind of reinforcement.

use phaselab_logic::Literal;

use super::system::System;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::Shape;
use crate::random::Random;

/// Rules are updated this many at a time, which the compiler turns into vector instructions.
const LANES: usize = 8;
type Lanes = [f32; LANES];
/// No message rules a value out altogether, so each can be divided out again.
const LEAST_MESSAGE: f32 = 1e-4;
const LEAST_BELIEF: f32 = 1e-15;
/// How far the first odds are from even, so that each valuation differs from the last.
const NOISE: f32 = 0.1;
/// The scaling down grows with each sweep, and adds up to half of this over all of them.
const COOLING: f32 = 20.0;

/// Some rules of one shape.
struct Block {
    is_group: bool,
    views: [[Literal; LANES]; 3],
    /// For each load, the reciprocals of the rule's messages for ½ and 1. That for 0 is 1.
    inverses: [[Lanes; 2]; 3],
}

pub(super) struct Beliefs {
    blocks: Vec<Block>,
    /// For each variable and then a spare one that is always 0, the odds of 0, ½ and 1.
    odds: Vec<[f32; 4]>,
    random: Random,
}

fn lanes(each: impl Fn(usize) -> f32) -> Lanes {
    std::array::from_fn(each)
}

impl Beliefs {
    /// `None` unless nearly all the rules have the two usual shapes. The others are passed over.
    pub(super) fn new(system: &System) -> Option<Self> {
        let spare = Literal::positive(system.variables);
        let empty = |is_group| Block {
            is_group,
            views: [[spare; LANES]; 3],
            inverses: [[[1.0; LANES]; 2]; 3],
        };
        let (mut blocks, mut filling, mut others) =
            (Vec::new(), [(empty(false), 0), (empty(true), 0)], system.clauses.len());
        for rule in 0..system.rules.len() as u32 {
            let Some((view, entry)) =
                system.rules.first_use(rule).filter(|first| !first.1.is(Shape::Other))
            else {
                others += 1;
                continue;
            };
            // A pair is a group whose second premise is the spare variable.
            let is_group = !entry.is(Shape::Sum);
            let (block, filled) = &mut filling[usize::from(is_group)];
            let views = [
                view,
                entry.others[0],
                if entry.is(Shape::Pair) { spare } else { entry.others[1] },
            ];
            (0..3).for_each(|load| block.views[load][*filled] = views[load]);
            *filled = (*filled + 1) % LANES;
            blocks.extend((*filled == 0).then(|| std::mem::replace(block, empty(is_group))));
        }
        blocks.extend(filling.map(|(block, _)| block));
        let odds = vec![[1.0; 4]; system.variables as usize + 1];
        (10 * others < system.rules.len()).then_some(Self {
            blocks,
            odds,
            random: Random::default(),
        })
    }

    /// Freezes a valuation, from 0 to 2, in so many sweeps. Each call starts afresh, and finds another.
    pub(super) fn anneal(&mut self, sweeps: u32, budget: &Budget) -> Result<Vec<i32>, Exhausted> {
        self.blocks.iter_mut().for_each(|block| block.inverses = [[[1.0; LANES]; 2]; 3]);
        self.odds
            .iter_mut()
            .for_each(|odds| *odds = [(); 4].map(|()| 1.0 + NOISE * self.random.fraction()));
        for sweep in 1..=sweeps {
            let rate = COOLING * sweep as f32 / (sweeps * sweeps) as f32;
            budget.spend(4 * LANES * self.blocks.len() + self.odds.len())?;
            self.odds.last_mut().into_iter().for_each(|spare| *spare = [1.0, 0.0, 0.0, 0.0]);
            self.blocks.iter_mut().for_each(|block| block.update(&mut self.odds));
            for odds in &mut self.odds {
                let likeliest = odds[0].max(odds[1]).max(odds[2]);
                let share = odds.map(|odd| odd / likeliest);
                *odds = share
                    .map(|share| (share * (1.0 - rate.min(0.9) * (1.0 - share))).max(LEAST_BELIEF));
                odds[3] = 0.0;
            }
        }
        let best = |odds: &[f32; 4]| {
            [1, 0, 2].into_iter().find(|&value| odds[value as usize] == 1.0).unwrap_or(1)
        };
        Ok(self.odds[..self.odds.len() - 1].iter().map(best).collect())
    }
}

impl Block {
    #[inline]
    fn update(&mut self, odds: &mut [[f32; 4]]) {
        let place =
            |view: Literal, value: usize| if view.is_negative() { 2 - value } else { value };
        // What each load's other rules believe of it, as probabilities.
        let [a, b, c]: [[Lanes; 3]; 3] = std::array::from_fn(|load| {
            let mut gathered = [[0.0; LANES]; 3];
            for (lane, &view) in self.views[load].iter().enumerate() {
                let odds = &odds[view.variable() as usize];
                (0..3).for_each(|value| gathered[value][lane] = odds[place(view, value)]);
            }
            let [zero, half, one] = gathered;
            let [half, one] = [
                lanes(|i| half[i] * self.inverses[load][0][i]),
                lanes(|i| one[i] * self.inverses[load][1][i]),
            ];
            let scale = lanes(|i| 1.0 / (zero[i] + half[i] + one[i]));
            [zero, half, one].map(|odds| lanes(|i| odds[i] * scale[i]))
        });
        // The chance that two loads add up to at most 1.
        let up_to_one = |x: &[Lanes; 3], y: &[Lanes; 3]| {
            lanes(|i| x[0][i] + x[1][i] * (y[0][i] + y[1][i]) + x[2][i] * y[0][i])
        };
        let in_sum = |x: &[Lanes; 3], y: &[Lanes; 3]| {
            [[1.0; LANES], lanes(|i| 1.0 - x[2][i] * y[2][i]), up_to_one(x, y)]
        };
        let in_premise =
            |y: &[Lanes; 3]| [up_to_one(&a, y), lanes(|i| a[0][i] + a[1][i] * y[0][i]), a[0]];
        let messages = if self.is_group {
            let neither = lanes(|i| b[0][i] * c[0][i]);
            let loss = [
                [1.0; LANES],
                lanes(|i| neither[i] + b[0][i] * c[1][i] + b[1][i] * c[0][i]),
                neither,
            ];
            [loss, in_premise(&c), in_premise(&b)]
        } else {
            [in_sum(&b, &c), in_sum(&a, &c), in_sum(&a, &b)]
        };
        for (load, [zero, half, one]) in messages.into_iter().enumerate() {
            let inverses = [half, one]
                .map(|message| lanes(|i| (zero[i] + LEAST_MESSAGE) / (message[i] + LEAST_MESSAGE)));
            let old = std::mem::replace(&mut self.inverses[load], inverses);
            let changes = [0, 1].map(|value| lanes(|i| old[value][i] / inverses[value][i]));
            for (lane, &view) in self.views[load].iter().enumerate() {
                let odds = &mut odds[view.variable() as usize];
                odds[1] *= changes[0][lane];
                odds[place(view, 2)] *= changes[1][lane];
            }
        }
    }
}
