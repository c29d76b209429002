//! `export` and `import`.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;

use anyhow::{Context, bail};
use flate2::Compression;
use flate2::write::GzEncoder;
use phaselab_coordinator::{Access, Store};
use phaselab_logic::text::unpacked;

use crate::cli::connection::Database;
use crate::cli::output::{note, stdout};
use crate::draft::Draft;
use crate::quoting::printable;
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
        } else if self.database.results()?.is_at(path) {
            bail!("{}: this is the database; choose another --out", path.display());
        } else {
            let draft = Draft::new(path).with_context(cannot)?;
            let runs = self.write(&store, draft.file()).await?;
            draft.keep().with_context(cannot)?;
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
        let (name, file) = match self.file.as_os_str() == "-" {
            true => ("<stdin>".into(), io::stdin().as_fd().try_clone_to_owned().map(File::from)),
            false => (self.file.display().to_string(), File::open(&self.file)),
        };
        let cannot_read = || format!("{name}: cannot read it");
        let file = file.with_context(cannot_read)?;
        let is_pipe = !file.metadata().is_ok_and(|file| file.is_file() || file.is_dir());
        // Others may be writing to Postgres meanwhile.
        let file = if is_pipe && self.database.location()?.path().is_none() {
            gathered(file).with_context(|| {
                format!(
                    "{name}: cannot copy it to {}; free some space, or set TMPDIR",
                    std::env::temp_dir().display()
                )
            })?
        } else {
            file
        };
        let mut input = unpacked(file).with_context(cannot_read)?;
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

/// All that comes through a pipe, in a temporary file. An import holds its campaign's lock, so it must not wait for
/// a pipe that pauses. What does not start as an export is cut short, and left for the import to refuse.
fn gathered(mut pipe: File) -> io::Result<File> {
    let (mut head, mut text, mut copy) = (Vec::new(), Vec::new(), tempfile::tempfile()?);
    (&mut pipe).take(1 << 20).read_to_end(&mut head)?;
    copy.write_all(&head)?;
    let _ = unpacked(io::Cursor::new(head)).and_then(|head| head.take(4096).read_to_end(&mut text));
    if String::from_utf8_lossy(&text).contains("phaselab-export") {
        io::copy(&mut pipe, &mut copy)?;
    }
    copy.rewind().map(|()| copy)
}
