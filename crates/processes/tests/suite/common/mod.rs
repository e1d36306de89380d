use processes::montecarlo::{Estimate, MonteCarlo};
use processes::rng_core::{Seed, Stream};
use processes::variates::{Law, Real, fit};
use processes::{Acceptance, Selection};

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Of every statistical test.
pub const LEVEL: f64 = 1e-6;

pub fn experiment(replications: u64) -> MonteCarlo<'static> {
    MonteCarlo::new(1).replications(replications)
}

#[track_caller]
pub fn assert_within(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance:e} of {expected}"
    );
}

/// Within five standard errors, which are at most 5 % of the value or of 1.
#[track_caller]
pub fn assert_agrees(estimate: &Estimate, expected: f64) {
    assert!(
        estimate.std_error <= 0.05 * expected.abs().max(1.0),
        "{estimate} is too vague"
    );
    assert_within(
        estimate.value,
        expected,
        5.0 * estimate.std_error + 1e-12 * expected.abs(),
    );
}

/// One value from each of `count` streams.
pub fn draws<T>(count: u64, draw: impl Fn(&mut Stream) -> T) -> Vec<T> {
    (0..count)
        .map(|k| draw(&mut Stream::new(Seed::new(1).child(k))))
        .collect()
}

#[track_caller]
pub fn assert_law<T: Real>(values: &[T], law: &impl Law) {
    let test = if law.is_discrete() {
        fit::chi_squared(values, law)
    } else {
        fit::kolmogorov_smirnov(values, law)
    };
    let p_value = test.unwrap().p_value;
    assert!(p_value > LEVEL, "p = {p_value:e}");
}

#[track_caller]
pub fn assert_refused<T>(outcome: Result<T, processes::Error>, words: &str) {
    let message = outcome.err().expect("it is refused").to_string();
    assert!(
        message.contains(words),
        "{message:?} does not say {words:?}"
    );
}

/// For potentials of at most 1.
pub const SELECTIONS: [Selection; 7] = [
    Selection::Systematic,
    Selection::Stratified,
    Selection::Residual,
    Selection::Multinomial,
    Selection::AcceptOrReplace(Acceptance::Never),
    Selection::AcceptOrReplace(Acceptance::Highest),
    Selection::AcceptOrReplace(Acceptance::Bound(1.0)),
];
