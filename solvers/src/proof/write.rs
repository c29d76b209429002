//! The steps that a conclusion about truth values needs, in the formats of `docs/proofs.md`.

use std::io::{self, Write};

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::One;
use phaselab_logic::Literal;
use rustc_hash::FxHashMap;

use super::ProofError;
use super::joint::Joint;
use super::log::{CLAUSE, Claim, Log, LoggedStep, NEGATION, OBJECTIVE, SPLIT, SWITCH, Step, words};
use crate::budget::Budget;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    /// With the number that stands for the truth value 1.
    Flat(u32),
    Switched,
}

pub(crate) struct Writer<'a, 'w> {
    pub(crate) language: Language,
    /// The problem's variable for one of the search.
    pub(crate) original: &'a dyn Fn(u32) -> u32,
    /// The premises that have a fraction on their right side, with its denominator. The checker multiplies by that.
    pub(crate) scales: FxHashMap<Step, BigUint>,
    pub(crate) out: io::BufWriter<&'w mut dyn Write>,
    /// Set if this is one of several pieces in a proof.
    pub(crate) joint: Option<&'a Joint>,
}

fn literal(word: u32) -> Literal {
    Literal::from_index(word as usize)
}

impl Writer<'_, '_> {
    /// Each step is deleted after its last use, so that a checker holds only what is live.
    pub(crate) fn write(
        mut self,
        log: &Log,
        last: Step,
        budget: &Budget,
    ) -> Result<(), ProofError> {
        match self.language {
            _ if self.joint.is_some_and(|joint| joint.steps > 0) => {}
            Language::Flat(top) => writeln!(self.out, "p flat {top}")?,
            Language::Switched => writeln!(self.out, "p switched")?,
        }
        for clause in self.joint.iter().flat_map(|joint| &joint.spent) {
            writeln!(self.out, "delete {}", clause.number)?;
        }
        let ending = self.ending()?;
        let (mut uses, mut spent) = (log.uses(last), Vec::new());
        for step in log.given..last + Step::from(!log.is_cut) {
            if uses[step as usize] == 0 {
                continue;
            }
            let record = log.get(step);
            budget.spend(8 * (record.words.len() + record.hints.len()))?;
            let is_followed = step < last || !ending.is_empty();
            for premise in record
                .premises()
                .filter(|premise| (log.given..CLAUSE).contains(premise) && is_followed)
            {
                uses[premise as usize] -= 1;
                spent.extend((uses[premise as usize] == 0).then_some(premise));
            }
            self.step(step, &record, &ending, log)?;
            // A checker takes what follows the first empty clause for the next theory's proof.
            if record.words.is_empty()
                && ending.is_empty()
                && !matches!(record.claim, Claim::OtherSide | Claim::Rule(_))
            {
                break;
            }
            if !spent.is_empty() {
                write!(self.out, "delete")?;
                spent.drain(..).try_for_each(|old| self.name(old, log))?;
                writeln!(self.out)?;
            }
        }
        if log.is_cut && self.joint.is_none() {
            log.get(last)
                .hints
                .iter()
                .try_for_each(|goal| writeln!(self.out, "goal {}", goal + 1))?;
        }
        Ok(self.out.flush()?)
    }

    /// The text of the inequalities that join every claim.
    fn ending(&self) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        if let Some(Joint { space, unless, .. }) = self.joint {
            let (out, scales) =
                (io::BufWriter::new(&mut text as &mut dyn Write), FxHashMap::default());
            let mut writer =
                Writer { language: self.language, original: &|x| x, scales, out, joint: None };
            writer.claim(Claim::of(*space), &Vec::from_iter(words(*space, unless)))?;
            writer.out.flush()?;
        }
        Ok(text)
    }

    fn number(&self, step: Step) -> u32 {
        self.joint.map_or(step + 1, |joint| joint.number(step))
    }

    fn name(&mut self, step: Step, log: &Log) -> io::Result<()> {
        match step {
            NEGATION => write!(self.out, " n1"),
            OBJECTIVE => write!(self.out, " o"),
            SWITCH.. => write!(self.out, " w{}", step - SWITCH + 1),
            CLAUSE.. => write!(self.out, " c{}", step - CLAUSE + 1),
            _ if step >= log.given => write!(self.out, " {}", self.number(step)),
            _ => match self.joint.map(|joint| joint.given[step as usize]) {
                None => write!(self.out, " g{}", step + 1),
                Some(Some(number)) => write!(self.out, " {number}"),
                // The claim's own negation supposes the cube.
                Some(None) => Ok(()),
            },
        }
    }

    fn step(
        &mut self,
        step: Step,
        record: &LoggedStep<'_>,
        ending: &[u8],
        log: &Log,
    ) -> io::Result<()> {
        match record.claim {
            Claim::OtherSide => return Ok(()),
            Claim::Split => return self.split(step, record.words),
            _ => write!(self.out, "{} claim", self.number(step))?,
        }
        self.claim(record.claim, record.words)?;
        if !ending.is_empty()
            && (!record.words.is_empty() || matches!(record.claim, Claim::Rule(_)))
        {
            write!(self.out, " or")?;
        }
        self.out.write_all(ending)?;
        write!(self.out, " by")?;
        record.hints.iter().try_for_each(|&hint| self.name(hint, log))?;
        let scales = record.sum().filter_map(|(premise, _)| self.scales.get(&premise));
        let common = scales.fold(BigUint::one(), |common, scale| common.lcm(scale));
        for (place, (premise, digits)) in record.sum().enumerate() {
            let start = if place == 0 { " sum" } else { "" };
            match digits {
                _ if !common.is_one() => {
                    let stretch =
                        self.scales.get(&premise).map_or(common.clone(), |scale| &common / scale);
                    write!(self.out, "{start} {}", BigUint::from_slice(digits) * stretch)?
                }
                [factor] => write!(self.out, "{start} {factor}")?,
                _ => write!(self.out, "{start} {}", BigUint::from_slice(digits))?,
            }
            self.name(premise, log)?;
        }
        writeln!(self.out)
    }

    fn split(&mut self, step: Step, words: &[u32]) -> io::Result<()> {
        write!(self.out, "{} split", self.number(step))?;
        let entries = words.as_chunks::<3>().0;
        for (place, &[unknown, low, high]) in entries.iter().enumerate() {
            let number = i64::from(high) << 32 | i64::from(low);
            match place + 1 == entries.len() {
                true => writeln!(self.out, " >= {number}")?,
                false => write!(self.out, " {number} x{}", (self.original)(unknown) + 1)?,
            }
        }
        Ok(())
    }

    fn claim(&mut self, claim: Claim, words: &[u32]) -> io::Result<()> {
        let top = if let Language::Flat(top) = self.language { i64::from(top) } else { 1 };
        let pairs = words.as_chunks::<2>().0;
        if let Claim::Rule(losses) = claim {
            let (losses, premise) = pairs.split_at(losses as usize);
            let head = losses.iter().map(|&[view, weight]| (!literal(view), i64::from(weight)));
            if !premise.is_empty() {
                let group =
                    premise.iter().map(|&[view, weight]| (literal(view), -i64::from(weight)));
                self.inequality(head.clone().chain(group), ">=", 0, top)?;
                write!(self.out, " or")?;
            }
            return self.inequality(head, ">=", top, top);
        }
        let parts = if claim == Claim::Booleans { words.chunks(1) } else { words.chunks(2) };
        for (place, part) in parts.enumerate() {
            write!(self.out, "{}", if place == 0 { "" } else { " or" })?;
            let view = literal(part[0]);
            let (steps, value, relation) = match claim {
                Claim::Points(steps) => (steps, part[1], ">="),
                Claim::Intervals(halves) => {
                    (halves / 2, part[1] / 2, [">=", ">"][part[1] as usize % 2])
                }
                _ => {
                    self.boolean(view)?;
                    continue;
                }
            };
            let common = top.gcd(&steps.into());
            let term = (view, i64::from(steps) / common);
            self.inequality([term].into_iter(), relation, i64::from(value) * (top / common), top)?;
        }
        Ok(())
    }

    fn boolean(&mut self, view: Literal) -> io::Result<()> {
        let (letter, number) = match view.variable() {
            own @ ..SPLIT => ('b', own + 1),
            split => ('s', self.number(split % SPLIT)),
        };
        match view.is_negative() {
            true => write!(self.out, " -1 {letter}{number} >= 0"),
            false => write!(self.out, " 1 {letter}{number} >= 1"),
        }
    }

    /// Writes that a weighted sum of literals reaches `least`, where ¬x is `top` − x.
    fn inequality(
        &mut self,
        terms: impl Iterator<Item = (Literal, i64)>,
        relation: &str,
        mut least: i64,
        top: i64,
    ) -> io::Result<()> {
        for (view, weight) in terms {
            least -= if view.is_negative() { weight * top } else { 0 };
            let coefficient = if view.is_negative() { -weight } else { weight };
            write!(self.out, " {coefficient} x{}", (self.original)(view.variable()) + 1)?;
        }
        write!(self.out, " {relation} {least}")
    }
}
