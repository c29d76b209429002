//! The reading rules that `.cnf`, `.lcnf` and `.scnf` files share.
//!
//! Each format supplies only the reading of one term. The header's numbers are compared with what
//! follows and never size anything.

use super::limits::{MAX_LITERALS, MAX_VARIABLES};
use super::literal::Literal;
use crate::text::{InputError, Source, excerpt};

/// The most literals in one clause. It keeps every sum over a clause within 64 bits.
pub(crate) const MAX_CLAUSE_LITERALS: usize = 10_000_000;

/// A problem that is being read.
pub(crate) trait Clauses {
    /// Reads one term, which starts at the scanner's position.
    fn read_term(&mut self, scanner: &mut Scanner<'_>) -> Result<(), InputError>;
    fn end_clause(&mut self);
}

/// Reads a file of the kind `kind` into `clauses`, and returns the declared number of variables.
pub(crate) fn read(
    source: &Source,
    kind: &str,
    clauses: &mut impl Clauses,
) -> Result<u32, InputError> {
    let mut scanner = Scanner::new(source);
    let declared = scanner.header(kind)?;
    let (mut count, mut open) = (0u64, None);
    while scanner.skip_blanks() {
        let start = scanner.position;
        if scanner.word_is_zero() {
            scanner.position += 1;
            if open.is_none() && count >= declared && !scanner.skip_blanks() {
                break; // One stray final 0.
            }
            clauses.end_clause();
            (count, open, scanner.in_clause) = (count + 1, None, 0);
        } else {
            clauses.read_term(&mut scanner)?;
            open = Some(start);
        }
    }
    if let Some(offset) = open {
        source.truncated(offset, "the last clause does not end in 0")?;
        clauses.end_clause();
        count += 1;
    }
    let tally = format!("the header declares {declared} clauses, but the file has {count}");
    let end = source.text()[..scanner.position].trim_end().len();
    if count < declared {
        source.truncated(end, &tally)?;
    }
    if count > declared {
        source.warn(source.error_at(end, format!("{tally}; all of them were read")));
    }
    Ok(scanner.variables)
}

/// The kind that a file's `p` line names, in lower case.
pub(crate) fn kind(source: &Source) -> Option<String> {
    let mut scanner = Scanner::new(source);
    scanner.skip_blanks();
    let mut words = scanner.rest_of_line().split_whitespace();
    words.next().filter(|p| p.eq_ignore_ascii_case("p")).and(words.next()).map(str::to_lowercase)
}

impl Source {
    /// An error on the line where a clause, counted from 1, starts in a file that has been read.
    pub fn error_in_clause(&self, number: usize, cause: impl Into<String>) -> InputError {
        let (mut scanner, mut current) = (Scanner::new(self), 1);
        scanner.skip_blanks();
        scanner.position += scanner.rest_of_line().len();
        while scanner.skip_blanks() && current < number {
            current += usize::from(scanner.word() == "0");
        }
        self.error_at(scanner.position, cause)
    }
}

pub(crate) struct Scanner<'a> {
    source: &'a Source,
    bytes: &'a [u8],
    position: usize,
    variables: u32,
    in_clause: usize,
    in_file: u64,
}

impl<'a> Scanner<'a> {
    fn new(source: &'a Source) -> Self {
        Self {
            source,
            bytes: source.text().as_bytes(),
            position: 0,
            variables: 0,
            in_clause: 0,
            in_file: 0,
        }
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn error_at(&self, offset: usize, cause: impl Into<String>) -> InputError {
        self.source.error_at(offset, cause)
    }

    /// An error that quotes the word at the scanner's position.
    pub(crate) fn expected(&self, what: &str) -> InputError {
        let found = match self.rest_of_line().split_whitespace().next() {
            Some(word) => format!("`{}`", excerpt(word)),
            None => "the end of the line".into(),
        };
        self.error_at(self.position, format!("expected {what}, found {found}"))
    }

    fn rest_of_line(&self) -> &'a str {
        self.source.text()[self.position..].split('\n').next().unwrap_or_default()
    }

    fn header(&mut self, kind: &str) -> Result<u64, InputError> {
        self.skip_blanks();
        let line = self.rest_of_line();
        let error = |cause| self.error_at(self.position, cause);
        let words: Vec<&str> = line.split_whitespace().take(5).collect();
        let digits = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
        let (variables, clauses) = match words[..] {
            [p, found, variables, clauses]
                if p.eq_ignore_ascii_case("p")
                    && found.eq_ignore_ascii_case(kind)
                    && digits(variables)
                    && digits(clauses) =>
            {
                (variables.parse().ok().filter(|&n| n <= MAX_VARIABLES), clauses.parse().ok())
            }
            [] => {
                return Err(error(format!(
                    "the file is empty; it must start with `p {kind} VARIABLES CLAUSES`"
                )));
            }
            _ => {
                return Err(error(format!(
                    "expected the header `p {kind} VARIABLES CLAUSES`, found `{}`",
                    excerpt(line)
                )));
            }
        };
        let variables = variables.ok_or_else(|| {
            error(format!("the header declares more than the limit of {MAX_VARIABLES} variables"))
                .too_large()
        })?;
        let clauses = clauses.ok_or_else(|| {
            error("the header's number of clauses is too large".into()).too_large()
        })?;
        self.variables = variables;
        self.position += line.len();
        Ok(clauses)
    }

    /// Skips white space and comments. Returns whether any input is left.
    #[inline]
    pub(crate) fn skip_blanks(&mut self) -> bool {
        loop {
            match self.bytes.get(self.position) {
                Some(byte) if byte.is_ascii_whitespace() => self.position += 1,
                Some(b'c' | b'C')
                    if self.starts_line() || self.in_clause == 0 && self.ends_word(1) =>
                {
                    self.position += self.rest_of_line().len();
                }
                // SATLIB closes its files with `%` and `0`.
                Some(b'%')
                    if self.source.text()[self.position + 1..]
                        .trim()
                        .trim_matches('0')
                        .is_empty() =>
                {
                    return false;
                }
                next => return next.is_some(),
            }
        }
    }

    fn starts_line(&self) -> bool {
        let before =
            self.bytes[..self.position].iter().rev().find(|byte| !matches!(byte, b' ' | b'\t'));
        before.is_none_or(|&byte| byte == b'\n')
    }

    #[inline]
    fn ends_word(&self, ahead: usize) -> bool {
        self.bytes.get(self.position + ahead).is_none_or(u8::is_ascii_whitespace)
    }

    #[inline]
    pub(crate) fn word_is_zero(&self) -> bool {
        self.bytes.get(self.position) == Some(&b'0') && self.ends_word(1)
    }

    /// Steps over `text` if it comes next.
    #[inline]
    pub(crate) fn eat(&mut self, text: &str) -> bool {
        let found = self.bytes[self.position..].starts_with(text.as_bytes());
        self.position += if found { text.len() } else { 0 };
        found
    }

    /// Steps over this letter, in either case, and the spaces after it, if it starts a clause.
    #[inline]
    pub(crate) fn eat_mark(&mut self, letter: u8) -> bool {
        let found = self.in_clause == 0 && self.bytes[self.position].eq_ignore_ascii_case(&letter);
        if found {
            self.position += 1;
            self.skip_spaces();
        }
        found
    }

    /// The number of variables that the header declares.
    pub(crate) fn variables(&self) -> u32 {
        self.variables
    }

    /// Counts the literals that the last one will become, against the limit for a file.
    pub(crate) fn count_literals(&mut self, count: u64) -> Result<(), InputError> {
        self.in_file += count;
        if self.in_file <= MAX_LITERALS {
            return Ok(());
        }
        let cause = format!("as clauses, this would pass the limit of {MAX_LITERALS} literals");
        Err(self.error_at(self.position, cause).too_large())
    }

    /// Skips white space within the line.
    pub(crate) fn skip_spaces(&mut self) {
        while self.eat(" ") || self.eat("\t") {}
    }

    /// Everything up to the next white space.
    pub(crate) fn word(&mut self) -> &'a str {
        let start = self.position;
        while !self.ends_word(0) {
            self.position += 1;
        }
        &self.source.text()[start..self.position]
    }

    /// Fails unless a word ends here.
    #[inline]
    pub(crate) fn end_word(&self) -> Result<(), InputError> {
        if self.ends_word(0) { Ok(()) } else { Err(self.expected("a space")) }
    }

    /// Digits, as a number that stops growing at `u64::MAX`.
    #[inline]
    pub(crate) fn number(&mut self) -> Option<u64> {
        let (start, mut number) = (self.position, 0u64);
        while let Some(digit @ b'0'..=b'9') = self.bytes.get(self.position) {
            number = number.saturating_mul(10).saturating_add(u64::from(digit - b'0'));
            self.position += 1;
        }
        (self.position > start).then_some(number)
    }

    /// A signed variable number within the declared range.
    #[inline]
    pub(crate) fn literal(&mut self) -> Result<Literal, InputError> {
        let start = self.position;
        let negative = self.eat("-") || self.eat("−");
        if !negative {
            self.eat("+");
        }
        let Some(number) = self.number() else {
            self.position = start;
            return Err(self.expected("a literal such as 3 or -3"));
        };
        (self.in_clause, self.in_file) = (self.in_clause + 1, self.in_file + 1);
        let in_range = (1..=u64::from(self.variables)).contains(&number);
        if in_range && self.in_clause <= MAX_CLAUSE_LITERALS && self.in_file <= MAX_LITERALS {
            return Ok(Literal::new(number as u32 - 1, negative));
        }
        let cause = if in_range {
            format!(
                "more than the limit of {MAX_CLAUSE_LITERALS} literals in a clause, or {MAX_LITERALS} in a file"
            )
        } else {
            let written = excerpt(&self.source.text()[start..self.position]);
            format!(
                "the literal {written} is outside the header's variables, 1 to {}",
                self.variables
            )
        };
        let error = self.error_at(start, cause);
        Err(if in_range { error.too_large() } else { error })
    }
}
