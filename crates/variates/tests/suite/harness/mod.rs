//! The checks that every univariate law goes through.
//!
//! Seeds are fixed, and each statistical check has level 1e-6, so that thousands of them can pass
//! together without any seed being chosen.

use std::fmt::Debug;

use variates::rng_core::Stream;
use variates::{AnyLaw, Law, Real, Sample, catalogue, fit};

pub const LEVEL: f64 = 1e-6;
pub const DRAWS: usize = 100_000;

/// Panics unless the law's draws, quantiles, density and moments all agree with its cdf.
#[track_caller]
pub fn check<L: Law + Sample<Value: Real> + Debug>(law: L) {
    if let Err(fault) = draws_fit(&law, &law).and_then(|()| formulas_agree(&law)) {
        panic!("{law:?}: {fault}");
    }
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

/// Tests single draws, one long `fill`, and many short ones.
pub fn draws_fit<S: Sample<Value: Real>>(sampler: &S, law: &dyn Law) -> Result<(), String> {
    let mut rng = Stream::new(1);
    let single: Vec<_> = (0..DRAWS).map(|_| sampler.sample(&mut rng)).collect();
    let long = sampler.sample_vec(&mut rng, DRAWS + 3);
    let short: Vec<_> = (0..200)
        .flat_map(|count| sampler.sample_vec(&mut rng, count))
        .collect();

    for (way, draws) in [("sample", single), ("fill", long), ("short fills", short)] {
        let draws: Vec<f64> = draws.into_iter().map(Real::to_f64).collect();
        values_fit(&draws, law).map_err(|fault| format!("{way}: {fault}"))?;
    }
    Ok(())
}

pub fn values_fit(draws: &[f64], law: &dyn Law) -> Result<(), String> {
    for test in [
        fit::kolmogorov_smirnov(draws, law),
        fit::chi_squared(draws, law),
    ] {
        let test = test.map_err(|error| error.to_string())?;
        require(test.p_value > LEVEL, || format!("{test:?}"))?;
    }

    // Neighbouring draws fall on the same side of the median as often as independence says.
    let median = law.quantile(0.5).unwrap();
    let pairs = draws.as_chunks::<2>().0;
    let share = |hit: &dyn Fn(&[f64; 2]) -> bool| {
        pairs.iter().filter(|pair| hit(pair)).count() as f64 / pairs.len() as f64
    };
    let both = share(&|pair| pair[0] <= median && pair[1] <= median);
    let covariance = both - share(&|pair| pair[0] <= median) * share(&|pair| pair[1] <= median);
    require(
        covariance.abs() < 1.25 / (pairs.len() as f64).sqrt(),
        || format!("neighbours have covariance {covariance}"),
    )
}

pub fn formulas_agree(law: &dyn Law) -> Result<(), String> {
    quantiles_invert_the_cdf(law)?;
    density_is_the_slope_of_the_cdf(law)?;
    moments_are_integrals_of_the_quantile(law)
}

fn quantiles_invert_the_cdf(law: &dyn Law) -> Result<(), String> {
    // The true quantile is within a few floats of the one given.
    let around = |x: f64| (0..4).fold((x, x), |(a, b), _| (a.next_down(), b.next_up()));
    let between = |low: f64, p: f64, high: f64| low * (1.0 - 1e-9) <= p && p <= high * (1.0 + 1e-9);

    for p in [1e-300, 1e-100, 1e-17, 1e-5, 0.01, 0.3, 0.5, 0.77, 0.999] {
        let (left, right) = around(law.quantile(p).unwrap());
        require(between(law.cdf(left), p, law.cdf(right)), || {
            format!("quantile({p:e}) is near {left:e}")
        })?;
        let (left, right) = around(law.isf(p).unwrap());
        require(between(law.sf(right), p, law.sf(left)), || {
            format!("isf({p:e}) is near {left:e}")
        })?;
    }
    let ends = (law.quantile(0.0).unwrap(), law.quantile(1.0).unwrap());
    require(ends == law.support(), || {
        format!("the quantiles of 0 and 1 are {ends:?}")
    })
}

fn density_is_the_slope_of_the_cdf(law: &dyn Law) -> Result<(), String> {
    for p in [0.013, 0.21, 0.47, 0.83, 0.991] {
        let x = law.quantile(p).unwrap();
        let (left, right) = (
            law.quantile(p - 1e-6).unwrap(),
            law.quantile(p + 1e-6).unwrap(),
        );
        let slope = if law.mass(x) > 0.0 {
            require(
                law.quantile(law.cdf(x)) == Ok(x) || law.cdf(x) == 1.0,
                || format!("quantile(cdf({x}))"),
            )?;
            if law.mass(x) < 1e-10 {
                // Too small to be read from a difference of two cdfs; `accuracy.rs` covers it.
                continue;
            }
            law.cdf(x) - law.cdf(x.next_down())
        } else if (1e-11 * x.abs()..1e-3 * x.abs().max(1e-300)).contains(&(right - left))
            && x.is_normal()
        {
            (law.cdf(right) - law.cdf(left)) / (right - left)
        } else {
            continue;
        };

        let ratios = [law.pdf(x) / slope, law.ln_pdf(x).exp() / slope];
        require(ratios.iter().all(|r| (r - 1.0).abs() < 1e-4), || {
            format!("pdf({x}) over the slope is {ratios:?}")
        })?;
    }
    Ok(())
}

/// Integrates against the log-odds of p, so that the tails get as many points as the middle.
fn moments_are_integrals_of_the_quantile(law: &dyn Law) -> Result<(), String> {
    let (Some(mean), Some(variance)) = (law.mean(), law.variance()) else {
        return Ok(());
    };
    if variance == f64::INFINITY {
        return Ok(());
    }

    let (mut first, mut second, mut t) = (0.0, 0.0, 0.0_f64);
    while t < 200.0 {
        let step = if t < 8.0 {
            0.002
        } else if t < 30.0 {
            0.02
        } else {
            0.2
        };
        let tail = |t: f64| 1.0 / (1.0 + t.exp());
        let (p, weight) = (tail(t + step / 2.0), tail(t) - tail(t + step));
        for x in [law.quantile(p).unwrap(), law.isf(p).unwrap()] {
            first += weight * (x - mean);
            second += weight * (x - mean) * (x - mean);
        }
        t += step;
    }

    let close = first.abs() <= 2e-3 * variance.sqrt() + 1e-15 * mean.abs()
        && (second - variance).abs() <= 1e-2 * variance;
    require(close, || {
        format!(
            "moments {mean}, {variance}; integrals {}, {second}",
            mean + first
        )
    })
}

/// A digest of every bit of 1,000 single draws and a `fill` of 5,003.
pub fn digest<S: Sample<Value: Real>>(sampler: S) -> u64 {
    let mut rng = Stream::new(2026);
    let mut draws: Vec<_> = (0..1000).map(|_| sampler.sample(&mut rng)).collect();
    draws.extend(sampler.sample_vec(&mut rng, 5003));
    draws.into_iter().fold(0, |digest: u64, draw| {
        (digest.rotate_left(23) ^ draw.to_f64().to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

/// A law from a line such as `gamma shape=2 scale=1`.
pub fn law(description: &str) -> AnyLaw {
    let mut words = description.split_whitespace();
    catalogue::parse(words.next().unwrap(), words)
        .unwrap_or_else(|error| panic!("{description}: {error}"))
}
