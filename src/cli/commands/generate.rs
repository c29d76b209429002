use phaselab_logic::catalogue::{FAMILIES, Family};

use crate::cli::output::Destination;
use crate::cli::settings::Settings;
use crate::{Generate, generate};

/// Write the random instance that a campaign has for a seed, point and sample
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab generate lukasiewicz --variables 1500 --ratio 1.9 --sample 3 --out hard.lcnf"
)]
pub(crate) struct Args {
    #[arg(default_value = "lukasiewicz", help = families(), value_parser = Family::find)]
    family: &'static Family,
    /// The campaign's seed
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The sample number, from 0
    #[arg(long, default_value_t = 0)]
    sample: u32,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    settings: Settings,
}

fn families() -> String {
    let drawn = FAMILIES.iter().filter(|family| !family.settable().contains(&"path"));
    format!("One of {}", Vec::from_iter(drawn.map(Family::name)).join(", "))
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        let axes = self.settings.0.into_iter().map(|(axis, text)| (axis.into(), text)).collect();
        let (family, seed, sample) = (self.family.name().into(), self.seed, self.sample);
        let problem = generate(Generate { family, axes, seed, sample })?;
        self.destination.write(|out| problem.write(out))
    }
}
