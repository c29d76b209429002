use std::ffi::OsString;
use std::path::PathBuf;

use crate::Program;
use crate::cli::connection::Database;
use crate::cli::output::Destination;
use crate::cli::settings::Settings;
use crate::results::StoredInstance;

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
    pub(crate) fn run(self, program: &Program) -> anyhow::Result<()> {
        let flags = self.settings.0.into_iter().map(|(axis, text)| (axis.into(), text));
        let conditions = Vec::from_iter(flags.chain(self.conditions));
        let (results, run) = (self.database.results()?, (self.name.as_str(), self.sample));
        let instance = results
            .instance(run, &conditions, || program.externals(self.solvers.as_deref().as_slice()))?;
        self.destination.write(|out| match instance {
            StoredInstance::Text(text) => out.write_all(&text),
            StoredInstance::Drawn(problem) => problem.write(out),
        })
    }
}
