use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use phaselab_logic::text::choose;

use crate::output::{note, shell_word, stdout, write_columns};

macro_rules! shipped {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../campaigns/", $name, ".toml")))),*] };
}

/// Each file's first line says what it is for.
const SHIPPED: &[(&str, &str)] = shipped![
    "lukasiewicz-finite",
    "lukasiewicz-infinite",
    "lukasiewicz-refine",
    "lukasiewicz-scaling",
    "lukasiewicz-large",
    "lukasiewicz-peers",
    "product",
    "signed-chains",
    "belnap",
    "ksat",
    "degree",
    "cover-encodings",
];

/// List the shipped campaigns, or write one out to edit and run
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab init lukasiewicz-finite")]
pub(crate) struct Args {
    /// The campaign to write [default: list them]
    name: Option<String>,
    /// The file to write, or - for standard output [default: NAME.toml]
    #[arg(long, short, value_name = "FILE", requires = "name")]
    out: Option<PathBuf>,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        let mut out = stdout();
        let Some(name) = self.name else {
            let row = |(name, text): &(&str, &str)| {
                vec![
                    name.to_string(),
                    text.lines().next().unwrap_or_default().trim_start_matches("# ").into(),
                ]
            };
            write_columns(&mut out, &SHIPPED.iter().map(row).collect::<Vec<_>>(), &mut Vec::new())?;
            return Ok(out.flush()?);
        };
        let names: Vec<&str> = SHIPPED.iter().map(|(name, _)| *name).collect();
        let name = choose("campaign", name.trim_end_matches(".toml"), &names)
            .map_err(|cause| anyhow!(cause))?;
        let text = SHIPPED.iter().find(|(other, _)| *other == name).map_or("", |(_, text)| text);
        let path = self.out.unwrap_or_else(|| format!("{name}.toml").into());
        if path.as_os_str() == "-" {
            return Ok(out.write_all(text.as_bytes()).and_then(|()| out.flush())?);
        }
        match std::fs::File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()))
        {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(
                "{}: it exists already; remove it, or choose another name with --out",
                path.display()
            ),
            written => written.with_context(|| {
                format!("{}: cannot write it; choose another --out", path.display())
            })?,
        }
        note(format_args!(
            "Written. To start it: phaselab run {}",
            shell_word(&path.to_string_lossy())
        ));
        Ok(())
    }
}
