//! The surveys on a grid of `K` steps, and their update.
//!
//! A rule *warns* a load that it may not reach some value, since the rule's other loads are forced up. Its *survey*
//! gives, for each value, the chance that there is no such warning. The warnings to a view's negation force the view
//! up, and those to the view itself must leave room for that.
//!
//! Invariant: a view's [`Allowed`] is the product of the surveys that it gets, but for rounding.

#![allow(clippy::needless_range_loop, reason = "the indices are truth values and lanes")]

use multiversion::multiversion;
use phaselab_logic::Literal;

use super::blocks::{Block, Kind};
use super::lanes::{LANES, Lanes};

/// No warning is quite certain, so that it can be divided out again.
const LEAST_SURVEY: f32 = 1e-6;
/// It outweighs three rules that are certain.
const FORBIDDEN: f32 = 1e-20;
/// Keeps products and sums of chances away from 0.
const TINY: f32 = 1e-30;

/// For each of the values 1 to `K`, the chance that no warning keeps a view from reaching it.
type Allowed<const K: usize> = [f32; K];

/// The reciprocals of a survey.
type Inverse<const K: usize> = [Lanes; K];

pub(super) struct Surveys<const K: usize> {
    /// For each variable, those of it and of its negation. The last is a spare one, which is always 0.
    allowed: Vec<[Allowed<K>; 2]>,
    /// From each block to its loads.
    of_rules: Vec<[Inverse<K>; 3]>,
    /// From the variables to their own two views.
    own: Vec<[Inverse<K>; 2]>,
    /// The chance that a view is taken to be one step higher than any warning forces it.
    softness: f32,
}

impl<const K: usize> Surveys<K> {
    /// With no warnings. The number of the variables is a multiple of [`LANES`], and leaves out the spare one.
    pub(super) fn new(variables: usize, blocks: usize, softness: f32) -> Self {
        Self {
            allowed: vec![[[1.0; K]; 2]; variables + 1],
            of_rules: vec![[[Lanes::ONE; K]; 3]; blocks],
            own: vec![[[Lanes::ONE; K]; 2]; variables / LANES],
            softness,
        }
    }

    /// Keeps a view from reaching this value, whatever warns it.
    pub(super) fn forbid(&mut self, view: Literal, value: usize) {
        self.allowed.as_flattened_mut()[view.index()][value - 1..].fill(FORBIDDEN);
    }

    /// For each variable but the spare one, the value that its warnings most often leave it.
    pub(super) fn likeliest(&self) -> impl Iterator<Item = usize> {
        let reaches =
            |allowed: &Allowed<K>, value: usize| if value == 0 { 1.0 } else { allowed[value - 1] };
        self.allowed[..self.allowed.len() - 1].iter().map(move |[own, opposite]| {
            let chance = |value: usize| reaches(own, value) * reaches(opposite, K - value);
            (0..=K).max_by(|&a, &b| chance(a).total_cmp(&chance(b))).unwrap_or(0)
        })
    }
}

/// The chances of the values to which a view is forced up.
#[derive(Clone, Copy)]
struct Forced<const K: usize> {
    /// That of 0, and those of the others.
    zero: Lanes,
    above: [Lanes; K],
}

impl<const K: usize> Forced<K> {
    #[inline(always)]
    fn new(allowed: &[Lanes; K], of_negation: &[Lanes; K], softness: f32) -> Self {
        // The view is forced to no more than v just where its negation may reach K − v.
        let (zero, mut above) = (of_negation[K - 1] + Lanes::all(TINY), [Lanes::ZERO; K]);
        let mut total = zero;
        for value in 1..=K {
            let at_most = if value == K { Lanes::ONE } else { of_negation[K - value - 1] };
            let exactly = at_most - Lanes::all(1.0 - softness) * of_negation[K - value];
            above[value - 1] = exactly.at_least(0.0) * allowed[value - 1];
            total = total + above[value - 1];
        }
        let scale = Lanes::ONE / total;
        for value in 0..K {
            above[value] = above[value] * scale;
        }
        Self { zero: zero * scale, above }
    }

    #[inline(always)]
    fn at_most(&self, value: usize) -> Lanes {
        let mut total = self.zero;
        for below in 0..value.min(K) {
            total = total + self.above[below];
        }
        total
    }

    /// The chance that this is 0, or another is.
    #[inline(always)]
    fn is_zero_or(&self, other: &Self) -> Lanes {
        self.zero + (Lanes::ONE - self.zero) * other.zero
    }

    /// The chance that this and another add up to at most `room`, or else that this is 0 and the other at most
    /// `room_at_zero`.
    #[inline(always)]
    fn fits(&self, other: &Self, room: usize, room_at_zero: usize) -> Lanes {
        let mut total = self.zero * other.at_most(room_at_zero);
        for value in 1..=room.min(K) {
            total = total + self.above[value - 1] * other.at_most(room - value);
        }
        total
    }
}

/// The chances that a rule holds with each of its loads at this value, where the others are as they are forced.
#[inline(always)]
fn holds<const K: usize>(kind: Kind, [a, b, c]: &[Forced<K>; 3], value: usize) -> [Lanes; 3] {
    match kind {
        Kind::Group => {
            let room = K - value;
            let loss = if value == 0 { Lanes::ONE } else { b.fits(c, room, room) };
            [loss, a.fits(c, room, K), a.fits(b, room, K)]
        }
        _ if value == 0 => [Lanes::ONE; 3],
        Kind::Sum => {
            let room = 2 * K - value;
            [b.fits(c, room, room), a.fits(c, room, room), a.fits(b, room, room)]
        }
        Kind::Crisp => [b.is_zero_or(c), a.is_zero_or(c), a.is_zero_or(b)],
    }
}

/// Updates the surveys of the blocks at these places.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn update<const K: usize>(
    surveys: &mut Surveys<K>,
    blocks: &[Block],
    places: std::ops::Range<usize>,
    is_backward: bool,
) {
    let allowed = surveys.allowed.as_flattened_mut();
    let spare = allowed.len() - 2;
    for step in 0..places.len() {
        let place = if is_backward { places.end - 1 - step } else { places.start + step };
        let (Block { kind, loads }, inverses) = (&blocks[place], &mut surveys.of_rules[place]);
        (allowed[spare], allowed[spare + 1]) = ([0.0; K], [1.0; K]);
        let mut forced = [Forced { zero: Lanes::ZERO, above: [Lanes::ZERO; K] }; 3];
        for load in 0..3 {
            let (mut own, mut opposite) = ([Lanes::ZERO; K], [Lanes::ZERO; K]);
            for lane in 0..LANES {
                let view = loads[load][lane].index();
                let pair = &allowed.as_chunks::<2>().0[view / 2];
                for value in 0..K {
                    own[value].0[lane] = pair[view & 1][value];
                    opposite[value].0[lane] = pair[!view & 1][value];
                }
            }
            for value in 0..K {
                own[value] = own[value] * inverses[load][value];
            }
            forced[load] = Forced::new(&own, &opposite, surveys.softness);
        }
        let (at_zero, least) = (holds(*kind, &forced, 0), Lanes::all(LEAST_SURVEY));
        let mut changes = [[Lanes::ZERO; K]; 3];
        for value in 0..K {
            let chances = holds(*kind, &forced, value + 1);
            for load in 0..3 {
                let inverse = (at_zero[load] + least) / (chances[load] + least);
                changes[load][value] = inverses[load][value] / inverse;
                inverses[load][value] = inverse;
            }
        }
        for load in 0..3 {
            for lane in 0..LANES {
                let own = &mut allowed[loads[load][lane].index()];
                for value in 0..K {
                    own[value] *= changes[load][value].0[lane];
                }
            }
        }
    }
}

/// Replaces each variable's warnings to itself with ones that follow its leaning, for each of its bounds.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn reinforce<const K: usize>(surveys: &mut Surveys<K>, strength: f32) {
    let variables = surveys.allowed.as_chunks_mut::<LANES>().0;
    for (variables, inverses) in variables.iter_mut().zip(&mut surveys.own) {
        let mut allowed = [[Lanes::ZERO; K]; 2];
        for lane in 0..LANES {
            for side in 0..2 {
                for value in 0..K {
                    allowed[side][value].0[lane] = variables[lane][side][value];
                }
            }
        }
        let forced = [
            Forced::new(&allowed[0], &allowed[1], surveys.softness),
            Forced::new(&allowed[1], &allowed[0], surveys.softness),
        ];
        for side in 0..2 {
            let mut inverse = Lanes::ONE;
            for value in 0..K {
                // How much more often the view is forced to stay at or below this value than to pass it.
                let lean = forced[side].at_most(value) - forced[1 - side].at_most(K - 1 - value);
                let push = Lanes::all(strength) * lean.at_least(0.0);
                // This stands for exp(push), which machines round differently.
                inverse = inverse * (Lanes::ONE + push * (Lanes::ONE + Lanes::all(0.5) * push));
                let new = allowed[side][value] * inverses[side][value] / inverse;
                allowed[side][value] = new.at_least(TINY).at_most(1.0);
                inverses[side][value] = inverse;
            }
        }
        for lane in 0..LANES {
            for side in 0..2 {
                for value in 0..K {
                    variables[lane][side][value] = allowed[side][value].0[lane];
                }
            }
        }
    }
}
