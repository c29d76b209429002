//! The `native` solver for 2-CNF over a De Morgan algebra: Algorithm 34 of the lattice paper in `docs/solvers.md`,
//! in O(|ψ| + |L|²).
//!
//! It solves the clauses as classical 2-SAT first. Variables outside the classically unsatisfiable components take
//! top or bottom, which satisfies every clause that is not wholly inside one. What the others can do depends only
//! on the algebra and the target: nothing, the target itself for all of them, or two elements that must differ
//! across each clause, which is a 2-colouring.

use phaselab_logic::Literal;
use phaselab_logic::lattice::{Algebra, AlgebraCnf, Element};

use crate::answer::SolveError;
use crate::budget::{Budget, Search};
use crate::components::TwoSat;
use crate::lists::Lists;

/// Whether the algorithm takes these clauses, or the reason why not.
pub(crate) fn check_width(problem: &AlgebraCnf) -> Result<(), SolveError> {
    match (1..).zip(problem.cnf.clauses()).find(|(_, clause)| clause.len() > 2) {
        Some((number, clause)) => {
            let reason = format!(
                "has {} literals, and the native solver (Algorithm 34) takes at most two; use the reduction solver",
                clause.len()
            );
            Err(SolveError::RefusedClause { number, reason })
        }
        None => Ok(()),
    }
}

/// The clauses must have passed [`check_width`].
pub(crate) fn solve(problem: &AlgebraCnf, budget: &Budget) -> Search<Vec<Element>> {
    let AlgebraCnf { cnf, algebra, at_least } = problem;
    let (lattice, variables) = (algebra.lattice(), cnf.variables());
    if cnf.clauses().any(<[Literal]>::is_empty) {
        return Ok((*at_least == 0).then(|| vec![0; variables as usize]));
    }
    let pairs = cnf.clauses().map(|clause| [clause[0], clause[clause.len() - 1]]);
    let graph = TwoSat::new(variables, pairs.clone(), budget)?;
    let classical =
        |variable: u32| graph.value(variable).map(|value| if value { lattice.top() } else { 0 });
    if let Some(model) = (0..variables).map(classical).collect() {
        return Ok(Some(model));
    }

    // J₁ and J₂: the join-irreducibles below the target that neg fixes, or keeps below the target.
    let below = lattice.join_irreducibles().into_iter().filter(|&j| lattice.le(j, *at_least));
    let paired: Vec<(Element, Element)> =
        below.map(|j| (j, algebra.neg(j))).filter(|&(_, neg)| lattice.le(neg, *at_least)).collect();
    if paired.iter().any(|(j, neg)| j == neg) {
        return Ok(None);
    }
    if paired.is_empty() {
        return Ok(Some(vec![*at_least; variables as usize]));
    }
    let Some(elements) = two_colours(algebra, *at_least) else { return Ok(None) };
    let inside = pairs
        .map(|pair| pair.map(Literal::variable))
        .filter(|pair| pair.iter().all(|&variable| graph.value(variable).is_none()));
    let colours = colour(variables, &inside.collect::<Vec<_>>(), budget)?;
    Ok(colours.map(|colours| {
        (0..variables)
            .map(|v| {
                classical(v).unwrap_or(elements[usize::from(colours[v as usize] == Some(true))])
            })
            .collect()
    }))
}

/// The l₁ and l₂ of Theorem 33. Its conditions say that a clause reaches the target whenever one of
/// its variables is l₁ and the other l₂, whatever their signs: (l₁ ⊓ ¬l₁) ⊔ (l₂ ⊓ ¬l₂) ⊒ target.
fn two_colours(algebra: &Algebra, target: Element) -> Option<[Element; 2]> {
    let lattice = algebra.lattice();
    // The values of x ⊓ ¬x are the x with x ⊑ ¬x, and only the maximal ones matter.
    let mut maximal: Vec<Element> = Vec::new();
    for x in (0..lattice.size()).rev().filter(|&x| algebra.meet(x, algebra.not(x)) == x) {
        if !maximal.iter().any(|&higher| lattice.le(x, higher)) {
            maximal.push(x);
        }
    }
    maximal
        .iter()
        .flat_map(|&a| maximal.iter().map(move |&b| [a, b]))
        .find(|&[a, b]| lattice.le(target, lattice.join(a, b)))
}

/// A 2-colouring of the colour graph. A unit clause and x ∨ ¬x are loops, which no colouring allows.
fn colour(variables: u32, edges: &[[u32; 2]], budget: &Budget) -> Search<Vec<Option<bool>>> {
    let neighbours = Lists::build(variables as usize, |lists| {
        for &[a, b] in edges {
            lists.push(a as usize, b);
            lists.push(b as usize, a);
        }
    });
    let (mut colours, mut pending) = (vec![None; variables as usize], Vec::new());
    for &[root, _] in edges {
        pending.extend(colours[root as usize].is_none().then_some((root, false)));
        while let Some((variable, colour)) = pending.pop() {
            budget.spend(8)?;
            match colours[variable as usize].replace(colour) {
                None => pending.extend(
                    neighbours[variable as usize].iter().map(|&neighbour| (neighbour, !colour)),
                ),
                Some(earlier) if earlier != colour => return Ok(None),
                Some(_) => {}
            }
        }
    }
    Ok(Some(colours))
}
