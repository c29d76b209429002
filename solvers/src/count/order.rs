//! An order of branching that cuts a formula into halves.
//!
//! Eliminating the variable with the fewest neighbours, again and again, gives a tree decomposition. The
//! bag at the tree's centre separates it into parts of at most half its size, and so on down.
//!
//! Branching by it follows Korhonen and Järvisalo, "Integrating tree decompositions into decision heuristics of
//! propositional model counters" (2021).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use phaselab_logic::Literal;
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;

/// Elimination stops at a variable with more neighbours. Those that are left share the last bag.
const MAX_NEIGHBOURS: usize = 100;

pub(super) struct Order {
    /// For each variable, the number of cuts that come before the one that it is in.
    pub(super) depths: Vec<u32>,
    /// The size of the largest bag.
    pub(super) width: usize,
}

/// Each bag, with the later one that it hangs from.
type Tree = Vec<(Vec<u32>, Option<usize>)>;

impl Order {
    pub(super) fn new(
        variables: usize,
        clauses: &[Vec<Literal>],
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let tree = decompose(variables, clauses, budget)?;
        let width = tree.iter().map(|node| node.0.len()).max().unwrap_or(0);
        Ok(Self { depths: halve(variables, &tree, budget)?, width })
    }
}

fn decompose(
    variables: usize,
    clauses: &[Vec<Literal>],
    budget: &Budget,
) -> Result<Tree, Exhausted> {
    let mut neighbours = vec![FxHashSet::<u32>::default(); variables];
    let join = |neighbours: &mut [FxHashSet<u32>], members: &[u32]| {
        for &member in members {
            neighbours[member as usize].extend(members.iter().filter(|&&other| other != member));
        }
        budget.spend(4 * members.len() * members.len())
    };
    for clause in clauses {
        join(&mut neighbours, &clause.iter().map(|l| l.variable()).collect::<Vec<_>>())?;
    }
    let mut queue: BinaryHeap<_> =
        (0u32..).zip(&neighbours).map(|(variable, set)| Reverse((set.len(), variable))).collect();
    let (mut bags, mut places) = (Vec::new(), vec![usize::MAX; variables]);
    while let Some(Reverse((degree @ ..=MAX_NEIGHBOURS, variable))) = queue.pop() {
        let index = variable as usize;
        if places[index] != usize::MAX || neighbours[index].len() != degree {
            continue;
        }
        let mut bag: Vec<u32> = std::mem::take(&mut neighbours[index]).into_iter().collect();
        join(&mut neighbours, &bag)?;
        for &other in &bag {
            neighbours[other as usize].remove(&variable);
            queue.push(Reverse((neighbours[other as usize].len(), other)));
        }
        bag.push(variable);
        places[index] = bags.len();
        bags.push(bag);
    }
    let last = bags.len();
    bags.push((0..variables as u32).filter(|&v| places[v as usize] == usize::MAX).collect());
    let hang = |(place, bag): (usize, Vec<u32>)| {
        let later = bag.iter().map(|&v| places[v as usize].min(last)).filter(|&p| p > place).min();
        (bag, later)
    };
    Ok(bags.into_iter().enumerate().map(hang).collect())
}

fn halve(variables: usize, tree: &Tree, budget: &Budget) -> Result<Vec<u32>, Exhausted> {
    let edges = Lists::build(tree.len(), |edges| {
        for (node, parent) in tree.iter().enumerate().filter_map(|(n, bag)| Some((n, bag.1?))) {
            edges.push(node, parent);
            edges.push(parent, node);
        }
    });
    let (mut depths, mut is_cut) = (vec![u32::MAX; variables], vec![false; tree.len()]);
    let mut parts: Vec<(usize, u32)> =
        (0..tree.len()).filter(|&node| tree[node].1.is_none()).map(|node| (node, 0)).collect();
    // A part's nodes, each after the one that it was reached from, and the sizes of their subtrees.
    let (mut reached, mut sizes) = (Vec::new(), vec![0; tree.len()]);
    while let Some((start, depth)) = parts.pop() {
        reached.push((start, start));
        for place in 0.. {
            let Some(&(node, from)) = reached.get(place) else { break };
            sizes[node] = 1;
            let onward = edges[node].iter().filter(|&&next| next != from && !is_cut[next]);
            reached.extend(onward.map(|&next| (next, node)));
        }
        budget.spend(8 * reached.len())?;
        let whole = reached.len();
        let centre = reached.drain(..).rev().find(|&(node, from)| {
            sizes[from] += sizes[node];
            2 * sizes[node] > whole
        });
        let centre = centre.map_or(start, |centre| centre.0);
        is_cut[centre] = true;
        for &variable in &tree[centre].0 {
            depths[variable as usize] = depths[variable as usize].min(depth);
        }
        parts.extend(edges[centre].iter().filter(|&&n| !is_cut[n]).map(|&n| (n, depth + 1)));
    }
    Ok(depths)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_is_cut_in_the_middle_however_it_is_numbered() {
        let name = |place: u32| place * 77 % 1000;
        let link = |place| [place, place + 1].map(|end| Literal::positive(name(end))).to_vec();
        let clauses: Vec<_> = (0..999).map(link).collect();
        let order = Order::new(1000, &clauses, &Budget::new(None)).unwrap();
        let first: Vec<u32> = (0..1000).filter(|&p| order.depths[name(p) as usize] == 0).collect();
        assert!(matches!(first[..], [495..505, 495..505]), "{first:?}");
        assert_eq!((order.width, order.depths.iter().max() < Some(&10)), (2, true));
    }
}
