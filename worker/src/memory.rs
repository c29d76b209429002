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

/// The peak of one run among many.
#[derive(Default)]
pub(crate) struct Gauge {
    /// The peak when it was last reset.
    floor: u64,
}

impl Gauge {
    /// The peak since then, unless earlier runs have left so much that this one did not add to it.
    pub(crate) fn read(&self) -> Option<u64> {
        field("VmHWM").filter(|&peak| peak > self.floor || peak <= BARE_BYTES)
    }

    pub(crate) fn reset(&mut self) {
        let _ = std::fs::write("/proc/self/clear_refs", "5");
        self.floor = field("VmHWM").unwrap_or(0);
    }
}
