//! The conflict-driven core that every `native` solver shares.
//!
//! Variables are integers from 0 to `top`, and the literals are bounds: `x ≥ k`, or `¬x ≥ k`, where
//! ¬x is `top − x`. With `top = 1` this is a plain SAT solver. No literal exists until a clause
//! mentions it, so the size of a domain costs nothing.
//!
//! Three things narrow the bounds: clauses, [rules](Rules) (Ł-clauses, propagated as sums), and a
//! [`Theory`] such as the simplex or a matrix of parities.
//!
//! # Reading it
//!
//! Start at [`Solver::search`] in `search.rs`, which is MiniSat's loop (Eén and Sörensson, "An extensible
//! SAT-solver", 2003). Learning on bounds that are explained on demand is lazy clause generation (Ohrimenko,
//! Stuckey and Codish, "Propagation via lazy clause generation", 2009).
//!
//! | file | its part of the loop |
//! | --- | --- |
//! | `search.rs` | the loop itself, the order of propagation, and when to restart or reduce |
//! | `scale.rs` | what a bound's number means: a point of a grid, or also an interval between two |
//! | `trail.rs` | the assignment, by decision level |
//! | `clauses.rs` | unit propagation by two watched literals |
//! | `rules.rs`, `propagate.rs` | the same for Ł-clauses, with their explanations |
//! | `analyze.rs` | the first-UIP clause, and its minimisation |
//! | `decide.rs`, `heap.rs` | VSIDS, phase saving and backtracking |
//! | `repair.rs` | deciding only the variables that conflicts or broken rules need |
//! | `reduce.rs` | reduction of the learned clauses |
//! | `incremental.rs`, `learned.rs` | assumptions, and passing clauses to another search |
//! | `derivation.rs` | proof logging |
//!
//! A *view* is x or ¬x, so that every bound is a lower bound. An *event* is one entry of the trail.

mod analyze;
mod clauses;
mod decide;
mod derivation;
mod heap;
mod incremental;
mod learned;
mod propagate;
mod reduce;
mod repair;
mod rules;
mod scale;
mod search;
mod trail;

use std::marker::PhantomData;

use phaselab_logic::Literal;

use self::analyze::Analysis;
use self::clauses::Clauses;
use self::derivation::Derivation;
pub(crate) use self::derivation::ProofMap;
use self::heap::Heap;
pub(crate) use self::learned::{Learned, LearnedClauses, renamed};
use self::propagate::Requests;
use self::repair::Repair;
pub(crate) use self::rules::{Load, Rules, Shape, Use};
pub(crate) use self::scale::{Discrete, Open, Scale};
pub(crate) use self::search::{NoTheory, Theory, Tuning, Verdict};
pub(crate) use self::trail::Event;
use self::trail::Trail;
use crate::lists::Lists;

/// `view ≥ value`
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bound {
    pub(crate) view: Literal,
    pub(crate) value: i32,
}

impl Bound {
    #[inline]
    pub(crate) fn new(view: Literal, value: i32) -> Self {
        Self { view, value }
    }

    #[inline]
    pub(crate) fn negated(self, top: i32) -> Self {
        Self::new(!self.view, top + 1 - self.value)
    }
}

/// The rule or clause that forced a bound, or that is violated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reason {
    /// A decision, an assumption, or a unit at the root. Nothing explains it.
    Decision,
    Clause(u32),
    Rule(u32),
}

pub(crate) struct Solver<'a, S> {
    top: i32,
    trail: Trail,
    clauses: Clauses,
    rules: &'a Rules,
    /// For each view, the rules that a rise of its lower bound can tighten.
    uses: &'a Lists<Use>,
    order: Heap,
    /// The variables that have left `order` since they were fixed, each with the level at that time.
    popped: Vec<(u32, u32)>,
    /// The value that each variable is steered toward: the last one that it had, unless `is_steered`.
    saved: Vec<i32>,
    is_steered: bool,
    /// Set if only what is needed is decided, and not every variable.
    repair: Option<Repair>,
    derivation: Option<Box<Derivation>>,
    incremental: incremental::Incremental,
    requests: Requests,
    analysis: Analysis,
    schedule: search::Schedule,
    refuted: bool,
    scale: PhantomData<S>,
}

impl<'a, S: Scale> Solver<'a, S> {
    /// A solver whose variables range from 0 to `top`. It decides them all, first toward `start`.
    pub(crate) fn new(
        variables: u32,
        top: i32,
        start: i32,
        rules: &'a Rules,
        tuning: Tuning,
    ) -> Self {
        let mut solver = Self::with_values(top, vec![start; variables as usize], rules, tuning);
        solver.order.insert_all();
        solver
    }

    /// A solver that [repairs](repair) these values. It takes no theory.
    pub(crate) fn repairing(top: i32, values: Vec<i32>, rules: &'a Rules, tuning: Tuning) -> Self {
        let mut solver = Self::with_values(top, values, rules, tuning);
        solver.start_repair();
        solver
    }

    fn with_values(top: i32, saved: Vec<i32>, rules: &'a Rules, tuning: Tuning) -> Self {
        let views = 2 * saved.len();
        let uses = rules.uses(views);
        let degree =
            |variable: usize| (uses[2 * variable].len() + uses[2 * variable + 1].len()) as f32;
        Self {
            top,
            trail: Trail::new(views),
            clauses: Clauses::new(views),
            rules,
            uses,
            order: Heap::new((0..saved.len()).map(|variable| degree(variable) / 1024.0).collect()),
            popped: Vec::new(),
            saved,
            is_steered: false,
            repair: None,
            derivation: None,
            incremental: Default::default(),
            requests: Requests::default(),
            analysis: Analysis::default(),
            schedule: search::Schedule::new(tuning),
            refuted: false,
            scale: PhantomData,
        }
    }

    /// Adds a variable that is in no rule, even in the middle of a search. It is decided next. A proof
    /// calls it `name`.
    pub(crate) fn add_variable(&mut self, name: u32) -> Literal {
        self.derivation.iter_mut().for_each(|derivation| derivation.add_variable(name));
        self.saved.push(0);
        self.trail.add_variable();
        self.clauses.add_variable();
        Literal::positive(self.order.add_variable())
    }

    /// Has a variable decided first, before the search starts.
    pub(crate) fn start_with(&mut self, variable: u32) {
        self.order.bump_by(variable, 1e9);
    }

    /// A variable's value, once the search has found a model.
    pub(crate) fn value(&self, variable: u32) -> i32 {
        if self.repair.is_some() {
            self.saved[variable as usize]
        } else {
            self.trail.lower(Literal::positive(variable))
        }
    }

    #[inline]
    fn is_true(&self, bound: Bound) -> bool {
        self.trail.lower(bound.view) >= bound.value
    }

    #[inline]
    fn is_false(&self, bound: Bound) -> bool {
        self.is_true(bound.negated(self.top))
    }
}
