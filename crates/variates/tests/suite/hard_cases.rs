//! Inputs on which libraries and course notes are known to go wrong.

use crate::harness;

use std::f64::consts::SQRT_2;

use approx::assert_relative_eq;
use harness::{draws_fit, values_fit};
use variates::rng_core::Stream;
use variates::*;

type Outcome = Result<(), Error>;

#[track_caller]
fn assert_close(found: f64, exact: f64) {
    assert_relative_eq!(found, exact, epsilon = 0.0, max_relative = 1e-12);
}

#[test]
fn far_tails() -> Outcome {
    assert_close(Normal::standard().ln_sf(39.0), -765.0831565643775);
    assert_close(Cauchy::new(0.0, 1.0)?.cdf(-1e16), 3.183098861837907e-17);
    assert_close(Beta::new(1e8, 1e8)?.cdf(0.5), 0.5);
    assert_close(Beta::new(200.0, 2.0)?.quantile(1e-60)?, 0.4897050363600545);
    assert_close(Gamma::new(0.5, 1.0)?.quantile(0.01)?, 7.854392895485099e-5);
    assert_close(
        Hypergeometric::new(100, 50, 49)?.pdf(24.0),
        0.1553388022928433,
    );
    assert_close(Gamma::new(1.0, 1.0)?.ln_sf(5000.0), -5000.0);
    Ok(())
}

#[test]
fn rayleigh_keeps_its_two() -> Outcome {
    let quantile = 3.0 * (-2.0 * 0.2_f64.ln()).sqrt();
    assert_close(Rayleigh::new(3.0)?.quantile(0.8)?, quantile);
    assert_close(Weibull::new(2.0, 3.0 * SQRT_2)?.quantile(0.8)?, quantile);
    Ok(())
}

#[test]
fn hazards() -> Outcome {
    assert_eq!(Exponential::new(0.3)?.hazard(1e300), 0.3);
    assert_close(Geometric::new(0.3)?.hazard(5.0), 0.3);
    assert_close(Pareto::new(3.0, 1.0)?.hazard(1e200), 3e-200);
    assert_close(Normal::standard().hazard(35.0), 35.028524970596685);
    assert_close(Uniform::new(0.0, 1.0)?.hazard(0.75), 4.0);
    Ok(())
}

#[test]
fn ties_in_quantiles_of_counts() -> Outcome {
    for n in (1..200).step_by(2) {
        assert_eq!(Binomial::new(n, 0.5)?.quantile(0.5)?, (n / 2) as f64);
    }
    let tenths = Categorical::new(&[0.1; 10])?;
    for k in 1..10 {
        assert_eq!(tenths.quantile(f64::from(k) / 10.0)?, f64::from(k - 1));
    }
    Ok(())
}

#[test]
fn an_inverse_gaussian_with_a_huge_mean() -> Outcome {
    let law = InverseGaussian::new(1e8, 2.25)?;
    assert_relative_eq!(law.quantile(0.5)?, 4.945746, max_relative = 1e-6);
    assert!(
        law.sample_vec(&mut Stream::new(1), 1_000_000)
            .iter()
            .all(|&x| x > 0.0)
    );
    Ok(())
}

#[test]
fn counts_too_large_for_floats_are_refused_and_the_largest_keep_their_last_bit() -> Outcome {
    assert!(
        Poisson::new(1e16).is_err()
            && Poisson::new(1e306).is_err()
            && Geometric::new(5e-17).is_err()
    );
    assert!(Binomial::new(1 << 60, 0.5).is_err() && Binomial::new(u64::MAX, 1e-17).is_err());

    let mut rng = Stream::new(1);
    assert_eq!(
        Binomial::new(1 << 31, 5e-324)?.sample_vec(&mut rng, 1000),
        [0; 1000]
    );

    let coin = Bernoulli::new(0.5)?;
    draws_fit(&Binomial::new(1 << 53, 0.5)?.map(|k| k % 2), &coin).unwrap();
    draws_fit(&Poisson::new(1e15)?.map(|k| k % 2), &coin).unwrap();
    draws_fit(&Geometric::new(1e-14)?.map(|k| k % 2), &coin).unwrap();
    Ok(())
}

#[test]
fn the_textbook_algorithms_have_their_laws() -> Outcome {
    fn check(law: impl Law, mut draw: impl FnMut(&mut Stream) -> Vec<f64>) {
        let mut rng = Stream::new(1);
        values_fit(
            &(0..100_000)
                .flat_map(|_| draw(&mut rng))
                .collect::<Vec<_>>(),
            &law,
        )
        .unwrap();
    }

    check(Normal::standard(), |rng| {
        <[f64; 2]>::from(classical::box_muller(rng)).to_vec()
    });
    check(Normal::standard(), |rng| {
        <[f64; 2]>::from(classical::polar(rng)).to_vec()
    });
    check(Exponential::new(2.0)?, |rng| {
        vec![classical::exponential_by_inversion(rng, 2.0).unwrap()]
    });
    check(Geometric::new(0.3)?, |rng| {
        vec![classical::geometric_by_inversion(rng, 0.3).unwrap() as f64]
    });
    check(Binomial::new(9, 0.3)?, |rng| {
        vec![classical::binomial_as_sum(rng, 9, 0.3).unwrap() as f64]
    });
    check(Poisson::new(2.5)?, |rng| {
        vec![classical::poisson_by_products(rng, 2.5).unwrap() as f64]
    });
    assert!(classical::poisson_by_products(&mut Stream::new(1), 800.0).is_err());
    Ok(())
}

/// Under the law itself, p-values are uniform: neither test is too kind or too harsh.
#[test]
fn the_tests_of_fit_hold_their_level() -> Outcome {
    let (mut rng, normal) = (Stream::new(1), Normal::standard());
    for count in [7, 400] {
        let p_values: Vec<f64> = (0..3000)
            .map(|_| {
                fit::kolmogorov_smirnov(&normal.sample_vec(&mut rng, count), &normal)
                    .unwrap()
                    .p_value
            })
            .collect();
        values_fit(&p_values, &Uniform::standard()).unwrap();
    }

    let poisson = Poisson::new(9.0)?;
    let p_values: Vec<f64> = (0..2000)
        .map(|_| {
            fit::chi_squared(&poisson.sample_vec(&mut rng, 3000), &poisson)
                .unwrap()
                .p_value
        })
        .collect();
    values_fit(&p_values, &Uniform::standard()).unwrap();
    assert_eq!(
        fit::chi_squared_counts(&[50, 1, 49], &[1.0, 0.0, 1.0])?.p_value,
        0.0
    );
    Ok(())
}

#[test]
fn hazard_rates_far_in_the_tail() -> Outcome {
    for (found, exact) in [
        (Normal::standard().hazard(1e5), 1e5 + 1e-5),
        (Normal::standard().hazard(1e9), 1e9),
        (ChiSquared::new(2.0)?.hazard(1e17), 0.5),
        (Geometric::new(0.5)?.hazard(1e15), 0.5),
    ] {
        assert_relative_eq!(found, exact, max_relative = 1e-10);
    }
    Ok(())
}

#[test]
fn truncation_to_a_heavy_tail_or_a_thin_slice() -> Outcome {
    let tail = |shape| Truncated::new(Pareto::new(shape, 1.0)?, 2.0, f64::INFINITY);
    assert_relative_eq!(tail(1.001)?.mean().unwrap(), 2002.0, max_relative = 1e-9);
    assert_relative_eq!(
        tail(2.001)?.variance().unwrap(),
        4.0 * 2.001 / (1.001 * 1.001 * 0.001),
        max_relative = 1e-9
    );
    assert_relative_eq!(
        Truncated::new(Poisson::new(1e12)?, 1e12, 1e12)?.pdf(1e12),
        1.0,
        max_relative = 1e-12
    );
    Ok(())
}
