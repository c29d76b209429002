//! A point of a sweep: how it is read, stored and told from others, and the instances that it has.

use std::collections::BTreeMap;
use std::fmt::Write;

use rust_decimal::{Decimal, RoundingStrategy};
use serde_json::Value as Json;

use super::Family;
use super::axis::{Axis, Role, Value, ValueKind};
use super::library::Library;
use super::setting::{Setting, is_method};
use crate::logic::base::TruthValues;
use crate::logic::base::random::Random;
use crate::logic::problem::Problem;
use crate::text::{Error, InputError, choose};

/// The suffix of the JSON field that holds a file's hash, beside the field that holds its name.
pub(super) const HASH_SUFFIX: &str = "_sha256";

/// One point of a sweep: a value on each axis of a family.
#[derive(Clone, Debug)]
pub struct Params {
    family: &'static Family,
    values: Vec<Option<Value>>,
    /// Its values on axes that the family does not declare.
    pub(super) open: BTreeMap<String, Setting>,
}

/// A decimal number, exactly as it is written.
pub fn parse_decimal(text: &str) -> Result<Decimal, String> {
    let text = text.trim();
    let number = Decimal::from_str_exact(text).or_else(|_| Decimal::from_scientific(text));
    number
        .map(|number| number.normalize())
        .map_err(|_| format!("`{text}` is not a decimal number such as 1500 or 1.9"))
}

/// `ratio × variables`, rounded half up.
pub fn clauses_at(ratio: Decimal, variables: u32) -> Result<u32, String> {
    let product = ratio.checked_mul(variables.into()).filter(|_| !ratio.is_sign_negative());
    let rounded = product
        .map(|product| product.round_dp_with_strategy(0, RoundingStrategy::MidpointAwayFromZero));
    rounded
        .and_then(|clauses| u32::try_from(clauses).ok())
        .ok_or_else(|| format!("the ratio {ratio} is negative or too large"))
}

/// Whether a point's ratio is its clauses for each variable, and no axis of its own.
fn is_quotient(fields: &serde_json::Map<String, Json>) -> bool {
    let [ratio, clauses, variables] =
        ["ratio", "clauses", "variables"].map(|name| fields.get(name).and_then(Json::as_f64));
    ratio.zip(clauses.zip(variables)).is_some_and(|(ratio, (clauses, variables))| {
        (ratio * variables - clauses).abs() <= 1e-12 * clauses
    })
}

/// Whether a field that [shares its name](Axis::shares_name) with an axis is that axis's.
fn is_own_value(axis: &Axis, fields: &serde_json::Map<String, Json>) -> bool {
    let text = |name: &str| fields.get(name).and_then(Json::as_str).unwrap_or_default();
    match axis.kind {
        ValueKind::Choice(names) => names.contains(&text(axis.name)),
        _ => text(super::setting::MEASURE) == crate::logic::problem::Measure::Optimum.name(),
    }
}

impl Params {
    /// The points with these values, which follow the order of the family's axes. An axis with no
    /// value takes its default. There is one point, unless a file holds several problems.
    pub fn settle(
        family: &'static Family,
        values: Vec<Option<Value>>,
        library: &Library,
    ) -> Result<Vec<Self>, String> {
        Self::settled(family, values, library).map_err(|error| error.to_string())
    }

    fn settled(
        family: &'static Family,
        values: Vec<Option<Value>>,
        library: &Library,
    ) -> Result<Vec<Self>, Error> {
        let mut params = Self::with_defaults(family, values)?;
        (family.settle)(&mut params, library)?;
        super::families::files::one_for_each_problem(params, library)
    }

    fn with_defaults(
        family: &'static Family,
        mut values: Vec<Option<Value>>,
    ) -> Result<Self, Error> {
        for (axis, value) in
            family.axes.iter().zip(&mut values).filter(|(_, value)| value.is_none())
        {
            match axis.default {
                Some(_) if axis.is_stored_if_given => {}
                Some(default) => *value = axis.parse(family, default).map_err(Error::syntax)?,
                None if axis.optional => {}
                None if axis.name == "clauses" => {
                    return Err(Error::invalid(format!(
                        "the {} family needs `clauses` or `ratio`",
                        family.name
                    )));
                }
                None => {
                    return Err(Error::invalid(format!(
                        "the {} family needs `{}`: {}",
                        family.name, axis.name, axis.help
                    )));
                }
            }
        }
        Ok(Self { family, values, open: BTreeMap::new() })
    }

    /// The point with these settings, each an axis's name and a value's text. A path must name a
    /// file in `library` by its hash.
    pub fn new<'a>(
        family: &'static Family,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
        library: &Library,
    ) -> Result<Self, Error> {
        let mut params =
            Self { family, values: vec![None; family.axes.len()], open: BTreeMap::new() };
        let mut ratio = None;
        for (name, text) in settings {
            let name =
                choose(&format!("axis of the {} family", family.name), name, &family.settable())
                    .map_err(Error::syntax)?;
            let Some(place) = params.place(name) else {
                ratio = Some(parse_decimal(text).map_err(Error::syntax)?);
                continue;
            };
            let axis = &family.axes[place];
            let file = || {
                library.bytes(text).map(|_| Value::File { name: name.into(), hash: text.into() })
            };
            let refuse = match (axis.kind, parse_decimal(text)) {
                (ValueKind::Count(_, most), Ok(number)) if number > most.into() => Error::too_large,
                _ => Error::syntax,
            };
            let value = axis
                .parse(family, text)
                .map_err(|cause| refuse(format!("{name}: {cause}")))?
                .or_else(file);
            params.values[place] = Some(value.ok_or_else(|| Error::syntax(axis.not_found(text)))?);
        }
        if let (Some(ratio), Some(variables)) = (ratio, params.count("variables")) {
            if params.get("clauses").is_some() {
                return Err(Error::invalid("give `clauses` or `ratio`, not both"));
            }
            let refuse = if ratio.is_sign_negative() { Error::invalid } else { Error::too_large };
            params
                .set("clauses", Some(Value::Count(clauses_at(ratio, variables).map_err(refuse)?)));
        }
        Self::settled(family, params.values, library)?
            .into_iter()
            .next()
            .ok_or_else(|| Error::invalid("there is no such point"))
    }

    /// [`Self::new`], with only the error's message.
    pub fn from_settings<'a>(
        family: &'static Family,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
        library: &Library,
    ) -> Result<Self, String> {
        Self::new(family, settings, library).map_err(|error| error.to_string())
    }

    /// Reads what [`Self::to_json`] wrote.
    pub fn from_json(family: &'static Family, json: &str) -> Result<Self, String> {
        let fields: serde_json::Map<String, Json> = serde_json::from_str(json)
            .map_err(|error| format!("unreadable parameters: {error}"))?;
        let is_declared = |name: &str| match name {
            "ratio" if !family.is_external() && !fields.contains_key("path") => true,
            "ratio" => is_quotient(&fields),
            _ => family.axes.iter().any(|axis| {
                axis.name == name.trim_end_matches(HASH_SUFFIX)
                    && (!axis.shares_name || is_own_value(axis, &fields))
            }),
        };
        let mut open = BTreeMap::new();
        for (name, value) in fields.iter().filter(|field| !is_declared(field.0)) {
            if !is_method(name) && !family.is_external() && !fields.contains_key("path") {
                return Err(format!(
                    "this release does not know the axis `{name}`; upgrade phaselab"
                ));
            }
            open.insert(name.clone(), Setting::from_json(value)?);
        }
        let value = |axis: &Axis| match (
            fields.get(axis.name),
            fields.get(&format!("{}{HASH_SUFFIX}", axis.name)),
        ) {
            (None, _) if axis.optional || axis.is_stored_if_given => Ok(None),
            _ if axis.shares_name && !is_declared(axis.name) => Ok(None),
            (None, _) => axis.parse(
                family,
                axis.default.ok_or_else(|| format!("the parameters lack `{}`", axis.name))?,
            ),
            (Some(given), hash) => {
                let text = given.as_str().map_or_else(|| given.to_string(), String::from);
                match (hash.and_then(Json::as_str), axis.kind) {
                    (Some(hash), ValueKind::Path | ValueKind::Lattice) => {
                        Ok(Some(Value::File { name: text, hash: hash.into() }))
                    }
                    _ => axis
                        .parse(family, &text)?
                        .map(Some)
                        .ok_or_else(|| format!("the parameters lack `{}{HASH_SUFFIX}`", axis.name)),
                }
            }
        };
        Ok(Self { family, values: family.axes.iter().map(value).collect::<Result<_, _>>()?, open })
    }

    /// Whether its family would accept these values together, as far as that can be told without its files.
    pub fn check(&self) -> Result<(), String> {
        if self.path().is_some() {
            return Ok(());
        }
        let mut point = self.clone();
        if self.files().next().is_some() {
            // The limits on sizes are the same over any lattice.
            point.set("lattice", Some(Value::Name("belnap".into())));
            if self.get("at_least").is_some() {
                point.set("at_least", Some(Value::Name("top".into())));
            }
        }
        (self.family.settle)(&mut point, &Library::default()).map_err(|error| error.to_string())
    }

    /// Every axis, and the ratio, as a JSON object.
    pub fn to_json(&self) -> String {
        let mut fields = serde_json::Map::new();
        for (axis, value) in self.entries() {
            match value {
                Value::Count(count) => fields.insert(axis.name.into(), (*count).into()),
                Value::Name(text)
                    if let (ValueKind::Decimal(..), Ok(number)) =
                        (axis.kind, parse_decimal(text)) =>
                {
                    fields.insert(axis.name.into(), Setting::Number(number).to_json())
                }
                Value::Name(name) => fields.insert(axis.name.into(), name.as_str().into()),
                Value::File { name, hash } => {
                    fields.insert(axis.name.into(), name.as_str().into());
                    fields.insert(format!("{}{HASH_SUFFIX}", axis.name), hash.as_str().into())
                }
            };
            if let Some(ratio) = self.ratio().filter(|_| axis.name == "clauses") {
                fields.insert("ratio".into(), ratio.into());
            }
        }
        fields.extend(self.open.iter().map(|(name, value)| (name.clone(), value.to_json())));
        Json::Object(fields).to_string()
    }

    /// The family.
    pub fn family(&self) -> &'static Family {
        self.family
    }

    pub(super) fn place(&self, name: &str) -> Option<usize> {
        self.family.axes.iter().position(|axis| axis.name == name)
    }

    /// Each axis that has a value, with the value.
    pub fn entries(&self) -> impl Iterator<Item = (&'static Axis, &Value)> {
        self.family
            .axes
            .iter()
            .zip(&self.values)
            .filter_map(|(axis, value)| Some((axis, value.as_ref()?)))
    }

    /// The value on an axis.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.values[self.place(name)?].as_ref()
    }

    pub(super) fn set(&mut self, name: &str, value: Option<Value>) {
        if let Some(place) = self.place(name) {
            self.values[place] = value;
        }
    }

    /// The value on an axis of whole numbers.
    pub fn count(&self, name: &str) -> Option<u32> {
        if let Some(Value::Count(count)) = self.get(name) { Some(*count) } else { None }
    }

    /// The value on an axis that must have one.
    pub(super) fn required(&self, axis: &Axis) -> Result<&Value, InputError> {
        self.get(axis.name).ok_or_else(|| axis.missing())
    }

    /// The values on axes of whole numbers, which must have them.
    pub(super) fn counts<const N: usize>(&self, axes: [Axis; N]) -> Result<[u32; N], InputError> {
        let mut counts = [0; N];
        for (count, axis) in counts.iter_mut().zip(axes) {
            *count = self.count(axis.name).ok_or_else(|| axis.missing())?;
        }
        Ok(counts)
    }

    /// The value on an axis of decimals, which must have one.
    pub(super) fn decimal(&self, axis: &Axis) -> Result<Decimal, InputError> {
        let text = matches!(axis.kind, ValueKind::Decimal(..)).then(|| self.name(axis.name));
        text.flatten().and_then(|text| parse_decimal(text).ok()).ok_or_else(|| axis.missing())
    }

    /// The edges of a graph whose mean degree is the value on an axis, rounded half up.
    pub(super) fn edges(&self, degree: &Axis, vertices: u32) -> Result<u32, InputError> {
        clauses_at(self.decimal(degree)? / Decimal::TWO, vertices)
            .map_err(|_| InputError::in_file(degree.name, "that is too many edges").too_large())
    }

    /// The value on an axis of names.
    pub(super) fn name(&self, name: &str) -> Option<&str> {
        if let Some(Value::Name(name)) = self.get(name) { Some(name) } else { None }
    }

    /// The same point with another number of clauses, which lies between two that are allowed.
    pub fn with_clauses(&self, clauses: u32) -> Self {
        let mut params = self.clone();
        params.set("clauses", Some(Value::Count(clauses)));
        params
    }

    /// Clauses for each variable.
    pub fn ratio(&self) -> Option<f64> {
        Some(
            f64::from(self.count("clauses")?)
                / f64::from(self.count("variables").filter(|&count| count > 0)?),
        )
    }

    /// The truth values, where the family has that axis.
    pub fn truth_values(&self) -> Option<TruthValues> {
        self.get("truth_values").map(|_| {
            self.count("truth_values")
                .and_then(TruthValues::finite)
                .unwrap_or(TruthValues::INFINITE)
        })
    }

    /// The problem's file, where the family has one.
    pub fn path(&self) -> Option<&Value> {
        self.get("path")
    }

    /// The solver.
    pub fn solver(&self) -> &str {
        self.name("solver").unwrap_or_default()
    }

    /// The hashes of the files that the instance needs.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.entries().filter_map(|(_, value)| {
            if let Value::File { hash, .. } = value { Some(hash.as_str()) } else { None }
        })
    }

    /// The family and the values, other than defaults, on the axes up to a role. A file counts by
    /// its content alone, except in a point's own key.
    pub(super) fn key_up_to(&self, role: Role) -> String {
        self.key_of(role, |_| true)
    }

    fn key_of(&self, role: Role, is_kept: impl Fn(&Axis) -> bool) -> String {
        let mut key = self.family.name.to_string();
        for (axis, value) in self.entries().filter(|(axis, _)| axis.role <= role && is_kept(axis)) {
            let text = match value {
                Value::File { name, hash } if role == Role::Method => {
                    format!("{hash}:{}", Json::from(name.as_str()))
                }
                Value::File { hash, .. } => hash.clone(),
                other => other.to_string(),
            };
            if axis.default != Some(&text) {
                let _ = write!(key, " {}={text}", axis.name);
            }
        }
        for (name, value) in &self.open {
            // What is read from a file's path only labels it.
            let is_keyed = match is_method(name) {
                true => role == Role::Method && !self.is_at_default(name),
                false => self.family.is_external(),
            };
            if is_keyed {
                let _ = write!(key, " {name}={}", value.to_json());
            }
        }
        key
    }

    /// Text that is equal for two points exactly when they are the same point.
    pub fn key(&self) -> String {
        self.key_up_to(Role::Method)
    }

    /// Text that is equal for two points exactly when they ask the same of the same instances, but
    /// perhaps with other truth values or by another method.
    pub fn question_key(&self) -> String {
        self.key_up_to(Role::Question)
    }

    /// The problem of one run: a pure function of the arguments, in every release.
    pub fn instance(
        &self,
        seed: u64,
        sample: u32,
        library: &Library,
    ) -> Result<Problem, InputError> {
        (self.family.draw)(self, &mut self.random(seed, sample), library)
    }

    pub(super) fn random(&self, seed: u64, sample: u32) -> Random {
        let key = self.key_of(Role::Formula, |axis| !self.is_nested_along(axis.name));
        Random::new(&format!("phaselab seed={seed} sample={sample} {key}"))
    }

    /// Whether a sample's instance at a greater value on this axis is the one at a lesser, with more constraints.
    /// Otherwise the two are independent.
    pub fn is_nested_along(&self, name: &str) -> bool {
        let name = if name == "ratio" { "clauses" } else { name };
        // Unplanted `ksat` was released with its clauses in the seed.
        let is_nested = |place: usize| {
            self.family.axes[place].is_nested || name == "clauses" && self.is_planted()
        };
        self.place(name).is_some_and(is_nested)
    }

    /// Whether its instances are drawn around a hidden model.
    pub(super) fn is_planted(&self) -> bool {
        self.name("planted") == Some("yes")
    }
}
