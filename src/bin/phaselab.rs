//! The `phaselab` command. Its code is in the library, so that a Python package can be the same command.

#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    phaselab::command_line(std::env::args_os().skip(1)).into()
}
