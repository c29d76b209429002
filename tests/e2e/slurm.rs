//! The job-array script, under a real Slurm whose nodes share this machine's loopback.

use crate::support::*;

#[test]
#[ignore = "needs Slurm"]
fn a_campaign_survives_scancel_and_its_workers_exit_when_it_ends() {
    let lab = Lab::new();
    // No lease expires during this test, so the cancelled worker must hand back its jobs.
    let (_coordinator, url) = lab.coordinator("--lease 1h");
    let submit = lab.submit(&small_study(1000), &url, "--wait");
    let script = in_repository("deploy/workers.sbatch").display().to_string();
    let sbatch = format!(
        "PHASELAB_IDLE_EXIT=3s sbatch --parsable --array=1-2 --cpus-per-task=1 {script} --connect {url}"
    );
    let job = lab.shell(&sbatch).success().trim().to_owned();
    wait_until("both workers", || lab.status()["workers"][1]["slots"] == 1);
    lab.wait_for_more(100);
    lab.shell(&format!("scancel {job}_1")).success();
    wait_until("one to leave", || lab.status()["workers"][1].is_null());
    assert!(lab.done() < 10_000);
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
    let lab = Lab::new();
    let (_coordinator, url) = lab.coordinator("");
    let log = lab.shell(&format!("srun -n2 phaselab worker --connect {url} --idle-exit 2s")).stderr;
    assert_eq!(log.matches("with 1 slots").count(), 2, "{log}");
}
