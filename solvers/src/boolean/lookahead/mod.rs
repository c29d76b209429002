//! Lookahead, as in Heule and van Maaren's chapter of the Handbook of Satisfiability: a plain tree search
//! that tries many literals at each node, and branches on the variable that narrows both sides most.
//!
//! It learns nothing, and on random clauses there is nothing to learn. Every literal that it fixes is
//! implied by the decisions above it.

mod assignment;
mod frontier;
mod lemmas;
mod path;
mod residue;
mod weights;

use phaselab_logic::Literal;

use self::assignment::{Assignment, Lit, OPEN, TRUE, Table};
pub(super) use self::assignment::{FEW_SLOTS, MANY_SLOTS, room};
use self::lemmas::Lemmas;
use self::path::Path;
use self::residue::{Formula, Residue};
use self::weights::Weights;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::Verdict;
use crate::lists::Lists;
use crate::proof::{SharedLog, Step};
use crate::random::Random;

/// How many variables are looked at.
#[derive(Clone, Copy)]
struct Breadth {
    /// One open variable in so many. Looking at more gives a smaller tree, with dearer nodes.
    share: usize,
    /// Once failed literals have fixed more variables than this, the candidates are chosen afresh.
    stale_after: usize,
}

const USUAL: Breadth = Breadth { share: 7, stale_after: 5 };
/// Where many clauses have two literals, each look fixes many variables, and many looks would be much the same.
const AMONG_PAIRS: Breadth = Breadth { share: 20, stale_after: 20 };
/// At least so many are looked at. Deep in the tree, a share of the few that are left would miss failed literals.
const FEWEST_CANDIDATES: usize = 20;
/// What each look leaves of the pressure that calls for a deeper one.
const TRIGGER_DECAY: f32 = 0.998;

/// What a look at a node has found.
enum Node {
    Refuted,
    Satisfied,
    /// The literal to try first.
    Branch(Lit),
}

pub(super) struct Lookahead<const SLOTS: usize> {
    formula: Formula,
    /// The whole formula, and what is left of it at this node.
    whole: Residue<SLOTS>,
    residue: Residue<SLOTS>,
    assignment: Assignment<SLOTS>,
    weights: Weights<SLOTS>,
    path: Path,
    is_refuted: bool,
    /// The variables to look at, and what each literal's look has measured.
    candidates: Vec<Lit>,
    pressures: Table<f32, SLOTS>,
    /// For each literal, the last look that implied it.
    stamps: Table<u64, SLOTS>,
    stamp: u64,
    /// A literal with more pressure than this gets a look two deep.
    trigger: f32,
    breadth: Breadth,
    lemmas: Lemmas,
}

impl<const SLOTS: usize> Lookahead<SLOTS> {
    /// No clause has a variable twice.
    pub(super) fn new(variables: u32, clauses: &Lists<Literal>, log: Option<&SharedLog>) -> Self {
        let (formula, mut assignment) = (Formula::new(variables, clauses), Assignment::new());
        let mut whole = Residue::new(&formula);
        whole.build(&formula, &assignment);
        let is_refuted = !clauses.iter().all(|clause| match *clause {
            [] => false,
            [unit] => match assignment.values[Lit::of(unit)] {
                OPEN => whole.assume(Lit::of(unit), &mut assignment),
                value => value == TRUE,
            },
            _ => true,
        });
        let pairs = clauses.iter().filter(|clause| clause.len() == 2).count();
        Self {
            residue: Residue::new(&formula),
            formula,
            whole,
            assignment,
            weights: Weights::new(),
            path: Path::default(),
            is_refuted,
            candidates: Vec::new(),
            pressures: Table::new(0.0),
            stamps: Table::new(0),
            stamp: 0,
            trigger: 0.0,
            breadth: if 5 * pairs > clauses.keys() { AMONG_PAIRS } else { USUAL },
            lemmas: Lemmas::new(log),
        }
    }

    /// A variable's value, once the search has found a model.
    pub(super) fn value(&self, variable: u32) -> bool {
        self.assignment.values[Lit::of(Literal::positive(variable))] == TRUE
    }

    /// After a refutation, ends its proof. The clauses have these steps.
    pub(super) fn conclude(&mut self, clauses: impl Iterator<Item = Step>) {
        self.lemmas.conclude(clauses);
    }

    /// Searches until there is a verdict, or the budget's work reaches `until`.
    pub(super) fn search(&mut self, until: u64, budget: &Budget) -> Result<Verdict, Exhausted> {
        while budget.work() < until {
            let next = match if self.is_refuted { Node::Refuted } else { self.look(budget.seed()) }
            {
                Node::Satisfied => return Ok(Verdict::Satisfiable),
                Node::Branch(literal) => {
                    budget.count_decision();
                    self.path.fork(self.assignment.len(), literal);
                    self.lemmas.assume(literal);
                    literal
                }
                Node::Refuted => {
                    budget.count_conflict();
                    let Some((mark, literal)) = self.path.backtrack() else {
                        return Ok(Verdict::Unsatisfiable);
                    };
                    self.lemmas.refute();
                    self.assignment.undo_to(mark);
                    literal
                }
            };
            self.is_refuted = !self.whole.assume(next, &mut self.assignment);
            self.path.work += self.assignment.work as u64;
            budget.spend(std::mem::take(&mut self.assignment.work))?;
        }
        Ok(Verdict::Open)
    }

    fn look(&mut self, seed: u32) -> Node {
        loop {
            self.assignment.work += self.residue.build(&self.formula, &self.assignment);
            if self.residue.is_empty() {
                return Node::Satisfied;
            }
            self.preselect();
            let mark = self.assignment.len();
            if !self.probe_all() {
                return Node::Refuted;
            }
            if self.assignment.len() > mark + self.breadth.stale_after {
                continue;
            }
            let score = |&literal: &Lit| {
                // A seed sways the choice among nearly equal variables.
                let key = u64::from(seed) * u64::from(room(SLOTS))
                    + u64::from(literal.literal().variable());
                let bonus = if seed == 0 { 0.0 } else { Random::seeded(key).fraction() / 8.0 };
                (self.pressures[literal] + 0.001)
                    * (self.pressures[!literal] + 0.001)
                    * (1.0 + bonus)
            };
            let open =
                self.candidates.iter().copied().filter(|&x| self.assignment.values[x] == OPEN);
            if let Some(best) = open.max_by(|a, b| score(a).total_cmp(&score(b))) {
                // The looser side is likelier to hold a model.
                return Node::Branch(if self.pressures[best] < self.pressures[!best] {
                    best
                } else {
                    !best
                });
            }
        }
    }

    /// Leaves as candidates the variables whose two literals weigh most, the heaviest first.
    fn preselect(&mut self) {
        let all = (0..self.formula.literals as u32 / 2)
            .map(|variable| Lit::of(Literal::positive(variable)));
        self.candidates.clear();
        self.candidates.extend(all.filter(|&literal| self.assignment.values[literal] == OPEN));
        self.assignment.work +=
            self.weights.estimate(&self.residue, &self.candidates, self.formula.literals);
        let weight = |&literal: &Lit| self.weights.of[literal] * self.weights.of[!literal];
        let wanted = (self.candidates.len() / self.breadth.share).max(FEWEST_CANDIDATES);
        let heavier = |a: &Lit, b: &Lit| weight(b).total_cmp(&weight(a)).then(a.cmp(b));
        if wanted < self.candidates.len() {
            self.candidates.select_nth_unstable_by(wanted, heavier);
            self.candidates.truncate(wanted);
        }
        self.candidates.sort_unstable_by(heavier);
    }

    /// Looks at the candidates in turn until none fails any more. Returns false on a conflict.
    fn probe_all(&mut self) -> bool {
        let (count, mut place, mut unchanged) = (self.candidates.len(), 0, 0);
        while unchanged < count {
            let (literal, mark) = (self.candidates[place], self.assignment.len());
            if self.assignment.values[literal] == OPEN {
                let heavier = if self.weights.of[literal] > self.weights.of[!literal] {
                    literal
                } else {
                    !literal
                };
                let failed = [heavier, !heavier].into_iter().find(|&side| !self.probe(side));
                if failed.is_some_and(|side| !self.residue.assume(!side, &mut self.assignment)) {
                    return false;
                }
            }
            unchanged = if self.assignment.len() > mark { 1 } else { unchanged + 1 };
            place = if place + 1 == count { 0 } else { place + 1 };
        }
        true
    }

    /// Measures a literal's pressure, unless it leads to a conflict.
    fn probe(&mut self, literal: Lit) -> bool {
        let mark = self.assignment.len();
        self.lemmas.assume(literal);
        let mut holds = self.residue.assume(literal, &mut self.assignment);
        if holds {
            let pressure = self.residue.pressure(mark, &self.assignment, &self.weights.of);
            self.pressures[literal] = pressure;
            self.trigger *= TRIGGER_DECAY;
            if pressure > self.trigger {
                holds = self.probe_deeper();
                self.trigger = if holds { pressure } else { self.trigger };
            }
        }
        if holds {
            self.lemmas.withdraw()
        } else {
            self.lemmas.refute()
        }
        self.assignment.undo_to(mark);
        holds
    }

    /// Looks for failed literals under the one that is being looked at. Returns false on a conflict.
    fn probe_deeper(&mut self) -> bool {
        let (count, mut place, mut unchanged) = (2 * self.candidates.len(), 0, 0);
        self.stamp += 1;
        while unchanged < count {
            let candidate = self.candidates[place / 2];
            let (literal, mark) =
                (if place % 2 == 0 { candidate } else { !candidate }, self.assignment.len());
            (place, unchanged) = (if place + 1 == count { 0 } else { place + 1 }, unchanged + 1);
            // What a harmless literal implies is harmless too.
            if self.assignment.values[literal] != OPEN || self.stamps[literal] == self.stamp {
                continue;
            }
            let holds = self.residue.assume(literal, &mut self.assignment);
            (mark..self.assignment.len())
                .for_each(|place| self.stamps[self.assignment.at(place)] = self.stamp);
            self.assignment.undo_to(mark);
            if !holds {
                self.lemmas.assume(literal);
                self.lemmas.refute();
                if !self.residue.assume(!literal, &mut self.assignment) {
                    return false;
                }
                (self.stamp, unchanged) = (self.stamp + 1, 1);
            }
        }
        true
    }
}
