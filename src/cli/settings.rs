//! A flag for each axis in the catalogue, such as `--variables` and `--max-power`.

use clap::{Arg, ArgMatches, Command, FromArgMatches};
use phaselab_logic::catalogue::FAMILIES;

/// The axes that were given, each with its text.
pub(crate) struct Settings(pub(crate) Vec<(&'static str, String)>);

fn names() -> Vec<&'static str> {
    let mut names = Vec::new();
    for name in FAMILIES.iter().flat_map(|family| family.settable()) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    names
}

impl clap::Args for Settings {
    fn augment_args(command: Command) -> Command {
        command.args(names().into_iter().map(|name| {
            let axis =
                FAMILIES.iter().flat_map(|family| family.axes()).find(|axis| axis.name() == name);
            let help = axis.map_or("clauses for each variable", |axis| axis.help());
            Arg::new(name)
                .long(name.replace('_', "-"))
                .aliases((name == "colours").then_some("colors"))
                .value_name("VALUE")
                .help(help[..1].to_uppercase() + &help[1..])
                .help_heading("Axes")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            names()
                .into_iter()
                .filter_map(|name| Some((name, matches.get_one::<String>(name)?.clone())))
                .collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|settings| *self = settings)
    }
}
