//! What each format accepts, and what it says of the rest.

use phaselab_logic::boolean::{Circuit, Cnf};
use phaselab_logic::formula::{Logic, Theory};
use phaselab_logic::lukasiewicz::Form;
use phaselab_logic::text::Source;
use phaselab_logic::{Model, Problem, TruthValues, Valuation};

use crate::{assert_refused, read};

#[test]
fn dimacs_is_read_as_people_write_it() {
    let clean = read("a.cnf", "p cnf 3 2\n1 -2 0\n2 3 0\n").unwrap();
    for text in [
        "c one\nc two\np cnf 3 2\n1 -2 0 2 3 0",
        "p  cnf\t3 2\n1\n-2\nc within\n0\n 2\t3 0\n",
        "p cnf 3 2\n1 -2 0\n2 3 0\n%\n0\n\n",
        "p cnf 3 2\n1 -2 0\n2 3 0\n0\n",
        "P CNF 3 2\n+1 −2 0\n2 3 0\n",
    ] {
        assert_eq!(read("a.cnf", text).unwrap(), clean, "{text:?}");
    }
    assert_ne!(read("a.cnf", "p cnf 3 2\n1 2 0\n2 3 0\n").unwrap(), clean);
}

#[test]
fn a_parity_is_the_same_however_it_is_spelt() {
    let clean = read("a.cnf", "p cnf 3 1\nx-1 2 0\n").unwrap();
    for line in ["x -1 2 0", "X\t2 -1 0", "x1 -2 0", "x3 -1\n2 3 0", "x1 2 3 -3 0"] {
        assert_eq!(read("a.cnf", &format!("p cnf 3 1\n{line}\n")).unwrap(), clean, "{line}");
    }
    assert_eq!(read("a.cnf", "p cnf 3 2\n-1 2 0\n1 -2 0\n").unwrap(), clean);
}

#[test]
fn extra_clauses_are_read_with_a_warning() {
    let source = Source::new("a.cnf", "p cnf 2 1\n1 0\n2 0\n");
    assert_eq!(Cnf::read(&source).unwrap().clauses().len(), 2);
    assert!(source.take_warnings()[0].to_string().contains("all of them were read"));
}

#[test]
fn malformed_clauses_are_refused_at_their_line() {
    for (name, text, line, cause) in [
        ("a.cnf", "", "1", "empty"),
        ("a.cnf", "1 2 0\n", "1", "expected the header"),
        ("a.cnf", "p cnf 2 3\n1 0\n2 0\n", "3", "truncated"),
        ("a.cnf", "p cnf 2 1\n1 2\n", "2", "does not end in 0"),
        ("a.cnf", "p cnf 2 1\n\n1 3 0\n", "3", "outside the header's variables"),
        ("a.cnf", "p cnf 2 1\n1 x 0\n", "2", "expected a literal"),
        ("a.cnf", "p cnf 2 1\n99999999999999999999999 0\n", "2", "outside"),
        ("a.cnf", "p cnf 4000000000 1\n1 0\n", "1", "limit"),
        ("a.cnf", "p cnf 2 999999999999999\n1 0\n", "2", "truncated"),
        ("a.cnf", "p cnf 2 1\nx 0\n", "2", "a literal after `x`"),
        ("a.cnf", "p cnf 2 1\nx1 x2 0\n", "2", "expected a literal"),
        ("a.cnf", "p cnf 7 2\nx1 2 3 4 5 6 7 0\n8 0\n", "3", "outside the header's variables"),
        ("a.cnf", "p cnf 2 1\nx", "2", "expected a literal"),
        ("a.lcnf", "p lcnf 2 1\n-(1 2\n", "2", "never closed"),
        ("a.lcnf", "p lcnf 2 1\n-(1 -(2)) 0\n", "2", "never another group"),
        ("a.lcnf", "p lcnf 2 1\n1^0 0\n", "2", "a power must be"),
        ("a.scnf", "p scnf 2 1\n1>=Maybe 0\n", "2", "F, Both, None, T"),
        ("a.scnf", "p scnf 2 1\n-1>=T 0\n", "2", "no minus sign"),
    ] {
        assert_refused(name, text, line, cause);
    }
}

#[test]
fn weighted_and_projected_files_are_not_counted() {
    for (line, word) in [("c p weight 1 0.4 0", "weighted"), ("c p show 1 0", "projected")] {
        let source = Source::new("a.cnf", format!("p cnf 2 1\n{line}\n1 2 0\n"));
        let message = Cnf::read_for_counting(&source).unwrap_err().to_string();
        assert!(message.starts_with("a.cnf:2:") && message.contains(word), "{message}");
    }
}

#[test]
fn a_repeated_literal_counts_twice() {
    let half = Valuation::on_grid(2, vec![1]);
    let holds = |clause: &str| {
        let form = Form::read(&Source::new("a.lcnf", format!("p lcnf 1 1\n{clause} 0\n")));
        form.unwrap().is_satisfied_by(&half, TruthValues::INFINITE)
    };
    assert!(holds("1 1") && holds("1 -1"));
    assert!(!holds("1") && !holds("1^2 1") && !holds("-(1 1) 1"));
}

#[test]
fn connectives_bind_as_the_table_says_in_every_spelling() {
    for (bare, bracketed) in [
        ("-a^2 & b + c = d", "(((-(a^2)) & b) + c) = d"),
        ("a = b < c && d || e -> f <-> g", "(((((a = b) < c) && d) || e) -> f) <-> g"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("a v b V c -: d == e", "a || b || c -> d <-> e"),
        ("¬a ⊕ Δb ⊙ c ∧ d ∨ e → ⊥ ↔ ⊤", "-a + delta(b) & c && d || e -> 0 <-> 1"),
        ("a, b", "a\nb"),
    ] {
        assert_eq!(read("a.fml", bare).unwrap(), read("a.fml", bracketed).unwrap(), "{bare}");
    }
    assert_ne!(read("a.fml", "a -> b -> c").unwrap(), read("a.fml", "(a -> b) -> c").unwrap());
}

#[test]
fn a_syntax_error_gives_the_line_the_column_and_what_was_expected() {
    assert_refused("a.fml", "a\nb & & c\n", "2:5", "expected an atom");
    assert_refused("a.fml", "a & (b || c\n", "1:5", "expected `)`");
    assert_refused("a.fml", "é ? b\n", "1:3", "expected");
    assert_refused("a.fml", "a^b\n", "1:3", "expected a power");
    assert_refused("a.fml", "# nothing\n", "1", "no formula");
    let error = Theory::read_all(&Source::new("a.fml", "a + b"), Logic::Product).unwrap_err();
    assert!(error.to_string().starts_with("a.fml:1:3: `+`"));
}

#[test]
fn an_atom_that_looks_like_a_disjunction_gets_a_warning() {
    let warnings = |text: &str| {
        let source = Source::new("a.fml", text);
        Theory::read_all(&source, Logic::Product).unwrap();
        source.take_warnings().len()
    };
    assert_eq!((warnings("a & b == aVb"), warnings("aVb -> c")), (1, 0));
}

#[test]
fn a_left_arrow_and_an_input_in_two_cases_get_a_warning() {
    let warnings = |name: &str, text: &str| {
        let source = Source::new(name, text);
        match name {
            "a.fml" => _ = Theory::read_all(&source, Logic::Lukasiewicz).unwrap(),
            _ => assert_eq!(Circuit::read(&source).unwrap().inputs(), 2),
        }
        source.take_warnings().iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
    };
    assert!(warnings("a.fml", "a\na <- b").starts_with("a.fml:2:3: `a <- b` is read as `a < -b`"));
    assert_eq!(warnings("a.fml", "a < -b, a <-> b"), "");
    assert!(warnings("a.circ", "0=and(a,1)\n1=or(b,A)").starts_with("a.circ:2: `a` and `A` are"));
    assert_eq!(warnings("a.circ", "0=AND(A,1) # or(a)\n1=or(b,A)"), "");
}

#[test]
fn each_logic_evaluates_by_its_own_truth_functions() {
    // a = 3/4 and b = 1/2.
    let model = Model::Numbers(Valuation::on_grid(4, vec![3, 2]));
    let holds = |logic, text: &str| {
        let source = Source::new("a.fml", format!("a -> a, b -> b, {text}"));
        let theory = Theory::read_all(&source, logic).unwrap().remove(0);
        Problem::Formula(theory, logic, TruthValues::INFINITE).is_satisfied_by(&model)
    };
    for (text, lukasiewicz, godel) in [
        ("(a & b) = -a", true, false),
        ("(a & b) = b", false, true),
        ("(a -> b) = a", true, false),
        ("(a -> b) = b", false, true),
        ("-b = 0", false, true),
        ("a^2 = b", true, false),
        ("-delta(a), b < a, (a && b) = b, (a || b) = a", true, true),
    ] {
        let found = (holds(Logic::Lukasiewicz, text), holds(Logic::Godel, text));
        assert_eq!(found, (lukasiewicz, godel), "{text}");
    }
}

#[test]
fn broken_circuits_and_surveys_name_the_fault() {
    assert_refused("a.circ", "0=and(x1,1)\n1=or(x2,7)\n", "2", "gate 7 is used here");
    assert_refused("a.circ", "0=not(1)\n1=not(2)\n2=not(1)\n", "2", "1 -> 2 -> 1");
    assert_refused("a.circ", "0=not(x1)\n0=not(x2)\n", "2", "already defined");
    assert_refused("a.circ", "0=and(x1,true)\n", "1", "no constants");
    assert_refused("a.circ", "1=not(x1)\n", "1", "gate 0");
    assert_refused("a.circ", "0=xor(x1,x2)\n", "1", "xor");
    assert_refused("a.csv", "product,customer\ntea,Ann\njam\n", "3", "customer");
}

#[test]
fn deep_nesting_needs_no_stack() {
    const DEPTH: usize = 200_000;
    read("a.fml", &format!("{}a{}", "(-".repeat(DEPTH), ")".repeat(DEPTH))).unwrap();
    let gates: String = (0..DEPTH).map(|gate| format!("{gate}=or(x2,{})\n", gate + 1)).collect();
    let circuit = Circuit::read(&Source::new("a.circ", format!("{gates}{DEPTH}=not(x1)")));
    assert!(circuit.unwrap().to_cnf().clauses().len() > DEPTH);
}
