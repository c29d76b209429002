//! The cubes that are closed, and the one proof that says so.
//!
//! When both sides of a branch are closed, the cube above them is. In the proof that is one step of resolution.
//!
//! Invariant: the empty cube is closed only once the closed leaves cover the whole space.

use std::io::Write;
use std::sync::Arc;

use phaselab_logic::Problem;
use phaselab_logic::pieces::{Condition, Cut, Piece, Space};
use rustc_hash::FxHashMap;

use crate::answer::SolveError;
use crate::budget::{Budget, Cancellation};
use crate::piece::space_of;
use crate::proof::{Joint, ProofError, Written};
use crate::record::Record;

/// A piece, and its lemmas as the proof has them. Its siblings share those.
pub(super) struct Task {
    pub(super) piece: Piece,
    lemmas: Arc<Vec<Written>>,
}

impl Task {
    pub(super) fn new(piece: Piece) -> Self {
        Self { piece, lemmas: Arc::default() }
    }
}

pub(super) struct Cover<'w> {
    /// The cubes whose siblings are open, each with the number of the clause that excludes it.
    closed: FxHashMap<Vec<Condition>, u32>,
    joint: Joint,
    /// Where the proof goes until writing fails, and whether it may be compact.
    proof: Option<(&'w mut (dyn Write + Send), bool)>,
    pub(super) proof_error: Option<ProofError>,
    stop: Cancellation,
}

fn negation(space: Space, cube: &[Condition]) -> Vec<Condition> {
    cube.iter().map(|&condition| space.negation(condition)).collect()
}

impl<'w> Cover<'w> {
    pub(super) fn new(
        problem: &Problem,
        proof: Option<(&'w mut (dyn Write + Send), bool)>,
        stop: &Cancellation,
    ) -> Self {
        let joint = Joint::new(space_of(problem).unwrap_or(Space::Clauses));
        Self { closed: FxHashMap::default(), joint, proof, proof_error: None, stop: stop.clone() }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.closed.contains_key(&[][..])
    }

    /// Takes a piece that has been cut or else closed, and returns those that replace it.
    pub(super) fn add(
        &mut self,
        task: Task,
        cut: Option<&Cut>,
        record: Option<&Record<'_>>,
    ) -> Result<Vec<Task>, SolveError> {
        let (cube, space) = (task.piece.cube(), self.joint.space);
        let division = cut.map(|cut| task.piece.divide(cut)).transpose();
        let division = division.map_err(|error| format!("{error}; please report this bug"))?;
        if division.is_none() && task.piece.space().is_none() {
            self.write(record, |record, out, is_compact, _, budget| {
                let write =
                    if is_compact { Record::write_compact_proof } else { Record::write_proof };
                write(record, out, budget).map(|()| Vec::new())
            });
            self.closed.insert(Vec::new(), 0);
            return Ok(Vec::new());
        }
        let lemmas = task.lemmas.iter().map(|lemma| Some(lemma.number));
        let given = cube.iter().map(|_| None).chain(lemmas).collect();
        let mut numbers = self.write_joined(record, cube, given).into_iter();
        self.joint.spent.extend(Arc::into_inner(task.lemmas).into_iter().flatten());
        let Some((division, cut)) = division.zip(cut) else {
            self.close(cube.into(), numbers.next().unwrap_or(0), record);
            return Ok(Vec::new());
        };
        let written = cut.lemmas.iter().zip(&mut numbers).map(|(lemma, number)| Written {
            number,
            conditions: [&lemma.conditions[..], &negation(space, cube)].concat(),
        });
        let lemmas = Arc::new(Vec::from_iter(written));
        for leaf in division.closed {
            self.close(leaf, numbers.next().unwrap_or(0), record);
        }
        Ok(division.open.into_iter().map(|piece| Task { piece, lemmas: lemmas.clone() }).collect())
    }

    fn close(&mut self, mut cube: Vec<Condition>, mut number: u32, record: Option<&Record<'_>>) {
        let space = self.joint.space;
        while let Some((&last, above)) = cube.split_last()
            && let sibling = [above, &[space.negation(last)]].concat()
            && let Some(other) = self.closed.remove(&sibling)
        {
            let resolution = record.map(|record| record.resolution(space));
            let resolved =
                self.write_joined(resolution.as_ref(), above, vec![Some(number), Some(other)]);
            for (side, number) in
                [(&cube, number), (&sibling, other)].into_iter().take(2 * resolved.len())
            {
                self.joint.spent.push(Written { number, conditions: negation(space, side) });
            }
            number = resolved.first().copied().unwrap_or(0);
            cube.pop();
        }
        self.closed.insert(cube, number);
    }

    fn write_joined(
        &mut self,
        record: Option<&Record<'_>>,
        cube: &[Condition],
        given: Vec<Option<u32>>,
    ) -> Vec<u32> {
        (self.joint.unless, self.joint.given) = (negation(self.joint.space, cube), given);
        self.write(record, Record::write_joined)
    }

    /// What `write` returns, or nothing if no proof is being written.
    fn write<'a>(
        &mut self,
        record: Option<&Record<'a>>,
        write: impl FnOnce(
            &Record<'a>,
            &mut dyn Write,
            bool,
            &mut Joint,
            &Budget,
        ) -> Result<Vec<u32>, ProofError>,
    ) -> Vec<u32> {
        let (Some(record), Some((out, is_compact))) = (record, &mut self.proof) else {
            return Vec::new();
        };
        let budget = Budget::new(None).with_cancellation(self.stop.clone());
        write(record, out, *is_compact, &mut self.joint, &budget).unwrap_or_else(|error| {
            (self.proof, self.proof_error) = (None, Some(error));
            Vec::new()
        })
    }
}
