//! Formats, families and encodings, through the crate's public items.

mod building;
mod cardinality;
mod families;
mod formats;
mod fuzz;
mod lattices;
mod layers;
mod saved_files;

use std::sync::Arc;

use phaselab_logic::boolean::{Circuit, CircuitPair, Survey};
use phaselab_logic::lattice::{Algebra, Lattice};
use phaselab_logic::text::{InputError, Source};
use phaselab_logic::{Problem, ReadOptions};

/// A small, clean file of each kind.
const SAMPLES: [(&str, &str); 7] = [
    ("a.cnf", "c façade\np cnf 3 3\n1 -2 0\n2 3 0\n-1 -3 0\n"),
    ("a.lcnf", "c façade\np lcnf 3 3\n-2 0\n-(1 2) -3 0\n-1^2 3 0\n"),
    ("a.scnf", "c façade\np scnf 2 2\n1>=Both 2<=None 0\n2>=T 0\n"),
    ("a.fml", "# façade\n(a & b^2) -> -c, delta(a) || b = 1\na < b + c\n\nq <-> 0\n"),
    ("a.circ", "0=and(x1,1)\n1=or(x2,2)\n2=not(x3)\n"),
    ("a.csv", "product,customer\ntea,Zoë\ntea,Ann\n\"jam, plum\",Ann\n"),
    (
        "a.toml",
        "# façade\nelements = [\"lo\", \"mid\", \"hi\"]\norder = [[\"lo\", \"mid\"], [\"mid\", \"hi\"]]\nnegation = [[\"lo\", \"hi\"], [\"mid\", \"mid\"]]\n",
    ),
];

/// Reads a file by its extension, and gives a text that stands for all that was read.
fn meaning(source: &Source) -> Result<String, InputError> {
    let problems = match source.name().rsplit('.').next().unwrap() {
        "csv" => return Ok(format!("{:?}", Survey::read(source)?)),
        "toml" => {
            let algebra = Algebra::new(Arc::new(Lattice::read(source)?))?;
            let name = |element| algebra.lattice().name(element);
            let pairs = (0..algebra.lattice().size()).map(|a| [name(a), name(algebra.not(a))]);
            return Ok(format!("{:?}", pairs.collect::<Vec<_>>()));
        }
        "circ" => {
            let circuit = Circuit::read(source)?;
            vec![Problem::Difference(CircuitPair::new(circuit.clone(), circuit))]
        }
        extension => {
            let mut options = ReadOptions::default();
            options.lattice =
                (extension == "scnf").then(|| Lattice::open("belnap").unwrap().into());
            Problem::read(source, &options)?
        }
    };
    Ok(format!("{:?}", problems.iter().map(|p| (p.size(), p.hash())).collect::<Vec<_>>()))
}

fn read(name: &str, text: &str) -> Result<String, InputError> {
    meaning(&Source::new(name, text))
}

#[track_caller]
fn assert_refused(name: &str, text: &str, place: &str, cause: &str) {
    let message = read(name, text).expect_err(text).to_string();
    assert!(message.starts_with(&format!("{name}:{place}:")), "{text:?}: {message}");
    assert!(message.contains(cause), "{text:?}: {message}");
}
