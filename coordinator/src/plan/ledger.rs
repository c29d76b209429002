//! Adding up the pieces of a run that has been cut.
//!
//! A piece with n conditions is the share 2⁻ⁿ of the search space. The ledger keeps the closed share as an exact
//! fraction, apart from the rows of the open pieces.
//!
//! Invariant: a refutation or a count is concluded only when that share is exactly 1 and no piece is open. So a piece
//! that went missing, however that came about, could only leave its run undecided.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use phaselab_logic::pieces::{Cut, Piece};
use phaselab_proto::rpc::{Limits, Outcome, Verdict};
use serde::{Deserialize, Serialize};
use serde_json::json;

/// Reading a number takes time with the square of its length.
const MAX_DIGITS: usize = 1 << 17;

/// A fraction that is not negative, which is stored as its text.
#[derive(Clone, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
struct Exact(BigRational);

impl From<Exact> for String {
    fn from(number: Exact) -> Self {
        number.0.to_string()
    }
}

impl TryFrom<String> for Exact {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let number = (text.len() <= MAX_DIGITS).then(|| text.parse::<BigRational>().ok()).flatten();
        number.filter(|number| !number.is_negative()).map(Self).ok_or("a fraction is malformed")
    }
}

impl Exact {
    /// The sum, unless it could not be read back.
    fn plus(&self, other: &Self) -> Result<Self, &'static str> {
        let sum = &self.0 + &other.0;
        let fits = sum.to_string().len() <= MAX_DIGITS;
        fits.then_some(Self(sum)).ok_or("the count of this run is too long to store")
    }
}

fn share(conditions: usize) -> BigRational {
    BigRational::new_raw(BigInt::one(), BigInt::one() << conditions)
}

/// What a run's finished pieces have come to. Exports hold it too, so its fields stay.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Ledger {
    instance_hash: Option<u64>,
    pub(crate) done: u64,
    pub(crate) open: u64,
    closed: Exact,
    /// Of the closed share, in a run that counts.
    degree: Option<Exact>,
    count: Option<Exact>,
    pub(crate) cpu_seconds: f64,
    wall_seconds: f64,
    decisions: u64,
    conflicts: u64,
    peak_memory_bytes: Option<u64>,
    /// Whether every piece was done under `certify`, and whether every proof was checked.
    was_certifying: bool,
    certified: bool,
}

/// How a run ends.
pub(crate) struct End {
    pub(crate) outcome: Outcome,
    pub(crate) limits: Limits,
    pub(crate) pieces: u64,
    /// Its open pieces can go on later.
    pub(crate) is_resumable: bool,
}

/// Whether an outcome closes its piece or cuts it, and so is progress whoever reports it.
pub(crate) fn is_progress(outcome: &Outcome) -> bool {
    outcome.cut.is_some() || matches!(outcome.verdict(), Verdict::Sat | Verdict::Unsat)
}

impl Ledger {
    /// For a run whose one piece is the whole, which has had this outcome.
    pub(crate) fn new(first: &Outcome) -> Self {
        let (degree, count) = (first.degree.as_ref(), count_in(first));
        Self {
            instance_hash: first.instance_hash,
            open: 1,
            degree: degree.map(|_| Exact::default()),
            count: degree.and(count).map(|_| Exact::default()),
            was_certifying: true,
            certified: true,
            ..Self::default()
        }
    }

    pub(crate) fn closed(&self) -> f64 {
        self.closed.0.to_f64().unwrap_or(0.0)
    }

    pub(crate) fn is_further_than(&self, other: &Self) -> bool {
        (&self.closed, self.done) > (&other.closed, other.done)
    }

    /// Whether its numbers make sense, and just these pieces can be what it has left open.
    pub(crate) fn accounts_for(&self, pieces: &[Piece]) -> bool {
        let open: BigRational = pieces.iter().map(|piece| share(piece.cube().len())).sum();
        let are_times =
            [self.cpu_seconds, self.wall_seconds].iter().all(|t| (0.0..1e9).contains(t));
        let cubes = std::collections::HashSet::<_>::from_iter(pieces.iter().map(Piece::cube));
        let are_all = self.open > 0 && [pieces.len(), cubes.len()] == [self.open as usize; 2];
        are_times && are_all && (open + &self.closed.0).is_one()
    }

    /// Takes an open piece's outcome under the limits `used`. Returns the pieces that replace it unless it stays open,
    /// and the run's end if that has come under the campaign's `limits`.
    pub(crate) fn add(
        &mut self,
        piece: &Piece,
        outcome: &Outcome,
        used: Limits,
        limits: Limits,
    ) -> (Option<Vec<Piece>>, Option<End>) {
        if !is_progress(outcome) {
            return (None, Some(self.failed(outcome, limits)));
        } else if outcome.instance_hash != self.instance_hash {
            let cause =
                "two workers had different instances for this run, so its pieces were dropped";
            return (
                None,
                Some(End { is_resumable: false, ..self.broken(outcome, cause, limits) }),
            );
        } else if outcome.cut.is_none()
            && outcome.verdict() == Verdict::Sat
            && outcome.degree.is_none()
            && self.degree.is_none()
        {
            self.spend(outcome);
            let found =
                Outcome { certified: outcome.certified, ..self.summed(outcome, Verdict::Sat) };
            return (None, Some(self.decided(found, used.certify, limits)));
        }
        let next = match self.close(piece, outcome) {
            Ok(next) => next,
            Err(cause) => return (None, Some(self.broken(outcome, &cause, limits))),
        };
        self.spend(outcome);
        self.open = self.open.saturating_sub(1).saturating_add(next.len() as u64);
        self.was_certifying &= used.certify;
        self.certified &= outcome.certified;
        (Some(next), self.end(outcome, limits))
    }

    /// Adds what an outcome closes, unless it is malformed. Returns the pieces that it leaves.
    fn close(&mut self, piece: &Piece, outcome: &Outcome) -> Result<Vec<Piece>, String> {
        let more = |sum: &Option<Exact>, part: Option<String>| match (sum, part) {
            (None, None) => Ok(None),
            (Some(sum), Some(part)) => sum.plus(&Exact::try_from(part)?).map(Some),
            _ => Err("some of this run's pieces have a count, and others have none"),
        };
        let sums =
            (more(&self.degree, outcome.degree.clone())?, more(&self.count, count_in(outcome))?);
        let (next, closed) = match outcome.cut.as_deref() {
            None => (Vec::new(), share(piece.cube().len())),
            Some(bytes) => {
                let division = Cut::from_bytes(bytes).and_then(|cut| piece.divide(&cut));
                let division = division.map_err(|error| error.to_string())?;
                (division.open, division.closed.iter().map(|cube| share(cube.len())).sum())
            }
        };
        (self.degree, self.count) = sums;
        self.closed.0 += closed;
        Ok(next)
    }

    fn spend(&mut self, outcome: &Outcome) {
        self.done = self.done.saturating_add(1);
        self.cpu_seconds += outcome.cpu_seconds;
        self.wall_seconds += outcome.wall_seconds;
        self.decisions = self.decisions.saturating_add(outcome.decisions());
        self.conflicts = self.conflicts.saturating_add(outcome.conflicts());
        self.peak_memory_bytes = self.peak_memory_bytes.max(outcome.peak_memory_bytes);
    }

    fn end(&self, last: &Outcome, limits: Limits) -> Option<End> {
        let reaches = |seconds: f64, limit_ms: u64| seconds >= limit_ms as f64 / 1000.0;
        let is_late = reaches(self.cpu_seconds, limits.timeout_ms)
            || limits.wall_timeout_ms.is_some_and(|limit| reaches(self.wall_seconds, limit));
        match (self.open == 0, self.closed.0.is_one()) {
            (true, true) => {
                let has_model = self.degree.as_ref().is_some_and(|degree| !degree.0.is_zero());
                let outcome = Outcome {
                    degree: self.degree.clone().map(String::from),
                    metrics: self.count.as_ref().map(|count| json!({"count": count}).to_string()),
                    certified: self.certified,
                    ..self.summed(last, if has_model { Verdict::Sat } else { Verdict::Unsat })
                };
                Some(self.decided(outcome, self.was_certifying, limits))
            }
            (false, false) => {
                is_late.then(|| self.ended(self.summed(last, Verdict::Timeout), limits))
            }
            _ => {
                let cause =
                    "the pieces of this run do not cover its search space, so they were dropped";
                Some(End { is_resumable: false, ..self.broken(last, cause, limits) })
            }
        }
    }

    /// The end that a piece's timeout, memout or error gives its run. The piece's time is in the row, but stays out of the
    /// ledger, since the piece stays open.
    pub(crate) fn failed(&self, outcome: &Outcome, limits: Limits) -> End {
        let summed = self.summed(outcome, outcome.verdict());
        let (cpu_seconds, wall_seconds) =
            (summed.cpu_seconds + outcome.cpu_seconds, summed.wall_seconds + outcome.wall_seconds);
        let end = self.ended(
            Outcome { cpu_seconds, wall_seconds, error: outcome.error.clone(), ..summed },
            limits,
        );
        // A solver whose proof was rejected may have been as wrong in the other pieces.
        End { is_resumable: end.is_resumable && !outcome.is_rejected(), ..end }
    }

    fn broken(&self, last: &Outcome, cause: &str, limits: Limits) -> End {
        let error = Outcome::failure(cause).error;
        self.ended(Outcome { error, ..self.summed(last, Verdict::Error) }, limits)
    }

    fn ended(&self, outcome: Outcome, limits: Limits) -> End {
        End { outcome, limits, pieces: self.done.max(1), is_resumable: self.done > 0 }
    }

    fn decided(&self, outcome: Outcome, certify: bool, limits: Limits) -> End {
        End { is_resumable: false, ..self.ended(outcome, Limits { certify, ..limits }) }
    }

    /// The run's outcome so far. Its versions and its generator are those of the last piece.
    fn summed(&self, last: &Outcome, verdict: Verdict) -> Outcome {
        Outcome {
            verdict: verdict.into(),
            instance_hash: self.instance_hash,
            cpu_seconds: self.cpu_seconds,
            wall_seconds: self.wall_seconds,
            decisions: Some(self.decisions),
            conflicts: Some(self.conflicts),
            peak_memory_bytes: self.peak_memory_bytes.max(last.peak_memory_bytes),
            solver_version: last.solver_version.clone(),
            generator_version: last.generator_version.clone(),
            generator_command: last.generator_command.clone(),
            defaults: last.defaults.clone(),
            ..Outcome::default()
        }
    }
}

fn count_in(outcome: &Outcome) -> Option<String> {
    let metrics: serde_json::Value = outcome.metrics.as_ref()?.parse().ok()?;
    metrics["count"].as_str().map(String::from)
}

#[cfg(test)]
mod tests {
    use phaselab_logic::Literal;
    use phaselab_logic::pieces::{Condition, Node, Space};

    use super::*;

    const LIMITS: Limits = Limits {
        timeout_ms: 10_000,
        memory_bytes: None,
        wall_timeout_ms: None,
        certify: true,
        split: true,
    };

    fn outcome(verdict: Verdict) -> Outcome {
        Outcome { verdict: verdict.into(), cpu_seconds: 1.0, certified: true, ..Outcome::default() }
    }

    /// A run that is a quarter closed, and its pieces of a quarter and a half.
    fn started() -> (Ledger, Vec<Piece>) {
        let on = |x| Node::Branch(Condition { view: Literal::positive(x), level: 1 });
        let tree = vec![on(0), on(1), Node::Closed, Node::Open, Node::Open];
        let cut = Cut { space: Space::Clauses, tree, lemmas: Vec::new(), notes: Vec::new() };
        let first = Outcome { cut: Some(cut.to_bytes()), ..outcome(Verdict::Timeout) };
        let mut ledger = Ledger::new(&first);
        let pieces = ledger.add(&Piece::whole(), &first, LIMITS, LIMITS).0.unwrap();
        assert!(
            ledger.closed() == 0.25
                && ledger.accounts_for(&pieces)
                && !ledger.accounts_for(&pieces[1..])
        );
        (ledger, pieces)
    }

    /// The row that these outcomes give, for the pieces at these places.
    fn row(reports: &[(usize, Outcome)]) -> Option<(Verdict, bool, f64, bool)> {
        let (mut ledger, pieces) = started();
        let end = reports
            .iter()
            .find_map(|(place, outcome)| ledger.add(&pieces[*place], outcome, LIMITS, LIMITS).1)?;
        Some((
            end.outcome.verdict(),
            end.outcome.certified,
            end.outcome.cpu_seconds,
            end.is_resumable,
        ))
    }

    #[test]
    fn a_run_is_refuted_only_by_all_its_pieces() {
        let unsat = || outcome(Verdict::Unsat);
        assert_eq!(row(&[(1, unsat())]), None);
        assert_eq!(row(&[(1, unsat()), (0, unsat())]), Some((Verdict::Unsat, true, 3.0, false)));
        let unchecked = Outcome { certified: false, ..unsat() };
        assert_eq!(row(&[(1, unchecked), (0, unsat())]), Some((Verdict::Unsat, false, 3.0, false)));
        for twice in [0, 1] {
            assert_eq!(
                row(&[(twice, unsat()), (twice, unsat())]),
                Some((Verdict::Error, false, 3.0, false))
            );
        }
        let other = Outcome { instance_hash: Some(7), ..unsat() };
        assert_eq!(row(&[(1, unsat()), (0, other)]), Some((Verdict::Error, false, 2.0, false)));
    }

    #[test]
    fn a_sum_is_kept_only_if_it_can_be_read_back() {
        let [long, one] = ["9".repeat(MAX_DIGITS), "1".into()].map(|n| Exact::try_from(n).unwrap());
        assert_eq!(long.plus(&Exact::default()).as_ref(), Ok(&long));
        assert!(long.plus(&one).is_err());
    }

    #[test]
    fn a_model_or_a_limit_ends_it_sooner() {
        assert_eq!(row(&[(0, outcome(Verdict::Sat))]), Some((Verdict::Sat, true, 2.0, false)));
        assert_eq!(
            row(&[(0, outcome(Verdict::Memout))]),
            Some((Verdict::Memout, false, 2.0, true))
        );
        let slow = Outcome { cpu_seconds: 9.0, ..outcome(Verdict::Unsat) };
        assert_eq!(row(&[(0, slow)]), Some((Verdict::Timeout, false, 10.0, true)));
        let rejected = outcome(Verdict::Unsat).rejected("no");
        assert_eq!(row(&[(0, rejected)]), Some((Verdict::Error, false, 2.0, false)));
    }
}
