//! A slot's child process: it generates, solves and verifies, one run after another.
//!
//! Solvers stop by themselves when their time is up. A watchdog thread covers what they cannot: it
//! ends the process if it passes its memory limit, overruns its time badly, or loses its parent. It
//! also cuts a request short when one run is slow, so that the others do not wait for it.

use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use phaselab_logic::Problem;
use phaselab_logic::catalogue::{Library, Params};
use phaselab_proto::rpc::{Limits, MEASURE_STATUS, Outcome, Verdict};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::time::{ClockId, clock_gettime};

use crate::certify::{allowance, certify};
use crate::embedded;
use crate::external::{defaults_of, first_change};
use crate::failure::{RunError, is_overdue};
use crate::memory::{self, Gauge, MEASURED_FROM};
use crate::points::Points;
use crate::wire::{self, Generation, Reply, Request};

const WATCH_PERIOD: Duration = Duration::from_millis(20);
/// How far past its limit a solver may run before the watchdog ends it.
const OVERRUN: Duration = Duration::from_millis(500);
/// Reading an external solver's output may take as long as a check, and at least this long.
const LEAST_READING: Duration = Duration::from_secs(30);

/// The request in progress. Whoever takes out an outcome sends it.
struct Watched {
    run: Option<Progress>,
    finished: Vec<Outcome>,
    /// When the request came, as long as it has other runs than the one in progress.
    shared_since: Option<Instant>,
    /// An external solver is running, and its runner does the watching, since it must clean up.
    delegated: bool,
    fault: Option<String>,
}

impl Watched {
    fn begin(&mut self, stage: Stage) {
        self.delegated = false;
        if let Some(run) = &mut self.run {
            (run.stage, run.cpu_then) = (stage, None);
        }
    }

    fn reply(&mut self, socket: &UnixStream, busy: bool, last: bool) -> std::io::Result<()> {
        self.shared_since = None;
        wire::send(
            socket,
            &Reply {
                outcomes: std::mem::take(&mut self.finished),
                busy,
                last,
                fault: self.fault.take(),
                ..Reply::default()
            },
        )
    }
}

struct Progress {
    limits: Limits,
    /// What is known so far.
    outcome: Outcome,
    /// When solving began, and the process's CPU time when the watchdog first saw that it had.
    solving_since: Option<Instant>,
    cpu_then: Option<Duration>,
    stage: Stage,
    /// What was found within the limits, on the way to a measure.
    verdict: Option<Verdict>,
}

/// The CPU time counts afresh in each.
#[derive(PartialEq)]
enum Stage {
    Solving,
    /// An external solver has ended, and its output is being read.
    Reading,
    /// The outcome is whole, and stands as it is if its check runs out.
    Checking,
}

static WATCHED: Mutex<Watched> = Mutex::new(Watched {
    run: None,
    finished: Vec::new(),
    shared_since: None,
    delegated: false,
    fault: None,
});

fn watched() -> MutexGuard<'static, Watched> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Serves the slot whose socket is standard input, until it hangs up.
pub fn serve_slot() -> std::io::Result<()> {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGUSR1, libc::SIGUSR2] {
        // A scheduler signals every process of a job, but only the worker decides when to stop.
        // SAFETY: ignoring a signal installs no handler.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    // If the machine runs out of memory, this process should be the one to go.
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    crate::hear_signals();
    memory::keep_some_heap();
    let socket = UnixStream::from(std::io::stdin().as_fd().try_clone_to_owned()?);
    let watchdogs = socket.try_clone()?;
    let watchdog = std::thread::Builder::new().spawn(move || watch(&watchdogs))?;
    std::panic::set_hook(Box::new(|_| {}));
    // The coordinator has checked each file as strictly as its campaign asks.
    let (mut library, mut gauge) = (Library::default().lenient(true), Gauge::default());
    let mut points = Points::default();
    // The first reply says that this machine can run a slot.
    wire::send(&socket, &Reply { release: wire::RELEASE.into(), ..Reply::default() })?;
    while let Ok(Some(mut request)) = wire::receive::<Request>(&socket, || false) {
        if !request.trials.is_empty() {
            request.files.drain(..).for_each(|bytes| drop(library.add(bytes)));
            watched().delegated = true;
            let abandon = || has_hung_up(&socket, Duration::ZERO);
            let change = first_change(&request.trials, &library, request.limits, &abandon);
            return wire::send(&socket, &Reply { change, last: true, ..Reply::default() });
        }
        watched().shared_since = (request.tasks.len() > 1).then(Instant::now);
        let mut last = false;
        for task in std::mem::take(&mut request.tasks) {
            let (limits, began) = (request.limits, Instant::now());
            watched().run = Some(Progress {
                limits,
                outcome: Outcome::default(),
                solving_since: None,
                cpu_then: None,
                stage: Stage::Solving,
                verdict: None,
            });
            watchdog.thread().unpark();
            let outcome = match guarded(|| {
                let params = points.get(&request.family, &task.params)?;
                execute(&mut request, params, task.sample, &mut library, &socket, (began, &gauge))
            }) {
                Ok(outcome) => outcome,
                Err(RunError::Run(cause)) => Outcome::failure(cause),
                Err(RunError::Machine(cause)) => {
                    let mut watched = watched();
                    (watched.fault, watched.run, watched.delegated) = (Some(cause), None, false);
                    break;
                }
            };
            last = memory::is_over(limits);
            if !last && began.elapsed() >= MEASURED_FROM {
                gauge.reset();
            }
            let mut watched = watched();
            if let Some(run) = watched.run.take() {
                watched.finished.push(run.identified(outcome));
            }
            watched.delegated = false;
            if last || watched.shared_since.is_none() {
                break;
            }
        }
        if watched().reply(&socket, false, last).is_err() || last {
            break;
        }
    }
    Ok(())
}

/// Turns a panic into a failure of the run.
fn guarded(work: impl FnOnce() -> Result<Outcome, RunError>) -> Result<Outcome, RunError> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(RunError::Run(format!(
            "the solver panicked: {}; please report this bug",
            message.unwrap_or("no message")
        )))
    })
}

fn execute(
    request: &mut Request,
    params: &Params,
    sample: u32,
    library: &mut Library,
    socket: &UnixStream,
    (began, gauge): (Instant, &Gauge),
) -> Result<Outcome, RunError> {
    library.retain(|hash| params.files().any(|needed| needed == hash));
    request.files.drain(..).for_each(|bytes| drop(library.add(bytes)));
    let generator = request.generation.as_ref().map(|generation| &generation.generator);
    if let Some(defaults) = defaults_of([generator, request.external.as_ref()])
        && let Some(run) = &mut watched().run
    {
        run.outcome.defaults = Some(defaults);
    }
    let problem = match request.generation.take() {
        Some(generation) => generated(generation, params, library, request.limits, socket)?,
        None => {
            params.instance(request.seed, sample, library).map_err(|error| error.to_string())?
        }
    };
    let version = request.external.as_ref().map_or_else(
        || phaselab_solvers::version(params.solver()),
        |external| external.version.clone(),
    );
    let (hash, started) = (problem.hash(), Instant::now());
    {
        let mut watched = watched();
        watched.delegated = request.external.is_some();
        if let Some(run) = &mut watched.run {
            (run.outcome.instance_hash, run.outcome.solver_version, run.solving_since) =
                (Some(hash), version, Some(started));
            run.outcome.command =
                request.external.as_ref().map(|external| external.as_written.clone());
        }
    }
    let limits = request.limits;
    let (outcome, evidence) = match &request.external {
        Some(external) => {
            let abandon = || has_hung_up(socket, Duration::ZERO);
            external.solve(&problem, limits, &abandon, || watched().begin(Stage::Reading))?
        }
        None => embedded::solve(&problem, params, limits, request.piece.as_ref(), |verdict| {
            let is_in_time = !memory::is_over(limits) && !is_overdue(limits, started.elapsed());
            if let Some(run) = watched().run.as_mut().filter(|_| is_in_time) {
                run.verdict = Some(verdict);
            }
        })?,
    };
    let elapsed = started.elapsed();
    let mut outcome = Outcome { wall_seconds: elapsed.as_secs_f64(), ..outcome };
    if request.external.is_none() && started + elapsed >= began + MEASURED_FROM {
        outcome.peak_memory_bytes = gauge.read();
    }
    // A run that ends between two looks by the watchdog must end as if it had been seen.
    let known = || watched().run.as_ref().and_then(|run| run.verdict);
    if memory::is_over(limits) {
        return Ok(cut_short(outcome, Verdict::Memout, known()));
    } else if is_overdue(limits, elapsed) {
        return Ok(cut_short(outcome, Verdict::Timeout, known()));
    } else if !limits.certify {
        return Ok(outcome);
    }
    {
        let mut watched = watched();
        watched.begin(Stage::Checking);
        if let Some(run) = &mut watched.run {
            run.outcome = run.identified(outcome.clone());
        }
    }
    Ok(certify(outcome, &problem, evidence, limits))
}

/// The outcome of a run that has passed a limit. It keeps only a verdict that was `known` before that.
fn cut_short(outcome: Outcome, cause: Verdict, known: Option<Verdict>) -> Outcome {
    let outcome = Outcome { degree: None, error: None, cut: None, inexact: false, ..outcome };
    let Some(verdict) = known else { return Outcome { verdict: cause.into(), ..outcome } };
    let metrics = serde_json::json!({MEASURE_STATUS: cause.word()});
    Outcome { verdict: verdict.into(), metrics: Some(metrics.to_string()), ..outcome }
}

fn generated(
    Generation { generator, text, twice, trials }: Generation,
    params: &Params,
    library: &Library,
    limits: Limits,
    socket: &UnixStream,
) -> Result<Problem, RunError> {
    if let Some(run) = &mut watched().run {
        run.outcome.generator_version = Some(generator.version.clone());
        run.outcome.generator_command = Some(generator.as_written.clone());
    }
    let abandon = || has_hung_up(socket, Duration::ZERO);
    if !trials.is_empty() {
        watched().delegated = true;
        let change = first_change(&trials, library, limits, &abandon);
        let (last, mut watched) = (change.is_some(), watched());
        // If this fails the parent has gone, which the watchdog finds out.
        let _ = wire::send(socket, &Reply { vouched: !last, last, change, ..Reply::default() });
        if last {
            std::process::exit(0);
        }
        watched.delegated = false;
    }
    let text = match text {
        Some(text) => text,
        None => {
            watched().delegated = true;
            let reply = Reply {
                text: Some(generator.generate(params, library, limits, twice, &abandon)?),
                ..Reply::default()
            };
            let mut watched = watched();
            // If this fails the parent has gone, which the watchdog finds out.
            let _ = wire::send(socket, &reply);
            watched.delegated = false;
            reply.text.unwrap_or_default()
        }
    };
    Ok(generator.read(params, text, library)?)
}

/// Waits up to `time` for the slot to close its end.
fn has_hung_up(socket: &UnixStream, time: Duration) -> bool {
    let mut watched = [PollFd::new(socket, PollFlags::empty())];
    poll(&mut watched, Timespec::try_from(time).ok().as_ref()).is_ok_and(|ready| ready > 0)
}

fn watch(socket: &UnixStream) -> ! {
    loop {
        // An idle worker should cost its machine nothing.
        while watched().run.is_none() {
            std::thread::park();
        }
        let orphaned = has_hung_up(socket, WATCH_PERIOD);
        let mut watched = watched();
        if watched.delegated {
            drop(watched);
            std::thread::sleep(WATCH_PERIOD);
            continue;
        }
        let ended = watched.run.as_mut().and_then(Progress::check);
        let is_slow = watched.run.is_some()
            && watched.shared_since.is_some_and(|since| since.elapsed() > WATCH_PERIOD);
        let last = ended.is_some();
        watched.finished.extend(ended);
        if last || is_slow {
            // If this fails the parent has gone, which the next round finds out.
            let _ = watched.reply(socket, !last, last);
        }
        if orphaned || last {
            // SAFETY: this ends the process at once, and runs no destructor under the solver's feet.
            unsafe { libc::_exit(0) }
        }
    }
}

impl Progress {
    /// An outcome, with what is known of its instance and its solver.
    fn identified(&self, outcome: Outcome) -> Outcome {
        let Outcome {
            instance_hash,
            solver_version,
            command,
            generator_version,
            generator_command,
            defaults,
            ..
        } = self.outcome.clone();
        Outcome {
            instance_hash,
            solver_version,
            command,
            generator_version,
            generator_command,
            defaults,
            ..outcome
        }
    }

    /// The outcome with which the run must end now, if it must.
    fn check(&mut self) -> Option<Outcome> {
        let now = Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).unwrap_or_default();
        let used = self
            .solving_since
            .map_or(Duration::ZERO, |_| now.saturating_sub(*self.cpu_then.get_or_insert(now)));
        // The margin grows with the limit, since the process's time includes this thread's.
        let has_overrun = |limit: Duration| used > limit + limit / 50 + OVERRUN;
        if self.stage == Stage::Reading {
            let limit = allowance(self.limits).max(LEAST_READING);
            let cause = format_args!(
                "reading what the solver printed took more than {} s",
                limit.as_secs()
            );
            return has_overrun(limit).then(|| self.identified(Outcome::failure(cause)));
        } else if self.stage == Stage::Checking {
            let is_over = memory::is_over(self.limits) || has_overrun(allowance(self.limits));
            return is_over.then(|| self.outcome.clone());
        }
        let elapsed = self.solving_since.map_or(Duration::ZERO, |since| since.elapsed());
        let verdict = match () {
            () if memory::is_over(self.limits) => Verdict::Memout,
            () if is_overdue(self.limits, elapsed) => Verdict::Timeout,
            () if has_overrun(Duration::from_millis(self.limits.timeout_ms)) => Verdict::Timeout,
            () => return None,
        };
        let (cpu_seconds, wall_seconds) = (used.as_secs_f64(), elapsed.as_secs_f64());
        let outcome = Outcome { cpu_seconds, wall_seconds, ..self.outcome.clone() };
        Some(cut_short(outcome, verdict, self.verdict))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_with_its_message() {
        let outcome = guarded(|| panic!("index {} is out of range", 7));
        assert!(
            matches!(outcome, Err(RunError::Run(cause)) if cause.contains("index 7 is out of range"))
        );
    }
}
