//! Regular signed clauses, and the `.scnf` format.

use std::io::{self, Write};
use std::sync::Arc;

use super::{Element, Lattice};
use crate::logic::base::building::{require, span, variables_of};
use crate::logic::base::digest::Digest;
use crate::logic::base::dimacs::{self, Scanner};
use crate::logic::base::random::Random;
use crate::logic::base::{BadClause, Literal};
use crate::text::{InputError, Source};

/// `x ⊒ element` where the literal is positive, and `x ⊑ element` where it is negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Atom {
    pub(super) literal: Literal,
    pub(super) element: Element,
}

/// A conjunction of clauses of regular signed atoms.
#[derive(Clone, Debug)]
pub struct SignedCnf {
    pub(super) lattice: Arc<Lattice>,
    pub(super) variables: u32,
    pub(super) atoms: Vec<Atom>,
    ends: Vec<u32>,
}

impl SignedCnf {
    /// No clauses over `variables` variables. Adding a clause adds the variables that it needs.
    pub fn new(lattice: Arc<Lattice>, variables: u32) -> Self {
        Self { lattice, variables, atoms: Vec::new(), ends: Vec::new() }
    }

    /// Adds a disjunction of atoms: `x ⊒ element` for a positive literal, and `x ⊑ element` for a negative.
    pub fn add_clause(&mut self, atoms: &[(Literal, Element)]) -> Result<(), BadClause> {
        let top = self.lattice.top();
        require(atoms.iter().all(|atom| atom.1 <= top), || {
            format!("the elements run from 0 to {top}")
        })?;
        let variables = variables_of(atoms.iter().map(|atom| atom.0), self.atoms.len())?;
        self.variables = self.variables.max(variables);
        self.add_atoms(atoms.iter().map(|&(literal, element)| Atom { literal, element }));
        Ok(())
    }

    /// Reads an `.scnf` file.
    pub fn read(source: &Source, lattice: Arc<Lattice>) -> Result<Self, InputError> {
        let mut signed = Self::new(lattice, 0);
        signed.variables = dimacs::read(source, "scnf", &mut signed)?;
        Ok(signed)
    }

    /// Clauses of two distinct variables, each with a uniform sign among those that some element
    /// fails. The lattice has two elements or more. The order of the draws is part of every stored
    /// campaign.
    pub(crate) fn random(
        random: &mut Random,
        lattice: Arc<Lattice>,
        variables: u32,
        clauses: u32,
    ) -> Self {
        let signs = 2 * lattice.top();
        let mut signed = Self::new(lattice, variables);
        for _ in 0..clauses {
            let mut drawn = [0; 2];
            random.distinct(variables, &mut drawn);
            signed.add_atoms(drawn.map(|variable| {
                let sign = random.below(signs);
                let downward = sign & 1 == 1;
                Atom {
                    literal: Literal::new(variable, downward),
                    element: sign / 2 + u32::from(!downward),
                }
            }));
        }
        signed
    }

    pub(super) fn add_atoms(&mut self, atoms: impl IntoIterator<Item = Atom>) {
        self.atoms.extend(atoms);
        self.ends.push(self.atoms.len() as u32);
    }

    /// Each clause, as a range of `atoms`.
    pub(super) fn clauses(&self) -> impl ExactSizeIterator<Item = std::ops::Range<usize>> {
        let mut start = 0;
        self.ends.iter().map(move |&end| std::mem::replace(&mut start, end as usize)..end as usize)
    }

    /// The clauses at those of these places that exist.
    pub(crate) fn select(&self, places: &[u32]) -> Self {
        let mut subset = Self::new(self.lattice.clone(), self.variables);
        for range in places.iter().filter_map(|&place| span(&self.ends, place as usize)) {
            subset.add_atoms(self.atoms[range].iter().copied());
        }
        subset
    }

    /// The truth values.
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// The numbers of variables and of clauses.
    pub fn size(&self) -> (u32, usize) {
        (self.variables, self.ends.len())
    }

    /// Whether every clause has a true atom.
    pub fn is_satisfied_by(&self, values: &[Element]) -> bool {
        let holds = |atom: &Atom| match values[atom.literal.variable() as usize] {
            value if atom.literal.is_negative() => self.lattice.le(value, atom.element),
            value => self.lattice.le(atom.element, value),
        };
        values.len() == self.variables as usize
            && values.iter().all(|&value| value < self.lattice.size)
            && self.clauses().all(|clause| self.atoms[clause].iter().any(holds))
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "p scnf {} {}", self.variables, self.ends.len())?;
        for clause in self.clauses() {
            for atom in &self.atoms[clause] {
                let sign = if atom.literal.is_negative() { "<=" } else { ">=" };
                write!(
                    out,
                    "{}{sign}{} ",
                    atom.literal.variable() + 1,
                    self.lattice.name(atom.element)
                )?;
            }
            writeln!(out, "0")?;
        }
        Ok(())
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.words([self.variables]);
        digest
            .words(self.atoms.iter().flat_map(|atom| [atom.literal.index() as u32, atom.element]));
        digest.words(self.ends.iter().copied());
    }
}

impl dimacs::Clauses for SignedCnf {
    fn read_term(&mut self, scanner: &mut Scanner<'_>) -> Result<(), InputError> {
        let start = scanner.position();
        let variable = scanner.literal()?;
        if variable.is_negative() {
            return Err(scanner.error_at(
                start,
                "a signed atom has no minus sign; write it like 1>=Both or 2<=None",
            ));
        }
        scanner.skip_spaces();
        let downward = scanner.eat("<=") || scanner.eat("≤") || scanner.eat("⊑");
        if !(downward || scanner.eat(">=") || scanner.eat("≥") || scanner.eat("⊒")) {
            return Err(scanner.expected("`>=` or `<=` and an element"));
        }
        scanner.skip_spaces();
        let element =
            self.lattice.element(scanner.word()).map_err(|cause| scanner.error_at(start, cause))?;
        self.atoms.push(Atom { literal: variable.negated_if(downward), element });
        Ok(())
    }

    fn end_clause(&mut self) {
        self.add_atoms([]);
    }
}
