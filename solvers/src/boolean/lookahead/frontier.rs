//! Cutting lookahead's tree into pieces.
//!
//! The branches that are still to be taken are a frontier already. But the first of them is half the tree, and a
//! cluster would fill only by halves. So the largest are branched on further, with no search below, until each should
//! fit in an allowance. That is the cube phase of Heule, Kullmann, Wieringa and Biere, "Cube and conquer" (2012).
//!
//! Invariant: a leaf is closed only if it is a first branch that the search has refuted. Looking at the open ones
//! decides where to branch, and nothing else.

use std::collections::BinaryHeap;

use phaselab_logic::pieces::{Condition, Node as Entry};

use super::assignment::{Lit, OPEN, TRUE};
use super::{Lookahead, Node};
use crate::budget::{Budget, Exhausted};
use crate::scope::Frontier;

/// The most open leaves that branching further leads to. More fills a cluster sooner, and takes more rows.
const WIDEST: usize = 256;
/// Leaves differ in size. With more of them, fewer have to be cut again.
const LEAVES_PER_ALLOWANCE: f64 = 2.0;
/// The path is followed down to a fork that has taken less than one part in so many of the work. That work is lost.
/// More loses less, and makes more tiny pieces.
const FINEST: u64 = 32;
const DEEPEST: usize = 512;
/// A piece that is too large by this factor is cut once it has spent that much less than its allowance.
const EARLY: u64 = 8;

#[derive(Clone, Copy)]
enum Subtree {
    Open,
    Closed,
    /// The two sides are at this place and the next.
    Fork(Lit, usize),
}

/// An open leaf: its size, its place in the tree, where it would branch, and its cube.
type Leaf = (i64, usize, Lit, Vec<Lit>);

impl<const SLOTS: usize> Lookahead<SLOTS> {
    /// Whether a cut now would only bring forward one that is sure to come. A tree that no cluster will finish soon is
    /// in no hurry, and its local search needs the time.
    pub(crate) fn is_worth_cutting_early(&self, allowance: u64) -> bool {
        let pieces = self.path.estimate() / allowance as f64;
        self.path.work >= allowance / EARLY
            && (EARLY as f64..(WIDEST * WIDEST) as f64).contains(&pieces)
    }

    /// What is left of the tree, if the search has branched. It cannot go on afterwards.
    pub(crate) fn cut(
        &mut self,
        allowance: u64,
        budget: &Budget,
    ) -> Result<Option<Frontier>, Exhausted> {
        let Some(root) = self.path.forks.first().map(|fork| fork.mark) else { return Ok(None) };
        let (work, mut tree) = (self.path.work, vec![Subtree::Open]);
        let (mut cube, mut here, mut open) = (Vec::new(), 0, Vec::new());
        for fork in self.path.forks.iter().take(DEEPEST) {
            if !cube.is_empty() && work - fork.reached < work / FINEST {
                break;
            }
            let sides = tree.len();
            tree[here] = Subtree::Fork(fork.first, sides);
            tree.extend([fork.turned.map_or(Subtree::Open, |_| Subtree::Closed), Subtree::Open]);
            open.extend(
                fork.turned.is_none().then(|| (sides + 1, [&cube[..], &[!fork.first]].concat())),
            );
            cube.push(if fork.turned.is_some() { !fork.first } else { fork.first });
            here = sides + usize::from(fork.turned.is_some());
        }
        open.push((here, cube));
        let closed_by = self.lemmas.hand_over();

        let pieces = (self.path.estimate() - work as f64) / allowance as f64 * LEAVES_PER_ALLOWANCE;
        let more = (pieces as usize).min(WIDEST).saturating_sub(open.len());
        let mut largest = BinaryHeap::new();
        for _ in 0..more {
            for (place, cube) in open.drain(..) {
                largest.extend(self.measure(root, place, cube, budget)?);
            }
            let Some((_, place, first, cube)) = largest.pop() else { break };
            tree[place] = Subtree::Fork(first, tree.len());
            for side in [first, !first] {
                open.push((tree.len(), [&cube[..], &[side]].concat()));
                tree.push(Subtree::Open);
            }
        }
        Ok(Some(Frontier { tree: in_preorder(&tree), closed_by, ..Frontier::default() }))
    }

    /// Looks at a leaf, unless that decides it.
    fn measure(
        &mut self,
        root: usize,
        place: usize,
        cube: Vec<Lit>,
        budget: &Budget,
    ) -> Result<Option<Leaf>, Exhausted> {
        self.assignment.undo_to(root);
        let holds = cube.iter().all(|&literal| match self.assignment.values[literal] {
            OPEN => self.whole.assume(literal, &mut self.assignment),
            value => value == TRUE,
        });
        let node = if holds { self.look(budget.seed()) } else { Node::Refuted };
        budget.spend(std::mem::take(&mut self.assignment.work))?;
        let Node::Branch(first) = node else { return Ok(None) };
        // Each variable that is fixed makes the tree smaller, and so does each clause of two literals.
        let size = -((self.assignment.len() + self.residue.pairs.len()) as i64);
        Ok(Some((size, place, first, cube)))
    }
}

fn in_preorder(tree: &[Subtree]) -> Vec<Entry> {
    let (mut entries, mut unvisited) = (Vec::new(), vec![0]);
    while let Some(place) = unvisited.pop() {
        entries.push(match tree[place] {
            Subtree::Open => Entry::Open,
            Subtree::Closed => Entry::Closed,
            Subtree::Fork(first, sides) => {
                unvisited.extend([sides + 1, sides]);
                Entry::Branch(Condition { view: first.literal(), level: 1 })
            }
        });
    }
    entries
}
