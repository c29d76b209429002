//! Seeded histories of runs in pieces. The workers are puppets that solve what they are given, and then die, fall
//! silent, or report late and twice. Whatever happens, each run must end with the pieces of an undisturbed one.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_logic::pieces::Piece;
use phaselab_logic::{Problem, boolean};
use phaselab_proto::rpc::{self, Batch, Job, Outcome, PieceResult, RunResult, Settlement, Verdict};
use phaselab_solvers::{Answer, Budget, Ending, solve, solve_in_pieces, solve_piece};

use crate::support::*;

on_both_databases![a_refutation_needs_every_piece_once, counts_have_no_gap_and_no_overlap];

const LEASE: &str = "--lease 1s";
/// After so many lost workers an uncut run would be given up.
const MOST_DEATHS: u32 = 4;

fn instance(family: &str, params: &str, seed: u64, sample: u32) -> (Problem, Budget) {
    let params = Params::from_json(Family::find(family).unwrap(), params).unwrap();
    let budget = Budget::new(None).with_options(params.native_options().unwrap());
    (params.instance(seed, sample, &Library::default()).unwrap(), budget)
}

fn verdict(answer: &Answer) -> Verdict {
    match answer {
        Answer::Unsatisfiable => Verdict::Unsat,
        Answer::Count(models) if models.bits() == 0 => Verdict::Unsat,
        _ => Verdict::Sat,
    }
}

fn degree(answer: &Answer, problem: &Problem) -> Option<String> {
    let Answer::Count(models) = answer else { return None };
    Some(boolean::degree(models, problem.stated_size().0))
}

/// Does a job as a worker would.
fn work(job: &Job, worker: i64) -> Batch {
    let mut batch = Batch { worker, sequence: 1, ..Batch::default() };
    let piece =
        job.piece.as_ref().map_or(Piece::whole(), |piece| Piece::from_bytes(&piece.data).unwrap());
    for &run in &job.runs {
        let (problem, budget) =
            instance(&job.family, &job.points[&run.point], job.seed, run.sample);
        let (answer, cut) = match solve_piece(&problem, &piece, false, &budget).unwrap().0 {
            Ending::Answered(answer) => (answer, None),
            Ending::Cut(cut, models) => {
                (models.map_or(Answer::Timeout, Answer::Count), Some(cut.to_bytes()))
            }
        };
        let is_whole = cut.is_none() && job.piece.is_none();
        let outcome = Outcome {
            verdict: if cut.is_some() { Verdict::Timeout } else { verdict(&answer) }.into(),
            degree: degree(&answer, &problem),
            decisions: Some(budget.decisions()),
            cut,
            ..Outcome::default()
        };
        let result = RunResult {
            campaign: job.campaign,
            run: Some(run),
            limits: job.limits,
            outcome: Some(outcome),
        };
        let piece = job.piece.clone().map(|piece| rpc::Piece { data: Vec::new(), ..piece });
        match is_whole {
            true => batch.results.push(result),
            false => batch.pieces.push(PieceResult { result: Some(result), job: job.id, piece }),
        }
    }
    let settlement = Settlement { job: job.id, campaign: job.campaign, ..Settlement::default() };
    batch.settlements.extend(job.piece.is_none().then_some(settlement));
    batch
}

/// Plays one history until the campaign is finished. Returns how often each mishap came about.
fn play(lab: &Lab, text: &str, seed: u64) -> HashMap<&'static str, u32> {
    // An SQLite file has one coordinator at a time.
    let count = if lab.postgres.is_some() { 2 } else { 1 };
    let mut coordinators = Vec::from_iter((0..count).map(|_| lab.coordinator(LEASE)));
    lab.submit(text, &coordinators[0].1, "").wait().success();
    let (mut random, mut mishaps) = (fastrand::Rng::with_seed(seed), HashMap::new());
    let mut last_id = 100 * seed as i64;
    let mut hire = |url: &str| {
        last_id += 1;
        Puppet::new(url, last_id)
    };
    let mut puppets = Vec::from_iter((0..4).map(|place| hire(&coordinators[place % count].1)));
    let (mut unsent, mut sent) = (Vec::<(i64, Batch)>::new(), Vec::<Batch>::new());
    let started = Instant::now();
    for step in 0.. {
        assert!(started.elapsed() < Duration::from_secs(300), "{mishaps:?}");
        let place = random.usize(..puppets.len());
        let (puppet, id) = (&puppets[place], puppets[place].worker.id);
        let mut may = |mishap, most| {
            let times = mishaps.entry(mishap).or_insert(0);
            (*times < most).then(|| *times += 1).is_some()
        };
        match random.u32(..100) {
            0..35 => {
                let held =
                    Vec::from_iter(unsent.iter().filter(|one| one.1.worker == id).map(|one| one.0));
                let jobs = puppet.ask_for_pieces(random.u32(1..4), &held);
                unsent.extend(jobs.iter().map(|job| (job.id, work(job, id))));
            }
            35..80 if !unsent.is_empty() => {
                let batch = unsent.swap_remove(random.usize(..unsent.len())).1;
                // Both coordinators may hear of it at the same moment.
                let other = &puppets[(place + 1) % puppets.len()];
                let is_racing = random.u32(..4) == 0 && may("a race", u32::MAX);
                std::thread::scope(|scope| {
                    is_racing.then(|| scope.spawn(|| other.send(batch.clone())));
                    puppet.send(batch.clone());
                });
                sent.push(batch);
            }
            80..93 if !sent.is_empty() && may("a repeat", u32::MAX) => {
                puppet.send(sent[random.usize(..sent.len())].clone());
            }
            93..96
                if unsent.iter().any(|one| one.1.worker == id)
                    && may("a lost worker", MOST_DEATHS) =>
            {
                // Its lease runs out. What it had done is lost, or turns up at any later time.
                let orphans = Vec::from_iter(unsent.extract_if(.., |one| one.1.worker == id));
                sent.extend(orphans.into_iter().map(|one| one.1).filter(|_| random.bool()));
                puppets[place] = hire(&coordinators[place % count].1);
            }
            96..98 if step > 20 && may("a restart", 1) => {
                drop(coordinators.remove(0));
                coordinators.insert(0, lab.coordinator(LEASE));
                let moved = puppets.iter().enumerate();
                puppets = moved
                    .map(|(place, old)| Puppet::new(&coordinators[place % count].1, old.worker.id))
                    .collect();
            }
            _ if unsent.is_empty() && lab.status()["campaigns"][0]["state"] == "finished" => break,
            _ => {}
        }
    }
    // Nothing changes after the end, either.
    sent.into_iter().step_by(3).for_each(|batch| puppets[0].send(batch));
    mishaps
}

/// Plays histories, and compares each run with an uncut search and with an undisturbed one in pieces.
fn compare(lab: &Lab, family: &str, sweep: &str) {
    let (mut mishaps, mut refuted_in_pieces) = (HashMap::new(), 0);
    for seed in 1..=2 {
        let text = campaign(family, &format!("samples = 3; split = true; seed = {seed}"), sweep);
        play(lab, &text, seed)
            .into_iter()
            .for_each(|(kind, times)| *mishaps.entry(kind).or_insert(0) += times);
        let rows: serde_json::Value =
            lab.query("SELECT * FROM results", "json").success().parse().unwrap();
        assert_eq!(rows.as_array().unwrap().len(), 3);
        for row in rows.as_array().unwrap() {
            let (params, sample) =
                (row["params"].as_str().unwrap(), row["sample"].as_u64().unwrap());
            let (problem, budget) = instance(family, params, seed, sample as u32);
            let whole = solve(&problem, "native", &Budget::new(None)).unwrap();
            assert_eq!(row["status"], verdict(&whole).word(), "{row}");
            assert_eq!(row["degree"].as_str(), degree(&whole, &problem).as_deref());
            if !matches!(whole, Answer::Satisfiable(_)) {
                let pieces =
                    solve_in_pieces(&problem, NonZeroUsize::MIN, None, &budget).unwrap().pieces;
                assert_eq!(
                    [&row["pieces"], &row["decisions"]],
                    [pieces, budget.decisions()],
                    "{row}"
                );
                refuted_in_pieces += u32::from(pieces > 5);
            }
        }
        assert_eq!(lab.rows("SELECT id FROM pieces UNION ALL SELECT id FROM cut_runs"), [""; 0]);
        lab.run("delete study --yes").success();
    }
    assert!(refuted_in_pieces >= 3 && mishaps.len() == 4, "{refuted_in_pieces} {mishaps:?}");
}

fn a_refutation_needs_every_piece_once(lab: &Lab) {
    compare(lab, "ksat", "variables = 170; ratio = 4.4; [options.native]; piece_work = 500");
}

fn counts_have_no_gap_and_no_overlap(lab: &Lab) {
    compare(lab, "degree", "variables = 40; ratio = 2; [options.native]; piece_work = 300");
}
