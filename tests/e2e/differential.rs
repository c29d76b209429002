//! `native` against Z3, which shares none of its arithmetic, on seeded random formulas.

use crate::support::*;

const ATOMS: usize = 5;
const SAMPLES: u64 = 120;

fn formula(random: &mut fastrand::Rng, depth: u32) -> String {
    const OPERATORS: [&str; 12] =
        ["&", "&", "+", "+", "->", "->", "->", "&&", "||", "<->", "<", "="];
    match random.usize(..10) {
        _ if depth == 0 => format!("a{}", random.usize(..ATOMS)),
        0 => formula(random, 0),
        1 | 2 => format!("-({})", formula(random, depth - 1)),
        _ => {
            let [left, right] = [(); 2].map(|()| formula(random, depth - 1));
            format!("({left} {} {right})", OPERATORS[random.usize(..OPERATORS.len())])
        }
    }
}

/// Strict comparisons keep most of the models away from 0 and 1.
fn theory(seed: u64) -> String {
    let random = &mut fastrand::Rng::with_seed(seed);
    let inside: String = (0..ATOMS - 1).map(|atom| format!("0 < a{atom}\na{atom} < 1\n")).collect();
    let lines = (0..random.usize(2..6)).map(|_| {
        let [left, right] = [(); 2].map(|()| formula(random, 3));
        format!("{left} {} {right}\n", ["<", "->", "<->"][random.usize(..3)])
    });
    inside + &lines.collect::<String>()
}

fn assert_matches_z3(options: &str) {
    let (lab, mut satisfiable) = (Lab::new(), 0);
    for seed in 0..SAMPLES {
        let text =
            theory(seed).replace('+', if options.contains("lukasiewicz") { "+" } else { "&" });
        lab.write("a.fml", &text);
        lab.run(&format!("convert a.fml {options} --to smtlib --out a.smt2")).success();
        let expected = match lab.shell("z3 -T:60 a.smt2").stdout.lines().next() {
            Some("sat") => 10,
            Some("unsat") => 20,
            other => panic!("Z3 said {other:?} of\n{text}"),
        };
        assert_eq!(lab.run(&format!("solve a.fml {options}")).code, Some(expected), "{text}");
        satisfiable += u64::from(expected == 10);
    }
    assert!((SAMPLES / 8..SAMPLES * 7 / 8).contains(&satisfiable), "{satisfiable}");
}

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn lukasiewicz_logic() {
    assert_matches_z3("--logic lukasiewicz");
}

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn lukasiewicz_logic_with_very_many_values() {
    assert_matches_z3("--logic lukasiewicz --truth-values 1000002");
}

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn product_logic() {
    assert_matches_z3("--logic product");
}

#[test]
#[ignore = "needs deploy/requirements.txt"]
fn godel_logic() {
    assert_matches_z3("--logic godel");
}
