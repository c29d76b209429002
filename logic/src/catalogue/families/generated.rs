//! The families whose instances a worker's own program prints.

use super::common::*;
use super::files::check_method;

/// Every such family, but for its name. Only its workers know the format, so no default applies here.
pub(in crate::catalogue) const FAMILY: Family = Family {
    name: "",
    axes: &[
        VARIABLES.optional(),
        CLAUSES.optional(),
        Axis { default: None, ..TRUTH_VALUES.optional() },
        LOGIC,
        QUESTION,
        LATTICE.optional(),
        Axis { default: None, ..AT_LEAST.optional() },
        SOLVER,
    ],
    along: "ratio",
    kind: Kind::Unknown,
    measures: CLAUSE_MEASURES,
    settle: |params, library| {
        if params.get(LATTICE.name).is_some() {
            lattice(params, library)?;
        }
        check_method(params)
    },
    draw: |params, _, _| {
        Err(InputError::in_file(params.family().name(), "only its generator can make an instance"))
    },
    probes: &[],
};
