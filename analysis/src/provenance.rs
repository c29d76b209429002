//! What a reader must know of where a study's runs came from.

use std::collections::{BTreeMap, BTreeSet};

/// A sentence for each solver that ran in several versions or by several commands. Each build is a
/// solver, a version and a command, and an empty one is unknown.
pub fn mixed_builds(builds: &[[String; 3]]) -> Vec<String> {
    let mut seen: BTreeMap<(&str, &str), BTreeSet<&str>> = BTreeMap::new();
    for [solver, version, command] in builds {
        for (what, text) in [("versions", version), ("commands", command)] {
            seen.entry((solver, what))
                .or_default()
                .extend(Some(text.as_str()).filter(|text| !text.is_empty()));
        }
    }
    let sentence = |((solver, what), texts): ((&str, &str), BTreeSet<&str>)| {
        let (count, list) = (texts.len(), Vec::from_iter(texts).join("`, `"));
        format!(
            "The results of {solver} pool {count} different {what}: `{list}`. To compare them, give each its own name."
        )
    };
    seen.into_iter().filter(|(_, texts)| texts.len() > 1).map(sentence).collect()
}

/// The sentence that says how many stored runs the campaign's file no longer asks for, if there are any.
pub fn left_out(runs: u64) -> Option<String> {
    let count =
        if runs == 1 { "1 stored run is".into() } else { format!("{runs} stored runs are") };
    (runs > 0).then(|| format!(
        "{count} left out, for points, samples or versions of files that the campaign file no longer has. The results view still holds every run."
    ))
}
