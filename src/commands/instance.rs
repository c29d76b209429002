use anyhow::{anyhow, bail};
use phaselab_coordinator::{Access, StoredRun};
use phaselab_logic::catalogue::{Library, Params, Value, clauses_at, parse_decimal};
use phaselab_logic::text::{Source, choose};

use crate::connection::Database;
use crate::output::Destination;
use crate::settings::Settings;

/// Write the exact formula behind a stored run
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab instance lukasiewicz-finite --clauses 2800 --sample 17 --out hard.lcnf"
)]
pub(crate) struct Args {
    /// The campaign's name
    name: String,
    /// The run's sample number, from 0
    #[arg(long, default_value_t = 0)]
    sample: u32,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    settings: Settings,
}

impl Args {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        let store = self.database.open(Access::Read).await?;
        let mut matching = Vec::new();
        for run in store.runs_of_sample(&self.name, self.sample).await? {
            let all = self.settings.0.iter().try_fold(true, |all, (axis, text)| {
                has(&run.params, axis, text).map(|has| all && has)
            });
            matching.extend(all.map_err(|cause| anyhow!(cause))?.then_some(run));
        }
        let StoredRun { params, seed, instance_hash, .. } =
            only_instance(matching)?.ok_or_else(|| {
                anyhow!(
                    "no stored run has that sample and those values; to list the runs{}",
                    self.database.hints().list_runs(&self.name)
                )
            })?;
        if let Some(Value::File { name, hash }) = params.path() {
            let source = Source::decode(name, store.file(hash).await?)?;
            return self.destination.write(|out| out.write_all(source.text().as_bytes()));
        }
        let mut library = Library::default();
        for hash in params.files() {
            library.add(store.file(hash).await?);
        }
        let problem = params.instance(seed, self.sample, &library)?;
        if instance_hash.is_some_and(|stored| stored != format!("{:016x}", problem.hash())) {
            bail!(
                "the instance generated here differs from the one that the run solved; please report this bug"
            );
        }
        self.destination.write(|out| problem.write(out))
    }
}

/// Whether a point has this value on an axis.
fn has(params: &Params, name: &str, text: &str) -> Result<bool, String> {
    let family = params.family();
    choose(&format!("axis of the {} family", family.name()), name, &family.settable())?;
    let Some(axis) = family.axes().iter().find(|axis| axis.name() == name) else {
        return Ok(params.count("clauses")
            == Some(clauses_at(parse_decimal(text)?, params.count("variables").unwrap_or(0))?));
    };
    let wanted = axis.parse(family, text)?.map_or_else(|| text.into(), |value| value.to_string());
    Ok(params.get(name).is_some_and(|value| {
        value.to_string() == wanted || matches!(value, Value::File { hash, .. } if *hash == wanted)
    }))
}

/// One of the runs, if there are any. They must all have solved the same instance.
fn only_instance(mut runs: Vec<StoredRun>) -> anyhow::Result<Option<StoredRun>> {
    runs.sort_by_key(|run| run.instance_hash.is_some());
    let Some(run) = runs.pop() else { return Ok(None) };
    let differs =
        |name: &str| runs.iter().any(|other| other.params.get(name) != run.params.get(name));
    let open = run
        .params
        .family()
        .axes()
        .iter()
        .filter(|axis| axis.picks_instance() && differs(axis.name()));
    let flags: Vec<String> =
        open.map(|axis| format!("--{}", axis.name().replace('_', "-"))).collect();
    if flags.is_empty() {
        Ok(Some(run))
    } else {
        let hint = run
            .params
            .files()
            .next()
            .map_or("", |_| "; a file that was edited is chosen by its hash, which `params` holds");
        bail!("several instances match; choose one with {}{hint}", flags.join(" and "))
    }
}
