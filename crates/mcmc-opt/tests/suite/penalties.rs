//! Annealing under large finite penalties does as well as under infinite ones.

use mcmc_opt::ndarray::Array2;
use mcmc_opt::rng_core::{Rng, Stream, UniformBits};
use mcmc_opt::tsp::Cities;
use mcmc_opt::{Annealing, Bounded, Error, Moves};

type Outcome = Result<(), Error>;

const PENALTIES: [f64; 4] = [1e6, 1e12, 1e30, f64::MAX];
const BOX: [(f64, f64); 4] = [(-5.0, 5.0); 4];

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2)
        .map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2))
        .sum()
}

fn rastrigin(x: &[f64]) -> f64 {
    x.iter()
        .map(|x| x * x + 10.0 - 10.0 * (std::f64::consts::TAU * x).cos())
        .sum()
}

#[test]
fn a_wall_beside_a_curved_valley() -> Outcome {
    for penalty in PENALTIES {
        let walled = |x: &[f64]| if x[0] > 3.0 { penalty } else { rosenbrock(x) };
        let found = Bounded::new(&BOX, walled)?.minimize(&Annealing::new(1))?;
        assert!(found.cost < 1e-3, "{penalty:e}: {}", found.cost);
    }
    Ok(())
}

#[test]
fn proportional_penalties_and_starts_that_pay_them() -> Outcome {
    let annealing = Annealing::new(1).moves(40_000);
    for penalty in PENALTIES {
        // The nearest point of the half-space is (1, 1, 0, 0).
        let edge = |x: &[f64]| {
            x.iter().map(|x| x * x).sum::<f64>() + penalty * (2.0 - x[0] - x[1]).max(0.0)
        };
        let found = Bounded::new(&BOX, edge)?.minimize(&annealing)?;
        assert!(found.cost < 2.001, "{penalty:e}: {}", found.cost);

        let counted = |x: &[f64]| {
            rastrigin(x) + penalty / 8.0 * x.iter().filter(|x| x.abs() > 1.2).count() as f64
        };
        let plateau = |x: &[f64]| {
            if x.iter().all(|x| x.abs() < 1.2) {
                rastrigin(x)
            } else {
                penalty
            }
        };
        for found in [
            Bounded::new(&BOX, counted)?.improve(&annealing, &[4.0; 4])?,
            Bounded::new(&BOX, plateau)?.improve(&annealing, &[4.0; 4])?,
        ] {
            assert!(
                found.cost < 1e-6 && found.moves == 160_000,
                "{penalty:e}: {:?}",
                found.costs
            );
        }
    }

    let cliff = |x: &[f64]| if x[0] > 0.0 { f64::MAX } else { -1e300 };
    assert_eq!(
        Bounded::new(&BOX, cliff)?
            .improve(&annealing, &[4.0; 4])?
            .cost,
        -1e300
    );
    Ok(())
}

/// Each item's weight and value. A state has a bit for each.
struct Knapsack {
    items: Vec<(usize, usize)>,
    penalty: f64,
}

const CAPACITY: usize = 300;

impl Moves for Knapsack {
    type State = u64;
    type Move = u64;

    fn cost(&self, chosen: &u64) -> f64 {
        let items = (0..).zip(&self.items).filter(|(i, _)| chosen >> i & 1 == 1);
        let (weight, value) =
            items.fold((0, 0), |sums, (_, item)| (sums.0 + item.0, sums.1 + item.1));
        self.penalty * weight.saturating_sub(CAPACITY) as f64 - value as f64
    }

    fn propose<R: Rng + ?Sized>(&self, chosen: &u64, rng: &mut R) -> (u64, f64) {
        let flips = rng.range(1..3).unwrap();
        let next = (0..flips).fold(*chosen, |next, _| {
            next ^ 1 << rng.range(0..self.items.len()).unwrap()
        });
        (next, self.cost(&next) - self.cost(chosen))
    }

    fn apply(&self, chosen: &mut u64, next: u64) {
        *chosen = next;
    }
}

#[test]
fn a_knapsack_against_dynamic_programming() -> Outcome {
    let items: Vec<_> = (0..40)
        .map(|i| 10 + i * 17 % 41)
        .map(|weight| (weight, weight + weight * weight % 23))
        .collect();
    let mut best = [0; CAPACITY + 1];
    for &(weight, value) in &items {
        (weight..=CAPACITY)
            .rev()
            .for_each(|room| best[room] = best[room].max(best[room - weight] + value));
    }

    // With overweight states forbidden outright, this many moves come within about 1 %.
    for penalty in [1e6, 1e30, 1e300] {
        let knapsack = Knapsack {
            items: items.clone(),
            penalty,
        };
        for start in [0, (1 << 40) - 1] {
            let found = Annealing::new(1).moves(40_000).run(&knapsack, |_| start)?;
            assert!(
                -found.cost >= 0.98 * best[CAPACITY] as f64,
                "{penalty:e}: {:?}",
                found.costs
            );
        }
    }
    Ok(())
}

#[test]
fn tours_with_forbidden_edges() -> Outcome {
    // Round a circle, no tour is shorter than the polygon. Few other edges are allowed.
    const COUNT: usize = 60;
    let chord = |apart: usize| 2.0 * (std::f64::consts::PI * apart as f64 / COUNT as f64).sin();
    let mut rng = Stream::new(1);
    let draws = Array2::from_shape_fn((COUNT, COUNT), |_| rng.uniform());

    for (allowed, penalty) in [(0.5, 1e3), (0.1, 1e6), (0.1, 1e15), (0.03, 1e9)] {
        let cities = Cities::with_distances(&Array2::from_shape_fn((COUNT, COUNT), |(a, b)| {
            let apart = a.abs_diff(b).min(COUNT - a.abs_diff(b));
            if apart == 1 || draws[[a.min(b), a.max(b)]] < allowed {
                chord(apart)
            } else {
                penalty
            }
        }))?;
        let found = cities.minimize(&Annealing::new(1).moves(100_000))?;
        assert!(
            found.cost < 1.000001 * COUNT as f64 * chord(1),
            "{allowed}: {:?}",
            found.costs
        );
        assert_eq!(
            (found.cost, found.moves),
            (cities.length(&found.best.order())?, 400_000)
        );
        assert!(found.trace.is_sorted_by_key(|moment| moment.step));
    }

    // Every tour of a star needs long edges, and the shortest of them go round its rim.
    let star = Cities::with_distances(&Array2::from_shape_fn((8, 8), |(a, b)| {
        if a * b == 0 {
            1.0
        } else {
            1e6 * a.abs_diff(b) as f64
        }
    }))?;
    assert_eq!(
        star.minimize(&Annealing::new(1).moves(20_000))?.cost,
        6e6 + 2.0
    );
    let order = [0, 3, 1, 2, 7, 5, 6, 4];
    assert_eq!(
        star.improve(&Annealing::new(1).moves(0), &order)?
            .best
            .order(),
        order
    );
    star.minimize(&Annealing::new(1).time(std::time::Duration::from_millis(2)))?;
    Ok(())
}

#[test]
fn equal_ends_fix_a_coordinate() -> Outcome {
    let annealing = Annealing::new(1).moves(20_000);
    let found = Bounded::new(&[(2.0, 2.0), (-5.0, 5.0)], rosenbrock)?.minimize(&annealing)?;
    assert!(found.best[0] == 2.0 && (found.best[1] - 4.0).abs() < 1e-6);

    let found = Bounded::new(&[(2.0, 2.0), (3.0, 3.0)], rosenbrock)?.minimize(&annealing)?;
    assert_eq!((found.best, found.cost), (vec![2.0, 3.0], 101.0));
    for bounds in [(1.0, 0.0), (f64::INFINITY, f64::INFINITY), (0.0, f64::NAN)] {
        assert!(Bounded::new(&[bounds], rosenbrock).is_err());
    }
    Ok(())
}
