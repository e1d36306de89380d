//! Over 1,000 seeds, every estimator's 95 % interval holds the true value as often as it should.

use std::f64::consts::{E, FRAC_PI_4};

use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::variates::{Binomial, Exponential, Law, Normal, Sample};
use montecarlo::{Allocation, BatchMeans, Error, Estimate, Interval, Levels, MonteCarlo};
use rayon::prelude::*;

const SEEDS: u64 = 1000;

type Run = Result<Estimate, Error>;

/// The probabilities of so few and of so many hits, at the nominal level.
fn tails(truth: f64, run: impl Fn(MonteCarlo<'static>) -> Run + Sync) -> (f64, f64, usize) {
    let holds = |&seed: &u64| {
        run(MonteCarlo::new(seed).replications(1000).threads(1))
            .unwrap()
            .contains(truth)
    };
    let hits = (0..SEEDS).into_par_iter().filter(holds).count();
    let nominal = Binomial::new(SEEDS, 0.95).unwrap();
    (
        nominal.cdf(hits as f64),
        nominal.sf(hits as f64 - 1.0),
        hits,
    )
}

/// At level 1e-4 on each side, which allows 923 to 973 hits.
#[track_caller]
fn covers(truth: f64, run: impl Fn(MonteCarlo<'static>) -> Run + Sync) {
    let (few, many, hits) = tails(truth, run);
    assert!(few > 1e-4 && many > 1e-4, "{hits} hits");
}

/// For the intervals that are guarantees, and so are wider than they need be on most laws.
#[track_caller]
fn covers_at_least(truth: f64, run: impl Fn(MonteCarlo<'static>) -> Run + Sync) {
    let (few, _, hits) = tails(truth, run);
    assert!(few > 1e-4, "{hits} hits");
}

fn arc(x: f64) -> f64 {
    (1.0 - x * x).sqrt()
}

fn exponential(rng: &mut Stream) -> f64 {
    Exponential::standard().sample(rng)
}

fn normal(rng: &mut Stream) -> f64 {
    Normal::standard().sample(rng)
}

#[test]
fn the_check_has_power() {
    assert!(tails(0.0, |mc| mc.level(0.9).mean(normal)).0 < 1e-4);
    assert!(tails(0.0, |mc| mc.level(0.99).mean(normal)).1 < 1e-4);
}

#[test]
fn means() {
    covers(1.0, |mc| mc.mean(exponential));
    covers(0.0, |mc| mc.replications(3).mean(normal));
    covers(1.0, |mc| mc.interval(Interval::Normal).mean(exponential));
    covers(0.5, |mc| mc.mean_batch(|rng, out| rng.fill_uniform(out)));
    covers(1.0, |mc| Ok(mc.trace(exponential)?.swap_remove(25)));
    covers(1.0, |mc| {
        mc.replications(1 << 30)
            .relative_half_width(0.03)
            .mean(exponential)
    });
    covers_at_least(1.0, |mc| {
        mc.interval(Interval::Chebyshev { variance: 1.0 })
            .mean(exponential)
    });
    covers_at_least(0.5, |mc| {
        mc.interval(Interval::Hoeffding {
            low: 0.0,
            high: 1.0,
        })
        .mean(|rng| rng.uniform())
    });
}

#[test]
fn several_outputs_and_ratios() {
    let powers = |rng: &mut Stream| {
        let u = rng.uniform();
        (u * u, u)
    };
    let both = |mc: MonteCarlo<'_>| mc.means(2, |rng, out| (out[0], out[1]) = powers(rng));

    covers(2.0 / 3.0, |mc| mc.ratio(powers));
    covers(0.5, |mc| Ok(both(mc)?.estimates.swap_remove(1)));
    covers(1.0 / 12.0, |mc| {
        let means = both(mc)?;
        let (square, mean) = (means.estimates[0].value, means.estimates[1].value);
        means.function(square - mean * mean, &[1.0, -2.0 * mean])
    });
}

#[test]
fn probabilities_and_quantiles() {
    covers(0.3, |mc| mc.probability(|rng| rng.uniform() < 0.3));
    covers_at_least(1e-3, |mc| mc.probability(|rng| rng.uniform() < 1e-3));
    covers(2.0_f64.ln(), |mc| {
        Ok(mc.quantiles(&[0.5], exponential)?.remove(0))
    });
    covers_at_least(1000_f64.ln(), |mc| {
        mc.distribution(exponential)?.quantile(0.999)
    });
    covers(1.0 - 1.0 / E, |mc| mc.distribution(exponential)?.cdf(1.0));
    covers(2.0 * (1.0 - E.powf(-0.5)), |mc| {
        Ok(mc
            .histogram(0.0, 2.0, 4, exponential)?
            .densities()?
            .remove(0))
    });
}

#[test]
fn integrals() {
    covers(3.0, |mc| {
        mc.integral(&[0.0, 1.0], &[2.0, 2.0], |x| x[0] * x[1])
    });
    covers(FRAC_PI_4, |mc| {
        mc.hit_or_miss(&[0.0], &[1.0], 1.5, |x| arc(x[0]))
    });
    covers(E.powf(-0.5), |mc| {
        mc.expectation(Normal::standard(), f64::cos)
    });
}

#[test]
fn a_correlated_series() {
    covers(0.0, |mc| {
        let path = |rng: &mut Stream, _| {
            (0..20_000)
                .scan(0.0, |x, _| {
                    Some(std::mem::replace(x, 0.9 * *x + normal(rng)))
                })
                .collect::<BatchMeans>()
        };
        mc.replications(1).collect(path)?.total[0].estimate(0.95)
    });
}

#[test]
fn antithetic_controls_and_common_numbers() {
    covers(FRAC_PI_4, |mc| mc.antithetic(1, |u| arc(u[0])));
    covers(E.powf(0.125), |mc| {
        mc.antithetic_normal(1, |z| (0.5 * z[0]).exp())
    });
    covers(0.5, |mc| {
        mc.paired(exponential, |rng| exponential(rng).min(2.0_f64.ln()))
    });
    covers(1.0, |mc| {
        mc.common_numbers(3, |rng, system| system as f64 * exponential(rng))?
            .difference(2, 1)
    });

    // With normal controls the interval is exact, even with few replications.
    for n in [8, 1000] {
        covers(0.0, |mc| {
            let replicate = |rng: &mut Stream, controls: &mut [f64]| {
                controls.fill_with(|| normal(rng));
                controls[0] - 2.0 * controls[2] + normal(rng)
            };
            Ok(mc
                .replications(n)
                .control_variates(&[0.0; 3], replicate)?
                .estimate)
        });
    }
}

#[test]
fn strata_and_designs() {
    for allocation in [Allocation::Proportional, Allocation::Neyman] {
        covers(FRAC_PI_4, |mc| {
            Ok(mc
                .stratified(&[0.1; 10], allocation, |rng, tenth| {
                    arc((tenth as f64 + rng.uniform()) / 10.0)
                })?
                .estimate)
        });
    }
    let smooth = |u: &[f64]| (u[0] + u[1] + u[2]).exp();
    covers((E - 1.0).powi(3), |mc| {
        mc.replications(32).latin_hypercube(3, 100, smooth)
    });
    covers((E - 1.0).powi(3), |mc| {
        mc.replications(32).sobol(3, 128, smooth)
    });
}

#[test]
fn importance_sampling() {
    covers(9.86587645e-10, |mc| {
        let shifted = |rng: &mut Stream| {
            let x = 6.0 + normal(rng);
            (f64::from(x > 6.0), 18.0 - 6.0 * x)
        };
        Ok(mc.importance(shifted)?.estimate)
    });

    // The target is e⁵ times the exponential law of rate 2.
    let tilted = |rng: &mut Stream| {
        let x = exponential(rng);
        (x, 5.0 + 2.0_f64.ln() - x)
    };
    covers(0.5, |mc| Ok(mc.self_normalized(tilted)?.estimate));
    covers(5.0, |mc| {
        Ok(mc.self_normalized(tilted)?.ln_normalizing_constant)
    });
    covers(E.powi(5), |mc| {
        mc.self_normalized(tilted)?.normalizing_constant()
    });
}

#[test]
fn multilevel() {
    // The mean of a uniform, rounded down to ever more binary digits.
    let digits = |rng: &mut Stream, level: usize| {
        let (u, cells) = (rng.uniform(), f64::from(1 << level));
        (
            (u * 2.0 * cells).floor() / (2.0 * cells),
            (u * cells).floor() / cells,
        )
    };
    covers_at_least(0.5, |mc| {
        Ok(mc
            .replications(1 << 30)
            .pilot(100)
            .multilevel(Levels::to_error(0.01), digits)?
            .estimate)
    });
}
