//! Seeds give the same instances for ever, from the documented distributions.

use std::collections::HashMap;

use phaselab_logic::catalogue::{FAMILIES, Family, Library, Params};
use phaselab_logic::{Literal, Model, Problem, Valuation};

use crate::read;

/// A point, from a family's name and settings such as `variables=9`.
fn point(settings: &str) -> Result<Params, String> {
    let mut words = settings.split_whitespace();
    let family = Family::find(words.next().unwrap())?;
    Params::from_settings(family, words.map(|w| w.split_once('=').unwrap()), &Library::default())
}

fn instance(settings: &str, seed: u64, sample: u32) -> Problem {
    point(settings).unwrap().instance(seed, sample, &Library::default()).unwrap()
}

fn text(problem: &Problem) -> String {
    let mut bytes = Vec::new();
    problem.write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Stored campaigns depend on every line of the golden file. Add to it, and never change it.
#[test]
fn instances_and_fingerprints_are_those_of_the_first_release() {
    let golden = include_str!("golden.txt");
    for line in golden.lines() {
        let (pinned, settings) = line.split_once(" <- ").unwrap();
        let found = if settings.contains('=') {
            let problem = instance(settings, 7, 3);
            format!("{:016x} {}", problem.hash(), &Library::hash(text(&problem).as_bytes())[..16])
        } else {
            Family::find(settings).unwrap().fingerprint()
        };
        assert_eq!(found, pinned, "{settings}");
    }
    for family in FAMILIES {
        let name = family.name();
        let line = format!("{} <- {name}\n", family.fingerprint());
        assert!(golden.contains(&line), "add this line to logic/tests/logic/golden.txt: {line}");
        assert!(
            name == "files" || golden.contains(&format!(" <- {name} ")),
            "add a line such as `? <- {name} variables=30` to golden.txt; this test then gives its hashes"
        );
    }
}

#[test]
fn only_the_axes_that_shape_the_formula_change_the_instance() {
    let base = "lukasiewicz variables=50 clauses=95";
    let hash = |more: &str, seed, sample| instance(&format!("{base} {more}"), seed, sample).hash();
    for same in ["truth_values=3", "truth_values=7 solver=cadical", "width=3 form=general"] {
        assert_eq!(hash(same, 1, 0), hash("", 1, 0));
    }
    for other in [hash("", 2, 0), hash("", 1, 1), hash("form=simple", 1, 0)] {
        assert_ne!(other, hash("", 1, 0));
    }
    let on = |lattice| instance(&format!("demorgan variables=9 ratio=2 lattice={lattice}"), 1, 0);
    assert_eq!(on("belnap").hash(), on("chain:2").hash());
}

#[test]
fn the_eleven_shapes_are_equally_likely_and_their_variables_distinct() {
    let mut shapes: HashMap<String, f64> = HashMap::new();
    let text = text(&instance("lukasiewicz variables=3 clauses=45000", 1, 0));
    for clause in text.lines().skip(1) {
        assert!(["1", "2", "3"].iter().all(|variable| clause.matches(variable).count() == 1));
        *shapes.entry(clause.replace(['1', '2', '3'], "x")).or_default() += 11.0 / 45_000.0;
    }
    // The three shapes with a negated pair look alike once their variables are hidden.
    assert!((shapes.remove("-(x x) x 0").unwrap() - 3.0).abs() < 0.1);
    assert_eq!(shapes.len(), 8);
    assert!(shapes.values().all(|share| (share - 1.0).abs() < 0.06), "{shapes:?}");
}

/// Each is followed by its value on the axis that it runs along.
const CLASSICAL: [&str; 7] = [
    "xorsat variables=9 k=4 ratio=",
    "naesat variables=9 ratio=",
    "one-in-k variables=9 negated=0.2 ratio=",
    "one-in-k variables=4 k=4 negated=0 ratio=",
    "one-in-k variables=3 negated=1 ratio=",
    "mixed variables=9 p=0.3 ratio=",
    "colouring variables=6 colours=2 mean_degree=",
];

#[test]
fn the_classical_families_are_nested_and_plain_ksat_is_as_it_was() {
    let is_nested = |start: &str, planted: &str| {
        let [less, more] =
            [2, 3].map(|value| instance(&format!("{start}{value} planted={planted}"), 1, 0));
        more.prefix(less.stated_size().1).hash() == less.hash()
    };
    assert!(CLASSICAL.iter().all(|start| is_nested(start, "no") && is_nested(start, "yes")));
    assert!(
        is_nested("ksat variables=9 ratio=", "yes") && !is_nested("ksat variables=9 ratio=", "no")
    );
    let [plain, stated] = ["", "planted=no question=model"]
        .map(|more| point(&format!("ksat variables=9 ratio=2 {more}")).unwrap());
    assert_eq!(plain.key(), stated.key());
    assert_eq!(
        plain.to_json(),
        r#"{"variables":9,"clauses":18,"ratio":2.0,"width":3,"solver":"native"}"#
    );
}

#[test]
fn a_planted_instance_has_a_model_where_others_have_none() {
    let has_model = |problem: Problem| {
        let variables = problem.size().0;
        let valuation =
            |bits: u32| Valuation::from_bools((0..variables).map(|x| bits >> x & 1 == 1));
        (0..1 << variables).any(|bits| problem.is_satisfied_by(&Model::Numbers(valuation(bits))))
    };
    for start in CLASSICAL.into_iter().chain(["ksat variables=9 ratio="]) {
        let value = if start.starts_with("colouring") { 3 } else { 12 };
        let count = |planted| {
            (0..20)
                .filter(|&sample| {
                    has_model(instance(&format!("{start}{value} planted={planted}"), 1, sample))
                })
                .count()
        };
        // On so few variables, all the constraints of exact cover are the same.
        assert!(
            count("yes") == 20
                && (count("no") < 3 || !start.contains("=9") && start.starts_with("one")),
            "{start}"
        );
    }
}

#[test]
fn the_classical_families_have_their_stated_chances() {
    // The share of the clauses at every so many places that have a property.
    let share = |settings: &str, step: usize, has: &dyn Fn(&[Literal]) -> bool| {
        let Problem::Boolean(cnf) =
            instance(&format!("{settings} variables=2000 clauses=20000"), 1, 0)
        else {
            panic!()
        };
        assert_eq!(cnf.clauses().len(), 20_000 * step);
        cnf.clauses().step_by(step).filter(|clause| has(clause)).count() as f64 / 20_000.0
    };
    let negations =
        |clause: &[Literal]| clause.iter().filter(|literal| literal.is_negative()).count();
    for (found, expected) in [
        (share("xorsat", 4, &|clause| negations(clause) % 2 == 0), 0.5),
        (share("naesat", 2, &|clause| negations(clause) == 0), 0.125),
        (share("one-in-k negated=0.2", 4, &|clause| clause[1].is_negative()), 0.2),
        (share("one-in-k planted=yes", 4, &|clause| negations(clause) == 0), 0.125),
        (share("mixed p=0.35", 1, &|clause| clause.len() == 3), 0.35),
    ] {
        assert!((found - expected).abs() < 0.012, "{found} {expected}");
    }
}

#[test]
fn what_is_written_is_read_back() {
    for (name, settings) in [
        ("a.lcnf", "lukasiewicz variables=20 ratio=2"),
        ("a.lcnf", "lukasiewicz variables=20 ratio=2 form=restricted max_power=5"),
        ("a.cnf", "ksat variables=20 ratio=4"),
        ("a.scnf", "signed variables=20 ratio=2 lattice=belnap"),
    ] {
        let problem = instance(settings, 1, 0);
        let expected = format!("{:?}", [(problem.size(), problem.hash())]);
        assert_eq!(read(name, &text(&problem)).unwrap(), expected);
    }
}

#[test]
fn ratios_round_half_up_and_impossible_points_are_refused() {
    assert_eq!(point("ksat variables=10 ratio=1.15").unwrap().count("clauses"), Some(12));
    for (settings, cause) in [
        ("ksat variables=2 clauses=1", "3 distinct variables"),
        ("ksat variables=9", "`clauses` or `ratio`"),
        ("ksat variables=9 ratio=1 solver=cadicall", "did you mean `cadical`"),
        ("lukasiewicz variables=9 ratio=1 solver=cadical", "finitely many"),
        ("lukasiewicz variables=9 ratio=1 solver=linear", "simple forms"),
        ("xorsat variables=4 ratio=1 k=5", "5 distinct variables"),
        ("mixed variables=9 ratio=1 p=1.5", "from 0 to 1"),
        ("one-in-k variables=9 ratio=1 negated=-0.1", "from 0 to 1"),
        ("naesat variables=9 ratio=1 k=1 planted=yes", "no model can be planted"),
        ("colouring variables=5 mean_degree=4.2", "only 10 pairs"),
        (
            "coloring variables=7 mean_degree=4.8 colors=3 planted=true",
            "allow 16 edges, and not 17",
        ),
        ("xorsat variables=9 ratio=1 question=count solver=cadical", "cannot count"),
        ("demorgan variables=9 ratio=1 at_least=Maybe", "F, Both, None, T"),
    ] {
        let message = point(settings).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_stored_point_keeps_its_familys_limits_though_its_lattice_is_a_file() {
    for family in ["signed", "demorgan"] {
        let check = |variables: u32| {
            let json = format!(
                r#"{{"variables": {variables}, "clauses": 4, "lattice": "own.toml", "lattice_sha256": "00"}}"#
            );
            Params::from_json(Family::find(family).unwrap(), &json).unwrap().check()
        };
        assert_eq!(check(2), Ok(()));
        assert!(check(1).unwrap_err().contains("cannot be drawn from 1"));
    }
}

#[test]
fn an_error_says_what_kind_of_thing_is_wrong() {
    use phaselab_logic::text::ErrorKind::*;
    use phaselab_logic::text::Source;
    for (settings, kind) in [
        ("variables=nine ratio=2", Syntax),
        ("variables=1e9 ratio=2", TooLarge),
        ("variables=9 clauses=4e8", TooLarge),
        ("variables=2 ratio=2", Invalid),
        ("variables=9 ratio=2 solver=linear", Unsupported),
    ] {
        let settings = settings.split(' ').map(|word| word.split_once('=').unwrap());
        let family = Family::find("lukasiewicz").unwrap();
        assert_eq!(Params::new(family, settings, &Library::default()).unwrap_err().kind(), kind);
    }
    for (text, kind) in [("p cnf 2 1\n1 x 0", Syntax), ("p cnf 200000000 0", TooLarge)] {
        let read = Problem::read(&Source::new("a.cnf", text), &Default::default());
        assert_eq!(read.unwrap_err().kind(), kind);
    }
    assert_eq!(Source::open("no/such/file".as_ref()).unwrap_err().kind(), Unreadable);
}
