//! Proofs about fuzzy problems, whose steps claim clauses of inequalities.
//!
//! Invariant: any model of the problem, with the right values for the splits' variables, satisfies every
//! clause that is kept. So once the empty clause is claimed, there is no model. In a proof about an
//! optimum, "model" means one that breaks its bound.

use std::collections::hash_map::Entry;
use std::str::FromStr;

use dashu_int::{IBig, UBig};
use phaselab_logic::Problem;
use rustc_hash::FxHashMap;

use crate::Outcome;
use crate::bounds::Bounds;
use crate::inequality::{Inequality, Variable};
use crate::optimum::OptimumBound;
use crate::piece::Claim;
use crate::premises::Premises;
use crate::words::Words;

/// How a step cites a clause. All the numbers count from 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    /// `7`: an earlier step.
    Step(u32),
    /// `c7`: a clause of the problem.
    Clause(u32),
    /// `w7`: a switch of the problem.
    Switch(u32),
    /// `g7`: a clause that a piece is given.
    Given(u32),
    /// `n7`: the negation of an inequality in the claim itself.
    Negation(u32),
    /// `o`: the objective breaks the bound.
    Objective,
    /// `h`: the inequality that the present case supposes.
    Hypothesis,
}

impl FromStr for Name {
    type Err = std::num::ParseIntError;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        match word.split_at_checked(1) {
            Some(("c", number)) => number.parse().map(Self::Clause),
            Some(("w", number)) => number.parse().map(Self::Switch),
            Some(("g", number)) => number.parse().map(Self::Given),
            Some(("n", number)) => number.parse().map(Self::Negation),
            Some(("o", "")) => Ok(Self::Objective),
            Some(("h", "")) => Ok(Self::Hypothesis),
            _ => word.parse().map(Self::Step),
        }
    }
}

struct Clauses<'a> {
    premises: Premises<'a>,
    /// The steps that are not deleted, and the problem's clauses that have been cited.
    kept: FxHashMap<Name, Vec<Inequality>>,
    /// For the step that is being checked.
    negations: Vec<Inequality>,
}

impl Clauses<'_> {
    /// The clause that the current word names.
    fn cite(&mut self, words: &mut Words<'_>) -> Outcome<&[Inequality]> {
        let name = words.word().parse().map_err(|_| words.expected("a clause's name"))?;
        let place = |number: u32| (number as usize).wrapping_sub(1);
        let clause = match (name, self.kept.entry(name)) {
            (Name::Negation(number), _) => {
                self.negations.get(place(number)).map(std::slice::from_ref)
            }
            (_, Entry::Occupied(kept)) => Some(&kept.into_mut()[..]),
            (Name::Step(_) | Name::Given(_) | Name::Objective | Name::Hypothesis, _) => None,
            (Name::Clause(number), Entry::Vacant(new)) => {
                self.premises.clause(place(number)).map(|clause| &new.insert(clause)[..])
            }
            (Name::Switch(number), Entry::Vacant(new)) => {
                self.premises.switch(place(number)).map(|clause| &new.insert(clause)[..])
            }
        };
        let clause = clause.ok_or_else(|| words.expected("a clause that exists"))?;
        words.spend(clause.iter().map(|inequality| inequality.terms.len()).sum())?;
        Ok(clause)
    }
}

struct Replay<'a> {
    clauses: Clauses<'a>,
    bounds: Bounds,
    /// The highest step number so far.
    last: u32,
}

/// Reads one proof, up to the end of the line on which it claims the empty clause, or shows a cut's last goal.
pub(crate) fn replay(
    problem: &Problem,
    claim: &Claim,
    words: &mut Words<'_>,
) -> Outcome<Option<OptimumBound>> {
    if !words.next_line()? {
        return Err("the proof is empty".into());
    }
    let bound = words.take("optimum")?.then(|| OptimumBound::read(problem, words)).transpose()?;
    if bound.is_some() {
        words.next_line()?;
    }
    let (premises, domain) = Premises::read(problem, words)?;
    let beating = bound.as_ref().and_then(|bound| premises.beating(bound));
    let given =
        (1..).map(Name::Given).zip(premises.translate(claim.space, &claim.given, &domain)?);
    let kept = given.chain(beating.map(|beating| (Name::Objective, vec![beating]))).collect();
    let goals = claim.goals.as_ref().map(|goals| premises.translate(claim.space, goals, &domain));
    let mut goals = goals.transpose()?.map(Vec::into_iter);
    let clauses = Clauses { premises, kept, negations: Vec::new() };
    let mut replay = Replay { clauses, bounds: Bounds::new(domain), last: 0 };
    loop {
        if !words.word().is_empty() {
            return Err(words.expected("the end of the line"));
        } else if goals.as_ref().is_some_and(|left| left.len() == 0) {
            return Ok(bound);
        } else if !words.next_line()? {
            return Err("the proof ends before it claims the empty clause".into());
        } else if words.take("goal")? {
            let goal = goals.as_mut().and_then(Iterator::next).ok_or("this is not a cut")?;
            if !replay.refutes_negation(&goal, words)? {
                return Err("the cut's next clause does not follow from what is cited".into());
            }
            words.skip_line()?;
            continue;
        } else if words.take("delete")? {
            while !words.word().is_empty() {
                replay.clauses.kept.remove(&Name::Step(words.parse("a step's number")?));
            }
            continue;
        }
        let number = words.parse("a step's number, or `delete`")?;
        if replay.step(number, words).map_err(|cause| format!("step {number}: {cause}"))? {
            return Ok(bound);
        }
    }
}

impl Replay<'_> {
    /// Checks a step, and says whether it claims the empty clause.
    fn step(&mut self, number: u32, words: &mut Words<'_>) -> Outcome<bool> {
        if number <= self.last || number == u32::MAX {
            return Err(format!("its number must be above {}, and below {}", self.last, u32::MAX));
        }
        if words.take("split")? {
            // Nothing has mentioned this variable, so it can be 1 exactly where the inequality holds.
            let (side, variable) = (Inequality::read(words, number)?, Variable::Split(number));
            let other = vec![Inequality::is(variable, true), self.bounds.negation(&side)];
            self.keep(number, vec![Inequality::is(variable, false), side]);
            self.keep(number + 1, other);
            return Ok(false);
        }
        if !words.take("claim")? {
            return Err(words.expected("`claim` or `split`"));
        }
        let mut claim = Vec::new();
        while !words.take("by")? {
            if !claim.is_empty() && !words.take("or")? {
                return Err(words.expected("`or` or `by`"));
            }
            claim.push(Inequality::read(words, number)?);
        }
        if !self.refutes_negation(&claim, words)? {
            return Err("the claim does not follow from what it cites".into());
        }
        words.skip_line()?;
        let is_empty = claim.is_empty();
        self.keep(number, claim);
        Ok(is_empty)
    }

    fn keep(&mut self, number: u32, clause: Vec<Inequality>) {
        self.clauses.kept.insert(Name::Step(number), clause);
        self.last = number;
    }

    /// Supposes that the claim fails, and follows the line until that gives a contradiction.
    fn refutes_negation(&mut self, claim: &[Inequality], words: &mut Words<'_>) -> Outcome<bool> {
        self.bounds.clear();
        self.clauses.negations = claim.iter().map(|part| self.bounds.negation(part)).collect();
        if !self.clauses.negations.chunks(1).all(|negation| self.bounds.narrow(negation)) {
            return Ok(true);
        }
        while !words.take("sum")? {
            if words.word().is_empty() {
                return Ok(false);
            } else if words.take("cases")? {
                return self.refutes_each_case(words);
            } else if !self.bounds.narrow(self.clauses.cite(words)?) {
                return Ok(true);
            }
            words.advance()?;
        }
        self.sum_is_false(words)
    }

    /// Follows one sum for each inequality of a clause. One of them holds, so if each sum is false, nothing does.
    fn refutes_each_case(&mut self, words: &mut Words<'_>) -> Outcome<bool> {
        let cases = self.clauses.cite(words)?.to_vec();
        words.advance()?;
        for case in cases {
            self.clauses.kept.insert(Name::Hypothesis, vec![case]);
            let is_refuted = words.take("sum")? && self.sum_is_false(words)?;
            self.clauses.kept.remove(&Name::Hypothesis);
            if !is_refuted {
                return Ok(false);
            }
            while !["", "sum"].contains(&words.word()) {
                words.advance()?;
            }
        }
        Ok(true)
    }

    /// Whether no values within the bounds satisfy a sum. It may stop before the sum's end.
    fn sum_is_false(&mut self, words: &mut Words<'_>) -> Outcome<bool> {
        let (mut terms, mut least, mut is_strict) = (FxHashMap::default(), IBig::ZERO, false);
        while !["", "sum"].contains(&words.word()) {
            let factor = IBig::from(words.parse::<UBig>("a factor")?);
            let mut possible =
                self.clauses.cite(words)?.iter().filter(|part| !self.bounds.refute(part));
            let Some(only) = possible.next() else { return Ok(true) };
            if possible.next().is_some() {
                return Err(words.expected("a clause of which one inequality is left"));
            }
            for (variable, coefficient) in &only.terms {
                *terms.entry(*variable).or_insert(IBig::ZERO) += &factor * coefficient;
            }
            least += &factor * &only.least;
            is_strict |= only.is_strict && !factor.is_zero();
            words.advance()?;
        }
        Ok(self.bounds.refute(&Inequality::new(terms.into_iter().collect(), least, is_strict)))
    }
}
