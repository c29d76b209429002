//! The lines of a DRAT proof, and the variables that it adds.
//!
//! A clause may be added if unit propagation shows it, or if it is part of the definition of a new variable that is
//! its first literal. See Wetzler, Heule and Hunt, "DRAT-trim" (2014).

use std::io::{self, Write};

use phaselab_logic::Literal;
use phaselab_logic::pieces::Condition;
use rustc_hash::FxHashMap;

use super::joint::Joint;

pub(crate) struct Drat<'a, 'w> {
    out: io::BufWriter<&'w mut dyn Write>,
    /// The problem's variable for one of the search, or for a new one.
    original: &'a dyn Fn(u32) -> u32,
    /// The variables so far.
    variables: u32,
    /// The variable that now stands for each of the search's, if [swaps](super::swaps) have replaced any.
    pub(super) names: Vec<u32>,
    /// The literals that join every clause, in the problem's variables and sorted, and their text.
    unless: Vec<Literal>,
    ending: String,
}

impl<'a, 'w> Drat<'a, 'w> {
    pub(crate) fn new(
        out: io::BufWriter<&'w mut dyn Write>,
        original: &'a dyn Fn(u32) -> u32,
        variables: u32,
    ) -> Self {
        Self {
            out,
            original,
            variables,
            names: Vec::new(),
            unless: Vec::new(),
            ending: "0\n".into(),
        }
    }

    /// Goes on with a joint proof.
    pub(super) fn join(&mut self, joint: &mut Joint) -> io::Result<()> {
        self.variables = self.variables.max(joint.variables);
        self.names = std::mem::take(&mut joint.names);
        let names = FxHashMap::from_iter(self.renamings());
        let named = |clause: &[Condition]| {
            let name = |view: Literal| {
                names
                    .get(&view.variable())
                    .map_or(view, |&name| Literal::new(name, view.is_negative()))
            };
            let mut literals = Vec::from_iter(clause.iter().map(|part| name(part.view)));
            literals.sort_unstable();
            literals.dedup();
            literals
        };
        let text = |literals: &[Literal]| {
            literals.iter().map(|l| format!("{l} ")).collect::<String>() + "0\n"
        };
        for clause in joint.spent.drain(..).map(|clause| named(&clause.conditions)) {
            if clause.len() > 1 && !clause.windows(2).any(|pair| pair[1] == !pair[0]) {
                write!(self.out, "d {}", text(&clause))?;
            }
        }
        self.unless = named(&joint.unless);
        self.ending = text(&self.unless);
        Ok(())
    }

    /// Leaves a joint proof to the next piece.
    pub(super) fn leave(&mut self, joint: &mut Joint) {
        (joint.variables, joint.names) = (self.variables, std::mem::take(&mut self.names));
    }

    /// Each of the problem's variables that another now stands for, and that other.
    fn renamings(&self) -> impl Iterator<Item = (u32, u32)> {
        let changed = (0..).zip(&self.names).filter(|&(own, &name)| own != name);
        changed.map(|(own, &name)| ((self.original)(own), (self.original)(name)))
    }

    /// Ends the proof of a cut that is checked alone.
    pub(super) fn write_names(&mut self) -> io::Result<()> {
        let pairs = self.renamings().map(|(own, name)| format!("{} {} ", own + 1, name + 1));
        let pairs: String = pairs.collect();
        writeln!(self.out, "names {pairs}0")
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

    fn spell(&self, own: &Literal) -> Literal {
        Literal::new((self.original)(own.variable()), own.is_negative())
    }

    fn is_added(&self, literal: Literal) -> bool {
        self.unless.binary_search(&literal).is_ok()
    }

    /// A clause that the added literals make a tautology is left out.
    pub(super) fn line(&mut self, start: &str, literals: &[Literal]) -> io::Result<()> {
        if !self.unless.is_empty() && literals.iter().any(|own| self.is_added(!self.spell(own))) {
            return Ok(());
        }
        self.out.write_all(start.as_bytes())?;
        for own in literals {
            let literal = self.spell(own);
            if !self.is_added(literal) {
                self.out.write_all(itoa::Buffer::new().format(literal.to_dimacs()).as_bytes())?;
                self.out.write_all(b" ")?;
            }
        }
        self.out.write_all(self.ending.as_bytes())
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
        let own = clause.iter().filter(|own| !self.is_added(self.spell(own))).take(2).count();
        if own + self.unless.len() > 1 { self.line("d ", clause) } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}
