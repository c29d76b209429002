//! Dropping clauses that can be satisfied afterwards, in a few passes that read memory in order.
//!
//! A clause is *blocked* on one of its literals if every clause with the opposite literal also opposes it on another.
//! Then a valuation that breaks it is mended by making that literal true. Only the cheap cases are taken here: the
//! opposite literal is in no clause, or in just one. That peels the trees off a sparse problem.
//!
//! Invariant: a model of the clauses that are left becomes one of all, by mending the dropped ones in reverse order.
//!
//! See Järvisalo, Biere and Heule, "Blocked clause elimination" (2010).

use std::borrow::Cow;

use phaselab_logic::Literal;
use phaselab_logic::boolean::{ClauseSink, Cnf};

use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;
use crate::parity::has_bit;

/// What a literal is in, unless that is one clause, which is given by its number from 1.
const NO_CLAUSE: u32 = 0;
const SEVERAL: u32 = u32::MAX;
/// The passes end when one drops fewer than one clause in so many, which no longer pays for it.
const WORTHWHILE: usize = 8;
/// Comparing two clauses takes the product of their lengths, so longer ones are not compared.
const LONGEST: usize = 8;

pub(super) struct Peeled<'a> {
    /// The clauses that are left, and their places in the problem.
    pub(super) left: Cow<'a, Cnf>,
    pub(super) places: Vec<u32>,
    /// Each has the literal that blocks it once more, at its end.
    dropped: Lists<Literal>,
}

/// Finds what each literal is in, and then what the opposite of each occurrence is in. The loops have no branches, so
/// the processor waits for many parts of memory at once.
fn find_opponents(cnf: &Cnf, homes: &mut Vec<u32>, opponents: &mut Vec<u32>) {
    homes.clear();
    homes.resize(2 * cnf.variables() as usize, NO_CLAUSE);
    opponents.clear();
    (1..).zip(cnf.clauses()).for_each(|(number, own)| opponents.extend(own.iter().map(|_| number)));
    for (literal, &number) in cnf.literals().iter().zip(&*opponents) {
        let home = &mut homes[literal.index()];
        *home = std::hint::select_unpredictable(*home == NO_CLAUSE, number, SEVERAL);
    }
    opponents.clear();
    opponents.extend(cnf.literals().iter().map(|&literal| homes[(!literal).index()]));
}

impl<'a> Peeled<'a> {
    /// Unless it `compares` clauses, it takes only pure literals. That is several times as quick, and among random
    /// clauses it finds as much.
    pub(super) fn new(cnf: &'a Cnf, compares: bool, budget: &Budget) -> Result<Self, Exhausted> {
        let places = Vec::from_iter(0..cnf.clauses().len() as u32);
        let mut peeled = Self { left: Cow::Borrowed(cnf), places, dropped: Lists::default() };
        let (mut homes, mut opponents) = (Vec::new(), Vec::new());
        loop {
            let (before, literals) = (peeled.places.len(), peeled.left.literals());
            budget.spend(2 * literals.len())?;
            if compares {
                find_opponents(&peeled.left, &mut homes, &mut opponents);
                peeled.pass(|position, _| opponents[position], budget)?;
            } else {
                let mut occurs = vec![0u64; cnf.variables().div_ceil(32) as usize];
                literals.iter().for_each(|l| occurs[l.index() / 64] |= 1 << (l.index() % 64));
                let opponent = |_, l: Literal| {
                    if has_bit(&occurs, (!l).index()) { SEVERAL } else { NO_CLAUSE }
                };
                peeled.pass(opponent, budget)?;
            }
            if before - peeled.places.len() <= before / WORTHWHILE {
                return Ok(peeled);
            }
        }
    }

    /// For an occurrence of a literal, by its position among all, `opponent` says what its opposite is in.
    fn pass(
        &mut self,
        opponent: impl Fn(usize, Literal) -> u32,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let mut position = 0;
        let (mut left, mut places) = (Cnf::new(self.left.variables()), Vec::new());
        for (own, &place) in self.left.clauses().zip(&self.places) {
            budget.spend(8)?;
            let blocks =
                |&(position, &literal): &(usize, &Literal)| match opponent(position, literal) {
                    NO_CLAUSE => true,
                    SEVERAL => false,
                    number => {
                        let other = self.left.clause(number as usize - 1).unwrap_or_default();
                        let opposes = |&l: &Literal| l != !literal && own.contains(&!l);
                        own.len().max(other.len()) <= LONGEST && other.iter().any(opposes)
                    }
                };
            match (position..).zip(own).find(blocks) {
                Some((_, &literal)) => self.dropped.push_with(own, literal),
                None => {
                    left.add_clause(own);
                    places.push(place);
                }
            }
            position += own.len();
        }
        (self.left, self.places) = (Cow::Owned(left), places);
        Ok(())
    }

    /// Makes a model of the clauses that are left a model of all.
    pub(super) fn mend(&self, values: &mut [bool]) {
        for (literal, clause) in
            (0..self.dropped.keys()).rev().filter_map(|key| self.dropped[key].split_last())
        {
            let holds = clause
                .iter()
                .fold(false, |holds, l| holds | (values[l.variable() as usize] != l.is_negative()));
            let value = &mut values[literal.variable() as usize];
            *value = std::hint::select_unpredictable(holds, *value, !literal.is_negative());
        }
    }
}

#[test]
fn every_model_of_what_is_left_is_mended_to_one_of_all() {
    use phaselab_logic::Valuation;

    use crate::testing::{generated_cnf, random_cnf, valuations};

    let mut mended = 0;
    for seed in 0..600 {
        let cnf = match seed % 2 {
            0 => random_cnf(seed, 8, 1..=3, 14),
            _ => generated_cnf("one-in-k variables=8 clauses=3", seed as u32),
        };
        let peeled = Peeled::new(&cnf, seed % 5 > 0, &Budget::new(None)).unwrap();
        assert!(
            peeled
                .places
                .iter()
                .filter_map(|&place| cnf.clause(place as usize))
                .eq(peeled.left.clauses())
        );
        for model in valuations(8, 1).filter(|model| peeled.left.is_satisfied_by(model)) {
            let mut values = Vec::from_iter((0..8).map(|x| model.is_true(x)));
            peeled.mend(&mut values);
            assert!(cnf.is_satisfied_by(&Valuation::from_bools(values)), "{seed}");
            mended += u32::from(!cnf.is_satisfied_by(&model));
        }
    }
    assert!(mended > 10_000, "{mended}");
}
