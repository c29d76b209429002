//! A worked example of a family, which is not registered: whether a random graph can be coloured with two colours,
//! when some edges ask for equal colours instead.

use super::common::*;

const EQUAL: Axis = Axis::new(
    "equal",
    ValueKind::Decimal(0, 1),
    Formula,
    "the chance that an edge asks for equal colours",
)
.or("0.5");

pub(super) const FAMILY: Family = Family {
    name: "two_colours",
    axes: &[VARIABLES, MEAN_DEGREE, EQUAL, SOLVER],
    along: MEAN_DEGREE.name,
    kind: Kind::Boolean,
    measures: &[Measure::Maxsat],
    settle,
    draw,
    probes: &[&[("variables", "9"), ("mean_degree", "1.5")]],
};

/// Its vertices and its edges.
fn size(params: &Params) -> Result<[u32; 2], InputError> {
    let [vertices] = params.counts([VARIABLES])?;
    Ok([vertices, params.edges(&MEAN_DEGREE, vertices)?])
}

fn settle(params: &mut Params, _: &Library) -> Result<(), Error> {
    let [vertices, edges] = size(params)?.map(u64::from);
    match edges > vertices * (vertices - 1) / 2 {
        true => Err(Error::invalid(format!("{vertices} vertices cannot have {edges} edges"))),
        false => Ok(()),
    }
}

fn draw(params: &Params, random: &mut Random, _: &Library) -> Result<Problem, InputError> {
    let ([vertices, edges], equal) = (size(params)?, params.decimal(&EQUAL)?);
    let mut cnf = Cnf::new(vertices);
    for [a, b] in random.distinct_pairs(vertices, edges, |_| true) {
        let (a, b) = (Literal::positive(a), Literal::new(b, random.chance(equal)));
        cnf.add_clause(&[a, b]);
        cnf.add_clause(&[!a, !b]);
    }
    Ok(Problem::Boolean(cnf))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::ErrorKind;

    fn point(degree: &str, equal: &str) -> Result<Params, Error> {
        let settings = [("variables", "100"), ("mean_degree", degree), ("equal", equal)];
        Params::new(&FAMILY, settings, &Library::default())
    }

    #[test]
    fn a_decimal_is_stored_exactly_and_its_spellings_are_one_point() {
        let stored = point("0.10", "5e-1").unwrap();
        assert_eq!(stored.key(), "two_colours variables=100 mean_degree=0.1");
        assert!(stored.to_json().contains(r#""mean_degree":0.1,"equal":0.5"#));
        assert_eq!(Params::from_json(&FAMILY, &stored.to_json()).unwrap().key(), stored.key());
        assert!(stored.is_refinable(FAMILY.along()));
        for (degree, equal) in
            [("1", "1.01"), ("-1", "0"), ("0.1234567890123456789", "0"), ("x", "0")]
        {
            assert_eq!(
                point(degree, equal).unwrap_err().kind(),
                ErrorKind::Syntax,
                "{degree} {equal}"
            );
        }
        assert_eq!(point("99.1", "0").unwrap_err().kind(), ErrorKind::Invalid);
    }

    #[test]
    fn the_edges_are_distinct_and_the_chance_is_kept() {
        let drawn = point("99", "0.25").unwrap().instance(1, 0, &Library::default());
        let Ok(Problem::Boolean(cnf)) = drawn else { panic!() };
        let edges = Vec::from_iter(cnf.clauses().step_by(2));
        let ends = edges.iter().map(|edge| [edge[0].variable(), edge[1].variable()]);
        assert_eq!(std::collections::BTreeSet::from_iter(ends.filter(|[a, b]| a < b)).len(), 4950);
        // Four standard deviations either way.
        let equal = edges.iter().filter(|edge| edge[1].is_negative()).count();
        assert!((1116..1360).contains(&equal), "{equal}");
    }

    #[test]
    fn an_axis_that_the_family_lacks_is_an_error_and_a_measure_must_suit_it() {
        let point = point("1", "0").unwrap();
        assert!(point.counts([CLAUSES]).unwrap_err().to_string().starts_with("clauses: "));
        assert!(point.clone().measuring(Measure::Maxsat).is_ok());
        assert!(point.measuring(Measure::Critical).is_err());
    }
}
