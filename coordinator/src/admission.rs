//! Which workers may take part.

use std::sync::LazyLock;

use phaselab_logic::catalogue::FAMILIES;
use phaselab_proto::PROTOCOL;
use phaselab_proto::rpc::Worker;
use tonic::Status;

const MAX_SLOTS: u32 = 4096;
const MAX_NAMES: usize = 10_000;
const MAX_DECLARATION_BYTES: usize = 1 << 20;

static GENERATORS: LazyLock<Vec<(&str, String)>> =
    LazyLock::new(|| FAMILIES.iter().map(|family| (family.name(), family.fingerprint())).collect());

/// The worker, if it speaks this protocol, generates these instances and describes itself sanely.
pub(crate) fn admit(worker: Option<Worker>) -> Result<Worker, Status> {
    let worker = worker.ok_or_else(|| Status::invalid_argument("the request names no worker"))?;
    let release = env!("CARGO_PKG_VERSION");
    if worker.protocol != PROTOCOL {
        let cause = format!(
            "this worker speaks protocol {}, and the coordinator speaks protocol {PROTOCOL}; run phaselab {release} on both",
            worker.protocol
        );
        return Err(Status::failed_precondition(cause));
    }
    let offered = worker
        .offers
        .iter()
        .flat_map(|offer| offer.solvers.iter().chain([&offer.family, &offer.generator]));
    let names: Vec<&String> = offered
        .chain([&worker.name, &worker.version, &worker.cpu_model])
        .chain(&worker.only_campaign)
        .chain(&worker.features)
        .chain(&worker.faults)
        .collect();
    let plain = names.len() + worker.declined.len() <= MAX_NAMES
        && worker.declarations.len() <= MAX_DECLARATION_BYTES
        && !worker.declarations.contains('\0')
        && names.iter().all(|name| name.len() <= 256 && !name.contains(char::is_control));
    if !plain || worker.id <= 0 || !(1..=MAX_SLOTS).contains(&worker.slots) {
        return Err(Status::invalid_argument(format!(
            "a worker has a positive id, 1 to {MAX_SLOTS} slots, and names of one line and 256 bytes at most"
        )));
    }
    for offer in &worker.offers {
        if let Some((family, own)) = GENERATORS
            .iter()
            .find(|(family, own)| *family == offer.family && *own != offer.generator)
        {
            let cause = format!(
                "this worker's {family} generator ({}) differs from the coordinator's ({own}); run phaselab {release} on both",
                offer.generator
            );
            return Err(Status::failed_precondition(cause));
        }
    }
    Ok(worker)
}
