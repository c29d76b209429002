use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  phaselab completions bash > ~/.local/share/bash-completion/completions/phaselab"
)]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        // The generator panics if it cannot write, so it is not given a pipe.
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut crate::cli::Cli::command(),
            "phaselab",
            &mut script,
        );
        Ok(std::io::stdout().write_all(&script)?)
    }
}
