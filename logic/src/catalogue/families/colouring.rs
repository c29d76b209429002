//! Colouring a random graph with a fixed number of edges.
//!
//! Variable v · `colours` + c says that vertex v has colour c, all counted from 0. Each vertex has just one, so the
//! models are the proper colourings. Each edge is a constraint.

use super::common::*;
use crate::logic::base::{MAX_LITERALS, MAX_VARIABLES};

const COLOURS: Axis =
    Axis::new("colours", Count(1, 1000), Formula, "the number of colours").or("3");

pub(super) const FAMILY: Family = Family {
    name: "colouring",
    axes: &[VARIABLES, MEAN_DEGREE.nested(), COLOURS, PLANTED, DECIDE_OR_COUNT, SOLVER],
    along: MEAN_DEGREE.name,
    kind: Kind::Boolean,
    measures: CLAUSE_MEASURES,
    settle,
    draw,
    probes: &[
        &[("variables", "9"), ("mean_degree", "4.5")],
        &[("variables", "9"), ("mean_degree", "4.5"), ("planted", "yes")],
    ],
};

/// Its vertices, edges and colours.
fn size(params: &Params) -> Result<[u32; 3], InputError> {
    let [vertices, colours] = params.counts([VARIABLES, COLOURS])?;
    Ok([vertices, params.edges(&MEAN_DEGREE, vertices)?, colours])
}

fn settle(params: &mut Params, _: &Library) -> Result<(), Error> {
    let [vertices, edges, colours] = size(params)?.map(u64::from);
    let pairs = |count: u64| count * count.saturating_sub(1) / 2;
    // Classes of nearly equal size leave the most pairs between them, by Turán's theorem.
    let within: u64 = (0..colours).map(|colour| pairs((vertices + colour) / colours)).sum();
    let (all, between) = (pairs(vertices), pairs(vertices) - within);
    if edges > all {
        Err(Error::invalid(format!(
            "{vertices} vertices have only {all} pairs, which is too few for {edges} edges; lower `mean_degree`"
        )))
    } else if params.is_planted() && edges > between {
        Err(Error::invalid(format!(
            "no colouring can be planted: with {colours} colours, {vertices} vertices allow {between} edges, and not {edges}; lower `mean_degree`"
        )))
    } else if vertices * colours > MAX_VARIABLES.into()
        || (vertices * colours + 2 * edges) * colours > MAX_LITERALS
    {
        Err(Error::too_large(format!(
            "its clauses would pass the limit of {MAX_VARIABLES} variables or {MAX_LITERALS} literals in an instance"
        )))
    } else {
        check_question(params, vertices * colours)
    }
}

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let [vertices, edges, colours] = size(params)?;
    let hidden = params.is_planted().then(|| {
        let mut balanced = Vec::from_iter((0..vertices).map(|vertex| vertex % colours));
        random.shuffle(&mut balanced);
        balanced
    });
    let is_allowed =
        |[a, b]: [u32; 2]| hidden.as_ref().is_none_or(|of| of[a as usize] != of[b as usize]);
    let has = |vertex: u32, colour: u32| Literal::positive(vertex * colours + colour);
    let (mut cnf, mut choices) = (Cnf::new(vertices * colours), Vec::new());
    for vertex in 0..vertices {
        choices.clear();
        choices.extend((0..colours).map(|colour| has(vertex, colour)));
        cnf.add_exactly_one(&choices);
    }
    cnf.end_frame();
    for [a, b] in random.distinct_pairs(vertices, edges, is_allowed) {
        cnf.add_constraint(|cnf| {
            (0..colours).for_each(|colour| cnf.add_clause(&[!has(a, colour), !has(b, colour)]));
        });
    }
    Ok(posed(params, cnf))
}
