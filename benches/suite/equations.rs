//! Euler's scheme against a plain loop that steps 500 paths together, and against numba. All on one thread.

use std::hint::black_box;

use processes::montecarlo::MonteCarlo;
use processes::ndarray::{ArrayViewMut2, Ix2};
use processes::rng_core::Stream;
use processes::variates::{Normal, Sample};
use processes::{Grid, Paths, Sde, VectorSde};

use crate::clock::timed;
use crate::harness::Suite;

const STEPS: usize = 252;
const TOGETHER: usize = 500;

/// The mean last value of the first coordinate.
fn plain<const D: usize>(
    count: usize,
    start: [f64; D],
    step: impl Fn([f64; D], [f64; D]) -> [f64; D],
) -> f64 {
    let (mut rng, mut normals, mut total) = (Stream::new(1), [[0.0; TOGETHER]; D], 0.0);
    for _ in 0..count / TOGETHER {
        let mut states = start.map(|x| [x; TOGETHER]);
        for _ in 0..STEPS {
            normals
                .iter_mut()
                .for_each(|row| Normal::standard().fill(&mut rng, row));
            for path in 0..TOGETHER {
                let next = step(
                    std::array::from_fn(|i| states[i][path]),
                    std::array::from_fn(|i| normals[i][path]),
                );
                states
                    .iter_mut()
                    .zip(next)
                    .for_each(|(row, x)| row[path] = x);
            }
        }
        total += states[0].iter().sum::<f64>();
    }
    total / count as f64
}

/// The rows of one model, from its three forms: whole paths, summaries, and the plain loop.
fn rows(
    suite: &mut Suite,
    model: &str,
    count: usize,
    [whole, brief, plain]: [&dyn Fn() -> f64; 3],
) {
    for (form, job, target) in [("whole paths", whole, 0.5), ("summaries", brief, 0.8)] {
        let name = format!("equation, {model}, {form}");
        suite.compare_long(
            &name,
            "a plain loop",
            Some(target),
            count * STEPS,
            [&mut || _ = black_box(job()), &mut || _ = black_box(plain())],
        );
    }
    let script = format!("equation {model} {count} {STEPS}");
    suite.compare_python(
        &format!("equation, {model}, summaries against numba"),
        ("numba", &script),
        2.0,
        count * STEPS,
        0.05,
        || timed(brief),
    );
}

pub fn run(suite: &mut Suite) {
    let (count, grid) = (suite.size(100_000), Grid::uniform(1.0, STEPS).unwrap());
    let experiment = MonteCarlo::new(1).replications(count as u64).threads(1);
    let (step, sd) = black_box((1.0 / STEPS as f64, (STEPS as f64).sqrt().recip()));
    let (drift, sigma, rate, mean, shake, rho, rest) =
        black_box((0.05, 0.2, 1.5, 0.04, 0.5, -0.6, 0.8));

    let mut of_numbers = |model: &str, paths: Paths<'_>, plain: &dyn Fn() -> f64| {
        let whole = || paths.mean(&experiment, |path| path.last()).unwrap().value;
        let brief = || {
            paths
                .summaries()
                .mean(&experiment, |path| path.last)
                .unwrap()
                .value
        };
        rows(suite, model, count, [&whole, &brief, plain]);
    };
    let price = Sde::new(100.0, |_, x| drift * x, |_, x| sigma * x).unwrap();
    of_numbers("Black-Scholes", price.on(&grid).unwrap(), &|| {
        plain(count, [100.0], |[x], [z]| {
            [x + drift * x * step + sigma * x * sd * z]
        })
    });

    let variance = Sde::new(
        mean,
        |_, x: f64| rate * (mean - x.max(0.0)),
        |_, x: f64| shake * x.max(0.0).sqrt(),
    )
    .unwrap();
    of_numbers("square-root", variance.on(&grid).unwrap(), &|| {
        plain(count, [mean], |[x], [z]| {
            [x + rate * (mean - x.max(0.0)) * step + shake * x.max(0.0).sqrt() * sd * z]
        })
    });

    let heston = VectorSde::new(
        &[100.0, mean],
        2,
        |_, x, out| (out[0], out[1]) = (drift * x[0], rate * (mean - x[1].max(0.0))),
        |_, x, mut out: ArrayViewMut2<'_, f64>| {
            let root = x[1].max(0.0).sqrt();
            (out[[0, 0]], out[[1, 0]], out[[1, 1]]) =
                (root * x[0], shake * root * rho, shake * root * rest);
        },
    )
    .unwrap();
    let paths: Paths<'_, Ix2> = heston.on(&grid).unwrap();
    let whole = || {
        paths
            .mean(&experiment, |path| path.last()[0])
            .unwrap()
            .value
    };
    let brief = || {
        paths
            .summaries()
            .mean(&experiment, |path| path[0].last)
            .unwrap()
            .value
    };
    let by_hand = || {
        plain(count, [100.0, mean], |[x, y], [z, w]| {
            let (v, spread) = (y.max(0.0), y.max(0.0).sqrt() * sd);
            [
                x + drift * x * step + x * spread * z,
                y + rate * (mean - v) * step + shake * spread * (rho * z + rest * w),
            ]
        })
    };
    rows(suite, "Heston", count, [&whole, &brief, &by_hand]);
}
