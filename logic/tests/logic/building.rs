//! Problems that a program builds.

use std::sync::Arc;

use phaselab_logic::lattice::{Lattice, SignedCnf};
use phaselab_logic::lukasiewicz::{Form, Term, UNBOUNDED};
use phaselab_logic::product::{Conjunction, OrderLiteral, OrderTheory};
use phaselab_logic::text::Source;
use phaselab_logic::{Literal, MAX_POWER, MAX_VARIABLES, Problem};

const X: Literal = Literal::positive(0);
const Y: Literal = Literal::positive(1);

fn text(problem: Problem) -> String {
    let mut text = Vec::new();
    problem.write(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn a_built_form_is_the_one_in_its_file_and_a_bad_clause_changes_nothing() {
    let mut form = Form::new(0);
    form.add_clause(&[Term::Negated(&[X, Y]), Term::Power(!X, 2), Term::Literal(Y)]).unwrap();
    for bad in [
        Term::Negated(&[]),
        Term::Power(X, 0),
        Term::Power(X, UNBOUNDED),
        Term::Multiple(X, 0),
        Term::Multiple(X, MAX_POWER),
        Term::Literal(Literal::positive(MAX_VARIABLES)),
    ] {
        assert!(form.add_clause(&[Term::Multiple(Y, 2), bad]).is_err(), "{bad:?}");
    }
    assert_eq!(form, Form::read(&Source::new("a", "p lcnf 2 1\n-(1 2) -1^2 2 0")).unwrap());
}

#[test]
fn signed_and_order_clauses_are_built_and_checked() {
    let mut signed = SignedCnf::new(Arc::new(Lattice::open("chain:3").unwrap()), 0);
    signed.add_clause(&[(X, 2), (!Y, 1)]).unwrap();
    assert!(signed.add_clause(&[(X, 3)]).is_err());
    assert_eq!(text(Problem::Signed(signed)), "p scnf 2 1\n1>=2 2<=1 0\n");

    let mut theory = OrderTheory::new(vec!["a".into(), "b".into()]);
    let below_a = |powers: &[(u32, u32)]| {
        vec![OrderLiteral::less(&Conjunction::Powers(powers.into()), &Conjunction::atom(0))]
    };
    theory.add_clause(below_a(&[(0, 1), (1, 2)])).unwrap();
    for bad in [&[(2, 1)][..], &[(0, 0)], &[(1, 1), (0, 1)], &[(1, 1), (1, 1)]] {
        assert!(theory.add_clause(below_a(bad)).is_err(), "{bad:?}");
    }
    assert_eq!(text(Problem::Order(theory)), "a & b^2 < a\n");
}
