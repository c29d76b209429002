//! Seeds give the same instances for ever, from the documented distributions.

use std::collections::HashMap;

use phaselab_logic::Problem;
use phaselab_logic::catalogue::{FAMILIES, Family, Library, Params};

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
        assert!(golden.contains(&format!(" <- {}\n", family.name())), "pin {}", family.name());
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
