//! A worker that a test moves by hand, one gRPC call at a time.

use std::time::Duration;

use phaselab_logic::catalogue::FAMILIES;
use phaselab_proto::*;
use tokio::runtime::Runtime;
use tonic::Status;

pub(crate) struct Puppet {
    pub(crate) worker: Worker,
    coordinators: Coordinators,
    runtime: Runtime,
}

/// A result for one of a job's runs, which took a second.
pub(crate) fn result(job: &Job, run: RunKey, verdict: Verdict) -> RunResult {
    let outcome = Outcome { verdict: verdict.into(), cpu_seconds: 1.0, ..Outcome::default() };
    RunResult { campaign: job.campaign, run: Some(run), limits: job.limits, outcome: Some(outcome) }
}

impl Puppet {
    /// A worker named `puppet-ID`, which offers every embedded solver.
    pub(crate) fn describe(id: i64) -> Worker {
        let offers = FAMILIES.iter().map(|family| Offer {
            family: family.name().into(),
            generator: family.fingerprint(),
            solvers: family.solvers().iter().map(|&solver| solver.into()).collect(),
        });
        let (name, offers) = (format!("puppet-{id}"), offers.collect());
        Worker { id, protocol: PROTOCOL, name, slots: 4, offers, ..Worker::default() }
    }

    /// The same worker, as one of this release.
    pub(crate) fn with_every_feature(worker: &Worker) -> rpc::Worker {
        let features = rpc::feature::ALL.iter().map(|&name| name.into()).collect();
        rpc::Worker { features, ..rpc::as_released(worker) }
    }

    pub(crate) fn new(url: &str, id: i64) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let connect = async { Coordinators::new(&[url.into()], None, None).unwrap() };
        Self { worker: Self::describe(id), coordinators: runtime.block_on(connect), runtime }
    }

    pub(crate) fn call<T>(
        &self,
        call: impl AsyncFnOnce(Client) -> Result<T, Status>,
    ) -> Result<T, Status> {
        self.runtime.block_on(self.coordinators.call(|client| call(client)))
    }

    pub(crate) fn heartbeat(&self, jobs: &[i64]) -> Result<HeartbeatReply, Status> {
        let request = HeartbeatRequest { worker: Some(self.worker.clone()), jobs: jobs.into() };
        self.call(async |mut client| Ok(client.heartbeat(request).await?.into_inner()))
    }

    /// Asks once for a job of up to `runs` runs.
    pub(crate) fn ask(&self, runs: u32) -> Option<Job> {
        let worker = Some(self.worker.clone());
        let request = LeaseRequest { worker, free_slots: runs, timings: Vec::new() };
        self.heartbeat(&[]).unwrap();
        self.call(async |mut client| client.lease(request).await).ok()?.into_inner().job
    }

    /// Asks for a job or some pieces, as a worker of this release that holds some jobs already. It hardly waits.
    pub(crate) fn ask_for_pieces(&self, free_slots: u32, held: &[i64]) -> Vec<rpc::Job> {
        let worker = Some(Self::with_every_feature(&self.worker));
        let ask = async |mut client: rpc::Client| {
            client
                .heartbeat(rpc::HeartbeatRequest { worker: worker.clone(), jobs: held.into() })
                .await?;
            let request =
                rpc::LeaseRequest { worker: worker.clone(), free_slots, ..Default::default() };
            let reply =
                tokio::time::timeout(Duration::from_millis(150), client.lease(request)).await;
            Ok(reply.ok().and_then(Result::ok).map(tonic::Response::into_inner).unwrap_or_default())
        };
        let reply = self.runtime.block_on(self.coordinators.rpc(false, ask)).unwrap();
        reply.job.into_iter().chain(reply.pieces).collect()
    }

    /// Sends a batch of this release, which must be accepted.
    pub(crate) fn send(&self, batch: rpc::Batch) {
        let report = async |mut client: rpc::Client| {
            let mut acks = client.report(tokio_stream::iter([batch])).await?.into_inner();
            Ok(acks.message().await?.unwrap().rejections)
        };
        assert_eq!(self.runtime.block_on(self.coordinators.rpc(false, report)).unwrap(), [""; 0]);
    }

    /// Gives a piece a verdict.
    pub(crate) fn end_piece(&self, job: &rpc::Job, verdict: Verdict, instance_hash: Option<u64>) {
        let outcome =
            Some(rpc::Outcome { verdict: verdict.into(), instance_hash, ..Default::default() });
        let result = Some(rpc::RunResult {
            campaign: job.campaign,
            run: Some(job.runs[0]),
            limits: job.limits,
            outcome,
        });
        let pieces = vec![rpc::PieceResult { result, job: job.id, piece: job.piece.clone() }];
        self.send(rpc::Batch { worker: self.worker.id, pieces, ..Default::default() });
    }

    pub(crate) fn lease(&self, runs: u32) -> Job {
        let job = super::wait_for("a job", || self.ask(runs));
        // The wait may have used up most of the lease.
        self.heartbeat(&[job.id]).unwrap();
        job
    }

    /// Sends results, then settles jobs. Returns the reasons for any rejections.
    pub(crate) fn report(
        &self,
        results: Vec<RunResult>,
        settled: &[&Job],
    ) -> Result<Vec<String>, Status> {
        let settle =
            |job: &&Job| Settlement { job: job.id, campaign: job.campaign, keep: Vec::new() };
        let settlements = settled.iter().map(settle).collect();
        let batch = Batch { worker: self.worker.id, sequence: 1, results, settlements };
        self.call(async |mut client| {
            let mut acks = client.report(tokio_stream::iter([batch])).await?.into_inner();
            Ok(acks.message().await?.unwrap().rejections)
        })
    }

    /// Gives every run of a job one verdict, and settles the job.
    pub(crate) fn finish(&self, job: &Job, verdict: Verdict) {
        let results = job.runs.iter().map(|&run| result(job, run, verdict)).collect();
        assert_eq!(self.report(results, &[job]).unwrap(), [""; 0]);
    }
}
