//! Cuts as a worker sends them, and the pieces that they leave.

use std::time::Duration;

use phaselab_logic::catalogue::{Family, Library, Params};
use phaselab_logic::pieces::{Cut, Piece};
use phaselab_solvers::{Budget, solve_piece};

/// One for each kind of search that can be cut.
const PROBLEMS: [(&str, &[(&str, &str)]); 5] = [
    ("ksat", &[]),
    ("degree", &[]),
    ("lukasiewicz", &[("truth_values", "5")]),
    ("lukasiewicz", &[("truth_values", "inf")]),
    ("product", &[]),
];

/// The first byte picks a problem, and the rest is a cut of it. Its leaves must add up to the whole space, and no piece
/// may make a solver panic.
pub(crate) fn cuts(bytes: &[u8]) -> bool {
    let [pick, bytes @ ..] = bytes else { return false };
    let Ok(division) = Cut::from_bytes(bytes).and_then(|cut| Piece::whole().divide(&cut)) else {
        return false;
    };
    let cubes =
        division.open.iter().map(Piece::cube).chain(division.closed.iter().map(Vec::as_slice));
    assert!((cubes.map(|cube| 0.5f64.powi(cube.len() as i32)).sum::<f64>() - 1.0).abs() < 1e-9);

    let ((family, axes), library) =
        (PROBLEMS[usize::from(*pick) % PROBLEMS.len()], Library::default());
    let settings = [("variables", "12"), ("ratio", "3")].into_iter().chain(axes.iter().copied());
    let point = Params::from_settings(Family::find(family).unwrap(), settings, &library).unwrap();
    let problem = point.instance(1, 0, &library).unwrap();
    division.open.iter().take(4).all(|piece| {
        assert_eq!(Piece::from_bytes(&piece.to_bytes()).as_ref(), Ok(piece));
        solve_piece(&problem, piece, true, &Budget::new(Some(Duration::from_secs(1)))).is_ok()
    })
}
