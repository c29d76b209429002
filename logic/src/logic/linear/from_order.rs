//! An order clausal theory as switched inequalities on logarithms.
//!
//! Each atom x has a Boolean variable that says x = 0, and otherwise the unknown u = −log x. A literal over
//! atoms above 0 is then a homogeneous inequality. A solution can be scaled at will, so "more than 0" is
//! put as "at least 1".

use rustc_hash::FxHashMap;

use super::{Domain, Switched};
use crate::logic::base::{Inequality, Literal};
use crate::logic::boolean::{ClauseSink, Cnf};
use crate::logic::product::{Conjunction, OrderLiteral, OrderTheory, Relation};

impl Switched {
    /// A form that has a model exactly where `theory` has one in product logic. Its first Boolean
    /// variables say which atoms are 0.
    pub fn from_order_theory(theory: &OrderTheory) -> Self {
        let atoms = theory.atoms().len() as u32;
        let mut encoder = Encoder {
            form: Self { clauses: Cnf::new(atoms), ..Self::new(atoms, Domain::Ray) },
            ones: FxHashMap::default(),
            comparisons: FxHashMap::default(),
        };
        theory.clauses().iter().for_each(|clause| encoder.add_clause(clause));
        encoder.form
    }
}

/// The Boolean variable for "this atom is 0".
fn is_zero(atom: u32) -> Literal {
    Literal::positive(atom)
}

fn zeros(side: &Conjunction) -> impl Iterator<Item = Literal> {
    side.powers().iter().map(|power| is_zero(power.0))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Order {
    Less,
    AtMost,
}

struct Encoder<'a> {
    form: Switched,
    ones: FxHashMap<u32, Literal>,
    comparisons: FxHashMap<(&'a Conjunction, Order, &'a Conjunction), Literal>,
}

impl<'a> Encoder<'a> {
    fn fresh(&mut self) -> Literal {
        self.form.clauses.fresh()
    }

    fn require(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.form.clauses.add_clause(&clause.into_iter().collect::<Vec<_>>());
    }

    fn add_clause(&mut self, clause: &'a [OrderLiteral]) {
        let (mut options, mut rest) = (Vec::new(), clause);
        while let [literal, later @ ..] = rest {
            let OrderLiteral { left, relation, right } = literal;
            rest = later;
            // The translation spells x ≤ y as x < y and then x = y.
            if let (Relation::Less, [next, later @ ..]) = (relation, later)
                && *next == OrderLiteral::equal(left, right)
            {
                rest = later;
                options.push(self.compare(left, Order::AtMost, right));
            } else if *relation == Relation::Less {
                options.push(self.compare(left, Order::Less, right));
            } else {
                let both = [
                    self.compare(left, Order::AtMost, right),
                    self.compare(right, Order::AtMost, left),
                ];
                options.push(self.all(&both));
            }
        }
        self.require(options);
    }

    /// A literal that implies each of these.
    fn all(&mut self, literals: &[Literal]) -> Literal {
        if let [only] = literals {
            return *only;
        }
        let all = self.fresh();
        literals.iter().for_each(|&literal| self.require([!all, literal]));
        all
    }

    /// A literal that implies one of these.
    fn any(&mut self, mut literals: Vec<Literal>) -> Literal {
        if let [only] = literals[..] {
            return only;
        }
        let any = self.fresh();
        literals.push(!any);
        self.require(literals);
        any
    }

    /// The Boolean variable for "this atom is 1".
    fn is_one(&mut self, atom: u32) -> Literal {
        if let Some(&one) = self.ones.get(&atom) {
            return one;
        }
        let one = self.fresh();
        self.ones.insert(atom, one);
        self.require([!one, !is_zero(atom)]);
        self.form.switches.push((one, Inequality::new(vec![(atom, -1)], 0)));
        self.form.switches.push((!one, Inequality::new(vec![(atom, 1)], 1)));
        one
    }

    fn compare(&mut self, left: &'a Conjunction, order: Order, right: &'a Conjunction) -> Literal {
        if let Some(&known) = self.comparisons.get(&(left, order, right)) {
            return known;
        }
        let (zero, one) = (&Conjunction::Zero, &Conjunction::ONE);
        let ones = |this: &mut Self, side: &Conjunction| {
            side.powers().iter().map(|power| this.is_one(power.0)).collect::<Vec<_>>()
        };
        let literal = match order {
            Order::AtMost if left == zero || right == one || left == right => self.all(&[]),
            Order::Less if right == zero || left == one || left == right => self.any(Vec::new()),
            Order::AtMost if right == zero => self.any(zeros(left).collect()),
            Order::Less if left == zero => {
                self.all(&zeros(right).map(|zero| !zero).collect::<Vec<_>>())
            }
            Order::AtMost if left == one => {
                let ones = ones(self, right);
                self.all(&ones)
            }
            Order::Less if right == one => {
                let ones = ones(self, left);
                self.any(ones.into_iter().map(|one| !one).collect())
            }
            _ => self.compare_products(left, order, right),
        };
        let opposite = if order == Order::Less { Order::AtMost } else { Order::Less };
        for excluded in [opposite, Order::Less] {
            if let Some(&other) = self.comparisons.get(&(right, excluded, left)) {
                self.require([!literal, !other]);
            }
        }
        self.comparisons.insert((left, order, right), literal);
        literal
    }

    /// Either the left side is 0, or the right side is not and the logarithms are in order.
    fn compare_products(
        &mut self,
        left: &'a Conjunction,
        order: Order,
        right: &'a Conjunction,
    ) -> Literal {
        let (holds, in_order) = (self.fresh(), self.fresh());
        self.require(zeros(left).chain([!holds, in_order]));
        self.require([!in_order, holds]);
        let needs_right = if order == Order::Less { holds } else { in_order };
        zeros(right).for_each(|zero| self.require([!needs_right, !zero]));

        let signed = |side: &'a Conjunction, sign: i64| {
            side.powers().iter().map(move |&(atom, exponent)| (atom, sign * i64::from(exponent)))
        };
        let difference = signed(left, 1).chain(signed(right, -1)).collect();
        self.form.leads.extend([holds, in_order].map(|lead| (lead, self.form.switches.len())));
        self.form
            .switches
            .push((in_order, Inequality::new(difference, (order == Order::Less).into())));
        holds
    }
}
