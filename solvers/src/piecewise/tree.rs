//! Branch and bound over regions of a network's inputs (Land and Doig, 1960).
//!
//! The region with the highest bound is [examined](super::examine) first, so that bound is the whole search's.
//!
//! Invariant: every point that beats the bar lies in a region that is still waiting.

use std::collections::BinaryHeap;

use super::examine::{Examiner, Finding, Node};
use crate::budget::{Budget, Exhausted};

/// The bytes of waiting regions, past which the search goes depth first.
const ROOM: usize = 128 << 20;

/// The higher bound first, and of two equal ones the newer.
struct Waiting(Node, u64);

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.bound.total_cmp(&other.0.bound).then(self.1.cmp(&other.1))
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1
    }
}

impl Eq for Waiting {}

pub(super) struct Tree {
    pub(super) examiner: Examiner,
    best_first: BinaryHeap<Waiting>,
    depth_first: Vec<Node>,
    count: u64,
}

impl Tree {
    pub(super) fn new(examiner: Examiner) -> Self {
        Self {
            depth_first: vec![examiner.root.clone()],
            examiner,
            best_first: BinaryHeap::new(),
            count: 0,
        }
    }

    /// No point has a higher score than this, unless it fails to beat the bar.
    pub(super) fn ceiling(&self) -> f64 {
        let waiting = self.depth_first.iter().chain(self.best_first.peek().map(|first| &first.0));
        waiting.map(|node| node.bound).fold(f64::MIN, f64::max)
    }

    /// Examines one region. Returns false if there is none left.
    pub(super) fn step(&mut self, budget: &Budget) -> Result<bool, Exhausted> {
        let Some(mut node) =
            self.depth_first.pop().or_else(|| self.best_first.pop().map(|first| first.0))
        else {
            return Ok(false);
        };
        if node.bound < self.examiner.rough_bar {
            return Ok(true);
        }
        match self.examiner.examine(&mut node, budget) {
            Ok(Finding::Cut(cut)) => {
                budget.count_decision();
                let bytes = size_of::<Node>()
                    + size_of::<[f64; 2]>()
                        * (2 * node.region.leads.len() + node.region.inputs.len());
                for child in [false, true].map(|is_upper| node.child(cut, is_upper)) {
                    self.count += 1;
                    match self.best_first.len() * bytes < ROOM {
                        true => self.best_first.push(Waiting(child, self.count)),
                        false => self.depth_first.push(child),
                    }
                }
            }
            Ok(Finding::Closed(_) | Finding::ClosedExactly(_)) => budget.count_conflict(),
            Err(cause) => {
                // Its bound still counts toward the ceiling.
                self.depth_first.push(node);
                return Err(cause);
            }
        }
        Ok(true)
    }
}
