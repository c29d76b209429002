//! The memory of a slot's child, which does one run after another.

use std::time::Duration;

use phaselab_proto::rpc::Limits;

use crate::machine::proc_field;

/// A quicker run is not measured, since that would take a noticeable share of its time.
pub(crate) const MEASURED_FROM: Duration = Duration::from_millis(10);
/// A process that holds no more than this has kept little from its earlier runs.
const BARE_BYTES: u64 = 32 << 20;

fn field(name: &str) -> Option<u64> {
    Some(
        1024 * proc_field("/proc/self/status", name)?
            .trim_end_matches(" kB")
            .parse::<u64>()
            .ok()?,
    )
}

pub(crate) fn resident() -> u64 {
    field("VmRSS").unwrap_or(u64::MAX)
}

pub(crate) fn is_over(limits: Limits) -> bool {
    limits.memory_bytes.is_some_and(|limit| field("VmHWM").is_some_and(|peak| peak > limit))
}

/// Lets the heap keep 2 MB between runs. Otherwise glibc returns it to the system after each tiny run, and faulting it in
/// again takes as long as the run.
///
/// Freeing a mapped block raises glibc's threshold for trimming to twice the block's size. `mallopt` could set it too, but
/// would stop the thresholds from growing with larger runs.
pub(crate) fn keep_some_heap() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(1 << 20)));
}

/// The peak of one run among many.
#[derive(Default)]
pub(crate) struct Gauge {
    /// Earlier runs have left too much to tell a later one's apart.
    is_blurred: bool,
}

impl Gauge {
    /// The peak since it was last reset.
    pub(crate) fn read(&self) -> Option<u64> {
        field("VmHWM").filter(|_| !self.is_blurred)
    }

    pub(crate) fn reset(&mut self) {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        if resident() > BARE_BYTES {
            // SAFETY: it only returns free memory to the system.
            unsafe { libc::malloc_trim(0) };
        }
        let _ = std::fs::write("/proc/self/clear_refs", "5");
        self.is_blurred = field("VmHWM").is_none_or(|floor| floor > BARE_BYTES);
    }
}
