//! Orbital branching: a vertex that takes any of some interchangeable colours may as well take the first.
//!
//! That makes two cases. Either it has that colour, and the others are still interchangeable, or it has none of them,
//! and they all are. Each case goes on with another vertex, and gives clauses that hold under its assumptions. The
//! vertex is the one that the most used colours are closed to, so in a clique the second case never arises.
//!
//! Invariant: exchanging two of a case's free colours keeps its assumptions, and any two cases are either one within
//! the other, or have opposite assumptions. That is what a [`Swap`] needs.
//!
//! The idea is from Ostrowski, Linderoth, Rossi and Smriglio, "Orbital branching" (2011), and the choice of the vertex
//! from Brélaz, "New methods to color the vertices of a graph" (1979).

use std::collections::VecDeque;

use phaselab_logic::Literal;
use rustc_hash::FxHashSet;

use super::colours::Table;
use super::{Clauses, Found};
use crate::budget::{Budget, Exhausted};
use crate::proof::Swap;

/// The most cases besides one for each colour. More leave less symmetry in a graph with no large clique, and each
/// costs a proof a copy of the clauses.
const MOST_CASES: usize = 40;
/// The most pairs in all the swaps, which bounds their memory where there are hundreds of colours.
const MOST_PAIRS: usize = 1 << 24;

struct Case {
    assumptions: Vec<Literal>,
    /// The vertices that those are about.
    used: Vec<usize>,
    free: Vec<usize>,
}

pub(super) fn branch(
    table: &Table,
    free: Vec<usize>,
    clauses: &Clauses<'_>,
    found: &mut Found,
    budget: &Budget,
) -> Result<(), Exhausted> {
    let (mut cases_left, mut pairs) = (MOST_CASES + free.len(), 0);
    let mut cases = VecDeque::from([Case { assumptions: Vec::new(), used: Vec::new(), free }]);
    while let Some(Case { assumptions, mut used, free }) =
        cases.pop_front().filter(|_| cases_left > 0 && pairs < MOST_PAIRS)
    {
        let [first, ref others @ ..] = free[..] else { continue };
        // The literals that one clause of two makes false.
        let holders =
            assumptions.iter().flat_map(|&literal| &clauses.containing[(!literal).index()]);
        let binary =
            holders.map(|&place| &clauses.sets[place as usize]).filter(|clause| clause.len() == 2);
        let closed = FxHashSet::from_iter(
            binary.flatten().map(|&l| !l).filter(|l| !assumptions.contains(l)),
        );
        let taken =
            Vec::from_iter((0..table.rows[0].len()).filter(|colour| !free.contains(colour)));
        let saturation =
            |row: &[Literal]| taken.iter().filter(|&&colour| closed.contains(&row[colour])).count();
        let degree = |row: &[Literal]| clauses.containing[(!row[first]).index()].len();
        budget.spend(4 * table.rows.len() * table.rows[0].len())?;
        let unused = table.rows.iter().enumerate().filter(|(vertex, _)| !used.contains(vertex));
        let best = unused.max_by_key(|(_, row)| (saturation(row), degree(row)));
        let Some((vertex, row)) = best.filter(|_| !others.is_empty()) else { continue };

        let clause = |more: &[Literal]| {
            let mut clause =
                Vec::from_iter(assumptions.iter().map(|&l| !l).chain(more.iter().copied()));
            clause.sort_unstable();
            clause
        };
        let swap = |&other: &usize| Swap {
            clause: clause(&[row[first], !row[other]]),
            pairs: table.pairs([first, other]),
        };
        found.swaps.extend(others.iter().map(swap));
        (cases_left, pairs) = (cases_left - 1, pairs + others.len() * table.rows.len());
        used.push(vertex);
        let with = |more: Vec<Literal>, free: &[usize]| Case {
            assumptions: [&assumptions[..], &more].concat(),
            used: used.clone(),
            free: free.into(),
        };
        cases.push_back(with(vec![row[first]], others));
        if saturation(row) == taken.len() {
            found.consequences.push(clause(&[row[first]]));
        } else {
            cases.push_back(with(Vec::from_iter(free.iter().map(|&colour| !row[colour])), &free));
        }
    }
    Ok(())
}
