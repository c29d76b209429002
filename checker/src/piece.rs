//! What a proof about one piece may rest on, and what it must show.
//!
//! A piece that is cut claims only that nothing is lost: if it has a model, then so has an open leaf. That follows once
//! the lemmas that the leaves inherit are shown, and a clause that excludes each closed leaf.

use phaselab_logic::pieces::{Condition, Cut, Piece, Space};

use crate::Outcome;

/// By default, that the whole problem has no model.
#[derive(Default)]
pub(crate) struct Claim {
    pub(crate) space: Option<Space>,
    /// A clause for each condition of the cube, and then the lemmas.
    pub(crate) given: Vec<Vec<Condition>>,
    /// How many of those are the cube's.
    pub(crate) depth: usize,
    /// The clauses to show, or `None` for the empty one.
    pub(crate) goals: Option<Vec<Vec<Condition>>>,
}

impl Claim {
    pub(crate) fn new(piece: &Piece, cut: Option<&Cut>) -> Outcome<Self> {
        let units = piece.cube().iter().map(|&condition| vec![condition]);
        let lemmas = piece.lemmas().iter().map(|lemma| lemma.conditions.clone());
        let (given, depth) = (units.chain(lemmas).collect(), piece.cube().len());
        let Some(cut) = cut else {
            return Ok(Self { space: piece.space(), given, depth, goals: None });
        };
        let closed = piece.divide(cut).map_err(|error| error.to_string())?.closed;
        let excluding = |cube: &Vec<Condition>| {
            cube.iter().map(|&condition| cut.space.negation(condition)).collect()
        };
        let lemmas = cut.lemmas.iter().map(|lemma| lemma.conditions.clone());
        let goals = Some(lemmas.chain(closed.iter().map(excluding)).collect());
        Ok(Self { space: Some(cut.space), given, depth, goals })
    }
}
