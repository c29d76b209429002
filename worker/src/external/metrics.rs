//! A solver's own statistics, picked from what it prints.

use phaselab_logic::catalogue::check_axis_name;
use phaselab_logic::text::{Entry, InputError};
use phaselab_proto::rpc::Outcome;
use regex_lite::Regex;
use serde_json::{Map, Value};

const MAX_METRICS: usize = 64;
const LONGEST_TEXT: usize = 100;

#[derive(Clone, PartialEq, prost::Message)]
pub(super) struct Metric {
    #[prost(string, tag = 1)]
    name: String,
    #[prost(string, tag = 2)]
    pattern: String,
}

pub(super) fn read(table: &Entry<'_>) -> Result<Vec<Metric>, InputError> {
    let fields = table.fields()?;
    if fields.len() > MAX_METRICS {
        return Err(table.error(format!("a solver has {MAX_METRICS} metrics at most")));
    }
    let metric = |(name, entry): (String, Entry<'_>)| {
        entry.parse(|pattern| {
            check_axis_name(&name).map_err(|cause| cause.replace("an axis", "a metric"))?;
            Regex::new(pattern)
                .map_err(|error| format!("this is no regular expression: {error}"))?;
            Ok(Metric { name, pattern: pattern.into() })
        })
    };
    fields.into_iter().map(metric).collect()
}

/// The pattern's first group, or else all of it, at its last match on any line.
fn find(pattern: &Regex, text: &str) -> Option<Value> {
    let last = text.lines().rev().find_map(|line| pattern.captures_iter(line).last())?;
    let found = last.iter().skip(1).flatten().next().or(last.get(0))?.as_str().trim();
    let number = found.parse::<i64>().map(Value::from).or(found.parse::<u64>().map(Value::from));
    let number = number.or(found.parse::<f64>().map(Value::from)).ok().filter(Value::is_number);
    let text =
        || found[..found.floor_char_boundary(LONGEST_TEXT)].replace(char::is_control, " ").into();
    Some(number.unwrap_or_else(text))
}

/// Gives an outcome the metrics, each from the first of `texts` that has it.
pub(super) fn fill(outcome: &mut Outcome, metrics: &[Metric], texts: [&str; 3]) {
    let mut found = Map::new();
    for Metric { name, pattern } in metrics {
        match Regex::new(pattern)
            .ok()
            .and_then(|pattern| texts.iter().find_map(|text| find(&pattern, text)))
        {
            Some(value) => _ = found.insert(name.clone(), value),
            None => outcome.missed_metrics.push(name.clone()),
        }
    }
    let count = |name: &str| {
        let value = found.get(name)?;
        value
            .as_u64()
            .or(value.as_f64().filter(|x| *x >= 0.0 && x.fract() == 0.0).map(|x| x as u64))
    };
    (outcome.decisions, outcome.conflicts) = (count("decisions"), count("conflicts"));
    outcome.metrics = (!metrics.is_empty()).then(|| Value::Object(found).to_string());
}
