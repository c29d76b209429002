//! DRAT proofs, in text or binary form, checked from the first step on. A text may also have [sums of
//! parities](crate::parity).

use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;
use phaselab_logic::pieces::{Condition, Space};
use rustc_hash::FxHashMap;

use crate::clauses::Clauses;
use crate::numbers::Step;
use crate::piece::Claim;
use crate::words::Words;
use crate::{Outcome, parity};

/// Reads steps until unit propagation alone refutes the clauses. Unless the proof `is_last`, it then goes on
/// to the empty clause, after which the next one starts.
pub(crate) fn replay(cnf: &Cnf, words: &mut Words<'_>, is_last: bool) -> Outcome<()> {
    let mut clauses = premises(cnf.clauses(), words)?;
    let (mut step, mut has_ended) = (0, false);
    while !clauses.is_refuted() {
        step += 1;
        has_ended = follow(step, &mut clauses, words)?;
    }
    while !is_last && !has_ended {
        if starts_sum(words)? {
            has_ended = parity::list(words)?.is_empty();
            while !parity::list(words)?.is_empty() {}
        } else {
            let mut is_empty = true;
            has_ended =
                read(words, |_| is_empty = false)?.is_none_or(|step| is_empty && step == Step::Add);
        }
    }
    Ok(())
}

/// Checks a text about a piece. For a cut it ends with `names`, pairs of variables, and 0. The second of each pair then
/// stands for the first, as it does once a symmetry is broken, and propagation must show the problem, the cube and the
/// goals. So a model of the steps' clauses gives a model of all those.
pub(crate) fn replay_piece(cnf: &Cnf, claim: &Claim, words: &mut Words<'_>) -> Outcome<()> {
    if claim.space.is_some_and(|space| space != Space::Clauses) {
        return Err("the piece is not one of Boolean clauses".into());
    }
    let literals = |clauses: &[Vec<Condition>]| -> Vec<Vec<Literal>> {
        clauses.iter().map(|clause| clause.iter().map(|part| part.view).collect()).collect()
    };
    let (given, goals) = (literals(&claim.given), claim.goals.as_deref().map(literals));
    let mut clauses = premises(cnf.clauses().chain(given.iter().map(Vec::as_slice)), words)?;
    let mut step = 0;
    while !clauses.is_refuted() {
        if let Some(goals) = &goals
            && words.has_word()?
            && words.take("names")?
        {
            let others = given[..claim.depth].iter().chain(goals).map(Vec::as_slice);
            return show_renamed(cnf.clauses().chain(others), &mut clauses, words);
        }
        step += 1;
        follow(step, &mut clauses, words)?;
    }
    Ok(())
}

fn show_renamed<'a>(
    goals: impl Iterator<Item = &'a [Literal]>,
    clauses: &mut Clauses,
    words: &mut Words<'_>,
) -> Outcome<()> {
    let pairs = parity::list(words)?;
    let names = FxHashMap::from_iter(pairs.as_chunks().0.iter().map(|&[old, new]| (old, new)));
    let renamed = |literal: &Literal| {
        let number = literal.to_dimacs();
        names.get(&number.abs()).map_or(number, |name| name * number.signum())
    };
    for goal in goals {
        if !clauses.implies(goal.iter().map(renamed), words)? {
            let goal = Vec::from_iter(goal.iter().map(ToString::to_string)).join(" ");
            return Err(format!("the cut rests on the clause `{goal}`, which has not been shown"));
        }
    }
    Ok(())
}

fn premises<'a>(
    all: impl Iterator<Item = &'a [Literal]>,
    words: &mut Words<'_>,
) -> Outcome<Clauses> {
    let mut clauses = Clauses::default();
    for clause in all {
        clause.iter().for_each(|literal| clauses.push_literal(literal.to_dimacs()));
        clauses.add(false);
        words.spend(clause.len())?;
    }
    Ok(clauses)
}

/// Checks one step, and says whether it is a sum that gives the empty clause.
fn follow(step: u64, clauses: &mut Clauses, words: &mut Words<'_>) -> Outcome<bool> {
    let in_step = |cause: String| format!("step {step}: {cause}");
    if starts_sum(words)? {
        let clause = parity::derive(clauses, words).map_err(in_step)?;
        clause.iter().for_each(|&literal| clauses.push_literal(literal));
        clauses.add(true);
        return Ok(clause.is_empty());
    }
    match read(words, |literal| clauses.push_literal(literal)).map_err(in_step)? {
        None => return Err("the proof ends before it reaches the empty clause".into()),
        Some(Step::Delete) => clauses.delete(),
        Some(Step::Add) if clauses.is_redundant(words)? => clauses.add(true),
        Some(Step::Add) => {
            return Err(in_step(
                "the clause follows neither by unit propagation nor as a RAT".into(),
            ));
        }
    }
    Ok(false)
}

fn starts_sum(words: &mut Words<'_>) -> Outcome<bool> {
    Ok(!words.is_binary() && words.has_word()? && words.take("x")?)
}

/// One step, whose literals go to `take`. `None` at the end.
fn read(words: &mut Words<'_>, take: impl FnMut(i32)) -> Outcome<Option<Step>> {
    let step = if words.is_binary() {
        words.binary_step()?
    } else if words.has_word()? {
        Some(if words.take("d")? { Step::Delete } else { Step::Add })
    } else {
        None
    };
    step.map(|step| words.list("a literal", take).map(|()| step)).transpose()
}
