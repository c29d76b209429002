//! Searches that are cut at every chance give the answers of whole ones, and prove them.

use std::num::NonZeroUsize;

use num_bigint::BigUint;
use phaselab_checker::{check, check_piece};
use phaselab_logic::boolean::{ClauseSink, Cnf};
use phaselab_logic::pieces::{Condition, Cut, Lemma, Node, Piece, Space};
use phaselab_logic::{Literal, NativeOptions, Problem};
use phaselab_solvers::{Answer, Budget, Ending, solve, solve_in_pieces, solve_piece};

use crate::{generated, models_on_grid, read};

fn budget(piece_work: u32) -> Budget {
    let mut options = NativeOptions::default();
    options.set("piece_work", &piece_work.to_string()).unwrap();
    for name in ["search_before_elimination", "search_before_simplifying", "conflicts_before_focus"]
    {
        options.set(name, "1").unwrap();
    }
    Budget::new(None).with_options(options)
}

/// What the pieces of some problems have been like.
#[derive(Debug, Default)]
struct Seen {
    verdicts: [u32; 2],
    branches: usize,
    closed: usize,
    lemmas: usize,
    lasting: usize,
}

/// Does every piece as a worker would, with its own proof. Returns the answer, the pieces and their conflicts.
fn one_by_one(problem: &Problem, work: u32, seen: &mut Seen) -> (Answer, u64, u64) {
    let (mut open, mut models, mut done, mut conflicts) =
        (vec![Piece::whole()], None::<BigUint>, 0, 0);
    while let Some(piece) = open.pop() {
        let (piece, budget) = (Piece::from_bytes(&piece.to_bytes()).unwrap(), budget(work));
        let (ending, record) = solve_piece(problem, &piece, true, &budget).unwrap();
        (done, conflicts) = (done + 1, conflicts + budget.conflicts());
        let (cut, count) = match ending {
            Ending::Cut(cut, count) => (Some(cut), count),
            Ending::Answered(Answer::Count(count)) => (None, Some(count)),
            Ending::Answered(Answer::Unsatisfiable) => (None, None),
            Ending::Answered(other) => return (other, done, conflicts),
        };
        count.into_iter().for_each(|count| *models.get_or_insert_default() += count);
        if let Some(record) = record {
            let mut proof = Vec::new();
            record.write_compact_proof(&mut proof, &budget).unwrap();
            check_piece(problem, &piece, cut.as_ref(), &mut &proof[..], &|| false).unwrap();
        }
        if let Some(cut) = cut {
            let division = piece.divide(&cut).unwrap();
            seen.branches += cut.tree.len() / 2;
            seen.closed += division.closed.len();
            seen.lemmas += cut.lemmas.len();
            seen.lasting += cut.lemmas.iter().filter(|lemma| lemma.glue == 0).count();
            open.extend(division.open);
        }
    }
    (models.map_or(Answer::Unsatisfiable, Answer::Count), done, conflicts)
}

/// Both ways of cutting agree with the whole search. A refutation has one proof, and the same pieces with none.
fn compare(problem: &Problem, work: u32, seen: &mut Seen) -> Answer {
    let is_sat = |answer: &Answer| matches!(answer, Answer::Satisfiable(_));
    let whole = solve(problem, "native", &Budget::new(None)).unwrap();
    let (answer, pieces, conflicts) = one_by_one(problem, work, seen);
    assert!(answer == whole || is_sat(&answer) && is_sat(&whole), "{answer:?}, {whole:?}");
    seen.verdicts[usize::from(is_sat(&whole))] += u32::from(pieces > 1);
    for (threads, is_proved) in [(1, false), (3, true)] {
        let (mut proof, budget) = (Vec::new(), budget(work));
        let out = is_proved.then_some((&mut proof as _, false));
        let joined =
            solve_in_pieces(problem, NonZeroUsize::new(threads).unwrap(), out, &budget).unwrap();
        if is_sat(&whole) {
            assert!(is_sat(&joined.answer));
            continue;
        }
        assert_eq!(
            (&joined.answer, joined.pieces, budget.conflicts()),
            (&whole, pieces, conflicts)
        );
        if is_proved && whole == Answer::Unsatisfiable {
            assert!(joined.proof_error.is_none(), "{joined:?}");
            // Nothing may follow a proof, or the next theory's could not.
            let twice = [problem.clone(), problem.clone()];
            check(&twice, &mut &proof.repeat(2)[..], &|| false).unwrap();
        }
    }
    whole
}

fn compare_family(settings: &str, samples: u32, work: u32) -> Seen {
    let mut seen = Seen::default();
    (0..samples).for_each(|sample| _ = compare(&generated(settings, sample), work, &mut seen));
    assert!(seen.verdicts[0] > 0 && seen.branches > 0, "{settings}: {seen:?}");
    seen
}

#[test]
fn lookahead_is_cut_along_its_tree() {
    assert!(compare_family("ksat variables=160 ratio=4.3", 12, 500).closed > 0);
    compare_family("ksat variables=70 ratio=4.3", 16, 0);
    compare_family("ksat variables=30 ratio=21 width=5", 4, 50);
    compare_family("mixed variables=300 ratio=3.9 p=0.93", 2, 10);
}

#[test]
fn a_broken_symmetry_is_passed_on_and_proved() {
    assert!(compare_family("naesat variables=90 ratio=2.2", 8, 10).lasting > 0);
    assert!(compare_family("colouring variables=130 mean_degree=4.9", 8, 0).lasting > 0);
    assert!(compare_family("colouring variables=70 mean_degree=8.6 colours=4", 8, 10).lasting > 0);
}

/// Random clauses, each again with one more literal so that they do not look random, and perhaps parities. Its variables are `gap` apart.
fn doubled(sample: u32, parities: u32, gap: u32) -> Problem {
    let mut cnf = Cnf::new(0);
    let ratio = if parities > 0 { 2.9 } else { 4.3 };
    for settings in [
        format!("ksat variables=70 ratio={ratio}"),
        format!("xorsat variables=70 clauses={}", parities.max(1)),
    ] {
        let Problem::Boolean(part) = generated(&settings, sample) else { panic!() };
        for clause in part.clauses() {
            let spread = clause.iter().map(|l| Literal::new(gap * l.variable(), l.is_negative()));
            cnf.add_clause(&Vec::from_iter(spread.clone()));
            cnf.add_clause(&Vec::from_iter(spread.chain([Literal::positive(gap * 70)])));
        }
    }
    Problem::Boolean(cnf)
}

#[test]
fn clause_learning_passes_on_its_clauses() {
    for (parities, gap) in [(0, 1), (18, 1), (0, 1000)] {
        let mut seen = Seen::default();
        (0..10).for_each(|sample| _ = compare(&doubled(sample, parities, gap), 1, &mut seen));
        assert!(
            seen.verdicts.iter().all(|&n| n > 0) && seen.lemmas * seen.branches > 0,
            "{seen:?}"
        );
    }
}

#[test]
fn truth_values_are_cut_on_their_own_scale() {
    for values in ["3", "5", "7"] {
        let settings = format!("lukasiewicz variables=1500 ratio=1.9 truth_values={values}");
        assert!(compare_family(&settings, 12, 60).lemmas > 0);
    }
    for values in ["40", "inf"] {
        let settings = format!("lukasiewicz variables=800 ratio=1.95 truth_values={values}");
        assert!(compare_family(&settings, 5, 200).lemmas > 0);
    }
}

/// Each of n + 1 atoms is one of n values, and no two are alike. With `holes` = n + 1 that can be.
fn pigeons(atoms: u32, holes: u32) -> String {
    let pairs =
        (0..atoms).flat_map(|a| (0..a).map(move |b| format!("(p{a} < p{b}) || (p{b} < p{a})")));
    let places = |a| Vec::from_iter((0..holes).map(|h| format!("(p{a} = h{h})"))).join(" || ");
    Vec::from_iter(pairs.chain((0..atoms).map(places))).join(", ")
}

#[test]
fn formulas_are_cut_by_bounds_or_by_switches() {
    for (logic, values) in [
        ("lukasiewicz", "5"),
        ("lukasiewicz", "inf"),
        ("lukasiewicz", "100"),
        ("godel", "6"),
        ("product", "inf"),
    ] {
        let mut seen = Seen::default();
        let atoms = 5;
        for holes in [atoms - 1, atoms] {
            let problem = read("a.fml", &pigeons(atoms, holes), |options| {
                (options.logic, options.truth_values) = (logic.parse().ok(), values.parse().ok());
            });
            assert_eq!(compare(&problem, 30, &mut seen) == Answer::Unsatisfiable, holes < atoms);
        }
        assert!(seen.verdicts[0] > 0 && seen.lemmas > 0, "{logic} {values}: {seen:?}");
    }
}

#[test]
fn the_counts_of_pieces_add_up() {
    let mut seen = Seen::default();
    for (sample, ratio) in (0..40).zip(["1", "1.5", "2", "3"].into_iter().cycle()) {
        let problem = generated(&format!("degree variables=14 ratio={ratio}"), sample);
        let models = Answer::Count(models_on_grid(&problem, 1).into());
        assert_eq!(compare(&problem, sample % 2, &mut seen), models);
        compare(&generated(&format!("degree variables=36 ratio={ratio}"), sample), 20, &mut seen);
    }
    assert!(seen.closed > 50 && seen.branches > 200, "{seen:?}");
}

#[test]
fn a_count_is_cut_while_it_looks_for_its_first_model() {
    let mut refuted = 0;
    for sample in 0..8 {
        let (problem, mut seen) =
            (generated("degree variables=110 ratio=4.3", sample), Seen::default());
        if compare(&problem, 100, &mut seen) == Answer::Count(BigUint::ZERO) {
            assert!(seen.branches > 0, "{sample}");
            refuted += 1;
        }
    }
    assert!((1..8).contains(&refuted), "{refuted}");
}

/// The first cut of an instance that has a model, with its proof.
fn first_cut(settings: &str) -> (Problem, Cut, Vec<u8>) {
    let attempt = |sample| {
        let (problem, mut proof) = (generated(settings, sample), Vec::new());
        let (Ending::Cut(cut, _), Some(record)) =
            solve_piece(&problem, &Piece::whole(), true, &budget(0)).unwrap()
        else {
            return None;
        };
        record.write_proof(&mut proof, &budget(0)).unwrap();
        let has_model = solve(&problem, "native", &budget(0)).unwrap() != Answer::Unsatisfiable;
        has_model.then(|| (problem.clone(), cut, proof))
    };
    (0..100).find_map(attempt).unwrap()
}

#[test]
fn a_cut_that_loses_models_is_rejected() {
    for settings in
        ["ksat variables=150 ratio=4.2", "lukasiewicz variables=500 ratio=1.9 truth_values=5"]
    {
        let (problem, cut, proof) = first_cut(settings);
        let is_accepted = |cut: Option<&Cut>| {
            check_piece(&problem, &Piece::whole(), cut, &mut &proof[..], &|| false).is_ok()
        };
        assert!(is_accepted(Some(&cut)) && !is_accepted(None));
        let shut = |&node: &Node| if node == Node::Open { Node::Closed } else { node };
        assert!(!is_accepted(Some(&Cut {
            tree: cut.tree.iter().map(shut).collect(),
            ..cut.clone()
        })));
        let x = Condition { view: Literal::positive(0), level: 1 };
        let lemmas = [x, cut.space.negation(x)].map(|x| Lemma { conditions: vec![x], glue: 1 });
        assert!(!is_accepted(Some(&Cut { lemmas: lemmas.into(), ..cut.clone() })));
        assert!(!is_accepted(Some(&Cut { space: Space::Steps(9), ..cut.clone() })));
    }
}

#[test]
fn a_piece_of_another_problem_is_refused() {
    let (_, cut, _) = first_cut("ksat variables=150 ratio=4.2");
    let piece = Piece::whole().divide(&cut).unwrap().open.remove(0);
    for settings in ["ksat variables=3 clauses=2", "lukasiewicz variables=500 ratio=1"] {
        assert!(solve_piece(&generated(settings, 0), &piece, false, &budget(0)).is_err());
    }
}
