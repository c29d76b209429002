//! The `native` counter: branch, split what is left into independent components, and remember each
//! component's count.
//!
//! At the start, and when it has met many conflicts and no model, it asks the conflict-driven core
//! whether there is any model at all.
//!
//! A learned clause follows from the whole formula. So it holds in one component only if the others have
//! models, and otherwise it can make that component's count too small. The branch then comes to nothing
//! anyway, and all that it has put in the cache is withdrawn.
//!
//! This is the scheme of Sang, Bacchus, Beame, Kautz and Pitassi, "Combining component caching and clause learning
//! for effective model counting" (2004).

use std::borrow::Cow;
use std::ops::{AddAssign, MulAssign, Range, ShlAssign};

use num_bigint::BigUint;
use num_traits::{One, Zero};
use phaselab_logic::Literal;
use phaselab_logic::boolean::{ClauseSink, Cnf};

use super::assignment::{Assignment, Reason};
use super::cache::{self, Cache};
use super::determined::without_determined;
use super::frontier::{Reuse, Stage, cut, is_worth_counting};
use super::learning::Learning;
use super::order::Order;
use crate::budget::{Budget, Exhausted};
use crate::parity::{QUICK_BITS, Reduced, System};
use crate::scope::{Cutter, Scope};

/// The cache's size where the run has no memory limit. With one, it takes half.
const DEFAULT_CACHE_BYTES: u64 = 1 << 30;
/// The conflicts in a row after which the core is asked. Fewer leaves a branch with no model sooner, and builds
/// more solvers in vain.
const PATIENCE: u32 = 64;

pub(super) trait Number:
    Clone + Send + 'static + Zero + One + AddAssign + MulAssign + ShlAssign<usize>
{
}
impl Number for u128 {}
impl Number for BigUint {}

/// With a scope, the models in its cube that are not in an open leaf of the frontier.
pub(crate) fn count(
    cnf: &Cnf,
    scope: Option<&Scope>,
    budget: &Budget,
) -> Result<BigUint, Exhausted> {
    let mut cnf = Cow::Borrowed(cnf);
    scope
        .into_iter()
        .flat_map(Scope::cube)
        .for_each(|unit| cnf.to_mut().add_clause(&[unit.0.view]));
    if let Some(count) = by_rank(&cnf, QUICK_BITS, budget)? {
        return Ok(count);
    }
    let Some((cnf, origins)) = &without_determined(&cnf, budget)? else {
        return Ok(BigUint::zero());
    };
    if let Some(count) = by_rank(cnf, u64::MAX, budget)? {
        return Ok(count);
    }
    // Learning refutes in milliseconds what branching alone takes exponential time over.
    if !is_worth_counting(cnf, scope, origins, budget)? {
        Ok(BigUint::zero())
    } else if cnf.variables() < u128::BITS {
        Counter::<u128>::run(cnf, (scope, origins), budget).map(BigUint::from)
    } else {
        Counter::run(cnf, (scope, origins), budget)
    }
}

/// The count, if the clauses are all parities and their matrix has at most so many bits.
fn by_rank(cnf: &Cnf, most_bits: u64, budget: &Budget) -> Result<Option<BigUint>, Exhausted> {
    let Some(system) = System::of_whole(cnf, budget)? else { return Ok(None) };
    let solutions = |rank: usize| BigUint::one() << (cnf.variables() as usize - rank);
    Ok(Reduced::new(&system, most_bits, budget)?
        .map(|reduced| reduced.rank().map_or(BigUint::zero(), solutions)))
}

/// The narrower the decomposition is for the formula's size, the more it counts beside the scores.
fn bonuses(order: &Order) -> Vec<u32> {
    let (variables, deepest) = (order.depths.len(), order.depths.iter().max().map_or(0, |&d| d));
    let step = (50u64 << (3 * variables / (2 * order.width + 1)).min(40)) / variables.max(1) as u64;
    order.depths.iter().map(|depth| (deepest - depth) * step.min(1 << 24) as u32).collect()
}

/// Open variables, and the unsatisfied clauses that connect them. Both lists are sorted ranges of
/// the counter's `members`.
#[derive(Clone)]
struct Component {
    variables: Range<usize>,
    clauses: Range<usize>,
    /// The variable to branch on.
    pivot: u32,
}

/// A component that is being counted.
struct Frame<N> {
    component: Component,
    key: Box<[u8]>,
    /// The literal of the second branch, while the first is under way.
    second: Option<Literal>,
    /// The sum over finished branches, and the product over this branch's finished parts.
    sum: N,
    product: N,
    /// The sizes of the trail, `pending` and `members` to return to.
    marks: (usize, usize, usize),
    /// The cache's time at the start of this branch.
    started: u64,
    /// The work when it was entered, and when this branch was.
    reached: u64,
    turned: u64,
}

impl<N> Frame<N> {
    fn stage(&self) -> Stage<'_, N> {
        let Self { sum, product, reached, turned, .. } = self;
        let (pivot, is_second, pending) =
            (self.component.pivot, self.second.is_none(), self.marks.1);
        Stage { pivot, is_second, sum, product, pending, reached: *reached, turned: *turned }
    }
}

struct Counter<'a, N: Number> {
    assignment: Assignment,
    learning: Learning,
    /// For each variable, what its place in the decomposition adds to its score.
    bonuses: Vec<u32>,
    cache: Cache<N>,
    members: Vec<u32>,
    pending: Vec<Component>,
    /// For each variable: its parent in a union-find forest, its score, and its part's place.
    parents: Vec<u32>,
    scores: Vec<u32>,
    parts: Vec<u32>,
    conflicts_in_a_row: u32,
    key: Vec<u8>,
    /// The largest part of a branch is counted last, so that a cut can go down into it.
    may_be_cut: bool,
    budget: &'a Budget,
}

/// Freeing millions of counts takes longer than a cancellation may.
impl<N: Number> Drop for Counter<'_, N> {
    fn drop(&mut self) {
        if self.budget.is_cancelled() {
            let cache = std::mem::replace(&mut self.cache, Cache::new(0));
            // If there is no thread to be had, it is freed here.
            let _ = std::thread::Builder::new().spawn(move || drop(cache));
        }
    }
}

impl<'a, N: Number> Counter<'a, N> {
    fn run(
        cnf: &Cnf,
        (scope, origins): (Option<&Scope>, &[u32]),
        budget: &'a Budget,
    ) -> Result<N, Exhausted> {
        let mut clauses = super::normalised(cnf);
        let widest = budget.options().count_widest_clause() as usize;
        let variables = super::narrow(&mut clauses, cnf.variables(), widest) as usize;
        let mut counter = Self {
            assignment: Assignment::new(variables as u32, &clauses),
            learning: Learning::new(variables, budget.options().count_learned_clauses() as usize),
            bonuses: bonuses(&Order::new(variables, &clauses, budget)?),
            cache: Cache::new(
                budget.memory().map_or(DEFAULT_CACHE_BYTES, |limit| limit / 2) as usize
            ),
            members: (0..variables as u32).chain(0..clauses.len() as u32).collect(),
            pending: Vec::new(),
            parents: vec![0; variables],
            scores: vec![0; variables],
            parts: vec![0; variables],
            conflicts_in_a_row: 0,
            key: Vec::new(),
            may_be_cut: scope.is_some(),
            budget,
        };
        let whole = Component {
            variables: 0..variables,
            clauses: variables..counter.members.len(),
            pivot: 0,
        };
        let mut frame = counter.enter(whole, None)?;
        let mut stack: Vec<Frame<N>> = Vec::new();
        let mut cutter = Cutter::new(scope, cnf.literals().len(), budget);
        let mut reuse = Reuse::new(cutter.allowance);
        loop {
            if cutter.is_due(budget) {
                let stages = Vec::from_iter(stack.iter().chain([&frame]).map(Frame::stage));
                match reuse
                    .is_slight()
                    .then(|| cut(&stages, origins, budget.work()))
                    .flatten()
                    .zip(scope)
                {
                    Some(((frontier, closed), scope)) => {
                        scope.hand_in(frontier);
                        return Ok(closed);
                    }
                    None => cutter.postpone(budget),
                }
            }
            if !frame.product.is_zero()
                && counter.pending.len() > frame.marks.1
                && let Some(part) = counter.pending.pop()
            {
                match counter.known_count(&part)? {
                    Some(count) => frame.product *= count,
                    None => {
                        let pivot = Literal::positive(part.pivot);
                        stack
                            .push(std::mem::replace(&mut frame, counter.enter(part, Some(pivot))?));
                    }
                }
                continue;
            }
            counter.assignment.undo_to(frame.marks.0);
            counter.pending.truncate(frame.marks.1);
            counter.members.truncate(frame.marks.2);
            if frame.product.is_zero() {
                counter.cache.withdraw(frame.started);
            }
            frame.sum += std::mem::replace(&mut frame.product, N::zero());
            if let Some(literal) = frame.second.take() {
                (frame.started, frame.turned) = (counter.cache.time, budget.work());
                frame.product = counter.branch(&frame.component, Some(literal))?;
                continue;
            }
            let Some(parent) = stack.pop() else { return Ok(frame.sum) };
            let finished = std::mem::replace(&mut frame, parent);
            reuse.note(finished.turned - finished.reached, budget.work() - finished.turned);
            frame.product *= finished.sum.clone();
            counter.cache.insert(finished.key, finished.sum);
        }
    }

    /// Starts on a component, whose key is in `self.key`.
    fn enter(
        &mut self,
        component: Component,
        first: Option<Literal>,
    ) -> Result<Frame<N>, Exhausted> {
        let marks = (self.assignment.trail().len(), self.pending.len(), self.members.len());
        let reached = self.budget.work();
        let product = self.branch(&component, first)?;
        Ok(Frame {
            component,
            key: self.key[..].into(),
            second: first.map(|literal| !literal),
            sum: N::zero(),
            product,
            marks,
            started: self.cache.time,
            reached,
            turned: reached,
        })
    }

    /// Assigns a literal and adds the parts that are left to `pending`. Returns the number of ways to
    /// assign the variables that are in none of them.
    fn branch(&mut self, component: &Component, literal: Option<Literal>) -> Result<N, Exhausted> {
        let work = 4 * (component.variables.len() + component.clauses.len());
        self.budget.spend(work + std::mem::take(&mut self.learning.work))?;
        let mark = self.assignment.trail().len();
        if let Some(literal) = literal {
            self.budget.count_decision();
            self.assignment.assign(literal, Reason::Decision);
        }
        if !self.learning.propagate(&mut self.assignment, mark) {
            self.budget.count_conflict();
            self.conflicts_in_a_row += 1;
            return Ok(N::zero());
        }
        let (before, mut ways) = (self.pending.len(), N::one());
        ways <<= self.split(component);
        if self.pending.len() == before {
            self.conflicts_in_a_row = 0;
        } else if self.may_be_cut {
            let parts = &mut self.pending[before..];
            let largest = (0..parts.len()).max_by_key(|&place| parts[place].variables.len());
            parts.swap(0, largest.unwrap_or(0));
        }
        Ok(ways)
    }

    /// The count of a component that needs no branching. It leaves the component's key in `self.key`.
    fn known_count(&mut self, component: &Component) -> Result<Option<N>, Exhausted> {
        let (variables, clauses) =
            (&self.members[component.variables.clone()], &self.members[component.clauses.clone()]);
        // The variables imply the clauses that are still whole, so only the shortened ones are listed.
        let shortened = |&clause: &u32| {
            self.assignment.remaining(clause)
                != Some(self.assignment.clauses[clause as usize].len())
        };
        self.key.clear();
        cache::append(&mut self.key, variables.iter().copied());
        cache::append(&mut self.key, clauses.iter().copied().filter(shortened));
        if let Some(count) = self.cache.get(&self.key) {
            return Ok(Some(count));
        }
        if self.conflicts_in_a_row < PATIENCE {
            return Ok(None);
        }
        let renamed = |literal: Literal| {
            Literal::new(
                variables.partition_point(|&other| other < literal.variable()) as u32,
                literal.is_negative(),
            )
        };
        let mut cnf = Cnf::new(variables.len() as u32);
        clauses.iter().for_each(|&clause| {
            cnf.add_clause(&self.assignment.open_literals(clause).map(renamed).collect::<Vec<_>>())
        });
        if crate::boolean::solve(&cnf, None, self.budget)?.is_some() {
            self.conflicts_in_a_row = 0;
            return Ok(None);
        }
        self.cache.insert(self.key[..].into(), N::zero());
        Ok(Some(N::zero()))
    }

    fn root(&mut self, mut variable: u32) -> u32 {
        while self.parents[variable as usize] != variable {
            self.parents[variable as usize] =
                self.parents[self.parents[variable as usize] as usize];
            variable = self.parents[variable as usize];
        }
        variable
    }

    /// Adds the parts of a component to `pending`, and returns the number of its free variables.
    fn split(&mut self, component: &Component) -> usize {
        for &variable in &self.members[component.variables.clone()] {
            (self.parents[variable as usize], self.scores[variable as usize]) = (variable, 0);
        }
        // Each unsatisfied clause, with one of its variables. A part's root is its first variable.
        let mut active: Vec<(u32, u32)> = Vec::with_capacity(component.clauses.len());
        for place in component.clauses.clone() {
            let clause = self.members[place];
            let Some(length) = self.assignment.remaining(clause) else { continue };
            let mut joined = u32::MAX;
            for index in 0..self.assignment.clauses[clause as usize].len() {
                let variable = self.assignment.clauses[clause as usize][index].variable();
                if self.assignment.is_open(variable) {
                    // Short clauses count for more, since assigning in them propagates.
                    self.scores[variable as usize] += if length == 2 { 3 } else { 2 };
                    let root = self.root(variable);
                    if joined != u32::MAX {
                        self.parents[root.max(joined) as usize] = root.min(joined);
                    }
                    joined = joined.min(root);
                }
            }
            active.push((clause, joined));
        }
        self.gather(component, &active)
    }

    /// Lays out each part's variables and clauses, and picks its pivot.
    fn gather(&mut self, component: &Component, active: &[(u32, u32)]) -> usize {
        let (first, mut free) = (self.pending.len(), 0);
        // First the ranges only count.
        for place in component.variables.clone() {
            let variable = self.members[place] as usize;
            if self.scores[variable] == 0 {
                free += usize::from(self.assignment.is_open(variable as u32));
                continue;
            }
            if self.parents[variable] as usize == variable {
                self.parts[variable] = self.pending.len() as u32;
                self.pending.push(Component { variables: 0..0, clauses: 0..0, pivot: 0 });
            }
            self.parts[variable] = self.parts[self.parents[variable] as usize];
            self.pending[self.parts[variable] as usize].variables.end += 1;
        }
        active.iter().for_each(|&(_, variable)| {
            self.pending[self.parts[variable as usize] as usize].clauses.end += 1
        });
        let mut end = self.members.len();
        for range in self.pending[first..]
            .iter_mut()
            .flat_map(|part| [&mut part.variables, &mut part.clauses])
        {
            (*range, end) = (end..end, end + range.end);
        }
        self.members.resize(end, 0);
        for place in component.variables.clone() {
            let variable = self.members[place];
            if self.scores[variable as usize] > 0 {
                let range = &mut self.pending[self.parts[variable as usize] as usize].variables;
                self.members[range.end] = variable;
                range.end += 1;
            }
        }
        for &(clause, variable) in active {
            let range = &mut self.pending[self.parts[variable as usize] as usize].clauses;
            self.members[range.end] = clause;
            range.end += 1;
        }
        for part in &mut self.pending[first..] {
            // Among equals the middle one, which cuts a chain in half.
            let variables = &self.members[part.variables.clone()];
            let rank = |place: &usize| {
                let variable = variables[*place] as usize;
                let score = self.scores[variable] + 2 * self.learning.activities[variable];
                (
                    u64::from(score) + u64::from(self.bonuses[variable]),
                    (*place).min(variables.len() - place),
                )
            };
            part.pivot = variables[(0..variables.len()).max_by_key(rank).unwrap_or(0)];
        }
        free
    }
}
