//! The lists of numbers that DRAT and LRAT proofs are made of, in text or binary form.

use crate::Outcome;
use crate::words::Words;

const CUT_SHORT: &str = "the proof ends inside a clause";

/// Whether a step adds a clause or deletes some.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Add,
    Delete,
}

impl Words<'_> {
    /// Whether a text has any more, on this line or a later one.
    pub(crate) fn has_word(&mut self) -> Outcome<bool> {
        Ok(!self.word().is_empty() || self.next_line()?)
    }

    /// The letter that starts a binary step. `None` at the end.
    pub(crate) fn binary_step(&mut self) -> Outcome<Option<Step>> {
        match self.byte()? {
            None => Ok(None),
            Some(b'a') => Ok(Some(Step::Add)),
            Some(b'd') => Ok(Some(Step::Delete)),
            Some(other) => Err(format!("expected `a` or `d`, but found the byte {other}")),
        }
    }

    /// A binary number without a sign, in groups of seven bits from the lowest.
    pub(crate) fn code(&mut self, what: &str) -> Outcome<u64> {
        let mut code = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?.ok_or(CUT_SHORT)?;
            code |= u64::from(byte & 127) << shift;
            if byte < 128 {
                return Ok(code);
            }
        }
        Err(format!("{what} is too large"))
    }

    /// Hands over numbers up to the next 0. In binary, each is twice its size, plus 1 if negative.
    pub(crate) fn list<T>(&mut self, what: &str, mut take: impl FnMut(T)) -> Outcome<()>
    where
        T: TryFrom<i64> + std::str::FromStr + Default + PartialEq,
    {
        loop {
            let number = if self.is_binary() {
                let code = self.code(what)? as i64;
                let number = if code % 2 == 0 { code / 2 } else { -(code / 2) };
                number.try_into().map_err(|_| format!("{what} is too large"))?
            } else if self.has_word()? {
                self.parse(what)?
            } else {
                return Err(CUT_SHORT.into());
            };
            if number == T::default() {
                return Ok(());
            }
            take(number);
        }
    }
}
