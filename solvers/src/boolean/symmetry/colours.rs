//! Finding a graph's colouring among clauses, whatever their order and their variables' numbers and signs.
//!
//! A vertex is a clause of three literals or more, one for each colour. A clause of two that forbids a literal of one
//! vertex together with a literal of another says that those have the same colour. So each connected part of the graph
//! makes a *table*, with a row for each vertex and a column for each colour. Pigeons and holes make one too.
//!
//! Nothing here is trusted: a table only suggests exchanges, which are then tried on the clauses.

use std::cmp::Reverse;

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;
use rustc_hash::FxHashMap;

use super::Clauses;
use crate::budget::{Budget, Exhausted};

/// Only so many parts of a graph are looked at, the largest first. A small one is quick to refute in every way.
const MOST_TABLES: usize = 8;

pub(super) struct Table {
    pub(super) rows: Vec<Vec<Literal>>,
}

/// Disjoint sets, with path halving.
struct Sets(Vec<u32>);

impl Sets {
    fn find(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    fn join(&mut self, members: [u32; 2]) {
        let [a, b] = members.map(|member| self.find(member));
        self.0[a.max(b) as usize] = a.min(b);
    }
}

pub(super) fn tables(cnf: &Cnf, budget: &Budget) -> Result<Vec<Table>, Exhausted> {
    let pairs = || cnf.clauses().filter_map(|clause| <[Literal; 2]>::try_from(clause).ok());
    if pairs().next().is_none() {
        return Ok(Vec::new());
    }
    // Each variable's row, and its literal there.
    let (mut rows, mut homes) = (Vec::new(), vec![None; cnf.variables() as usize]);
    for clause in cnf.clauses().filter(|clause| clause.len() > 2) {
        budget.spend(clause.len())?;
        if clause.iter().all(|literal| homes[literal.variable() as usize].is_none()) {
            clause
                .iter()
                .for_each(|&l| homes[l.variable() as usize] = Some((rows.len() as u32, l)));
            rows.push(clause);
        }
    }
    let [mut parts, mut colours] =
        [rows.len() as u32, cnf.variables()].map(|count| Sets(Vec::from_iter(0..count)));
    for pair in pairs() {
        budget.spend(4)?;
        let row_of = |l: Literal| {
            homes[l.variable() as usize].filter(|home| home.1 == !l).map(|home| home.0)
        };
        if let [Some(a), Some(b)] = pair.map(row_of)
            && a != b
        {
            parts.join([a, b]);
            colours.join(pair.map(Literal::variable));
        }
    }
    let mut members = FxHashMap::<u32, Vec<&[Literal]>>::default();
    (0..)
        .zip(rows)
        .for_each(|(place, row)| members.entry(parts.find(place)).or_default().push(row));
    let mut members =
        Vec::from_iter(members.into_iter().filter(|(_, rows)| rows.len() >= rows[0].len()));
    members.sort_unstable_by_key(|(first, rows)| (Reverse(rows.len()), *first));
    let table = |(_, rows): (u32, Vec<&[Literal]>)| {
        let mut colour = |literal: &Literal| colours.find(literal.variable());
        let mut columns = Vec::from_iter(rows[0].iter().map(&mut colour));
        columns.sort_unstable();
        columns.dedup();
        let by_colour = |row: &&[Literal]| {
            let mut row = row.to_vec();
            row.sort_unstable_by_key(&mut colour);
            row.iter().map(&mut colour).eq(columns.iter().copied()).then_some(row)
        };
        rows.iter().map(by_colour).collect::<Option<_>>().map(|rows| Table { rows })
    };
    Ok(members.into_iter().take(MOST_TABLES).filter_map(table).collect())
}

impl Table {
    /// The exchange of two colours.
    pub(super) fn pairs(&self, colours: [usize; 2]) -> Vec<[Literal; 2]> {
        Vec::from_iter(self.rows.iter().map(|row| colours.map(|colour| row[colour])))
    }

    /// The most colours of which any two can be exchanged. Some may be special, as when a vertex is given its colour.
    pub(super) fn interchangeable(
        &self,
        clauses: &mut Clauses<'_>,
        budget: &Budget,
    ) -> Result<Vec<usize>, Exhausted> {
        let mut classes = Vec::<Vec<usize>>::new();
        'colours: for colour in 0..self.rows[0].len() {
            for class in &mut classes {
                budget.spend(self.rows.len())?;
                if clauses.allow(&self.pairs([class[0], colour]), budget)? {
                    class.push(colour);
                    continue 'colours;
                }
            }
            classes.push(vec![colour]);
        }
        Ok(classes.into_iter().max_by_key(Vec::len).unwrap_or_default())
    }
}
