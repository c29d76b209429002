//! A slot: one thread that feeds runs to a child process, and replaces the child when it dies.

use std::time::Duration;

use phaselab_logic::catalogue::{Family, Params, generator_of};
use phaselab_proto::rpc::{Job, Outcome, RunKey, UNSTABLE, Verdict};

use crate::board::{Assignment, Board, Turn};
use crate::external::{External, Program, RAISED};
use crate::faults::Faults;
use crate::files::Files;
use crate::instances::{Found, Instances};
use crate::process::Process;
use crate::wire::{Generation, Reply, Request, Task};
use crate::{Config, WorkerError};

/// A child's death may be chance, so a run is given up only after this many.
const TRIES: u32 = 3;
/// A scheduler signals all of a job's processes, not always the worker first. So a failure is believed
/// only if the worker has not been told to stop within this time.
const SIGNAL_SKEW: Duration = Duration::from_millis(300);

/// Does runs until the board closes. It fails only if the worker cannot go on.
pub(crate) fn run(
    board: &Board,
    config: &Config,
    files: &Files,
    instances: &Instances,
    faults: &Faults,
) -> Result<(), WorkerError> {
    let mut slot = Slot { config, files, instances, process: None };
    while let Some(mut turn) = board.start_turn() {
        let assignment = turn.assignment.clone();
        let programs = [assignment.job.solver.clone(), generator_of(&assignment.job.family)];
        let is_withheld = || {
            programs.iter().any(|program| faults.is_withheld(program))
                || faults.is_declined(assignment.job.campaign)
        };
        let attempt = if is_withheld() { Ok(()) } else { slot.attempt(&mut turn) };
        let fatal = match attempt {
            Ok(()) => None,
            Err(Setback::Aborted) => {
                turn.interrupt();
                None
            }
            // Inside `run` there is no other worker to take the runs.
            Err(Setback::Unfit(program, cause)) if config.only_campaign.is_some() => {
                Some(WorkerError::Unfit(format!("{program}: {cause}")))
            }
            Err(Setback::Unfit(program, cause)) => {
                faults.withhold(&program, &cause);
                None
            }
            Err(Setback::Changed(change)) if config.only_campaign.is_some() => {
                Some(WorkerError::Changed(change))
            }
            Err(Setback::Changed(change)) => {
                faults.decline(assignment.job.campaign, config, &programs[1], change);
                None
            }
            Err(Setback::NoChild(cause)) => Some(WorkerError::Machine(cause)),
        };
        turn.finish(Vec::new(), 0);
        if let Some(failure) = fatal {
            board.close();
            return Err(failure);
        }
        if is_withheld() {
            board.withdraw(&[assignment.job.id], &[]);
        }
    }
    Ok(())
}

/// Why a run has no outcome.
enum Setback {
    /// The worker is stopping, or the campaign was cancelled.
    Aborted,
    /// This machine cannot run this program of the job's, for this reason.
    Unfit(String, String),
    /// The generator does not print an instance that the campaign has stored.
    Changed(String),
    NoChild(String),
}

struct Slot<'a> {
    config: &'a Config,
    files: &'a Files,
    instances: &'a Instances,
    process: Option<Process>,
}

impl Slot<'_> {
    /// Finishes at least the turn's first run.
    fn attempt(&mut self, turn: &mut Turn<'_>) -> Result<(), Setback> {
        let assignment = turn.assignment.clone();
        let job = &assignment.job;
        let task = |run: &RunKey| Task {
            params: job.points.get(&run.point).cloned().unwrap_or_default(),
            sample: run.sample,
        };
        let (keys, config) = ([job.solver.clone(), generator_of(&job.family)], self.config);
        let programs = keys.each_ref().map(|key| config.external.get(key));
        let unfit = |which: usize, cause| Setback::Unfit(keys[which].clone(), cause);
        let tasks: Vec<Task> = turn.runs.iter().map(task).collect();
        let mut bound = [None, None];
        for (which, program) in
            programs.iter().enumerate().filter_map(|(which, p)| Some((which, (*p)?)))
        {
            match bind(
                program,
                program.as_it_is_now().map_err(|cause| unfit(which, cause))?,
                job,
                &tasks[0],
            ) {
                Ok(external) => bound[which] = Some(external),
                Err(cause) => {
                    turn.finish(vec![Outcome::failure(cause)], 0);
                    return Ok(());
                }
            }
        }
        let ([external, generator], mut ticket, mut inquiry) = (bound, None, None);
        let mut generation =
            generator.map(|generator| Generation { generator, ..Generation::default() });
        if let (Some(generation), Some(program)) = (&mut generation, programs[1]) {
            let submission = job.witnesses.as_ref().map_or(0, |witnesses| witnesses.submission);
            let build = (job.campaign, submission, generation.generator.stamp);
            let abandon = || assignment.is_aborted();
            if let Some(witnesses) = &job.witnesses {
                inquiry = self.instances.inquire(build, abandon).ok_or(Setback::Aborted)?;
                if inquiry.is_some() {
                    let unbound = program.as_it_is_now().map_err(|cause| unfit(1, cause))?;
                    let trials = program.trials(&unbound, job.seed, &witnesses.instances);
                    generation.trials = trials.map_err(Setback::Changed)?;
                }
                inquiry.take_if(|_| generation.trials.is_empty());
            }
            match self.instances.find(build, &generation.generator.command, abandon) {
                None => return Err(Setback::Aborted),
                Some(Found::Text(text)) => generation.text = Some(text.to_vec()),
                // Whether a generator keeps to its seed may depend on its axes, so each point is tried.
                Some(Found::Missing(new)) => {
                    generation.twice = !ticket.insert(new).is_trusted || tasks[0].sample == 0
                }
            }
        }
        let (family, seed, limits) = (job.family.clone(), job.seed, job.limits.unwrap_or_default());
        let mut request = Request {
            trials: Vec::new(),
            family,
            tasks,
            seed,
            limits,
            files: Vec::new(),
            external,
            generation,
            piece: job.piece.clone(),
        };
        let needed = assignment.files.get(&turn.runs[0].point).cloned().unwrap_or_default();
        let mut deaths = 0;
        let is_preempted = || is_preempted(&assignment);
        let failure = loop {
            let mut process = self.process_for(&assignment)?;
            let missing = needed.iter().filter(|hash| !process.files.contains(hash));
            let fetched = missing.map(|hash| match job.files.get(hash) {
                Some(enclosed) => Some(Ok(enclosed[..].into())),
                None => self.files.get(hash, || assignment.is_aborted()),
            });
            request.files = match fetched.collect::<Option<Result<Vec<_>, _>>>() {
                Some(Ok(files)) => files.iter().map(|bytes| bytes.to_vec()).collect(),
                Some(Err(cause)) => {
                    break Outcome::failure(format_args!("cannot fetch a file: {cause}"));
                }
                None => return Err(Setback::Aborted),
            };
            process.files.clone_from(&needed);
            match process.exchange(&request, turn, &mut ticket, &mut inquiry) {
                Ok(None) => return Err(Setback::Aborted),
                Ok(Some(Reply { change: Some(change), .. })) => {
                    return Err(Setback::Changed(change));
                }
                Ok(Some(Reply { outcomes, last, fault, .. })) => {
                    self.process = (!last).then_some(process);
                    let failure =
                        outcomes.iter().find(|outcome| outcome.verdict() == Verdict::Error);
                    // A generator that has delivered has done its part.
                    let which = usize::from(ticket.is_some());
                    match (programs[which], failure) {
                        _ if let Some(cause) = fault => return Err(unfit(which, cause)),
                        (Some(_), Some(failure)) if failure.error().starts_with(UNSTABLE) => {
                            ticket.into_iter().for_each(|ticket| ticket.distrust());
                        }
                        (Some(_), Some(failure)) if failure.error().starts_with(RAISED) => {}
                        (Some(_), Some(_)) if is_preempted() => return Err(Setback::Aborted),
                        (Some(program), Some(_)) => {
                            program.check().map_err(|cause| unfit(which, cause))?
                        }
                        _ => {}
                    }
                    turn.finish(outcomes, 0);
                    return Ok(());
                }
                // Any of several runs may be to blame, so the first is tried alone.
                Err(_) if turn.runs.len() > 1 => turn.finish(Vec::new(), 1),
                Err(_) => {
                    let death = process.cause_of_death();
                    deaths += 1;
                    if death.contains("memory allocation of") || death.contains("bad_alloc") {
                        break Outcome { verdict: Verdict::Memout.into(), ..Outcome::default() };
                    } else if is_preempted() {
                        return Err(Setback::Aborted);
                    } else if deaths == TRIES {
                        break Outcome::failure(format_args!(
                            "the solver's process died {TRIES} times on this instance: {death}"
                        ));
                    }
                }
            }
            request.tasks = turn.runs.iter().map(task).collect();
        };
        turn.finish(vec![failure], 0);
        Ok(())
    }

    /// A process's peak memory never falls, so a new limit gets a new process.
    fn process_for(&mut self, assignment: &Assignment) -> Result<Process, Setback> {
        let limit = assignment.job.limits.and_then(|limits| limits.memory_bytes);
        let (mut reusable, mut tries) = (self.process.take(), 0);
        reusable.take_if(|process| process.memory_limit != limit);
        loop {
            let start = || Process::start(self.config, limit, || assignment.is_aborted());
            tries += 1;
            match reusable.take().map_or_else(start, Ok) {
                Ok(process) => return Ok(process),
                Err(_) if is_preempted(assignment) => return Err(Setback::Aborted),
                Err(cause) if tries == TRIES => return Err(Setback::NoChild(cause)),
                Err(_) => {}
            }
        }
    }
}

fn is_preempted(assignment: &Assignment) -> bool {
    std::thread::sleep(SIGNAL_SKEW);
    assignment.is_aborted()
}

/// Runs with an external program come one to a turn.
fn bind(program: &Program, external: External, job: &Job, task: &Task) -> Result<External, String> {
    let params = Params::from_json(Family::find(&job.family)?, &task.params)?;
    program.bind(external, &params, job.seed, task.sample)
}
