//! Annealing and stochastic approximation against known optima.

use mcmc_opt::ndarray::array;
use mcmc_opt::rng_core::{Rng, Stream, UniformBits};
use mcmc_opt::tsp::{Cities, Metric};
use mcmc_opt::variates::{Normal, Sample};
use mcmc_opt::*;

type Outcome = Result<(), Error>;

/// A ring of states with a shallow well at 0 and the deepest at 3.
struct Wells;

const COSTS: [f64; 6] = [1.0, 2.0, 3.0, 0.0, 3.0, 2.0];

impl Moves for Wells {
    type State = usize;
    type Move = usize;

    fn cost(&self, &state: &usize) -> f64 {
        COSTS[state]
    }

    fn propose<R: Rng + ?Sized>(&self, &state: &usize, rng: &mut R) -> (usize, f64) {
        let next = (state + if rng.uniform() < 0.5 { 1 } else { 5 }) % 6;
        (next, COSTS[next] - COSTS[state])
    }

    fn apply(&self, state: &mut usize, next: usize) {
        *state = next;
    }
}

fn noise(rng: &mut Stream) -> f64 {
    Normal::standard().sample(rng)
}

#[test]
fn every_schedule_but_the_greedy_one_leaves_the_shallow_well() -> Outcome {
    let best = |schedule, moves| {
        Annealing::new(1)
            .schedule(schedule)
            .moves(moves)
            .run(&Wells, |_| 0)
            .map(|found| found.best)
    };
    for schedule in [
        Schedule::Calibrated,
        Schedule::Constant(1.0),
        Schedule::Logarithmic(3.0),
        Schedule::Staged { a: 2.0, b: 2.0 },
        Schedule::Geometric {
            hot: 2.0,
            cold: 0.1,
        },
        Schedule::Custom(&|step| 100.0 / step as f64),
    ] {
        assert_eq!((best(schedule, 10_000)?, best(schedule, 0)?), (3, 0));
    }
    assert_eq!(best(Schedule::Constant(0.0), 10_000)?, 0);
    assert!(
        best(Schedule::Constant(-1.0), 10).is_err()
            && best(Schedule::Custom(&|_| f64::NAN), 10).is_err()
    );
    Ok(())
}

#[test]
fn the_same_moves_sample_the_gibbs_measure() -> Outcome {
    let summary = Mcmc::new(1)
        .draws(50_000)
        .record(
            &Local::new(Wells, 1.5)?,
            |_, _| 0,
            |_, &state, out| out.push(f64::from(state == 3)),
        )?
        .summary()?;
    let variable = &summary.variables[0];
    assert!(
        (variable.mean - GibbsMeasure::new(&COSTS, 1.5)?.probabilities()[3]).abs()
            < 4.5 * variable.mcse_mean.unwrap()
    );
    Ok(())
}

#[test]
fn a_curved_valley_and_a_cost_that_is_not_a_number() -> Outcome {
    let rosenbrock = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2);
    let valley = Bounded::new(&[(-5.0, 5.0); 2], rosenbrock)?;
    let found = valley.minimize(&Annealing::new(1).threads(1))?;
    assert!(
        found.cost < 1e-8 && found == valley.minimize(&Annealing::new(1).threads(3))?,
        "{}",
        found.cost
    );
    assert!(
        Bounded::new(&[(-1e-3, 1.0)], |x| x[0].sqrt())?
            .minimize(&Annealing::new(1))
            .is_err()
    );
    Ok(())
}

#[test]
fn tours_of_very_few_very_many_and_equal_cities() -> Outcome {
    let length = |points: Vec<[f64; 2]>, moves| {
        Cities::at(points, Metric::Euclidean)?
            .minimize(&Annealing::new(1).restarts(1).moves(moves))
            .map(|found| found.cost)
    };
    let corners = [[0.0, 0.0], [3.0, 4.0], [3.0, 0.0], [0.0, 4.0]];
    for (count, shortest) in [(1, 0.0), (2, 10.0), (3, 12.0), (4, 14.0)] {
        assert_eq!(length(corners[..count].to_vec(), 1000)?, shortest);
    }
    assert_eq!(length(vec![[1.0, 1.0]; 50], 1000)?, 0.0);
    assert!(
        length(
            (0..6400)
                .map(|i| [f64::from(i / 80), f64::from(i % 80)])
                .collect(),
            5_000_000
        )? < 1.1 * 6400.0
    );
    assert!(Cities::with_distances(&array![[0.0, 1.0], [2.0, 0.0]]).is_err());
    Ok(())
}

#[test]
fn averaged_intervals_cover() -> Outcome {
    for averaging in [Averaging::Linear, Averaging::Uniform { after: 200 }] {
        let covers = |seed| {
            Approximation::new(seed)
                .steps(1000)
                .averaging(averaging)
                .root(&[0.0], |x, rng, field| field[0] = x[0] - 2.0 + noise(rng))
                .unwrap()
                .estimates[0]
                .contains(2.0)
        };
        let hits = (0..1000).filter(|&seed: &u64| covers(seed)).count();
        assert!((923..=973).contains(&hits), "{hits}");
    }
    Ok(())
}

#[test]
fn differences_find_a_minimum_within_a_region() -> Outcome {
    let bowl = |x: &[f64], rng: &mut Stream| {
        (x[0] - 3.0).powi(2) + (x[1] - 4.0).powi(2) + 0.1 * noise(rng)
    };
    for (region, exact) in [
        (Region::Everywhere, [3.0, 4.0]),
        (Region::Ball(1.0), [0.6, 0.8]),
        (Region::Box(vec![(0.0, 1.0), (0.0, 9.0)]), [1.0, 4.0]),
    ] {
        let settings = Approximation::new(1).steps(50_000).within(region);
        for found in [
            settings.kiefer_wolfowitz(&[0.0; 2], 1.0, bowl)?,
            settings.spsa(&[0.0; 2], 1.0, bowl)?,
        ] {
            assert!(
                found
                    .estimates
                    .iter()
                    .zip(exact)
                    .all(|(estimate, exact)| (estimate.value - exact).abs() < 0.02),
                "{found:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn divergence_names_the_step() -> Outcome {
    // The iterate is multiplied by −10 at each step.
    let outcome = Approximation::new(1)
        .gains(Gains::new(11.0, 0.0, 0.0)?)
        .root(&[0.5], |x, _, field| field[0] = x[0]);
    assert!(
        matches!(outcome, Err(Error::Diverged { step: 31, .. })),
        "{outcome:?}"
    );
    Ok(())
}

#[test]
fn huge_margins_keep_their_digits() -> Outcome {
    let model = Logistic::new(&array![[1.0], [1.0]], &[true, false])?;
    assert_eq!(model.log_likelihood(&[1e4])?, -1e4);
    assert_eq!(
        Logistic::new(&array![[1.0]], &[true])?.log_likelihood(&[100.0])?,
        -libm::exp(-100.0)
    );
    Ok(())
}

#[test]
fn the_best_state_survives_a_huge_start_and_a_forbidden_region() -> Outcome {
    let steep = Bounded::new(&[(-10.0, 10.0)], |x| {
        if x[0] < -1.0 {
            f64::INFINITY
        } else {
            (x[0] * x[0]).exp()
        }
    })?;
    let found = steep.minimize(
        &Annealing::new(1)
            .restarts(20)
            .moves(10_000)
            .schedule(Schedule::Constant(1.0)),
    )?;
    assert!(
        found.costs.iter().all(|&cost| cost < 1.001),
        "{:?}",
        found.costs
    );

    let square = Cities::at(
        vec![[0.0, 0.0], [3.0, 4.0], [3.0, 0.0], [0.0, 4.0]],
        Metric::Euclidean,
    )?;
    assert_eq!(
        square
            .improve(&Annealing::new(1).moves(0), &[0, 1, 3, 2])?
            .best
            .order(),
        [0, 1, 3, 2]
    );
    Ok(())
}

#[test]
fn a_field_of_the_wrong_sign_is_an_error() {
    let outcome = Approximation::new(1).root(&[1.0], |x, _, field| field[0] = -0.3 * x[0]);
    assert!(
        matches!(outcome, Err(Error::Diverged { .. })),
        "{outcome:?}"
    );
}

#[test]
fn a_start_in_a_box_is_improved() -> Result<(), mcmc_opt::Error> {
    // Only a start inside the narrow well can find its bottom.
    let well = |x: &[f64]| (1e7 * (x[0] - 0.3).abs()).min(1.0);
    let (boxed, annealing) = (
        mcmc_opt::Bounded::new(&[(0.0, 1.0)], well)?,
        Annealing::new(1).moves(2000),
    );
    assert!(boxed.improve(&annealing, &[0.3 + 1e-8])?.cost <= well(&[0.3 + 1e-8]));
    assert!(
        boxed
            .improve(&annealing, &[1.5])
            .unwrap_err()
            .to_string()
            .contains("within the box, got 1.5")
    );
    Ok(())
}
