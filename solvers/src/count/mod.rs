//! Exact model counting.

mod assignment;
mod cache;
mod determined;
mod frontier;
mod learning;
mod native;
mod order;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use native::count as count_native;
use phaselab_logic::Literal;
use phaselab_logic::boolean::Cnf;
pub(crate) use split::count as count_split;

/// The clauses as distinct sets, with no tautology. Both counters' arithmetic assumes that.
fn normalised(cnf: &Cnf) -> Vec<Vec<Literal>> {
    let as_set = |clause: &[Literal]| {
        let mut clause = clause.to_vec();
        clause.sort_unstable();
        clause.dedup();
        clause.windows(2).all(|pair| pair[1] != !pair[0]).then_some(clause)
    };
    let mut clauses: Vec<Vec<Literal>> = cnf.clauses().filter_map(as_set).collect();
    clauses.sort_unstable();
    clauses.dedup();
    clauses
}

/// Cuts each wide clause into a tree of disjunctions, which the counter can halve. Each has a new variable
/// that equals it, so the count stays. Returns the number of variables.
fn narrow(clauses: &mut Vec<Vec<Literal>>, mut variables: u32, widest: usize) -> u32 {
    for place in 0..clauses.len() {
        if clauses[place].len() <= widest {
            continue;
        }
        while clauses[place].len() > 3 {
            for group in std::mem::take(&mut clauses[place]).chunks(3) {
                let any = Literal::positive(variables);
                variables += 1;
                clauses.extend(group.iter().map(|&literal| vec![!literal, any]));
                clauses.push([group, &[!any]].concat());
                clauses[place].push(any);
            }
        }
    }
    variables
}
