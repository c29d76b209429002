//! Strongly connected components, and 2-SAT by way of them, in linear time.
//!
//! A clause a ∨ b is the two edges ¬a → b and ¬b → a. There is a model exactly if no variable shares a component
//! with its negation, and then making true the literal that is later in topological order gives one (Aspvall, Plass
//! and Tarjan, "A linear-time algorithm for testing the truth of certain quantified Boolean formulas", 1979).
//!
//! Invariant: an edge never leads to a component with a higher number. The search is from Pearce, "A
//! space-efficient algorithm for finding strongly connected components" (2016).

use phaselab_logic::Literal;

use crate::budget::{Budget, Exhausted};
use crate::lists::Lists;

/// The component of each node. An edge never leads to a component with a higher number.
///
/// This is Pearce's variant of Tarjan's algorithm, with an explicit stack. One number for each node
/// serves first as its depth-first index, then as its low link, and at last as its component.
pub(crate) fn components(edges: &Lists<u32>, budget: &Budget) -> Result<Vec<u32>, Exhausted> {
    struct Frame<'a> {
        node: u32,
        index: u32,
        successors: &'a [u32],
    }
    let mut number = vec![0u32; edges.keys()];
    let (mut path, mut open): (Vec<Frame<'_>>, Vec<u32>) = (Vec::new(), Vec::new());
    // Finished nodes count down from the top, so they never lower a link.
    let (mut next_index, mut next_component) = (1, u32::MAX);
    for root in 0..edges.keys() {
        if number[root] != 0 {
            continue;
        }
        number[root] = next_index;
        let mut frame = Frame { node: root as u32, index: next_index, successors: &edges[root] };
        next_index += 1;
        loop {
            let node = frame.node as usize;
            if let Some((&successor, rest)) = frame.successors.split_first() {
                if number[successor as usize] == 0 {
                    budget.spend(8)?;
                    number[successor as usize] = next_index;
                    let entered = Frame {
                        node: successor,
                        index: next_index,
                        successors: &edges[successor as usize],
                    };
                    path.push(std::mem::replace(&mut frame, entered));
                    next_index += 1;
                } else {
                    number[node] = number[node].min(number[successor as usize]);
                    frame.successors = rest;
                }
                continue;
            }
            if number[node] == frame.index {
                while let Some(member) =
                    open.pop_if(|member| number[*member as usize] >= frame.index)
                {
                    number[member as usize] = next_component;
                }
                number[node] = next_component;
                next_component -= 1;
            } else {
                open.push(frame.node);
            }
            let Some(parent) = path.pop() else { break };
            frame = parent;
        }
    }
    number.iter_mut().for_each(|component| *component = u32::MAX - *component);
    Ok(number)
}

/// The components of the implication graph of clauses with two literals.
pub(crate) struct TwoSat(Vec<u32>);

impl TwoSat {
    /// A unit clause is given as its literal twice.
    pub(crate) fn new(
        variables: u32,
        clauses: impl Iterator<Item = [Literal; 2]> + Clone,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let edges = Lists::build(2 * variables as usize, |edges| {
            for [a, b] in clauses.clone() {
                edges.push((!a).index(), b.index() as u32);
                edges.push((!b).index(), a.index() as u32);
            }
        });
        components(&edges, budget).map(Self)
    }

    /// Literals in one component are equal in every model. It is less than the number of literals.
    pub(crate) fn component(&self, literal: Literal) -> usize {
        self.0[literal.index()] as usize
    }

    /// The variable's value, or `None` if it shares a component with its negation. Such a component
    /// is classically unsatisfiable. The values satisfy every clause that is not wholly inside one.
    pub(crate) fn value(&self, variable: u32) -> Option<bool> {
        let literal = Literal::positive(variable);
        let (positive, negative) = (self.component(literal), self.component(!literal));
        (positive != negative).then_some(positive < negative)
    }

    /// A model, if there is one.
    pub(crate) fn model(&self) -> Option<Vec<bool>> {
        (0..self.0.len() as u32 / 2).map(|variable| self.value(variable)).collect()
    }
}
