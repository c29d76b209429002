//! The survey problem: choose at most K customers so that every product has a buyer among them.

use std::str::FromStr;

use super::cardinality::{Cardinality, MAX_CLAUSES, too_large};
use super::cnf::{ClauseSink, Cnf};
use crate::logic::base::digest::Digest;
use crate::logic::base::random::Random;
use crate::logic::base::{Literal, Valuation};
use crate::text::choose;

/// Who bought what.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Survey {
    pub(super) customers: Vec<String>,
    pub(super) products: Vec<String>,
    /// For each product, the distinct customers who bought it. There is always one.
    pub(super) buyers: Vec<Vec<u32>>,
}

/// How a cover is put as clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CoverEncoding {
    /// K slots that hold at most one customer each, instead of one at-most-K constraint.
    slots: bool,
    constraint: Cardinality,
}

impl CoverEncoding {
    /// The names that [`FromStr`] reads. The first is the default, which stored points leave out of
    /// their keys, so it can never change.
    pub const NAMES: &[&str] = &[
        "sorting",
        "ladder",
        "slots-quadratic",
        "slots-ladder",
        "slots-heule",
        "slots-logarithmic",
    ];
}

impl Default for CoverEncoding {
    fn default() -> Self {
        Self::NAMES[0].parse().expect("each of the names is an encoding")
    }
}

impl FromStr for CoverEncoding {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let name = choose("encoding", name, Self::NAMES)?;
        let in_slots = name.strip_prefix("slots-");
        Ok(Self { slots: in_slots.is_some(), constraint: in_slots.unwrap_or(name).parse()? })
    }
}

impl CoverEncoding {
    /// Whether the clauses for so many customers and purchases are few enough to build.
    pub(crate) fn check(self, customers: u32, purchases: u64, at_most: u32) -> Result<(), String> {
        let at_most = at_most.min(customers);
        let size = match self.slots {
            true => {
                u128::from(at_most) * (self.constraint.size(customers, 1) + u128::from(purchases))
            }
            false => self.constraint.size(customers, at_most),
        };
        if size > MAX_CLAUSES { Err(too_large(size)) } else { Ok(()) }
    }

    /// The number of variables that stand for each customer.
    fn copies(self, customers: u32, at_most: u32) -> u32 {
        if self.slots { at_most.min(customers) } else { 1 }
    }
}

impl Survey {
    /// Each product has `buyers` distinct buyers, drawn uniformly. The order of the draws is part of
    /// every stored campaign.
    pub(crate) fn random(random: &mut Random, customers: u32, products: u32, buyers: u32) -> Self {
        let draw = |_| {
            let mut drawn = vec![0; buyers as usize];
            random.distinct(customers, &mut drawn);
            drawn
        };
        Self {
            customers: (1..=customers).map(|number| format!("c{number}")).collect(),
            products: (1..=products).map(|number| format!("p{number}")).collect(),
            buyers: (0..products).map(draw).collect(),
        }
    }

    /// The customers' names.
    pub fn customers(&self) -> &[String] {
        &self.customers
    }

    /// The number of products.
    pub fn products(&self) -> usize {
        self.products.len()
    }

    pub(crate) fn to_cnf(&self, at_most: u32, encoding: CoverEncoding) -> Result<Cnf, String> {
        let n = self.customers.len() as u32;
        encoding.check(n, self.buyers.iter().map(|buyers| buyers.len() as u64).sum(), at_most)?;
        let copies = encoding.copies(n, at_most);
        let mut cnf = Cnf::new(n * copies);
        for buyers in &self.buyers {
            let anywhere =
                (0..copies).flat_map(|copy| buyers.iter().map(move |buyer| copy * n + buyer));
            cnf.add_clause(&anywhere.map(Literal::positive).collect::<Vec<_>>());
        }
        for copy in 0..copies {
            let inputs: Vec<Literal> = (copy * n..(copy + 1) * n).map(Literal::positive).collect();
            encoding.constraint.add(
                &mut cnf,
                &inputs,
                if encoding.slots { 1 } else { at_most as usize },
            );
        }
        Ok(cnf)
    }

    /// The customers that a model of [`Self::to_cnf`] chooses.
    pub(crate) fn decode(
        &self,
        at_most: u32,
        encoding: CoverEncoding,
        model: &Valuation,
    ) -> Valuation {
        let n = self.customers.len() as u32;
        let copies = encoding.copies(n, at_most);
        Valuation::from_bools(
            (0..n).map(|customer| (0..copies).any(|copy| model.is_true(copy * n + customer))),
        )
    }

    pub(crate) fn is_covered_by(&self, chosen: &Valuation, at_most: u32) -> bool {
        chosen.variables() as usize == self.customers.len()
            && (0..chosen.variables()).filter(|&customer| chosen.is_true(customer)).count()
                <= at_most as usize
            && self.buyers.iter().all(|buyers| buyers.iter().any(|&buyer| chosen.is_true(buyer)))
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.words([self.customers.len() as u32]);
        for buyers in &self.buyers {
            digest.words([buyers.len() as u32].into_iter().chain(buyers.iter().copied()));
        }
    }
}
