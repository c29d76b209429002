//! Clauses that spare a refutation the cases which differ only by a symmetry.
//!
//! Two kinds are sought: [interchangeable colours](colours), and negating every variable, as in not-all-equal SAT.
//!
//! Invariant: every symmetry that is used has been tried on every clause that it moves, and the problem with the new
//! clauses has a model if the problem has. The proof [shows that](crate::proof::Symmetry) for itself.

mod colours;
mod orbits;

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;
use rustc_hash::FxHashSet;

use super::as_sets;
use crate::budget::{Budget, Exhausted};
use crate::cdcl::Bound;
use crate::lists::Lists;
use crate::parity::has_balanced_signs;
use crate::proof::{NONE, SYMMETRY, SharedLog, Step, Swap, Symmetry};
use crate::scope::{Clause, Scope};

/// The clauses to add.
#[derive(Default)]
pub(super) struct Breaking {
    clauses: Vec<(Vec<Literal>, Step)>,
    pub(super) kind: Option<Kind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Colours,
    Negation,
}

#[derive(Default)]
struct Found {
    swaps: Vec<Swap>,
    /// Clauses that propagation shows from the problem and the swaps' clauses.
    consequences: Vec<Vec<Literal>>,
}

/// The clauses as sets, indexed so that an exchange of literals can be tried.
struct Clauses<'a> {
    sets: &'a Lists<Literal>,
    known: FxHashSet<&'a [Literal]>,
    containing: Lists<u32>,
    /// Each literal itself, between two trials.
    images: Vec<Literal>,
}

impl<'a> Clauses<'a> {
    fn new(variables: u32, sets: &'a Lists<Literal>, budget: &Budget) -> Result<Self, Exhausted> {
        let literals = 2 * variables as usize;
        let containing = Lists::build(literals, |lists| {
            for (place, set) in (0u32..).zip(sets.iter()) {
                set.iter().for_each(|literal| lists.push(literal.index(), place));
            }
        });
        let known =
            sets.iter().map(|set| budget.spend(16).map(|()| set)).collect::<Result<_, _>>()?;
        Ok(Self {
            sets,
            known,
            containing,
            images: Vec::from_iter((0..literals).map(Literal::from_index)),
        })
    }

    /// Whether exchanging the literals of each pair takes every clause to a clause.
    fn allow(&mut self, pairs: &[[Literal; 2]], budget: &Budget) -> Result<bool, Exhausted> {
        let moves = || pairs.iter().flat_map(|&[a, b]| [[a, b], [b, a], [!a, !b], [!b, !a]]);
        moves().for_each(|[from, to]| self.images[from.index()] = to);
        let (mut image, mut holds) = (Vec::new(), true);
        for &place in moves().flat_map(|[from, _]| &self.containing[from.index()]) {
            image.clear();
            image.extend(
                self.sets[place as usize].iter().map(|literal| self.images[literal.index()]),
            );
            image.sort_unstable();
            budget.spend(8 * image.len())?;
            holds = self.known.contains(&image[..]);
            if !holds {
                break;
            }
        }
        moves().for_each(|[from, _]| self.images[from.index()] = from);
        Ok(holds)
    }

    /// If negating every variable is a symmetry, the commonest one may as well be true.
    fn break_negation(&mut self, found: &mut Found, budget: &Budget) -> Result<(), Exhausted> {
        let all = (0..self.images.len() as u32 / 2).map(Literal::positive);
        let pairs = Vec::from_iter(all.clone().map(|x| [x, !x]));
        if let Some(commonest) = all.max_by_key(|x| self.containing[x.index()].len())
            && self.allow(&pairs, budget)?
        {
            found.swaps.push(Swap { clause: vec![commonest], pairs });
        }
        Ok(())
    }
}

impl Breaking {
    /// There are none where a small core is wanted, since a refutation with them rests on every clause.
    pub(super) fn new(
        cnf: &Cnf,
        log: Option<&SharedLog>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let tables = colours::tables(cnf, budget)?;
        if tables.is_empty() && !has_balanced_signs(cnf) {
            return Ok(Self::default());
        }
        let (sets, mut found) = (as_sets(cnf, budget)?, Found::default());
        let mut clauses = Clauses::new(cnf.variables(), &sets, budget)?;
        for table in &tables {
            let colours = table.interchangeable(&mut clauses, budget)?;
            orbits::branch(table, colours, &clauses, &mut found, budget)?;
        }
        let has_colours = !found.swaps.is_empty();
        if !has_colours {
            clauses.break_negation(&mut found, budget)?;
        }
        let kind =
            found.swaps.first().map(|_| if has_colours { Kind::Colours } else { Kind::Negation });
        if log.is_some_and(|log| log.lock().wants_core) {
            return Ok(Self { clauses: Vec::new(), kind });
        }
        let added = found.swaps.iter().map(|swap| swap.clause.clone()).chain(found.consequences);
        let step = |clause: &[Literal]| {
            log.map_or(NONE, |log| log.lock().push_clause(clause.iter().copied(), [SYMMETRY]))
        };
        let clauses = Vec::from_iter(added.map(|clause| (clause.clone(), step(&clause))));
        if let Some(log) = log.filter(|_| !clauses.is_empty()) {
            log.lock().symmetry = Some(Symmetry { cnf: cnf.clone(), swaps: found.swaps });
        }
        Ok(Self { clauses, kind })
    }

    /// The same for a piece. Its cube spoils the symmetry, so it gets the clauses that the whole has passed on, and the
    /// cube's own among them.
    pub(super) fn within(
        cnf: &Cnf,
        scope: Option<&Scope>,
        log: Option<&SharedLog>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let Some(scope) = Scope::proper(scope) else { return Self::new(cnf, log, budget) };
        let views = |given: &Clause| given.bounds.iter().map(|bound| bound.view).collect();
        let clauses = scope.premises().map(|given| (views(given), given.step)).collect();
        Ok(Self { clauses, kind: Self::new(cnf, None, budget)?.kind })
    }

    /// The clauses that a cut must pass on for good.
    pub(super) fn lasting(&self, scope: &Scope) -> Vec<Clause> {
        let lemma = |(clause, step): (&[Literal], Step)| {
            let bounds = clause.iter().map(|&literal| Bound::new(literal, 1)).collect();
            Clause { bounds, glue: 0, step }
        };
        self.clauses().filter(|_| scope.is_whole).map(lemma).collect()
    }

    /// Each is a sorted set, and has its step in any proof.
    pub(super) fn clauses(&self) -> impl Iterator<Item = (&[Literal], Step)> {
        self.clauses.iter().map(|(clause, step)| (&clause[..], *step))
    }
}
