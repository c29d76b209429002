//! Clauses learned from the counter's conflicts. They only propagate, and never join components.
//!
//! The counter cannot jump back, since every branch above has a count to finish. So a new clause is
//! asserted again at the start of each branch, for as long as it is a unit.

use std::cmp::Reverse;

use phaselab_logic::Literal;

use super::assignment::{Assignment, Reason};

/// The conflicts after which activities are halved.
const HALF_LIFE: u64 = 128;

struct Clause {
    /// The first two are watched.
    literals: Box<[Literal]>,
    last_used: u64,
}

pub(super) struct Learning {
    clauses: Vec<Clause>,
    /// For each literal, the clauses that watch it, each with another of its literals.
    watches: Vec<Vec<(u32, Literal)>>,
    asserting: Vec<u32>,
    limit: usize,
    /// What the limit gains each time that it is reached.
    growth: usize,
    conflicts: u64,
    seen: Vec<bool>,
    /// For each variable, how much recent conflicts have had to do with it.
    pub(super) activities: Vec<u32>,
    /// The work since it was last taken.
    pub(super) work: usize,
}

impl Learning {
    pub(super) fn new(variables: usize, limit: usize) -> Self {
        Self {
            clauses: Vec::new(),
            watches: vec![Vec::new(); 2 * variables],
            asserting: Vec::new(),
            limit,
            growth: limit / 30,
            conflicts: 0,
            seen: vec![false; variables],
            activities: vec![0; variables],
            work: 0,
        }
    }

    /// Propagates in the branch that starts at `mark`. Returns false, and learns, if there is a conflict.
    pub(super) fn propagate(&mut self, assignment: &mut Assignment, mark: usize) -> bool {
        // Only this branch's reasons are ever looked at, so none is in use yet.
        if self.clauses.len() > self.limit {
            self.forget();
        }
        let (mut conflict, mut next) = (self.assert_units(assignment), mark);
        while conflict.is_none() {
            conflict = assignment.propagate().map(Reason::Given);
            let (None, Some(&literal)) = (conflict, assignment.trail().get(next)) else { break };
            conflict = self.visit(!literal, assignment);
            next += 1;
        }
        let Some(conflict) = conflict else { return true };
        self.learn(conflict, assignment, mark);
        false
    }

    fn assert_units(&mut self, assignment: &mut Assignment) -> Option<Reason> {
        let mut conflict = None;
        self.asserting.retain(|&number| {
            let literals = &self.clauses[number as usize].literals;
            self.work += literals.len();
            let mut possible = literals.iter().filter(|&&literal| !assignment.is_true(!literal));
            match (possible.next(), possible.next()) {
                (None, _) => conflict = conflict.or(Some(Reason::Learned(number))),
                (Some(&unit), None) if assignment.is_open(unit.variable()) => {
                    assignment.assign(unit, Reason::Learned(number))
                }
                (_, other) => return other.is_none(),
            }
            true
        });
        conflict
    }

    /// Looks at the clauses that watch a literal which has become false.
    fn visit(&mut self, lost: Literal, assignment: &mut Assignment) -> Option<Reason> {
        let (mut watching, mut conflict) = (std::mem::take(&mut self.watches[lost.index()]), None);
        self.work += 2 * watching.len();
        watching.retain_mut(|(number, other)| {
            if conflict.is_some() || assignment.is_true(*other) {
                return true;
            }
            let literals = &mut self.clauses[*number as usize].literals;
            if literals[0] == lost {
                literals.swap(0, 1);
            }
            *other = literals[0];
            if assignment.is_true(*other) {
                return true;
            }
            if let Some(place) = (2..literals.len()).find(|&p| !assignment.is_true(!literals[p])) {
                literals.swap(1, place);
                self.watches[literals[1].index()].push((*number, *other));
                return false;
            }
            match assignment.is_open(other.variable()) {
                true => assignment.assign(*other, Reason::Learned(*number)),
                false => conflict = Some(Reason::Learned(*number)),
            }
            true
        });
        self.watches[lost.index()] = watching;
        conflict
    }

    /// Resolves until one literal of this branch is left.
    fn learn(&mut self, conflict: Reason, assignment: &Assignment, mark: usize) {
        self.conflicts += 1;
        let (mut learned, mut met, mut open) = (Vec::new(), Vec::new(), 0);
        let (mut reason, mut branch) = (conflict, assignment.trail()[mark..].iter().rev());
        loop {
            let literals = match reason {
                Reason::Given(number) => &assignment.clauses[number as usize],
                Reason::Learned(number) => {
                    self.clauses[number as usize].last_used = self.conflicts;
                    &self.clauses[number as usize].literals[..]
                }
                Reason::Decision => unreachable!("a decision is the first literal of its branch"),
            };
            for &literal in literals {
                if !std::mem::replace(&mut self.seen[literal.variable() as usize], true) {
                    met.push(literal.variable() as usize);
                    match assignment.origin(literal).0 >= mark {
                        true => open += 1,
                        false => learned.push(literal),
                    }
                }
            }
            let Some(&last) = branch.find(|l| self.seen[l.variable() as usize]) else { break };
            open -= 1;
            if open == 0 {
                learned.push(!last);
                break;
            }
            reason = assignment.origin(last).1;
        }
        self.work += 8 * met.len();
        for variable in met {
            self.seen[variable] = false;
            self.activities[variable] += 1;
        }
        if self.conflicts.is_multiple_of(HALF_LIFE) {
            self.activities.iter_mut().for_each(|activity| *activity /= 2);
        }
        learned.sort_unstable_by_key(|&literal| Reverse(assignment.origin(literal).0));
        self.asserting.push(self.clauses.len() as u32);
        self.add(Clause { literals: learned.into(), last_used: self.conflicts });
    }

    fn add(&mut self, clause: Clause) {
        if let [first, second, ..] = clause.literals[..] {
            self.watches[first.index()].push((self.clauses.len() as u32, second));
            self.watches[second.index()].push((self.clauses.len() as u32, first));
        }
        self.clauses.push(clause);
    }

    /// Keeps the half that is shortest or was used last.
    fn forget(&mut self) {
        let mut clauses = std::mem::take(&mut self.clauses);
        clauses.sort_by_key(|clause| (clause.literals.len().min(4), Reverse(clause.last_used)));
        clauses.truncate(self.limit / 2);
        self.limit += self.growth;
        self.watches.iter_mut().for_each(Vec::clear);
        self.asserting = (0..clauses.len() as u32).collect();
        clauses.into_iter().for_each(|clause| self.add(clause));
    }
}
