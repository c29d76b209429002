//! The files that hold problems.

use std::sync::Arc;

use phaselab_logic::boolean::{Circuit, CircuitPair, CoverEncoding, Survey};
use phaselab_logic::formula::Logic;
use phaselab_logic::lattice::{Algebra, Lattice};
use phaselab_logic::text::Source;
use phaselab_logic::{Problem, ReadOptions};

use crate::read;

/// What is read is written as a file that means the same.
pub(crate) fn clauses(bytes: &[u8]) -> bool {
    let mut is_accepted = false;
    for (lattice, lenient) in [(None, false), (None, true), (Some("belnap"), false)] {
        let mut options = ReadOptions::default();
        options.lattice = lattice.map(|name| Lattice::open(name).unwrap().into());
        let parse = |source: Source| Problem::read(&source.lenient(lenient), &options);
        for problem in read("a.cnf", bytes, parse).unwrap_or_default() {
            let mut written = Vec::new();
            problem.write(&mut written).unwrap();
            let again = read("a.cnf", &written, |source| Problem::read(&source, &options));
            assert_eq!(again.unwrap()[0].hash(), problem.hash());
            is_accepted |= !lenient;
        }
    }
    is_accepted
}

/// What is read can be translated.
pub(crate) fn formulas(bytes: &[u8]) -> bool {
    let accepts = |logic: Logic| {
        let mut options = ReadOptions::default();
        options.logic = Some(logic);
        let problems = read("a.fml", bytes, |source| Problem::read(&source, &options));
        for problem in problems.iter().flatten() {
            assert!(problem.to_form().is_some() || problem.to_order_theory().is_some());
        }
        problems.is_some()
    };
    [Logic::Lukasiewicz, Logic::Godel, Logic::Product].map(accepts).contains(&true)
}

pub(crate) fn circuits(bytes: &[u8]) -> bool {
    let Some(circuit) = read("a.circ", bytes, |source| Circuit::read(&source)) else {
        return false;
    };
    assert!(circuit.to_cnf().variables() >= circuit.inputs());
    Problem::Difference(CircuitPair::new(circuit.clone(), circuit)).to_cnf().unwrap();
    true
}

pub(crate) fn purchases(bytes: &[u8]) -> bool {
    let Some(survey) = read("a.csv", bytes, |source| Survey::read(&source)) else { return false };
    Problem::Cover(survey, 1, CoverEncoding::default()).to_cnf().unwrap();
    true
}

/// Each element answers to its name, and a negation is its own inverse.
pub(crate) fn lattices(bytes: &[u8]) -> bool {
    let Some(lattice) = read("a.toml", bytes, |source| Lattice::read(&source).map(Arc::new)) else {
        return false;
    };
    let algebra = Algebra::new(lattice.clone());
    for element in 0..lattice.size() {
        assert_eq!(lattice.element(&lattice.name(element)), Ok(element));
        assert!(algebra.iter().all(|algebra| algebra.not(algebra.not(element)) == element));
    }
    true
}
