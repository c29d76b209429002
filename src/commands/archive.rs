//! `export` and `import`.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use flate2::Compression;
use flate2::write::GzEncoder;
use phaselab_coordinator::{Access, Store};
use phaselab_logic::text::unpacked;

use crate::connection::Database;
use crate::output::{note, printable, stdout};
use crate::serving::close;

/// Write a campaign, its inputs and all its results to one file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab export my-study --out my-study.jsonl.gz")]
pub(crate) struct Export {
    /// The campaign's name
    name: String,
    /// The file to write, compressed if it ends in .gz, or - for standard output
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten)]
    database: Database,
}

/// Add an exported campaign, or merge it with the same campaign here
#[derive(clap::Args)]
#[command(after_help = "Example:\n  phaselab import my-study.jsonl.gz --db other.db")]
pub(crate) struct Import {
    /// The export, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    database: Database,
}

impl Export {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        let (store, path) = (self.database.open(Access::Read).await?, &self.out);
        let cannot = || format!("{}: cannot write it; choose another --out", path.display());
        let runs = if path.as_os_str() == "-" {
            self.write(&store, stdout()).await?
        } else if self.database.is_at(path) {
            bail!("{}: this is the database; choose another --out", path.display());
        } else if path.exists() && !path.is_file() {
            self.write(&store, File::create(path).with_context(cannot)?).await?
        } else {
            // The file appears whole or not at all.
            let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let mut draft = tempfile::Builder::new();
            draft.prefix(".phaselab-export-").permissions(PermissionsExt::from_mode(0o666));
            let draft = draft
                .tempfile_in(target.parent().unwrap_or(Path::new("/")))
                .with_context(cannot)?;
            let runs = self.write(&store, draft.as_file()).await?;
            draft
                .as_file()
                .sync_all()
                .and_then(|()| Ok(draft.persist(target)?))
                .with_context(cannot)?;
            runs
        };
        note(format_args!("{}: {runs} runs exported.", printable(&self.name)));
        Ok(())
    }

    async fn write(&self, store: &Store, out: impl Write) -> anyhow::Result<u64> {
        if self.out.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("gz")) {
            let mut packed =
                BufWriter::with_capacity(1 << 16, GzEncoder::new(out, Compression::fast()));
            let runs = store.export(&self.name, &mut packed).await?;
            packed.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?.flush()?;
            return Ok(runs);
        }
        let mut out = BufWriter::with_capacity(1 << 16, out);
        let runs = store.export(&self.name, &mut out).await?;
        Ok(out.flush().map(|()| runs)?)
    }
}

impl Import {
    pub(crate) async fn run(self) -> anyhow::Result<()> {
        let (name, file): (String, io::Result<Box<dyn Read>>) = match self.file.as_os_str() == "-" {
            true => ("<stdin>".into(), Ok(Box::new(io::stdin()))),
            false => (
                self.file.display().to_string(),
                File::open(&self.file).map(|file| Box::new(file) as _),
            ),
        };
        let mut input =
            file.and_then(unpacked).with_context(|| format!("{name}: cannot read it"))?;
        let store = self.database.open(Access::Serve).await?;
        let imported = store.import(&name, &mut input).await;
        let imported = close(&store, imported.map_err(Into::into)).await?;
        let rest = match imported.left {
            0 => String::new(),
            left => format!(" It has {left} more to do; run or submit its file to go on."),
        };
        let (name, added, runs) = (printable(&imported.name), imported.added, imported.runs);
        Ok(writeln!(io::stdout(), "{name}: {added} of the export's {runs} runs were added.{rest}")?)
    }
}
