//! The parameters of a family, and their values.

use std::fmt;

use super::params::parse_decimal;
use super::setting::Setting;
use super::{EXTERNAL, Family};
use crate::logic::base::TruthValues;
use crate::logic::lattice::Lattice;
use crate::text::{InputError, choose};

/// The choices of a switch. `false` and `true` stand for them too.
pub(super) const NO_OR_YES: &[&str] = &["no", "yes"];

/// One parameter of a family.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub(super) name: &'static str,
    pub(super) help: &'static str,
    pub(super) kind: ValueKind,
    pub(super) role: Role,
    /// Keys leave out default values, so a new axis changes no stored instance. For the same reason
    /// a released default never changes.
    pub(super) default: Option<&'static str>,
    /// Whether a point lacks it unless a sweep gives it, so that older workers still read the other points.
    pub(super) is_stored_if_given: bool,
    /// Whether a point may have no value.
    pub(super) optional: bool,
    /// Whether the value comes from a file, and not from the sweep.
    pub(super) derived: bool,
    /// Whether it was declared after an axis from a path could have its name. Such an axis stays open.
    pub(super) shares_name: bool,
    /// Whether it stays out of the seed, so that a greater value only adds to the instance of a lesser one.
    pub(super) is_nested: bool,
}

/// What an axis's values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueKind {
    /// A whole number in this inclusive range.
    Count(u32, u32),
    /// A number from 2 up, or `inf`.
    TruthValues,
    /// One of these names.
    Choice(&'static [&'static str]),
    /// One of the family's solvers, or `external:NAME`.
    Solver,
    /// A built-in lattice, or a file.
    Lattice,
    /// An element of the point's lattice.
    Element,
    /// A problem's file.
    Path,
    /// A number of up to 15 digits in this inclusive range, such as a chance. It is kept exactly, as a
    /// [`Value::Name`] in its shortest spelling.
    Decimal(u32, u32),
    /// A formula, as in an `.fml` file.
    Formula,
}

/// What an axis changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// The instance.
    Formula,
    /// What is asked of the instance, and so the answer.
    Question,
    /// The answer, in a way that the `disagreements` view knows.
    Grid,
    /// Only the way to the answer.
    Method,
}

/// A point's value on one axis.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// A whole number.
    Count(u32),
    /// A name, in its one spelling.
    Name(String),
    /// A file that travels with the campaign.
    File {
        /// Its path, as the campaign spells it.
        name: String,
        /// The SHA-256 hash of its bytes, in hexadecimal.
        hash: String,
    },
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => count.fmt(f),
            Self::Name(name) | Self::File { name, .. } => name.fmt(f),
        }
    }
}

impl Axis {
    pub(super) const fn new(
        name: &'static str,
        kind: ValueKind,
        role: Role,
        help: &'static str,
    ) -> Self {
        Self {
            name,
            help,
            kind,
            role,
            default: None,
            is_stored_if_given: false,
            optional: false,
            derived: false,
            shares_name: false,
            is_nested: false,
        }
    }

    pub(super) const fn or(self, default: &'static str) -> Self {
        Self { default: Some(default), ..self }
    }

    pub(super) const fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    pub(super) const fn stored_if_given(self) -> Self {
        Self { is_stored_if_given: true, ..self }
    }

    pub(super) const fn nested(self) -> Self {
        Self { is_nested: true, ..self }
    }

    pub(super) const fn derived(self) -> Self {
        Self { derived: true, ..self.optional() }
    }

    pub(super) const fn sharing_name(self) -> Self {
        Self { shares_name: true, ..self.optional() }
    }

    /// For a point that has no value of this axis's kind on it.
    pub(super) fn missing(&self) -> InputError {
        InputError::in_file(self.name, "none is given")
    }

    /// The name in a campaign file.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it means, in a few words.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// What its values are.
    pub fn kind(&self) -> ValueKind {
        self.kind
    }

    /// The value that it has where a sweep gives none.
    pub fn default(&self) -> Option<&'static str> {
        self.default
    }

    /// Whether a sweep's values on it lead to different instances.
    pub fn picks_instance(&self) -> bool {
        self.role == Role::Formula && !self.derived
    }

    /// Reads a value. `None` means that the text is the path of a file, which the caller must find.
    pub fn parse(&self, family: &Family, text: &str) -> Result<Option<Value>, String> {
        let text = text.trim();
        Ok(Some(match self.kind {
            ValueKind::Count(least, most) => {
                let whole = parse_decimal(text)
                    .ok()
                    .filter(|number| number.is_integer())
                    .and_then(|number| u32::try_from(number).ok());
                let count = whole.filter(|count| (least..=most).contains(count));
                Value::Count(count.ok_or_else(|| {
                    format!("`{text}` is not a whole number from {least} to {most}")
                })?)
            }
            ValueKind::Decimal(least, most) => match Setting::parse(text)? {
                Setting::Number(number) if (least.into()..=most.into()).contains(&number) => {
                    Value::Name(number.to_string())
                }
                _ => return Err(format!("`{text}` is not a number from {least} to {most}")),
            },
            ValueKind::TruthValues => match text.parse::<TruthValues>()?.steps() {
                Some(steps) => Value::Count(steps + 1),
                None => Value::Name("inf".into()),
            },
            ValueKind::Choice(NO_OR_YES) if let Ok(flag) = text.to_lowercase().parse::<bool>() => {
                Value::Name(NO_OR_YES[usize::from(flag)].into())
            }
            ValueKind::Choice(names) => {
                Value::Name(choose(self.name, &text.replace(['ö', 'Ö'], "o"), names)?.into())
            }
            ValueKind::Solver => Value::Name(match text.to_lowercase().strip_prefix(EXTERNAL) {
                Some(name) => external_solver(name)?,
                None => choose("solver", text, family.solvers())
                    .map_err(|cause| format!("{cause}, or {EXTERNAL}NAME"))?
                    .into(),
            }),
            ValueKind::Lattice => {
                return Ok(Lattice::built_in_name(text).transpose()?.map(Value::Name));
            }
            ValueKind::Element | ValueKind::Formula => Value::Name(text.into()),
            ValueKind::Path => return Ok(None),
        }))
    }

    /// The message for a path on this axis that matches no file.
    pub fn not_found(&self, path: &str) -> String {
        match self.kind {
            ValueKind::Lattice => Lattice::not_found(path),
            _ => format!("no file matches `{path}`; paths start from the campaign file's folder"),
        }
    }
}

/// The solver `external:NAME`, if that can be a name.
pub fn external_solver(name: &str) -> Result<String, String> {
    external_name("solver", name)
}

pub(super) fn external_name(what: &str, name: &str) -> Result<String, String> {
    if (1..=64).contains(&name.len())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    {
        return Ok(format!("{EXTERNAL}{}", name.to_lowercase()));
    }
    Err(format!(
        "`{name}` cannot name an external {what}: use up to 64 letters, digits, `.`, `_` and `-`"
    ))
}
