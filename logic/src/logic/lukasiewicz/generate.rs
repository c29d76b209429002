//! Random Ł-clausal forms. The order of the draws is part of every stored campaign.

use super::form::{Form, Term};
use crate::logic::base::Literal;
use crate::logic::base::random::Random;

/// The widest random clause: its signs and its shape come from one 32-bit draw.
pub(crate) const MAX_WIDTH: u32 = 30;

#[derive(Clone, Copy)]
pub(crate) enum Shapes {
    /// The 2^w sign patterns, and the w(w − 1)/2 ways to put two of the variables in a negated
    /// group with no other negation, all equally likely. Width 3 gives the paper's eleven shapes.
    General,
    /// Uniform signs, and for each literal a uniform exponent. Exponents up to 1 give simple forms.
    Restricted { max_power: u32 },
}

pub(crate) fn random_form(
    random: &mut Random,
    variables: u32,
    clauses: u32,
    width: u32,
    shapes: Shapes,
) -> Form {
    // With the usual width as a constant, the loops over a clause unroll.
    match width {
        3 => draw(random, variables, clauses, 3, shapes),
        _ => draw(random, variables, clauses, width, shapes),
    }
}

#[inline(always)]
fn draw(random: &mut Random, variables: u32, clauses: u32, width: u32, shapes: Shapes) -> Form {
    let mut form =
        Form::with_capacity(variables, clauses as usize, clauses as usize * width as usize);
    // For each pair of places: the pair, and then the other places.
    let pairs =
        (0..width as usize).flat_map(|second| (0..second).map(move |first| [first, second]));
    let order = |pair: [usize; 2]| {
        pair.into_iter().chain((0..width as usize).filter(move |place| !pair.contains(place)))
    };
    let orders: Vec<Vec<usize>> = pairs.map(|pair| order(pair).collect()).collect();
    let patterns = 1u32 << width;
    let drawn = &mut [0; MAX_WIDTH as usize][..width as usize];
    for _ in 0..clauses {
        random.distinct(variables, drawn);
        let signed = |signs: u32| {
            drawn
                .iter()
                .enumerate()
                .map(move |(place, &x)| Literal::new(x, signs >> place & 1 == 1))
        };
        match shapes {
            Shapes::General => {
                let shape = random.below(patterns + orders.len() as u32);
                match shape.checked_sub(patterns).map(|pair| &orders[pair as usize]) {
                    None => form.push_literals(signed(shape), 0),
                    Some(order) => form.push_literals(
                        order.iter().map(|&place| Literal::positive(drawn[place])),
                        2,
                    ),
                }
            }
            Shapes::Restricted { max_power } => {
                for literal in signed(random.below(patterns)) {
                    let exponent = if max_power > 1 { 1 + random.below(max_power) } else { 1 };
                    form.push(Term::Power(literal, exponent));
                }
            }
        }
        form.end_clause();
    }
    form
}
