use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{anyhow, bail};
use phaselab_coordinator::{Access, StoredRun};
use phaselab_logic::Problem;
use phaselab_logic::catalogue::{
    Library, Params, SOLVER_SEED, Setting, Value, clauses_at, parse_decimal,
};
use phaselab_logic::text::{Source, unknown};
use phaselab_worker::ExternalSolvers;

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
    /// A value on any axis, such as a generator's; --AXIS VALUE does the same
    #[arg(long = "where", value_name = "AXIS=VALUE", value_parser = parse_condition, help_heading = "Axes")]
    conditions: Vec<(String, String)>,
    /// For an external family: the TOML file that defines its generator
    #[arg(long, value_name = "FILE")]
    solvers: Option<PathBuf>,
}

fn parse_condition(text: &str) -> Result<(String, String), &'static str> {
    let (axis, value) = text.split_once('=').ok_or("write it as AXIS=VALUE")?;
    Ok((axis.trim().into(), value.trim().into()))
}

/// The arguments of this command, with `--where` for each flag that the parser cannot know: a generator's axis.
pub(crate) fn spell_out(arguments: Vec<OsString>, command: &clap::Command) -> Vec<OsString> {
    let is_known = |name: &str| {
        name.is_empty()
            || name == "help"
            || command.get_arguments().any(|known| known.get_long() == Some(name))
    };
    let (mut rest, mut spelled) = (arguments.into_iter(), Vec::new());
    while let Some(argument) = rest.next() {
        let flag = argument.to_str().and_then(|text| text.strip_prefix("--"));
        match flag.map(|flag| {
            flag.split_once('=').map_or((flag, None), |(name, value)| (name, Some(value)))
        }) {
            Some(("", _)) => spelled.extend([argument].into_iter().chain(rest.by_ref())),
            Some((name, value)) if !is_known(name) => {
                let value = value.map(OsString::from).or_else(|| rest.next()).unwrap_or_default();
                spelled.push(format!("--where={name}={}", value.display()).into());
            }
            _ => spelled.push(argument),
        }
    }
    spelled
}

impl Args {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        let store = self.database.open(Access::Read).await?;
        let mut matching = store.runs_of_sample(&self.name, self.sample).await?;
        let flags = self.settings.0.iter().map(|(axis, text)| (*axis, text));
        let conditions =
            flags.chain(self.conditions.iter().map(|(axis, text)| (axis.as_str(), text)));
        let conditions = conditions.map(|(axis, text)| Ok((known_axis(axis, &matching)?, text)));
        for (axis, text) in conditions.collect::<anyhow::Result<Vec<_>>>()? {
            let verdicts = matching.iter().map(|run| has(&run.params, &axis, text));
            let mut verdicts = verdicts
                .collect::<Result<Vec<_>, _>>()
                .map_err(|cause| anyhow!(cause))?
                .into_iter();
            matching.retain(|_| verdicts.next() == Some(true));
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
        let is_other = |problem: &Problem| {
            instance_hash
                .as_ref()
                .is_some_and(|stored| *stored != format!("{:016x}", problem.hash()))
        };
        if params.family().is_external() {
            let programs =
                self.solvers.as_deref().map(ExternalSolvers::open).transpose()?.unwrap_or_default();
            let (text, problem) = programs
                .generate(&params, seed, self.sample, &library)
                .map_err(|cause| anyhow!(cause))?;
            if is_other(&problem) {
                bail!(
                    "the generator now gives a different instance from the one that the run solved: it has changed, or does not keep to its seed"
                );
            }
            return self.destination.write(|out| out.write_all(&text));
        }
        let problem = params.instance(seed, self.sample, &library)?;
        if is_other(&problem) {
            bail!(
                "the instance generated here differs from the one that the run solved; please report this bug"
            );
        }
        self.destination.write(|out| problem.write(out))
    }
}

/// The axis that a flag names. A flag has `-` where an axis may have `_`.
fn known_axis(name: &str, runs: &[StoredRun]) -> anyhow::Result<String> {
    let Some(first) = runs.first() else { return Ok(name.into()) };
    let family = first.params.family();
    let mut names: Vec<&str> = [family.settable(), vec![SOLVER_SEED]].concat();
    for (other, _) in runs.iter().flat_map(|run| run.params.texts()) {
        names.extend((!names.contains(&other)).then_some(other));
    }
    let found = [name, &name.replace('-', "_")]
        .iter()
        .find_map(|name| names.iter().find(|other| **other == *name));
    let what = format!("axis of the {} family", family.name());
    found
        .map(ToString::to_string)
        .ok_or_else(|| anyhow!(unknown(&what, name, names.iter().copied())))
}

/// Whether a point has this value on an axis.
fn has(params: &Params, name: &str, text: &str) -> Result<bool, String> {
    let family = params.family();
    let Some(axis) = family.axes().iter().find(|axis| axis.name() == name) else {
        return Ok(match params.texts().find(|axis| axis.0 == name) {
            Some((_, own)) => own == Setting::parse(text)?.to_string(),
            None if name == "ratio" => {
                params.count("clauses")
                    == Some(clauses_at(
                        parse_decimal(text)?,
                        params.count("variables").unwrap_or(0),
                    )?)
            }
            None => name == SOLVER_SEED && text == "0",
        });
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
    let differs = |(name, text): &(&str, String)| {
        let is_same = |other: &Params| {
            other.get(name) == run.params.get(name)
                && other.texts().any(|axis| (axis.0, &axis.1) == (name, text))
        };
        run.params.is_shaped_by(name) && !runs.iter().all(|other| is_same(&other.params))
    };
    let flags: Vec<String> = run
        .params
        .texts()
        .filter(differs)
        .map(|axis| format!("--{}", axis.0.replace('_', "-")))
        .collect();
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
