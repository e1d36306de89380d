//! Every law through the shared harness.

use crate::harness;

use harness::{LEVEL, check, draws_fit};
use variates::rng_core::{Mt19937, Stream};
use variates::*;

type Outcome = Result<(), Error>;

#[test]
fn the_harness_catches_a_slightly_wrong_sampler() -> Outcome {
    let standard = Normal::standard();
    assert!(draws_fit(&Normal::new(0.03, 1.0)?, &standard).is_err());
    assert!(draws_fit(&Normal::new(0.0, 1.03)?, &standard).is_err());
    assert!(draws_fit(&StudentT::new(30.0)?, &standard).is_err());
    assert!(
        draws_fit(
            &Categorical::new(&[1.0, 1.05])?,
            &Categorical::new(&[1.0, 1.0])?
        )
        .is_err()
    );
    assert!(harness::values_fit(&[0.0, f64::NAN], &standard).is_err());
    Ok(())
}

#[test]
fn uniform() -> Outcome {
    check(Uniform::new(0.0, 1.0)?);
    check(Uniform::new(-3.0, 1e6)?);

    let narrow = Uniform::new(1.0, 1.0_f64.next_up())?;
    assert!(
        narrow
            .sample_vec(&mut Stream::new(1), 100)
            .iter()
            .all(|&x| x == 1.0)
    );
    Ok(())
}

#[test]
fn normal_and_exponential() -> Outcome {
    check(Normal::standard());
    check(Normal::new(-3.0, 0.01)?);
    check(Exponential::new(1.0)?);
    check(Exponential::new(1e-7)?);
    Ok(())
}

/// Enough draws to see the wedges of the layers and the tail beyond them.
#[test]
fn ziggurats_fit_at_ten_million_draws() -> Outcome {
    let mut rng = Stream::new(1);
    let (normal, exponential) = (Normal::standard(), Exponential::standard());
    assert!(fit::chi_squared(&normal.sample_vec(&mut rng, 10_000_000), &normal)?.p_value > LEVEL);
    assert!(
        fit::chi_squared(&exponential.sample_vec(&mut rng, 10_000_000), &exponential)?.p_value
            > LEVEL
    );
    Ok(())
}

#[test]
fn fill_takes_any_generator() {
    let draws = Normal::standard().sample_vec(&mut Mt19937::new(1), 100_000);
    harness::values_fit(&draws, &Normal::standard()).unwrap();
}

#[test]
fn gamma() -> Outcome {
    for shape in [0.001, 0.3, 1.0, 2.5, 99.0, 100.0, 1e8] {
        check(Gamma::new(shape, 3.0)?);
    }
    check(ChiSquared::new(1.0)?);
    Ok(())
}

#[test]
fn student() -> Outcome {
    for df in [0.005, 0.5, 1.0, 2.0, 5.0, 300.0, 1e8] {
        check(StudentT::new(df)?);
    }
    Ok(())
}

#[test]
fn categorical() -> Outcome {
    check(Categorical::new(&[7.0])?);
    check(Categorical::new(&[0.0, 1.0, 0.0, 2.5, 1e-3, 0.0])?);
    check(Categorical::new(
        &(1..=1000).map(f64::from).collect::<Vec<_>>(),
    )?);
    Ok(())
}

/// Each line is a law in the catalogue's words. Together they take every branch of every sampler.
fn check_all(descriptions: &str) {
    let faults: Vec<String> = descriptions
        .lines()
        .filter_map(|line| {
            let law = harness::law(line);
            draws_fit(&law, &law)
                .and_then(|()| harness::formulas_agree(&law))
                .err()
                .map(|fault| format!("{line}: {fault}"))
        })
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_continuous_laws() {
    check_all(include_str!("../data/continuous.txt"));
}

#[test]
fn the_discrete_laws() -> Outcome {
    check_all(include_str!("../data/discrete.txt"));
    check(GuideTable::new(&[0.0, 1.0, 0.0, 2.5, 1e-3, 0.0])?);
    check(Finite::new([(3, 1.0), (-1, 2.0), (3, 0.5)])?.to_law()?);
    draws_fit(&Finite::new([(1, 1.0), (0, 3.0)])?, &Bernoulli::new(0.25)?).unwrap();
    Ok(())
}

/// The rejection samplers of counts, with enough draws to see an error of 0.3 % in one mass.
#[test]
fn single_counts_fit_at_three_million_draws() -> Outcome {
    for line in [
        "poisson mean=10",
        "poisson mean=57.3",
        "binomial n=33 p=0.5",
        "binomial n=900 p=0.02",
        "binomial n=1000 p=0.4",
        "hypergeometric population=9000 successes=4000 draws=3000",
    ] {
        let (law, mut rng) = (harness::law(line), Stream::new(1));
        let draws: Vec<f64> = (0..3_000_000).map(|_| law.sample(&mut rng)).collect();
        assert!(fit::chi_squared(&draws, &law)?.p_value > LEVEL, "{line}");
    }
    Ok(())
}

#[test]
fn single_precision() -> Outcome {
    let (mut rng, mut out) = (Stream::new(1), vec![0.0_f32; 100_000]);
    let (uniform, normal, exponential) = (
        Uniform::new(0.1, 0.7)?,
        Normal::new(1.0, 2.0)?,
        Exponential::new(3.0)?,
    );
    uniform.fill_f32(&mut rng, &mut out);
    assert!(fit::chi_squared(&out, &uniform)?.p_value > LEVEL);
    normal.fill_f32(&mut rng, &mut out);
    assert!(fit::chi_squared(&out, &normal)?.p_value > LEVEL);
    exponential.fill_f32(&mut rng, &mut out);
    assert!(fit::chi_squared(&out, &exponential)?.p_value > LEVEL);

    Uniform::new(1.0, 1.000_000_2)?.fill_f32(&mut rng, &mut out);
    assert!(
        out.iter()
            .all(|&x| (1.0..1.000_000_2).contains(&f64::from(x)))
    );
    Ok(())
}

#[cfg(feature = "rand")]
#[test]
fn laws_are_distributions_of_rand() -> Outcome {
    use rand::RngExt;

    let law = Truncated::new(Poisson::new(3.0)?, 1.0, 9.0)?;
    let count: u64 = Stream::new(1).sample(law);
    assert_eq!(count, law.sample(&mut Stream::new(1)));
    Ok(())
}

#[test]
fn bad_parameters_are_named() {
    let weights = |weights: &[f64]| Categorical::new(weights).unwrap_err();
    for (error, message) in [
        (
            Gamma::new(-1.0, 1.0).unwrap_err(),
            "shape must be positive and finite, got -1",
        ),
        (
            Normal::new(f64::NAN, 1.0).unwrap_err(),
            "mean must be finite, got NaN",
        ),
        (
            Exponential::new(1e306).unwrap_err(),
            "rate must be between 1e-300 and 1e300, got 1e306",
        ),
        (
            Uniform::new(2.0, 2.0).unwrap_err(),
            "low must be below high, got low = 2 and high = 2",
        ),
        (
            Uniform::new(f64::MIN, f64::MAX).unwrap_err(),
            "high - low must be finite, got inf",
        ),
        (weights(&[]), "there are no weights"),
        (
            weights(&[0.0, 0.0]),
            "all 2 weights are zero; at least one must be positive",
        ),
        (
            weights(&[1.0, -1.0]),
            "weight 1 must be finite and not negative, got -1",
        ),
        (
            weights(&[f64::NAN]),
            "weight 0 must be finite and not negative, got NaN",
        ),
        (
            weights(&[f64::INFINITY]),
            "weight 0 must be finite and not negative, got inf",
        ),
    ] {
        assert_eq!(error.to_string(), message);
    }
}
