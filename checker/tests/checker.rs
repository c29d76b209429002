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
fn binary_drat_is_told_from_text() {
    assert_eq!(verdict(SQUARE, "2", b"a\x02\0a\0"), "ok");
    assert_eq!(verdict(SQUARE, "2", b"d\x0e\0a\x81\x01\x02\0a\x03\0"), "ok");
    assert!(verdict(SQUARE, "2", b"d\x02\x04\0a\x02\0").starts_with("0: step 2: the clause"));
    assert!(verdict(SQUARE, "2", b"a\x02").contains("inside a clause"));
    assert!(verdict(SQUARE, "2", [&b"a"[..], &[0x80; 99]].concat()).contains("too large"));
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
