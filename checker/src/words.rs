//! A proof as a stream of words, of which only one is in memory at a time.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, Read};
use std::str::FromStr;

use crate::{Failure, Outcome};

/// The most bytes in a word, and so the most digits in a number.
const LONGEST: usize = 1 << 20;
/// The work between two questions whether to stop.
const POLL_INTERVAL: usize = 1 << 14;

pub(crate) struct Words<'a> {
    input: &'a mut dyn BufRead,
    /// What was taken from `input` for a look ahead, and is still to be read.
    held: VecDeque<u8>,
    should_stop: &'a dyn Fn() -> bool,
    has_stopped: bool,
    work: usize,
    /// `None` in a binary proof.
    line: Option<u64>,
    /// The current word. It is empty at the end of a line.
    word: String,
}

fn cannot_read(error: io::Error) -> String {
    format!("cannot read the proof: {error}")
}

impl<'a> Words<'a> {
    pub(crate) fn new(input: &'a mut dyn BufRead, should_stop: &'a dyn Fn() -> bool) -> Self {
        if input.fill_buf().is_ok_and(|start| start.starts_with("\u{feff}".as_bytes())) {
            input.consume(3);
        }
        let (held, word) = Default::default();
        Self { input, held, should_stop, has_stopped: false, work: 0, line: Some(1), word }
    }

    pub(crate) fn failure(&self, cause: String) -> Failure {
        if self.has_stopped {
            Failure::Stopped
        } else {
            Failure::Rejected { line: self.line, cause }
        }
    }

    /// Notes some work, and fails if the caller wants the check to end.
    pub(crate) fn spend(&mut self, work: usize) -> Outcome<()> {
        self.work += work;
        if self.work > POLL_INTERVAL {
            (self.work, self.has_stopped) = (0, (self.should_stop)());
        }
        if self.has_stopped { Err(String::new()) } else { Ok(()) }
    }

    /// The next bytes, which are none only at the end.
    fn ahead(&mut self) -> Outcome<&[u8]> {
        if !self.held.is_empty() {
            return Ok(self.held.as_slices().0);
        }
        while self.input.fill_buf().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {}
        self.input.fill_buf().map_err(cannot_read)
    }

    fn consume(&mut self, count: usize) {
        if self.held.is_empty() { self.input.consume(count) } else { self.held.consume(count) }
    }

    /// The next `count` bytes, or fewer at the end. They are still to be read.
    pub(crate) fn peek(&mut self, count: usize) -> Outcome<&[u8]> {
        let missing = count.saturating_sub(self.held.len()) as u64;
        io::copy(&mut self.input.take(missing), &mut self.held).map_err(cannot_read)?;
        let held = self.held.make_contiguous();
        Ok(&held[..count.min(held.len())])
    }

    /// From here on, a failure has no line.
    pub(crate) fn turn_binary(&mut self) {
        self.line = None;
    }

    pub(crate) fn is_binary(&self) -> bool {
        self.line.is_none()
    }

    /// Whether a second reading of these bytes succeeds.
    pub(crate) fn reread(
        &mut self,
        mut bytes: &[u8],
        read: impl FnOnce(&mut Words<'_>) -> Outcome<()>,
    ) -> bool {
        let mut again = Words { line: self.line, ..Words::new(&mut bytes, self.should_stop) };
        let succeeds = read(&mut again).is_ok();
        self.has_stopped |= again.has_stopped;
        succeeds
    }

    pub(crate) fn byte(&mut self) -> Outcome<Option<u8>> {
        self.spend(1)?;
        let byte = self.ahead()?.first().copied();
        self.consume(byte.iter().len());
        Ok(byte)
    }

    /// Passes over the rest of this line, whatever it holds, and over its end.
    pub(crate) fn drop_line(&mut self) -> Outcome<()> {
        while self.byte()?.is_some_and(|byte| byte != b'\n') {}
        self.line = self.line.map(|line| line + 1);
        Ok(())
    }

    pub(crate) fn word(&self) -> &str {
        &self.word
    }

    /// Moves to the next word of this line.
    pub(crate) fn advance(&mut self) -> Outcome<()> {
        let mut word = std::mem::take(&mut self.word);
        word.clear();
        loop {
            let ahead = self.ahead()?;
            let is_blank = |byte: &&u8| word.is_empty() && matches!(byte, b' ' | b'\t' | b'\r');
            let blanks = ahead.iter().take_while(is_blank).count();
            let length = ahead[blanks..].iter().take_while(|b| !b.is_ascii_whitespace()).count();
            if word.len() + length > LONGEST {
                return Err(format!("a word has more than {LONGEST} characters"));
            }
            word.extend(ahead[blanks..][..length].iter().map(|&byte| char::from(byte)));
            let is_whole = ahead.is_empty() || blanks + length < ahead.len();
            self.consume(blanks + length);
            self.spend(blanks + length)?;
            if is_whole {
                self.word = word;
                return Ok(());
            }
        }
    }

    /// Passes over the rest of this line, but for its end.
    pub(crate) fn skip_line(&mut self) -> Outcome<()> {
        while !self.word.is_empty() {
            self.advance()?;
        }
        Ok(())
    }

    /// From the end of a line, moves to the next word that is in no comment. False if there is none.
    pub(crate) fn next_line(&mut self) -> Outcome<bool> {
        loop {
            self.advance()?;
            if self.word.starts_with('c') {
                self.skip_line()?;
            } else if !self.word.is_empty() {
                return Ok(true);
            } else if self.byte()?.is_none() || self.ahead()?.is_empty() {
                return Ok(false);
            } else {
                self.line = self.line.map(|line| line + 1);
            }
        }
    }

    /// Whether this is the current word. If so, it moves on.
    pub(crate) fn take(&mut self, word: &str) -> Outcome<bool> {
        if self.word == word { self.advance().map(|()| true) } else { Ok(false) }
    }

    /// The current word as `what` it should be, and moves on.
    pub(crate) fn parse<T: FromStr>(&mut self, what: &str) -> Outcome<T> {
        let value = self.word.parse().map_err(|_| self.expected(what))?;
        self.advance().map(|()| value)
    }

    pub(crate) fn expected(&self, what: &str) -> String {
        match self.word.chars().take(30).collect::<String>() {
            found if found.is_empty() => format!("expected {what}, but the line ends"),
            found => format!("expected {what}, but found `{}`", found.escape_default()),
        }
    }
}
