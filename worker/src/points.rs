//! The points that a slot's child has met, so that it reads each one's JSON once and not for every run.

use std::collections::HashMap;

use phaselab_logic::catalogue::{Family, Params};

/// A campaign with more points than this has them read again.
const MAX_POINTS: usize = 4096;

#[derive(Default)]
pub(crate) struct Points {
    family: String,
    by_json: HashMap<String, Params>,
}

impl Points {
    pub(crate) fn get(&mut self, family: &str, json: &str) -> Result<&Params, String> {
        if self.family != family || self.by_json.len() > MAX_POINTS {
            *self = Self { family: family.into(), ..Self::default() };
        }
        if !self.by_json.contains_key(json) {
            self.by_json.insert(json.into(), Params::from_json(Family::find(family)?, json)?);
        }
        Ok(&self.by_json[json])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_json_is_another_point_in_another_family() {
        let (mut points, json) = (Points::default(), r#"{"variables":9,"clauses":9}"#);
        for family in ["ksat", "ksat", "degree", "ksat"] {
            assert_eq!(points.get(family, json).unwrap().family().name(), family);
        }
    }
}
