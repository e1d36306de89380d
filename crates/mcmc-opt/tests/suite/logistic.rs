//! Logistic regression against closed forms, and against Newton's method written out here.

use std::ops::ControlFlow;

use mcmc_opt::montecarlo::{Stopped, Warning};
use mcmc_opt::ndarray::{Array1, Array2, array};
use mcmc_opt::rng_core::{Stream, UniformBits};
use mcmc_opt::variates::{Normal, Sample};
use mcmc_opt::{Approximated, Approximation, Averaging, Error, Gains, Logistic, Order, Region};

type Outcome = Result<(), Error>;

const ORDERS: [Order; 3] = [Order::Cyclic, Order::Reshuffled, Order::Uniform];

/// An intercept and normal features, with outcomes drawn under these coefficients.
fn simulated(count: usize, coefficients: &[f64]) -> (Array2<f64>, Vec<bool>) {
    let mut rng = Stream::new(7);
    let features = Array2::from_shape_fn((count, coefficients.len()), |(_, j)| {
        if j == 0 {
            1.0
        } else {
            Normal::standard().sample(&mut rng)
        }
    });
    let margins = features.dot(&Array1::from(coefficients.to_vec()));
    let outcomes = margins
        .iter()
        .map(|margin| rng.uniform() < 1.0 / (1.0 + (-margin).exp()))
        .collect();
    (features, outcomes)
}

/// The maximum over the coefficients from `free` on, the others staying as in `start`.
fn newton(features: &Array2<f64>, outcomes: &[bool], start: &[f64], free: usize) -> Vec<f64> {
    let (mut beta, width) = (Array1::from(start.to_vec()), start.len());
    for _ in 0..30 {
        let p = features
            .dot(&beta)
            .mapv(|margin| 1.0 / (1.0 + (-margin).exp()));
        let residuals = Array1::from_iter(outcomes.iter().map(|&y| f64::from(y))) - &p;
        let mut hessian = (&features.t() * &p.mapv(|p| p * (1.0 - p))).dot(features);
        let mut score = features.t().dot(&residuals);
        for j in free..width {
            let pivot = hessian.row(j).to_owned();
            for i in (free..width).filter(|&i| i != j) {
                let factor = hessian[[i, j]] / pivot[j];
                hessian.row_mut(i).scaled_add(-factor, &pivot);
                score[i] -= factor * score[j];
            }
        }
        (free..width).for_each(|j| beta[j] += score[j] / hessian[[j, j]]);
    }
    beta.to_vec()
}

/// With the defaults, every order holds `exact` in a narrow interval, without a warning.
#[track_caller]
fn assert_reaches(features: &Array2<f64>, outcomes: &[bool], exact: &[f64]) -> Outcome {
    let model = Logistic::new(features, outcomes)?;
    for (seed, order) in (0_u64..).zip(ORDERS) {
        for batch in [1, 16] {
            let fit = model.fit(&Approximation::new(seed), order, batch)?;
            for (estimate, &exact) in fit.estimates.iter().zip(exact) {
                assert!(
                    estimate.contains(exact)
                        && estimate.warnings.is_empty()
                        && estimate.half_width() < 1e-4 * exact.abs(),
                    "{order:?}, batch {batch}: {estimate:?}, not {exact}"
                );
            }
        }
    }
    Ok(())
}

#[test]
fn rare_outcomes_and_rare_features() -> Outcome {
    for (count, failures) in [(100, 1), (100, 99), (4, 1), (5000, 1)] {
        let outcomes: Vec<bool> = (0..count).map(|i| i >= failures).collect();
        let odds = (count - failures) as f64 / failures as f64;
        assert_reaches(&Array2::ones((count, 1)), &outcomes, &[odds.ln()])?;
    }

    // A group of three with one success, beside 3,000 with five.
    let features = Array2::from_shape_fn((3003, 2), |(i, j)| f64::from(j == 0 || i < 3));
    let outcomes: Vec<bool> = (0..3003).map(|i| (2..8).contains(&i)).collect();
    let base = (5.0_f64 / 2995.0).ln();
    assert_reaches(&features, &outcomes, &[base, 0.5_f64.ln() - base])?;

    for (count, coefficients) in [
        (2000, [-6.0, 1.5, -0.5]),
        (300, [1.0, 12.0, -8.0]),
        (30, [0.3, 1.0, -1.0]),
    ] {
        let (features, outcomes) = simulated(count, &coefficients);
        assert_reaches(
            &features,
            &outcomes,
            &newton(&features, &outcomes, &[0.0; 3], 0),
        )?;
    }
    Ok(())
}

#[test]
fn units_origins_and_outliers() -> Outcome {
    let (mut features, outcomes) = simulated(200, &[-2.0, 1.0, -1.0]);
    features.mapv_inplace(|x| (x * 1024.0).round() / 1024.0);
    let exact = newton(&features, &outcomes, &[0.0; 3], 0);

    for (origin, unit, other) in [
        (0.0, 1e6, 1e-6),
        (0.0, 1e200, 1e-200),
        (1.7e9, 1024.0, 1.0),
        (1e7, 1.0, 1.0),
    ] {
        let changed = &features * &array![1.0, unit, other] + &array![0.0, origin, 0.0];
        let exact = [
            exact[0] - origin * exact[1] / unit,
            exact[1] / unit,
            exact[2] / other,
        ];
        assert_reaches(&changed, &outcomes, &exact)?;
    }

    // An outlier that is predicted for certain counts for nothing.
    features.push_row(array![1.0, 1e7, 0.0].view()).unwrap();
    assert_reaches(&features, &[outcomes, vec![true]].concat(), &exact)
}

#[test]
fn a_repeated_feature_changes_no_likelihood() -> Outcome {
    let (mut features, outcomes) = simulated(200, &[0.5, 1.0]);
    let exact = newton(&features, &outcomes, &[0.0; 2], 0);
    features
        .push_column(features.column(1).mapv(|x| 3.0 * x - 1.0).view())
        .unwrap();
    assert_reaches(&features, &outcomes, &exact)?;

    let fit =
        Logistic::new(&features, &outcomes)?.fit(&Approximation::new(1), Order::Uniform, 1)?;
    assert!(fit.estimates[2].value == 0.0 && !fit.estimates[2].warnings.is_empty());
    Ok(())
}

fn has_no_limit(fit: &Approximated) -> bool {
    let is_endless =
        |warning: &Warning| matches!(warning, Warning::SharedLag { lag, .. } if lag.is_infinite());
    fit.estimates
        .iter()
        .all(|estimate| estimate.warnings.iter().any(is_endless))
}

#[test]
fn separated_outcomes_have_no_maximum() -> Outcome {
    let (features, outcomes) = simulated(60, &[0.0, 1.0, 1.0]);
    let with_group = |member: fn(usize) -> bool| {
        let mut features = features.clone();
        features
            .column_mut(2)
            .iter_mut()
            .enumerate()
            .for_each(|(i, x)| *x = f64::from(member(i)));
        (features, (0..60).map(|i| i < 4 || outcomes[i]).collect())
    };
    let cases: [(Array2<f64>, Vec<bool>); 5] = [
        (Array2::ones((5, 1)), vec![true; 5]),
        (
            features.clone(),
            features
                .rows()
                .into_iter()
                .map(|x| x[1] > 0.3 * x[2])
                .collect(),
        ),
        (
            array![[1.0, 1.0], [1.0, 2.0], [1.0, 2.0], [1.0, 3.0]],
            vec![false, false, true, true],
        ),
        with_group(|i| i < 4),
        with_group(|i| i >= 4),
    ];
    for (case, (features, outcomes)) in cases.iter().enumerate() {
        let model = Logistic::new(features, outcomes)?;
        for settings in [
            Approximation::new(1).runs(2),
            Approximation::new(1).steps(300),
        ] {
            let fit = model.fit(&settings, ORDERS[case % 3], 1)?;
            assert!(fit.no_optimum && has_no_limit(&fit), "{case}: {fit:?}");
        }
    }

    // A region gives them one.
    let settings = Approximation::new(1).runs(2).within(Region::Ball(1.0));
    let fit = Logistic::new(&cases[0].0, &cases[0].1)?.fit(&settings, Order::Uniform, 1)?;
    assert!(!fit.no_optimum && fit.estimates[0].contains(1.0), "{fit:?}");
    Ok(())
}

#[test]
fn steps_of_the_users_choice_cover_or_warn() -> Outcome {
    let (features, outcomes) = simulated(50, &[0.5, 1.0]);
    let model = Logistic::new(&features, &outcomes)?;
    let free = newton(&features, &outcomes, &[0.0; 2], 0);
    let bound = free[0] - 0.3;
    let held = newton(&features, &outcomes, &[bound, 0.0], 1);
    let (slow, boxed) = (
        Gains::new(0.003, 0.0, 0.5)?,
        Region::Box(vec![(-9.0, bound), (-9.0, 9.0)]),
    );

    for order in ORDERS {
        let mut warned = [0; 4];
        for seed in 0..5_u64 {
            let settings = || Approximation::new(seed).steps(10_000).threads(1);
            let cases = [
                (settings(), &free),
                (settings().within(boxed.clone()), &held),
                (settings().averaging(Averaging::Last), &free),
                (settings().gains(slow), &free),
            ];
            for ((settings, exact), warned) in cases.into_iter().zip(&mut warned) {
                let fit = model.fit(&settings, order, 1)?;
                for (estimate, &exact) in fit.estimates.iter().zip(exact) {
                    assert!(
                        estimate.contains(exact) == estimate.warnings.is_empty(),
                        "{estimate:?}"
                    );
                }
                *warned += usize::from(!fit.estimates[1].warnings.is_empty());
            }
        }
        assert_eq!(warned, [0, 0, 0, 5], "{order:?}");
    }
    Ok(())
}

#[test]
fn too_many_features_for_a_hessian() -> Outcome {
    // Each feature marks a group of four, of which three succeed.
    let features = Array2::from_shape_fn((2800, 700), |(i, j)| f64::from(i / 4 == j));
    let model = Logistic::new(&features, &(0..2800).map(|i| i % 4 > 0).collect::<Vec<_>>())?;
    let fit = model.fit(&Approximation::new(1).steps(1000), Order::Reshuffled, 1)?;
    for estimate in &fit.estimates {
        let [Warning::SharedLag { lag, .. }] = estimate.warnings[..] else {
            assert!(estimate.contains(3_f64.ln()));
            continue;
        };
        assert!(
            (estimate.value + lag - 3_f64.ln()).abs() < 1e-6,
            "{estimate:?}"
        );
    }
    Ok(())
}

#[test]
fn threads_change_nothing_and_an_observer_can_stop_it() -> Outcome {
    let (features, outcomes) = simulated(200, &[-2.0, 1.0]);
    let model = Logistic::new(&features, &outcomes)?;
    let fit = |settings: Approximation<'_>| model.fit(&settings, Order::Reshuffled, 1);
    assert_eq!(
        fit(Approximation::new(1).threads(1))?,
        fit(Approximation::new(1).threads(3))?
    );

    let cancelled = fit(Approximation::new(1).observer(|_| ControlFlow::Break(())))?;
    assert!(
        cancelled.stopped == Stopped::Cancelled
            && has_no_limit(&cancelled)
            && !cancelled.no_optimum
    );
    Ok(())
}
