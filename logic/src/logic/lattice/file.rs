//! A user's lattice, as a TOML file.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::table::{MAX_ELEMENTS, Table};
use super::{Element, Kind, Lattice};
use crate::text::{self, Entry, InputError, Source, composed, unknown};

impl Lattice {
    /// Reads `elements`, `order` and perhaps `negation`, and checks the lattice's laws.
    pub fn read(source: &Source) -> Result<Self, InputError> {
        let file = text::Table::parse(source, &["elements", "order", "negation"])?;
        let (elements, order) = (file.require("elements")?, file.require("order")?);
        let names = read_names(elements)?;
        let places = names.iter().map(|name| composed(name)).zip(0..).collect();
        let pairs = |list: &Entry<'_>| {
            list.items()
                .iter()
                .map(|pair| read_pair(pair, &names, &places))
                .collect::<Result<Vec<_>, _>>()
        };
        let table = Table::new(&names, &pairs(order)?).map_err(|cause| order.error(cause))?;
        // These words name the ends of every lattice, and `top` is the default of `at_least`.
        for (word, end) in [("bottom", 0), ("top", table.size() - 1)] {
            if table.find(word).is_some_and(|element| element != end) {
                return Err(
                    elements.error(format!("`{word}` is not this lattice's {word}; rename it"))
                );
            }
        }
        let negation = match file.get("negation") {
            Some(entry) => negation(&table, &names, &pairs(entry)?).map_err(|cause| entry.error(cause)),
            None => Err(file.error("this lattice has no `negation`, so it is not a De Morgan algebra; list its swapped pairs")),
        };
        Ok(Self { size: table.size(), kind: Kind::Listed { table, negation } })
    }
}

fn read_names(elements: &Entry<'_>) -> Result<Vec<String>, InputError> {
    let items = elements.items();
    if !(1..=MAX_ELEMENTS).contains(&items.len()) {
        let error = elements.error(format!(
            "a lattice file lists from 1 to {MAX_ELEMENTS} elements, not {}",
            items.len()
        ));
        return Err(if items.is_empty() { error } else { error.too_large() });
    }
    let mut names: Vec<String> = Vec::new();
    for item in items {
        names.push(item.parse(|name| match name.trim() {
            name if name.is_empty() || name.contains(char::is_whitespace) => {
                Err(format!("`{name}` cannot be a name: use one word"))
            }
            name if names.iter().any(|earlier| composed(earlier) == composed(name)) => {
                Err(format!("`{name}` is listed twice"))
            }
            name => Ok(name.into()),
        })?);
    }
    Ok(names)
}

fn read_pair(
    pair: &Entry<'_>,
    names: &[String],
    places: &FxHashMap<Cow<'_, str>, usize>,
) -> Result<(usize, usize), InputError> {
    let place = |name: &str| {
        places
            .get(&*composed(name.trim()))
            .copied()
            .ok_or_else(|| unknown("element", name, names.iter().map(String::as_str)))
    };
    match &pair.items()[..] {
        [a, b] => Ok((a.parse(place)?, b.parse(place)?)),
        _ => Err(pair.error(r#"expected a pair of elements, such as ["F", "T"]"#)),
    }
}

fn negation(
    table: &Table,
    names: &[String],
    pairs: &[(usize, usize)],
) -> Result<Vec<Element>, String> {
    let mut partner = vec![None; names.len()];
    for (a, b) in pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
        if let Some(other) = partner[a].replace(b).filter(|&other| other != b) {
            return Err(format!(
                "the negation is not an involution: it pairs `{}` with both `{}` and `{}`",
                names[a], names[other], names[b]
            ));
        }
    }
    let mut negation = vec![0; names.len()];
    for (name, partner) in names.iter().zip(partner) {
        let pair = table.find(name).zip(partner.and_then(|partner| table.find(&names[partner])));
        let (element, opposite) = pair.ok_or_else(|| {
            format!("the negation is not an involution: `{name}` has no partner; it may be its own")
        })?;
        negation[element as usize] = opposite;
    }
    table.check_de_morgan(&negation)?;
    Ok(negation)
}
