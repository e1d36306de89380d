//! Maximum likelihood, against closed forms and invariances. Coverage is tested in `xtask/tests/coverage`.

use crate::harness;

use approx::assert_relative_eq;
use variates::fit::{Fitted, Fitter, Parametric, Warning};
use variates::rng_core::{Stream, UniformBits};
use variates::*;

type Outcome = Result<(), Error>;

const VALUES: [f64; 12] = [2.3, 0.4, 5.1, 1.7, 0.9, 3.3, 7.8, 2.0, 1.1, 4.6, 0.2, 2.9];

fn values<L>(fit: &Fitted<'_, L>) -> Vec<f64> {
    fit.parameters
        .iter()
        .map(|parameter| parameter.value)
        .collect()
}

#[track_caller]
fn assert_near(found: &[f64], exact: &[f64], tolerance: f64) {
    assert_eq!(found.len(), exact.len());
    for (found, exact) in found.iter().zip(exact) {
        assert_relative_eq!(found, exact, epsilon = 0.0, max_relative = tolerance);
    }
}

#[test]
fn the_interval_of_a_normal_mean_is_students() -> Outcome {
    let mean = VALUES.iter().sum::<f64>() / 12.0;
    let sd = (VALUES.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 12.0).sqrt();
    // Each of the two parameters takes a degree of freedom.
    let half_width = StudentT::new(10.0)?.isf(0.05)? * sd / 10.0_f64.sqrt();

    let fit = Fitter::new(&VALUES).level(0.9).fit::<Normal>()?;
    assert_near(&values(&fit), &[mean, sd], 1e-10);
    let found = fit.parameters[0];
    assert_near(
        &[found.std_error, found.interval.0, found.interval.1],
        &[sd / 12.0_f64.sqrt(), mean - half_width, mean + half_width],
        1e-5,
    );
    assert_near(
        &[fit.aic],
        &[4.0 - 2.0 * fit.law.ln_pdf_sum(&VALUES)],
        1e-13,
    );
    Ok(())
}

#[test]
fn censored_and_truncated_exponentials() -> Outcome {
    // The rate is the number of failures over the time at risk.
    let (total, flags) = (VALUES.iter().sum::<f64>(), VALUES.map(|x| x > 3.0));
    let rate = Fitter::new(&VALUES)
        .right_censored(&flags)
        .fit::<Exponential>()?
        .parameters[0];
    assert_near(
        &[rate.value, rate.std_error],
        &[8.0 / total, 8.0_f64.sqrt() / total],
        1e-5,
    );
    assert_near(
        &values(
            &Fitter::new(&VALUES)
                .truncated(0.1, f64::INFINITY)
                .fit::<Exponential>()?,
        ),
        &[12.0 / (total - 1.2)],
        1e-6,
    );
    assert_near(
        &values(&Fitter::new(&VALUES).above(3.3).fit::<Exponential>()?),
        &[3.0 / (17.5 - 9.9)],
        1e-6,
    );

    // Whole hours are geometric, and a value known only to be below 1 is a trial.
    let (lows, highs) = (VALUES.map(f64::floor), VALUES.map(|x| x.floor() + 1.0));
    assert_near(
        &values(&Fitter::between(&lows, &highs).fit::<Exponential>()?),
        &[(12.0 / lows.iter().sum::<f64>()).ln_1p()],
        1e-6,
    );
    let trials = Fitter::new(&[1.0; 12])
        .left_censored(&flags.map(|flag| !flag))
        .right_censored(&flags);
    assert_near(
        &values(&trials.fit::<Exponential>()?),
        &[3.0_f64.ln()],
        1e-6,
    );
    Ok(())
}

#[test]
fn weights_are_repeats() -> Outcome {
    let weights: [u32; 12] = [1, 0, 3, 2, 1, 1, 4, 1, 2, 1, 1, 5];
    let repeated: Vec<f64> = VALUES
        .iter()
        .zip(weights)
        .flat_map(|(&x, count)| vec![x; count as usize])
        .collect();
    for name in ["gamma", "weibull", "laplace", "log-normal"] {
        let (weighted, plain) = (
            Fitter::new(&VALUES).weights(&weights).fit_named(name)?,
            Fitter::new(&repeated).fit_named(name)?,
        );
        for (a, b) in weighted.parameters.iter().zip(&plain.parameters) {
            assert_near(
                &[a.value, a.std_error, a.interval.1],
                &[b.value, b.std_error, b.interval.1],
                1e-4,
            );
        }
    }
    assert!(
        Fitter::new(&VALUES)
            .weights(&[1.5; 12])
            .fit::<Gamma>()?
            .warnings
            .contains(&Warning::FractionalWeights)
    );
    Ok(())
}

#[test]
fn every_family_finds_its_law_in_any_units() -> Outcome {
    let with_scale = "cauchy location=5 scale=2;exponential rate=3;gamma shape=0.2 scale=2;gamma shape=900 scale=2;\
        gev location=4 scale=0.2 shape=-0.3;gev location=4 scale=0.2 shape=0.5;gpd scale=7 shape=0.5;gumbel location=1 scale=2;\
        inverse-gamma shape=3 scale=2;inverse-gaussian mean=2 shape=1;laplace location=1 scale=2;log-logistic shape=3 scale=2;\
        log-normal log-mean=10 log-sd=2;logistic location=1 scale=2;normal mean=1e9 sd=2;pareto shape=2 scale=3;rayleigh sigma=2;\
        semicircle center=1 radius=2;skew-normal location=1 scale=2 shape=-3;student-t df=3 location=1 scale=2;\
        triangular low=0 mode=1 high=3;uniform low=1 high=3;weibull shape=0.5 scale=3;erlang stages=3 rate=2";
    let without = "bernoulli p=0.3;beta alpha=2 beta=0.5;beta-binomial n=20 alpha=2 beta=3;binomial n=10 p=0.1;chi df=3;\
        chi-squared df=0.5;fisher-f df1=4 df2=6;geometric p=0.2;negative-binomial successes=2 p=0.2;poisson mean=1e6;\
        noncentral-chi-squared df=3 noncentrality=5;von-mises mean=3 kappa=2;zipf n=100 s=1.2";

    for line in with_scale.split(';').chain(without.split(';')) {
        let (name, parameters) = line.split_once(' ').unwrap();
        let truth: Vec<(&str, f64)> = parameters
            .split(' ')
            .filter_map(|pair| pair.split_once('='))
            .map(|(key, value)| (key, value.parse().unwrap()))
            .collect();
        let fit_to = |data| {
            let given = truth
                .iter()
                .filter(|pair| ["n", "stages"].contains(&pair.0));
            given
                .fold(Fitter::new(data), |fitter, pair| fitter.fix(pair.0, pair.1))
                .level(1.0 - harness::LEVEL)
                .fit_named(name)
        };

        let law = harness::law(line);
        let data = law.sample_vec(&mut Stream::new(1), 300);
        let scaled = [2.0_f64.powi(-300), 2.0_f64.powi(300)]
            .map(|unit| (unit, data.iter().map(|x| unit * x).collect::<Vec<_>>()));
        let fit = fit_to(&data[..])?;
        assert!(fit.ln_likelihood >= law.ln_pdf_sum(&data), "{line}");
        for &(key, value) in &truth {
            let (low, high) = fit.parameter(key).unwrap().interval;
            assert!(low <= value && value <= high, "{line}: {fit}");
        }

        let decile = fit.estimate(|law| law.isf(0.1))?;
        for (unit, data) in scaled.iter().filter(|_| with_scale.contains(line)) {
            let other = fit_to(&data[..])?.estimate(|law| law.isf(0.1))?;
            let gaps = [
                other.value / unit - decile.value,
                other.interval.1 / unit - decile.interval.1,
            ];
            assert!(
                gaps.iter()
                    .all(|gap| gap.abs() < 2e-3 * (decile.interval.1 - decile.interval.0)),
                "{line}: {decile}, {other}"
            );
        }
    }
    Ok(())
}

#[test]
fn ends_of_the_support() -> Outcome {
    let fit = Uniform::fit(&VALUES)?;
    assert_eq!(values(&fit), [0.2, 7.8]);
    assert_near(&[fit.parameters[1].std_error], &[7.6 / 12.0], 0.05);
    let shape = 12.0 / VALUES.iter().map(|x| (x / 0.2).ln()).sum::<f64>();
    assert_near(&values(&Pareto::fit(&VALUES)?), &[shape, 0.2], 1e-6);
    Ok(())
}

#[test]
fn boundaries_and_likelihoods_with_no_maximum() -> Outcome {
    let boundary = |warnings: &[Warning]| {
        warnings.iter().find_map(|warning| match *warning {
            Warning::Boundary {
                parameter, limit, ..
            } => Some((parameter, limit)),
            _ => None,
        })
    };
    let even: Vec<f64> = (1..=40).map(f64::from).collect();
    let fit = StudentT::fit(&even)?;
    assert_eq!(
        (boundary(&fit.warnings), fit.parameters[0].interval.1),
        (Some(("df", f64::INFINITY)), f64::INFINITY)
    );
    assert_near(
        &[fit.ln_likelihood],
        &[Normal::fit(&even)?.ln_likelihood],
        1e-7,
    );
    assert_eq!(
        boundary(&GeneralizedPareto::fit(&even)?.warnings),
        Some(("shape", -1.0))
    );
    assert_eq!(
        boundary(&NegativeBinomial::fit(&[4_u64, 5, 5, 6, 5, 4])?.warnings),
        Some(("successes", f64::INFINITY))
    );

    // With no event in 30, the mean is below about 2 / 30.
    let fit = Poisson::fit(&[0_u64; 30])?;
    assert_eq!(
        (boundary(&fit.warnings), fit.law.mean()),
        (Some(("mean", 0.0)), Some(0.0))
    );
    assert!((0.06..0.08).contains(&fit.parameters[0].interval.1));

    for name in [
        "normal",
        "gamma",
        "weibull",
        "student-t",
        "gev",
        "laplace",
        "uniform",
        "log-normal",
        "cauchy",
    ] {
        for sample in [
            Fitter::new(&[3.0; 20]),
            Fitter::new(&[3.0]),
            Fitter::new(&VALUES).right_censored(&[true; 12]),
        ] {
            let outcome = sample.fit_named(name);
            assert!(
                matches!(outcome, Err(Error::NoMaximum { .. })),
                "{name}: {:?}",
                outcome.map(|fit| fit.to_string())
            );
        }
    }
    Ok(())
}

#[test]
fn refusals_name_the_value() {
    let refusal = |fitter: Fitter<'_>, name| fitter.fit_named(name).unwrap_err().to_string();
    assert_eq!(
        refusal(Fitter::new(&[1.0, 0.0]), "gamma"),
        "value 1 must be positive, got 0"
    );
    assert!(
        refusal(Fitter::new(&[1.0, f64::NAN]), "normal").starts_with("value 1 must be a number")
    );
    assert!(
        refusal(Fitter::new(&[1.0, 2.5]), "poisson").starts_with("value 1 must be a whole number")
    );
    assert_eq!(
        refusal(Fitter::new::<f64>(&[]), "normal"),
        "there are no values"
    );
    assert!(
        refusal(Fitter::new(&VALUES).fix("rate", 1.0), "gamma")
            .ends_with("the keys are scale, shape")
    );
    assert!(
        refusal(Fitter::new(&VALUES).fix("shape", -1.0), "gamma")
            .starts_with("shape must be positive")
    );
    assert!(
        refusal(Fitter::new(&VALUES).fix("high", 5.0), "uniform")
            .contains("could give these values")
    );
    assert!(
        refusal(Fitter::new(&VALUES).truncated(1.0, 9.0), "gamma")
            .starts_with("value 1 must be within")
    );
    assert!(refusal(Fitter::new(&[1, 2]), "binomial").starts_with("n is not fitted"));
    assert!(refusal(Fitter::between(&[2.0], &[1.0]), "normal").contains("at most its high end"));
}

#[test]
fn the_test_of_fit_has_its_level_and_some_power() -> Outcome {
    // Under the true family, half of the p-values are at most ½; plain tables would put nearly none there.
    let mut rng = Stream::new(1);
    for is_censored in [false, true] {
        let mut low = 0;
        for _ in 0..200 {
            let limits: Vec<f64> = (0..40)
                .map(|_| {
                    if is_censored {
                        4.0 * rng.uniform()
                    } else {
                        f64::INFINITY
                    }
                })
                .collect();
            let times: Vec<f64> = limits
                .iter()
                .map(|limit| Weibull::new(1.5, 1.0).unwrap().sample(&mut rng).min(*limit))
                .collect();
            let flags: Vec<bool> = times
                .iter()
                .zip(&limits)
                .map(|(time, limit)| time == limit)
                .collect();
            let fit = Fitter::new(&times)
                .right_censored(&flags)
                .fit::<Weibull>()?;
            low += usize::from(fit.goodness(&mut rng, 1)?.p_value <= 0.5);
        }
        assert!((65..=135).contains(&low), "{low}");
    }

    let claims = LogNormal::new(0.0, 1.0)?.sample_vec(&mut rng, 5000);
    assert_eq!(Gamma::fit(&claims)?.goodness(&mut rng, 19)?.p_value, 0.05);
    let counts = NegativeBinomial::new(2.0, 0.3)?.sample_vec(&mut rng, 500);
    assert_eq!(Poisson::fit(&counts)?.goodness(&mut rng, 19)?.p_value, 0.05);
    assert_eq!(
        Fitter::new(&counts).rank()?.fits[0].name,
        "negative-binomial"
    );
    Ok(())
}

#[test]
fn the_statistic_is_anderson_and_darlings() -> Outcome {
    let (fit, mut sorted) = (Gamma::fit(&VALUES)?, VALUES);
    sorted.sort_by(f64::total_cmp);
    let term =
        |i: usize| (2 * i + 1) as f64 * (fit.law.ln_cdf(sorted[i]) + fit.law.ln_sf(sorted[11 - i]));
    let exact = -12.0 - (0..12).map(term).sum::<f64>() / 12.0;
    assert_near(
        &[fit.goodness(&mut Stream::new(1), 1)?.statistic],
        &[exact],
        1e-10,
    );
    Ok(())
}

#[test]
fn the_samples_own_cdf_is_kaplan_and_meiers() -> Outcome {
    let fit = Fitter::new(&[1.0, 2.0, 2.0, 3.0, 4.0])
        .right_censored(&[false, true, false, false, true])
        .fit::<Exponential>()?;
    let (points, cdf): (Vec<f64>, Vec<f64>) = fit.empirical_cdf().into_iter().unzip();
    assert_eq!(points, [1.0, 2.0, 3.0, f64::INFINITY]);
    assert_near(&cdf, &[0.2, 0.4, 0.7, 1.0], 1e-7);
    Ok(())
}

#[test]
fn an_outlier_leaves_the_errors_of_a_location_right() -> Outcome {
    for outlier in [1e4, 1e6, 1e12] {
        let sample = [&VALUES[1..], &[outlier]].concat();
        let fit = Normal::fit(&sample)?;
        let (mean, sd) = (fit.parameters[0], fit.parameters[1].value);
        let half_width = StudentT::new(10.0)?.isf(0.025)? * sd / 10.0_f64.sqrt();
        assert_near(
            &[mean.std_error, mean.interval.1],
            &[sd / 12.0_f64.sqrt(), mean.value + half_width],
            1e-4,
        );

        for name in ["logistic", "gumbel", "laplace", "uniform"] {
            let (low, high) = Fitter::new(&sample).fit_named(name)?.parameters[0].interval;
            assert!((high - low).is_finite(), "{name}");
        }
    }
    let fit = Fitter::new(&VALUES).fix("sd", 1e6).fit::<Normal>()?;
    assert_near(
        &[fit.parameters[0].std_error],
        &[1e6 / 12.0_f64.sqrt()],
        1e-4,
    );
    Ok(())
}

#[test]
fn a_spike_on_tied_values_is_no_maximum() -> Outcome {
    for seed in 0..6 {
        let mut rain = Gamma::new(0.4, 3.0)?.sample_vec(&mut Stream::new(seed), 200);
        rain.iter_mut()
            .for_each(|x| *x = (10.0 * *x).round() / 10.0);
        if let Ok(fit) = GeneralizedExtremeValue::fit(&rain) {
            assert!(fit.parameters[2].std_error > 0.01, "{fit}");
        }
    }
    Ok(())
}

#[test]
fn a_triangle_holds_its_mode() -> Outcome {
    let skewed = VALUES.map(|x| x * x);
    let fit = Triangular::fit(&skewed)?;
    assert!(values(&fit).is_sorted() && fit.parameters[1].interval.0.is_finite());
    assert!(
        values(
            &Fitter::new(&skewed)
                .fix("mode", 100.0)
                .fit::<Triangular>()?
        )
        .is_sorted()
    );
    Ok(())
}

#[test]
fn whole_numbers_are_counts_or_rounded_measurements() -> Outcome {
    let rounded = |law: AnyLaw| -> Vec<f64> {
        law.sample_vec(&mut Stream::new(1), 2000)
            .into_iter()
            .map(f64::round)
            .collect()
    };
    for (law, name) in [
        (AnyLaw::new(LogNormal::new(4.0, 0.8)?), "log-normal"),
        (AnyLaw::new(Laplace::new(20.0, 1.0)?), "laplace"),
        (
            AnyLaw::new(NegativeBinomial::new(0.2, 1e-4)?),
            "negative-binomial",
        ),
        (
            AnyLaw::new(NegativeBinomial::new(3.0, 0.4)?),
            "negative-binomial",
        ),
    ] {
        let sample = rounded(law);
        let ranking = Fitter::new(&sample).rank()?;
        assert!(
            ranking.fits.iter().take(2).any(|fit| fit.name == name) && !ranking.is_mixed,
            "{name}"
        );
    }

    let edges = [0.0, 10.0, 20.0, 50.0, 100.0, f64::INFINITY];
    let classes = Fitter::between(&edges[..5], &edges[1..]).weights(&[120, 340, 800, 410, 90]);
    assert!(classes.rank()?.fits.iter().all(|fit| !fit.law.has_atoms()));
    Ok(())
}

#[test]
fn a_likelihood_of_ones_own() -> Outcome {
    use variates::fit::{Unknown, maximize};

    let unknowns = [Unknown::real("mean", 100.0), Unknown::positive("sd", 1e-3)];
    let found = maximize(&unknowns, 12, |p| {
        Normal::new(p[0], p[1]).map_or(f64::NAN, |law| law.ln_pdf_sum(&VALUES))
    })?;
    for (found, exact) in found
        .parameters
        .iter()
        .zip(Normal::fit(&VALUES)?.parameters)
    {
        let numbers = |parameter: &fit::Parameter| {
            [
                parameter.value,
                parameter.std_error,
                parameter.interval.0,
                parameter.interval.1,
            ]
        };
        assert_near(&numbers(found), &numbers(&exact), 2e-3);
    }

    let level = maximize(
        &[Unknown::real("a", 0.0), Unknown::real("b", 0.0)],
        100,
        |p| -50.0 * (p[0] + p[1] - 3.0).powi(2),
    )?;
    assert!(matches!(
        level.warnings[..],
        [Warning::Undetermined { .. }, ..]
    ));
    assert!(matches!(
        maximize(&unknowns[1..], 12, |p| -1.0 / p[0]),
        Err(Error::NoMaximum { .. })
    ));
    Ok(())
}

#[test]
fn a_large_gamma_sample_fits_alike_with_and_without_weights() -> Outcome {
    for (shape, scale) in [
        (0.05, 1.0),
        (2.5, 1e-200),
        (2.5, 1e200),
        (3000.0, 1e-3),
        (1e7, 1.0),
    ] {
        let sample = Gamma::new(shape, scale)?.sample_vec(&mut Stream::new(1), 70_001);
        let doubled = Fitter::new(&sample).weights(&vec![2.0; sample.len()]);
        assert_near(
            &values(&Gamma::fit(&sample)?),
            &values(&doubled.fit::<Gamma>()?),
            1e-6,
        );
    }
    Ok(())
}
