//! Pieces of a search, as in cube-and-conquer (Heule, Kullmann, Wieringa and Biere, "Cube and conquer: guiding CDCL
//! SAT solvers by lookaheads", 2012).
//!
//! A [`Piece`] asks whether a problem has a model in which a *cube* of conditions holds. A solver that has spent its
//! allowance on one answers with a [`Cut`]: a binary tree of further conditions, whose leaves it has closed or left open.
//!
//! Invariant: the two sides of a branch are a condition and its negation, so the leaves never overlap and leave no gap.
//! New pieces come only from [`Piece::divide`], which refuses anything but a whole tree. A solver never names them.
//!
//! ```
//! use phaselab_logic::Literal;
//! use phaselab_logic::pieces::{Condition, Cut, Node, Piece, Space};
//!
//! let x = Condition { view: Literal::positive(0), level: 1 };
//! let tree = vec![Node::Branch(x), Node::Closed, Node::Open];
//! let cut = Cut { space: Space::Clauses, tree, lemmas: Vec::new(), notes: Vec::new() };
//! let division = Piece::whole().divide(&cut)?;
//! assert_eq!(division.closed, [[x]]);
//! assert_eq!(division.open[0].cube(), [Space::Clauses.negation(x)]);
//! # Ok::<(), phaselab_logic::pieces::BadPiece>(())
//! ```

#[cfg(test)]
mod tests;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::logic::base::Literal;

/// The most nodes in a cut's tree, and the most conditions in a cube.
const MAX_NODES: usize = 1 << 12;
const MAX_DEPTH: usize = 1 << 16;
/// The most conditions and notes in a cut, and in all its open leaves together.
const MAX_LOAD: usize = 1 << 18;
const MAX_TOTAL_LOAD: usize = 1 << 23;
/// No translation has so many variables or truth values.
const MAX_NUMBER: u32 = 1 << 30;

/// What a run's conditions are about. Its first cut decides, for all its pieces.
///
/// Pieces are stored, so a new variant goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Space {
    /// The variables of [`Problem::to_cnf`](crate::Problem::to_cnf). Level 1 is true.
    Clauses,
    /// Those of the flat [least form](crate::Problem::to_least_form), which has so many steps. Level k is k steps.
    Steps(u32),
    /// The same variables, with any truth values. Level 1 is "above 0", and level 2 is "equal to 1".
    Ends,
    /// The Boolean variables of [`Problem::to_switched`](crate::Problem::to_switched). Level 1 is true.
    Switches,
}

impl Space {
    /// The highest level.
    pub fn top(self) -> u32 {
        match self {
            Self::Clauses | Self::Switches => 1,
            Self::Steps(steps) => steps,
            Self::Ends => 2,
        }
    }

    /// What holds exactly where a condition of this space does not.
    pub fn negation(self, Condition { view, level }: Condition) -> Condition {
        Condition { view: !view, level: self.top() - level + 1 }
    }

    fn check<'a>(self, mut all: impl Iterator<Item = &'a Condition>) -> Result<(), BadPiece> {
        let fits = |condition: &Condition| {
            condition.view.variable() < MAX_NUMBER && (1..=self.top()).contains(&condition.level)
        };
        require(self.top() < MAX_NUMBER && all.all(fits), "a condition is out of range")
    }
}

/// That a literal reaches a level of its [`Space`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Condition {
    /// A variable, or its negation.
    pub view: Literal,
    /// From 1 to [`Space::top`].
    pub level: u32,
}

/// A clause that a search passes on. If its piece has a model, it has one that satisfies all its lemmas.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lemma {
    /// One of these holds.
    pub conditions: Vec<Condition>,
    /// The decision levels that it spanned when it was learned, or 0 if it is never to be forgotten.
    pub glue: u32,
}

/// An entry of a cut's tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Node {
    /// Two trees follow: one where the condition holds, and one where it does not.
    Branch(Condition),
    /// A leaf that is still to be searched.
    Open,
    /// A leaf that has been refuted, or whose models have been counted.
    Closed,
}

/// What is left of a piece whose allowance is spent. A tree of one open leaf is a checkpoint.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cut {
    /// What its conditions are about.
    pub space: Space,
    /// In preorder.
    pub tree: Vec<Node>,
    /// Each open leaf gets these, in place of the piece's own.
    pub lemmas: Vec<Lemma>,
    /// Each gets these too. They only steer the solver, and no verdict rests on them.
    pub notes: Vec<u32>,
}

/// A part of a problem's search space.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Piece {
    space: Option<Space>,
    cube: Vec<Condition>,
    lemmas: Vec<Lemma>,
    notes: Vec<u32>,
}

/// The leaves of a cut, from left to right.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Division {
    /// The pieces that take the place of the one that was cut.
    pub open: Vec<Piece>,
    /// The cubes that are done with.
    pub closed: Vec<Vec<Condition>>,
}

/// Why a piece or a cut makes no sense.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a piece is malformed: {0}")]
pub struct BadPiece(&'static str);

fn require(holds: bool, otherwise: &'static str) -> Result<(), BadPiece> {
    holds.then_some(()).ok_or(BadPiece(otherwise))
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    // Only a sequence of unknown length fails, and no reader takes an empty text.
    postcard::to_allocvec(value).unwrap_or_default()
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, BadPiece> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(BadPiece("its bytes cannot be read")),
    }
}

fn conditions(lemmas: &[Lemma]) -> impl Iterator<Item = &Condition> {
    lemmas.iter().flat_map(|lemma| &lemma.conditions)
}

impl Cut {
    /// It as it travels.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(self)
    }

    /// Reads that. Whether it makes sense is for [`Piece::divide`] to say.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, BadPiece> {
        decode(bytes)
    }
}

impl Piece {
    /// The whole search space, with which every run starts.
    pub fn whole() -> Self {
        Self { space: None, cube: Vec::new(), lemmas: Vec::new(), notes: Vec::new() }
    }

    /// What its conditions are about, unless it is [the whole](Self::whole).
    pub fn space(&self) -> Option<Space> {
        self.space
    }

    /// The conditions that all hold in it. With n of them, its share of the space counts as 2⁻ⁿ.
    pub fn cube(&self) -> &[Condition] {
        &self.cube
    }

    /// What the piece before it has passed on.
    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }

    /// See [`Cut::notes`].
    pub fn notes(&self) -> &[u32] {
        &self.notes
    }

    /// The leaves of a cut of this piece, which cover it exactly.
    pub fn divide(&self, cut: &Cut) -> Result<Division, BadPiece> {
        let Cut { space, tree, lemmas, notes } = cut;
        require(self.space.is_none_or(|own| own == *space), "it is cut in another space")?;
        space.check(conditions(lemmas))?;
        let load = conditions(lemmas).count() + lemmas.len() + notes.len();
        let depth = self.cube.len() + tree.len() / 2;
        let open = tree.iter().filter(|&&node| node == Node::Open).count();
        let is_small = tree.len() <= MAX_NODES && depth <= MAX_DEPTH && load <= MAX_LOAD;
        require(is_small && open * (load + depth) <= MAX_TOTAL_LOAD, "its cut is too large")?;

        let (mut division, mut unvisited) = (Division::default(), vec![self.cube.clone()]);
        for node in tree {
            let cube = unvisited.pop().ok_or(BadPiece("its cut goes on past the last leaf"))?;
            match node {
                Node::Branch(condition) => {
                    space.check([condition].into_iter())?;
                    let sides = [space.negation(*condition), *condition];
                    unvisited.extend(sides.map(|side| [&cube[..], &[side]].concat()));
                }
                Node::Open => {
                    let (lemmas, notes) = (lemmas.clone(), notes.clone());
                    division.open.push(Self { space: Some(*space), cube, lemmas, notes });
                }
                Node::Closed => division.closed.push(cube),
            }
        }
        require(unvisited.is_empty(), "its cut leaves a gap").map(|()| division)
    }

    /// It as it is stored, in the format of the `postcard` crate.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode(self)
    }

    /// Reads that.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, BadPiece> {
        let piece: Self = decode(bytes)?;
        require(piece.cube.len() <= MAX_DEPTH, "its cube is too long")?;
        match piece.space {
            Some(space) => space.check(piece.cube.iter().chain(conditions(&piece.lemmas)))?,
            None => require(piece == Self::whole(), "it has conditions, and no space")?,
        }
        Ok(piece)
    }
}
