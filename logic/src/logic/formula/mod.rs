//! Formulas in the syntax that Łukasiewicz, product and Gödel logic share.
//!
//! A theory keeps its formulas in one list in which operands come before the connectives that use
//! them. So every walk is a loop, and no depth of nesting can overflow the stack.

mod evaluate;
mod gates;
mod lexer;
mod parser;

use std::str::FromStr;

use rustc_hash::FxHashMap;

pub(crate) use self::gates::{Gate, Gates};
use crate::logic::base::TruthValues;
use crate::logic::base::digest::Digest;
use crate::text::{InputError, Source, choose};

/// The meaning of the connectives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    /// x & y is max(0, x + y − 1).
    Lukasiewicz,
    /// x & y is x · y.
    Product,
    /// x & y is min(x, y).
    Godel,
}

impl Logic {
    /// The names that [`FromStr`] reads.
    pub const NAMES: &[&str] = &["lukasiewicz", "product", "godel"];

    /// Whether this logic exists with these truth values.
    pub fn check(self, values: TruthValues) -> Result<(), String> {
        if self == Self::Product && values.steps().is_some_and(|steps| steps > 1) {
            return Err(format!(
                "product logic has 2 or infinitely many truth values, not {values}: the powers of a value between 0 and 1 leave every finite set"
            ));
        }
        Ok(())
    }
}

impl FromStr for Logic {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match choose("logic", &name.replace(['ö', 'Ö'], "o"), Self::NAMES)? {
            "lukasiewicz" => Self::Lukasiewicz,
            "product" => Self::Product,
            _ => Self::Godel,
        })
    }
}

/// A connective with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    /// `&`
    StrongAnd,
    /// `+`, in Łukasiewicz logic only.
    StrongOr,
    /// `=`
    Equal,
    /// `<`
    Less,
    /// `&&`
    And,
    /// `||`
    Or,
    /// `->`
    Implies,
    /// `<->`
    Iff,
}

/// A subformula. Its operands are places in [`Theory::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A place in [`Theory::atoms`].
    Atom(u32),
    /// 0 or 1.
    Constant(bool),
    /// Negation.
    Not(usize),
    /// Δ
    Delta(usize),
    /// A strong conjunction of so many copies.
    Power(usize, u32),
    /// Any other connective.
    Binary(Binary, usize, usize),
}

/// Formulas that must be 1, and perhaps a goal that must be less than 1. With a goal, a model is a
/// countermodel to the claim that the axioms entail the goal.
#[derive(Clone, Debug, Default)]
pub struct Theory {
    atoms: Vec<String>,
    nodes: Vec<Node>,
    axioms: Vec<usize>,
    goal: Option<usize>,
    line: usize,
    atom_places: FxHashMap<String, u32>,
    node_places: FxHashMap<Node, usize>,
}

impl Theory {
    /// Reads the theories of an `.fml` file.
    pub fn read_all(source: &Source, logic: Logic) -> Result<Vec<Self>, InputError> {
        parser::theories(source, logic)
    }

    /// The question whether the formulas are all valid.
    pub fn into_validity(mut self) -> Self {
        let formulas = std::mem::take(&mut self.axioms);
        self.goal = Some(self.conjunction(formulas));
        self
    }

    /// The question whether the formulas entail those in `goal`.
    pub fn into_entailment(mut self, goal: &Source, logic: Logic) -> Result<Self, InputError> {
        let formulas = parser::formulas(goal, logic, &mut self)?;
        self.goal = Some(self.conjunction(formulas));
        Ok(self)
    }

    /// The atoms' names, in the order in which they first appear.
    pub fn atoms(&self) -> &[String] {
        &self.atoms
    }

    /// Every distinct subformula, after its operands.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The formulas that must be 1.
    pub fn axioms(&self) -> &[usize] {
        &self.axioms
    }

    /// The formula that must be less than 1.
    pub fn goal(&self) -> Option<usize> {
        self.goal
    }

    /// The line of its file on which the theory starts.
    pub fn line(&self) -> usize {
        self.line
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        for node in &self.nodes {
            digest.words(match *node {
                Node::Atom(atom) => [0, atom, 0],
                Node::Constant(value) => [1, value.into(), 0],
                Node::Not(a) => [2, a as u32, 0],
                Node::Delta(a) => [3, a as u32, 0],
                Node::Power(a, exponent) => [4, a as u32, exponent],
                Node::Binary(connective, a, b) => [5 + connective as u32, a as u32, b as u32],
            });
        }
        digest.words(self.axioms.iter().chain(&self.goal).map(|&place| place as u32));
    }

    fn conjunction(&mut self, formulas: Vec<usize>) -> usize {
        let all = formulas.into_iter().reduce(|a, b| self.add(Node::Binary(Binary::And, a, b)));
        all.unwrap_or_else(|| self.add(Node::Constant(true)))
    }

    fn add(&mut self, node: Node) -> usize {
        *self.node_places.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    fn atom(&mut self, name: &str) -> usize {
        let next = self.atoms.len() as u32;
        let place = self.atom_places.get(name).copied().unwrap_or_else(|| {
            self.atoms.push(name.into());
            self.atom_places.insert(name.into(), next);
            next
        });
        self.add(Node::Atom(place))
    }
}
