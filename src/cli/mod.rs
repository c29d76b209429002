//! The `phaselab` command. It parses flags, calls the library and prints.

mod answers;
mod commands;
mod connection;
mod help;
mod inputs;
mod output;
mod progress;
mod selection;
mod serving;
mod settings;
mod terminal_plot;
mod tidying;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use commands::*;
use phaselab_proto::rpc::State;
use tracing_subscriber::prelude::*;

use crate::run::{Program, SLOT_COMMAND};
use crate::runtime::block_on;

const SUCCESS: u8 = 0;
const FAILURE: u8 = 1;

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
    Compare(compare::Args),
    Predict(predict::Args),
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

/// Makes this process the `phaselab` command, with these arguments after the program's name, and gives its exit
/// status. It prints, catches signals and may exit, so it is for a program's `main` alone.
pub fn command_line(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    command_line_of(Program::running(), arguments)
}

/// [`command_line`], for a command that is started again by way of another program, such as an interpreter.
pub fn command_line_of(program: Program, arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let mut arguments = Vec::from_iter([OsString::from("phaselab")].into_iter().chain(arguments));
    phaselab_worker::hear_signals();
    // Matched before the parser, which would offer it in completions and suggestions.
    if arguments.get(1).is_some_and(|argument| argument == SLOT_COMMAND) {
        let Err(error) = phaselab_worker::serve_slot() else { return SUCCESS };
        let _ = writeln!(io::stderr(), "{error}");
        return FAILURE;
    }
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
    match dispatch(command, program) {
        Ok(status) => status,
        // Whoever was reading has seen enough.
        Err(error) if error.chain().any(is_broken_pipe) => SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "{error:#}");
            FAILURE
        }
    }
}

fn is_broken_pipe(cause: &(dyn std::error::Error + 'static)) -> bool {
    cause.downcast_ref().is_some_and(crate::Error::is_broken_pipe)
        || cause.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe)
}

fn dispatch(command: Command, program: Program) -> anyhow::Result<u8> {
    let finished = match command {
        Command::Solve(args) => return args.run(),
        Command::Count(args) => return args.run(),
        Command::Equiv(args) => return args.run(),
        Command::Cover(args) => return args.run(),
        Command::Run(args) => return args.run(program),
        Command::Submit(args) => return block_on(1, args.run()),
        Command::Check(args) => args.run(),
        Command::Init(args) => args.run(),
        Command::Generate(args) => args.run(),
        Command::Convert(args) => args.run(),
        Command::Encode(args) => args.run(),
        Command::Completions(args) => args.run(),
        Command::Report(args) => args.run(),
        Command::Plot(args) => args.run(),
        Command::Compare(args) => args.run(),
        Command::Predict(args) => args.run(),
        Command::Query(args) => args.run(),
        Command::Instance(args) => args.run(&program),
        Command::Coordinator(args) => block_on(4, args.run()),
        Command::Worker(args) => block_on(1, args.run(program)),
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
    finished.map(|()| SUCCESS)
}
