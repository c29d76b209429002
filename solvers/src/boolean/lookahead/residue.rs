//! What a partial assignment leaves of the clauses, laid out for propagation.
//!
//! It is built anew at each node, which costs a twentieth of the looking ahead that it speeds up. It stays
//! right, if slower, when more is assigned.

use phaselab_logic::Literal;

use super::assignment::{Assignment, FALSE, Lit, OPEN, TRUE, Table};
use super::weights::GAMMA;
use crate::lists::Lists;

/// For each literal, a list with room for every clause that its truth shortens.
struct Shortened<T, const SLOTS: usize> {
    spans: Table<[u32; 2], SLOTS>,
    items: Vec<T>,
}

impl<T: Copy + Default, const SLOTS: usize> Shortened<T, SLOTS> {
    fn new(room: &[u32]) -> Self {
        let (mut spans, mut total) = (Table::new([0; 2]), 0);
        for (literal, room) in room.iter().enumerate() {
            spans[Lit::of(Literal::from_index(literal))] = [total; 2];
            total += room;
        }
        Self { spans, items: vec![T::default(); total as usize] }
    }

    fn clear(&mut self, literals: usize) {
        self.spans.first_mut(literals).iter_mut().for_each(|span| span[1] = span[0]);
    }

    /// Notes a clause that has `member` in it.
    #[inline]
    fn push(&mut self, member: Lit, item: T) {
        let end = &mut self.spans[!member][1];
        self.items[*end as usize] = item;
        *end += 1;
    }

    #[inline]
    fn by(&self, literal: Lit) -> &[T] {
        let [start, end] = self.spans[literal];
        &self.items[start as usize..end as usize]
    }
}

/// The clauses of the problem.
pub(super) struct Formula {
    pub(super) literals: usize,
    triples: Vec<[Lit; 3]>,
    others: Vec<Vec<Lit>>,
    room: Vec<u32>,
}

impl Formula {
    pub(super) fn new(variables: u32, clauses: &Lists<Literal>) -> Self {
        let literals = 2 * variables as usize;
        let (mut triples, mut others, mut room) = (Vec::new(), Vec::new(), vec![0; literals]);
        for clause in clauses.iter() {
            clause.iter().for_each(|&literal| room[(!literal).index()] += 1);
            match *clause {
                [a, b, c] => triples.push([a, b, c].map(Lit::of)),
                _ => others.push(clause.iter().copied().map(Lit::of).collect()),
            }
        }
        Self { literals, triples, others, room }
    }
}

pub(super) struct Residue<const SLOTS: usize> {
    pub(super) pairs: Vec<[Lit; 2]>,
    pub(super) triples: Vec<[Lit; 3]>,
    /// The longer clauses, one after another, and where each is.
    long: Vec<Lit>,
    long_spans: Vec<[u32; 2]>,
    in_pairs: Shortened<Lit, SLOTS>,
    in_triples: Shortened<[Lit; 2], SLOTS>,
    in_long: Shortened<[u32; 2], SLOTS>,
    /// Room for the clauses that are not satisfied, while they are sorted by length.
    sieve: Vec<[Lit; 3]>,
}

impl<const SLOTS: usize> Residue<SLOTS> {
    pub(super) fn new(formula: &Formula) -> Self {
        Self {
            pairs: Vec::new(),
            triples: Vec::new(),
            long: Vec::new(),
            long_spans: Vec::new(),
            in_pairs: Shortened::new(&formula.room),
            in_triples: Shortened::new(&formula.room),
            in_long: Shortened::new(&formula.room),
            sieve: formula.triples.clone(),
        }
    }

    pub(super) fn long(&self) -> impl Iterator<Item = &[Lit]> {
        self.long_spans.iter().map(|&[start, end]| &self.long[start as usize..end as usize])
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pairs.is_empty() && self.triples.is_empty() && self.long.is_empty()
    }

    /// Takes what is left of the formula, and returns the work done. Unit clauses are passed over.
    pub(super) fn build(&mut self, formula: &Formula, assignment: &Assignment<SLOTS>) -> usize {
        let values = &assignment.values;
        self.triples.clear();
        self.triples.extend_from_slice(&formula.triples);
        let (mut whole, mut shortened) = (0, 0);
        for &clause in &formula.triples {
            let [a, b, c] = clause.map(|literal| values[literal]);
            (self.triples[whole], self.sieve[shortened]) = (clause, clause);
            whole += usize::from(a | b | c == OPEN);
            shortened += usize::from(a | b | c == FALSE);
        }
        self.triples.truncate(whole);
        self.pairs.clear();
        self.pairs.extend(self.sieve[..shortened].iter().map(|&[a, b, c]| {
            [if values[a] == FALSE { c } else { a }, if values[b] == FALSE { c } else { b }]
        }));
        self.long.clear();
        self.long_spans.clear();
        for clause in &formula.others {
            if clause.iter().fold(OPEN, |all, &literal| all | values[literal]) & TRUE != 0 {
                continue;
            }
            let start = self.long.len();
            self.long.extend(clause.iter().filter(|&&literal| values[literal] == OPEN));
            match self.long[start..] {
                [] | [_] => {}
                [a, b] => self.pairs.push([a, b]),
                [a, b, c] => self.triples.push([a, b, c]),
                _ => {
                    self.long_spans.push([start as u32, self.long.len() as u32]);
                    continue;
                }
            }
            self.long.truncate(start);
        }
        self.index(formula.literals);
        2 * formula.triples.len() + 8 * formula.others.len() + self.size()
    }

    /// The number of its literals.
    pub(super) fn size(&self) -> usize {
        2 * self.pairs.len() + 3 * self.triples.len() + self.long.len()
    }

    fn index(&mut self, literals: usize) {
        self.in_pairs.clear(literals);
        self.in_triples.clear(literals);
        self.in_long.clear(literals);
        for &[a, b] in &self.pairs {
            self.in_pairs.push(a, b);
            self.in_pairs.push(b, a);
        }
        for &[a, b, c] in &self.triples {
            self.in_triples.push(a, [b, c]);
            self.in_triples.push(b, [a, c]);
            self.in_triples.push(c, [a, b]);
        }
        for &span in &self.long_spans {
            for &member in &self.long[span[0] as usize..span[1] as usize] {
                self.in_long.push(member, span);
            }
        }
    }

    /// Makes an open literal true, with all that follows from it. Returns false on a conflict.
    #[inline]
    pub(super) fn assume(&self, literal: Lit, assignment: &mut Assignment<SLOTS>) -> bool {
        let mut head = assignment.len();
        assignment.assign_if(true, literal);
        let (mut conflict, mut visits) = (false, 0);
        // These loops have no branches, since no processor could predict them.
        while !conflict && head < assignment.len() {
            let literal = assignment.at(head);
            head += 1;
            let (pairs, triples) = (self.in_pairs.by(literal), self.in_triples.by(literal));
            for &other in pairs {
                let value = assignment.values[other];
                conflict |= value == FALSE;
                assignment.assign_if(value == OPEN, other);
            }
            for &[a, b] in triples {
                let (first, second) = (assignment.values[a], assignment.values[b]);
                conflict |= first & second == FALSE;
                assignment.assign_if(first ^ second == FALSE, if first == OPEN { a } else { b });
            }
            visits += 8 + pairs.len() + triples.len();
            if !self.long.is_empty() {
                for &[start, end] in self.in_long.by(literal) {
                    let clause = &self.long[start as usize..end as usize];
                    let (mut all, mut open, mut last) = (OPEN, 0, literal);
                    for &member in clause {
                        let value = assignment.values[member];
                        (all, open) = (all | value, open + u32::from(value == OPEN));
                        last = if value == OPEN { member } else { last };
                    }
                    conflict |= (all == FALSE) & (open == 0);
                    assignment.assign_if((all == FALSE) & (open == 1), last);
                    visits += clause.len();
                }
            }
        }
        assignment.work += visits;
        !conflict
    }

    /// How far the literals assigned since `mark` have narrowed the rest. A clause that they have shortened
    /// counts as the product of the `weights` of its open literals, unless it is satisfied.
    #[inline]
    pub(super) fn pressure(
        &self,
        mark: usize,
        assignment: &Assignment<SLOTS>,
        weights: &Table<f32, SLOTS>,
    ) -> f32 {
        let weight = |literal: Lit| {
            weights[literal] * [1.0, 0.0, 0.0, 0.0][usize::from(assignment.values[literal] & 3)]
        };
        let mut total = 0.0;
        for place in mark..assignment.len() {
            let literal = assignment.at(place);
            total += self
                .in_triples
                .by(literal)
                .iter()
                .map(|&[a, b]| weight(a) * weight(b))
                .sum::<f32>();
            if !self.long.is_empty() {
                for &[start, end] in self.in_long.by(literal) {
                    let factor = |&member: &Lit| {
                        weight(member)
                            + [0.0, 0.0, GAMMA, 0.0][usize::from(assignment.values[member] & 3)]
                    };
                    let clause = self.long[start as usize..end as usize].iter();
                    total += clause.map(|member| factor(member) / GAMMA).product::<f32>()
                        * GAMMA
                        * GAMMA;
                }
            }
        }
        total
    }
}
