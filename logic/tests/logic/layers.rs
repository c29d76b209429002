//! The crate's modules depend one way.

use std::path::Path;

/// Each may use only those before it.
const LAYERS: [&str; 11] = [
    "text",
    "logic::base",
    "logic::boolean",
    "logic::formula",
    "logic::lukasiewicz",
    "logic::product",
    "logic::lattice",
    "logic::linear",
    "logic::pieces",
    "logic::problem",
    "catalogue",
];

#[test]
fn each_layer_imports_only_from_those_before_it_and_never_from_the_root() {
    for (place, layer) in LAYERS.iter().enumerate() {
        let folder =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer.replace("::", "/"));
        let inner = folder.join("families").read_dir().into_iter().flatten();
        let files = folder.read_dir().unwrap().chain(inner).map(|file| file.unwrap().path());
        for file in files.filter(|file| file.is_file()) {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for path in code.flat_map(|line| line.split("crate::").skip(1)) {
                let is_below = LAYERS[..=place].iter().any(|layer| path.starts_with(layer));
                assert!(is_below, "{} uses crate::{path}", file.display());
            }
        }
    }
}
