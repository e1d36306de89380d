//! The adaptive rule against exact integrals: its error must cover, and be small.

use std::cell::Cell;
use std::f64::consts::PI;

use variates::DensityInversion;
use variates::internal::numerics::{integrate, sum};
use variates::rng_core::{Stream, UniformBits};

#[track_caller]
fn assert_integral(f: impl Fn(f64) -> f64, ends: (f64, f64), exact: f64, accuracy: f64) {
    let found = integrate(f, ends, (1, 20_000), |value| accuracy * value.abs());
    // The exact value is itself rounded.
    let miss = (found.value - exact).abs() - 4.0 * f64::EPSILON * exact.abs();
    assert!(miss <= found.error, "{found:?} does not cover {exact}");
    assert!(
        found.error <= accuracy * exact.abs(),
        "{found:?} is too vague for {exact}"
    );
}

/// A sum of terms size · (x − start)^power, each 0 before its start.
struct Ramps(Vec<[f64; 3]>);

impl Ramps {
    fn random(rng: &mut Stream, (low, high): (f64, f64), powers: &[f64]) -> Self {
        let are_equal = rng.uniform() < 0.5;
        let count = rng.range(1..12).unwrap();
        let term = |_| {
            let power = powers[rng.range(0..powers.len()).unwrap()];
            let size = if are_equal {
                1.0
            } else {
                10_f64.powf(-8.0 * rng.uniform())
            };
            let start = low + (high - low) * rng.uniform();
            [start, size / (high - low).powf(power), power]
        };
        Self((0..count).map(term).collect())
    }

    fn at(&self, x: f64) -> f64 {
        let begun = self.0.iter().filter(|term| x >= term[0]);
        1.0 + sum(begun.map(|[start, size, power]| size * (x - start).powf(*power)))
    }

    fn area(&self, (low, high): (f64, f64)) -> f64 {
        let area = |[start, size, power]: &[f64; 3]| {
            size * (high - start).max(0.0).powf(power + 1.0) / (power + 1.0)
        };
        high - low + sum(self.0.iter().map(area))
    }
}

#[test]
fn random_piecewise_functions_are_covered_at_every_accuracy() {
    let mut rng = Stream::new(1);
    for powers in [&[0.0][..], &[1.0], &[0.0, 0.1, 0.5, 1.0, 1.5, 2.0, 3.0]] {
        for accuracy in [1e-2, 1e-5, 1e-8, 1e-12] {
            for _ in 0..150 {
                let width = 10_f64.powf(40.0 * rng.uniform() - 20.0);
                let low = width * (6.0 * rng.uniform() - 3.0);
                let ends = (low, low + width);
                let ramps = Ramps::random(&mut rng, ends, powers);
                assert_integral(|x| ramps.at(x), ends, ramps.area(ends), accuracy);
            }
        }
    }
}

#[test]
fn no_pair_of_equal_steps_or_kinks_fools_a_single_panel() {
    let places = || (0..150).map(|k| (f64::from(k) + 0.37) / 150.0);
    for (a, b) in places().flat_map(|a| places().map(move |b| (a, b))) {
        for power in [0.0, 1.0] {
            let ramps = Ramps(vec![[a, 1.0, power], [b, 1.0, power]]);
            let found = integrate(|x| ramps.at(x), (0.0, 1.0), (1, 0), |_| 0.0);
            assert!(
                (found.value - ramps.area((0.0, 1.0))).abs() <= found.error,
                "{a} {b}"
            );
        }
    }
}

#[test]
fn a_staircase_takes_few_calls_for_each_step() {
    let calls = Cell::new(0);
    let stairs = |x: f64| {
        calls.set(calls.get() + 1);
        x.floor()
    };
    assert_integral(stairs, (0.0, 1000.0), 499_500.0, 1e-12);
    assert!(calls.get() < 150_000, "{calls:?}");
}

#[test]
fn poles_at_either_end_and_inside() {
    for power in [0.01, 0.3, 0.5, 0.9, 0.99, 0.999] {
        let exact = 1.0 / (1.0 - power);
        assert_integral(|x| x.powf(-power), (0.0, 1.0), exact, 1e-10);
        assert_integral(|x| (-x).powf(-power), (-1.0, 0.0), exact, 1e-10);
        assert_integral(|x| x.abs().powf(-power), (-1.0, 1.0), 2.0 * exact, 1e-10);
    }
    assert_integral(f64::ln, (0.0, 1.0), -1.0, 1e-12);
    assert_integral(|x| x * x.ln(), (0.0, 1.0), -0.25, 1e-12);
    assert_integral(
        |x| 1.0 / (x * x.ln().powi(2)),
        (0.0, 0.5),
        1.0 / 2_f64.ln(),
        1e-2,
    );

    // Away from 0, floats are coarse beside a pole.
    assert_integral(|x| 1.0 / (x * (1.0 - x)).sqrt(), (0.0, 1.0), PI, 1e-9);
    let exact = 2.0 * (0.3_f64.sqrt() + 0.7_f64.sqrt());
    assert_integral(|x| 1.0 / (x - 0.3).abs().sqrt(), (0.0, 1.0), exact, 1e-6);
}

#[test]
fn a_pole_may_be_masked_or_have_a_step_beside_it() {
    for power in [0.2, 0.5, 0.9] {
        let masked = |x: f64| if x > 0.0 { x.powf(-power) } else { 0.0 };
        assert_integral(masked, (0.0, 1.0), 1.0 / (1.0 - power), 1e-10);
    }
    let brief = |x: f64| if x < 1e-12 { 1.0 / x.sqrt() } else { 0.0 };
    assert_integral(brief, (0.0, 1.0), 2e-6, 1e-12);
}

#[test]
fn a_peak_that_was_glimpsed_is_not_lost() {
    let points = std::cell::RefCell::new(Vec::new());
    let record = |x| {
        points.borrow_mut().push(x);
        0.0
    };
    integrate(record, (0.0, 1.0), (1, 0), |_| 0.0);

    for centre in points.take().into_iter().filter(|&x| 0.0 < x && x < 1.0) {
        let peak = |x: f64| 1.0 + (-((x - centre) / 1e-6).powi(2)).exp();
        assert_integral(peak, (0.0, 1.0), 1.0 + 1e-6 * PI.sqrt(), 1e-12);
    }
}

#[test]
fn what_has_no_integral_has_no_error_bar() {
    let hopeless: [fn(f64) -> f64; 5] = [
        |x| 1.0 / x,
        |x| 1.0 / (x * x),
        |x| 1.0 / (1.0 - x),
        |x| (x - 0.5).sqrt(),
        |_| f64::INFINITY,
    ];
    for f in hopeless {
        let found = integrate(f, (0.0, 1.0), (1, 5000), |value| 1e-6 * value);
        assert!(
            found.error == f64::INFINITY || found.error > found.value,
            "{found:?}"
        );
    }
}

#[test]
fn inverted_densities_have_the_area_of_their_steps() {
    let mut rng = Stream::new(2);
    for _ in 0..200 {
        let ramps = Ramps::random(&mut rng, (0.0, 1.0), &[0.0, 0.0, 1.0]);
        let law = DensityInversion::new(|x| ramps.at(x), 0.0, 1.0, 0.5).unwrap();
        let area = ramps.area((0.0, 1.0));
        assert!((law.area() / area - 1.0).abs() < 1e-10);

        let u = rng.uniform();
        assert!((ramps.area((0.0, law.quantile(u).unwrap())) / area - u).abs() < 1e-10);
    }
}

#[test]
fn a_kink_takes_few_calls() {
    let calls = Cell::new(0);
    let counted = |y: f64| {
        calls.set(calls.get() + 1);
        y
    };
    let zigzag = |x: f64| counted((x % 2.0 - 1.0).abs());
    assert_integral(zigzag, (0.0, 1000.0), 500.0, 1e-12);
    assert!(calls.take() < 250_000);

    let peak = |x: f64| counted((-x.abs()).exp());
    assert_integral(
        peak,
        (-0.1, 0.2),
        -(-0.1_f64).exp_m1() - (-0.2_f64).exp_m1(),
        1e-13,
    );
    assert!(calls.take() < 200);
}

#[test]
fn the_rounding_of_a_function_is_not_chased() {
    let calls = Cell::new(0);
    let versine = |x: f64| {
        calls.set(calls.get() + 1);
        1.0 - x.cos()
    };
    let found = integrate(versine, (0.0, 0.01), (1, 200_000), |value| 1e-12 * value);
    let exact = 1e-6 / 6.0 - 1e-10 / 120.0 + 1e-14 / 5040.0;
    assert!((found.value - exact).abs() <= found.error && found.error < 1e-10 * exact);
    assert!(calls.get() < 20_000, "{calls:?}");
}
