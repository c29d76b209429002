//! `run --slurm` and the job-array script, under a real Slurm whose nodes share this machine's loopback.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::support::*;

#[test]
#[ignore = "needs Slurm"]
fn a_campaign_survives_scancel_and_its_workers_exit_when_it_ends() {
    let (_turn, lab) = (cluster(), paced_lab());
    // No lease expires during this test, so the cancelled worker must hand back its jobs.
    let (_coordinator, url) = lab.coordinator("--lease 1h");
    let submit = lab.submit(&lab.read("study.toml"), &url, "--wait");
    let script = in_repository("deploy/workers.sbatch").display().to_string();
    let sbatch = format!(
        "PHASELAB_IDLE_EXIT=3s sbatch --parsable --array=1-2 --cpus-per-task=1 {script} --connect {url} --solvers solvers.toml"
    );
    let job = lab.shell(&sbatch).success().trim().to_owned();
    wait_until("both workers", || lab.status()["workers"][1]["slots"] == 1);
    lab.wait_for_more(2);
    lab.shell(&format!("scancel {job}_1")).success();
    wait_until("one to leave", || lab.status()["workers"][1].is_null());
    assert!(lab.done() < 200);
    hurry(&lab);
    submit.wait().success();
    wait_until("the array to end", || {
        lab.shell("squeue --noheader --name phaselab").success().is_empty()
    });
    assert!(lab.read(&format!("phaselab-{job}-2.log")).contains("nothing to do"));
    lab.assert_unbroken();
}

#[test]
#[ignore = "needs Slurm"]
fn the_tasks_of_one_step_share_its_cpus() {
    let (_turn, lab) = (cluster(), Lab::new());
    let (_coordinator, url) = lab.coordinator("");
    let log = lab.shell(&format!("srun -n2 phaselab worker --connect {url} --idle-exit 2s")).stderr;
    assert_eq!(log.matches("with 1 slots").count(), 2, "{log}");
}

const RUN: &str = "run study.toml --slurm 2 --advertise 127.0.0.1";
const RUN_PACED: &str = "run study.toml --slurm 2 --advertise 127.0.0.1 --solvers solvers.toml";

/// The test cluster has few CPUs, and these tests count on them.
fn cluster() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn lab_with(study: &str) -> Lab {
    let lab = Lab::new();
    lab.write("study.toml", study);
    lab
}

/// A study of 200 runs that take a second each until [`hurry`]. It outlasts Slurm's delays on a machine of any speed.
fn paced_lab() -> Lab {
    let sweep = "variables = 20; ratio = [2, 3, 4, 5, 6]; solver = 'external:paced'";
    let lab = lab_with(&campaign("ksat", "samples = 40", sweep));
    lab.script_solvers(&[("paced", r#"[ -e hurry ] || sleep 1; exec phaselab solve "$1""#)]);
    lab
}

fn hurry(lab: &Lab) {
    lab.write("hurry", "");
}

/// Starts a command with a script in front of one of Slurm's, which it knows as `$real`.
fn spawn_with(lab: &Lab, (program, script): (&str, &str), command: &str) -> Process {
    lab.write(
        &format!("bin/{program}"),
        format!("#!/bin/bash\nreal=/usr/bin/{program}\n{script}\n"),
    );
    let line = format!("chmod +x bin/*; PATH=$PWD/bin:$PATH exec phaselab {command}");
    Process::start(lab.program("bash").args(["-c", &line]))
}

fn jobs(lab: &Lab, filter: &str) -> Vec<String> {
    let listed = lab.shell(&format!("squeue --noheader --array --format=%i {filter}")).success();
    listed.lines().map(String::from).collect()
}

fn wait_for_workers(lab: &Lab) {
    wait_until("both workers", || lab.status()["workers"][1].is_object());
}

#[test]
#[ignore = "needs Slurm"]
fn a_cancelled_worker_is_replaced_and_nothing_is_left_or_leaked() {
    let (_turn, lab) = (cluster(), paced_lab());
    let other = lab.shell("sbatch --parsable --hold --job-name=other --wrap=true").success();
    let run = lab.spawn(&format!("{RUN_PACED} -- --time=10 --job-name=other"));
    wait_for_workers(&lab);
    let name = run.word_after("are named ");
    let first = jobs(&lab, &format!("--name={name}"));
    assert_eq!(lab.shell(&format!("stat -c %a {name} {name}/token")).success(), "700\n600\n");
    let seen = format!(
        "scontrol show job; scontrol write batch_script {} -; cat /proc/[0-9]*/cmdline || true",
        first[0]
    );
    assert!(!lab.shell(&seen).success().contains(&lab.read(&format!("{name}/token"))));
    lab.run(RUN_PACED).fails_with("another `run --slurm`");

    lab.shell(&format!("scancel {}", first[0])).success();
    assert_eq!(run.word_after("asked Slurm for 1 "), "worker");
    lab.run("pause study").success();
    lab.run("resume study").success();
    hurry(&lab);
    assert!(run.wait().success().contains("threshold at"));
    assert_eq!(jobs(&lab, ""), [other.trim()]);
    lab.shell(&format!("scancel {other}")).success();
    assert!(!lab.path(&name).exists());
    lab.assert_unbroken();
}

#[test]
#[ignore = "needs Slurm"]
fn a_refusal_is_shown_word_for_word() {
    let (_turn, lab) = (cluster(), lab_with(&small_study(1)));
    let words = lab.shell("sbatch --partition=shrot --wrap=true").stderr;
    assert!(words.contains("shrot"));
    lab.run(&format!("{RUN} -- --partition=shrot")).fails_with(&words);
    lab.run(&format!("{RUN} -- --wrap=ls")).fails_with("leave out the sbatch option --wrap");
}

#[test]
#[ignore = "needs Slurm"]
fn workers_that_cannot_reach_the_coordinator_stop_the_submissions() {
    let (_turn, lab) = (cluster(), lab_with(&small_study(1)));
    let misdirect = format!(
        "echo >> calls; sed -E 's/127.0.0.1:[0-9]+/127.0.0.1:{}/; s/60s/4s/g' | $real \"$@\"",
        free_port()
    );
    let message = spawn_with(&lab, ("sbatch", &misdirect), RUN)
        .wait()
        .fails_with("never reached a coordinator");
    assert!(message.contains("--advertise") && lab.read("calls").len() == 3, "{message}");
    assert_eq!(jobs(&lab, ""), [""; 0]);
    let kept = lab.shell("ls phaselab-*/").success();
    assert!(kept.contains(".log") && !kept.contains("token"), "{kept}");
}

#[test]
#[ignore = "needs Slurm"]
fn a_run_that_is_interrupted_or_killed_is_finished_by_the_same_command() {
    let (_turn, lab) = (cluster(), lab_with(&small_study(1500)));
    let command = RUN.replace("--slurm 2", "--slurm 40");
    let interrupted = lab.spawn(&command);
    lab.wait_for_more(50);
    interrupted.signal(libc::SIGINT);
    assert_eq!((interrupted.wait().code, jobs(&lab, "").len()), (Some(130), 0));

    let killed = lab.spawn(&command);
    lab.wait_for_more(50);
    drop(killed);
    let left = jobs(&lab, "");
    assert_eq!(left.len(), 40);
    // With other options for sbatch, the old jobs are not the ones wanted.
    let last = lab.spawn(&format!("{command} -- --time=20"));
    last.word_after("asked Slurm for ");
    assert!(jobs(&lab, "--states=PENDING,RUNNING").iter().all(|job| !left.contains(job)));
    last.wait().success();
    assert_eq!(jobs(&lab, ""), [""; 0]);
    lab.assert_unbroken();
}

#[test]
#[ignore = "needs Slurm"]
fn an_outage_and_a_limit_on_jobs_are_waited_out() {
    let (_turn, lab) = (cluster(), lab_with(&small_study(1)));
    let grudging = r#"echo >> calls
        case $(wc -l < calls) in
          1) echo 'sbatch: error: Batch job submission failed: Unable to contact slurm controller (connect failure)' >&2; exit 1;;
          2 | 3) echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1;;
        esac
        exec $real "$@""#;
    let finished = spawn_with(&lab, ("sbatch", grudging), RUN).wait();
    assert!(finished.stderr.contains("QOSMaxSubmitJobPerUserLimit"), "{finished:?}");
    finished.success();
    lab.assert_unbroken();
}

#[test]
#[ignore = "needs Slurm"]
fn workers_get_the_solvers_know_their_time_and_serve_only_this_campaign() {
    // The second is not UTF-8, and `--output` cannot name it.
    for folder in [r"it\047s 100%%j", r"%%j \\ \351\nx"] {
        run_in(folder);
    }
}

/// The folder's name is a format for `printf`.
fn run_in(folder: &str) {
    let (_turn, lab) = (cluster(), Lab::new());
    let (coordinator, url) = lab.coordinator("");
    lab.submit(&small_study(1).replace("'study'", "'waiting'"), &url, "").wait().success();
    drop(coordinator);
    lab.script_solvers(&[(
        "clock",
        "echo $((SLURM_JOB_END_TIME - $(date +%s))) > left; echo s UNSATISFIABLE",
    )]);
    let study = campaign(
        "ksat",
        "samples = 1; timeout = '1h'",
        "variables = 5; clauses = 90; solver = 'external:clock'",
    );
    lab.write("study.toml", study);
    let finished = lab.shell(&format!(
        r#"odd=$(printf '{folder}'); mkdir "$odd"; cp study.toml "$odd"; cd "$odd"
        PHASELAB_DB={} phaselab {RUN} --solvers ../solvers.toml -- --time=5"#,
        lab.path("phaselab.db").display()
    ));
    for words in ["asked Slurm for 1 worker\n", "longer than a worker's allocation"] {
        assert!(finished.stderr.contains(words), "{finished:?}");
    }
    finished.success();
    assert!((200..=300).contains(&lab.read("left").trim().parse::<u32>().unwrap()));
    assert_eq!(lab.rows("SELECT campaign, status FROM results"), ["study,unsat"]);
}

#[test]
#[ignore = "needs Slurm"]
fn only_the_spare_jobs_are_cancelled_as_the_work_runs_out() {
    let study =
        campaign("ksat", "samples = 6", "variables = 5; clauses = 90; solver = 'external:slow'");
    let (_turn, lab) = (cluster(), lab_with(&study));
    lab.script_solvers(&[("slow", "sleep 4; echo s UNSATISFIABLE")]);
    let command =
        RUN.replace("--slurm 2", "--slurm 9 --slots 1 --solvers solvers.toml") + " -- --exclusive";
    let finished = spawn_with(&lab, ("scancel", "echo $@ >> calls; $real $@"), &command).wait();
    assert_eq!(finished.stderr.matches("asked Slurm").count(), 1, "{finished:?}");
    assert!(finished.stderr.contains("asked Slurm for 6 workers") && lab.done() == 6);
    assert!(lab.read("calls").contains("_5"));
}

#[test]
#[ignore = "needs Slurm"]
fn a_restarted_run_adopts_the_jobs_that_are_still_queued() {
    let (_turn, lab) = (cluster(), lab_with(&small_study(20)));
    let command = format!("{RUN} -- --hold");
    let killed = lab.spawn(&command);
    killed.word_after("a job is held ");
    drop(killed);
    let left = jobs(&lab, "");
    let restarted = lab.spawn(&command);
    assert_eq!(restarted.word_after("left in the queue: "), "2");
    lab.shell(&format!("scontrol release {}", left.join(","))).success();
    let finished = restarted.wait();
    assert!(!finished.stderr.contains("asked Slurm") && lab.done() == 200, "{finished:?}");
    finished.success();
}

#[test]
#[ignore = "needs Slurm"]
fn jobs_that_squeue_hides_are_not_asked_for_again() {
    let study =
        campaign("ksat", "samples = 30", "variables = 5; clauses = 90; solver = 'external:slow'");
    let (_turn, lab) = (cluster(), lab_with(&study));
    lab.script_solvers(&[("slow", "sleep 1; echo s UNSATISFIABLE")]);
    let command = format!("{RUN} --slots 1 --solvers solvers.toml");
    lab.shell(&format!("SBATCH_CLUSTERS=b phaselab {command}")).fails_with("unset SBATCH_CLUSTERS");
    let finished = spawn_with(&lab, ("squeue", "true"), &command).wait();
    assert_eq!(finished.stderr.matches("asked Slurm").count(), 1, "{finished:?}");
    assert!(finished.stderr.contains("squeue does not list") && lab.done() == 30);
    wait_until("the jobs to go", || jobs(&lab, "").is_empty());
}

#[test]
#[ignore = "needs Slurm"]
fn a_job_that_slurm_holds_is_replaced_even_after_an_unknown_error() {
    let (_turn, lab) = (cluster(), paced_lab());
    let moody = r#"echo >> calls
        if [ $(wc -l < calls) = 2 ]; then echo 'sbatch: error: Something new' >&2; exit 1; fi
        exec $real "$@""#;
    let run = spawn_with(&lab, ("sbatch", moody), RUN_PACED);
    wait_for_workers(&lab);
    lab.shell(&format!("scontrol requeuehold {}", jobs(&lab, "--states=RUNNING")[0])).success();
    assert_eq!(run.word_after("asked Slurm for 1 "), "worker");
    hurry(&lab);
    let finished = run.wait();
    for words in ["Slurm has held a job", "Something new"] {
        assert!(finished.stderr.contains(words), "{finished:?}");
    }
    finished.success();
    assert_eq!(jobs(&lab, ""), [""; 0]);
    lab.assert_unbroken();
}
