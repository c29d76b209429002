//! The crate's modules depend one way.

use std::path::Path;

/// Each may use only those before it.
const LAYERS: [&str; 29] = [
    "budget",
    "answer",
    "score",
    "random",
    "lists",
    "testing",
    "components",
    "parity",
    "proof",
    "cdcl",
    "scope",
    "simplex",
    "arithmetic",
    "inequalities",
    "boolean",
    "cadical",
    "count",
    "de_morgan",
    "lukasiewicz",
    "product",
    "piecewise",
    "graded",
    "fuzzy",
    "procedures",
    "record",
    "piece",
    "threads",
    "optimum",
    "measure",
];

fn code(path: &Path) -> String {
    match path.read_dir() {
        Ok(files) => files.map(|file| code(&file.unwrap().path())).collect(),
        Err(_) => {
            let text = std::fs::read_to_string(path.with_extension("rs")).unwrap();
            text.lines().filter(|line| !line.trim_start().starts_with("//")).collect()
        }
    }
}

#[test]
fn each_module_uses_only_those_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    assert_eq!(source.read_dir().unwrap().count(), LAYERS.len() + 1, "a module is not listed");
    for (place, layer) in LAYERS.iter().enumerate() {
        for path in code(&source.join(layer)).split("crate::").skip(1) {
            let named = match path.starts_with('{') {
                true => path.split(';').next(),
                false => path.split(|c: char| !c.is_alphanumeric() && c != '_').next(),
            };
            let words = named.unwrap().split(|c: char| !c.is_alphanumeric() && c != '_');
            for word in words {
                assert!(!LAYERS[place + 1..].contains(&word), "{layer} uses {word}");
            }
        }
    }
}
