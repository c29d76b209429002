//! A system as rules of three loads, in blocks of eight whose [surveys](super::messages) are updated together.
//!
//! The groups are in the order of the chains of x ≤ z that they form. So one sweep carries a warning along a whole
//! chain, and the next, which goes backward, carries it back.
//!
//! Invariant: values that break no rule here break none of the system's that has up to three loads.

use phaselab_logic::Literal;

use super::lanes::LANES;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::Shape;
use crate::components::components;
use crate::lists::Lists;
use crate::lukasiewicz::system::System;

/// How three loads can break a rule.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// They add up to more than 2.
    Sum,
    /// The first is above 0, and they add up to more than 1.
    Group,
    /// They are all above 0. This stricter rule stands in for any of another shape.
    Crisp,
}

/// Some rules of one kind.
pub(super) struct Block {
    pub(super) kind: Kind,
    pub(super) loads: [[Literal; LANES]; 3],
}

pub(super) struct Blocks {
    pub(super) all: Vec<Block>,
    /// A spare variable that is always 0, which fills short rules and blocks. Its number is a multiple of [`LANES`].
    pub(super) zero: Literal,
}

impl Blocks {
    /// `None` unless nearly all the rules have the usual shapes.
    pub(super) fn new(system: &System, budget: &Budget) -> Result<Option<Self>, Exhausted> {
        let zero = Literal::positive(system.variables.next_multiple_of(LANES as u32));
        let (mut sums, mut groups, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for rule in 0..system.rules.len() as u32 {
            budget.spend(10)?;
            match system.rules.first_use(rule).map(|(view, entry)| (view, entry.others, entry)) {
                Some((a, [b, c], entry)) if entry.is(Shape::Sum) => sums.push([a, b, c]),
                Some((a, [b, c], entry)) if entry.is(Shape::Group) => groups.push([a, b, c]),
                Some((a, [b, _], entry)) if entry.is(Shape::Pair) => groups.push([a, b, zero]),
                _ => others.push(rule),
            }
        }
        if 10 * (others.len() + system.clauses.len()) >= system.rules.len() {
            return Ok(None);
        }
        let depths = depths(zero.index() + 2, &groups, budget)?;
        groups.sort_by_cached_key(|[loss, ..]| depths[loss.index()]);
        let crisp = as_crisp(system, &others, !zero);
        let mut all = Vec::new();
        for (kind, rules) in [(Kind::Crisp, crisp), (Kind::Sum, sums), (Kind::Group, groups)] {
            all.extend(rules.chunks(LANES).map(|rules| {
                let view =
                    |load: usize, lane: usize| rules.get(lane).map_or(zero, |rule| rule[load]);
                let loads = [0, 1, 2].map(|load| std::array::from_fn(|lane| view(load, lane)));
                Block { kind, loads }
            }));
        }
        Ok(Some(Self { all, zero }))
    }

    /// For each rule that these numbers of halves break, its loads that are above 0.
    pub(super) fn broken_by(&self, halves: &[i32]) -> impl Iterator<Item = Vec<Literal>> {
        let value = |view: Literal| {
            let own = halves.get(view.variable() as usize).copied().unwrap_or(0);
            if view.is_negative() { 2 - own } else { own }
        };
        let rules = self.all.iter().flat_map(|block| {
            (0..LANES).map(|lane| (block.kind, block.loads.map(|views| views[lane])))
        });
        rules.filter_map(move |(kind, loads)| {
            let [a, b, c] = loads.map(value);
            let is_broken = match kind {
                Kind::Sum => a + b + c > 4,
                Kind::Group => a > 0 && a + b + c > 2,
                Kind::Crisp => a > 0 && b > 0 && c > 0,
            };
            let is_risen = |&view: &Literal| value(view) > 0 && view != !self.zero;
            is_broken.then(|| loads.into_iter().filter(is_risen).collect())
        })
    }
}

/// These rules and the crisp clauses, as sets of views that must not all be above 0. Long ones are left out.
fn as_crisp(system: &System, rules: &[u32], one: Literal) -> Vec<[Literal; 3]> {
    let mut sets: Vec<Vec<Literal>> = Vec::new();
    for (losses, premise) in rules.iter().map(|&rule| system.rules.get(rule)) {
        let with = |more| losses.iter().chain(more).map(|load| load.view).collect();
        match premise {
            [] => sets.push(with(None)),
            _ => sets.extend(premise.iter().map(Some).map(with)),
        }
    }
    let clauses = system.clauses.iter();
    sets.extend(clauses.map(|clause| clause.iter().map(|crisp| !crisp.literal).collect()));
    sets.retain(|set| set.len() <= 3);
    sets.iter().map(|set| [0, 1, 2].map(|place| set.get(place).copied().unwrap_or(one))).collect()
}

/// For each view, the most groups in a chain that passes its rise on from each one's loss to its premise. Cycles are cut
/// anywhere.
fn depths(views: usize, groups: &[[Literal; 3]], budget: &Budget) -> Result<Vec<u32>, Exhausted> {
    let edges = Lists::build(views, |edges| {
        for [loss, premise @ ..] in groups {
            premise.iter().for_each(|&load| edges.push(loss.index(), (!load).index() as u32));
        }
    });
    let component = components(&edges, budget)?;
    let in_order = Lists::build(views, |lists| {
        (0u32..).zip(&component).for_each(|(view, &own)| lists.push(own as usize, view));
    });
    let mut depths = vec![0; views];
    for view in in_order.items().iter().map(|&view| view as usize) {
        depths[view] = edges[view].iter().map(|&next| depths[next as usize] + 1).max().unwrap_or(0);
    }
    Ok(depths)
}
