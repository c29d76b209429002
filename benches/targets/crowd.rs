//! Ten thousand workers of one slot on one coordinator. Each has its own TLS connection, and makes the calls that
//! a real one does, but its runs are sleeps.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

use phaselab_proto::rpc::*;
use phaselab_proto::{Coordinators, Token};
use tokio::sync::{Notify, mpsc};
use tokio::time::{Instant, sleep, sleep_until};

use crate::measure::*;
use crate::sleepers::{report, sleepers};
use crate::support::{Lab, Process, campaign, wait_until};

/// Set to `FIRST-ID URL`, it makes the benchmark's program one of the processes that hold the workers.
pub(crate) const VARIABLE: &str = "PHASELAB_CROWD";
const PROCESSES: i64 = 4;
const EACH: i64 = 2500;
const RUN: Duration = Duration::from_secs(1);
const WINDOW: Duration = Duration::from_secs(120);

#[derive(Default)]
struct Hand {
    jobs: VecDeque<Job>,
    done: u64,
    outbox: Batch,
}

/// Any failed call, or a job that is taken back, ends the process.
async fn work(coordinators: Coordinators, worker: Worker) {
    let client = coordinators.rpc(false, async |client| Ok(client)).await.unwrap();
    let (hand, known, wants, has) =
        (Mutex::new(Hand::default()), Notify::new(), Notify::new(), Notify::new());
    let held = || Vec::from_iter(hand.lock().unwrap().jobs.iter().map(|job| job.id));
    let beating = async {
        loop {
            let request = HeartbeatRequest { worker: Some(worker.clone()), jobs: held() };
            let reply = client.clone().heartbeat(request).await.unwrap().into_inner();
            assert!(!held().iter().any(|job| reply.withdrawn.contains(job)), "a lease was lost");
            known.notify_one();
            sleep(Duration::from_millis(reply.interval_ms)).await;
        }
    };
    let fetching = async {
        let mut timing = Timing { mean_seconds: RUN.as_secs_f64(), ..Timing::default() };
        let mut prefetch_below = 0;
        known.notified().await;
        loop {
            let (left, done) = {
                let hand = hand.lock().unwrap();
                (hand.jobs.iter().map(|job| job.runs.len()).sum::<usize>(), hand.done)
            };
            if left > prefetch_below {
                wants.notified().await;
                continue;
            }
            timing.runs = done;
            let timings = vec![timing.clone()];
            let request = LeaseRequest {
                worker: Some(worker.clone()),
                free_slots: (left == 0).into(),
                timings,
                only_pieces: false,
            };
            if let Some(job) = client.clone().lease(request).await.unwrap().into_inner().job {
                (timing.campaign, timing.solver) = (job.campaign, job.solver.clone());
                prefetch_below = job.prefetch_below as usize;
                hand.lock().unwrap().jobs.push_back(job);
                has.notify_one();
            }
        }
    };
    let has_news = Notify::new();
    let running = async {
        loop {
            if hand.lock().unwrap().jobs.is_empty() {
                has.notified().await;
                continue;
            }
            let started = Instant::now();
            sleep(RUN).await;
            let Hand { jobs, done, outbox } = &mut *hand.lock().unwrap();
            let run = jobs[0].runs.remove(0);
            let outcome = Outcome {
                verdict: Verdict::Sat.into(),
                wall_seconds: started.elapsed().as_secs_f64(),
                instance_hash: Some(fastrand::u64(..)),
                ..Outcome::default()
            };
            let (campaign, limits) = (jobs[0].campaign, jobs[0].limits);
            outbox.results.push(RunResult {
                campaign,
                run: Some(run),
                limits,
                outcome: Some(outcome),
            });
            let ended = jobs.pop_front_if(|job| job.runs.is_empty());
            outbox.settlements.extend(ended.map(|job| Settlement {
                job: job.id,
                campaign,
                ..Settlement::default()
            }));
            *done += 1;
            has_news.notify_one();
            wants.notify_one();
        }
    };
    let reporting = async {
        let (batches, outgoing) = mpsc::unbounded_channel();
        let mut acks = report(&client, outgoing).await;
        for sequence in 1.. {
            has_news.notified().await;
            let news = std::mem::take(&mut hand.lock().unwrap().outbox);
            batches.send(Batch { worker: worker.id, sequence, ..news }).unwrap();
            assert_eq!(acks.message().await.unwrap().unwrap().rejections, [""; 0]);
        }
    };
    tokio::select! {
        () = beating => {}
        () = fetching => {}
        () = running => {}
        () = reporting => {}
    }
}

pub(crate) fn simulate(order: &str) {
    let (first, url) = order.split_once(' ').unwrap();
    let first: i64 = first.parse().unwrap();
    let [token, certificate] =
        ["secrets/token", "secrets/cert.pem"].map(|path| std::fs::read_to_string(path).unwrap());
    let sleeper = sleepers();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async {
        let (mut workers, started) = (tokio::task::JoinSet::new(), Instant::now());
        for id in first..first + EACH {
            let coordinators = Coordinators::new(
                &[url.into()],
                Token::new(&token).ok(),
                Some(certificate.as_bytes()),
            );
            workers.spawn(work(coordinators.unwrap(), sleeper(id)));
            sleep_until(started + Duration::from_millis(6 * (id - first) as u64)).await;
        }
        let _ = tokio::time::timeout(5 * WINDOW, workers.join_next()).await;
    });
}

pub(crate) fn crowd(sheet: &mut Sheet) {
    let (lab, program) = (Lab::new(), std::env::current_exe().unwrap().display().to_string());
    let (coordinator, url) = lab.coordinator("--secrets secrets");
    allow_descriptors();
    let start = |place: i64| {
        Process::start(lab.program(&program).env(VARIABLE, format!("{} {url}", 1 + place * EACH)))
    };
    let (mut processes, workers) =
        (Vec::from_iter((0..PROCESSES).map(start)), (PROCESSES * EACH) as f64);
    let connected = || lab.status()["workers"].as_array().map_or(0.0, |all| all.len() as f64);
    let mut check = || {
        processes.iter_mut().for_each(|process| assert!(!process.has_exited(), "{}", process.log()))
    };
    wait_until("the workers", || {
        std::thread::sleep(Duration::from_secs(3));
        check();
        connected() == workers
    });
    let study =
        campaign("ksat", "samples = 1000000", "variables = 10; clauses = {from = 1, to = 100}");
    lab.submit(&study, &url, "--token-file secrets/token --tls-ca secrets/cert.pem")
        .wait()
        .success();
    let end = (SystemTime::UNIX_EPOCH.elapsed().unwrap() + WINDOW).as_secs_f64();
    std::thread::sleep(WINDOW);
    check();
    let (memory, still) = (peak_megabytes(coordinator.pid()).unwrap(), connected());
    sheet.target("leases lost", coordinator.log().matches("fell silent").count() as f64, ..=0.0);
    drop((processes, coordinator));
    // Only stored results count, so this falls short by those that are on their way.
    let busy =
        lab.number(&format!("SELECT SUM(wall_seconds) FROM results WHERE stored_at <= {end}"));
    sheet.target("workers still connected", still, workers..);
    sheet.target(
        "slots busy from the submission on, %",
        100.0 * busy / WINDOW.as_secs_f64() / workers,
        90.0..,
    );
    sheet.note("results a second", lab.done() as f64 / WINDOW.as_secs_f64());
    sheet.target("the coordinator's peak memory, MB", memory, ..1500.0);
}
