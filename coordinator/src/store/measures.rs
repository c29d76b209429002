//! What a run's metrics say of its point's measure.

use phaselab_logic::Measure;
use phaselab_proto::rpc::{MEASURE_STATUS, OPTIMUM_ATTAINED, OPTIMUM_FRACTION, Verdict};

use super::campaigns::verdict;
use super::database::{Value, values};

/// An optimum is compared with another run's in so many parts of 1.
const PARTS: f64 = 1e15;
/// Those of `runs` that [`optimum_values`] fills. Most campaigns never name them.
pub(super) const OPTIMUM_COLUMNS: &str = ", optimum, optimum_value, attained";

/// `metrics` are those of a run whose [`Reading`] has an optimum.
pub(super) fn optimum_values(metrics: Option<&serde_json::Value>) -> Vec<Value> {
    let field = |name: &str| metrics?.get(name);
    let is_fraction = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'/');
    values![
        field(OPTIMUM_FRACTION).and_then(|fraction| fraction.as_str()).filter(is_fraction),
        field(Measure::Optimum.name()).and_then(|number| number.as_f64()),
        field(OPTIMUM_ATTAINED).and_then(|flag| flag.as_bool()),
    ]
}

#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub(super) value: Option<i64>,
    /// What ended a run that had its verdict, before the measure was known.
    pub(super) cut_short: Option<Verdict>,
    pub(super) has_optimum: bool,
}

impl Reading {
    pub(super) fn of(measure: Option<Measure>, metrics: Option<&serde_json::Value>) -> Self {
        let Some((measure, metrics)) = measure.zip(metrics) else { return Self::default() };
        let cut_short = metrics[MEASURE_STATUS].as_str().map(verdict);
        let (is_optimum, number) = (measure == Measure::Optimum, &metrics[measure.name()]);
        let value = if is_optimum {
            number.as_f64().map(|value| (value * PARTS).round() as i64)
        } else {
            number.as_i64()
        };
        Self {
            value: value.filter(|&value| value >= 0),
            cut_short,
            has_optimum: is_optimum && value.is_some(),
        }
    }

    pub(super) fn contradicts(self, other: Self) -> bool {
        self.value.zip(other.value).is_some_and(|(own, other)| own != other)
    }
}
