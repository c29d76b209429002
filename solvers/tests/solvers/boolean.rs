//! Boolean clauses, counting, circuits and covers.

use num_bigint::BigUint;
use phaselab_logic::Problem;
use phaselab_logic::boolean::{Circuit, CircuitPair, Cnf, CoverEncoding, degree};
use phaselab_logic::text::Source;
use phaselab_solvers::Answer;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::*;

fn counting(text: &str) -> Problem {
    Problem::Count(Cnf::read(&Source::new("a.cnf", text)).unwrap())
}

fn circuit(text: &str) -> Circuit {
    Circuit::read(&Source::new("a.circ", text)).unwrap()
}

/// Each gate's operands are inputs, or gates after it.
fn any_circuit() -> impl Strategy<Value = String> {
    let gate = (select(&["and", "or", "not"][..]), any::<[Index; 2]>());
    prop::collection::vec(gate, 1..7).prop_map(|gates| {
        let line = |(number, (kind, operands)): (usize, &(&str, [Index; 2]))| {
            let later = (number + 1..gates.len()).map(|gate| gate.to_string());
            let names: Vec<String> = later.chain(["x1".into(), "x2".into()]).collect();
            let operands = operands.map(|place| place.get(&names).as_str());
            format!("{number}={kind}({})\n", operands[usize::from(*kind == "not")..].join(","))
        };
        gates.iter().enumerate().map(line).collect()
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn verdicts_and_counts_match_exhaustion(text in clauses("cnf", 9, literal(9), 1..=5, 30)) {
        let problem = read("a.cnf", &text, |_| {});
        let models = models_on_grid(&problem, 1);
        prop_assert_eq!([is_sat(&problem, "native"), is_sat(&problem, "cadical")], [models > 0; 2]);
        for solver in ["native", "split"] {
            prop_assert_eq!(answer(&counting(&text), solver), Answer::Count(models.into()));
        }
    }

    #[test]
    fn circuits_differ_where_exhaustion_says_so(first in any_circuit(), second in any_circuit()) {
        let problem = Problem::Difference(CircuitPair::new(circuit(&first), circuit(&second)));
        prop_assert_eq!(is_sat(&problem, "native"), models_on_grid(&problem, 1) > 0);
        // A circuit differs from a contradiction on just its own models.
        let never = circuit("0=and(1,2)\n1=not(2)\n2=or(x1,x2)");
        let models = models_on_grid(&Problem::Difference(CircuitPair::new(circuit(&first), never)), 1);
        let expected = Answer::Count((models >> (2 - circuit(&first).inputs())).into());
        prop_assert_eq!(answer(&Problem::Count(circuit(&first).to_cnf()), "native"), expected);
    }

    #[test]
    fn covers_match_exhaustion_in_every_encoding(encoding in select(CoverEncoding::NAMES), at_most in 0..6, sample in 0..1000u32) {
        let settings = format!("cover customers=7 products=9 buyers=2 at_most={at_most} encoding={encoding}");
        let problem = generated(&settings, sample);
        prop_assert_eq!(is_sat(&problem, "native"), models_on_grid(&problem, 1) > 0);
    }
}

#[test]
fn native_agrees_with_cadical_through_restarts_and_reductions() {
    assert_agree("ksat variables=150 ratio=4.27", 16, ["native", "cadical"]);
    assert_agree("ksat variables=3000 ratio=1.1 width=2", 16, ["native", "cadical"]);
}

#[test]
fn the_counters_agree_where_components_and_the_cache_matter() {
    for sample in 0..24 {
        let problem = generated(&format!("degree variables=22 ratio={}", 1 + sample % 4), sample);
        assert_eq!(answer(&problem, "native"), answer(&problem, "split"));
    }
}

#[test]
fn counts_and_degrees_are_exact_at_any_size() {
    let pairs: String =
        (1..=500).map(|pair| format!("{} {} 0\n", 2 * pair - 1, 2 * pair)).collect();
    let expected = BigUint::from(3u8).pow(500) << 24;
    assert_eq!(
        answer(&counting(&format!("p cnf 1024 500\n{pairs}")), "native"),
        Answer::Count(expected)
    );
    let degrees = [(22u8, 6), (0, 6), (64, 6)].map(|(models, n)| degree(&models.into(), n));
    assert_eq!(degrees, ["11/32", "0", "1"]);
    for solver in ["native", "split"] {
        assert_eq!(answer(&counting("p cnf 2 0"), solver), Answer::Count(4u8.into()));
        assert_eq!(answer(&counting("p cnf 2 1\n0"), solver), Answer::Count(0u8.into()));
    }
}

#[test]
fn cadical_counts_about_one_decision_for_each_conflict_of_a_refutation() {
    let budget = Budget::new(None);
    let found = solve(&generated("ksat variables=150 ratio=5", 0), "cadical", &budget).unwrap();
    let (decisions, conflicts) = (budget.decisions(), budget.conflicts());
    assert_eq!(found, Answer::Unsatisfiable);
    assert!(conflicts > 100 && (conflicts..2 * conflicts).contains(&decisions), "{budget:?}");
}

#[test]
fn lookahead_and_local_search_agree_with_cadical_on_deep_trees() {
    assert_agree("ksat variables=130 ratio=4.3", 30, ["native", "cadical"]);
    assert_agree("ksat variables=45 ratio=10 width=4", 20, ["native", "cadical"]);
}
