//! DRAT proofs, in text or binary form, checked from the first step on. A text may also have [sums of
//! parities](crate::parity).

use phaselab_logic::boolean::Cnf;

use crate::clauses::Clauses;
use crate::numbers::Step;
use crate::words::Words;
use crate::{Outcome, parity};

/// Reads steps until unit propagation alone refutes the clauses. Unless the proof `is_last`, it then goes on
/// to the empty clause, after which the next one starts.
pub(crate) fn replay(cnf: &Cnf, words: &mut Words<'_>, is_last: bool) -> Outcome<()> {
    let mut clauses = Clauses::default();
    for clause in cnf.clauses() {
        clause.iter().for_each(|literal| clauses.push_literal(literal.to_dimacs()));
        clauses.add(false);
        words.spend(clause.len())?;
    }
    let (mut step, mut has_ended) = (0u64, false);
    while !clauses.is_refuted() {
        step += 1;
        let in_step = |cause: String| format!("step {step}: {cause}");
        if starts_sum(words)? {
            let clause = parity::derive(&mut clauses, words).map_err(in_step)?;
            clause.iter().for_each(|&literal| clauses.push_literal(literal));
            clauses.add(true);
            has_ended = clause.is_empty();
            continue;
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
