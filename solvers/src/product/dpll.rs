//! The `dpll` solver: the product DPLL procedure, with its errata mended.
//!
//! Rules 4 to 13 run until nothing changes, and a theory is refuted only when every branch is closed.
//! The paper guards every atom before it splits on a pure literal, and tests for a unit contradiction
//! only at the leaves. Here each of those rules is applied as soon as its own atoms are guarded, which
//! is the same calculus with far smaller trees.

use std::io::Write;

use num_rational::BigRational;
use num_traits::Zero;
use phaselab_logic::product::{
    Conjunction, Exponents, OrderLiteral, OrderTheory, PowerOfHalf, Relation,
};
use rustc_hash::FxHashMap;

use super::difference;
use super::reduce::{Effect, Guards, Rule, first_rule};
use crate::budget::{Budget, Exhausted, Search};
use crate::simplex::{Number, Side, Simplex};

type Clause = Vec<OrderLiteral>;

/// A step that leaving a branch takes back.
enum Change {
    Clause(usize, Clause),
    Added,
    Guards(u32, Guards),
    Unit,
}

/// A branching, with the literals of each branch that is still to be tried.
struct Branching {
    rule: Rule,
    branches: Vec<Vec<OrderLiteral>>,
    changes: usize,
    bounds: usize,
}

struct Dpll<'a, 'w> {
    theory: &'a OrderTheory,
    /// `None` is a clause that has left the theory.
    clauses: Vec<Option<Clause>>,
    guards: Vec<Guards>,
    /// The unit pure literals whose atoms are fully guarded. The simplex names them by their places.
    units: Vec<OrderLiteral>,
    unit_between: FxHashMap<[Conjunction; 2], usize>,
    simplex: Simplex<usize>,
    sums: FxHashMap<[Conjunction; 2], u32>,
    changes: Vec<Change>,
    path: Vec<Branching>,
    trace: Option<&'a mut (dyn Write + 'w)>,
    budget: &'a Budget,
}

/// Writes the derivation to `trace`, if there is one.
pub(crate) fn solve(
    theory: &OrderTheory,
    trace: Option<&mut (dyn Write + '_)>,
    budget: &Budget,
) -> Search<Exponents> {
    let atoms = theory.atoms().len();
    let mut simplex = Simplex::new(atoms as u32);
    // Only atoms strictly between 0 and 1 ever reach the simplex.
    (0..atoms as u32).for_each(|atom| {
        _ = simplex.bound(atom, Side::Lower, &Number::new(1, 0), None, &mut Vec::new())
    });
    let mut dpll = Dpll {
        theory,
        clauses: theory.clauses().iter().cloned().map(Some).collect(),
        guards: vec![Guards::default(); atoms],
        units: Vec::new(),
        unit_between: FxHashMap::default(),
        simplex,
        sums: FxHashMap::default(),
        changes: Vec::new(),
        path: Vec::new(),
        trace,
        budget,
    };
    loop {
        if !dpll.reduce()? {
            budget.count_conflict();
            dpll.log(|_| "closed".into());
        } else if !dpll.branch() {
            dpll.log(|_| "open: every clause is satisfied".into());
            return Ok(Some(dpll.model()));
        }
        if !dpll.next_branch() {
            return Ok(None);
        }
    }
}

fn sides(literal: &OrderLiteral) -> [Conjunction; 2] {
    [(&literal.left).min(&literal.right).clone(), (&literal.left).max(&literal.right).clone()]
}

impl Dpll<'_, '_> {
    fn log(&mut self, line: impl FnOnce(&OrderTheory) -> String) {
        const MAX_INDENT: usize = 40;
        let indent =
            "| ".repeat(if self.trace.is_some() { self.path.len().min(MAX_INDENT) } else { 0 });
        // A reader who has gone away wants no more of the trace.
        self.trace.take_if(|out| writeln!(out, "{indent}{}", line(self.theory)).is_err());
    }

    fn replace(&mut self, place: usize, clause: Option<Clause>) {
        if let Some(old) = std::mem::replace(&mut self.clauses[place], clause) {
            self.changes.push(Change::Clause(place, old));
        }
    }

    fn is_pure_and_guarded(&self, literal: &OrderLiteral) -> bool {
        let pure = !literal.left.powers().is_empty() && !literal.right.powers().is_empty();
        pure && literal.atoms().all(|atom| self.guards[atom as usize].is_interior())
    }

    /// Applies rules 4 to 13 until nothing changes, then rule 1. Returns whether the branch is open.
    fn reduce(&mut self) -> Result<bool, Exhausted> {
        let (start, mut conflict) = (self.changes.len(), Vec::new());
        let mut seen = usize::MAX;
        while std::mem::replace(&mut seen, self.changes.len()) != self.changes.len() {
            for place in 0..self.clauses.len() {
                self.budget
                    .spend(self.clauses[place].as_ref().map_or(0, |clause| 20 * clause.len()))?;
                while self.simplify(place) {}
                match self.clauses[place].as_deref() {
                    Some([]) => return Ok(false),
                    Some([unit]) => self.adopt(place, unit.clone(), &mut conflict),
                    _ => {}
                }
            }
        }
        self.annihilate(start);
        if conflict.is_empty() && self.simplex.check(&mut conflict, self.budget)? {
            return Ok(true);
        }
        let literals: Vec<String> =
            conflict.iter().map(|&unit| self.theory.show(&self.units[unit..=unit])).collect();
        self.log(|_| {
            format!(
                "{}: powers of {} and of guards multiply to a contradiction",
                Rule::UnitContradiction,
                literals.join(", ")
            )
        });
        Ok(false)
    }

    /// Applies one rule to a clause, and returns whether any applied.
    fn simplify(&mut self, place: usize) -> bool {
        let Some(clause) = &self.clauses[place] else { return false };
        // A unit literal settles its whole trichotomy, which saves branching on it again.
        let look_ahead = |literal: &OrderLiteral| {
            let unit = self
                .is_pure_and_guarded(literal)
                .then(|| self.unit_between.get(&sides(literal)))
                .flatten()?;
            Some((
                Rule::PureTrichotomyBranching,
                if self.units[*unit] == *literal { Effect::Satisfy } else { Effect::Drop },
            ))
        };
        let applies = |(index, literal)| {
            first_rule(literal, &self.guards)
                .or_else(|| look_ahead(literal))
                .map(|found| (index, found))
        };
        let Some((index, (rule, effect))) = clause.iter().enumerate().find_map(applies) else {
            return false;
        };
        let (before, mut after) = (
            if self.trace.is_some() { self.theory.show(clause) } else { String::new() },
            Some(clause.clone()),
        );
        match (effect, &mut after) {
            (Effect::Drop, Some(clause)) => _ = clause.remove(index),
            (Effect::Replace(literal), Some(clause)) => clause[index] = literal,
            _ => after = None,
        }
        self.log(|theory| match after.as_deref() {
            None => format!("{rule}: {before}  is removed"),
            Some([]) => format!("{rule}: {before}  becomes the empty clause"),
            Some(clause) => format!("{rule}: {before}  becomes  {}", theory.show(clause)),
        });
        self.replace(place, after);
        true
    }

    /// Moves a unit clause, to which no rule applies, to the guards or to the simplex.
    fn adopt(&mut self, place: usize, unit: OrderLiteral, conflict: &mut Vec<usize>) {
        if let Some((atom, guards)) = Guards::with(&self.guards, &unit) {
            self.changes.push(Change::Guards(
                atom,
                std::mem::replace(&mut self.guards[atom as usize], guards),
            ));
        } else if self.is_pure_and_guarded(&unit) {
            let (key, reason) = (sides(&unit), Some(self.units.len()));
            let sum = *self
                .sums
                .entry(key.clone())
                .or_insert_with(|| self.simplex.add_sum(difference(&key[0], &key[1])));
            let limits: &[(Side, i64)] = match unit.relation {
                Relation::Equal => &[(Side::Lower, 0), (Side::Upper, 0)],
                Relation::Less if unit.left == key[0] => &[(Side::Lower, 1)],
                Relation::Less => &[(Side::Upper, -1)],
            };
            limits.iter().for_each(|&(side, limit)| {
                _ = self.simplex.bound(sum, side, &Number::new(limit, 0), reason, conflict)
            });
            self.unit_between.insert(key, self.units.len());
            self.units.push(unit);
            self.changes.push(Change::Unit);
        } else {
            return;
        }
        self.replace(place, None);
    }

    /// Rules 12 and 13: an atom that was just guarded to be 0 or 1 now occurs nowhere else, so its
    /// guard leaves the theory. It is remembered for the model.
    fn annihilate(&mut self, since: usize) {
        for place in since..self.changes.len() {
            let Change::Guards(atom, _) = self.changes[place] else { continue };
            if let Some(value) = self.guards[atom as usize].equals {
                let rule = if value { Rule::OneAnnihilation } else { Rule::ZeroAnnihilation };
                self.log(|theory| {
                    format!(
                        "{rule}: {} = {}  is removed",
                        theory.atoms()[atom as usize],
                        u8::from(value)
                    )
                });
            }
        }
    }

    /// Splits on the first literal of a shortest clause. Returns false if no clause is left.
    fn branch(&mut self) -> bool {
        let Some(literal) = self
            .clauses
            .iter()
            .flatten()
            .min_by_key(|clause| clause.len())
            .and_then(|clause| clause.first())
        else {
            return false;
        };
        let (less, equal) = (OrderLiteral::less, OrderLiteral::equal);
        let (rule, mut branches) =
            match literal.atoms().find(|&atom| !self.guards[atom as usize].is_interior()) {
                Some(atom) => {
                    let (a, zero, one) =
                        (&Conjunction::atom(atom), &Conjunction::Zero, &Conjunction::ONE);
                    (
                        Rule::TrichotomyBranching,
                        vec![
                            vec![equal(a, zero)],
                            vec![less(zero, a), less(a, one)],
                            vec![equal(a, one)],
                        ],
                    )
                }
                None => {
                    let (x, y) = (&literal.left, &literal.right);
                    let others = [less(x, y), equal(x, y), less(y, x)]
                        .into_iter()
                        .filter(|other| other != literal);
                    (
                        Rule::PureTrichotomyBranching,
                        [literal.clone()]
                            .into_iter()
                            .chain(others)
                            .map(|literal| vec![literal])
                            .collect(),
                    )
                }
            };
        branches.reverse();
        self.path.push(Branching {
            rule,
            branches,
            changes: self.changes.len(),
            bounds: self.simplex.mark(),
        });
        true
    }

    /// Enters the next branch that has not been tried. Returns false if the tree is closed.
    fn next_branch(&mut self) -> bool {
        while let Some(mut branching) = self.path.pop() {
            let Some(literals) = branching.branches.pop() else { continue };
            self.simplex.retract(branching.bounds);
            for change in self.changes.drain(branching.changes..).rev() {
                match change {
                    Change::Clause(place, clause) => self.clauses[place] = Some(clause),
                    Change::Added => _ = self.clauses.pop(),
                    Change::Guards(atom, guards) => self.guards[atom as usize] = guards,
                    Change::Unit => {
                        _ = self.units.pop().map(|unit| self.unit_between.remove(&sides(&unit)))
                    }
                }
            }
            self.log(|theory| {
                format!(
                    "{}: {}",
                    branching.rule,
                    literals.chunks(1).map(|unit| theory.show(unit)).collect::<Vec<_>>().join(", ")
                )
            });
            self.budget.count_decision();
            self.path.push(branching);
            for literal in literals {
                self.clauses.push(Some(vec![literal]));
                self.changes.push(Change::Added);
            }
            return true;
        }
        false
    }

    /// An atom with no equality guard takes the simplex's value, which is strictly between 0 and 1.
    fn model(&mut self) -> Exponents {
        let logarithm = |(u, guards): (BigRational, &Guards)| {
            guards.equals.map_or(Some(u), |is_one| is_one.then(BigRational::zero))
        };
        let logarithms = self
            .simplex
            .model(self.guards.len() as u32)
            .into_iter()
            .zip(&self.guards)
            .map(logarithm);
        PowerOfHalf::from_logarithms(&logarithms.collect::<Vec<_>>())
    }
}
