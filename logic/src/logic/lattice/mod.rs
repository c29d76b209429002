//! Finite lattices and De Morgan algebras, and clauses over them.

mod de_morgan;
mod file;
mod reduction;
mod signed;
mod table;

use std::fmt;
use std::path::Path;

pub use de_morgan::{Algebra, AlgebraCnf};
pub use signed::SignedCnf;
use table::Table;

use crate::text::{InputError, Source, unknown};

/// An element of a lattice. Elements are numbered from 0, the bottom, so that each comes after all
/// those below it.
pub type Element = u32;

const MAX_CHAIN: u32 = 1_000_000;
const MAX_POWERSET: u32 = 16;

const BELNAP: &str = r#"
elements = ["F", "Both", "None", "T"]
order = [["F", "Both"], ["F", "None"], ["Both", "T"], ["None", "T"]]
negation = [["F", "T"], ["Both", "Both"], ["None", "None"]]
"#;
const KLEENE: &str = r#"
elements = ["F", "U", "T"]
order = [["F", "U"], ["U", "T"]]
negation = [["F", "T"], ["U", "U"]]
"#;

/// A finite lattice, whose laws have been checked.
#[derive(Debug)]
pub struct Lattice {
    size: u32,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    Chain,
    /// An element's bits are its members.
    Powerset,
    Listed {
        table: Table,
        /// Why this is no De Morgan algebra is kept, for it matters only to those who need one.
        negation: Result<Vec<Element>, InputError>,
    },
}

impl Lattice {
    /// `belnap`, `kleene`, `chain:N` or `powerset:N`, as its canonical name. Any other name is
    /// `None`, and may be a file.
    pub(crate) fn built_in_name(name: &str) -> Option<Result<String, String>> {
        let name = name.trim().to_lowercase();
        let (kind, size) = match name.split_once(':') {
            None => return ["belnap", "kleene"].contains(&name.as_str()).then_some(Ok(name)),
            Some(("chain", size)) => ("chain", (size, 2..=MAX_CHAIN)),
            Some(("powerset", size)) => ("powerset", (size, 1..=MAX_POWERSET)),
            Some(_) => return None,
        };
        Some(match size.0.trim().parse() {
            Ok(number) if size.1.contains(&number) => Ok(format!("{kind}:{number}")),
            _ => Err(format!(
                "the N of `{kind}:N` must be from {} to {}",
                size.1.start(),
                size.1.end()
            )),
        })
    }

    /// The message for a name that is neither built in nor a file.
    pub(crate) fn not_found(name: &str) -> String {
        format!(
            "{}, or give the path of a TOML file",
            unknown("lattice", name, ["belnap", "kleene", "chain:N", "powerset:N"])
        )
    }

    /// A built-in lattice by its name, or else the lattice in the file at that path.
    pub fn open(name: &str) -> Result<Self, InputError> {
        let error = |cause| InputError::in_file(name, cause);
        let Some(canonical) = Self::built_in_name(name).transpose().map_err(error)? else {
            let path = Path::new(name);
            return if path.exists() {
                Self::read(&Source::open(path)?)
            } else {
                Err(error(Self::not_found(name)))
            };
        };
        let number = canonical.split_once(':').and_then(|(_, number)| number.parse::<u32>().ok());
        match number {
            Some(size) if canonical.starts_with("chain") => Ok(Self { size, kind: Kind::Chain }),
            Some(members) => Ok(Self { size: 1 << members, kind: Kind::Powerset }),
            None => {
                Self::read(&Source::new(name, if canonical == "belnap" { BELNAP } else { KLEENE }))
            }
        }
    }

    /// The number of elements.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// The greatest element.
    pub fn top(&self) -> Element {
        self.size - 1
    }

    /// Whether a ⊑ b.
    #[inline]
    pub fn le(&self, a: Element, b: Element) -> bool {
        match &self.kind {
            Kind::Chain => a <= b,
            Kind::Powerset => a & !b == 0,
            Kind::Listed { table, .. } => table.join(a, b) == b,
        }
    }

    /// a ⊔ b
    #[inline]
    pub fn join(&self, a: Element, b: Element) -> Element {
        match &self.kind {
            Kind::Chain => a.max(b),
            Kind::Powerset => a | b,
            Kind::Listed { table, .. } => table.join(a, b),
        }
    }

    /// The elements, other than the bottom, that are no join of smaller ones.
    pub fn join_irreducibles(&self) -> Vec<Element> {
        match &self.kind {
            Kind::Chain => (1..self.size).collect(),
            Kind::Powerset => (0..self.size.ilog2()).map(|member| 1 << member).collect(),
            Kind::Listed { table, .. } => table.join_irreducibles(),
        }
    }

    /// An element's name. A chain counts from 0, and a set is written `{1,3}`.
    pub fn name(&self, element: Element) -> String {
        fmt::from_fn(|f| self.show(element, f)).to_string()
    }

    pub(crate) fn show(&self, element: Element, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Chain => write!(f, "{element}"),
            Kind::Powerset => {
                let members = (1..=MAX_POWERSET).filter(|member| element >> (member - 1) & 1 == 1);
                let members: Vec<String> = members.map(|member| member.to_string()).collect();
                write!(f, "{{{}}}", members.join(","))
            }
            Kind::Listed { table, .. } => f.write_str(table.name(element)),
        }
    }

    /// The element of that name. Letter case matters only where it tells two elements apart, and
    /// `top` and `bottom` name the ends of any lattice.
    pub fn element(&self, name: &str) -> Result<Element, String> {
        let found = match &self.kind {
            Kind::Chain => name.parse().ok(),
            Kind::Powerset => {
                name.strip_prefix('{').and_then(|name| name.strip_suffix('}')).and_then(|members| {
                    members.split_terminator(',').try_fold(0, |set, member| {
                        match member.trim().parse::<u32>() {
                            Ok(member @ 1..=MAX_POWERSET) => Some(set | 1 << (member - 1)),
                            _ => None,
                        }
                    })
                })
            }
            Kind::Listed { table, .. } => table.find(name),
        };
        match found {
            Some(element) if element < self.size => Ok(element),
            _ if name.eq_ignore_ascii_case("top") => Ok(self.top()),
            _ if name.eq_ignore_ascii_case("bottom") => Ok(0),
            _ => {
                let names: Vec<String> = (0..self.size).map(|element| self.name(element)).collect();
                Err(unknown("element", name, names.iter().map(String::as_str)))
            }
        }
    }
}
