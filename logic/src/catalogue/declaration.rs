//! What an external program takes, as a worker's file declares it, against what a campaign would give it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::EXTERNAL;
use super::params::Params;
use super::setting::Setting;
use crate::text::unknown;

/// The most words that an axis may list.
pub const MAX_WORDS: usize = 100;
/// The formats that a generator may print, each with the axes that say what is asked of such a file.
pub const GENERATED: [(&str, &[&str]); 4] = [
    ("cnf", &["lattice", "at_least", "question"]),
    ("lcnf", &["truth_values"]),
    ("scnf", &["lattice"]),
    ("fml", &["truth_values", "logic", "question"]),
];

/// The values that an axis allows.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Allowed {
    /// Whole numbers.
    Integer,
    /// Any numbers.
    Decimal,
    /// Just these.
    Words(Vec<String>),
}

impl Allowed {
    /// What stands for a value in a command: a number, or the word as it is listed here.
    pub fn spell(&self, text: &str) -> Result<String, String> {
        match (self, Setting::parse(text)?) {
            (Self::Integer, value) if value.is_integer() => Ok(value.to_string()),
            (Self::Integer, _) => Err(format!("`{text}` is not a whole number")),
            (Self::Decimal, value @ Setting::Number(_)) => Ok(value.to_string()),
            (Self::Decimal, _) => Err(format!("`{text}` is not a number")),
            (Self::Words(words), value) => {
                let listed = words.iter().find(|word| Setting::parse(word).as_ref() == Ok(&value));
                listed
                    .cloned()
                    .ok_or_else(|| format!("`{text}` is not one of {}", words.join(", ")))
            }
        }
    }
}

/// For each of a program's axes, some values.
type Given = BTreeMap<String, BTreeSet<String>>;

/// A program's axes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declaration {
    /// Each axis, with what it allows.
    pub axes: BTreeMap<String, Allowed>,
    /// The values of those that a campaign may leave out.
    pub defaults: BTreeMap<String, String>,
    /// For a generator, one of [`GENERATED`], or empty if each instance's header tells which.
    pub format: Option<String>,
}

/// How a worker and its messages name a family's generator, apart from any solver of the same name.
pub fn generator_of(family: &str) -> String {
    format!("generator {family}")
}

impl Declaration {
    /// What stands for each axis in the command, given a point's values.
    pub fn arguments(
        &self,
        given: &BTreeMap<String, String>,
    ) -> Result<BTreeMap<String, String>, String> {
        self.check(
            &given.iter().map(|(axis, text)| (axis.clone(), [text.clone()].into())).collect(),
        )?;
        let spell = |(axis, allowed): (&String, &Allowed)| {
            let text = given.get(axis).or(self.defaults.get(axis)).map_or("", String::as_str);
            Ok((axis.clone(), allowed.spell(text)?))
        };
        self.axes.iter().map(spell).collect()
    }

    fn check(&self, given: &Given) -> Result<(), String> {
        let format = self.format.as_deref();
        let kinds = GENERATED.iter().filter(|kind| format == Some(kind.0) || format == Some(""));
        let asked = BTreeSet::from_iter(kinds.flat_map(|kind| kind.1).copied());
        for (axis, texts) in given {
            // A point with variables has both of these, and a generator may take either.
            let twin = [("ratio", "clauses"), ("clauses", "ratio")]
                .into_iter()
                .find(|pair| pair.0 == axis);
            match self.axes.get(axis) {
                Some(allowed) => texts
                    .iter()
                    .try_for_each(|text| allowed.spell(text).map(drop))
                    .map_err(|cause| format!("{axis}: {cause}"))?,
                None if asked.contains(axis.as_str()) => {}
                None if twin.is_some_and(|(_, twin)| {
                    given.contains_key(twin) && self.axes.contains_key(twin)
                }) => {}
                None if self.axes.is_empty() => {
                    return Err(format!("it declares no axes, and so no `{axis}`"));
                }
                None => {
                    return Err(unknown(
                        "axis",
                        axis,
                        self.axes.keys().map(String::as_str).chain(asked.iter().copied()),
                    ));
                }
            }
        }
        let lattice = (self.format.as_deref() == Some("scnf")).then_some("lattice");
        let needed = self.axes.keys().map(String::as_str).chain(lattice);
        match { needed }
            .find(|axis| !given.contains_key(*axis) && !self.defaults.contains_key(*axis))
        {
            Some(axis) => Err(format!("it needs a value for `{axis}`")),
            None => Ok(()),
        }
    }
}

/// The declarations of a worker's programs: its solvers by their names, and its [generators](generator_of).
pub type Declarations = BTreeMap<String, Declaration>;

/// What a campaign's points would give each external program. Where there are many values, it keeps only
/// enough to fail any declaration that the whole would fail.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Demands(BTreeMap<String, Given>);

impl Demands {
    /// Those of these points.
    pub fn of(points: &[Params]) -> Self {
        let mut all: BTreeMap<String, Given> = BTreeMap::new();
        let mut kinds = BTreeSet::new();
        for point in points {
            let (family, solver) = (point.family(), point.solver());
            let generator =
                family.is_external().then(|| (generator_of(family.name()), point.for_generator()));
            let options = solver.starts_with(EXTERNAL).then(|| (solver.into(), point.for_solver()));
            for (program, values) in generator.into_iter().chain(options) {
                let given = all.entry(program.clone()).or_default();
                for (axis, text) in values {
                    let kind = Setting::parse(&text)
                        .ok()
                        .map(|v| (v.is_integer(), matches!(v, Setting::Word(_))));
                    let is_new_kind = kinds.insert((program.clone(), axis.clone(), kind));
                    let texts = given.entry(axis).or_default();
                    texts.extend((is_new_kind || texts.len() <= MAX_WORDS).then_some(text));
                }
            }
        }
        Self(all)
    }

    /// The programs that are needed.
    pub fn programs(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Why a program refuses these demands, if it is declared and does.
    pub fn refusal(&self, program: &str, declarations: &Declarations) -> Option<String> {
        let cause = declarations.get(program)?.check(self.0.get(program)?).err()?;
        Some(format!(
            "the {}{program}: {cause}",
            if program.starts_with(EXTERNAL) { "solver " } else { "" }
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_numbers_and_listed_words_reach_a_command() {
        let words = Allowed::Words(vec!["0.50".into(), "--fast".into()]);
        assert_eq!(words.spell("0.5").unwrap(), "0.50");
        assert_eq!(Allowed::Integer.spell("1e3").unwrap(), "1000");
        assert_eq!(Allowed::Decimal.spell("-0.250").unwrap(), "-0.25");
        for text in ["1; ls", "--FAST", "$(ls)", "", "1 2", "{input}", "0x10", "nan"] {
            for allowed in [&words, &Allowed::Integer, &Allowed::Decimal] {
                assert!(allowed.spell(text).is_err(), "{text}");
            }
        }
    }
}
