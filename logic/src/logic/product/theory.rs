//! Order clausal theories of product logic, and their exact evaluation.

use std::io::{self, Write};

use crate::logic::base::building::require;
use crate::logic::base::digest::Digest;
use crate::logic::base::{BadClause, Exponents, MAX_POWER, PowerOfHalf};

/// One side of an order literal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Conjunction {
    /// The constant 0.
    Zero,
    /// Atoms with their exponents, in increasing order of atom. With none, this is the constant 1.
    Powers(Vec<(u32, u32)>),
}

impl Conjunction {
    /// The constant 1.
    pub const ONE: Self = Self::Powers(Vec::new());

    /// One atom.
    pub fn atom(atom: u32) -> Self {
        Self::Powers(vec![(atom, 1)])
    }

    /// The atoms and their exponents. A constant has none.
    pub fn powers(&self) -> &[(u32, u32)] {
        match self {
            Self::Zero => &[],
            Self::Powers(powers) => powers,
        }
    }

    /// The product. Each sum of two exponents must fit.
    pub(super) fn times(&self, other: &Self) -> Self {
        let (Self::Powers(a), Self::Powers(b)) = (self, other) else { return Self::Zero };
        let mut all = [&a[..], b].concat();
        all.sort_unstable();
        Self::Powers(
            all.chunk_by(|x, y| x.0 == y.0)
                .map(|same| (same[0].0, same.iter().map(|power| power.1).sum()))
                .collect(),
        )
    }

    fn value(&self, values: &Exponents) -> PowerOfHalf {
        let start = PowerOfHalf::constant(*self != Self::Zero);
        self.powers().iter().fold(start, |product, &(atom, exponent)| {
            product.times(&values[atom as usize].power(exponent))
        })
    }
}

/// How an order literal compares its sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    /// `=`
    Equal,
    /// `<`
    Less,
}

/// `left = right` or `left < right`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OrderLiteral {
    /// The left side.
    pub left: Conjunction,
    /// The comparison.
    pub relation: Relation,
    /// The right side.
    pub right: Conjunction,
}

impl OrderLiteral {
    /// `left < right`
    pub fn less(left: &Conjunction, right: &Conjunction) -> Self {
        Self { left: left.clone(), relation: Relation::Less, right: right.clone() }
    }

    /// `left = right`, with a constant on the right, and one spelling for both orders.
    pub fn equal(left: &Conjunction, right: &Conjunction) -> Self {
        let swap = (left.powers().is_empty(), left) > (right.powers().is_empty(), right);
        let (left, right) = if swap { (right, left) } else { (left, right) };
        Self { left: left.clone(), relation: Relation::Equal, right: right.clone() }
    }

    /// The atoms on both sides, with repeats.
    pub fn atoms(&self) -> impl Iterator<Item = u32> {
        self.left.powers().iter().chain(self.right.powers()).map(|power| power.0)
    }
}

/// A set of clauses, each a disjunction of order literals.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OrderTheory {
    pub(super) atoms: Vec<String>,
    pub(super) clauses: Vec<Vec<OrderLiteral>>,
}

impl OrderTheory {
    /// No clauses over atoms with these names.
    pub fn new(atoms: Vec<String>) -> Self {
        Self { atoms, clauses: Vec::new() }
    }

    /// Adds a disjunction of order literals over this theory's atoms.
    pub fn add_clause(&mut self, clause: Vec<OrderLiteral>) -> Result<(), BadClause> {
        let atoms = self.atoms.len();
        for powers in
            clause.iter().flat_map(|literal| [literal.left.powers(), literal.right.powers()])
        {
            let fits = |power: &(u32, u32)| {
                (power.0 as usize) < atoms && (1..=MAX_POWER).contains(&power.1)
            };
            require(powers.iter().all(fits) && powers.is_sorted_by(|a, b| a.0 < b.0), || {
                format!(
                    "a conjunction lists atoms below {atoms} in increasing order, with exponents from 1 to {MAX_POWER}"
                )
            })?;
        }
        self.clauses.push(clause);
        Ok(())
    }

    /// The atoms' names.
    pub fn atoms(&self) -> &[String] {
        &self.atoms
    }

    /// The clauses.
    pub fn clauses(&self) -> &[Vec<OrderLiteral>] {
        &self.clauses
    }

    /// Whether every clause has a true literal.
    pub fn is_satisfied_by(&self, values: &Exponents) -> bool {
        let holds = |literal: &OrderLiteral| {
            let (left, right) = (literal.left.value(values), literal.right.value(values));
            if literal.relation == Relation::Less { left < right } else { left == right }
        };
        values.len() == self.atoms.len()
            && self.clauses.iter().all(|clause| clause.iter().any(holds))
    }

    /// A clause over this theory's atoms, in the syntax of `.fml` files.
    pub fn show(&self, clause: &[OrderLiteral]) -> String {
        let power = |&(atom, exponent): &(u32, u32)| match exponent {
            1 => self.atoms[atom as usize].clone(),
            _ => format!("{}^{exponent}", self.atoms[atom as usize]),
        };
        let side = |side: &Conjunction| match side.powers() {
            [] => u8::from(*side != Conjunction::Zero).to_string(),
            powers => powers.iter().map(power).collect::<Vec<_>>().join(" & "),
        };
        let literal = |literal: &OrderLiteral| {
            let sign = if literal.relation == Relation::Less { '<' } else { '=' };
            format!("{} {sign} {}", side(&literal.left), side(&literal.right))
        };
        if clause.is_empty() {
            "0".into()
        } else {
            clause.iter().map(literal).collect::<Vec<_>>().join(" || ")
        }
    }

    /// Writes an `.fml` file with a clause on each line.
    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.clauses.is_empty() {
            writeln!(out, "1")?;
        }
        self.clauses.iter().try_for_each(|clause| writeln!(out, "{}", self.show(clause)))
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.words([self.atoms.len() as u32]);
        for clause in &self.clauses {
            digest.words([clause.len() as u32]);
            for literal in clause {
                digest.words([u32::from(literal.relation == Relation::Less)]);
                for side in [&literal.left, &literal.right] {
                    digest
                        .words([u32::from(*side == Conjunction::Zero), side.powers().len() as u32]);
                    digest
                        .words(side.powers().iter().flat_map(|&(atom, exponent)| [atom, exponent]));
                }
            }
        }
    }
}
