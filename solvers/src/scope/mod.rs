//! What a search knows of the [piece](phaselab_logic::pieces) that it works on, and where it leaves what it has not done.
//!
//! A search with a [`Scope`] adds the cube and the lemmas to its clauses. When its allowance is spent it hands in a
//! [`Frontier`], and returns as if it had found no model. That is true of all but the frontier's open leaves, and
//! [`solve_piece`](crate::solve_piece), which alone makes scopes, tells the two apart.
//!
//! Invariant: a model of the problem ends a run wherever it lies, so a technique may ignore the cube. But whatever is
//! closed or passed on must hold of every model in the cube.

mod cubes;
mod cutter;
mod notes;

use std::cell::Cell;

use phaselab_logic::pieces::{Condition, Node, Space};

pub(crate) use self::cutter::Cutter;
pub(crate) use self::notes::Notes;
use crate::budget::Budget;
use crate::cdcl::{Bound, LearnedClauses, renamed};
use crate::proof::Step;

/// A clause that a piece is given or passes on, with its step in any proof.
#[derive(Clone)]
pub(crate) struct Clause {
    /// Sorted.
    pub(crate) bounds: Vec<Bound>,
    /// 0 if it is never to be forgotten.
    pub(crate) glue: u32,
    pub(crate) step: Step,
}

/// A [cut](phaselab_logic::pieces::Cut), in the search's own variables.
#[derive(Default)]
pub(crate) struct Frontier {
    pub(crate) tree: Vec<Node>,
    /// The new ones. Those that a piece is given for good are passed on without this.
    pub(crate) lemmas: Vec<Clause>,
    /// The steps from which propagation refutes each closed leaf.
    pub(crate) closed_by: Vec<Step>,
    pub(crate) notes: Notes,
}

pub(crate) struct Scope {
    pub(crate) space: Space,
    /// It is the whole problem, and so goes the usual way until its allowance is spent.
    pub(crate) is_whole: bool,
    /// A clause for each condition of the cube, and then the lemmas.
    given: Vec<Clause>,
    depth: usize,
    pub(crate) notes: Notes,
    frontier: Cell<Option<Frontier>>,
}

pub(crate) fn condition(bound: Bound) -> Condition {
    Condition { view: bound.view, level: bound.value as u32 }
}

impl Scope {
    pub(crate) fn whole(space: Space) -> Self {
        Self { is_whole: true, ..Self::new(space, Vec::new(), 0, Notes::default()) }
    }

    pub(crate) fn new(space: Space, given: Vec<Clause>, depth: usize, notes: Notes) -> Self {
        Self { space, is_whole: false, given, depth, notes, frontier: Cell::new(None) }
    }

    /// `scope`, unless it is the whole problem.
    pub(crate) fn proper(scope: Option<&Self>) -> Option<&Self> {
        scope.filter(|scope| !scope.is_whole)
    }

    pub(crate) fn cube(&self) -> impl Iterator<Item = (Bound, Step)> {
        self.given[..self.depth].iter().map(|unit| (unit.bounds[0], unit.step))
    }

    pub(crate) fn lemmas(&self) -> &[Clause] {
        &self.given[self.depth..]
    }

    /// The cube, and the lemmas that are never forgotten.
    pub(crate) fn premises(&self) -> impl Iterator<Item = &Clause> {
        self.given.iter().filter(|clause| clause.glue == 0)
    }

    /// The other lemmas, as far as their variables have a `number` in the search.
    pub(crate) fn learned(&self, number: impl Fn(u32) -> Option<u32>) -> LearnedClauses {
        let numbered = |clause: &Clause| {
            let rename = |&bound: &Bound| Some(renamed(bound, number(bound.view.variable())?));
            Some((
                clause.bounds.iter().map(rename).collect::<Option<_>>()?,
                clause.glue,
                clause.step,
            ))
        };
        let all = self.lemmas().iter().filter(|clause| clause.glue > 0);
        let all: Vec<(Vec<Bound>, u32, Step)> = all.filter_map(numbered).collect();
        let all = all.iter().map(|(bounds, glue, step)| (&bounds[..], *glue, *step));
        LearnedClauses::restored(all, self.notes.conflicts.into())
    }

    /// A seed for local search, so that no two pieces take the same walk.
    pub(crate) fn seed(scope: Option<&Self>, budget: &Budget) -> u32 {
        let views = scope.into_iter().flat_map(Self::cube).map(|unit| unit.0.view.index() as u32);
        views.fold(budget.seed(), |seed, view| (seed ^ !view).wrapping_mul(0x9e37_79b9))
    }

    pub(crate) fn hand_in(&self, frontier: Frontier) {
        self.frontier.set(Some(frontier));
    }

    pub(crate) fn frontier(&self) -> Option<Frontier> {
        self.frontier.take()
    }
}
