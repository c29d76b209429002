//! An exact, incremental simplex for feasibility, after Dutertre and de Moura.
//!
//! There are *unknowns*, and *sums* of unknowns. Bounds on both come and go; the equations stay.
//!
//! Invariant: every non-basic variable is within its bounds, the unknowns' values satisfy the
//! tableau, and every basic variable that may be out of bounds is in `suspects`.
//!
//! Only basic unknowns have rows. Most sums are basic and slack, so their values are computed from
//! their definitions when they are needed, and their rows only when they are violated. A pivot then
//! touches at most one row for each unknown, however many sums there are.
//!
//! The paper is "A fast linear-arithmetic solver for DPLL(T)" (2006).

mod basis;
mod certify;
mod chains;
mod factorise;
mod guide;
mod integers;
mod maximise;
mod rational;
mod tableau;
mod thin;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use num_rational::BigRational;

pub(crate) use self::certify::MAX_GUIDED_UNKNOWNS;
pub(crate) use self::integers::Splitting;
pub(crate) use self::rational::{Number, Rational};
use self::tableau::{Row, Tableau};
use crate::budget::{Budget, Exhausted};
use crate::cdcl::Verdict;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }

    /// Whether `value` is on the wrong side of `limit`.
    pub(crate) fn excludes(self, limit: &Number, value: &Number) -> bool {
        if self == Self::Lower { value < limit } else { value > limit }
    }
}

/// A bound's value, and its reason unless it always holds.
type Limit<R> = Option<(Number, Option<R>)>;

struct Variable<R> {
    /// Stale for a basic sum.
    value: Number,
    limits: [Limit<R>; 2],
    basic: bool,
    suspected: bool,
    /// For a sum, its terms.
    definition: Option<Row>,
    /// For an unknown, the sums that it is in.
    sums: Vec<u32>,
}

/// `R` is the caller's name for the reason of a bound.
pub(crate) struct Simplex<R> {
    variables: Vec<Variable<R>>,
    tableau: Tableau,
    suspects: BinaryHeap<Reverse<u32>>,
    replaced: Vec<(u32, Side, Limit<R>)>,
    /// The guide, with the permanent bounds of each unknown.
    guide: Option<(guide::Guide, Vec<[i64; 2]>)>,
    /// Whether the guide's point may break a bound.
    is_astray: bool,
    /// The work that moving values has taken since the last pivot.
    moves: usize,
    /// The pivots of a check that has paused.
    paused_at: usize,
    /// If set, each conflict leaves here the bounds whose multiples add up to a contradiction. They may
    /// omit bounds on unknowns.
    pub(crate) certificate: Option<Vec<Multiple<R>>>,
}

/// A positive factor, for the bound on a variable that has this reason.
pub(crate) type Multiple<R> = (Rational, u32, Option<R>);

impl<R: Copy> Simplex<R> {
    /// A system of the unknowns `0..unknowns`, with no bounds.
    pub(crate) fn new(unknowns: u32) -> Self {
        let mut simplex = Self {
            variables: Vec::new(),
            tableau: Tableau::default(),
            suspects: BinaryHeap::new(),
            replaced: Vec::new(),
            guide: None,
            is_astray: true,
            moves: 0,
            paused_at: 0,
            certificate: None,
        };
        (0..unknowns).for_each(|_| _ = simplex.add_variable(None));
        simplex
    }

    fn add_variable(&mut self, definition: Option<Row>) -> u32 {
        let basic = definition.is_some();
        self.variables.push(Variable {
            value: Number::ZERO,
            limits: [None, None],
            basic,
            suspected: false,
            definition,
            sums: Vec::new(),
        });
        self.tableau.add_variable();
        self.variables.len() as u32 - 1
    }

    /// A new variable that equals a sum of unknowns with coefficients.
    pub(crate) fn add_sum(&mut self, mut terms: Vec<(u32, i64)>) -> u32 {
        terms.sort_unstable();
        let merged = terms
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|term| term.1).sum::<i64>()));
        let row: Row = merged
            .filter(|term| term.1 != 0)
            .map(|(unknown, coefficient)| (unknown, coefficient.into()))
            .collect();
        let sum = self.variables.len() as u32;
        row.iter().for_each(|term| self.variables[term.0 as usize].sums.push(sum));
        self.add_variable(Some(row))
    }

    /// Adds a bound. If the opposite bound contradicts it, pushes both reasons and returns false.
    pub(crate) fn bound(
        &mut self,
        variable: u32,
        side: Side,
        limit: &Number,
        reason: Option<R>,
        conflict: &mut Vec<R>,
    ) -> bool {
        let entry = &mut self.variables[variable as usize];
        if entry.limits[side as usize].as_ref().is_some_and(|(old, _)| !side.excludes(limit, old)) {
            return true;
        }
        if let Some((_, other)) = entry.limits[side.opposite() as usize]
            .as_ref()
            .filter(|(other, _)| side.excludes(limit, other))
        {
            conflict.extend(reason.iter().chain(other));
            if let Some(certificate) = &mut self.certificate {
                *certificate =
                    [reason, *other].map(|reason| (Rational::ONE, variable, reason)).into();
            }
            return false;
        }
        self.replaced.push((
            variable,
            side,
            entry.limits[side as usize].replace((limit.clone(), reason)),
        ));
        self.is_astray |= self.guide.as_ref().is_none_or(|(guide, _)| {
            let gap = guide.values[variable as usize] - limit.real.to_float();
            guide::TOLERANCE < if side == Side::Lower { -gap } else { gap }
        });
        if entry.basic {
            self.suspect(variable);
        } else if side.excludes(limit, &entry.value) {
            let step = limit.minus(&entry.value);
            self.shift(variable, &step);
        }
        true
    }

    /// A point to which [`Self::retract`] can return.
    pub(crate) fn mark(&self) -> usize {
        self.replaced.len()
    }

    /// Removes the bounds added since `mark`. The values stay, as a warm start.
    pub(crate) fn retract(&mut self, mark: usize) {
        for (variable, side, limit) in self.replaced.drain(mark..).rev() {
            self.variables[variable as usize].limits[side as usize] = limit;
        }
    }

    /// Whether the bounds can all hold. If not, pushes the reasons of one row's bounds, which cannot.
    pub(crate) fn check(
        &mut self,
        conflict: &mut Vec<R>,
        budget: &Budget,
    ) -> Result<bool, Exhausted> {
        Ok(self.check_until(u64::MAX, conflict, budget)? == Verdict::Satisfiable)
    }

    /// The same, but it pauses between two pivots once the budget's work reaches `until`.
    pub(crate) fn check_until(
        &mut self,
        until: u64,
        conflict: &mut Vec<R>,
        budget: &Budget,
    ) -> Result<Verdict, Exhausted> {
        let paused_at = std::mem::take(&mut self.paused_at);
        let many = budget.options().simplex_chain_violations() as usize;
        if paused_at == 0 && self.suspects.len() > many.max(self.variables.len() / 16) {
            self.raise_chains(budget)?;
        }
        let mut pivots = paused_at;
        while let Some(&Reverse(leaving)) = self.suspects.peek() {
            if pivots > paused_at && budget.work() >= until {
                self.paused_at = pivots;
                return Ok(Verdict::Open);
            }
            self.suspects.pop();
            self.variables[leaving as usize].suspected = false;
            let Some((side, step)) = self.violation(leaving) else { continue };
            let blocking = |coefficient: &Rational| {
                if coefficient.is_positive() { side.opposite() } else { side }
            };
            // Bland's rule, the first variable that can move, ends cycling.
            let bland = pivots > self.variables.len();
            pivots += 1;
            if !bland && let Some((row, place)) = self.shortcut(leaving, blocking, budget) {
                self.pivot(leaving, row, place, &step, budget)?;
                continue;
            }
            let itself = [(leaving, Rational::ONE)];
            let terms = self.variables[leaving as usize].definition.as_deref().unwrap_or(&itself);
            let (row, work) = self.tableau.expand(terms);
            budget.spend(work)?;
            let mut free = row.iter().enumerate().filter(|(_, (variable, coefficient))| {
                self.can_move(*variable, blocking(coefficient))
            });
            // Short columns keep the tableau sparse.
            let effort = |variable: u32| self.tableau.column(variable).len();
            let entering =
                if bland { free.next() } else { free.min_by_key(|(_, entry)| effort(entry.0)) };
            let Some((place, _)) = entering else {
                let entries = row.iter().chain(&itself);
                let sides = row.iter().map(|entry| blocking(&entry.1)).chain([side]);
                let reasons = entries.zip(sides).map(|((variable, coefficient), side)| {
                    let limit = self.variables[*variable as usize].limits[side as usize].as_ref();
                    (coefficient, *variable, limit.and_then(|limit| limit.1))
                });
                conflict.extend(reasons.clone().filter_map(|entry| entry.2));
                if let Some(certificate) = &mut self.certificate {
                    let size = |k: &Rational| if k.is_positive() { k.clone() } else { -k };
                    *certificate =
                        reasons.map(|(k, variable, reason)| (size(k), variable, reason)).collect();
                }
                self.suspect(leaving);
                return Ok(Verdict::Unsatisfiable);
            };
            self.pivot(leaving, row, place, &step, budget)?;
        }
        Ok(Verdict::Satisfiable)
    }

    fn can_move(&self, variable: u32, toward: Side) -> bool {
        let entry = &self.variables[variable as usize];
        !entry.basic
            && entry.limits[toward as usize].as_ref().is_none_or(|(limit, _)| *limit != entry.value)
    }

    /// For a sum whose row would be long: its own terms, and the place of one that can enter. No row
    /// mentions that unknown, so expanding would not change its coefficient.
    fn shortcut(
        &self,
        sum: u32,
        blocking: impl Fn(&Rational) -> Side,
        budget: &Budget,
    ) -> Option<(Row, usize)> {
        let long_row = budget.options().simplex_long_row() as usize;
        let terms = self.variables[sum as usize].definition.as_ref();
        let terms = terms.filter(|terms| self.tableau.expanded_length(terms) > long_row)?;
        let place = terms.iter().position(|(unknown, coefficient)| {
            self.tableau.column(*unknown).is_empty()
                && self.can_move(*unknown, blocking(coefficient))
        })?;
        Some((terms.clone(), place))
    }

    fn suspect(&mut self, variable: u32) {
        let entry = &mut self.variables[variable as usize];
        if entry.basic && !entry.suspected && entry.limits.iter().any(Option::is_some) {
            entry.suspected = true;
            self.suspects.push(Reverse(variable));
        }
    }

    fn refresh(&mut self, variable: u32) {
        self.variables[variable as usize].value = self.value(variable);
    }

    /// The bound that a variable breaks, and the step that would mend it.
    fn violation(&mut self, variable: u32) -> Option<(Side, Number)> {
        self.refresh(variable);
        let entry = &self.variables[variable as usize];
        [Side::Lower, Side::Upper].into_iter().find_map(|side| {
            let (limit, _) = entry.limits[side as usize].as_ref()?;
            side.excludes(limit, &entry.value).then(|| (side, limit.minus(&entry.value)))
        })
    }

    /// Moves a non-basic variable by `step`, and with it the unknowns that depend on it.
    fn shift(&mut self, variable: u32, step: &Number) {
        // Those that others depend on wait, by rank, until their whole step is known.
        let mut waiting = BTreeMap::new();
        let mut next = Some((variable, step.clone()));
        while let Some((variable, step)) = next {
            self.add_to(variable, &Rational::ONE, &step);
            for place in 0..self.tableau.column(variable).len() {
                let dependent = self.tableau.column(variable)[place];
                let factor = self.tableau.coefficient(dependent, variable).clone();
                if self.tableau.column(dependent).is_empty() {
                    self.add_to(dependent, &factor, &step);
                } else {
                    let entry = waiting.entry(self.tableau.rank(dependent));
                    entry.or_insert((dependent, Number::ZERO)).1.add_multiple(&factor, &step);
                }
                self.moves += factor.cost() + step.real.cost();
            }
            next = waiting.pop_first().map(|(_, entry)| entry);
        }
    }

    fn add_to(&mut self, variable: u32, factor: &Rational, step: &Number) {
        self.variables[variable as usize].value.add_multiple(factor, step);
        self.suspect(variable);
        for place in 0..self.variables[variable as usize].sums.len() {
            self.suspect(self.variables[variable as usize].sums[place]);
        }
    }

    /// Moves `leaving` by `step`, through the variable at `place` in its row, and swaps their roles.
    fn pivot(
        &mut self,
        leaving: u32,
        mut row: Row,
        place: usize,
        step: &Number,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let (entering, coefficient) = row.remove(place);
        let inverse = coefficient.inverse();
        let mut scaled = Number::ZERO;
        scaled.add_multiple(&inverse, step);
        self.variables[entering as usize].basic = true;
        self.variables[leaving as usize].basic = false;
        self.shift(entering, &scaled);
        if self.variables[leaving as usize].definition.is_some() {
            self.add_to(leaving, &Rational::ONE, step);
        }
        self.tableau.remove(leaving);

        let negated = -&inverse;
        row.iter_mut().for_each(|entry| entry.1 = &entry.1 * &negated);
        row.insert(row.partition_point(|entry| entry.0 < leaving), (leaving, inverse));
        budget.spend(100 + row.len() * negated.cost() + std::mem::take(&mut self.moves))?;
        let is_sum = self.variables[entering as usize].definition.is_some();
        let long_row = budget.options().simplex_long_row() as usize;
        if is_sum || row.len() <= long_row && self.tableau.column(entering).len() <= long_row {
            self.tableau.substitute(entering, &row, budget)?;
        }
        if !is_sum {
            self.tableau.insert(entering, row);
        }
        Ok(())
    }

    /// The current value of a variable.
    pub(crate) fn value(&self, variable: u32) -> Number {
        let Variable { basic: true, definition: Some(terms), .. } =
            &self.variables[variable as usize]
        else {
            return self.variables[variable as usize].value.clone();
        };
        let mut value = Number::ZERO;
        terms.iter().for_each(|(unknown, coefficient)| {
            value.add_multiple(coefficient, &self.variables[*unknown as usize].value)
        });
        value
    }

    /// After a successful check: the first `unknowns` values, with a real number put for δ.
    pub(crate) fn model(&mut self, unknowns: u32) -> Vec<BigRational> {
        self.model_within(unknowns, Rational::ONE)
    }

    /// The same, with no more than this for δ.
    pub(crate) fn model_within(&mut self, unknowns: u32, mut delta: Rational) -> Vec<BigRational> {
        let half = Rational::from(2).inverse();
        for variable in 0..self.variables.len() as u32 {
            self.refresh(variable);
            let entry = &self.variables[variable as usize];
            for (side, limit) in entry.limits.iter().enumerate() {
                let Some((limit, _)) = limit else { continue };
                let gap = if side == Side::Lower as usize {
                    entry.value.minus(limit)
                } else {
                    limit.minus(&entry.value)
                };
                while gap.infinitesimal < Rational::ZERO
                    && &gap.real + &(&gap.infinitesimal * &delta) < Rational::ZERO
                {
                    delta = &delta * &half;
                }
            }
        }
        (0..unknowns)
            .map(|unknown| self.value(unknown))
            .map(|value| (&value.real + &(&value.infinitesimal * &delta)).to_big())
            .collect()
    }
}
