//! The Tseitin transformation: a variable for each gate, equal to the gate's value.
//!
//! Each gate becomes a conjunction with negations on its wires, and equal conjunctions become one
//! variable, so whatever two circuits have in common costs the solver nothing.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Kind, Operand};
use super::cnf::{ClauseSink, Cnf};
use crate::logic::base::{Literal, TruthValues, Valuation};

struct Tseitin {
    cnf: Cnf,
    known: FxHashMap<Vec<Literal>, Literal>,
}

impl Tseitin {
    fn new(inputs: u32) -> Self {
        Self { cnf: Cnf::new(inputs), known: FxHashMap::default() }
    }

    fn and(&mut self, mut operands: Vec<Literal>) -> Literal {
        operands.sort_unstable();
        operands.dedup();
        if let [only] = operands[..] {
            return only;
        }
        *self.known.entry(operands).or_insert_with_key(|operands| {
            let gate = self.cnf.fresh();
            operands.iter().for_each(|&operand| self.cnf.add_clause(&[!gate, operand]));
            self.cnf.add_clause(
                &operands.iter().map(|&operand| !operand).chain([gate]).collect::<Vec<_>>(),
            );
            gate
        })
    }

    /// The literal of the circuit's output, where `variable` places its inputs.
    fn output(&mut self, circuit: &Circuit, variable: impl Fn(u32) -> u32) -> Literal {
        let mut wires = vec![Literal::positive(0); circuit.gates.len()];
        for &place in &circuit.order {
            let gate = &circuit.gates[place as usize];
            let operands = gate.operands.iter().map(|operand| match *operand {
                Operand::Input(place) => Literal::positive(variable(place)),
                Operand::Gate(place) => wires[place as usize],
            });
            let conjunction =
                self.and(operands.map(|wire| wire.negated_if(gate.kind != Kind::And)).collect());
            wires[place as usize] = conjunction.negated_if(gate.kind == Kind::Or);
        }
        wires[0]
    }
}

impl Circuit {
    /// Clauses with exactly one model for each input that makes the output true. The inputs are the
    /// first variables.
    pub fn to_cnf(&self) -> Cnf {
        let mut tseitin = Tseitin::new(self.inputs());
        let output = tseitin.output(self, |input| input);
        tseitin.cnf.add_clause(&[output]);
        tseitin.cnf
    }
}

/// Two circuits over the inputs of both, matched by name.
#[derive(Clone, Debug)]
pub struct CircuitPair {
    first: Circuit,
    second: Circuit,
    inputs: Vec<String>,
    places_of_second: Vec<u32>,
}

impl CircuitPair {
    /// Pairs two circuits.
    pub fn new(first: Circuit, second: Circuit) -> Self {
        let known: FxHashMap<&String, u32> = first.inputs.iter().zip(0..).collect();
        let mut inputs = first.inputs.clone();
        let place = |name: &String| {
            known.get(name).copied().unwrap_or_else(|| {
                inputs.push(name.clone());
                inputs.len() as u32 - 1
            })
        };
        let places_of_second = second.inputs.iter().map(place).collect();
        Self { first, second, inputs, places_of_second }
    }

    pub(crate) fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// Clauses that say that the outputs differ. The inputs are the first variables.
    pub(crate) fn miter(&self) -> Cnf {
        let mut tseitin = Tseitin::new(self.inputs.len() as u32);
        let a = tseitin.output(&self.first, |input| input);
        let b = tseitin.output(&self.second, |input| self.places_of_second[input as usize]);
        tseitin.cnf.add_clause(&[a, b]);
        tseitin.cnf.add_clause(&[!a, !b]);
        tseitin.cnf
    }

    pub(crate) fn differ_on(&self, input: &Valuation) -> bool {
        input.variables() as usize == self.inputs.len()
            && input.lies_in(TruthValues::BOOLEAN)
            && self.first.value(|place| input.is_true(place))
                != self.second.value(|place| input.is_true(self.places_of_second[place as usize]))
    }
}
