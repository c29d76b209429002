use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use phaselab_logic::text::choose;

use crate::cli::output::{note, stdout};
use crate::quoting::shell_word;
use crate::table::write_columns;

macro_rules! shipped {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../../campaigns/", $name)))),*] };
}

/// Each campaign's first line says what it is for. The files that it needs are in the folder of its name.
const SHIPPED: &[(&str, &str)] = shipped![
    "lukasiewicz-finite.toml",
    "lukasiewicz-infinite.toml",
    "lukasiewicz-refine.toml",
    "lukasiewicz-scaling.toml",
    "lukasiewicz-large.toml",
    "lukasiewicz-peers.toml",
    "product.toml",
    "signed-chains.toml",
    "belnap.toml",
    "ksat.toml",
    "xorsat.toml",
    "naesat.toml",
    "one-in-k.toml",
    "mixed.toml",
    "colouring.toml",
    "degree.toml",
    "cover-encodings.toml",
    "files.toml",
    "files/holes-2.cnf",
    "files/holes-3.cnf",
    "files/holes-4.cnf",
    "power-law.toml",
    "power-law/programs.toml",
    "power-law/generate.py",
    "cnfgen.toml",
    "cnfgen/programs.toml",
];
const PROGRAMS: &str = "programs.toml";

fn campaigns() -> impl Iterator<Item = (&'static str, &'static str)> {
    SHIPPED
        .iter()
        .filter(|file| !file.0.contains('/'))
        .map(|(file, text)| (file.trim_end_matches(".toml"), *text))
}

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
            let row = |(name, text): (&str, &str)| {
                vec![
                    name.to_string(),
                    text.lines().next().unwrap_or_default().trim_start_matches("# ").into(),
                ]
            };
            write_columns(&mut out, &campaigns().map(row).collect::<Vec<_>>(), &mut Vec::new())?;
            return Ok(out.flush()?);
        };
        let names: Vec<&str> = campaigns().map(|(name, _)| name).collect();
        let name = choose("campaign", name.trim_end_matches(".toml"), &names)
            .map_err(|cause| anyhow!(cause))?;
        let text = campaigns().find(|(other, _)| *other == name).map_or("", |(_, text)| text);
        let path = self.out.unwrap_or_else(|| format!("{name}.toml").into());
        if path.as_os_str() == "-" {
            return Ok(out.write_all(text.as_bytes()).and_then(|()| out.flush())?);
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        let companions = SHIPPED
            .iter()
            .filter(|file| file.0.split_once('/').is_some_and(|(own, _)| own == name));
        let mut files: Vec<(PathBuf, &str)> =
            companions.map(|(file, text)| (folder.join(file), *text)).collect();
        let programs = files.iter().find(|file| file.0.ends_with(PROGRAMS));
        let flag = programs
            .map(|file| format!(" --solvers {}", shell_word(&file.0.to_string_lossy())))
            .unwrap_or_default();
        // A file that an earlier `init` wrote may have been edited, and serves this campaign too.
        files.retain(|file| !file.0.exists());
        for (place, (path, text)) in [(path.clone(), text)].iter().chain(&files).enumerate() {
            let folder =
                if place > 0 { std::fs::create_dir_all(folder.join(name)) } else { Ok(()) };
            let write = |()| {
                let written = std::fs::File::create_new(path)?.write_all(text.as_bytes());
                // Half a campaign file could still be run.
                written.inspect_err(|_| _ = std::fs::remove_file(path))
            };
            match folder.and_then(write) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists && place == 0 => {
                    bail!(
                        "{}: it exists already; remove it, or choose another name with --out",
                        path.display()
                    )
                }
                written => written.with_context(|| {
                    format!("{}: cannot write it; choose another --out", path.display())
                })?,
            }
        }
        note(format_args!(
            "Written. To start it: phaselab run {}{flag}",
            shell_word(&path.to_string_lossy())
        ));
        Ok(())
    }
}
