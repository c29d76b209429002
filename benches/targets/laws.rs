//! Textbook laws and puzzles with many atoms, beside Z3.

use std::time::Instant;

use crate::measure::*;
use crate::support::Lab;

/// Z3 is stopped after so many seconds, which then count as its time.
const LIMIT: u32 = 20;
const INPUTS: usize = 1000;

/// `((x₀ op x₁) op x₂) …`
fn chain(operator: &str, parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().reduce(|left, right| format!("({left} {operator} {right})")).unwrap()
}

/// `x₀ -> (x₁ -> … -> last)`
fn curried(premises: impl DoubleEndedIterator<Item = String>, last: String) -> String {
    premises.rfold(last, |rest, premise| format!("({premise} -> {rest})"))
}

/// Laws of all three logics.
fn laws(n: usize) -> [(&'static str, String); 7] {
    let atoms = |from| (from..n).map(|i| format!("a{i}"));
    let links = |operator| (1..n).map(move |i| format!("(a{} {operator} a{i})", i - 1));
    let ends = |operator| format!("(a0 {operator} a{})", n - 1);
    let both = |left: String, operator, right: String| format!("{left} {operator} {right}");
    let products = chain("||", atoms(1).map(|atom| format!("(a0 & {atom})")));
    [
        ("min commutes", both(chain("&&", atoms(0)), "<->", chain("&&", atoms(0).rev()))),
        ("syllogism", curried(links("->"), ends("->"))),
        ("transitivity", both(chain("&", links("->")), "->", ends("->"))),
        ("prelinearity", chain("||", links("->").chain([format!("(a{} -> a0)", n - 1)]))),
        ("equivalences", both(chain("&", links("<->")), "->", ends("<->"))),
        (
            "exchange",
            both(curried(atoms(1), "a0".into()), "->", curried(atoms(1).rev(), "a0".into())),
        ),
        ("distribution", both(format!("(a0 & {})", chain("||", atoms(1))), "<->", products)),
    ]
}

fn distinct(n: usize) -> String {
    (0..n).flat_map(|i| (0..i).map(move |j| format!("-(a{j} = a{i})\n"))).collect()
}

/// One pigeon more than holes, with about `atoms` atoms.
fn pigeons(atoms: usize) -> String {
    let holes = atoms.isqrt();
    let nests = (0..=holes).map(|i| chain("+", (0..holes).map(|h| format!("p{i}_{h}"))) + "\n");
    let alone = (0..holes).flat_map(|h| {
        (1..=holes).map(move |k| {
            format!("-({} & p{k}_{h})\n", chain("+", (0..k).map(|i| format!("p{i}_{h}"))))
        })
    });
    nests.chain(alone).collect()
}

/// Each case's name, text and options.
fn cases() -> Vec<(String, String, String)> {
    let mut cases = Vec::new();
    for n in [20, 50, 100] {
        for logic in ["lukasiewicz", "product", "godel"] {
            for (name, law) in laws(n) {
                let options = format!("--logic {logic} --valid");
                let altered = law.replacen(&format!("a{}", n / 2), "stranger", 1);
                cases.push((format!("{logic} {name}, {n}, altered"), altered, options.clone()));
                cases.push((format!("{logic} {name}, {n}"), law, options));
            }
        }
        cases.push((format!("distinct, {n}"), distinct(n), String::new()));
        cases.push((format!("pigeons, {n}"), pigeons(n), String::new()));
    }
    for (text, values) in [
        ("x+x+y+y <-> -(z+z)\n0 < z\nz+z < 1", 1002),
        ("(x + x) <-> -(y + y)\n0 < x\n0 < y", 100_000_000),
    ] {
        cases.push((format!("{values} values"), text.into(), format!("--truth-values {values}")));
    }
    cases
}

pub(crate) fn beside_z3(sheet: &mut Sheet) {
    let lab = Lab::new();
    let timed = |command: &str| {
        let started = Instant::now();
        (lab.shell(command), started.elapsed().as_secs_f64())
    };
    let (mut totals, mut stopped, mut worst) = ([0.0; 2], 0.0, (0.0, String::new()));
    for (name, text, options) in cases() {
        lab.write("a.fml", &text);
        lab.run(&format!("convert a.fml {options} --to smtlib --out a.smt2")).success();
        let (ours, native) = timed(&format!("phaselab solve a.fml {options} --timeout {LIMIT}s"));
        let (theirs, z3) = timed(&format!("z3 -T:{LIMIT} a.smt2"));
        let expected = match ours.stdout.lines().next() {
            Some("s SATISFIABLE" | "s INVALID") => "sat",
            Some("s UNSATISFIABLE" | "s VALID") => "unsat",
            _ => panic!("{name}: {ours:?}"),
        };
        match theirs.stdout.lines().next() {
            Some("timeout") => stopped += 1.0,
            said => assert_eq!(said, Some(expected), "{name}"),
        }
        totals = [totals[0] + native, totals[1] + z3];
        if z3 > 0.1 && native / z3 > worst.0 {
            worst = (native / z3, name);
        }
    }
    sheet.note("cases", cases().len() as f64);
    sheet.note("native, s", totals[0]);
    sheet.note("Z3, s", totals[1]);
    sheet.note("  cases where it was stopped", stopped);
    sheet.target("Z3 / native", totals[1] / totals[0], 3.0..);
    sheet.target(&format!("the worst native / Z3: {}", worst.1), worst.0, ..=2.0);
}

/// The parity of a thousand inputs, against the same in the reverse order.
pub(crate) fn parity(sheet: &mut Sheet) {
    let lab = Lab::new();
    let inputs = || (0..INPUTS).map(|i| format!("x{i}"));
    lab.write("a.circ", circuit(inputs()));
    lab.write("b.circ", circuit(inputs().rev()));
    let [native, cadical] = ["native", "cadical"]
        .map(|solver| typical(&lab, &format!("phaselab equiv a.circ b.circ --solver {solver}")));
    sheet.note("cadical, s", cadical.seconds);
    sheet.target("native, s", native.seconds, ..=cadical.seconds);
}

/// Gate 4i is the i-th input, exclusive-or all the later ones.
fn circuit(inputs: impl Iterator<Item = String>) -> String {
    let gates = (0..).step_by(4).zip(inputs).map(|(gate, x)| {
        let [either, not_both, both, rest] = [1, 2, 3, 4].map(|offset| gate + offset);
        format!(
            "{gate}=and({either},{not_both})\n{either}=or({x},{rest})\n\
             {not_both}=not({both})\n{both}=and({x},{rest})\n"
        )
    });
    gates.collect::<String>() + &format!("{}=not(last)\n", 4 * INPUTS)
}
