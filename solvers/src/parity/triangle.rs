//! The sparse stage of elimination: an order of pivots that causes no fill at all.
//!
//! First the system is *peeled*: a constraint with a variable of its own can always be met, and goes. That leaves the
//! 2-core. There, a row with just one unknown variable gives that variable. When no row has, the commonest unknown is
//! made a *parameter*, which counts as known. A row whose variables all become known otherwise is *left over*, and is a
//! constraint on the parameters. A random 3-XORSAT system at its threshold needs about one parameter in thirty.
//!
//! Invariant: a pivot's other variables are earlier pivots, parameters, or in no row of the core.
//!
//! This is the lazy elimination of Genuzio, Ottaviano and Vigna, "Fast scalable construction of (minimal perfect hash)
//! functions" (2016), after LaMacchia and Odlyzko, "Solving large sparse linear systems over finite fields" (1990).

use std::cmp::Reverse;

use super::system::System;
use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;

/// A row, and the variable that it gives.
#[derive(Clone, Copy)]
pub(super) struct Pivot {
    pub(super) row: u32,
    pub(super) variable: u32,
}

#[derive(Default)]
pub(super) struct Triangle {
    /// Those of the core, and then those that were peeled.
    pub(super) pivots: Vec<Pivot>,
    pub(super) in_core: usize,
    /// The chosen ones, and then those that were to be kept.
    pub(super) parameters: Vec<u32>,
    pub(super) chosen: usize,
    pub(super) left_over: Vec<u32>,
}

impl Triangle {
    /// No variable that `is_kept` becomes a pivot.
    pub(super) fn new(
        system: &System,
        is_kept: &dyn Fn(u32) -> bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let containing = Lists::build(system.variables as usize, |lists| {
            for (row, variables) in (0u32..).zip(system.rows.iter()) {
                variables.iter().for_each(|&x| lists.push(x as usize, row));
            }
        });
        let mut degrees = Vec::from_iter(containing.iter().map(|rows| rows.len() as u32));
        let mut is_used = vec![false; system.is_odd.len()];

        let (mut peeled, mut leaves) = (Vec::new(), Vec::from_iter(0..system.variables));
        while let Some(variable) = leaves.pop() {
            let is_leaf = degrees[variable as usize] == 1 && !is_kept(variable);
            let rows = if is_leaf { &containing[variable as usize] } else { &[] };
            if let Some(&row) = rows.iter().find(|&&row| !is_used[row as usize]) {
                budget.spend(8 * system.rows[row as usize].len())?;
                is_used[row as usize] = true;
                peeled.push(Pivot { row, variable });
                system.rows[row as usize].iter().for_each(|&x| degrees[x as usize] -= 1);
                leaves.extend(&system.rows[row as usize]);
            }
        }

        let (kept, mut candidates): (Vec<u32>, Vec<u32>) =
            (0..system.variables).filter(|&x| degrees[x as usize] > 0).partition(|&x| is_kept(x));
        candidates.sort_by_key(|&x| Reverse(degrees[x as usize]));
        let mut is_known = Vec::from_iter((0..system.variables).map(is_kept));
        let count_unknown = |row: &[u32]| row.iter().filter(|&&x| !is_known[x as usize]).count();
        let mut unknowns = Vec::from_iter(system.rows.iter().map(count_unknown));
        let mut ready =
            Vec::from_iter((0..unknowns.len() as u32).filter(|&row| unknowns[row as usize] <= 1));
        let (mut triangle, mut candidates) = (Self::default(), candidates.into_iter());
        loop {
            let is_unknown = |x: &u32| !is_known[*x as usize];
            let variable = if let Some(row) = ready.pop() {
                if std::mem::replace(&mut is_used[row as usize], true) {
                    continue;
                }
                let Some(variable) = system.rows[row as usize].iter().copied().find(is_unknown)
                else {
                    triangle.left_over.push(row);
                    continue;
                };
                triangle.pivots.push(Pivot { row, variable });
                variable
            } else if let Some(variable) = candidates.find(is_unknown) {
                triangle.parameters.push(variable);
                variable
            } else {
                break;
            };
            budget.spend(8 * containing[variable as usize].len())?;
            is_known[variable as usize] = true;
            for &row in &containing[variable as usize] {
                unknowns[row as usize] -= 1;
                ready.extend((unknowns[row as usize] == 1).then_some(row));
            }
        }
        (triangle.in_core, triangle.chosen) = (triangle.pivots.len(), triangle.parameters.len());
        triangle.pivots.extend(peeled.iter().rev());
        triangle.parameters.extend(kept);
        Ok(triangle)
    }
}
