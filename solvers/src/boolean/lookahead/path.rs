//! The branches from the root to the present node, and what they tell of the size of the whole tree.
//!
//! The estimate is the work so far, over the share of the tree that is closed. It follows Knuth, "Estimating the
//! efficiency of backtrack programs" (1975), but a first branch counts for as much as first branches have so far.

use super::assignment::Lit;

#[derive(Clone, Copy)]
pub(super) struct Fork {
    /// The length of the trail before it.
    pub(super) mark: usize,
    pub(super) first: Lit,
    /// The work when it was reached, and when its first branch was refuted.
    pub(super) reached: u64,
    pub(super) turned: Option<u64>,
}

#[derive(Default)]
pub(super) struct Path {
    pub(super) forks: Vec<Fork>,
    /// Lookahead's own.
    pub(super) work: u64,
    /// The work below the first and the second branches of all the forks that are done.
    sides: [u64; 2],
}

impl Path {
    pub(super) fn fork(&mut self, mark: usize, first: Lit) {
        self.forks.push(Fork { mark, first, reached: self.work, turned: None });
    }

    /// After a conflict: the second branch to take, and the length of the trail before it.
    pub(super) fn backtrack(&mut self) -> Option<(usize, Lit)> {
        loop {
            let fork = self.forks.last_mut()?;
            let Some(turned) = fork.turned else {
                fork.turned = Some(self.work);
                return Some((fork.mark, !fork.first));
            };
            self.sides[0] += turned - fork.reached;
            self.sides[1] += self.work - turned;
            self.forks.pop();
        }
    }

    /// The work that the whole tree may take. It is infinite until a branch is closed.
    pub(super) fn estimate(&self) -> f64 {
        let [first, second] = self.sides.map(|work| work as f64 + 1.0);
        let (usual, mut here, mut closed) = (first / (first + second), 1.0, 0.0);
        for fork in &self.forks {
            closed += if fork.turned.is_some() { here * usual } else { 0.0 };
            here *= if fork.turned.is_some() { 1.0 - usual } else { usual };
        }
        self.work as f64 / closed
    }
}
