//! The cross-entropy method. Its coverage is tested in `xtask/tests/coverage`.

use montecarlo::variates::{Binomial, Categorical, Exponential, Gamma, Law, Normal};
use montecarlo::{CrossEntropy, Error, MonteCarlo, Tilt};

#[track_caller]
fn assert_near(found: &CrossEntropy, exact: f64) {
    assert!(
        (found.value - exact).abs() < 5.0 * found.std_error && found.std_error < 0.1 * exact,
        "{found}"
    );
}

#[test]
fn each_family_finds_its_best_law() -> Result<(), Error> {
    let (experiment, sum) = (
        MonteCarlo::new(1).pilot(3000),
        |draws: &mut montecarlo::Draws<'_>, _| (0..10).map(|_| draws.from(0)).sum::<f64>(),
    );
    let laws = [Tilt::Exponential(Exponential::new(2.0)?)];
    let found = experiment.cross_entropy(&laws, 25.0, sum)?;
    assert_near(&found, Gamma::new(10.0, 0.5)?.sf(25.0));
    assert!(
        matches!(found.laws[0], Tilt::Exponential(law) if (law.mean().unwrap() - 2.56).abs() < 0.02)
    );
    assert_eq!(
        found.estimate,
        experiment
            .clone()
            .threads(1)
            .cross_entropy(&laws, 25.0, sum)?
            .estimate
    );
    assert_near(
        &experiment.cross_entropy(&laws, -0.1, |draws, level| -sum(draws, level))?,
        Gamma::new(10.0, 0.5)?.cdf(0.1),
    );

    assert_near(
        &experiment.cross_entropy(&[Tilt::of(Normal::new(1.0, 3.0)?)], 100.0, sum)?,
        Normal::new(10.0, 90_f64.sqrt())?.sf(100.0),
    );
    let coin = Tilt::Categorical(Categorical::new(&[0.98, 0.02, 0.0])?);
    assert_near(
        &experiment.cross_entropy(&[coin], 8.0, sum)?,
        Binomial::new(10, 0.02)?.sf(7.0),
    );
    let failure = Tilt::Categorical(Categorical::new(&[1.0 - 1e-7, 1e-7])?);
    assert_near(
        &experiment.cross_entropy(&[failure], 3.0, sum)?,
        Binomial::new(10, 1e-7)?.sf(2.0),
    );
    Ok(())
}

#[test]
fn a_model_in_time_stops_at_each_level() -> Result<(), Error> {
    let found = MonteCarlo::new(1).cross_entropy(
        &[Tilt::Categorical(Categorical::new(&[2.0, 1.0])?)],
        40.0,
        |draws, level| {
            let (mut length, mut longest) = (1.0, 1.0_f64);
            while length > 0.0 && length < level {
                length += 2.0 * draws.from(0) - 1.0;
                longest = longest.max(length);
            }
            longest
        },
    )?;
    assert_near(&found, 1.0 / (2_f64.powi(40) - 1.0));
    assert!(found.std_error < 0.02 * found.value);
    Ok(())
}

#[test]
fn faults_are_named() -> Result<(), Error> {
    let (experiment, laws) = (
        MonteCarlo::new(1).pilot(200),
        [Tilt::of(Normal::standard())],
    );
    for (outcome, words) in [
        (
            experiment.cross_entropy(&laws, 3.0, |draws, _| draws.from(0).min(2.0)),
            "stopped rising",
        ),
        (
            experiment.cross_entropy(&laws, 3.0, |draws, _| draws.from(0).sqrt()),
            "the score must be a number",
        ),
        (
            experiment.cross_entropy(&laws, 3.0, |draws, _| draws.from(1)),
            "within the list, got 1",
        ),
        (
            experiment.cross_entropy(&[], 3.0, |_, _| 0.0),
            "the number of laws",
        ),
    ] {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    Ok(())
}
