//! Tells how a proof about Boolean clauses is written, from its start: DRAT or LRAT, in text or binary.
//!
//! Nothing here is trusted: a proof that is read in the wrong way is rejected, or is a proof that way too.

use phaselab_logic::boolean::Cnf;

use crate::words::Words;
use crate::{Outcome, drat, lrat};

/// A binary clause has a byte that no text has within this many, unless it repeats its literals.
const GLANCE: usize = 1024;
/// The most that is read ahead to tell LRAT from DRAT. What could still be either is DRAT.
const LONGEST_LOOK: usize = 1 << 26;

/// Comments, blank lines, a verdict, and the first lines of Glucose and PicoSAT.
const PREAMBLE: [&[u8]; 6] = [b"c", b"\n", b"\r\n", b"s ", b"o proof", b"%RUP"];
/// How the other formats that SAT solvers write begin.
const FOREIGN: [(&[u8], &str); 3] =
    [(b"o", "FRAT"), (b"pseudo-Boolean", "VeriPB"), (b"i ", "IDRUP")];

/// Checks a proof in any of the four forms. Unless it `is_last`, the next problem's proof follows it.
pub(crate) fn replay(cnf: &Cnf, words: &mut Words<'_>, is_last: bool) -> Outcome<()> {
    while words.peek(8).map(|start| PREAMBLE.iter().any(|line| start.starts_with(line)))? {
        words.drop_line()?;
    }
    let start = words.peek(GLANCE)?;
    if let Some((_, name)) = FOREIGN.iter().find(|(mark, _)| start.starts_with(mark)) {
        return Err(format!("this looks like {name}; have the solver write DRAT or LRAT"));
    }
    let is_lrat = if is_binary(start) {
        words.turn_binary();
        is_binary_lrat
    } else {
        is_text_lrat
    };
    let mut look = GLANCE;
    loop {
        let start = words.peek(look)?;
        match is_lrat(start, cnf.clauses().len() as u64) {
            Some(true) => return lrat::replay(cnf, words),
            None if start.len() < look => {
                // The whole proof has the shape of both.
                let whole = start.to_vec();
                let is_lrat = words.is_binary() && words.reread(&whole, |w| lrat::replay(cnf, w));
                return if is_lrat { Ok(()) } else { drat::replay(cnf, words, is_last) };
            }
            None if look < LONGEST_LOOK => look *= 4,
            _ => return drat::replay(cnf, words, is_last),
        }
    }
}

fn is_binary(start: &[u8]) -> bool {
    let lines = start.split(|&byte| byte == b'\n');
    let mut steps = lines.filter(|line| !line.trim_ascii_start().starts_with(b"c"));
    match start {
        [b'a', ..] => true,
        [b'd', ..] => start.iter().any(|&byte| byte < b'\t') || !steps.all(<[u8]>::is_ascii),
        _ => false,
    }
}

/// A line of LRAT starts with a number, and has a `d` next or else two lists. `None` if it takes more to say.
fn is_text_lrat(start: &[u8], premises: u64) -> Option<bool> {
    let line = start.split_inclusive(|&byte| byte == b'\n').next()?;
    let mut words = str::from_utf8(line).unwrap_or_default().split_ascii_whitespace();
    let Some(id) = words.next().and_then(|word| word.parse::<u64>().ok()) else {
        return Some(false);
    };
    let is_lrat = words.clone().next() == Some("d")
        || id > premises && words.filter(|&word| word == "0").count() == 2;
    (is_lrat || line.ends_with(b"\n")).then_some(is_lrat)
}

/// In DRAT each list starts with a letter. In LRAT a lemma starts with a number beyond the problem's, and
/// its hints follow with no letter. The first list that suits only one of them decides.
fn is_binary_lrat(start: &[u8], premises: u64) -> Option<bool> {
    let mut are_hints = false;
    for list in start.split_inclusive(|&byte| byte == 0).filter(|list| list.ends_with(&[0])) {
        let length = list[1..].iter().take_while(|&&byte| byte > 127).count() + 1;
        let groups = list[1..].iter().take(length).rev();
        let first = groups.fold(0u64, |code, byte| code << 7 | u64::from(byte & 127));
        match (are_hints, list[0]) {
            (true, b'a' | b'd') => are_hints = false,
            (true, _) => return Some(true),
            (false, b'a') if first > premises => are_hints = true,
            (false, b'd') => {}
            (false, _) => return Some(false),
        }
    }
    None
}
