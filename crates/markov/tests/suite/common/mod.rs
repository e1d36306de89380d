#![allow(dead_code, reason = "each test file uses a part")]

use markov::{Continuous, Ctmc, Dtmc, Explored};

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

/// To 1e-12 relative, or both below 1e-300.
#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    approx::assert_relative_eq!(found, expected, epsilon = 1e-300, max_relative = 1e-12);
}

#[track_caller]
pub fn assert_all_close<'a>(found: impl IntoIterator<Item = &'a f64>, expected: &[f64]) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    assert_eq!(found.len(), expected.len());
    found
        .into_iter()
        .zip(expected)
        .for_each(|(found, &expected)| assert_close(found, expected));
}

/// A walk on 0..n that goes up and down with the given probabilities, and else stays.
pub fn walk(n: usize, moves: impl Fn(usize) -> (f64, f64)) -> Dtmc {
    let entries = (0..n).flat_map(|i| {
        let (up, down) = moves(i);
        [
            (i, (i + 1).min(n - 1), up),
            (i, i.saturating_sub(1), down),
            (i, i, (1.0 - up - down).max(0.0)),
        ]
    });
    Dtmc::from_entries(n, entries).unwrap()
}

pub fn maze() -> Dtmc {
    Dtmc::new(&markov::ndarray::array![
        [0.5, 0.5, 0.0, 0.0, 0.0, 0.0],
        [0.5, 0.0, 0.0, 0.5, 0.0, 0.0],
        [0.25, 0.25, 0.0, 0.0, 0.25, 0.25],
        [0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
    ])
    .unwrap()
}

/// Two queues in a row, each with room for `capacity`.
pub fn tandem(capacity: i32) -> Explored<(i32, i32), Continuous> {
    let fits = move |&((i, j), _): &((i32, i32), f64)| {
        [i, j].iter().all(|length| (0..=capacity).contains(length))
    };
    let moves = |&(i, j): &(i32, i32)| {
        [((i + 1, j), 1.0), ((i - 1, j + 1), 1.25), ((i, j - 1), 1.1)]
            .into_iter()
            .filter(fits)
    };
    Ctmc::explore((0, 0), usize::MAX, moves).unwrap()
}

/// The mean length of each of the two queues.
pub fn lengths(states: &[(i32, i32)], law: &[f64]) -> [f64; 2] {
    let terms = states.iter().zip(law);
    terms.fold([0.0; 2], |[first, second], (&(i, j), p)| {
        [first + f64::from(i) * p, second + f64::from(j) * p]
    })
}
