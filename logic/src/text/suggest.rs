//! Refusing an unknown name, with the nearest known one.

use super::excerpt;

/// The message for a name that is not among `known`: the near match if any, then the choices.
pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 24;
    let known: Vec<&str> = known.into_iter().collect();
    let name = excerpt(name);
    let likeness = |other: &str| strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase());
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let Some(nearest) = nearest else { return format!("unknown {what} `{name}`; there are none") };
    let hint = if likeness(nearest) > 0.8 {
        format!(" (did you mean `{nearest}`?)")
    } else {
        String::new()
    };
    let more = known
        .len()
        .checked_sub(SHOWN + 1)
        .map(|n| format!(" and {} more", n + 1))
        .unwrap_or_default();
    let listed = known[..known.len().min(SHOWN)].join(", ");
    format!("unknown {what} `{name}`{hint}; choose from {listed}{more}")
}

/// The entry of `known` that `name` spells, in any letter case, with `-` or a space for `_`, and with `color` for
/// `colour`.
pub fn choose<'a>(what: &str, name: &str, known: &[&'a str]) -> Result<&'a str, String> {
    let plain = |text: &str| {
        text.trim()
            .to_lowercase()
            .replace(['-', ' '], "_")
            .replace('ł', "l")
            .replace("colour", "color")
    };
    let found = known.iter().find(|other| plain(other) == plain(name));
    found.copied().ok_or_else(|| unknown(what, name, known.iter().copied()))
}
