//! The store's rules, on both databases, as a worker meets them.

use std::collections::HashSet;

use phaselab_proto::Verdict::{Memout, Sat, Timeout, Unsat};
use phaselab_proto::{LeaseRequest, Limits, Outcome, RunKey, RunResult, is_final};

use crate::support::*;

on_both_databases![
    a_result_is_stored_once_however_often_it_arrives,
    a_late_result_counts_but_its_sender_cannot_end_the_new_lease,
    runs_that_a_job_leaves_undone_go_back_in_the_queue,
    a_job_whose_reply_was_lost_is_taken_back,
    a_busy_worker_is_drained_for_a_run_that_must_be_alone,
    only_a_larger_limit_replaces_a_result,
    bad_results_are_rejected_without_harm,
    no_run_is_leased_twice,
    samples_are_interleaved_across_points,
    the_points_view_counts_undecided_runs_apart,
    contradictory_answers_are_disagreements,
    mismatched_workers_are_turned_away,
    a_worker_of_the_first_release_gets_only_jobs_that_it_understands,
];

/// A coordinator with a campaign of one point, and its address.
fn serve(lab: &Lab, options: &str, head: &str) -> (Process, String) {
    let (coordinator, url) = lab.coordinator(options);
    submit(lab, &url, head);
    (coordinator, url)
}

fn submit(lab: &Lab, url: &str, head: &str) {
    lab.submit(&campaign("ksat", head, "variables = 9; clauses = 9"), url, "").wait().success();
}

fn stored(lab: &Lab) -> Vec<String> {
    lab.rows("SELECT sample, status, worker FROM results ORDER BY sample")
}

fn state(lab: &Lab) -> String {
    lab.status()["campaigns"][0]["state"].as_str().unwrap().into()
}

fn a_result_is_stored_once_however_often_it_arrives(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "", "samples = 1");
    let worker = Puppet::new(&url, 1);
    let job = worker.lease(1);
    let twice = [Sat, Unsat].map(|verdict| result(&job, job.runs[0], verdict));
    worker.report(twice.into(), &[]).unwrap();
    worker.finish(&job, Unsat);
    worker.finish(&job, Unsat);
    assert_eq!(stored(lab), ["0,sat,puppet-1"]);
    assert_eq!((lab.done(), state(lab).as_str()), (1, "finished"));
}

fn a_late_result_counts_but_its_sender_cannot_end_the_new_lease(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "--lease 2s", "samples = 2");
    let (slow, other) = (Puppet::new(&url, 1), Puppet::new(&url, 2));
    let lost = slow.lease(2);
    let again = other.lease(2);
    assert_eq!(again.runs, lost.runs);

    assert_eq!(slow.heartbeat(&[lost.id]).unwrap().withdrawn, [lost.id]);
    slow.report(vec![result(&lost, lost.runs[0], Sat)], &[&lost, &again]).unwrap();
    assert_eq!(other.heartbeat(&[again.id]).unwrap().withdrawn, [0; 0]);
    other.finish(&again, Unsat);
    assert_eq!(stored(lab), ["0,sat,puppet-1", "1,unsat,puppet-2"]);
}

fn runs_that_a_job_leaves_undone_go_back_in_the_queue(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "", "samples = 3");
    let worker = Puppet::new(&url, 1);
    let job = worker.lease(3);
    worker.report(vec![result(&job, job.runs[1], Sat)], &[&job]).unwrap();
    assert_eq!(state(lab), "running");
    assert_eq!(worker.lease(3).runs, [job.runs[0], job.runs[2]]);
}

fn a_job_whose_reply_was_lost_is_taken_back(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "--lease 1s", "samples = 1");
    let (deaf, other) = (Puppet::new(&url, 1), Puppet::new(&url, 2));
    let unheard = deaf.lease(1);
    wait_until("the job to be taken back", || {
        deaf.heartbeat(&[]).unwrap();
        lab.status()["workers"][0]["jobs"] == 0
    });
    assert_eq!(other.lease(1).runs, unheard.runs);
}

fn a_busy_worker_is_drained_for_a_run_that_must_be_alone(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "--lease 1s", "samples = 1");
    for vanishing in [1, 2] {
        Puppet::new(&url, vanishing).lease(1);
    }
    wait_until("the second loss", || lab.number("SELECT MAX(losses) FROM jobs") == 2.0);
    lab.submit(&small_study(1000).replace("study", "other"), &url, "").wait().success();
    let worker = Puppet::new(&url, 3);
    assert_eq!(worker.ask(worker.worker.slots - 1), None);
    assert!(worker.lease(worker.worker.slots).isolated);
}

fn only_a_larger_limit_replaces_a_result(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "", "samples = 3; timeout = '1s'; memory = '1GB'");
    let worker = Puppet::new(&url, 1);
    let first = worker.lease(3);
    let results = first.runs.iter().zip([Timeout, Memout, Sat]);
    worker
        .report(results.map(|(&run, verdict)| result(&first, run, verdict)).collect(), &[&first])
        .unwrap();

    submit(lab, &url, "samples = 3; timeout = '2s'; memory = '1GB'");
    let longer = worker.lease(3);
    assert_eq!((&longer.runs[..], lab.done()), (&first.runs[..1], 2));
    worker.finish(&longer, Timeout);
    worker.finish(&first, Unsat);
    let limits = Some(Limits { timeout_ms: 9000, memory_bytes: Some(500_000_000) });
    worker
        .report(vec![RunResult { limits, ..result(&first, first.runs[0], Memout) }], &[])
        .unwrap();
    let table = || lab.rows("SELECT status, timeout_seconds FROM results ORDER BY sample");
    assert_eq!(table(), ["timeout,2.0", "memout,1.0", "sat,1.0"]);

    submit(lab, &url, "samples = 3; timeout = '500ms'");
    let roomier = worker.lease(3);
    assert_eq!(roomier.runs, first.runs[1..2]);
    worker.finish(&roomier, Unsat);
    assert_eq!(table(), ["timeout,2.0", "unsat,0.5", "sat,1.0"]);
    assert_eq!((lab.done(), state(lab).as_str()), (3, "finished"));
}

/// A lease reads the campaigns and then the workers, so a lock on those holds it between the two.
#[test]
#[ignore = "needs Postgres"]
fn a_lease_that_began_before_a_limit_was_raised_loses_no_retry() {
    let lab = &Lab::with_postgres();
    let postgres = lab.postgres.as_ref().unwrap();
    let (_coordinator, url) = serve(lab, "--lease 5m", "samples = 2; timeout = '1s'");
    let worker = Puppet::new(&url, 1);
    let (first, second) = (worker.lease(1), worker.lease(1));
    worker.finish(&first, Timeout);

    let hold = "BEGIN; LOCK workers; SELECT pg_sleep(300)";
    let _holder =
        Process::start(postgres.program("psql").args(["-X", "-c", hold, &postgres.url()]));
    let is_waiting = |event: &str, query: &str| {
        lab.number(&format!("SELECT COUNT(*) FROM pg_stat_activity WHERE wait_event = '{event}' AND query LIKE '{query}%'")) > 0.0
    };
    wait_until("the lock", || is_waiting("PgSleep", "BEGIN"));
    let request =
        LeaseRequest { worker: Some(worker.worker.clone()), free_slots: 1, timings: Vec::new() };
    let raced = std::thread::scope(|scope| {
        let asking = scope.spawn(|| worker.call(async |mut client| client.lease(request).await));
        wait_until("the lease to wait", || is_waiting("relation", "SELECT COUNT(*) FROM workers"));
        let longer = campaign("ksat", "samples = 2; timeout = '2s'", "variables = 9; clauses = 9");
        let submission = lab.submit(&longer, &url, "");
        wait_until("the new limit", || lab.number("SELECT timeout_ms FROM campaigns") == 2000.0);
        postgres.execute(
            "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'",
        );
        submission.wait().success();
        asking.join().unwrap().unwrap().into_inner().job.unwrap()
    });
    assert_eq!((&raced.runs, raced.limits), (&first.runs, first.limits));
    worker.finish(&raced, Timeout);
    worker.finish(&second, Sat);
    worker.finish(&worker.lease(1), Unsat);
    let table = lab.rows("SELECT status, timeout_seconds FROM results ORDER BY sample");
    assert_eq!(table, ["unsat,2.0", "sat,1.0"]);
    assert_eq!(state(lab), "finished");
}

fn bad_results_are_rejected_without_harm(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "", "samples = 2");
    let worker = Puppet::new(&url, 1);
    let job = worker.lease(2);
    let good = result(&job, job.runs[0], Sat);
    let with = |outcome: Outcome| RunResult { outcome: Some(outcome), ..good.clone() };
    let fine = || good.outcome.clone().unwrap();
    for (bad, cause) in [
        (RunResult { campaign: 99, ..good.clone() }, "no campaign number 99"),
        (result(&job, RunKey { point: 1, sample: 0 }, Sat), "no sample 0 at point 1"),
        (result(&job, RunKey { point: 0, sample: 2 }, Sat), "no sample 2 at point 0"),
        (RunResult { outcome: None, ..good.clone() }, "lacks"),
        (RunResult { limits: Some(Limits::default()), ..good.clone() }, "a time"),
        (with(Outcome { verdict: 77, ..fine() }), "verdict is unknown"),
        (with(Outcome { cpu_seconds: f64::NAN, ..fine() }), "a time"),
        (with(Outcome { error: Some("x".repeat(5000)), ..fine() }), "too long"),
        (with(Outcome { solver_version: "a\0b".into(), ..fine() }), "NUL"),
        (with(Outcome { degree: Some("1e-3".into()), ..fine() }), "not a fraction"),
    ] {
        let rejections = worker.report(vec![bad, result(&job, job.runs[1], Unsat)], &[]).unwrap();
        assert!(rejections.len() == 1 && rejections[0].contains(cause), "{rejections:?}");
    }
    assert!(Puppet::new(&url, 2).report(vec![good.clone()], &[]).unwrap()[0].contains("heartbeat"));
    assert!(
        worker.report(vec![good.clone(); 5000], &[]).unwrap_err().message().contains("at most")
    );
    worker
        .report(vec![with(Outcome { error: Some("x".repeat(17 << 20)), ..fine() })], &[])
        .unwrap_err();
    assert_eq!(stored(lab), ["1,unsat,puppet-1"]);
    worker.finish(&job, Sat);
    assert_eq!(state(lab), "finished");
}

fn no_run_is_leased_twice(lab: &Lab) {
    let (_first, url) = serve(lab, "", "samples = 400");
    let second = lab.postgres.as_ref().map(|_| lab.coordinator(""));
    let urls = [&url, second.as_ref().map_or(&url, |(_, url)| url)];
    let take = |id: i64| {
        let worker = Puppet::new(urls[id as usize % 2], id);
        (0..20).flat_map(|_| worker.lease(5).runs).collect::<Vec<_>>()
    };
    let runs = std::thread::scope(|scope| {
        [1, 2, 3, 4].map(|id| scope.spawn(move || take(id))).map(|thread| thread.join().unwrap())
    });
    assert_eq!(runs.iter().flatten().collect::<HashSet<_>>().len(), 400);
}

fn samples_are_interleaved_across_points(lab: &Lab) {
    let (_coordinator, url) = lab.coordinator("");
    lab.submit(&small_study(100), &url, "").wait().success();
    let worker = Puppet::new(&url, 1);
    worker.finish(&worker.lease(20), Sat);
    assert_eq!(lab.rows("SELECT runs, planned FROM points"), ["2,100"; 10]);
}

fn the_points_view_counts_undecided_runs_apart(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "", "samples = 4");
    let columns = "runs, sat, unsat, undecided, p_sat, p_sat_low, p_sat_high, median_cpu_seconds";
    let point = || lab.rows(&format!("SELECT {columns} FROM points"));
    assert_eq!(point(), ["0,0,0,0,,,,"]);
    let worker = Puppet::new(&url, 1);
    let job = worker.lease(4);
    let timed = |(&run, (verdict, seconds))| {
        let mut result = result(&job, run, verdict);
        result.outcome.as_mut().unwrap().cpu_seconds = seconds;
        result
    };
    let runs = job.runs.iter().zip([(Sat, 2.0), (Timeout, 60.0), (Unsat, 1.0), (Memout, 5.0)]);
    worker.report(runs.map(timed).collect(), &[&job]).unwrap();
    assert_eq!(point(), ["4,1,1,2,0.5,0.25,0.75,3.5"]);
}

fn contradictory_answers_are_disagreements(lab: &Lab) {
    let (_coordinator, url) = lab.coordinator("");
    let sweep = "variables = 9; clauses = 9; truth_values = [3, 4, 5, 'inf']";
    lab.submit(&campaign("lukasiewicz", "samples = 3", sweep), &url, "").wait().success();
    let worker = Puppet::new(&url, 1);
    let job = worker.lease(12);
    let report = |sample: u32, verdicts: [_; 4]| {
        let runs = (0..).map(|point| RunKey { point, sample }).zip(verdicts);
        worker
            .report(runs.map(|(run, verdict)| result(&job, run, verdict)).collect(), &[])
            .unwrap();
        lab.status()["campaigns"][0]["disagreement"] == true
    };
    // Halves are not thirds, so three values and four may differ.
    assert!(!report(0, [Sat, Unsat, Sat, Sat]) && !report(1, [Unsat, Sat, Timeout, Sat]));
    assert!(report(2, [Sat, Sat, Unsat, Unsat]));
    let pairs = lab
        .rows("SELECT sample, truth_values, other_truth_values FROM disagreements ORDER BY 2, 3");
    assert_eq!(pairs, ["2,3,5", "2,3,inf", "2,4,inf"]);
}

fn mismatched_workers_are_turned_away(lab: &Lab) {
    let (_coordinator, url) = serve(lab, "", "samples = 1");
    let (mut newer, mut different) = (Puppet::new(&url, 1), Puppet::new(&url, 2));
    newer.worker.protocol += 1;
    different.worker.offers[0].generator = "0123".into();
    assert!(newer.heartbeat(&[]).unwrap_err().message().contains("speaks protocol 2"));
    assert!(different.heartbeat(&[]).unwrap_err().message().contains("generator (0123) differs"));
    assert_eq!(lab.status()["workers"], serde_json::json!([]));
}

fn a_worker_of_the_first_release_gets_only_jobs_that_it_understands(lab: &Lab) {
    let (_coordinator, url) = lab.coordinator("");
    lab.write("torn.cnf", "p cnf 1 2\n1 0\n");
    lab.write("accent.cnf", "c cafe\u{301}\np cnf 1 0\n");
    let worker = Puppet::new(&url, 1);
    for (name, text, need) in [
        (
            "a",
            campaign("ksat", "wall_timeout = '1m'", "variables = 9; clauses = 9"),
            "wall_timeout",
        ),
        ("b", campaign("files", "lenient = true", "path = 'torn.cnf'"), "lenient"),
        ("c", campaign("files", "", "path = 'accent.cnf'"), "newer file formats"),
    ] {
        lab.submit(&text.replace("study", name), &url, "").wait().success();
        let plain = campaign("degree", "", "variables = 9; clauses = 9");
        lab.submit(&plain.replace("study", &format!("plain-{name}")), &url, "").wait().success();
        let job = worker.lease(4);
        assert_eq!(job.family, "degree");
        worker.finish(&job, Sat);
        let request = LeaseRequest {
            worker: Some(worker.worker.clone()),
            free_slots: 4,
            timings: Vec::new(),
        };
        let refusal = worker.call(async |mut client| client.lease(request).await).unwrap_err();
        assert!(is_final(&refusal) && refusal.message().contains(need), "{refusal}");
        assert!(lab.run(&format!("status {name}")).success().contains(&format!("knows {need}")));
        lab.run(&format!("cancel {name}")).success();
    }
}
