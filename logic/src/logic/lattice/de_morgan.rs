//! De Morgan algebras, and CNF over them.

use std::sync::Arc;

use super::signed::{Atom, SignedCnf};
use super::{Element, Kind, Lattice};
use crate::logic::base::{Literal, MAX_LITERALS};
use crate::logic::boolean::Cnf;
use crate::text::InputError;

/// A distributive lattice with a negation that is an involution and reverses the order.
#[derive(Clone, Debug)]
pub struct Algebra(Arc<Lattice>);

impl Algebra {
    /// `lattice` as an algebra, or the law that it breaks.
    pub fn new(lattice: Arc<Lattice>) -> Result<Self, InputError> {
        match &lattice.kind {
            Kind::Listed { negation: Err(broken), .. } => Err(broken.clone()),
            _ => Ok(Self(lattice)),
        }
    }

    /// The underlying lattice.
    pub fn lattice(&self) -> &Lattice {
        &self.0
    }

    /// ¬a
    #[inline]
    pub fn not(&self, a: Element) -> Element {
        match &self.0.kind {
            Kind::Listed { negation: Ok(negation), .. } => negation[a as usize],
            _ => self.0.top() - a,
        }
    }

    /// a ⊓ b
    pub fn meet(&self, a: Element, b: Element) -> Element {
        self.not(self.0.join(self.not(a), self.not(b)))
    }

    /// The involution on join-irreducibles for which j ⊑ ¬x exactly when neg(j) ⋢ x. That makes it
    /// the least element that is not below ¬j.
    pub fn neg(&self, j: Element) -> Element {
        match &self.0.kind {
            Kind::Chain => self.0.size - j,
            Kind::Powerset => j,
            Kind::Listed { .. } => {
                (0..self.0.size).find(|&x| !self.0.le(x, self.not(j))).unwrap_or(j)
            }
        }
    }
}

/// Clauses whose meet must reach an element of a De Morgan algebra.
#[derive(Clone, Debug)]
pub struct AlgebraCnf {
    /// The clauses. `x ∨ ¬x` is no tautology here.
    pub cnf: Cnf,
    /// The truth values.
    pub algebra: Algebra,
    /// The element that every clause must reach.
    pub at_least: Element,
}

impl AlgebraCnf {
    /// Whether the valuation gives every clause a value of at least `at_least`.
    pub fn is_satisfied_by(&self, values: &[Element]) -> bool {
        let lattice = self.algebra.lattice();
        let value = |literal: &Literal| match values[literal.variable() as usize] {
            element if literal.is_negative() => self.algebra.not(element),
            element => element,
        };
        values.len() == self.cnf.variables() as usize
            && values.iter().all(|&element| element < lattice.size)
            && self.cnf.clauses().all(|clause| {
                lattice
                    .le(self.at_least, clause.iter().map(value).fold(0, |a, b| lattice.join(a, b)))
            })
    }

    /// The signed formula with the same models (Theorem 19): a copy of each clause for each
    /// join-irreducible below `at_least`. The maximal ones imply the rest, so only they are used.
    pub fn to_signed(&self) -> Result<SignedCnf, String> {
        let lattice = self.algebra.lattice();
        let mut maximal: Vec<Element> = Vec::new();
        for j in
            lattice.join_irreducibles().into_iter().rev().filter(|&j| lattice.le(j, self.at_least))
        {
            if !maximal.iter().any(|&higher| lattice.le(j, higher)) {
                maximal.push(j);
            }
        }
        if (maximal.len() * self.cnf.literals().len()) as u64 > MAX_LITERALS {
            return Err(format!(
                "the signed formula would pass the limit of {MAX_LITERALS} literals; use the native solver"
            ));
        }
        let mut signed = SignedCnf::new(self.algebra.0.clone(), self.cnf.variables());
        for j in maximal {
            for clause in self.cnf.clauses() {
                signed.add_atoms(clause.iter().map(|&literal| Atom {
                    literal,
                    element: if literal.is_negative() { self.algebra.not(j) } else { j },
                }));
            }
        }
        Ok(signed)
    }
}
