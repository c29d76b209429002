//! What a worker knows of the machine that it is on.

use phaselab_logic::catalogue::FAMILIES;
use phaselab_proto::PROTOCOL;
use phaselab_proto::rpc::{Offer, Worker, feature};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::Config;

/// The value of a `name: value` line in a file under `/proc`.
pub(crate) fn proc_field(path: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| {
        line.split_once(':')
            .filter(|(key, _)| key.trim() == name)
            .map(|(_, value)| value.trim().into())
    })
}

pub(crate) fn describe(config: &Config) -> Worker {
    let offer = |family: &'static phaselab_logic::catalogue::Family| Offer {
        family: family.name().into(),
        generator: family.fingerprint(),
        solvers: family
            .solvers()
            .iter()
            .map(|&solver| solver.into())
            .chain(config.external.names())
            .collect(),
    };
    Worker {
        activities: Vec::new(),
        id: fastrand::i64(1..),
        protocol: PROTOCOL,
        name: format!("{}:{}", gethostname::gethostname().to_string_lossy(), std::process::id()),
        version: env!("CARGO_PKG_VERSION").into(),
        cpu_model: proc_field("/proc/cpuinfo", "model name")
            .unwrap_or_else(|| std::env::consts::ARCH.into()),
        slots: config.slots,
        offers: FAMILIES.iter().chain(config.external.families()).map(offer).collect(),
        declarations: serde_json::to_string(&config.external.declarations()).unwrap_or_default(),
        only_campaign: config.only_campaign.clone(),
        features: feature::ALL.iter().map(|&name| name.into()).collect(),
        faults: Vec::new(),
        declined: Vec::new(),
    }
}

/// Each slot takes two descriptors, and the usual soft limit is 1,024.
pub(crate) fn allow_descriptors(slots: u32) {
    let limit = getrlimit(Resource::Nofile);
    let wanted = limit.maximum.unwrap_or(u64::MAX).min(256 + 4 * u64::from(slots));
    if limit.current.is_some_and(|current| current < wanted) {
        let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..limit });
    }
}
