//! What the builders of clausal problems check.

use super::dimacs::MAX_CLAUSE_LITERALS;
use super::limits::{MAX_LITERALS, MAX_VARIABLES};
use super::literal::Literal;

/// Why a clause was not added. The problem is as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadClause(String);

pub(crate) fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<(), BadClause> {
    if holds { Ok(()) } else { Err(BadClause(cause())) }
}

/// How many variables a clause's literals need, if it may join the literals `held` so far.
pub(crate) fn variables_of(
    literals: impl Iterator<Item = Literal>,
    held: usize,
) -> Result<u32, BadClause> {
    let (count, variables) = literals
        .fold((0, 0), |(count, most), literal| (count + 1, most.max(literal.variable() + 1)));
    require(variables <= MAX_VARIABLES, || {
        format!("a problem has at most {MAX_VARIABLES} variables")
    })?;
    require(count <= MAX_CLAUSE_LITERALS && (held + count) as u64 <= MAX_LITERALS, || {
        format!("a clause has at most {MAX_CLAUSE_LITERALS} literals, and a problem {MAX_LITERALS}")
    })?;
    Ok(variables)
}

/// Where the clause at a place lies, among clauses that end at these offsets.
#[inline]
pub(crate) fn span(ends: &[u32], place: usize) -> Option<std::ops::Range<usize>> {
    let end = *ends.get(place)? as usize;
    Some(place.checked_sub(1).map_or(0, |before| ends[before] as usize)..end)
}
