//! Everything that a search has derived, and from what. Cores and proofs are both read from it.
//!
//! Invariant: a step cites only the problem and earlier steps, so one backward pass finds all that a conclusion
//! needs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use num_bigint::BigUint;
use phaselab_logic::Literal;
use phaselab_logic::linear::Inequality;
use phaselab_logic::pieces::{Condition, Space};

use super::swaps::Symmetry;
use crate::parity::System;
use crate::score::Bar;

/// A clause of the problem, a switch of the problem, or a place in the log. The two high bits say which.
pub(crate) type Step = u32;
pub(crate) const NONE: Step = Step::MAX;
/// In a sum: the negation of the first inequality of the claim.
pub(crate) const NEGATION: Step = Step::MAX - 1;
/// In a sum: that the score beats the bar.
pub(crate) const OBJECTIVE: Step = Step::MAX - 2;
/// As a step's only premise: its clause is one of those of a sum of the problem's [parities](Log::parities).
pub(crate) const PARITY: Step = Step::MAX - 3;
/// As a step's only premise: its clause follows by propagation from the problem and the [swaps](Log::symmetry).
pub(crate) const SYMMETRY: Step = Step::MAX - 4;
pub(super) const CLAUSE: Step = 2 << 30;
pub(super) const SWITCH: Step = 3 << 30;
/// The variable that step k defines has the name `SPLIT + k`.
pub(crate) const SPLIT: u32 = 1 << 30;

pub(crate) fn clause_step(place: usize) -> Step {
    CLAUSE | place as u32
}

pub(crate) fn switch_step(place: usize) -> Step {
    SWITCH | place as u32
}

/// What the words of a step's claim mean. A literal is its index, with the variable's first name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    /// A clause of Boolean literals.
    Booleans,
    /// A clause of bounds, each a literal and a value, where this value stands for 1.
    Points(u32),
    /// The same on the core's open scale, whose odd values are intervals.
    Intervals(u32),
    /// A rule with so many losses. Each load is a literal and a weight.
    Rule(u32),
    /// An inequality that a new variable switches on: its terms, and last its right side. Each takes
    /// three words: an unknown, and a number's two halves.
    Split,
    /// That the previous step's variable switches the opposite on while it is off.
    OtherSide,
}

impl Claim {
    pub(super) fn of(space: Space) -> Self {
        match space {
            Space::Steps(steps) => Self::Points(steps),
            Space::Ends => Self::Intervals(2),
            _ => Self::Booleans,
        }
    }
}

/// The words of a clause of conditions.
pub(super) fn words(space: Space, clause: &[Condition]) -> impl Iterator<Item = u32> {
    let width = if Claim::of(space) == Claim::Booleans { 1 } else { 2 };
    clause
        .iter()
        .flat_map(move |part| [part.view.index() as u32, part.level].into_iter().take(width))
}

/// Multiples of steps, which add up to something false. Each is a step, a count of digits, and the digits.
#[derive(Default)]
pub(crate) struct Sum(Vec<u32>);

impl Sum {
    pub(crate) fn clear(&mut self) -> &mut Self {
        self.0.clear();
        self
    }

    #[inline]
    pub(crate) fn add(&mut self, step: Step, factor: u32) -> &mut Self {
        if step != NONE {
            self.0.extend([step, 1, factor]);
        }
        self
    }

    pub(crate) fn add_big(&mut self, step: Step, factor: &BigUint) {
        self.0.extend([step, factor.iter_u32_digits().len() as u32]);
        self.0.extend(factor.iter_u32_digits());
    }
}

struct Header {
    /// The claim's words start here, and the hints and the sum follow.
    start: usize,
    claim: Claim,
    claim_length: u32,
    hints: u32,
}

pub(crate) struct LoggedStep<'a> {
    pub(crate) claim: Claim,
    pub(super) words: &'a [u32],
    /// The steps whose propagation, in this order, refutes the claim's negation or prepares the sum.
    pub(crate) hints: &'a [Step],
    sum: &'a [u32],
}

impl<'a> LoggedStep<'a> {
    /// Each step of the sum, with its factor's digits.
    pub(super) fn sum(&self) -> impl Iterator<Item = (Step, &'a [u32])> + use<'a> {
        let mut rest = self.sum;
        std::iter::from_fn(move || {
            let (&[step, length], after) = rest.split_first_chunk()?;
            let digits;
            (digits, rest) = after.split_at(length as usize);
            Some((step, digits))
        })
    }

    pub(super) fn literals(&self) -> impl Iterator<Item = Literal> + use<'a> {
        self.words.iter().map(|&word| Literal::from_index(word as usize))
    }

    pub(super) fn cites(&self, step: Step) -> bool {
        self.premises().any(|premise| premise == step)
    }

    pub(super) fn premises(&self) -> impl Iterator<Item = Step> + use<'a> {
        self.hints.iter().copied().chain(self.sum().map(|entry| entry.0))
    }
}

/// The searches of one problem all write to one log. They take turns, so none ever waits for its lock.
#[derive(Clone)]
pub(crate) struct SharedLog(Arc<Mutex<Log>>);

impl SharedLog {
    #[inline]
    pub(crate) fn lock(&self) -> MutexGuard<'_, Log> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
pub(crate) struct Log {
    headers: Vec<Header>,
    words: Vec<u32>,
    /// The most bytes that it may hold. Past that it drops everything, and takes no more.
    room: usize,
    /// The step that claims the empty clause.
    pub(crate) conclusion: Option<Step>,
    /// The conclusion claims nothing instead, and only cites the goals of a cut.
    pub(crate) is_cut: bool,
    /// The first so many steps stand for the clauses that a piece is given.
    pub(super) given: Step,
    /// Whether it is worth more search to get a conclusion that rests on fewer clauses.
    pub(crate) wants_core: bool,
    /// The conclusion is only that no model beats this.
    pub(crate) bar: Option<Bar>,
    /// Branch and bound has reached the conclusion. It logs nothing, and is run again for a proof.
    pub(crate) is_replayed: bool,
    /// The variables of a Boolean problem. A proof numbers its own from there.
    pub(crate) booleans: u32,
    /// What [`PARITY`] stands for. Which constraints a step is the sum of is only worked out if a proof needs it.
    pub(crate) parities: Option<Arc<System>>,
    /// What [`SYMMETRY`] stands for.
    pub(crate) symmetry: Option<Symmetry>,
}

impl Log {
    pub(crate) fn shared(room: usize) -> SharedLog {
        SharedLog(Arc::new(Mutex::new(Self { room, ..Self::default() })))
    }

    pub(crate) fn is_abandoned(&self) -> bool {
        self.room == 0
    }

    pub(crate) fn abandon(&mut self) {
        *self = Self::default();
    }

    #[inline]
    pub(crate) fn push(
        &mut self,
        claim: Claim,
        words: impl IntoIterator<Item = u32>,
        hints: impl IntoIterator<Item = Step>,
        sum: &Sum,
    ) -> Step {
        let (start, step) = (self.words.len(), self.headers.len());
        if 4 * start + size_of::<Header>() * step >= self.room || step >= SPLIT as usize - 1 {
            self.abandon();
            return NONE;
        }
        self.words.extend(words);
        let middle = self.words.len();
        self.words.extend(hints.into_iter().filter(|&hint| hint != NONE));
        let (claim_length, hints) = ((middle - start) as u32, (self.words.len() - middle) as u32);
        self.words.extend_from_slice(&sum.0);
        self.headers.push(Header { start, claim, claim_length, hints });
        step as Step
    }

    /// Adds a Boolean clause that follows from these steps.
    pub(crate) fn push_clause(
        &mut self,
        literals: impl IntoIterator<Item = Literal>,
        hints: impl IntoIterator<Item = Step>,
    ) -> Step {
        let words = literals.into_iter().map(|literal| literal.index() as u32);
        let step = self.push(Claim::Booleans, words, hints, &Sum::default());
        if self.headers.last().is_some_and(|header| header.claim_length == 0) {
            self.conclusion = Some(step);
        }
        step
    }

    /// Adds the next clause that a piece is given, before any other step.
    pub(crate) fn push_given(&mut self) -> Step {
        self.given += 1;
        self.push(Claim::Booleans, [], [], &Sum::default())
    }

    /// Adds a clause of a piece's conditions that follows from these steps.
    pub(crate) fn push_conditions(
        &mut self,
        space: Space,
        clause: &[Condition],
        hints: &[Step],
    ) -> Step {
        self.push(Claim::of(space), words(space, clause), hints.iter().copied(), &Sum::default())
    }

    /// Ends with the clauses that a cut rests on, each with the steps that it follows from.
    pub(crate) fn conclude_cut(&mut self, space: Space, goals: &[(Vec<Condition>, &[Step])]) {
        let steps =
            Vec::from_iter(goals.iter().map(|goal| self.push_conditions(space, &goal.0, goal.1)));
        self.conclusion =
            Some(self.push_conditions(space, &[], &steps)).filter(|&step| step != NONE);
        self.is_cut = true;
    }

    /// Defines a variable that is 1 where a weak inequality holds. Returns the steps for 1 and for 0.
    pub(crate) fn push_split(&mut self, side: &Inequality) -> [Step; 2] {
        let entries = side.terms.iter().copied().chain([(0, side.least)]);
        let words = entries.flat_map(|(unknown, k)| [unknown, k as u32, (k >> 32) as u32]);
        let on = self.push(Claim::Split, words, [], &Sum::default());
        [on, self.push(Claim::OtherSide, [], [on], &Sum::default())]
    }

    /// Removes this step and the later ones, which nothing else may cite.
    pub(crate) fn retract(&mut self, step: Step) {
        if let Some(header) = self.headers.get(step as usize) {
            self.words.truncate(header.start);
            self.headers.truncate(step as usize);
        }
    }

    pub(crate) fn get(&self, step: Step) -> LoggedStep<'_> {
        let Header { start, claim, claim_length, hints } = self.headers[step as usize];
        let end = self.headers.get(step as usize + 1).map_or(self.words.len(), |next| next.start);
        let (words, rest) = self.words[start..end].split_at(claim_length as usize);
        let (hints, sum) = rest.split_at(hints as usize);
        LoggedStep { claim, words, hints, sum }
    }

    /// For each step up to `last`, how often the steps that lead to it cite that one. It counts once itself.
    pub(super) fn uses(&self, last: Step) -> Vec<u32> {
        let mut uses = vec![0; last as usize + 1];
        uses[last as usize] = 1;
        for step in (0..=last).rev() {
            if uses[step as usize] > 0 {
                for premise in self.get(step).premises().filter(|&premise| premise < CLAUSE) {
                    uses[premise as usize] += 1;
                }
            }
        }
        uses
    }

    /// The places of the problem's clauses that the conclusion rests on, in order, but for those behind [`PARITY`] and
    /// [`SYMMETRY`].
    pub(crate) fn core(&self) -> Option<Vec<u32>> {
        let used = (0..).zip(self.uses(self.conclusion?)).filter(|step| step.1 > 0);
        let mut is_cited = Vec::new();
        for premise in used.flat_map(|(step, _)| self.get(step).premises()) {
            if (CLAUSE..SWITCH).contains(&premise) {
                let place = (premise - CLAUSE) as usize;
                is_cited.resize(is_cited.len().max(place + 1), false);
                is_cited[place] = true;
            }
        }
        Some((0..).zip(is_cited).filter(|place| place.1).map(|place| place.0).collect())
    }
}
