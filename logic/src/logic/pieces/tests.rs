use super::*;

fn at_least(variable: u32, level: u32) -> Condition {
    Condition { view: Literal::positive(variable), level }
}

fn cut(space: Space, tree: &[Node]) -> Cut {
    Cut { space, tree: tree.into(), lemmas: Vec::new(), notes: Vec::new() }
}

#[test]
fn of_all_short_lists_of_nodes_just_the_trees_divide_and_each_valuation_is_in_one_leaf() {
    let nodes =
        [Node::Open, Node::Closed, Node::Branch(at_least(0, 2)), Node::Branch(at_least(1, 3))];
    let mut trees = 0;
    for (length, code) in
        (0..=7).flat_map(|length| (0..1 << (2 * length)).map(move |code| (length, code)))
    {
        let tree = Vec::from_iter((0..length).map(|place| nodes[code >> (2 * place) & 3]));
        let Ok(division) = Piece::whole().divide(&cut(Space::Steps(3), &tree)) else { continue };
        trees += 1;
        for values in (0..16).map(|code| [code % 4, code / 4]) {
            let holds = |&Condition { view, level }: &Condition| {
                let value = values[view.variable() as usize];
                (if view.is_negative() { 3 - value } else { value }) >= level
            };
            let open = division.open.iter().map(Piece::cube);
            let leaves = open.chain(division.closed.iter().map(|cube| &cube[..]));
            assert_eq!(leaves.filter(|cube| cube.iter().all(holds)).count(), 1, "{tree:?}");
        }
    }
    // With n branches there are Catalan(n) shapes, and two choices at each of the 2n + 1 nodes.
    assert_eq!(trees, 2 + 8 + 2 * 32 + 5 * 128);
}

#[test]
fn a_cut_in_another_space_or_past_its_top_is_refused() {
    let fork = |level| [Node::Branch(at_least(0, level)), Node::Open, Node::Open];
    let piece = Piece::whole().divide(&cut(Space::Ends, &fork(2))).unwrap().open.remove(1);
    assert!(piece.divide(&cut(Space::Ends, &fork(1))).is_ok());
    for bad in
        [cut(Space::Steps(2), &fork(1)), cut(Space::Ends, &fork(3)), cut(Space::Ends, &fork(0))]
    {
        assert!(piece.divide(&bad).is_err(), "{bad:?}");
    }
}

/// Databases and exports hold these bytes, so they never change.
#[test]
fn a_piece_keeps_its_bytes() {
    let lemma = Lemma { conditions: vec![at_least(70, 4)], glue: 1 };
    let tree = [Node::Branch(at_least(2, 1)), Node::Closed, Node::Open];
    let cut = Cut { lemmas: vec![lemma], notes: vec![9], ..cut(Space::Steps(4), &tree) };
    assert_eq!(cut.to_bytes(), [1, 4, 3, 0, 4, 1, 2, 1, 1, 1, 140, 1, 4, 1, 1, 9]);
    let piece = Piece::whole().divide(&cut).unwrap().open.remove(0);
    let bytes = [1, 1, 4, 1, 5, 4, 1, 1, 140, 1, 4, 1, 1, 9];
    assert_eq!((piece.to_bytes(), Piece::from_bytes(&bytes)), (bytes.into(), Ok(piece)));
    assert!((0..bytes.len()).all(|length| Piece::from_bytes(&bytes[..length]).is_err()));
}
