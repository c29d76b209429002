//! The search of a theory as a [piecewise linear function](Piecewise) of few inputs, which suits neural networks.
//!
//! | file | its part |
//! | --- | --- |
//! | `system.rs`, `affine.rs` | the problem, in exact numbers |
//! | `presolve.rs` | bounds, and the substitution of all that is not free |
//! | `tree.rs`, `examine.rs` | branch and bound |
//! | `relaxation.rs`, `program.rs`, `dense.rs` | a region's bounds, in floating point with a rigorous margin |
//! | `exact.rs` | the regions that hold an optimum, in fractions |
//! | `prover.rs`, `replay.rs` | the proof |
//!
//! It always maximises. For a theory with no objective it maximises one row, until that holds.
//!
//! Invariant: floating point only ever closes a region by a bound that is rigorous, and every point is exact.

mod affine;
mod dense;
mod exact;
mod examine;
mod presolve;
mod program;
mod prover;
mod relaxation;
mod replay;
mod system;
mod tree;

use std::io::Write;

use num_rational::BigRational;
use num_traits::{One, Zero};
use phaselab_logic::linear::Piecewise;

use self::affine::{Affine, exported, imported};
use self::examine::Examiner;
use self::prover::{Fact, Prover};
use self::system::{Row, System};
use self::tree::Tree;
use crate::budget::{Budget, Exhausted};
use crate::proof::ProofError;
use crate::score::{Bar, Progress};

pub(crate) struct Branching {
    /// `None` if the presolve has found that there is no model.
    tree: Option<Tree>,
    is_optimising: bool,
    /// The bar has moved since it was compared with the presolve's bound.
    has_new_bar: bool,
}

enum Prepared {
    Refuted,
    /// With the fact that the score beats its bar.
    Ready(Box<Examiner>, Fact),
    /// It has a strict row besides its score, or numbers that floating point cannot hold.
    Unsuited,
}

/// With a bar, the score must beat that, and is counted from there.
fn prepare(
    form: &Piecewise,
    goal: Goal<'_>,
    prover: &mut Prover<'_>,
    budget: &Budget,
) -> Result<Prepared, Exhausted> {
    let mut system = System::new(form);
    system.score = match (system.score.take(), goal) {
        (score, Goal::Optimum) => score,
        (Some(score), Goal::Beat(bar)) => {
            let function = score.function.minus(&Affine::constant(&imported(&bar.value)));
            Some(Row { fact: Fact::objective(&function), function, is_strict: bar.is_strict })
        }
        _ => None,
    };
    if !presolve::presolve(&mut system, prover, budget)? {
        return Ok(Prepared::Refuted);
    }
    let deepest = |place: &usize| {
        (system.rows[*place].is_strict, system.rows[*place].function.variables().last())
    };
    let row = (0..system.rows.len()).max_by_key(deepest);
    let nothing = || Row {
        function: Affine::constant(&Zero::zero()),
        is_strict: false,
        fact: Fact::default(),
    };
    let Row { function, is_strict, fact } =
        system.score.take().or_else(|| Some(system.rows.remove(row?))).unwrap_or_else(nothing);
    if system.rows.iter().any(|row| row.is_strict) {
        return Ok(Prepared::Unsuited);
    }
    let examiner = Examiner::new(system, function, Bar { value: BigRational::zero(), is_strict });
    Ok(examiner.map_or(Prepared::Unsuited, |examiner| Prepared::Ready(examiner.into(), fact)))
}

#[derive(Clone, Copy)]
enum Goal<'a> {
    Model,
    Optimum,
    Beat(&'a Bar),
}

impl Branching {
    /// `None` if this search does not suit the form.
    pub(crate) fn new(
        form: &Piecewise,
        is_optimising: bool,
        budget: &Budget,
    ) -> Result<Option<Self>, Exhausted> {
        let goal = if is_optimising { Goal::Optimum } else { Goal::Model };
        let tree = match prepare(form, goal, &mut Prover::default(), budget)? {
            Prepared::Refuted => None,
            Prepared::Ready(examiner, _) => Some(Tree::new(*examiner)),
            Prepared::Unsuited => return Ok(None),
        };
        Ok(Some(Self { tree, is_optimising, has_new_bar: true }))
    }

    /// The atoms that the presolve has left free.
    pub(crate) fn inputs(&self) -> usize {
        self.tree.as_ref().map_or(0, |tree| tree.examiner.network.inputs)
    }

    /// From now on, only a point that beats this is of use.
    pub(crate) fn raise(&mut self, bar: &Bar) {
        self.tree.iter_mut().for_each(|tree| tree.examiner.raise(bar.clone()));
        self.has_new_bar = true;
    }

    /// No score is above this, unless it fails to beat the bar.
    pub(crate) fn ceiling(&self) -> BigRational {
        let ceiling = self.tree.as_ref().filter(|_| self.is_optimising).map(Tree::ceiling);
        ceiling.and_then(BigRational::from_float).unwrap_or_else(BigRational::one)
    }

    /// Searches until it finds a better point or the end, or the budget's work reaches `until`.
    pub(crate) fn search(&mut self, until: u64, budget: &Budget) -> Result<Progress, Exhausted> {
        let Some(tree) = &mut self.tree else { return Ok(Progress::Finished) };
        if std::mem::take(&mut self.has_new_bar) && tree.examiner.is_at_ceiling() {
            return Ok(Progress::Finished);
        }
        while tree.step(budget)? {
            if let Some((_, values)) = tree.examiner.found.take() {
                return Ok(Progress::Found {
                    atoms: tree.examiner.system.model(values).iter().map(exported).collect(),
                    limit: None,
                });
            } else if budget.work() >= until {
                return Ok(Progress::Open);
            }
        }
        Ok(Progress::Finished)
    }
}

/// Writes the steps which show that nothing beats the bar, or with no bar that there is no model.
pub(crate) fn write_proof(
    form: &Piecewise,
    bar: Option<&Bar>,
    out: &mut dyn Write,
    budget: &Budget,
) -> Result<(), ProofError> {
    writeln!(out, "p piecewise")?;
    let mut prover = Prover::writing(out);
    match prepare(form, bar.map_or(Goal::Model, Goal::Beat), &mut prover, budget)? {
        Prepared::Refuted => {}
        Prepared::Ready(examiner, score) => replay::replay(*examiner, score, &mut prover, budget)?,
        Prepared::Unsuited => return Err(ProofError::Unrefuted),
    }
    prover.error.map_or(Ok(()), |error| Err(error.into()))
}
