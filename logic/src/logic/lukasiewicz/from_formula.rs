//! Any Łukasiewicz formula as an Ł-clausal form, with a new variable for each subformula
//! (Section 4). The theory's atoms are the form's first variables.

use num_bigint::BigUint;
use num_rational::BigRational;

use super::form::{Form, Term};
use crate::logic::base::{Literal, UNBOUNDED};
use crate::logic::formula::{Binary, Gate, Gates, Logic, Node, Theory};

/// A variable that stands for a constant, and its value.
pub(crate) type Fixed = (u32, BigRational);

impl Form {
    /// The paper's translation: at most three literals in a clause, and each new variable equal to
    /// its subformula. It fails on what no Ł-clause can say with infinitely many truth values.
    pub fn from_theory(theory: &Theory) -> Result<Self, String> {
        let crisp = |node: &Node| {
            matches!(node, Node::Delta(_) | Node::Binary(Binary::Equal | Binary::Less, ..))
        };
        if theory.goal().is_some() || theory.nodes().iter().any(crisp) {
            return Err("Ł-clauses define only closed sets, so they cannot express Δ, `=` or `<`; `solve` answers such formulas directly".into());
        }
        Ok(with_definitions(translate(theory, &Gates::of_sums(theory), true)))
    }

    /// A form that has a model exactly where `theory` has one. It uses multiples and
    /// [`UNBOUNDED`] terms, and ties a new variable to its subformula only in the direction needed.
    /// Gödel's connectives are defined through Δ, and product logic is taken on 0 and 1 alone.
    pub fn for_solving(theory: &Theory, logic: Logic) -> Self {
        with_definitions(Self::with_bounds(theory, logic))
    }

    /// The same, for a language that can itself hold a variable at a constant.
    pub(crate) fn with_bounds(theory: &Theory, logic: Logic) -> (Self, Vec<Fixed>) {
        translate(theory, &Gates::new(theory, logic), false)
    }
}

/// Ł-clauses have no constants. But only u = 1/q solves ¬u = (q − 1)·u, and then p/q is p·u.
fn with_definitions((mut form, constants): (Form, Vec<Fixed>)) -> Form {
    let equate = |form: &mut Form, a: Literal, b: Literal| {
        [[a, !b], [!a, b]].iter().for_each(|pair| form.add_terms(&pair.map(Term::Literal)));
    };
    let mut units = std::collections::BTreeMap::new();
    for (variable, value) in &constants {
        let [p, q] = [value.numer(), value.denom()].map(|number| number.magnitude());
        let unit = *units.entry(q).or_insert_with(|| {
            let unit = form.fresh();
            let rest = multiple(&mut form, unit, &(q - 1u8));
            equate(&mut form, !unit, rest);
            unit
        });
        let whole = multiple(&mut form, unit, p);
        equate(&mut form, Literal::positive(*variable), whole);
    }
    form
}

/// A literal that equals a multiple of `unit`, by doubling.
fn multiple(form: &mut Form, unit: Literal, factor: &BigUint) -> Literal {
    let mut sum = |a: Literal, b: Literal| {
        let sum = form.fresh();
        form.add_terms(&[!sum, a, b].map(Term::Literal));
        form.add_terms(&[Term::Negated(&[a, b]), Term::Literal(sum)]);
        sum
    };
    (0..factor.bits() - 1).rev().fold(unit, |half, bit| {
        let doubled = sum(half, half);
        if factor.bit(bit) { sum(doubled, unit) } else { doubled }
    })
}

/// With `both_ways`, each new variable equals its gate. Those of the constants are left free.
fn translate(theory: &Theory, gates: &Gates, both_ways: bool) -> (Form, Vec<Fixed>) {
    let mut form = Form::new(gates.variables());
    // `capped[l]`: some clause gains from a larger l, so l must not exceed its subformula.
    let mut capped = vec![both_ways; 2 * form.variables as usize];
    for &axiom in theory.axioms() {
        form.add_terms(&[Term::Literal(gates.output(axiom))]);
        capped[gates.output(axiom).index()] = true;
    }
    if let Some(goal) = theory.goal() {
        form.add_terms(&[Term::Multiple(!gates.output(goal), UNBOUNDED)]);
        capped[(!gates.output(goal)).index()] = true;
    }
    gates.all().rev().for_each(|(variable, gate)| define(&mut form, variable, gate, &mut capped));
    let fixed = gates.all().filter_map(|(output, gate)| match gate {
        Gate::Constant(atom) => Some((output.variable(), theory.constant(atom)?.clone())),
        _ => None,
    });
    (form, fixed.collect())
}

/// Adds the clauses for `v ≤ gate` and `v ≥ gate`, where they are needed.
fn define(form: &mut Form, v: Literal, gate: Gate, capped: &mut [bool]) {
    use Term::{Literal as Plain, Multiple, Negated, Power};
    let (below, above) = (capped[v.index()], capped[(!v).index()]);
    if below {
        match gate {
            Gate::One | Gate::Constant(_) => {}
            Gate::Sum(a, b) => form.add_terms(&[Plain(!v), Plain(a), Plain(b)]),
            Gate::Max(a, b) => form.add_terms(&[Plain(!v), Negated(&[!a, b]), Plain(b)]),
            Gate::Times(a, factor) => form.add_terms(&[Plain(!v), Multiple(a, factor)]),
        }
    }
    if above {
        match gate {
            Gate::Constant(_) => {}
            Gate::One => form.add_terms(&[Plain(v)]),
            Gate::Sum(a, b) => form.add_terms(&[Negated(&[a, b]), Plain(v)]),
            Gate::Max(a, b) => {
                [a, b].into_iter().for_each(|x| form.add_terms(&[Plain(!x), Plain(v)]))
            }
            Gate::Times(a, factor) => form.add_terms(&[Power(!a, factor), Plain(v)]),
        }
    }
    for input in gate.inputs() {
        capped[input.index()] |= below;
        capped[(!input).index()] |= above;
    }
}
