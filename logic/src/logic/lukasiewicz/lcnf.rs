//! The `.lcnf` file format.

use std::io::{self, Write};

use super::form::{Form, Term};
use crate::logic::base::dimacs::{self, Scanner};
use crate::logic::base::{Literal, MAX_POWER};
use crate::text::{InputError, Source};

impl Form {
    /// Reads an `.lcnf` file.
    pub fn read(source: &Source) -> Result<Self, InputError> {
        let mut form = Self::default();
        form.variables = dimacs::read(source, "lcnf", &mut form)?;
        Ok(form)
    }

    /// Writes an `.lcnf` file. It fails on the multiples that [`Form::for_solving`] makes.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "p lcnf {} {}", self.variables, self.clauses().len())?;
        for clause in self.clauses() {
            for term in clause {
                match term {
                    Term::Literal(literal) => write!(out, "{literal} ")?,
                    Term::Power(literal, exponent) if exponent <= MAX_POWER => {
                        write!(out, "{literal}^{exponent} ")?
                    }
                    Term::Negated(group) => {
                        let group: Vec<String> = group.iter().map(Literal::to_string).collect();
                        write!(out, "-({}) ", group.join(" "))?;
                    }
                    _ => return Err(io::Error::other("an .lcnf file cannot hold a multiple or Δ")),
                }
            }
            writeln!(out, "0")?;
        }
        Ok(())
    }
}

impl dimacs::Clauses for Form {
    fn read_term(&mut self, scanner: &mut Scanner<'_>) -> Result<(), InputError> {
        let start = scanner.position();
        if scanner.eat("-(") || scanner.eat("−(") {
            self.push(Term::Negated(&read_group(scanner, start)?));
        } else {
            let literal = scanner.literal()?;
            let exponent = if scanner.eat("^") { read_exponent(scanner)? } else { 1 };
            self.push(Term::Power(literal, exponent));
        }
        scanner.end_word()
    }

    fn end_clause(&mut self) {
        Form::end_clause(self);
    }
}

fn read_group(scanner: &mut Scanner<'_>, start: usize) -> Result<Vec<Literal>, InputError> {
    let mut group = Vec::new();
    loop {
        if !scanner.skip_blanks() || scanner.word_is_zero() {
            return Err(scanner.error_at(start, "the group `-(` is never closed; add `)`"));
        }
        if scanner.eat("-(") {
            return Err(scanner
                .error_at(scanner.position(), "a group holds only literals, never another group"));
        }
        if !group.is_empty() && scanner.eat(")") {
            return Ok(group);
        }
        group.push(scanner.literal()?);
        if scanner.eat(")") {
            return Ok(group);
        }
        if scanner.eat("^") {
            return Err(scanner.error_at(start, "a group holds only literals, never a power"));
        }
        scanner.end_word()?;
    }
}

fn read_exponent(scanner: &mut Scanner<'_>) -> Result<u32, InputError> {
    let exponent = scanner.number().ok_or_else(|| scanner.expected("a whole number after `^`"))?;
    match u32::try_from(exponent) {
        Ok(exponent @ 1..=MAX_POWER) => Ok(exponent),
        _ => {
            Err(scanner
                .error_at(scanner.position(), format!("a power must be from 1 to {MAX_POWER}")))
        }
    }
}
