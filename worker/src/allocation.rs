//! How many CPUs a worker may use, and for how long.

use std::time::{Duration, SystemTime};

/// The time until this Slurm job ends, if it is known.
pub fn allocated_time() -> Option<Duration> {
    let end = Duration::from_secs(std::env::var("SLURM_JOB_END_TIME").ok()?.trim().parse().ok()?);
    Some(end.saturating_sub(SystemTime::UNIX_EPOCH.elapsed().ok()?))
}

/// This task's share of the Slurm allocation if there is one, and otherwise the CPUs that this process
/// may use.
pub fn default_slots() -> u32 {
    slurm_share(|name| std::env::var(name).ok())
        .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, |cpus| cpus.get() as u32))
}

/// `SLURM_CPUS_ON_NODE` is for all the tasks of a step on this node. A batch script is one task, whatever
/// number the job has asked for, and only `srun` sets the step's variables.
fn slurm_share(variable: impl Fn(&str) -> Option<String>) -> Option<u32> {
    let number = |name: &str| variable(name)?.trim().parse::<u32>().ok();
    let layout = variable("SLURM_STEP_TASKS_PER_NODE").or_else(|| {
        variable("SLURM_STEP_ID").or_else(|| variable("SLURM_STEPID"))?;
        variable("SLURM_TASKS_PER_NODE")
    });
    let tasks = layout
        .and_then(|layout| tasks_on(&layout, number("SLURM_NODEID").unwrap_or(0)))
        .unwrap_or(1);
    let share = number("SLURM_CPUS_ON_NODE").filter(|&cpus| cpus > 0).map(|cpus| {
        let gets_spare = number("SLURM_LOCALID").is_some_and(|task| task < cpus % tasks);
        (cpus / tasks + u32::from(gets_spare)).max(1)
    });
    // A step may inherit this variable from its job, and yet have fewer CPUs.
    number("SLURM_CPUS_PER_TASK").filter(|&cpus| cpus > 0).into_iter().chain(share).min()
}

/// One node's entry in a list such as `2(x3),1`, which is short for `2,2,2,1`.
fn tasks_on(layout: &str, mut node: u32) -> Option<u32> {
    for entry in layout.split(',') {
        let (tasks, nodes) = entry.trim_end_matches(')').split_once("(x").unwrap_or((entry, "1"));
        match node.checked_sub(nodes.parse().ok()?) {
            Some(later) => node = later,
            None => return tasks.parse().ok().filter(|&tasks| tasks > 0),
        }
    }
    None
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_task_takes_its_own_share() {
        for (environment, slots) in [
            ("", None),
            ("CPUS_ON_NODE=8 TASKS_PER_NODE=8", Some(8)),
            ("CPUS_ON_NODE=8 CPUS_PER_TASK=2", Some(2)),
            ("CPUS_ON_NODE=8 STEP_ID=0 TASKS_PER_NODE=2", Some(4)),
            ("CPUS_ON_NODE=8 STEP_TASKS_PER_NODE=2(x3),1 TASKS_PER_NODE=8 NODEID=2", Some(4)),
            ("CPUS_ON_NODE=8 STEP_TASKS_PER_NODE=2(x3),1 NODEID=3", Some(8)),
            ("CPUS_ON_NODE=7 STEP_TASKS_PER_NODE=2 LOCALID=0", Some(4)),
            ("CPUS_ON_NODE=7 STEP_TASKS_PER_NODE=2 LOCALID=1", Some(3)),
            ("CPUS_ON_NODE=2 STEP_TASKS_PER_NODE=4 LOCALID=3 CPUS_PER_TASK=4", Some(1)),
        ] {
            let variable = |name: &str| {
                let mut pairs = environment.split(' ').filter_map(|pair| pair.split_once('='));
                pairs.find(|(key, _)| name == format!("SLURM_{key}")).map(|(_, value)| value.into())
            };
            assert_eq!(super::slurm_share(variable), slots, "{environment}");
        }
    }
}
