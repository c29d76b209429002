use anyhow::anyhow;
use phaselab_logic::boolean::Cardinality;

use crate::cli::output::Destination;

/// Write DIMACS clauses for "at most K of the variables 1 to N are true"
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab encode ladder --inputs 10 --at-most 2")]
pub(crate) struct Args {
    /// quadratic, heule or logarithmic for K = 1; ladder or sorting for any K
    encoding: Cardinality,
    /// The number of inputs
    #[arg(long, short = 'n', value_name = "N")]
    inputs: u32,
    /// The most inputs that may be true
    #[arg(long, short = 'k', value_name = "K", default_value_t = 1)]
    at_most: u32,
    #[command(flatten)]
    destination: Destination,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        let cnf =
            self.encoding.encode(self.inputs, self.at_most).map_err(|cause| anyhow!(cause))?;
        self.destination.write(|out| cnf.write(out))
    }
}
