//! Proofs written by hand, for each rule and each way to break it. The solvers' tests bring the rest.

use std::io::{BufReader, Read};

use phaselab_checker::{Failure, check};
use phaselab_logic::text::Source;
use phaselab_logic::{Problem, ReadOptions};

const SQUARE: &str = "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n";
/// 2x ≥ 1 and 2x ≤ 1.
const HALF: &str = "p lcnf 1 2\n1 1 0\n-1 -1 0\n";
/// x + y = 1 and x = y.
const HALVES: &str = "p lcnf 2 4\n1 2 0\n-1 -2 0\n1 -2 0\n-1 2 0\n";

fn problem(text: &str, values: &str) -> Vec<Problem> {
    let mut options = ReadOptions::default();
    options.truth_values = values.parse().ok();
    Problem::read(&Source::new("a", text), &options).unwrap()
}

/// `ok`, or the line and the cause. The buffer is tiny, so that words straddle it.
fn verdict(text: &str, values: &str, proof: impl AsRef<[u8]>) -> String {
    let mut proof = BufReader::with_capacity(7, proof.as_ref());
    match check(&problem(text, values), &mut proof, &|| false) {
        Ok(()) => "ok".into(),
        Err(Failure::Rejected { line, cause }) => format!("{}: {cause}", line.unwrap_or(0)),
        Err(failure) => panic!("{failure}"),
    }
}

#[track_caller]
fn assert_verdicts(text: &str, values: &str, cases: &[(&str, &str)]) {
    for (proof, expected) in cases {
        let found = verdict(text, values, proof);
        assert!(found.starts_with(expected), "{proof:?}: {found}");
    }
}

#[test]
fn drat_takes_implied_clauses_and_rats_and_honours_deletions() {
    assert_verdicts(
        SQUARE,
        "2",
        &[
            ("1 0\n0\n", "ok"),
            ("\u{feff}c a comment\r\n\r\n1\r\n0 0", "ok"),
            // 3 is defined as 1, which no propagation implies.
            ("-3 1 0\n3 -1 0\n3 0\n0\n", "ok"),
            ("d 2 1 0\n1 0\n0\n", "2: step 2: the clause follows neither"),
            ("d 2 1 7 0\n1 0\n", "ok"),
            ("0\n", "1: step 1: the clause follows neither"),
            ("", "1: the proof ends before"),
            ("1 2", "1: step 1: the proof ends inside a clause"),
            ("1 2 0\n1 x 0\n", "2: step 2: expected a literal, but found `x`"),
            ("99999999999 0\n", "1: step 1: expected a literal"),
        ],
    );
    let fixed = "p cnf 2 1\n1 0\n";
    assert_verdicts(
        fixed,
        "2",
        &[
            ("-1 0\n0\n", "1: step 1"),
            ("d 1 0\n-1 0\n0\n", "2: step 2"),
            ("2 0\n-2 0\n", "2: step 2"),
            ("2147483647 0\n-2147483648 0\n0\n", "3: step 3"),
        ],
    );
}

#[test]
fn a_sum_of_parities_needs_every_clause_of_each_and_the_right_total() {
    // 1 ≠ 2, 2 ≠ 3, and 1 ≠ 3, of which the last lacks one clause in the second problem.
    let triangle = "p cnf 3 3\nx1 2 0\nx2 3 0\nx1 3 0\n";
    let sum = "x 0 1 2 0 2 3 0 1 3 0 0\n";
    assert_verdicts(
        "p cnf 3 3\nx1 2 0\nx2 3 0\n1 3 0\n",
        "2",
        &[(sum, "1: step 1: a parity does not")],
    );
    assert_verdicts(
        triangle,
        "2",
        &[
            (sum, "ok"),
            ("x 0 -1 -2 0\n2 3 0\n3 1 0\n0\n", "ok"),
            ("x 1 -3 0 1 2 0 2 3 0 0\n1 0\n0\n", "ok"),
            ("x -1 -3 0 1 2 0 2 3 0 0\n", "1: step 1: the clause does not follow"),
            ("x 1 0 1 2 0 2 3 0 0\n", "1: step 1: the clause does not follow"),
            ("x 0 1 2 0 1 2 0 0\n", "1: step 1: the clause does not follow"),
            ("x 0 0\n", "1: step 1: the clause does not follow"),
            ("x 0 4 0 -4 0 0\n", "1: step 1: a parity does not"),
            ("x 0 -2147483648 0 0\n", "1: step 1: a literal is too large"),
            ("x 0 1 2 0 2 3 0 1 3 0\n", "1: step 1: the proof ends inside"),
            (&format!("x 0 {}0 0\n", "1 ".repeat(21)), "1: step 1: a parity has more than 20"),
        ],
    );
}

#[test]
fn binary_drat_is_told_from_text() {
    assert_eq!(verdict(SQUARE, "2", b"a\x02\0a\0"), "ok");
    assert_eq!(verdict(SQUARE, "2", b"d\x0e\0a\x81\x01\x02\0a\x03\0"), "ok");
    assert!(verdict(SQUARE, "2", b"d\x02\x04\0a\x02\0").starts_with("0: step 2: the clause"));
    assert!(verdict(SQUARE, "2", b"a\x02").contains("inside a clause"));
    assert!(verdict(SQUARE, "2", [&b"a"[..], &[0x80; 99]].concat()).contains("too large"));
}

/// Numbers as a binary proof has them.
fn binary(kind: u8, numbers: impl IntoIterator<Item = i64>) -> Vec<u8> {
    let mut bytes = vec![kind];
    for number in numbers {
        let mut code = 2 * number.unsigned_abs() + u64::from(number < 0);
        while code > 127 {
            bytes.push(code as u8 | 128);
            code >>= 7;
        }
        bytes.push(code as u8);
    }
    bytes
}

#[test]
fn a_binary_proof_may_start_with_a_deletion_of_any_length() {
    // In binary, 16 is a blank and 5 ends a line.
    for start in [vec![], vec![16], vec![16, 24, 5, -49]] {
        for length in [0, 3, 40_000] {
            let clause = start.iter().copied().chain(100..100 + length).chain([0]);
            let proof = [binary(b'd', clause), binary(b'a', [1, 0])].concat();
            assert_eq!(verdict(SQUARE, "2", proof), "ok", "{start:?} {length}");
        }
    }
    let remark = "c é\n".repeat(5000);
    assert_eq!(verdict(SQUARE, "2", format!("d 7 0\n{remark}1 0\n")), "ok");
}

#[test]
fn what_solvers_print_before_a_proof_is_passed_over() {
    assert_verdicts(
        SQUARE,
        "2",
        &[
            ("o proof DRUP\n1 0\n0\n", "ok"),
            ("c|banner|\n\r\no proof DRUP\r\nc\n3 1 0\nc==\n1 0\n", "ok"),
            ("o proof DRUP\na\x02\0", "ok"),
            ("%RUPD32 2 4   \ns UNSATISFIABLE\n1 0\n", "ok"),
            ("o proof DRUP\n0\n", "2: step 1: the clause follows neither"),
        ],
    );
}

#[test]
fn lrat_follows_its_hints_and_nothing_else() {
    assert_verdicts(
        SQUARE,
        "2",
        &[
            ("4 d 0\n5 1 0 1 2 0\n5 d 1 2 0\n6 0 5 3 4 0\n", "ok"),
            ("c by hand\r\n9 1 1 0 2 1 0\r\n7 0 9 9 3 4 0", "ok"),
            // 3 is defined as 1, and the last lemma is a RAT with one resolvent.
            ("5 -3 1 0 0\n6 3 -1 0 -5 0\n7 3 0 -5 0\n", "3: LRAT step 3: clause 7 does not follow"),
            ("5 -3 1 0 0\n6 3 0 -5 1 2 0\n7 0 6 5 3 4 0\n", "ok"),
            ("5 1 0 3 0\n", "1: LRAT step 1: clause 5 does not follow by its hints"),
            ("5 0 1 2 3 4 0\n", "1: LRAT step 1: clause 5 cites 1, which is not unit"),
            ("4 d 2 0\n5 1 0 1 2 0\n", "2: LRAT step 2: clause 5 cites 2, which is no clause"),
            ("5 1 0 1 2 0\n4 0 5 3 4 0\n", "2: LRAT step 2: 4 cannot number a new clause"),
            ("5 1 0 1 2 0\n6 0 5 3", "2: LRAT step 2: the proof ends inside"),
            ("5 1 2 0 1 0\n5 d 1 0\n", "2: the LRAT proof ends before"),
            // These are two clauses of DRAT.
            ("2 1 0 1 0\n", "ok"),
            ("o 1 1 2 0\n", "1: this looks like FRAT"),
            ("pseudo-Boolean proof version 2.0\n", "1: this looks like VeriPB"),
        ],
    );
}

#[test]
fn binary_lrat_is_told_from_drat_even_where_hints_look_like_letters() {
    // In binary, the hint 50 is a `d`.
    let clauses = format!("p cnf 9 53\n{}1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n", "8 9 0\n".repeat(49));
    let lemma = |id: i64| binary(b'a', [id, 1, 0, 50, 51, 0]);
    let end = binary(b'a', [9000, 0, 54, 52, 53, 0]);
    let many: Vec<u8> = (54..5000).flat_map(lemma).collect();
    for start in [lemma(54), many, [binary(b'd', (1..50).chain([0])), lemma(54)].concat()] {
        assert_eq!(verdict(&clauses, "2", [start, end.clone()].concat()), "ok");
    }
    let wrong = [lemma(54), binary(b'a', [55, 0, 54, 52, 0])].concat();
    assert!(verdict(&clauses, "2", wrong).starts_with("0: LRAT step 2: clause 55 does not"));
    // An older CaDiCaL doubles every number but the lemma's own.
    assert_eq!(verdict(SQUARE, "2", b"a\x05\x02\0\x02\x04\0a\x06\0\x0a\x06\x08\0"), "ok");
}

#[test]
fn each_of_several_drat_proofs_ends_with_its_empty_clause() {
    let problems = [problem(SQUARE, "2"), problem(SQUARE, "2")].concat();
    let check = |proof: &str| check(&problems, &mut proof.as_bytes(), &|| false).is_ok();
    assert!(check("1 0\nd 1 2 0\n0\n1 0\n0\n"));
    assert!(!check("1 0\n0\n0\n"));
    assert!(!check("1 0\n0\n"));
}

/// The checker asks whether to stop after each fixed amount of work, so the questions count that work.
#[test]
fn work_grows_with_the_proof_and_not_with_its_square() {
    let cube: String = (0..8)
        .map(|signs: i32| [1, 2, 3].map(|x| if signs >> (x - 1) & 1 == 1 { -x } else { x }))
        .map(|[x, y, z]| format!("{x} {y} {z} 0\n"))
        .collect();
    let problem = problem(&format!("p cnf 3 8\n{cube}"), "2");
    let shapes: [fn(u32) -> String; 4] = [
        |k| format!("1 2 {k} 0\n"),
        |k| format!("{k} 1 0\n"),
        |k| format!("-{k} 1 0\n{k} -1 0\n"),
        |k| format!("1 2 {k} 0\n2 1 {k} 0\nd 1 2 {k} 0\n"),
    ];
    for shape in shapes {
        let work = |lemmas: u32| {
            let proof: String = (10..lemmas).map(shape).collect();
            let (proof, questions) = (proof + "1 2 0\n1 0\n2 0\n0\n", std::cell::Cell::new(0));
            let count = || questions.replace(questions.get() + 1) < 0;
            check(&problem, &mut proof.as_bytes(), &count).unwrap();
            questions.get()
        };
        let (small, large) = (work(10_000), work(100_000));
        assert!(small > 0 && large < 15 * small, "{}: {small}, then {large}", shape(7));
    }
}

#[test]
fn bounds_are_rounded_to_integers_only_where_the_values_are_finitely_many() {
    assert_verdicts(
        HALF,
        "4",
        &[
            ("p flat 3\n1 claim by c1 c2", "ok"),
            ("p flat 3\n1 claim 1 x1 >= 2 by c1\n5 claim by 1 c2\n", "ok"),
            ("p flat 3\n1 claim 1 x1 > 2 by c1\n", "2: step 1: the claim does not follow"),
            (
                "p flat 3\n1 claim 1 x1 >= 2 by c1\ndelete 1\n2 claim by 1 c2\n",
                "4: step 2: expected a clause that",
            ),
            ("p flat 3\n1 claim 1 x1 >= 2 by c1\n1 claim by 1 c2\n", "3: step 1: its number"),
            ("p flat 3\n1 claim by c0", "2: step 1: expected a clause that exists"),
            ("p flat 3\n1 claim by c1 c3", "2: step 1: expected a clause that exists"),
            ("p flat 3\n1 claim 1 x1 >= 2 by c1\n", "2: the proof ends before"),
            ("p flat 1\n1 claim by c1 c2", "1: `p flat 1` does not suit 4"),
            ("1 0\n0\n", "1: expected `p flat`"),
        ],
    );
    assert_verdicts(HALF, "5", &[("p flat 4\n1 claim by c1 c2 c1 c2", "2: step 1: the claim")]);
    assert_verdicts(
        HALF,
        "inf",
        &[
            ("p flat 3\n1 claim by c1 c2 c1 c2", "2: step 1: the claim"),
            ("p flat 3\n1 claim 1 x1 >= 2 by c1", "2: step 1: the claim"),
            ("p flat 3\n1 claim 1 x1 > 1 by c1", "2: the proof ends before"),
            ("p flat 0\n1 claim by c1 c2", "1: `p flat 0` does not suit"),
        ],
    );
}

#[test]
fn sums_are_exact_and_take_no_negative_factor_and_no_open_disjunction() {
    let big = "1".repeat(80);
    let refutation = |factor: &str| {
        format!(
            "p flat 3\n1 claim 1 x1 >= 2 by sum {big} c1 {factor} c3\n2 claim -1 x1 >= -1 by sum 1 c2 1 c4\n3 claim by 1 2"
        )
    };
    assert_verdicts(
        HALVES,
        "4",
        &[
            (&refutation(&big), "ok"),
            (&refutation("1"), "2: step 1: the claim"),
            (&refutation("-1"), "2: step 1: expected a factor"),
        ],
    );
    assert_verdicts(
        HALVES,
        "inf",
        &[
            ("p flat 2\n1 claim by sum 1 c1 1 c2", "2: step 1: the claim"),
            ("p flat 2\n1 claim 1 x1 1 x2 >= 3 by sum 1 c1 1 c2 0 n1", "2: step 1: the claim"),
            ("p flat 2\n1 claim 1 x1 1 x2 > 2 by sum 1 c1 1 n1", "2: step 1: the claim"),
            ("p flat 2\n1 claim 1 x1 1 x2 >= 2 by sum 1 c1 1 n1", "2: the proof ends before"),
        ],
    );
    let group = "p lcnf 3 1\n-(1 2) 3 0\n";
    assert_verdicts(
        group,
        "3",
        &[("p flat 2\n1 claim by sum 1 c1", "2: step 1: expected a clause of which")],
    );
}

#[test]
fn a_split_defines_a_new_variable() {
    let proof = "p flat 3\n1 split 1 x1 >= 2\n3 claim 1 s1 >= 1 by 2 c1\n4 claim by 3 1 c2\n";
    assert_verdicts(
        HALF,
        "4",
        &[
            (proof, "ok"),
            ("p flat 3\n1 split -1 s1 >= 0\n", "2: step 1: s1 is not defined yet"),
            ("p flat 3\n1 split 1 x1 >= 2\n2 split 1 x1 >= 1\n", "3: step 2: its number"),
            ("p flat 3\n4294967295 split 1 x1 >= 2\n", "2: step 4294967295: its number"),
        ],
    );
    assert_verdicts(HALF, "inf", &[(proof, "3: step 3: the claim")]);
}

#[test]
fn an_endless_proof_is_refused_or_can_be_stopped() {
    let endless = |byte: u8, should_stop: &dyn Fn() -> bool| {
        let mut proof = BufReader::new(std::io::repeat(byte).take(1 << 40));
        check(&problem(SQUARE, "2"), &mut proof, should_stop).unwrap_err()
    };
    assert!(endless(b'1', &|| false).to_string().contains("a word has more than"));
    assert!(matches!(endless(b'\n', &|| true), Failure::Stopped));
    assert!(matches!(endless(b' ', &|| true), Failure::Stopped));
}
