//! The `phaselab` command.

mod advice;
mod answers;
mod commands;
mod connection;
mod evidence;
mod help;
mod inputs;
mod output;
mod print;
mod progress;
mod secrets;
mod serving;
mod settings;
mod slurm;
mod submission;
mod terminal_plot;

use std::io::{self, IsTerminal, Write};
use std::pin::Pin;
use std::process::ExitCode;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use commands::*;
use phaselab_proto::rpc::State;
use tracing_subscriber::prelude::*;

/// The hidden command with which a worker starts its solver processes.
const SLOT_COMMAND: &str = "slot";

/// Satisfiability experiments: sweeps, exact solvers, and results in SQL.
#[derive(Parser)]
#[command(
    name = "phaselab",
    version,
    after_help = "Example:\n  phaselab init lukasiewicz-finite\n  phaselab run lukasiewicz-finite.toml"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Run(run::Args),
    Report(report::Args),
    Plot(plot::Args),
    Query(query::Args),
    Instance(instance::Args),
    Coordinator(coordinator::Args),
    Worker(worker::Args),
    Submit(submit::Args),
    Status(status::Args),
    /// Hand out no more of a campaign's work; runs in progress finish
    #[command(
        after_help = "Example:\n  phaselab pause lukasiewicz-finite --connect http://127.0.0.1:7433"
    )]
    Pause(control::Args),
    /// Continue a paused or cancelled campaign
    #[command(
        after_help = "Example:\n  phaselab resume lukasiewicz-finite --connect http://127.0.0.1:7433"
    )]
    Resume(control::Args),
    /// Stop a campaign and its runs in progress; its results stay
    #[command(
        after_help = "Example:\n  phaselab cancel lukasiewicz-finite --connect http://127.0.0.1:7433"
    )]
    Cancel(control::Args),
    Retry(manage::Retry),
    Rename(manage::Rename),
    Delete(manage::Delete),
    Export(archive::Export),
    Import(archive::Import),
    Solve(solve::Args),
    Count(count::Args),
    Equiv(equiv::Args),
    Cover(cover::Args),
    Check(check::Args),
    Generate(generate::Args),
    Convert(convert::Args),
    Encode(encode::Args),
    Completions(completions::Args),
}

fn main() -> ExitCode {
    // Matched before the parser, which would offer it in completions and suggestions.
    if std::env::args_os().nth(1).is_some_and(|argument| argument == SLOT_COMMAND) {
        return if phaselab_worker::serve_slot().is_ok() {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        };
    }
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if arguments.get(1).is_some_and(|command| command == "instance") {
        arguments =
            instance::spell_out(arguments, &instance::Args::augment_args(clap::Command::new("")));
    }
    let matches = help::grouped(Cli::command()).get_matches_from(arguments);
    let command = Command::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    // Only our own messages: a library's could quote a connection string.
    let own = tracing_subscriber::filter::filter_fn(|event| {
        event.target().starts_with("phaselab") && *event.level() <= tracing::Level::INFO
    });
    let log = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    tracing_subscriber::registry()
        .with(
            log.with_ansi(io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none())
                .with_filter(own),
        )
        .init();
    phaselab_proto::prefer_quick_handshakes();
    match dispatch(command) {
        Ok(status) => status,
        // Whoever was reading has seen enough.
        Err(error)
            if error.chain().any(|cause| {
                cause
                    .downcast_ref::<io::Error>()
                    .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
            }) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            let _ = writeln!(io::stderr(), "{error:#}");
            ExitCode::FAILURE
        }
    }
}

fn dispatch(command: Command) -> anyhow::Result<ExitCode> {
    let finished = match command {
        Command::Solve(args) => return args.run(),
        Command::Count(args) => return args.run(),
        Command::Equiv(args) => return args.run(),
        Command::Cover(args) => return args.run(),
        Command::Run(args) => return block_on(2, args.run()),
        Command::Submit(args) => return block_on(1, args.run()),
        Command::Check(args) => args.run(),
        Command::Init(args) => args.run(),
        Command::Generate(args) => args.run(),
        Command::Convert(args) => args.run(),
        Command::Encode(args) => args.run(),
        Command::Completions(args) => args.run(),
        Command::Report(args) => block_on(1, args.run()),
        Command::Plot(args) => block_on(1, args.run()),
        Command::Query(args) => block_on(1, args.run()),
        Command::Instance(args) => block_on(1, args.run()),
        Command::Coordinator(args) => block_on(4, args.run()),
        Command::Worker(args) => block_on(1, args.run()),
        Command::Status(args) => block_on(1, args.run()),
        Command::Retry(args) => block_on(1, args.run()),
        Command::Rename(args) => block_on(1, args.run()),
        Command::Delete(args) => block_on(1, args.run()),
        Command::Export(args) => block_on(1, args.run()),
        Command::Import(args) => block_on(1, args.run()),
        Command::Pause(args) => block_on(1, args.run(State::Paused)),
        Command::Resume(args) => block_on(1, args.run(State::Running)),
        Command::Cancel(args) => block_on(1, args.run(State::Cancelled)),
    };
    finished.map(|()| ExitCode::SUCCESS)
}

/// Runs a command on at most `threads` threads, and waits for nothing that it leaves behind.
fn block_on<T>(
    threads: usize,
    command: impl Future<Output = anyhow::Result<T>>,
) -> anyhow::Result<T> {
    let threads = threads.min(std::thread::available_parallelism().map_or(1, usize::from));
    let mut builder = if threads == 1 {
        tokio::runtime::Builder::new_current_thread()
    } else {
        tokio::runtime::Builder::new_multi_thread()
    };
    let runtime = builder.worker_threads(threads).enable_all().build()?;
    // Behind one type, the runtime is not compiled again for each command.
    let command: Pin<Box<dyn Future<Output = _>>> = Box::pin(command);
    let outcome = runtime.block_on(command);
    runtime.shutdown_background();
    outcome
}
