//! The `cadical` solver: CaDiCaL with its default options, on Boolean clauses or an order encoding.

use cadical_sys::{CaDiCal, Status, Terminator};
use phaselab_logic::boolean::{ClauseSink, Cnf};
use phaselab_logic::lukasiewicz::OrderEncoding;
use phaselab_logic::{Literal, Valuation};

use crate::budget::{Budget, Search};
use crate::random::Random;

/// CaDiCaL takes seeds up to two thousand million.
const MOST_SEEDS: u32 = 2_000_000_001;

struct Cadical(CaDiCal);

struct Deadline(Budget);

impl Terminator for Deadline {
    fn terminated(&mut self) -> bool {
        self.0.is_cancelled() || self.0.spend(1000).is_err()
    }
}

impl Cadical {
    fn new(variables: u32, budget: &Budget) -> Self {
        let mut solver = CaDiCal::new();
        if budget.seed() > 0 {
            solver.set("seed", (budget.seed() % MOST_SEEDS) as i32);
        }
        solver.resize(variables as i32);
        Self(solver)
    }

    /// The value of each variable, if there is a model.
    fn solve(mut self, variables: u32, budget: &Budget) -> Search<Valuation> {
        self.0.connect_terminator(Deadline(budget.with_same_clock()));
        let status = self.0.solve();
        let count = |name| self.0.get_statistic_value(name).max(0) as u64;
        budget.count(count("decisions"), count("conflicts"));
        let is_true = |variable| self.0.val(Literal::positive(variable).to_dimacs()) > 0;
        match status {
            Status::SATISFIABLE => Ok(Some(Valuation::from_bools((0..variables).map(is_true)))),
            Status::UNSATISFIABLE => Ok(None),
            Status::UNKNOWN => Err(budget.cause_of_stop()),
        }
    }
}

impl ClauseSink for Cadical {
    fn add_clause(&mut self, clause: &[Literal]) {
        clause.iter().for_each(|literal| self.0.add(literal.to_dimacs()));
        self.0.add(0);
    }
}

pub(crate) fn solve_cnf(cnf: &Cnf, budget: &Budget) -> Search<Valuation> {
    let mut solver = Cadical::new(cnf.variables(), budget);
    // CaDiCaL's own seed seldom matters, but the order of the clauses does.
    let (mut clauses, mut random) =
        (Vec::from_iter(cnf.clauses()), Random::seeded(budget.seed().into()));
    for place in (1..clauses.len()).take_while(|_| budget.seed() > 0) {
        clauses.swap(place, random.below(place + 1));
    }
    for clause in clauses {
        budget.spend(16 * clause.len())?;
        solver.add_clause(clause);
    }
    solver.solve(cnf.variables(), budget)
}

pub(crate) fn solve_encoding(
    encoding: &OrderEncoding<'_>,
    variables: u32,
    steps: u32,
    budget: &Budget,
) -> Search<Valuation> {
    let model = if budget.seed() > 0 {
        solve_cnf(&encoding.to_cnf(), budget)?
    } else {
        let mut solver = Cadical::new(variables * steps, budget);
        if !encoding
            .emit(&mut solver, || budget.spend(16 * steps as usize * steps as usize).is_err())
        {
            return Err(budget.cause_of_stop());
        }
        solver.solve(variables * steps, budget)?
    };
    Ok(model.map(|model| OrderEncoding::decode(variables, steps, |atom| model.is_true(atom))))
}

/// CaDiCaL's name and version.
pub(crate) fn signature() -> String {
    CaDiCal::signature()
}
