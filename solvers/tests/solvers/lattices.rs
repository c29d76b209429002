//! Signed clauses over lattices, and clauses over De Morgan algebras.

use std::collections::BTreeSet;
use std::sync::Arc;

use phaselab_logic::lattice::Lattice;
use phaselab_logic::text::Source;
use phaselab_logic::{Model, Problem};
use phaselab_solvers::{Budget, solve};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::*;

/// A lattice file of some sets, as bits, ordered by inclusion.
fn file(sets: &BTreeSet<u32>, not: Option<&dyn Fn(u32) -> u32>) -> String {
    let pair = |a: u32, b: u32| [format!("s{a}"), format!("s{b}")];
    let names: Vec<_> = sets.iter().map(|set| format!("s{set}")).collect();
    let pairs = sets.iter().flat_map(|&a| sets.iter().map(move |&b| (a, b)));
    let order: Vec<_> =
        pairs.filter(|(a, b)| a != b && a & b == *a).map(|(a, b)| pair(a, b)).collect();
    let negation = not.map(|not| sets.iter().map(|&a| pair(a, not(a))).collect::<Vec<_>>());
    let negation = negation.map(|pairs| format!("negation = {pairs:?}")).unwrap_or_default();
    format!("elements = {names:?}\norder = {order:?}\n{negation}")
}

fn closure(mut sets: BTreeSet<u32>, more: impl Fn(u32, u32) -> Vec<u32>) -> BTreeSet<u32> {
    loop {
        let before = sets.clone();
        sets.extend(
            before
                .iter()
                .flat_map(|&a| before.iter().map(move |&b| (a, b)))
                .flat_map(|(a, b)| more(a, b)),
        );
        if sets == before {
            return sets;
        }
    }
}

fn built_in() -> impl Strategy<Value = String> {
    select(&["belnap", "kleene", "chain:2", "chain:4", "chain:5", "powerset:2", "powerset:3"][..])
        .prop_map(String::from)
}

/// Sets that are closed under intersection, which need not be distributive.
fn any_lattice() -> impl Strategy<Value = String> {
    let random = prop::collection::btree_set(0..31u32, 1..5).prop_map(|mut sets| {
        sets.insert(31);
        file(&closure(sets, |a, b| vec![a & b]), None)
    });
    prop_oneof![1 => built_in(), 3 => random]
}

/// Every finite De Morgan algebra is a subalgebra of a power of Belnap's. These are from its cube.
fn any_algebra() -> impl Strategy<Value = String> {
    let not = |a: u32| !((a & 0b010101) << 1 | a >> 1 & 0b010101) & 63;
    let random = prop::collection::btree_set(0..64u32, 1..3)
        .prop_map(move |sets| closure(sets, |a, b| vec![0, a & b, a | b, not(a)]))
        .prop_filter("exhaustion must be quick", |sets| sets.len() <= 20)
        .prop_map(move |sets| file(&sets, Some(&not)));
    prop_oneof![1 => built_in(), 3 => random]
}

fn open(lattice: &str) -> Arc<Lattice> {
    match lattice.contains('=') {
        true => Lattice::read(&Source::new("a.toml", lattice)).unwrap().into(),
        false => Lattice::open(lattice).unwrap().into(),
    }
}

fn has_model(problem: &Problem, lattice: &Lattice) -> bool {
    assignments(problem, lattice.size())
        .any(|values| problem.is_satisfied_by(&Model::Elements(values)))
}

fn over(name: &str, text: &str, lattice: &Arc<Lattice>, at_least: Option<String>) -> Problem {
    read(name, text, |options| {
        (options.lattice, options.at_least) = (Some(lattice.clone()), at_least)
    })
}

fn signed_clauses(lattice: &str) -> impl Strategy<Value = String> + use<> {
    let lattice = open(lattice);
    let names: Vec<String> = (0..lattice.size()).map(|element| lattice.name(element)).collect();
    let atom = (1..=3, select(&[">=", "<="][..]), select(names));
    clauses("scnf", 3, atom.prop_map(|(v, sign, name)| format!("{v}{sign}{name}")), 1..=3, 16)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn signed_clauses_match_exhaustion(
        (text, lattice) in any_lattice().prop_flat_map(|lattice| (signed_clauses(&lattice), Just(lattice))),
    ) {
        let lattice = open(&lattice);
        let problem = over("a.scnf", &text, &lattice, None);
        let expected = has_model(&problem, &lattice);
        prop_assert_eq!([is_sat(&problem, "native"), is_sat(&problem, "cadical")], [expected; 2]);
    }

    #[test]
    fn clauses_over_an_algebra_match_exhaustion(
        text in clauses("cnf", 3, literal(3), 2..=2, 9),
        algebra in any_algebra(),
        at_least in prop::option::of(any::<Index>()),
    ) {
        let lattice = open(&algebra);
        let at_least = at_least.map(|place| lattice.name(place.index(lattice.size() as usize) as u32));
        let problem = over("a.cnf", &text, &lattice, at_least);
        let found = ["native", "reduction", "cadical"].map(|solver| is_sat(&problem, solver));
        prop_assert_eq!(found, [has_model(&problem, &lattice); 3]);
    }
}

#[test]
fn algorithm_34_agrees_with_the_reduction_on_larger_formulas() {
    for lattice in ["belnap", "kleene", "powerset:10", "chain:1000 at_least=500"] {
        let settings = format!("demorgan variables=60 ratio=1.4 lattice={lattice}");
        assert_agree(&settings, 60, ["native", "reduction"]);
    }
    assert_agree("signed variables=200 ratio=2.3 lattice=chain:1000", 20, ["native", "cadical"]);
}

#[test]
fn the_formula_of_section_3_has_only_its_two_models() {
    let signs = [(">=", ">="), (">=", "<="), ("<=", ">="), ("<=", "<=")];
    let text = signs.map(|(x, y)| format!("1{x}Both 2{y}Both 0\n1{x}None 2{y}None 0\n")).concat();
    let problem = over("a.scnf", &format!("p scnf 2 8\n{text}"), &open("belnap"), None);
    let found = model(&problem, "native").unwrap();
    assert!(["1=Both 2=None", "1=None 2=Both"].contains(&found.as_str()), "{found}");
}

#[test]
fn example_29_is_true_in_belnaps_logic_and_not_classically() {
    let text = "p cnf 3 6\n1 2 0 1 -2 0 -1 2 0 -1 -2 0 -3 1 0 -3 2 0";
    for solver in ["native", "reduction"] {
        let found = model(&over("a.cnf", text, &open("belnap"), None), solver).unwrap();
        assert!(["1=Both 2=None 3=F", "1=None 2=Both 3=F"].contains(&found.as_str()), "{found}");
        assert!(!is_sat(&over("a.cnf", text, &open("chain:2"), None), solver));
    }
}

#[test]
fn algorithm_34_refuses_three_literals_and_the_reduction_takes_them() {
    let problem = over("a.cnf", "p cnf 3 1\n1 2 3 0", &open("belnap"), None);
    let refusal = solve(&problem, "native", &Budget::new(None)).unwrap_err().to_string();
    assert!(refusal.contains("clause 1 has 3 literals") && is_sat(&problem, "reduction"));
}

/// With many atoms on a variable, chains and power sets have reductions of their own.
#[test]
fn many_atoms_on_one_variable_reduce_in_linear_space_and_match_exhaustion() {
    for name in ["chain:64", "powerset:6"] {
        let (lattice, mut verdicts) = (Arc::new(Lattice::open(name).unwrap()), [0; 2]);
        let pose = |clauses: &[String]| {
            let text = format!("p scnf 2 {}\n{}", clauses.len(), clauses.concat());
            read("a.scnf", &text, |options| options.lattice = Some(lattice.clone()))
        };
        let atom = |variable, sign, element| format!("{variable}{sign}{}", lattice.name(element));
        // These always hold, and mention every atom.
        let every = (0..256).map(|n| atom(1 + n / 128, [">=", "<="][n as usize / 64 % 2], n % 64));
        let padding: Vec<_> = every.map(|atom| format!("{atom} 1<=top 0\n")).collect();
        assert!(pose(&padding).to_cnf().unwrap().cnf().clauses().len() < 1200);
        for seed in 0..100u32 {
            let mut clauses = padding.clone();
            clauses.extend((0..6).map(|place| {
                let bits = (6 * seed + place)
                    .wrapping_mul(0x9e37_79b9)
                    .rotate_left(13)
                    .wrapping_mul(0x85eb_ca6b);
                let [a, b] = [bits >> 24, bits >> 16 & 255]
                    .map(|n| atom(1 + n / 128, [">=", "<="][n as usize / 64 % 2], n % 64));
                if place < 2 { format!("{a} 0\n") } else { format!("{a} {b} 0\n") }
            }));
            let short = pose(&clauses[padding.len()..]);
            let expected =
                assignments(&short, 64).any(|v| short.is_satisfied_by(&Model::Elements(v)));
            assert_eq!(is_sat(&pose(&clauses), "native"), expected, "{name} {seed}");
            verdicts[usize::from(expected)] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 5), "{name}: {verdicts:?}");
    }
}
