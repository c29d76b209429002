//! Sums of parities: which constraints a step adds up, and the same in plain DRAT.
//!
//! A long parity has too many clauses to state. So it is a *chain*: for each of its variables in rising order, a new
//! variable that is defined as the sum up to there, and a unit clause for the last. Two chains are added by walking
//! along both, as in a merge, while the sum's own chain is defined. Constraints are added in a balanced tree, so n of
//! them take about n log n steps.
//!
//! Invariant: at each point of the walk, the proof has the clauses which say that the three partial sums add up to 0.
//!
//! The idea is from Philipp and Rebola-Pardo, "DRAT proofs for XOR reasoning" (2016).

use std::io;

use phaselab_logic::Literal;

use super::ProofError;
use super::drat::Drat;
use super::log::{Log, LoggedStep};
use crate::budget::{Budget, Exhausted};
use crate::parity::{Reduced, System};

/// Works out the sums behind a log's steps. The system is eliminated once, when the first is wanted.
pub(super) struct Summands<'a> {
    system: Option<&'a System>,
    reduced: Option<Reduced<'a>>,
}

impl<'a> Summands<'a> {
    pub(super) fn new(log: &'a Log) -> Self {
        Self { system: log.parities.as_deref(), reduced: None }
    }

    /// The places of the constraints whose sum has the step's clause.
    pub(super) fn rows(
        &mut self,
        step: &LoggedStep<'_>,
        budget: &Budget,
    ) -> Result<Vec<u32>, Exhausted> {
        let Some(system) = self.system else { return Ok(Vec::new()) };
        let reduced = match &mut self.reduced {
            Some(reduced) => reduced,
            None => self.reduced.insert(Reduced::traced(system, budget)?),
        };
        let is_odd = step.literals().fold(true, |is_odd, literal| is_odd ^ literal.is_negative());
        reduced.summands(&Vec::from_iter(step.literals().map(Literal::variable)), is_odd, budget)
    }

    /// Those constraints, each as literals of which an odd number are true. The empty one needs no sum.
    pub(super) fn parities(
        &mut self,
        step: &LoggedStep<'_>,
        budget: &Budget,
    ) -> Result<Vec<Vec<Literal>>, Exhausted> {
        let Some(system) = self.system else { return Ok(Vec::new()) };
        let spell = |row: u32| {
            let mut literals =
                Vec::from_iter(system.rows[row as usize].iter().copied().map(Literal::positive));
            let first = literals.first_mut()?;
            *first = first.negated_if(!system.is_odd[row as usize]);
            Some(literals)
        };
        Ok(self.rows(step, budget)?.into_iter().filter_map(spell).collect())
    }
}

/// The clauses which say that an even number of these are true. The first is first in each, and two equal ones cancel.
fn even_sum(terms: [Option<Literal>; 3]) -> impl Iterator<Item = Vec<Literal>> {
    let is_single =
        |term: &Literal| terms.iter().filter(|other| **other == Some(*term)).count() == 1;
    let terms = Vec::from_iter(terms.into_iter().flatten().filter(is_single));
    let odd_ways = (0..1u32 << terms.len()).filter(|way| way.count_ones() % 2 == 1);
    odd_ways.map(move |way| negated_by(&terms, way))
}

/// The clause against the valuation that makes just the literals at these bits true.
fn negated_by(literals: &[Literal], bits: u32) -> Vec<Literal> {
    Vec::from_iter(
        literals
            .iter()
            .enumerate()
            .map(|(place, literal)| literal.negated_if(bits >> place & 1 == 1)),
    )
}

#[derive(Default)]
struct Chain {
    /// Each variable, with the sum up to it.
    links: Vec<(Literal, Literal)>,
    is_odd: bool,
}

impl Chain {
    /// The sum of its first so many variables, unless they are none.
    fn partial(&self, length: usize) -> Option<Literal> {
        Some(self.links[length.checked_sub(1)?].1)
    }

    fn total(&self) -> Option<Literal> {
        self.partial(self.links.len())
    }

    fn extend(&mut self, variable: Literal, drat: &mut Drat<'_, '_>) -> io::Result<()> {
        let before = self.total();
        let sum = if before.is_some() { drat.fresh() } else { variable };
        self.links.push((variable, sum));
        even_sum([Some(sum), before, Some(variable)]).try_for_each(|clause| drat.add(&clause))
    }

    /// The unit clause for its total. If that is of no variables, it is the empty clause, or none.
    fn statement(&self) -> Option<Vec<Literal>> {
        let unit = self.total().map(|total| total.negated_if(!self.is_odd));
        (unit.is_some() || self.is_odd).then(|| Vec::from_iter(unit))
    }

    fn delete(self, drat: &mut Drat<'_, '_>) -> io::Result<()> {
        let definitions = self
            .links
            .windows(2)
            .flat_map(|pair| even_sum([pair[1].1, pair[0].1, pair[1].0].map(Some)));
        { definitions }.try_for_each(|clause| drat.delete(&clause))
    }

    /// That of one of the problem's constraints. Its total is shown for each valuation of all its variables but
    /// one, and then of one fewer each time.
    fn of(parity: &[Literal], drat: &mut Drat<'_, '_>) -> io::Result<Self> {
        let mut variables =
            Vec::from_iter(parity.iter().map(|literal| Literal::positive(literal.variable())));
        variables.sort_unstable();
        let is_odd = parity.iter().fold(true, |is_odd, literal| is_odd ^ literal.is_negative());
        let mut chain = Self { links: Vec::new(), is_odd };
        variables.iter().try_for_each(|&variable| chain.extend(variable, drat))?;
        let unit = chain.statement().unwrap_or_default();
        let cases = (0..variables.len())
            .rev()
            .flat_map(|count| (0..1 << count).map(move |bits| (count, bits)));
        let lemmas =
            cases.map(|(count, bits)| [&unit[..], &negated_by(&variables[..count], bits)].concat());
        lemmas.clone().try_for_each(|lemma| drat.add(&lemma))?;
        { lemmas }.try_for_each(|lemma| drat.delete(&lemma))?;
        Ok(chain)
    }

    fn plus(
        self,
        other: Self,
        drat: &mut Drat<'_, '_>,
        budget: &Budget,
    ) -> Result<Self, ProofError> {
        let mut sum = Self { links: Vec::new(), is_odd: self.is_odd ^ other.is_odd };
        let (mut taken, mut invariant) = ([0; 2], Vec::new());
        loop {
            let next = [self.links.get(taken[0]), other.links.get(taken[1])]
                .map(|link| link.map(|link| link.0));
            let Some(variable) = next.into_iter().flatten().min() else { break };
            budget.spend(500)?;
            taken = [0, 1].map(|side| taken[side] + usize::from(next[side] == Some(variable)));
            if next[0] != next[1] {
                sum.extend(variable, drat)?;
            }
            let partials = [self.partial(taken[0]), other.partial(taken[1]), sum.total()];
            let old = std::mem::replace(&mut invariant, Vec::from_iter(even_sum(partials)));
            invariant.iter().try_for_each(|clause| drat.add_by_cases(clause, variable))?;
            old.iter().try_for_each(|clause| drat.delete(clause))?;
        }
        sum.statement().iter().try_for_each(|clause| drat.add(clause))?;
        if !sum.links.is_empty() || !sum.is_odd {
            invariant.iter().try_for_each(|clause| drat.delete(clause))?;
            self.delete(drat)?;
            other.delete(drat)?;
        }
        Ok(sum)
    }

    fn of_all(
        parities: &[Vec<Literal>],
        drat: &mut Drat<'_, '_>,
        budget: &Budget,
    ) -> Result<Self, ProofError> {
        match parities {
            [] => Ok(Self::default()),
            [parity] => Ok(Self::of(parity, drat)?),
            _ => {
                let (left, right) = parities.split_at(parities.len() / 2);
                Self::of_all(left, drat, budget)?.plus(
                    Self::of_all(right, drat, budget)?,
                    drat,
                    budget,
                )
            }
        }
    }
}

/// Adds one of the clauses of the parities' sum.
pub(super) fn derive_by_sum(
    drat: &mut Drat<'_, '_>,
    parities: &[Vec<Literal>],
    clause: &[Literal],
    budget: &Budget,
) -> Result<(), ProofError> {
    let chain = Chain::of_all(parities, drat, budget)?;
    if chain.links.is_empty() && chain.is_odd {
        // The last addition has ended the proof.
        return Ok(());
    }
    drat.add(clause)?;
    Ok(chain.delete(drat)?)
}
