//! Moments of truncated laws, against closed forms, plain sums and figures from mpmath.

use crate::harness;
use crate::user_laws;

use std::f64::consts::PI;
use std::sync::atomic::Ordering;

use approx::assert_relative_eq;
use user_laws::{Plain, opaque};
use variates::rng_core::{Stream, UniformBits};
use variates::*;

type Outcome = Result<(), Error>;

const INF: f64 = f64::INFINITY;

#[track_caller]
fn assert_moments(
    law: impl Law,
    (low, high): (f64, f64),
    [mean, variance]: [f64; 2],
    accuracy: f64,
) {
    let law = Truncated::new(law, low, high).unwrap();
    let slack = if variance.is_finite() {
        accuracy * variance.sqrt()
    } else {
        0.0
    };
    assert_relative_eq!(
        law.mean().unwrap(),
        mean,
        epsilon = slack,
        max_relative = 1e-15_f64.max(accuracy / 100.0)
    );
    assert_relative_eq!(
        law.variance().unwrap(),
        variance,
        epsilon = 0.0,
        max_relative = accuracy
    );
}

/// The moments of those (value, weight) pairs that are in the interval.
fn of_atoms(atoms: &[(f64, f64)], (low, high): (f64, f64)) -> [f64; 2] {
    let inside = || atoms.iter().filter(|(x, _)| (low..=high).contains(x));
    let total: f64 = inside().map(|(_, p)| p).sum();
    let mean = inside().map(|(x, p)| p / total * x).sum::<f64>();
    [
        mean,
        inside().map(|(x, p)| p / total * (x - mean).powi(2)).sum(),
    ]
}

fn poisson_atoms(mean: f64) -> Vec<(f64, f64)> {
    let next = |&(k, p): &(f64, f64)| Some((k + 1.0, p * mean / (k + 1.0)));
    std::iter::successors(Some((0.0, (-mean).exp())), next)
        .take(200)
        .collect()
}

fn two_modes(far: f64) -> Mixture<Normal> {
    Mixture::new([
        (1.0, Normal::standard()),
        (3.0, Normal::new(far, 1.0).unwrap()),
    ])
    .unwrap()
}

#[test]
fn a_far_atom_counts_in_full() -> Outcome {
    let data = Empirical::new(&[0.0, 1.0, 2.0, 3.0, 5e6])?;
    assert_eq!(Truncated::new(&data, 0.0, INF)?.mean(), data.mean());
    assert_relative_eq!(data.mean().unwrap(), 1_000_001.2);

    let values = [-7.5, 0.0, 1.0, 2.0, 3.25, 5e6, 1e12 + 0.5, 1e20];
    let weights = [1.0, 1.0, 1.0, 1e-30, 1e-30, 1.0, 1e-15, 1e-25];
    let atoms: Vec<_> = values.into_iter().zip(weights).collect();
    let law = Empirical::weighted(&values, &weights)?;
    for ends in [(0.0, INF), (-INF, 1e13), (0.5, 5e6), (3.0, INF), (6e6, INF)] {
        assert_moments(&law, ends, of_atoms(&atoms, ends), 1e-13);
        assert_moments(opaque(&law), ends, of_atoms(&atoms, ends), 1e-11);
    }
    assert_moments(&law, (1.5, 4.0), [2.625, 0.625 * 0.625], 1e-13);
    Ok(())
}

#[test]
fn random_finite_laws_are_summed_under_any_wrapping() -> Outcome {
    let mut rng = Stream::new(1);
    for _ in 0..100 {
        let mut value = || {
            let x = (rng.uniform() - 0.3) * 10_f64.powf(12.0 * rng.uniform() - 3.0);
            if rng.uniform() < 0.5 { x.round() } else { x }
        };
        let (values, shift, scale): (Vec<f64>, _, _) =
            ((0..12).map(|_| value()).collect(), 0.1, -0.3);
        let first = AnyLaw::new(Affine::new(Empirical::new(&values)?, shift, scale)?);
        let second = AnyLaw::new(Truncated::new(Poisson::new(6.0)?, 2.0, INF)?);
        let law = Mixture::new([(0.5, first), (0.5, second)])?;

        let mut atoms: Vec<_> = values
            .iter()
            .map(|x| (shift + scale * x, 1.0 / 12.0))
            .collect();
        let kept = 1.0 - 7.0 * (-6.0_f64).exp();
        atoms.extend(poisson_atoms(6.0)[2..].iter().map(|&(k, p)| (k, p / kept)));

        // The bounds fall on atoms.
        let ends = (atoms[0].0.min(atoms[1].0).min(4.0), atoms[2].0.max(9.0));
        let exact = of_atoms(&atoms, ends);
        assert_moments(&law, ends, exact, 1e-12);
        assert_moments(
            Truncated::new(&law, ends.0, INF)?,
            (-INF, ends.1),
            exact,
            1e-12,
        );
        assert_moments(opaque(&law), ends, exact, 1e-10);
    }
    Ok(())
}

#[test]
fn huge_supports_are_summed_in_few_calls() -> Outcome {
    // From Ramanujan's series for P(X ≥ mean).
    for (mean, excess, variance) in [
        (1e6, 797.6723441619807, 363718.8313591306),
        (1e12, 797884.3485962645, 363380566265.1146),
        (1e15, 25231325.00799501, 363380238340925.6),
    ] {
        let law = opaque(Poisson::new(mean)?);
        assert_moments(&law, (mean, INF), [mean + excess, variance], 1e-11);
        assert!(law.1.into_inner() < 50_000);
    }

    for (s, ends, exact) in [
        (0.7, (10.0, 1e11), [23099672214.805, 7.72038790498977e20]),
        (1.0, (2.0, INF), [36753576060.59738, 1.7025962677093326e22]),
        (2.5, (3.0, INF), [7.64261831880358, 12142434.511357484]),
        (3.5, (1e3, INF), [1665.8336807290082, 2219843.1484424467]),
        (0.7, (5e11, 5e11 + 1e5), [500000049999.99884, 833350000.0]),
    ] {
        let law = Zipf::new(1_000_000_000_000, s)?;
        assert_moments(law, ends, exact, 1e-12);
        assert_relative_eq!(
            Truncated::new(law, ends.0, ends.1)?.mean().unwrap(),
            exact[0],
            max_relative = 1e-12
        );
    }

    // A geometric law has no memory.
    for p in [0.3, 1e-5, 1e-9, 1e-14] {
        let start = (2.0_f64 / p).floor();
        assert_moments(
            Geometric::new(p)?,
            (start + 0.5, INF),
            [start + 1.0 / p, (1.0 - p) / (p * p)],
            1e-12,
        );
    }
    for count in [2.0, 129.0, 10_001.0, 1e6 + 7.0, 1e15] {
        let law = DiscreteUniform::new(0, 3_000_000_000_000_000)?;
        let exact = [1e15 + 0.5 * (count - 1.0), (count * count - 1.0) / 12.0];
        assert_moments(law, (1e15, 1e15 + count - 1.0), exact, 1e-12);
        assert_relative_eq!(
            Truncated::new(law, 1e15, 1e15 + count - 1.0)?.pdf(1e15),
            1.0 / count,
            max_relative = 1e-10
        );
    }
    Ok(())
}

#[test]
fn a_count_on_even_numbers_is_not_mistaken_for_a_smooth_one() -> Outcome {
    let law = Affine::new(DiscreteUniform::new(0, 20_000)?, 0.0, 2.0)?;
    let exact = [20_001.0, (4e8 - 1.0) / 3.0];
    assert_moments(law, (1.0, INF), exact, 1e-12);
    assert_moments(opaque(law), (1.0, INF), exact, 1e-12);
    Ok(())
}

#[test]
fn atoms_mix_with_densities() -> Outcome {
    let law = Mixture::new([
        (2.0, AnyLaw::new(Empirical::new(&[0.0, 1e7 + 0.5])?)),
        (2.0, AnyLaw::new(Uniform::new(-1.0, 1.0)?)),
    ])?;
    let mean = (1e7 + 1.0) / 3.0;
    let exact = [
        mean,
        ((1e7_f64 + 0.5).powi(2) + 1.0 / 3.0) / 3.0 - mean * mean,
    ];
    assert_moments(&law, (0.0, INF), exact, 1e-13);
    assert_moments(opaque(&law), (0.0, INF), exact, 1e-12);
    assert_moments(&law, (0.0, 5.0), [0.25, 1.0 / 6.0 - 0.0625], 1e-13);
    assert_moments(&law, (0.0, 0.0), [0.0, 0.0], 0.0);
    assert_moments(&law, (1.0, INF), [1e7 + 0.5, 0.0], 0.0);
    Ok(())
}

#[test]
fn intervals_across_and_within_a_deep_gap() -> Outcome {
    for (far, ends, exact, ln_inside, accuracy) in [
        (
            100.0,
            (-1.0, 101.0),
            [74.85620001453042, 1854.1217237728015],
            -0.17275377902344988,
            1e-13,
        ),
        (
            1e6,
            (0.0, INF),
            [857142.9711263658, 122448784192.52315],
            -0.13353139262452263,
            1e-13,
        ),
        (
            100.0,
            (10.0, 20.0),
            [10.098093233962512, 0.009445377825656262],
            -54.617579511632364,
            1e-12,
        ),
        (
            100.0,
            (40.0, 60.1),
            [59.95299931822474, 2.431235926768816],
            -800.892522242047,
            1e-11,
        ),
        (
            2e3,
            (999.0, 1001.001),
            [1000.7814504235911, 0.38911568911756383],
            -499007.498595648,
            1e-9,
        ),
    ] {
        assert_moments(two_modes(far), ends, exact, accuracy);
        let law = Truncated::new(AnyLaw::new(two_modes(far)), ends.0, ends.1)?;
        assert_relative_eq!(
            law.probability_inside().ln(),
            ln_inside,
            max_relative = 1e-13
        );

        let draws = law.sample_vec(&mut Stream::new(1), 300);
        assert!(fit::kolmogorov_smirnov(&draws, &law)?.p_value > 1e-6);
        assert!(
            (draws.iter().sum::<f64>() / 300.0 - exact[0]).abs() < 5.0 * (exact[1] / 300.0).sqrt()
        );
    }

    let exact = [74.85620001453042, 1854.1217237728015];
    assert_moments(opaque(two_modes(100.0)), (-1.0, 101.0), exact, 1e-12);
    let modes = [opaque(Normal::standard()), opaque(Normal::new(100.0, 1.0)?)];
    assert_moments(
        Mixture::new([(1.0, &modes[0]), (3.0, &modes[1])])?,
        (-1.0, 101.0),
        exact,
        1e-12,
    );
    assert!(
        modes
            .iter()
            .all(|mode| mode.1.load(Ordering::Relaxed) < 20_000)
    );

    let counts = Mixture::new([(1.0, Poisson::new(2.0)?), (1.0, Poisson::new(1e5)?)])?;
    let ends = (100.0, 2e4);
    assert_moments(counts, ends, of_atoms(&poisson_atoms(2.0), ends), 1e-11);

    let apart = Mixture::new([
        (1.0, Uniform::new(0.0, 1.0)?),
        (1.0, Uniform::new(5.0, 6.0)?),
    ])?;
    assert!(matches!(
        Truncated::new(apart, 2.0, 3.0),
        Err(Error::NoProbability { .. })
    ));
    Ok(())
}

#[test]
fn densities_at_any_scale_and_with_poles() -> Outcome {
    for (mean, sd) in [(0.0, 1.0), (1e9, 1.0), (0.0, 1e-140), (-3e140, 1e140)] {
        let exact = [mean + sd * (2.0 / PI).sqrt(), sd * sd * (1.0 - 2.0 / PI)];
        assert_moments(Normal::new(mean, sd)?, (mean, INF), exact, 1e-12);
    }
    for shape in [1e-9, 0.01, 0.5, 30.0] {
        let mean = 0.5 * shape / (shape + 1.0);
        let exact = [mean, 0.25 * shape / (shape + 2.0) - mean * mean];
        assert_moments(Beta::new(shape, 1.0)?, (0.0, 0.5), exact, 1e-12);
    }

    // Most of this law is within one float of its upper end.
    for scale in [0.3, 0.7, 1.1, 1.3] {
        let law = Affine::new(Beta::new(1.0, 0.01)?, 0.1, scale)?;
        let short = 0.5 * scale * 0.01 / 1.01;
        let exact = [
            0.1 + scale - short,
            0.25 * scale * scale * 0.01 / 2.01 - short * short,
        ];
        assert_moments(law, (0.1 + 0.5 * scale, INF), exact, 1e-11);
    }

    let width = 2_f64.powi(-40);
    assert_moments(
        Normal::standard(),
        (1.0, 1.0 + width),
        [1.0 + 0.5 * width, width * width / 12.0],
        1e-10,
    );
    let shifted = Affine::new(Normal::standard(), 5.0, 2.0)?;
    assert_moments(shifted, (1e-20, 3e-20), [2e-20, 4e-40 / 12.0], 1e-10);

    for (sd, exact) in [
        (3.0, [179.7912347043325, 131287613.25702588]),
        (18.0, [4.5366582420004807e70, 5.2948574085217045e281]),
    ] {
        assert_moments(LogNormal::new(0.0, sd)?, (1.0, INF), exact, 1e-11);
    }
    Ok(())
}

#[test]
fn a_moment_that_diverges_is_infinite_with_its_sign() -> Outcome {
    for df in [1e-100, 1e-3, 0.1, 0.5, 0.999, 1.0] {
        let law = StudentT::new(df)?;
        for end in [-1e200, -3.0, 0.0, 1e10] {
            assert_moments(law, (-INF, end), [-INF, INF], 0.0);
            assert_moments(law, (end, INF), [INF, INF], 0.0);
            assert_moments(Affine::new(law, 1.0, -0.01)?, (-INF, end), [-INF, INF], 0.0);
        }
        assert_eq!(Truncated::new(law, -INF, INF)?.mean(), None);
    }
    for scale in [1e-300, 1.0, 1e300] {
        assert_moments(Cauchy::new(0.0, scale)?, (-INF, 0.0), [-INF, INF], 0.0);
        assert_moments(
            Pareto::new(1.0, scale)?,
            (2.0 * scale, INF),
            [INF, INF],
            0.0,
        );
    }
    assert_moments(InverseGamma::new(0.01, 1.0)?, (1.0, INF), [INF, INF], 0.0);
    assert_moments(FisherF::new(3.0, 2.0)?, (1.0, INF), [INF, INF], 0.0);

    // However light, a heavy component decides; but only on its own side.
    let heavy = AnyLaw::new(Affine::new(Pareto::new(0.9, 1.0)?, 0.0, -1.0)?);
    let law = Mixture::new([(1e-200, heavy), (1.0, AnyLaw::new(Exponential::new(1.0)?))])?;
    assert_moments(&law, (-INF, 1.0), [-INF, INF], 0.0);
    assert_moments(opaque(&law), (-INF, 1.0), [-INF, INF], 0.0);
    assert_moments(&law, (-5.0, INF), [1.0, 1.0], 1e-12);
    assert_moments(opaque(&law), (-5.0, INF), [1.0, 1.0], 1e-12);
    Ok(())
}

#[test]
fn a_moment_that_barely_converges_is_finite() -> Outcome {
    // E|T| = 2 df f(0) / (df − 1).
    for df in [1.001, 1.1, 2.0, 2.001, 2.5] {
        let law = StudentT::new(df)?;
        let mean = 2.0 * df * law.pdf(0.0) / (df - 1.0);
        let variance = if df > 2.0 {
            df / (df - 2.0) - mean * mean
        } else {
            INF
        };
        assert_moments(law, (-INF, 0.0), [-mean, variance], 1e-8);
    }
    let mean = (1e100_f64).ln() * 2.0 / PI;
    assert_moments(
        Cauchy::new(0.0, 1.0)?,
        (0.0, 1e100),
        [mean, 2e100 / PI],
        1e-11,
    );
    assert_moments(Pareto::new(3.0, 1.0)?, (1e300, INF), [1.5e300, INF], 1e-9);
    Ok(())
}

#[test]
fn a_cdf_may_be_a_plain_formula() {
    let exponential = Plain {
        cdf: |x| 1.0 - (-x).exp(),
        pdf: |x| (-x).exp(),
        moments: [1.0, 1.0],
        is_discrete: false,
    };
    assert_moments(exponential, (2.0, INF), [3.0, 1.0], 1e-11);

    // As a running sum would, this cdf stops just short of 1.
    let geometric = Plain {
        cdf: |x| (1.0 - 0.5_f64.powf(x.floor() + 1.0)).min(1.0 - f64::EPSILON),
        pdf: |x| f64::from(x == x.floor()) * 0.5_f64.powf(x + 1.0),
        moments: [1.0, 2.0],
        is_discrete: true,
    };
    assert_moments(geometric, (3.0, INF), [4.0, 2.0], 1e-11);

    let heavy = Plain {
        cdf: |x| x / (1.0 + x),
        pdf: |x| (1.0 + x).powi(-2),
        moments: [INF, INF],
        is_discrete: false,
    };
    assert_moments(heavy, (1.0, INF), [INF, INF], 0.0);

    // P(X ≥ k) = (k + 1)⁻², whose sum from k = 1 is π²/6 − 1.
    let power = Plain {
        cdf: |x| 1.0 - (x.floor() + 2.0).powi(-2),
        pdf: |x| f64::from(x == x.floor()) * (2.0 * x + 3.0) / ((x + 1.0) * (x + 2.0)).powi(2),
        moments: [PI * PI / 6.0 - 1.0, INF],
        is_discrete: true,
    };
    assert_moments(power, (1.0, INF), [4.0 * (PI * PI / 6.0 - 1.0), INF], 1e-10);
}

#[test]
fn the_parts_of_every_law_add_up_to_its_moments() -> Outcome {
    let lines = include_str!("../data/continuous.txt").lines();
    for line in lines.chain(include_str!("../data/discrete.txt").lines()) {
        let law = harness::law(line);
        let Some((mean, variance)) = law.mean().zip(law.variance()).filter(|m| m.1 < INF) else {
            continue;
        };

        let [a, b] = [law.quantile(0.3)?, law.isf(1e-3)?].map(|x| x.min(0.999 * law.support().1));
        let after = |x: f64| if law.is_discrete() { x.next_up() } else { x };
        let (mut first, mut second) = (0.0, 0.0);
        for (low, high) in [(-INF, a), (after(a), b), (after(b), INF)] {
            if let Ok(part) = Truncated::new(&law, low, high) {
                let (p, gap) = (
                    part.probability_inside().value(),
                    part.mean().unwrap() - mean,
                );
                first += p * gap;
                second += p * (part.variance().unwrap() + gap * gap);
            }
        }

        // Each mean is rounded to a float.
        let slack = 1e-11 * variance.sqrt() + 4.0 * f64::EPSILON * mean.abs();
        assert!(first.abs() <= slack, "{line}: {first}");
        assert!(
            (second - variance).abs() <= 2.0 * slack * variance.sqrt(),
            "{line}: {second} {variance}"
        );
    }
    Ok(())
}
