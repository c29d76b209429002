//! Random steps about random clauses, against the rules written down with no thought for speed.

use std::collections::BTreeSet;

use fastrand::Rng;
use phaselab_checker::check_drat;
use phaselab_logic::boolean::Cnf;
use phaselab_logic::text::Source;

type Clause = Vec<i32>;

const VARIABLES: i32 = 7;

fn clause(random: &mut Rng, lengths: std::ops::Range<usize>) -> Clause {
    let length = random.usize(lengths);
    let sign = |random: &mut Rng| if random.bool() { 1 } else { -1 };
    (0..length).map(|_| random.i32(1..=VARIABLES) * sign(random)).collect()
}

fn line(numbers: &[i32]) -> String {
    numbers.iter().map(|number| format!("{number} ")).collect::<String>() + "0"
}

fn problem(random: &mut Rng) -> (Vec<Clause>, Cnf) {
    let clauses: Vec<Clause> = (0..random.usize(10..40)).map(|_| clause(random, 3..4)).collect();
    let lines: String = clauses.iter().map(|clause| line(clause) + "\n").collect();
    let text = format!("p cnf {VARIABLES} {}\n{lines}", clauses.len());
    (clauses, Cnf::read(&Source::new("a", &text)).unwrap())
}

fn has_model(clauses: &[Clause]) -> bool {
    let holds = |bits: u32, literal: i32| (bits >> literal.abs() & 1 == 1) == (literal > 0);
    (0..2 << VARIABLES).any(|bits| clauses.iter().all(|c| c.iter().any(|&l| holds(bits, l))))
}

/// The literals that follow from `known`, or `None` on a conflict. `hints` gets the clauses that said so.
fn propagate(
    clauses: &[Clause],
    mut known: BTreeSet<i32>,
    hints: &mut Vec<i32>,
) -> Option<BTreeSet<i32>> {
    while !known.iter().any(|literal| known.contains(&-literal)) {
        let open = |clause: &Clause| -> BTreeSet<i32> {
            clause.iter().copied().filter(|literal| !known.contains(&-literal)).collect()
        };
        let is_news = |c: &Clause| open(c).len() < 2 && !c.iter().any(|l| known.contains(l));
        let Some(place) = clauses.iter().position(is_news) else { return Some(known) };
        hints.push(place as i32 + 1);
        known.insert(*open(&clauses[place]).first()?);
    }
    None
}

fn is_redundant(clauses: &[Clause], fixed: &BTreeSet<i32>, lemma: &Clause) -> bool {
    let implies = |clause: Clause| {
        let known = clause.iter().map(|literal| -literal).chain(fixed.iter().copied());
        propagate(clauses, known.collect(), &mut Vec::new()).is_none()
    };
    let resolvent = |other: &Clause| {
        lemma.iter().chain(other.iter().filter(|&&l| l != -lemma[0])).copied().collect()
    };
    implies(lemma.clone())
        || !fixed.contains(&-lemma[0])
            && clauses.iter().filter(|c| c.contains(&-lemma[0])).map(resolvent).all(implies)
}

#[test]
fn a_drat_step_is_accepted_exactly_if_the_rules_allow_it() {
    let (mut random, mut refutations) = (Rng::with_seed(1), 0);
    for _ in 0..300 {
        let (mut clauses, cnf) = problem(&mut random);
        let (is_satisfiable, mut proof) = (has_model(&clauses), String::new());
        let mut fixed = propagate(&clauses, BTreeSet::new(), &mut Vec::new());
        for _ in 0..150 {
            let Some(known) = fixed.clone() else { break };
            let lemma = clause(&mut random, 1..5);
            if random.u8(..4) == 0 && !clauses.is_empty() {
                // Mostly the newest, so that many lemmas come and go.
                let oldest = if random.u8(..8) == 0 { 0 } else { clauses.len() - 1 };
                proof +=
                    &format!("d {}\n", line(&clauses.remove(random.usize(oldest..clauses.len()))));
            } else if is_redundant(&clauses, &known, &lemma) {
                proof += &(line(&lemma) + "\n");
                clauses.push(lemma);
                fixed = propagate(&clauses, known, &mut Vec::new());
            } else {
                let wrong = format!("{proof}{}\n", line(&lemma));
                let failure = check_drat(&cnf, &mut wrong.as_bytes(), &|| false).unwrap_err();
                let expected =
                    format!("step {}: the clause follows neither", wrong.lines().count());
                assert!(failure.to_string().starts_with(&expected), "{failure}\n{wrong}");
            }
        }
        let is_accepted = check_drat(&cnf, &mut proof.as_bytes(), &|| false).is_ok();
        assert_eq!(is_accepted, fixed.is_none(), "{proof}");
        assert!(!(is_accepted && is_satisfiable), "{proof}");
        refutations += u32::from(is_accepted);
    }
    assert!(refutations > 30, "{refutations}");
}

#[test]
fn no_lrat_steps_refute_clauses_that_have_a_model() {
    let (mut random, mut refutations, mut rats) = (Rng::with_seed(2), 0, 0);
    for _ in 0..300 {
        let (mut clauses, cnf) = problem(&mut random);
        let (is_satisfiable, mut proof) = (has_model(&clauses), "0 d 0\n".to_string());
        for _ in 0..100 {
            let (lemma, mut hints) = (clause(&mut random, 0..4), Vec::new());
            let known = propagate(&clauses, lemma.iter().map(|l| -l).collect(), &mut hints);
            let opposite = lemma.first().map(|first| -first);
            let holds = |clause: &Clause| opposite.is_some_and(|l| clause.contains(&l));
            for (id, other) in (1..).zip(&clauses).filter(|(_, clause)| holds(clause)) {
                let Some(mut known) = known.clone() else { break };
                known.extend(other.iter().filter(|&&l| Some(l) != opposite).map(|l| -l));
                hints.push(-id);
                propagate(&clauses, known, &mut hints);
            }
            let step = format!("{} {} {}\n", clauses.len() + 1, line(&lemma), line(&hints));
            let outcome = check_drat(&cnf, &mut (proof.clone() + &step).as_bytes(), &|| false);
            let is_accepted = outcome.err().is_none_or(|f| f.to_string().contains("ends before"));
            let is_allowed =
                known.is_none() || opposite.is_some() && is_redundant(&clauses, &[].into(), &lemma);
            assert_eq!(is_accepted, is_allowed, "{proof}{step}");
            if is_accepted && lemma.is_empty() {
                assert!(!is_satisfiable, "{proof}{step}");
                refutations += 1;
                break;
            } else if is_accepted {
                rats += u32::from(known.is_some());
                proof += &step;
                clauses.push(lemma);
            }
        }
    }
    assert!(refutations > 30 && rats > 30, "{refutations} {rats}");
}
