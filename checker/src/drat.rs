//! DRAT proofs, in text or binary form, checked from the first step on.

use phaselab_logic::boolean::Cnf;

use crate::Outcome;
use crate::clauses::Clauses;
use crate::words::Words;

/// Reads steps until unit propagation alone refutes the clauses.
pub(crate) fn replay(cnf: &Cnf, words: &mut Words<'_>) -> Outcome<()> {
    let mut clauses = Clauses::default();
    for clause in cnf.clauses() {
        clause.iter().for_each(|literal| clauses.push_literal(literal.to_dimacs()));
        clauses.add();
        words.spend(clause.len())?;
    }
    let read = if words.turn_binary()? { read_binary } else { read_text };
    let mut step = 0u64;
    while !clauses.is_refuted {
        step += 1;
        let in_step = |cause: String| format!("step {step}: {cause}");
        match read(words, &mut clauses).map_err(in_step)? {
            None => return Err("the proof ends before it reaches the empty clause".into()),
            Some(Step::Delete) => clauses.delete(),
            Some(Step::Add) if clauses.is_redundant(words)? => clauses.add(),
            Some(Step::Add) => {
                return Err(in_step(
                    "the clause follows neither by unit propagation nor as a RAT".into(),
                ));
            }
        }
    }
    Ok(())
}

enum Step {
    Add,
    Delete,
}

const CUT_SHORT: &str = "the proof ends inside a clause";

fn read_text(words: &mut Words<'_>, clauses: &mut Clauses) -> Outcome<Option<Step>> {
    let has_word =
        |words: &mut Words<'_>| Ok::<_, String>(!words.word().is_empty() || words.next_line()?);
    if !has_word(words)? {
        return Ok(None);
    }
    let step = if words.take("d")? { Step::Delete } else { Step::Add };
    while has_word(words)? {
        match words.parse("a literal")? {
            0 => return Ok(Some(step)),
            literal => clauses.push_literal(literal),
        }
    }
    Err(CUT_SHORT.into())
}

fn read_binary(words: &mut Words<'_>, clauses: &mut Clauses) -> Outcome<Option<Step>> {
    let step = match words.byte()? {
        None => return Ok(None),
        Some(b'a') => Step::Add,
        Some(b'd') => Step::Delete,
        Some(other) => return Err(format!("expected `a` or `d`, but found the byte {other}")),
    };
    // A literal is twice its variable, plus 1 if negative, in groups of seven bits from the lowest.
    let (mut code, mut shift) = (0u64, 0);
    while let Some(byte) = words.byte()? {
        code |= u64::from(byte & 127) << shift;
        let variable = i32::try_from(code / 2).ok().filter(|_| shift < 35);
        let variable = variable.ok_or("a literal is too large")?;
        match code {
            _ if byte > 127 => shift += 7,
            0 => return Ok(Some(step)),
            _ => {
                clauses.push_literal(if code % 2 == 0 { variable } else { -variable });
                (code, shift) = (0, 0);
            }
        }
    }
    Err(CUT_SHORT.into())
}
