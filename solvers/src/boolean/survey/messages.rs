//! The surveys themselves, and their update.
//!
//! A clause's *survey* to one of its variables is the share of the clusters of models in which the clause's other
//! literals are all forced false, so that it *warns* this variable to satisfy it. A literal is forced false where some
//! clause warns its negation, and no other clause warns the literal itself.
//!
//! Invariant: for each literal, `calm` is the product of one minus the surveys from its clauses, but for rounding.
//!
//! Clauses of one width are updated eight at a time, with vector instructions where there are any. Those round just
//! as the plain ones do, and no sum or product changes its order, so every machine gets the same numbers.

use multiversion::multiversion;
use phaselab_logic::Literal;

use crate::budget::{Budget, Exhausted};

const LANES: usize = 8;
/// A wider clause warns too seldom to matter, and is left out until it is shorter.
pub(super) const WIDEST: usize = 8;
/// No warning is quite certain, so that it can be divided out again.
pub(super) const LEAST_CALM: f32 = 1e-5;
/// So many blocks are updated between two looks at the budget.
const BATCH: usize = 1024;

type Lanes<T> = [T; LANES];

/// Clauses of one width, in blocks of eight. A block has an entry for each place in its clauses.
#[derive(Default)]
struct Group {
    literals: Vec<Lanes<u32>>,
    /// One minus each survey.
    calms: Vec<Lanes<f32>>,
    /// The place of each among all the problem's literals.
    edges: Vec<Lanes<u32>>,
    clauses: usize,
}

pub(super) struct Surveys {
    groups: [Group; WIDEST],
    /// For each literal, the share of the clusters in which no clause warns it. A spare variable fills the last blocks.
    pub(super) calm: Vec<f32>,
}

/// The chance that a literal is forced false by its variable's other clauses. `own` is one minus this clause's survey.
#[inline(always)]
pub(super) fn forced_false(same: f32, opposite: f32, own: f32) -> f32 {
    let forced = (1.0 - opposite).max(0.0) * same;
    forced / (forced + opposite * own + 1e-30)
}

impl Surveys {
    pub(super) fn new(variables: u32) -> Self {
        Self { groups: Default::default(), calm: vec![1.0; 2 * variables as usize + 2] }
    }

    /// Drops every clause.
    pub(super) fn clear(&mut self) {
        for group in &mut self.groups {
            group.literals.clear();
            group.calms.clear();
            group.edges.clear();
            group.clauses = 0;
        }
        self.calm.fill(1.0);
    }

    /// Adds a clause, by the edges of its open literals. `calms` has one minus each edge's survey.
    #[inline]
    pub(super) fn add(&mut self, edges: &[u32], literals: &[Literal], calms: &[f32]) {
        let Some(group) = self.groups.get_mut(edges.len().wrapping_sub(1)) else { return };
        let (start, lane) = (group.clauses / LANES * edges.len(), group.clauses % LANES);
        if lane == 0 {
            group.literals.resize(start + edges.len(), [self.calm.len() as u32 - 2; LANES]);
            group.calms.resize(start + edges.len(), [1.0; LANES]);
            group.edges.resize(start + edges.len(), [u32::MAX; LANES]);
        }
        group.clauses += 1;
        for (entry, &edge) in (start..).zip(edges) {
            let (literal, calm) = (literals[edge as usize].index(), calms[edge as usize]);
            (group.literals[entry][lane], group.calms[entry][lane]) = (literal as u32, calm);
            group.edges[entry][lane] = edge;
            self.calm[literal] *= calm;
        }
    }

    /// Writes one minus each survey back to its edge.
    pub(super) fn save(&self, calms: &mut [f32]) {
        for group in &self.groups {
            for (&edge, &calm) in group.edges.as_flattened().iter().zip(group.calms.as_flattened())
            {
                calms.get_mut(edge as usize).into_iter().for_each(|saved| *saved = calm);
            }
        }
    }

    /// Updates every survey once. Returns the mean of their changes, and the mean survey.
    pub(super) fn sweep(&mut self, budget: &Budget) -> Result<[f32; 2], Exhausted> {
        let (mut totals, mut edges) = ([0.0; 2], 1);
        for (width, group) in (1..).zip(&mut self.groups) {
            edges += width * group.clauses;
            for (literals, calms) in
                group.literals.chunks(BATCH * width).zip(group.calms.chunks_mut(BATCH * width))
            {
                let sums = update(width, literals, calms, &mut self.calm);
                totals = [totals[0] + sums[0], totals[1] + sums[1]];
                budget.spend(LANES * literals.len())?;
            }
        }
        Ok(totals.map(|total| total / edges as f32))
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn update(
    width: usize,
    literals: &[Lanes<u32>],
    calms: &mut [Lanes<f32>],
    calm: &mut [f32],
) -> [f32; 2] {
    match width {
        1 => update_blocks::<1>(literals, calms, calm),
        2 => update_blocks::<2>(literals, calms, calm),
        3 => update_blocks::<3>(literals, calms, calm),
        4 => update_blocks::<4>(literals, calms, calm),
        5 => update_blocks::<5>(literals, calms, calm),
        6 => update_blocks::<6>(literals, calms, calm),
        7 => update_blocks::<7>(literals, calms, calm),
        _ => update_blocks::<WIDEST>(literals, calms, calm),
    }
}

/// Returns the sum of the changes, and that of the surveys.
#[inline(always)]
#[allow(
    clippy::needless_range_loop,
    reason = "the compiler turns these loops over lanes into vector instructions"
)]
fn update_blocks<const K: usize>(
    literals: &[Lanes<u32>],
    calms: &mut [Lanes<f32>],
    calm: &mut [f32],
) -> [f32; 2] {
    let (mut changes, mut surveys) = ([0.0; LANES], [0.0; LANES]);
    for (literals, calms) in literals.as_chunks::<K>().0.iter().zip(calms.as_chunks_mut::<K>().0) {
        let (mut same, mut opposite) = ([[0.0; LANES]; K], [[0.0; LANES]; K]);
        for place in 0..K {
            for lane in 0..LANES {
                let literal = literals[place][lane] as usize;
                (same[place][lane], opposite[place][lane]) = (calm[literal], calm[literal ^ 1]);
            }
        }
        let (mut forced, mut factors) = ([[0.0; LANES]; K], [[0.0; LANES]; K]);
        for place in 0..K {
            for lane in 0..LANES {
                forced[place][lane] =
                    forced_false(same[place][lane], opposite[place][lane], calms[place][lane]);
            }
        }
        for place in 0..K {
            let mut survey = [1.0 - LEAST_CALM; LANES];
            for other in (0..K).filter(|&other| other != place) {
                (0..LANES).for_each(|lane| survey[lane] *= forced[other][lane]);
            }
            for lane in 0..LANES {
                let (old, new) = (calms[place][lane], 1.0 - survey[lane]);
                (factors[place][lane], calms[place][lane]) = (new / old, new);
                changes[lane] += (new - old).abs();
                surveys[lane] += survey[lane];
            }
        }
        for place in 0..K {
            (0..LANES)
                .for_each(|lane| calm[literals[place][lane] as usize] *= factors[place][lane]);
        }
    }
    [changes, surveys].map(|lanes| lanes.iter().sum())
}
