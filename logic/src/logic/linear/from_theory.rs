//! A formula of Łukasiewicz or Gödel logic as switched inequalities.
//!
//! Everything that is asked of a formula has one form: that a [gate](Gates) or its negation *reaches* a
//! floor. That is put as clauses on what its inputs reach. A gate gets an unknown of its own only where it
//! is shared or added to something, and is tied to it only in the direction needed. So most of a formula
//! becomes inequalities that simply hold, and only a true choice becomes a disjunction. A constant is
//! a floor, or part of an inequality's right side, and never an unknown.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::{Builder, Switched};
use crate::logic::base::{Inequality, Literal, TruthValues, UNBOUNDED};
use crate::logic::boolean::ClauseSink;
use crate::logic::formula::{Gate, Gates, Logic, Theory};

/// Sums and multiples are merged while their factors add up to no more than this. Times the most steps, that is 2⁶¹.
const MAX_WEIGHT: i64 = 1 << 31;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Floor {
    AboveZero,
    One,
    /// The value of this literal over the unknowns and the theory's [constants](Theory::constant).
    Value(Literal),
}

enum Need {
    Reaches(Literal, Floor),
    /// With its [offset](Switched::offsets).
    Holds(Inequality, Option<BigRational>),
}

struct Translation<'a> {
    theory: &'a Theory,
    builder: Builder,
    gates: Gates,
    /// For each atom and gate, the number of places that use it.
    uses: Vec<u32>,
    /// For each gate that has an unknown: that, and whether it and its negation are held below the gate's.
    unknowns: FxHashMap<u32, (u32, [bool; 2])>,
    guards: FxHashMap<(Literal, Floor), Literal>,
    /// What is still to be put as clauses: while the first holds, the second reaches the floor.
    pending: Vec<(Literal, Literal, Floor)>,
}

impl Switched {
    /// A form that has a model exactly where `theory` has one. Product logic is taken on 0 and 1 alone.
    pub fn from_theory(theory: &Theory, logic: Logic, values: TruthValues) -> Self {
        let gates = Gates::new(theory, logic);
        let axioms = theory.axioms().iter().map(|&axiom| (gates.output(axiom), Floor::One));
        let goal = theory.goal().map(|goal| (!gates.output(goal), Floor::AboveZero));
        let roots: Vec<(Literal, Floor)> = axioms.chain(goal).collect();
        let score = gates.score(theory);
        let uses = gates.uses(roots.iter().map(|root| root.0).chain(score), theory.is_graded());
        let mut this = Translation {
            theory,
            builder: Builder::new(theory.atoms().len() as u32, values.steps()),
            gates,
            uses,
            unknowns: FxHashMap::default(),
            guards: FxHashMap::default(),
            pending: Vec::new(),
        };
        let truth = this.builder.truth;
        this.pending
            .extend(roots.into_iter().rev().map(|(literal, floor)| (truth, literal, floor)));
        if let Some(score) = score {
            let unknown = this.builder.form.unknowns;
            (this.builder.form.score, this.builder.form.unknowns) = (Some(unknown), unknown + 1);
            this.add_clause(
                truth,
                vec![Need::Reaches(score, Floor::Value(Literal::positive(unknown)))],
            );
        }
        while let Some((guard, literal, floor)) = this.pending.pop() {
            for needs in this.meaning(literal, floor) {
                this.add_clause(guard, needs);
            }
        }
        this.builder.form
    }
}

impl Translation<'_> {
    fn is_private(&self, literal: Literal) -> bool {
        self.uses[literal.variable() as usize] == 1
    }

    /// Adds that one of the needs is met while `guard` holds.
    fn add_clause(&mut self, guard: Literal, mut needs: Vec<Need>) {
        if let [Need::Reaches(literal, floor)] = needs[..]
            && self.is_private(literal)
        {
            return self.pending.push((guard, literal, floor));
        }
        let mut clause = vec![!guard];
        while let Some(need) = needs.pop() {
            match need {
                Need::Holds(inequality, offset) => {
                    clause.push(self.builder.offset_switch(inequality, offset))
                }
                // To pass every floor down through a shared gate could take exponential space.
                Need::Reaches(literal, floor @ Floor::Value(_)) if !self.is_private(literal) => {
                    let value = self.value(literal);
                    needs.push(self.exceeds(vec![(value, 1)], 0, floor));
                }
                Need::Reaches(literal, floor) => {
                    let may_inline = self.is_private(literal) || self.gates.gate(literal).is_none();
                    match may_inline.then(|| self.meaning(literal, floor)).as_deref_mut() {
                        Some([only]) => needs.append(only),
                        _ => clause.push(self.guard(literal, floor)),
                    }
                }
            }
        }
        self.builder.form.clauses.add_clause(&clause);
    }

    /// A Boolean literal which implies that `literal` reaches the floor.
    fn guard(&mut self, literal: Literal, floor: Floor) -> Literal {
        *self.guards.entry((literal, floor)).or_insert_with(|| {
            let guard = self.builder.form.clauses.fresh();
            self.pending.push((guard, literal, floor));
            guard
        })
    }

    /// A literal over the unknowns that is at most this one, and may equal it.
    fn value(&mut self, literal: Literal) -> Literal {
        match self.gates.gate(literal) {
            None => return literal,
            Some(Gate::Constant(atom)) => return Literal::new(atom, literal.is_negative()),
            Some(_) => {}
        }
        let (unknown, is_tied) = self.unknowns.entry(literal.variable()).or_insert_with(|| {
            self.builder.form.unknowns += 1;
            (self.builder.form.unknowns - 1, [false; 2])
        });
        let value = Literal::new(*unknown, literal.is_negative());
        if !std::mem::replace(&mut is_tied[usize::from(literal.is_negative())], true) {
            self.pending.push((self.builder.truth, literal, Floor::Value(value)));
        }
        value
    }

    /// That a sum of literals over the unknowns, and of so many ones, reaches the floor.
    fn exceeds(&self, mut sum: Vec<(Literal, i64)>, ones: i64, floor: Floor) -> Need {
        let top = self.builder.top;
        sum.extend(if let Floor::Value(value) = floor { Some((value, -1)) } else { None });
        let least = (i64::from(floor == Floor::One) - ones) * top;
        let is_strict = floor == Floor::AboveZero;
        let mut inequality = Inequality { is_strict, ..Inequality::of_literals(sum, top, least) };
        // The constants have the highest numbers, and so the last terms.
        let mut moved = None::<BigRational>;
        while let Some(&(atom, factor)) = inequality.terms.last()
            && let Some(value) = self.theory.constant(atom)
        {
            *moved.get_or_insert_default() -= value * BigInt::from(factor * top);
            inequality.terms.pop();
        }
        let Some(moved) = moved else { return Need::Holds(inequality, None) };
        let whole = moved.floor();
        inequality.least +=
            whole.to_i64().expect("a constant is below 1, so it adds less than its factor");
        Need::Holds(inequality, Some(moved - whole).filter(|offset| !offset.is_zero()))
    }

    /// What a sum adds up, with the inputs of the sums in it that nothing else uses. Multiples join in only in a
    /// graded theory, since proofs about the others cite the form without that.
    fn summands(&self, mut open: Vec<(Literal, i64)>) -> Vec<(Literal, i64)> {
        let (mut summands, mut weight) = (Vec::new(), open.iter().map(|term| term.1).sum::<i64>());
        while let Some((input, factor)) = open.pop() {
            let inner = match self.gates.gate(input).filter(|_| !input.is_negative()) {
                Some(Gate::Sum(a, b)) if self.is_private(input) => vec![(a, factor), (b, factor)],
                Some(Gate::Times(a, more))
                    if self.theory.is_graded()
                        && (self.is_private(input) || self.gates.gate(a).is_none()) =>
                {
                    vec![(a, factor.saturating_mul(more.into()))]
                }
                _ => Vec::new(),
            };
            let added = inner.iter().map(|term| term.1).sum::<i64>() - factor;
            if inner.is_empty() || added > MAX_WEIGHT - weight {
                summands.push((input, factor));
            } else {
                weight += added;
                open.extend(inner);
            }
        }
        summands
    }

    fn is_constant(&self, literal: Literal) -> bool {
        matches!(self.gates.gate(literal), Some(Gate::Constant(_)))
    }

    /// Clauses of needs that all hold exactly where `literal` reaches the floor.
    fn meaning(&mut self, literal: Literal, floor: Floor) -> Vec<Vec<Need>> {
        let (is_negated, one) = (literal.is_negative(), Floor::One);
        let is_zero = self.exceeds(Vec::new(), 0, floor);
        let summands = match self.gates.gate(literal) {
            None | Some(Gate::Constant(_)) => {
                let value = self.value(literal);
                return vec![vec![self.exceeds(vec![(value, 1)], 0, floor)]];
            }
            Some(Gate::One) => return if is_negated { vec![vec![is_zero]] } else { Vec::new() },
            Some(Gate::Max(a, b)) if is_negated => {
                return [a, b].map(|input| vec![Need::Reaches(!input, floor)]).into();
            }
            Some(Gate::Max(a, b)) => {
                return vec![[a, b].map(|input| Need::Reaches(input, floor)).into()];
            }
            Some(Gate::Times(a, UNBOUNDED)) => {
                let is_one = Need::Reaches(
                    a.negated_if(is_negated),
                    if is_negated { one } else { Floor::AboveZero },
                );
                return vec![vec![is_zero, is_one]];
            }
            // `c -> f` holds where f reaches c.
            Some(Gate::Sum(a, b))
                if !is_negated && floor == one && (self.is_constant(a) || self.is_constant(b)) =>
            {
                let (constant, other) = if self.is_constant(a) { (a, b) } else { (b, a) };
                return vec![vec![Need::Reaches(other, Floor::Value(self.value(!constant)))]];
            }
            Some(Gate::Times(a, factor)) if self.theory.is_graded() => {
                self.summands(vec![(a, factor.into())])
            }
            Some(Gate::Times(a, factor)) => vec![(a, factor.into())],
            Some(Gate::Sum(a, b)) => self.summands(vec![(a, 1), (b, 1)]),
        };
        match (is_negated, floor) {
            (false, Floor::AboveZero) => {
                vec![summands.iter().map(|summand| Need::Reaches(summand.0, floor)).collect()]
            }
            (true, Floor::One) => {
                summands.iter().map(|summand| vec![Need::Reaches(!summand.0, one)]).collect()
            }
            (false, _) => {
                let sum = summands.iter().map(|&(input, k)| (self.value(input), k)).collect();
                vec![vec![self.exceeds(sum, 0, floor)]]
            }
            // This is max(0, 1 − S). Either 1 − S reaches the floor, or the floor is 0 and S is above 1.
            (true, _) => {
                let sum: Vec<_> =
                    summands.iter().map(|&(input, k)| (!self.value(!input), k)).collect();
                let rest = || self.exceeds(sum.iter().map(|&(l, k)| (l, -k)).collect(), 1, floor);
                let mut clauses = vec![vec![is_zero, rest()]];
                if matches!(floor, Floor::Value(value) if self.theory.constant(value.variable()).is_none())
                {
                    clauses.push(vec![self.exceeds(sum.clone(), -1, Floor::AboveZero), rest()]);
                }
                clauses
            }
        }
    }
}
