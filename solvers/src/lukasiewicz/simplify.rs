//! Shrinking a system before search, in ways that hold for any number of truth values.
//!
//! - A literal whose rise hurts nothing is set to 1, which settles rules and may free more literals.
//! - `z ≥ min(1, x + y)` gives z ≥ x and z ≥ y, so the literals on a cycle of such rules are equal.
//! - Where x ≤ y is all that keeps x down, x may as well equal y.
//!
//! Invariant: the new rules follow from the old, and a model of the new gives one of the old through the `images`.
//! The first two steps are Boolean preprocessing's pure literals and equivalent-literal substitution.

use std::ops::Sub;

use phaselab_logic::Literal;

use super::steps::SimplificationProof;
use super::system::{Crisp, System, once};
use crate::budget::{Budget, Exhausted};
use crate::cdcl::{Load, Rules, Shape};
use crate::components::components;
use crate::lists::Lists;

/// What became of a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Image {
    Constant(bool),
    Equal(Literal),
}

impl Image {
    /// Its value, given those of the new variables and of the constants.
    pub(super) fn value<T: Clone + Sub<Output = T>>(
        self,
        one: &T,
        of_variable: impl Fn(u32) -> T,
        of_constant: impl Fn(bool) -> T,
    ) -> T {
        match self {
            Self::Constant(is_one) => of_constant(is_one),
            Self::Equal(literal) if literal.is_negative() => {
                one.clone() - of_variable(literal.variable())
            }
            Self::Equal(literal) => of_variable(literal.variable()),
        }
    }

    #[inline]
    fn negated_if(self, negate: bool) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value != negate),
            Self::Equal(literal) => Self::Equal(literal.negated_if(negate)),
        }
    }
}

/// A smaller system, and how it stands for the original.
pub(super) struct Simplified {
    pub(super) system: System,
    /// For each original variable.
    pub(super) images: Vec<Image>,
    /// For each new variable, the original one that it is. The new rules follow from the old, in these.
    pub(super) origins: Vec<u32>,
}

pub(super) fn simplify(system: &System, budget: &Budget) -> Result<Simplified, Exhausted> {
    let (mut images, live) = fix_pure_literals(system, budget)?;
    budget.heed_cancellation()?;
    merge_cycles(system, &live, &mut images, budget)?;
    budget.heed_cancellation()?;
    Ok(renumber(system, &live, images))
}

/// Goes on for as long as it pays. In a part of a system, most variables only pass a bound along.
pub(super) fn simplify_thoroughly(
    system: &System,
    budget: &Budget,
) -> Result<Simplified, Exhausted> {
    let mut whole = simplify(system, budget)?;
    loop {
        let before = whole.system.variables;
        budget.spend(40 * whole.system.rules.len())?;
        whole = whole
            .then(|system| Ok(shorten_chains(system)))?
            .then(|system| simplify(system, budget))?;
        if whole.system.variables >= before - before / 32 {
            return Ok(whole);
        }
    }
}

impl Simplified {
    /// An original variable's new number, if it is still itself.
    pub(super) fn number_of(&self, variable: u32) -> Option<u32> {
        let Image::Equal(literal) = self.images[variable as usize] else { return None };
        Some(literal.variable()).filter(|&number| self.origins[number as usize] == variable)
    }

    /// One more step, from this system.
    pub(super) fn then(
        self,
        step: impl FnOnce(&System) -> Result<Self, Exhausted>,
    ) -> Result<Self, Exhausted> {
        let next = step(&self.system)?;
        let onward = |first: Image| {
            if let Image::Equal(literal) = first { image(&next.images, literal) } else { first }
        };
        Ok(Self {
            images: self.images.into_iter().map(onward).collect(),
            origins: next.origins.iter().map(|&variable| self.origins[variable as usize]).collect(),
            system: next.system,
        })
    }
}

/// Numbers the variables that are their own images. Every other image is one of those, or a constant.
fn renumber(system: &System, live: &[u32], images: Vec<Image>) -> Simplified {
    let (mut numbers, mut origins) = (vec![0; images.len()], Vec::with_capacity(images.len()));
    for (variable, &image) in (0..).zip(&images) {
        numbers[variable as usize] = origins.len() as u32;
        origins.extend((image == Image::Equal(Literal::positive(variable))).then_some(variable));
    }
    let renamed = |image| match image {
        Image::Equal(literal) => {
            Image::Equal(Literal::new(numbers[literal.variable() as usize], literal.is_negative()))
        }
        constant => constant,
    };
    let images: Vec<Image> = images.into_iter().map(renamed).collect();
    Simplified { system: rewrite(system, live, &images, &origins), images, origins }
}

fn shorten_chains(system: &System) -> Simplified {
    let mut hurts = vec![0u32; 2 * system.variables as usize];
    (0..system.rules.len() as u32)
        .flat_map(|rule| system.rules.loads(rule))
        .for_each(|load| hurts[load.view.index()] += 1);
    system.clauses.iter().flatten().for_each(|crisp| hurts[(!crisp.literal).index()] += 1);
    let mut links: Vec<Literal> = (0..system.variables).map(Literal::positive).collect();
    let end_of = |links: &mut [Literal], mut literal: Literal| loop {
        let next = links[literal.variable() as usize];
        if next.variable() == literal.variable() {
            return literal;
        }
        let further = links[next.variable() as usize].negated_if(next.is_negative());
        links[literal.variable() as usize] = further;
        literal = further.negated_if(literal.is_negative());
    };
    let mut live = Vec::with_capacity(system.rules.len());
    for rule in 0..system.rules.len() as u32 {
        let pair = system.rules.first_use(rule).filter(|first| first.1.is(Shape::Pair));
        let is_used = pair
            .into_iter()
            .flat_map(|(a, entry)| [(a, entry.others[0]), (entry.others[0], a)])
            .any(|(view, other)| {
                let is_free = hurts[view.index()] == 1
                    && end_of(&mut links, view) == view
                    && end_of(&mut links, other).variable() != view.variable();
                if is_free {
                    links[view.variable() as usize] = (!other).negated_if(view.is_negative());
                }
                is_free
            });
        live.extend((!is_used).then_some(rule));
    }
    let images = (0..system.variables)
        .map(|variable| Image::Equal(end_of(&mut links, Literal::positive(variable))))
        .collect();
    renumber(system, &live, images)
}

#[inline]
pub(super) fn image(images: &[Image], literal: Literal) -> Image {
    images[literal.variable() as usize].negated_if(literal.is_negative())
}

/// The images, and the rules that are left.
fn fix_pure_literals(
    system: &System,
    budget: &Budget,
) -> Result<(Vec<Image>, Vec<u32>), Exhausted> {
    let (rules, views) = (&system.rules, 2 * system.variables as usize);
    let uses = rules.uses(views);
    let mut hurts: Vec<u32> = (0..views).map(|view| 1 + uses[view].len() as u32).collect();
    system.clauses.iter().flatten().for_each(|crisp| hurts[(!crisp.literal).index()] += 1);
    let (mut is_zero, mut settled) = (vec![false; views], vec![false; rules.len()]);
    // Whether a step frees a literal cannot be predicted, so each is written here, and counted only if it is free.
    let (mut pure, mut end) = (vec![Literal::default(); views + 1], 0);
    let mut ease = |view: Literal, by: bool, pure: &mut [Literal], end: &mut usize| {
        hurts[view.index()] -= u32::from(by);
        pure[*end] = view;
        *end += usize::from(by & (hurts[view.index()] == 0));
    };
    // Each starts one too high, so that this lists those that nothing hurts.
    (0..views).for_each(|view| ease(Literal::from_index(view), true, &mut pure, &mut end));
    for next in 0.. {
        let Some(zero) = pure[..end].get(next).map(|&literal| !literal) else { break };
        if is_zero[(!zero).index()] {
            continue;
        }
        is_zero[zero.index()] = true;
        budget.spend(3 * uses[zero.index()].len())?;
        for &entry in &uses[zero.index()] {
            let settled = &mut settled[entry.rule() as usize];
            if entry.is(Shape::Other) {
                let (losses, premise) = rules.get(entry.rule());
                let is_zero = |load: &Load| is_zero[load.view.index()];
                if !*settled && (losses.iter().any(is_zero) || premise.iter().all(is_zero)) {
                    *settled = true;
                    let loads = rules.loads(entry.rule()).iter();
                    loads.for_each(|load| ease(load.view, true, &mut pure, &mut end));
                }
                continue;
            }
            let [first, second] = entry.others;
            let settles = !*settled & (!entry.is(Shape::Premise) | is_zero[second.index()]);
            *settled |= settles;
            ease(first, settles, &mut pure, &mut end);
            ease(second, settles & !entry.is(Shape::Pair), &mut pure, &mut end);
        }
    }
    let image = |(variable, zeros): (u32, &[bool; 2])| match zeros[0] | zeros[1] {
        true => Image::Constant(zeros[1]),
        false => Image::Equal(Literal::positive(variable)),
    };
    let images = (0..).zip(is_zero.as_chunks().0).map(image).collect();
    Ok((images, (0..rules.len() as u32).filter(|&rule| !settled[rule as usize]).collect()))
}

fn merge_cycles(
    system: &System,
    live: &[u32],
    images: &mut [Image],
    budget: &Budget,
) -> Result<(), Exhausted> {
    let mut orders: Vec<(Literal, Literal)> = Vec::new();
    live.iter().for_each(|&rule| system.for_each_order(rule, |low, high| orders.push((low, high))));
    orders.retain(|(low, _)| matches!(images[low.variable() as usize], Image::Equal(_)));
    // If no order joins literals of opposite signs, the negative ones only mirror the positive ones.
    let mirrored = orders.iter().all(|(low, high)| low.is_negative() == high.is_negative());
    let node =
        |literal: Literal| if mirrored { literal.variable() as usize } else { literal.index() };
    let edges = Lists::build(images.len() << usize::from(!mirrored), |edges| {
        for (low, high) in orders.iter().flat_map(|&(low, high)| [(low, high), (!high, !low)]) {
            if !mirrored || !low.is_negative() {
                edges.push(node(low), node(high) as u32);
            }
        }
    });
    if edges.is_empty() {
        return Ok(());
    }
    budget.heed_cancellation()?;
    let component = components(&edges, budget)?;
    let mut first: Vec<Option<Literal>> = vec![None; component.len()];
    for literal in (0..images.len() as u32).map(Literal::positive) {
        let (own, opposite) =
            (component[node(literal)] as usize, component[node(!literal)] as usize);
        match first[own] {
            // A literal that equals its own negation is one half, which the search will find out.
            _ if !mirrored && own == opposite => {}
            Some(representative) => {
                images[literal.variable() as usize] = Image::Equal(representative)
            }
            None => {
                first[opposite] = Some(!literal);
                first[own] = Some(literal);
            }
        }
    }
    Ok(())
}

fn rewrite(system: &System, live: &[u32], images: &[Image], origins: &[u32]) -> System {
    let rules = Rules::with_capacity(live.len(), 3 * live.len());
    let mut result = System { variables: origins.len() as u32, rules, ..System::default() };
    let mut proof = SimplificationProof::new(system, images, origins);
    // Only zeros are ever put for loads, and only ones for crisp literals.
    let renamed = |literal: Literal| {
        if let Image::Equal(literal) = image(images, literal) { Some(literal) } else { None }
    };
    let (mut losses, mut premise) = (Vec::new(), Vec::new());
    for &rule in live {
        let (old_losses, old_premise) = system.rules.get(rule);
        // Most rules keep their three variables apart, and are only renamed.
        if let [a, b, c] = system.rules.loads(rule)
            && let [Some(x), Some(y), Some(z)] = [a, b, c].map(|load| renamed(load.view))
            && (x.variable() != y.variable())
                & (y.variable() != z.variable())
                & (x.variable() != z.variable())
            && old_premise.len() != 1
        {
            let loads = [Load { view: x, ..*a }, Load { view: y, ..*b }, Load { view: z, ..*c }];
            result.rules.push(loads, old_losses.len());
        } else {
            for (old, new) in [(old_losses, &mut losses), (old_premise, &mut premise)] {
                new.clear();
                new.extend(
                    old.iter().filter_map(|load| Some(Load { view: renamed(load.view)?, ..*load })),
                );
            }
            add_rule(&mut result, &mut losses, &mut premise);
        }
        if let Some(proof) = &mut proof {
            proof.follow_rule(system, rule, &result);
        }
    }
    for (place, clause) in system.clauses.iter().enumerate() {
        let rename = |crisp: &Crisp| Some(Crisp { literal: renamed(crisp.literal)?, ..*crisp });
        if let Some(clause) = clause.iter().map(rename).collect::<Option<Vec<_>>>() {
            proof.iter_mut().for_each(|proof| proof.follow_clause(system, place, &clause));
            result.clauses.push(clause);
        }
    }
    result.proof_steps = proof.map(|proof| proof.new);
    result
}

/// Adds up equal views. Returns whether a view and its negation both occur, and so sum to 1.
#[inline]
pub(super) fn collect_like_terms(loads: &mut Vec<Load>) -> bool {
    loads.sort_unstable();
    loads.dedup_by(|later, first| {
        first.weight += if later.view == first.view { later.weight } else { 0 };
        later.view == first.view
    });
    loads.windows(2).any(|pair| pair[0].view == !pair[1].view)
}

#[inline]
fn add_rule(system: &mut System, losses: &mut Vec<Load>, premise: &mut Vec<Load>) {
    if collect_like_terms(premise) {
        premise.clear();
    } else if let [Load { weight: 1, .. }] = premise[..] {
        losses.append(premise);
    }
    if collect_like_terms(losses) {
        return;
    }
    match losses[..] {
        // z ≥ min(1, z + rest) says that z is 1 or the rest is 0.
        [Load { view, weight: 1 }] if premise.iter().any(|load| load.view == !view) => {
            let rest = premise.iter().filter(|&&load| load != once(!view));
            system.clauses.extend(rest.map(|load| vec![Crisp::one(!view), Crisp::one(!load.view)]));
        }
        _ => system.rules.push(losses.iter().chain(&*premise).copied(), losses.len()),
    }
}
