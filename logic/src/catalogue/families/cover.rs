//! Random set cover: whether so many customers have, between them, bought every product.

use super::common::*;
use crate::logic::boolean::{CoverEncoding, Survey};

const CUSTOMERS: Axis =
    Axis::new("customers", Count(1, 1_000_000), Formula, "the number of customers");
const PRODUCTS: Axis =
    Axis::new("products", Count(0, 1_000_000), Formula, "the number of products");
const BUYERS: Axis =
    Axis::new("buyers", Count(1, 100), Formula, "the number of buyers of each product");
const AT_MOST: Axis =
    Axis::new("at_most", Count(0, 1_000_000), Question, "the most customers to choose");
const ENCODING: Axis =
    Axis::new("encoding", Choice(CoverEncoding::NAMES), Method, "how the bound becomes clauses")
        .or(CoverEncoding::NAMES[0]);

pub(super) const FAMILY: Family = Family {
    name: "cover",
    axes: &[CUSTOMERS, PRODUCTS, BUYERS, AT_MOST, ENCODING, SOLVER],
    // It has no ratio, and so no curves unless its campaign names an axis.
    along: "ratio",
    kind: Kind::Boolean,
    measures: &[],
    settle,
    draw,
    probes: &[&[("customers", "9"), ("products", "40"), ("buyers", "3"), ("at_most", "4")]],
};

fn settle(params: &mut Params, _: &Library) -> Result<(), Error> {
    let [customers, products, buyers, at_most] =
        params.counts([CUSTOMERS, PRODUCTS, BUYERS, AT_MOST])?;
    if buyers > customers {
        return Err(Error::invalid(format!(
            "a product cannot have {buyers} buyers among {customers} customers"
        )));
    }
    let purchases = u64::from(products) * u64::from(buyers);
    encoding(params)?.check(customers, purchases, at_most).map_err(Error::too_large)
}

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let [customers, products, buyers, at_most] =
        params.counts([CUSTOMERS, PRODUCTS, BUYERS, AT_MOST])?;
    Ok(Problem::Cover(
        Survey::random(random, customers, products, buyers),
        at_most,
        encoding(params)?,
    ))
}

fn encoding(params: &Params) -> Result<CoverEncoding, InputError> {
    let name = params.required(&ENCODING)?.to_string();
    name.parse().map_err(|cause: String| InputError::in_file(ENCODING.name, cause))
}
