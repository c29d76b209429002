use std::path::Path;

use anyhow::{anyhow, bail};
use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_logic::text::read_bytes;

use crate::output::Destination;
use crate::settings::Settings;

/// Write the random instance that a campaign has for a seed, point and sample
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab generate lukasiewicz --variables 1500 --ratio 1.9 --sample 3 --out hard.lcnf"
)]
pub(crate) struct Args {
    /// lukasiewicz, product, signed, demorgan, ksat, degree or cover
    #[arg(default_value = "lukasiewicz", value_parser = Family::find)]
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

impl Args {
    pub(crate) fn run(mut self) -> anyhow::Result<()> {
        if self.family.settable().contains(&"path") {
            bail!(
                "the {} family generates nothing: its instances are your own",
                self.family.name()
            );
        }
        let mut library = Library::default();
        for (name, text) in &mut self.settings.0 {
            let axis = self.family.axes().iter().find(|axis| axis.name() == *name);
            if axis.is_some_and(|axis| axis.parse(self.family, text) == Ok(None))
                && Path::new(text).exists()
            {
                *text = library.add(read_bytes(Path::new(text))?);
            }
        }
        let params = Params::from_settings(
            self.family,
            self.settings.0.iter().map(|(name, text)| (*name, text.as_str())),
            &library,
        );
        let problem =
            params.map_err(|cause| anyhow!(cause))?.instance(self.seed, self.sample, &library)?;
        self.destination.write(|out| problem.write(out))
    }
}
