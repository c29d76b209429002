//! One long run on thousands of workers. Its pieces are first solved for real, and timed. Then simulated workers lease
//! them from a real coordinator, sleep for as long as each took, and report what it gave.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_logic::pieces;
use phaselab_proto::Coordinators;
use phaselab_proto::rpc::*;
use phaselab_solvers::{Answer, Budget, Ending, solve_piece};
use tokio::sync::mpsc;
use tokio::time::sleep;

use crate::measure::*;
use crate::sleepers::{report, sleepers};
use crate::support::{Lab, campaign, wait_until};

const POINT: [(&str, &str); 2] = [("variables", "565"), ("ratio", "4.4")];

/// For each piece, its CPU seconds and any cut.
type Recording = HashMap<Vec<u8>, (f64, Option<Vec<u8>>)>;

fn record() -> Recording {
    let library = Library::default();
    let point = Params::from_settings(Family::find("ksat").unwrap(), POINT, &library).unwrap();
    let problem = point.instance(1, 0, &library).unwrap();
    let (open, recording) =
        (Mutex::new(vec![pieces::Piece::whole()]), Mutex::new(Recording::new()));
    let work = |most: usize| {
        for piece in std::iter::from_fn(|| open.lock().unwrap().pop()).take(most) {
            let budget = Budget::new(None);
            let cut = match solve_piece(&problem, &piece, false, &budget).unwrap().0 {
                Ending::Cut(cut, _) => Some(cut),
                Ending::Answered(Answer::Unsatisfiable) => None,
                Ending::Answered(other) => panic!("{other:?}"),
            };
            open.lock().unwrap().extend(cut.iter().flat_map(|cut| piece.divide(cut).unwrap().open));
            let outcome = (budget.elapsed().as_secs_f64(), cut.map(|cut| cut.to_bytes()));
            recording.lock().unwrap().insert(piece.to_bytes(), outcome);
        }
    };
    work(1);
    std::thread::scope(|scope| (0..2).for_each(|_| _ = scope.spawn(|| work(usize::MAX))));
    recording.into_inner().unwrap()
}

/// Recording takes twenty minutes, so it is kept in the build folder. Delete it when the solver changes.
fn recording() -> Recording {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("pieces-{}.json", POINT[0].1));
    if !path.exists() {
        std::fs::write(&path, serde_json::to_vec(&Vec::from_iter(record())).unwrap()).unwrap();
    }
    Recording::from_iter(serde_json::from_slice::<Vec<_>>(&std::fs::read(path).unwrap()).unwrap())
}

/// The seconds of the longest chain of pieces, each cut from the one before, which no number of workers can shorten.
fn longest_chain(piece: &pieces::Piece, recording: &Recording) -> f64 {
    let (seconds, cut) = &recording[&piece.to_bytes()];
    let cut = cut.as_ref().map(|bytes| pieces::Cut::from_bytes(bytes).unwrap());
    let next = cut.into_iter().flat_map(|cut| piece.divide(&cut).unwrap().open);
    seconds + next.map(|next| longest_chain(&next, recording)).fold(0.0, f64::max)
}

/// Makes the calls of a worker with one slot, which asks for its next piece while it reports the last.
async fn work(url: String, worker: Worker, recording: Arc<Recording>) {
    let coordinators = Coordinators::new(&[url], None, None).unwrap();
    let client = coordinators.rpc(false, async |client| Ok(client)).await.unwrap();
    let (held, (batches, outgoing)) = (Mutex::new(Vec::new()), mpsc::unbounded_channel());
    let beat = async || {
        let request =
            HeartbeatRequest { worker: Some(worker.clone()), jobs: held.lock().unwrap().clone() };
        Duration::from_millis(
            client.clone().heartbeat(request).await.unwrap().into_inner().interval_ms,
        )
    };
    let interval = beat().await;
    let beating = async {
        loop {
            sleep(interval).await;
            beat().await;
        }
    };
    let running = async {
        loop {
            let request = LeaseRequest {
                worker: Some(worker.clone()),
                free_slots: 1,
                ..LeaseRequest::default()
            };
            let reply = client.clone().lease(request).await.unwrap().into_inner();
            for job in reply.job.into_iter().chain(reply.pieces) {
                *held.lock().unwrap() = vec![job.id];
                let data = job
                    .piece
                    .as_ref()
                    .map_or(pieces::Piece::whole().to_bytes(), |piece| piece.data.clone());
                let (cpu_seconds, cut) = recording[&data].clone();
                sleep(Duration::from_secs_f64(cpu_seconds)).await;
                let verdict = if cut.is_some() { Verdict::Timeout } else { Verdict::Unsat }.into();
                let outcome = Some(Outcome { verdict, cpu_seconds, cut, ..Outcome::default() });
                let result = Some(RunResult {
                    campaign: job.campaign,
                    run: Some(job.runs[0]),
                    limits: job.limits,
                    outcome,
                });
                let settlement =
                    Settlement { job: job.id, campaign: job.campaign, ..Settlement::default() };
                let settlements = Vec::from_iter(job.piece.is_none().then_some(settlement));
                let piece = job.piece.map(|piece| Piece { data: Vec::new(), ..piece });
                let pieces = vec![PieceResult { result, job: job.id, piece }];
                batches
                    .send(Batch { worker: worker.id, pieces, settlements, ..Batch::default() })
                    .unwrap();
            }
        }
    };
    let reporting = async {
        let mut acks = report(&client, outgoing).await;
        while let Some(ack) = acks.message().await.unwrap() {
            assert_eq!(ack.rejections, [""; 0]);
        }
    };
    tokio::select! {
        () = beating => {}
        () = running => {}
        () = reporting => {}
    }
}

/// The seconds from the submission to the stored verdict.
fn replayed(recording: &Arc<Recording>, workers: i64) -> f64 {
    let lab = Lab::new();
    let (_coordinator, url) = lab.coordinator("");
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
    let sleeper = sleepers();
    for id in 1..=workers {
        runtime.spawn(work(url.clone(), sleeper(id), recording.clone()));
        std::thread::sleep(Duration::from_millis(1));
    }
    wait_until("the workers", || lab.status()["workers"][workers as usize - 1].is_object());
    let sweep = POINT.map(|(axis, value)| format!("{axis} = {value}")).join("; ");
    let submitted = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    lab.submit(&campaign("ksat", "split = true; timeout = '10h'", &sweep), &url, "--wait")
        .wait()
        .success();
    assert_eq!(
        lab.rows("SELECT status, pieces FROM results"),
        [format!("unsat,{}", recording.len())]
    );
    lab.number("SELECT stored_at FROM results") - submitted
}

pub(crate) fn replay(sheet: &mut Sheet) {
    allow_descriptors();
    let recording = Arc::new(recording());
    let seconds: f64 = recording.values().map(|piece| piece.0).sum();
    sheet.note("pieces", recording.len() as f64);
    sheet.note("their CPU time, s", seconds);
    sheet.note("their longest chain, s", longest_chain(&pieces::Piece::whole(), &recording));
    for (workers, least) in [(256, 150.0), (4096, 1000.0)] {
        sheet.target(
            &format!("times as fast on {workers} workers"),
            seconds / replayed(&recording, workers),
            least..,
        );
    }
}
