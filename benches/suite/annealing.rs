//! Annealing of a tour against argmin, with a tour that carries its length.
//!
//! The cities are TSPLIB's pr1002 if `ALEAS_REFERENCE_DATA` is set, and else 1,002 random ones.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use argmin::core::{CostFunction, Error, Executor, State};
use argmin::solver::simulatedannealing::{Anneal, SimulatedAnnealing};
use mcmc_opt::Annealing;
use mcmc_opt::io::LoadedCities;
use mcmc_opt::rng_core::{Stream, UniformBits};
use mcmc_opt::tsp::{Cities, Metric};

use crate::clock::timed;
use crate::harness::Suite;

const CITIES: usize = 1002;

struct Peer<'a> {
    distances: &'a [f32],
    rng: RefCell<Stream>,
}

/// argmin wants a new tour at each move. This one is made only if the search goes on from it, so a
/// move that is refused copies nothing.
#[derive(Clone)]
struct Tour {
    before: Rc<[u16]>,
    reversed: (usize, usize),
    order: OnceCell<Rc<[u16]>>,
    length: f64,
}

impl Tour {
    fn order(&self) -> &Rc<[u16]> {
        self.order.get_or_init(|| {
            let mut order = Rc::clone(&self.before);
            Rc::make_mut(&mut order)[self.reversed.0..=self.reversed.1].reverse();
            order
        })
    }
}

impl Peer<'_> {
    fn leg(&self, order: &[u16], from: usize, to: usize) -> f64 {
        let [a, b] = [from, to].map(|place| usize::from(order[place % CITIES]));
        f64::from(self.distances[a * CITIES + b])
    }

    fn length(&self, order: &[u16]) -> f64 {
        (0..CITIES)
            .map(|place| self.leg(order, place, place + 1))
            .sum()
    }
}

impl CostFunction for Peer<'_> {
    type Param = Tour;
    type Output = f64;

    fn cost(&self, tour: &Tour) -> Result<f64, Error> {
        Ok(tour.length)
    }
}

impl Anneal for Peer<'_> {
    type Param = Tour;
    type Output = Tour;
    type Float = f64;

    fn anneal(&self, tour: &Tour, _: f64) -> Result<Tour, Error> {
        let [a, b] = [(); 2].map(|()| self.rng.borrow_mut().range(1..CITIES).unwrap());
        let (order, first, last) = (tour.order(), a.min(b), a.max(b));
        let leg = |from, to| self.leg(order, from, to);
        let change = leg(first - 1, last) + leg(first, last + 1)
            - leg(first - 1, first)
            - leg(last, last + 1);
        Ok(Tour {
            before: Rc::clone(order),
            reversed: (first, last),
            order: OnceCell::new(),
            length: tour.length + change,
        })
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

    let (moves, peer_moves) = (suite.size(5_000_000) as u64, suite.size(1_000_000) as u64);
    let ours = |seed| {
        timed(|| {
            cities
                .minimize(&Annealing::new(seed).restarts(1).moves(moves))
                .unwrap()
        })
        .0 / moves as f64
    };
    let theirs = |seed| {
        let peer = || Peer {
            distances: &distances,
            rng: Stream::new(seed).into(),
        };
        let before: Rc<[u16]> = (0..CITIES as u16).collect();
        let start = Tour {
            length: peer().length(&before),
            before,
            reversed: (0, 0),
            order: OnceCell::new(),
        };
        let executor = Executor::new(peer(), SimulatedAnnealing::new(100.0).unwrap())
            .configure(|state| state.param(start).max_iters(peer_moves))
            .timer(false);

        let (seconds, outcome) = timed(|| executor.run().unwrap());
        let best = outcome.state().get_best_param().unwrap();
        assert_eq!(best.length, peer().length(best.order()));
        seconds / outcome.state().get_iter() as f64
    };
    suite.compare_own(
        &format!("annealing, a move on {name}"),
        "argmin",
        20.0,
        [&ours, &theirs],
    );
}
