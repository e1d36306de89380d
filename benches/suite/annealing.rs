//! Annealing of a tour against argmin, which copies a tour and measures it at each move.
//!
//! The cities are TSPLIB's pr1002 if `ALEAS_REFERENCE_DATA` is set, and else 1,002 random ones.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, State};
use argmin::solver::simulatedannealing::{Anneal, SimulatedAnnealing};
use mcmc_opt::Annealing;
use mcmc_opt::io::LoadedCities;
use mcmc_opt::rng_core::{Stream, UniformBits};
use mcmc_opt::tsp::{Cities, Metric};

use crate::harness::{Suite, timed};

const CITIES: usize = 1002;

struct Peer<'a> {
    distances: &'a [f32],
    rng: RefCell<Stream>,
}

impl CostFunction for Peer<'_> {
    type Param = Vec<u16>;
    type Output = f64;

    fn cost(&self, tour: &Vec<u16>) -> Result<f64, Error> {
        let leg =
            |a: u16, b: u16| f64::from(self.distances[usize::from(a) * CITIES + usize::from(b)]);
        Ok(tour
            .windows(2)
            .map(|pair| leg(pair[0], pair[1]))
            .sum::<f64>()
            + leg(tour[0], tour[CITIES - 1]))
    }
}

impl Anneal for Peer<'_> {
    type Param = Vec<u16>;
    type Output = Vec<u16>;
    type Float = f64;

    fn anneal(&self, tour: &Vec<u16>, _: f64) -> Result<Vec<u16>, Error> {
        let (mut next, [a, b]) = (
            tour.clone(),
            [(); 2].map(|()| self.rng.borrow_mut().range(0..CITIES).unwrap()),
        );
        next[a.min(b)..=a.max(b)].reverse();
        Ok(next)
    }
}

fn scattered(count: usize) -> Cities {
    let mut rng = Stream::new(1);
    let points = (0..count).map(|_| [(); 2].map(|()| 1e4 * rng.uniform()));
    Cities::at(points.collect(), Metric::Rounded).unwrap()
}

pub fn tour(count: usize) {
    std::hint::black_box(
        scattered(count)
            .minimize(&Annealing::new(1).restarts(1).moves(1000 * count as u64))
            .unwrap(),
    );
}

pub fn run(suite: &mut Suite) {
    let (name, cities) = match std::env::var("ALEAS_REFERENCE_DATA") {
        Ok(folder) => (
            "pr1002",
            LoadedCities::open(format!("{folder}/tsplib/pr1002.tsp"))
                .unwrap()
                .cities,
        ),
        Err(_) => ("1,002 random cities", scattered(CITIES)),
    };
    let points = cities.points();
    let distances: Vec<f32> = points
        .iter()
        .flat_map(|a| {
            points
                .iter()
                .map(move |b| (a[0] - b[0]).hypot(a[1] - b[1]).round() as f32)
        })
        .collect();

    let (moves, peer_moves) = (suite.size(5_000_000) as u64, suite.size(50_000) as u64);
    let ours = |seed| {
        timed(|| {
            cities
                .minimize(&Annealing::new(seed).restarts(1).moves(moves))
                .unwrap()
        })
        .0 / moves as f64
    };
    let theirs = |seed| {
        let executor = Executor::new(
            Peer {
                distances: &distances,
                rng: Stream::new(seed).into(),
            },
            SimulatedAnnealing::new(100.0).unwrap(),
        );
        let (seconds, outcome) = timed(|| {
            executor
                .configure(|state| {
                    state
                        .param((0..CITIES as u16).collect())
                        .max_iters(peer_moves)
                })
                .timer(false)
                .run()
                .unwrap()
        });
        seconds / outcome.state().get_iter() as f64
    };
    suite.compare_own(
        &format!("annealing, a move on {name}"),
        "argmin",
        20.0,
        [&ours, &theirs],
    );
}
