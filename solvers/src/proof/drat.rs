//! The lines of a DRAT proof, and the variables that it adds.
//!
//! A clause may be added if unit propagation shows it, or if it is part of the definition of a new variable that is
//! its first literal. See Wetzler, Heule and Hunt, "DRAT-trim" (2014).

use std::io::{self, Write};

use phaselab_logic::Literal;

pub(crate) struct Drat<'a, 'w> {
    out: io::BufWriter<&'w mut dyn Write>,
    /// The problem's variable for one of the search, or for a new one.
    original: &'a dyn Fn(u32) -> u32,
    /// The variables so far.
    variables: u32,
    /// The variable that now stands for each of the search's, if [swaps](super::swaps) have replaced any.
    pub(super) names: Vec<u32>,
}

impl<'a, 'w> Drat<'a, 'w> {
    pub(crate) fn new(
        out: io::BufWriter<&'w mut dyn Write>,
        original: &'a dyn Fn(u32) -> u32,
        variables: u32,
    ) -> Self {
        Self { out, original, variables, names: Vec::new() }
    }

    pub(super) fn fresh(&mut self) -> Literal {
        self.variables += 1;
        Literal::positive(self.variables - 1)
    }

    /// What stands for a literal of the search.
    pub(super) fn name(&self, literal: Literal) -> Literal {
        let name = self.names.get(literal.variable() as usize);
        name.map_or(literal, |&name| Literal::new(name, literal.is_negative()))
    }

    pub(super) fn line(&mut self, start: &str, literals: &[Literal]) -> io::Result<()> {
        self.out.write_all(start.as_bytes())?;
        for own in literals {
            let literal = Literal::new((self.original)(own.variable()), own.is_negative());
            self.out.write_all(itoa::Buffer::new().format(literal.to_dimacs()).as_bytes())?;
            self.out.write_all(b" ")?;
        }
        self.out.write_all(b"0\n")
    }

    pub(super) fn add(&mut self, clause: &[Literal]) -> io::Result<()> {
        self.line("", clause)
    }

    /// Adds a clause that propagation shows once a literal has either value.
    pub(super) fn add_by_cases(&mut self, clause: &[Literal], case: Literal) -> io::Result<()> {
        if clause.iter().any(|literal| literal.variable() == case.variable()) {
            return self.add(clause);
        }
        let weaker = [clause, &[case]].concat();
        self.add(&weaker)?;
        self.add(clause)?;
        self.delete(&weaker)
    }

    /// A unit clause stays, since checkers differ on what deleting one means.
    pub(super) fn delete(&mut self, clause: &[Literal]) -> io::Result<()> {
        if clause.len() > 1 { self.line("d ", clause) } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}
