//! Solving one problem in pieces, on the threads of one process.
//!
//! The calling thread keeps the open pieces on a stack, and hands the newest to whichever thread is free, as a
//! coordinator does for its workers. Each piece is cut by its own work, so the pieces of a refutation are the same
//! with any number of threads.

mod cover;

use std::io::Write;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use num_bigint::BigUint;
use phaselab_logic::Problem;
use phaselab_logic::pieces::Piece;

use self::cover::{Cover, Task};
use crate::answer::{Answer, SolveError};
use crate::budget::{Budget, Cancellation};
use crate::piece::{Ending, solve_piece};
use crate::proof::ProofError;

/// How often the calling thread looks whether it is cancelled.
const POLL: Duration = Duration::from_millis(10);
/// As much as a main thread usually has.
const STACK_BYTES: usize = 8 << 20;

/// What [`solve_in_pieces`] has found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Joined {
    /// The answer to the whole problem.
    pub answer: Answer,
    /// The pieces that were done. It is 1 if the problem was never cut.
    pub pieces: u64,
    /// Why the proof is not whole although there is no model, if so.
    pub proof_error: Option<ProofError>,
}

/// What a thread has made of a piece.
struct Done {
    /// It is the piece's own if that has ended the search.
    answer: Result<Option<Answer>, SolveError>,
    next: Vec<Task>,
    models: Option<BigUint>,
    effort: (Duration, u64, u64),
}

/// Like [`solve`](crate::solve) with `native`, but a long search is cut into [pieces](solve_piece) for so many threads.
/// The budget's limit and its effort are those of all the pieces together.
///
/// A proof is written as the pieces end, and is whole only if there is no model. With `true` beside it, it may be
/// [compact](crate::Record::write_compact_proof).
pub fn solve_in_pieces(
    problem: &Problem,
    threads: NonZeroUsize,
    proof: Option<(&mut (dyn Write + Send), bool)>,
    budget: &Budget,
) -> Result<Joined, SolveError> {
    let (stop, is_recorded) = (Cancellation::new(), proof.is_some());
    let (share, cover) = (budget.sharing(&stop), Mutex::new(Cover::new(problem, proof, &stop)));
    let cover_now = || cover.lock().unwrap_or_else(PoisonError::into_inner);
    let work = |task: Task, spent: Duration| {
        let budget = share(spent);
        let solved = solve_piece(problem, &task.piece, is_recorded, &budget);
        let effort = (budget.elapsed(), budget.decisions(), budget.conflicts());
        let mut done = Done { answer: Ok(None), next: Vec::new(), models: None, effort };
        done.answer = solved.and_then(|(ending, record)| {
            let cut;
            (cut, done.models) = match ending {
                Ending::Cut(cut, models) => (Some(cut), models),
                Ending::Answered(Answer::Count(models)) => (None, Some(models)),
                Ending::Answered(Answer::Unsatisfiable) => (None, None),
                Ending::Answered(other) => return Ok(Some(other)),
            };
            done.next = cover_now().add(task, cut.as_ref(), record.as_ref())?;
            Ok(None)
        });
        done
    };

    let (mut open, mut pieces, mut models) = (vec![Task::new(Piece::whole())], 0, None);
    let ended = std::thread::scope(|scope| {
        let ((sender, reports), mut busy, mut ended) = (mpsc::channel(), 0, None);
        loop {
            while busy < threads.get()
                && ended.is_none()
                && let Some(task) = open.pop()
            {
                let (sender, spent) = (sender.clone(), budget.elapsed());
                let run =
                    move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(task, spent))));
                match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run) {
                    Ok(_) => busy += 1,
                    Err(error) => {
                        ended =
                            Some(Err(format!("cannot start a thread: {error}; try fewer").into()))
                    }
                }
            }
            if ended.is_some() {
                stop.cancel();
            }
            if busy == 0 {
                return ended;
            }
            let done = match reports.recv_timeout(POLL) {
                Ok(Ok(done)) => done,
                Ok(Err(panic)) => {
                    stop.cancel();
                    resume_unwind(panic)
                }
                Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {
                    ended = ended.or(budget.is_cancelled().then_some(Ok(Answer::Cancelled)));
                    continue;
                }
            };
            busy -= 1;
            budget.charge(done.effort.0);
            budget.count(done.effort.1, done.effort.2);
            if ended.is_some() {
                continue;
            }
            pieces += 1;
            open.extend(done.next.into_iter().rev());
            done.models.into_iter().for_each(|more| *models.get_or_insert_default() += more);
            let is_late = (busy > 0 || !open.is_empty()) && budget.is_reached_by(budget.elapsed());
            ended = done.answer.transpose().or(is_late.then_some(Ok(Answer::Timeout)));
            ended = ended.or(budget.is_cancelled().then_some(Ok(Answer::Cancelled)));
        }
    });
    let mut cover = cover_now();
    let answer = match ended {
        Some(answer) => answer?,
        None if cover.is_whole() => models.map_or(Answer::Unsatisfiable, Answer::Count),
        None => {
            return Err("the pieces have left a gap; please report this bug".to_string().into());
        }
    };
    Ok(Joined { answer, pieces, proof_error: cover.proof_error.take() })
}
