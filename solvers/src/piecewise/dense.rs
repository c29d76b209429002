//! A small dense linear program, in floating point or in fractions, by the dual simplex method (Lemke, 1954).
//!
//! It maximises a function of variables that each have two bounds, while each row is at least 0. So the corner that
//! the objective prefers is a dual feasible start, and there is no first phase.
//!
//! Invariant: each row of the tableau gives a basic variable in terms of the others, which are at their bounds, and no
//! such variable could move so as to raise the objective. Its callers trust no answer: they check the multipliers.

use std::ops::Neg;

use dashu_ratio::RBig;
use num_traits::{One, Signed, Zero};

use crate::budget::{Budget, Exhausted};

pub(super) trait Field: Clone + PartialOrd + Zero + One + Neg<Output = Self> {
    /// The work of one operation.
    const COST: usize;
    /// Whether it is positive by more than rounding explains.
    fn is_clearly_positive(&self) -> bool;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn add_product(&mut self, a: &Self, b: &Self);
    fn size(&self) -> Self;
    /// How much a row's breach of its bound asks for the next pivot.
    fn urgency(&self, row: &[Self]) -> Self;
}

impl Field for f64 {
    const COST: usize = 1;

    fn is_clearly_positive(&self) -> bool {
        *self > 1e-11
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }

    #[inline]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += a * b;
    }

    fn size(&self) -> Self {
        self.abs()
    }

    /// The steepest edge (Forrest and Goldfarb, 1992), which saves most of the pivots.
    fn urgency(&self, row: &[Self]) -> Self {
        let (quads, rest) = row.as_chunks::<4>();
        let sums = quads.iter().fold([0.0; 4], |sums, quad| {
            std::array::from_fn(|lane| sums[lane] + quad[lane] * quad[lane])
        });
        self * self
            / (sums.iter().sum::<f64>()
                + rest.iter().map(|entry| entry * entry).sum::<f64>()
                + 1e-30)
    }
}

impl Field for RBig {
    const COST: usize = 1500;

    fn is_clearly_positive(&self) -> bool {
        self.is_positive()
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        if !a.is_zero() && !b.is_zero() {
            *self += a * b;
        }
    }

    fn size(&self) -> Self {
        self.abs()
    }

    fn urgency(&self, _: &[Self]) -> Self {
        self.clone()
    }
}

/// A coefficient for each variable, and then a constant.
pub(super) type Dense<T> = Vec<T>;

pub(super) struct Solution<T> {
    /// Whether the rows can all hold. If so, the objective plus their multiples is greatest at the point. If not,
    /// their multiples alone are below 0 everywhere.
    pub(super) is_feasible: bool,
    pub(super) multipliers: Vec<T>,
    pub(super) point: Vec<T>,
}

/// `None` if rounding has kept it from ending.
pub(super) fn maximise<T: Field>(
    objective: &Dense<T>,
    mut rows: Vec<Dense<T>>,
    bounds: &[[T; 2]],
    budget: &Budget,
) -> Result<Option<Solution<T>>, Exhausted> {
    let width = bounds.len();
    let is_at_top = Vec::from_iter(objective[..width].iter().map(|cost| *cost > T::zero()));
    for (value, row) in rows.iter_mut().filter_map(|row| row.split_last_mut()) {
        (0..width).for_each(|column| {
            value.add_product(&row[column], &bounds[column][usize::from(is_at_top[column])])
        });
    }
    let (basic, others) = (Vec::from_iter(width..width + rows.len()), Vec::from_iter(0..width));
    let patience = 3 * (width + rows.len()) + 20;
    let mut tableau =
        Tableau { bounds, rows, costs: objective[..width].to_vec(), basic, others, is_at_top };
    for pivots in 0..100 * patience {
        // Bland's rule, the first variable each time, ends cycling.
        let is_bland = pivots > patience;
        let Some(breach) = tableau.worst_breach(is_bland) else {
            return Ok(Some(tableau.solution(None)));
        };
        let Some(column) = tableau.entering(breach, is_bland) else {
            return Ok(Some(tableau.solution(Some(breach))));
        };
        budget.spend(tableau.pivot(breach, column) * T::COST)?;
    }
    Ok(None)
}

/// The variables are numbered first, and then a slack for each row.
struct Tableau<'a, T> {
    bounds: &'a [[T; 2]],
    /// The last entry of a row is its present value.
    rows: Vec<Dense<T>>,
    costs: Vec<T>,
    basic: Vec<usize>,
    /// The variable of each column, and which of its bounds it is at.
    others: Vec<usize>,
    is_at_top: Vec<bool>,
}

/// A row whose variable is out of bounds, and whether it is above them.
type Breach = (usize, bool);

impl<T: Field> Tableau<'_, T> {
    fn limit(&self, variable: usize, is_top: bool) -> T {
        self.bounds.get(variable).map_or_else(T::zero, |ends| ends[usize::from(is_top)].clone())
    }

    /// How far a row's variable is past a bound.
    fn excess(&self, (row, is_top): Breach) -> T {
        let below =
            self.limit(self.basic[row], is_top) + -self.rows[row][self.bounds.len()].clone();
        if is_top { -below } else { below }
    }

    fn worst_breach(&self, is_bland: bool) -> Option<Breach> {
        let (width, mut worst) = (self.bounds.len(), None::<(Breach, T)>);
        for (row, &variable) in self.basic.iter().enumerate() {
            for is_top in [false, true].into_iter().filter(|&is_top| !is_top || variable < width) {
                let excess = self.excess((row, is_top));
                if excess.is_clearly_positive() {
                    let urgency = excess.urgency(&self.rows[row][..width]);
                    let is_worse = |(old, its): &(Breach, T)| {
                        if is_bland { variable < self.basic[old.0] } else { urgency > *its }
                    };
                    if worst.as_ref().is_none_or(is_worse) {
                        worst = Some(((row, is_top), urgency));
                    }
                }
            }
        }
        worst.map(|worst| worst.0)
    }

    /// The column that mends a breach at the least cost. Cheaper ones that cannot mend it alone go to their other
    /// bounds first, which takes no pivot.
    fn entering(&mut self, breach: Breach, is_bland: bool) -> Option<usize> {
        let (width, (row, is_top)) = (self.bounds.len(), breach);
        let candidate = |(column, factor): (usize, &T)| {
            let help =
                if self.is_at_top[column] == is_top { factor.clone() } else { -factor.clone() };
            help.is_clearly_positive()
                .then(|| (self.costs[column].size().over(&help), help, column))
        };
        let mut candidates =
            Vec::from_iter(self.rows[row][..width].iter().enumerate().filter_map(candidate));
        loop {
            let wins_tie = |a: &(T, T, usize), b: &(T, T, usize)| {
                if is_bland { self.others[a.2] < self.others[b.2] } else { a.1 > b.1 }
            };
            let better = |old: usize, new: usize| {
                let (a, b) = (&candidates[new], &candidates[old]);
                if a.0 < b.0 || a.0 == b.0 && wins_tie(a, b) { new } else { old }
            };
            let (_, help, column) = candidates.swap_remove((0..candidates.len()).reduce(better)?);
            let ends = self
                .bounds
                .get(self.others[column])
                .filter(|_| !is_bland && !candidates.is_empty());
            let span = ends.map(|[low, high]| high.clone() + -low.clone());
            let Some(span) =
                span.filter(|span| (self.excess(breach) + -help.times(span)).is_clearly_positive())
            else {
                return Some(column);
            };
            let step = if self.is_at_top[column] { -span } else { span };
            self.is_at_top[column] ^= true;
            for (value, row) in self.rows.iter_mut().filter_map(|row| row.split_last_mut()) {
                value.add_product(&row[column], &step);
            }
        }
    }

    /// Gives the work.
    fn pivot(&mut self, (leaving, is_top): Breach, column: usize) -> usize {
        let (width, mut pivot) = (self.bounds.len(), std::mem::take(&mut self.rows[leaving]));
        let scale = -T::one().over(&std::mem::replace(&mut pivot[column], -T::one()));
        // After these two lines, its last entry is the entering variable's step.
        pivot[width] = pivot[width].clone() + -self.limit(self.basic[leaving], is_top);
        pivot.iter_mut().for_each(|entry| *entry = entry.times(&scale));
        let mut work = 2 * (self.rows.len() + width);
        for row in self
            .rows
            .iter_mut()
            .chain([&mut self.costs])
            .filter(|row| !row.is_empty() && !row[column].is_zero())
        {
            let factor = std::mem::replace(&mut row[column], T::zero());
            row.iter_mut().zip(&pivot).for_each(|(entry, step)| entry.add_product(&factor, step));
            work += width / 4;
        }
        pivot[width] =
            pivot[width].clone() + self.limit(self.others[column], self.is_at_top[column]);
        self.rows[leaving] = pivot;
        std::mem::swap(&mut self.basic[leaving], &mut self.others[column]);
        self.is_at_top[column] = is_top;
        work
    }

    /// The optimum, or else what shows that a breach cannot be mended.
    fn solution(&self, breach: Option<Breach>) -> Solution<T> {
        let width = self.bounds.len();
        let (mut multipliers, mut point) =
            (vec![T::zero(); self.rows.len()], vec![T::zero(); width]);
        let evidence = breach.map_or(&self.costs, |(row, _)| &self.rows[row]);
        let sign = if breach.is_some_and(|(_, is_top)| is_top) { T::one() } else { -T::one() };
        for (column, &variable) in self.others.iter().enumerate() {
            match variable.checked_sub(width) {
                Some(row) => multipliers[row] = sign.times(&evidence[column]),
                None => point[variable] = self.limit(variable, self.is_at_top[column]),
            }
        }
        for (place, &variable) in self.basic.iter().enumerate() {
            match variable.checked_sub(width) {
                Some(row) if breach.is_some_and(|breach| breach.0 == place) => {
                    multipliers[row] = T::one()
                }
                Some(_) => {}
                None => point[variable] = self.rows[place][width].clone(),
            }
        }
        Solution { is_feasible: breach.is_none(), multipliers, point }
    }
}
