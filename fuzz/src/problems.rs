//! The files that hold problems.

use std::sync::Arc;
use std::time::Duration;

use phaselab_checker::check_optima;
use phaselab_logic::boolean::{Circuit, CircuitPair, CoverEncoding, Survey};
use phaselab_logic::formula::{Logic, Sense};
use phaselab_logic::lattice::{Algebra, Lattice};
use phaselab_logic::text::Source;
use phaselab_logic::{Problem, ReadOptions, Syntax, TruthValues};
use phaselab_solvers::{Budget, Optimum, ProofError, optimise};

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

/// Likewise, with and without a grid.
pub(crate) fn satful(bytes: &[u8]) -> bool {
    let accepts = |values: Option<TruthValues>| {
        let mut options = ReadOptions::default();
        (options.syntax, options.truth_values) = (Some(Syntax::Satful), values);
        let problems = read("a.txt", bytes, |source| Problem::read(&source, &options));
        assert!(problems.iter().flatten().all(|problem| problem.to_switched().is_some()));
        problems.is_some()
    };
    [None, TruthValues::finite(5)].map(accepts).contains(&true)
}

/// The first line is an objective, and the rest a theory. An optimum that is found has a proof of just that value.
pub(crate) fn objectives(bytes: &[u8]) -> bool {
    let Some(end) = bytes.iter().position(|&byte| byte == b'\n') else { return false };
    let accepts = |(logic, values, sense): (Logic, Option<TruthValues>, Sense)| {
        let mut options = ReadOptions::default();
        (options.logic, options.truth_values) = (Some(logic), values);
        options.objective = Some((sense, read("a.fml", &bytes[..end], Ok)?));
        let problem =
            read("a.fml", &bytes[end..], |source| Problem::read(&source, &options))?.swap_remove(0);
        let (budget, mut proof) = (Budget::new(Some(Duration::from_millis(200))), Vec::new());
        let (found, record) = optimise(&problem, "native", true, &budget, &mut || ()).unwrap();
        let allowance = Budget::new(Some(Duration::from_secs(2)));
        match found.cut_short.is_none().then(|| record.unwrap().write_proof(&mut proof, &allowance))
        {
            None | Some(Err(ProofError::Timeout)) => return Some(()),
            Some(written) => written.unwrap(),
        }
        let bound = check_optima(std::slice::from_ref(&problem), &mut &proof[..], &|| false)
            .unwrap()
            .remove(0);
        let proved = bound.map(|bound| if bound.is_strict { Optimum::Approached } else { Optimum::Attained }(bound.value));
        assert_eq!(proved, found.optimum);
        Some(())
    };
    let questions = [
        (Logic::Lukasiewicz, None, Sense::Maximize),
        (Logic::Lukasiewicz, TruthValues::finite(21), Sense::Minimize),
        (Logic::Godel, None, Sense::Minimize),
    ];
    questions.map(accepts).contains(&Some(()))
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
