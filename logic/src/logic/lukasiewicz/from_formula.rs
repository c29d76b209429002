//! Any Łukasiewicz formula as an Ł-clausal form, with a new variable for each subformula
//! (Section 4). The theory's atoms are the form's first variables.

use super::form::{Form, Term};
use crate::logic::base::{Literal, UNBOUNDED};
use crate::logic::formula::{Binary, Gate, Gates, Logic, Node, Theory};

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
        Ok(translate(theory, &Gates::of_sums(theory), true))
    }

    /// A form that has a model exactly where `theory` has one. It uses multiples and
    /// [`UNBOUNDED`] terms, and ties a new variable to its subformula only in the direction needed.
    /// Gödel's connectives are defined through Δ, and product logic is taken on 0 and 1 alone.
    pub fn for_solving(theory: &Theory, logic: Logic) -> Self {
        translate(theory, &Gates::new(theory, logic), false)
    }
}

/// With `both_ways`, each new variable equals its gate.
fn translate(theory: &Theory, gates: &Gates, both_ways: bool) -> Form {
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
    form
}

/// Adds the clauses for `v ≤ gate` and `v ≥ gate`, where they are needed.
fn define(form: &mut Form, v: Literal, gate: Gate, capped: &mut [bool]) {
    use Term::{Literal as Plain, Multiple, Negated, Power};
    let (below, above) = (capped[v.index()], capped[(!v).index()]);
    if below {
        match gate {
            Gate::One => {}
            Gate::Sum(a, b) => form.add_terms(&[Plain(!v), Plain(a), Plain(b)]),
            Gate::Max(a, b) => form.add_terms(&[Plain(!v), Negated(&[!a, b]), Plain(b)]),
            Gate::Times(a, factor) => form.add_terms(&[Plain(!v), Multiple(a, factor)]),
        }
    }
    if above {
        match gate {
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
