//! Every sampler against targets whose moments are known.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use mcmc_opt::markov::{Dtmc, Kernel};
use mcmc_opt::montecarlo::Stopped;
use mcmc_opt::ndarray::Array3;
use mcmc_opt::rng_core::{Rng, Stream, UniformBits};
use mcmc_opt::variates::{Cauchy, Law, Normal, Sample};
use mcmc_opt::*;

type Outcome = Result<(), Error>;

#[track_caller]
fn assert_means(summary: &Summary, exact: &[f64]) {
    assert_eq!(summary.variables.len(), exact.len());
    for (variable, exact) in summary.variables.iter().zip(exact) {
        if variable.sd == 0.0 {
            assert_eq!(variable.mean, *exact);
            continue;
        }
        assert!(
            (variable.mean - exact).abs() < 4.5 * variable.mcse_mean.unwrap()
                && variable.rhat.unwrap() < 1.02,
            "{exact}\n{summary}"
        );
    }
}

/// x is the logarithm of a gamma variable of shape 2, and y is normal about 10 x with variance 4.
fn skewed(x: &[f64], gradient: &mut [f64]) -> f64 {
    let gap = (x[1] - 10.0 * x[0]) / 4.0;
    (gradient[0], gradient[1]) = (2.0 - x[0].exp() + 10.0 * gap, -gap);
    2.0 * x[0] - x[0].exp() - 2.0 * gap * gap
}

fn plain(x: &[f64]) -> f64 {
    skewed(x, &mut [0.0; 2])
}

#[track_caller]
fn assert_samples_skewed(sampler: &impl Sampler<Point = Vec<f64>>) {
    let moments = |_, x: &Vec<f64>, out: &mut Vec<f64>| {
        out.extend([x[0].exp(), (2.0 * x[0]).exp(), (x[1] - 10.0 * x[0]).powi(2)])
    };
    let run = Mcmc::new(1)
        .warm_up(3000)
        .draws(50_000)
        .record(sampler, |chain, _| vec![chain as f64, 0.0], moments)
        .unwrap();
    assert_means(&run.summary().unwrap(), &[2.0, 6.0, 4.0]);
}

#[test]
fn samplers_of_vectors() {
    assert_samples_skewed(&RandomWalk::new(plain));
    assert_samples_skewed(&Slice::new(plain));
    assert_samples_skewed(&Mala::new(skewed));
    assert_samples_skewed(&Nuts::new(skewed));
}

#[test]
fn cycles_and_mixtures() {
    for scan in [Gibbs::systematic(), Gibbs::random()] {
        let exact = |x: &mut Vec<f64>, rng: &mut dyn rng_core::Rng| {
            x[1] = 10.0 * x[0] + 2.0 * Normal::standard().sample(rng)
        };
        assert_samples_skewed(
            &scan
                .conditional(exact)
                .weight(2.0)
                .with(RandomWalk::new(plain).on([0]))
                .with(Nuts::new(skewed))
                .kernel(Slice::new(plain).on([0])),
        );
    }
}

#[track_caller]
fn assert_samples_normal(sampler: &impl Sampler<Point = f64>) {
    let run =
        Mcmc::new(1)
            .draws(20_000)
            .record(sampler, |_, _| 0.0, |_, x, out| out.extend([*x, x * x]));
    assert_means(&run.unwrap().summary().unwrap(), &[0.0, 1.0]);
}

#[test]
fn samplers_of_any_state() -> Outcome {
    let (normal, cauchy) = (|x: &f64| -0.5 * x * x, Cauchy::new(1.0, 1.0)?);
    assert_samples_normal(&independence(normal, cauchy, |&x| cauchy.ln_pdf(x)));
    assert_samples_normal(&ExactSlice::new(normal, |level, rng| {
        (-2.0 * level).sqrt() * (2.0 * rng.uniform() - 1.0)
    }));

    // The proposal drifts to the right, and the correction makes up for it.
    let drifting = |rule| {
        Metropolis::new(normal, |x, rng| {
            let shift = 0.5 + Normal::standard().sample(rng);
            (x + shift, -shift)
        })
        .acceptance(rule)
    };
    assert_samples_normal(&drifting(Acceptance::Metropolis));
    assert_samples_normal(&drifting(Acceptance::Barker));

    let as_a_kernel = drifting(Acceptance::Metropolis)
        .path(0.0, Stream::new(1))?
        .average(100_000, 0.95, |x| x * x)?;
    assert!((as_a_kernel.value - 1.0).abs() < 4.5 * as_a_kernel.std_error);
    Ok(())
}

#[test]
fn points_below_an_exact_slice_are_counted_and_reported() -> Outcome {
    let warned = |reach: f64| {
        let draw = move |level: f64, rng: &mut dyn Rng| {
            reach * (-2.0 * level).sqrt() * (2.0 * rng.uniform() - 1.0)
        };
        let sampler = ExactSlice::new(|x: &f64| -0.5 * x * x, draw);
        let run = Mcmc::new(1).run(&sampler, |_, _| 0.0)?;
        let count: u64 = run.tallies().iter().map(|tally| tally.below_level).sum();
        Ok::<_, Error>((count, run.summary()?.warnings.concat()))
    };
    assert_eq!(warned(1.0)?, (0, String::new()));

    // Half of 4 × 2,000 draws fall outside.
    let (count, warnings) = warned(2.0)?;
    assert!(
        count.abs_diff(4000) < 250
            && warnings.contains(&format!("below its level, {count} in all"))
    );
    Ok(())
}

#[test]
fn a_target_with_no_mean_is_called_that() -> Outcome {
    let (cauchy, mut rng) = (Cauchy::new(0.0, 1.0)?, Stream::new(1));
    let draws =
        ndarray::Array3::from_shape_simple_fn((4, 1000, 1), || cauchy.sample(&mut rng).powi(2));
    let warnings = Summary::new(&draws, &["square"])?.warnings;
    assert!(
        warnings[0].starts_with("the mean seems to be infinite") && warnings[0].ends_with("square")
    );
    Ok(())
}

#[test]
fn tempering_weighs_two_modes_that_a_walk_cannot() -> Outcome {
    let modes =
        |x: &[f64]| -0.5 * (x[0].abs() - 15.0).powi(2) + if x[0] > 0.0 { 3_f64.ln() } else { 0.0 };
    let (mcmc, walk) = (Mcmc::new(1).draws(20_000), |t: f64| {
        RandomWalk::new(move |x: &[f64]| modes(x) / t)
    });
    let stuck = mcmc
        .run(&walk(1.0), |chain, _| {
            vec![30.0 * (chain % 2) as f64 - 15.0]
        })?
        .summary()?;
    assert!(stuck.warnings[0].contains("not mixed"), "{stuck}");

    let sampler = Tempering::new(|x: &Vec<f64>| modes(x), &[1.0, 5.0, 25.0, 125.0], walk)?;
    assert_means(
        &Mcmc::new(1)
            .draws(20_000)
            .run(&sampler, |_, _| sampler.all_at(vec![-15.0]))?
            .summary()?,
        &[7.5],
    );
    Ok(())
}

const SWEEPS: [Sweep; 4] = [
    Sweep::Metropolis,
    Sweep::HeatBath,
    Sweep::Checkerboard,
    Sweep::Wolff,
];

fn ising(model: &Ising, side: usize, draws: u64) -> Result<Summary, Error> {
    let start = Spins::new(side, |_, _| true)?;
    Mcmc::new(1)
        .warm_up(300)
        .draws(draws)
        .record(
            model,
            |_, _| start.clone(),
            |_, spins, out| out.extend([model.energy(spins), spins.magnetization().abs()]),
        )?
        .summary()
}

#[test]
fn every_sweep_matches_enumeration_with_either_coupling_and_a_field() -> Outcome {
    for (coupling, field) in [(1.0, 0.3), (-0.8, 0.5), (0.0, 0.0)] {
        let states = (0..1 << 16)
            .map(|bits| Spins::new(4, |row, column| bits >> (4 * row + column) & 1 == 1))
            .collect::<Result<Vec<_>, _>>()?;
        let energy = |spins: &Spins| {
            (0..16)
                .map(|i| {
                    -f64::from(spins.get(i / 4, i))
                        * (coupling * f64::from(spins.get(i / 4 + 1, i) + spins.get(i / 4, i + 1))
                            + field)
                })
                .sum::<f64>()
        };
        let law =
            GibbsMeasure::new(&states.iter().map(energy).collect::<Vec<_>>(), 2.5)?.probabilities();
        let mean = |f: &dyn Fn(&Spins) -> f64| {
            states
                .iter()
                .zip(&law)
                .map(|(spins, p)| p * f(spins))
                .sum::<f64>()
        };
        let exact = [
            mean(&energy) / 16.0,
            mean(&|spins| spins.magnetization().abs()),
        ];

        for sweep in SWEEPS {
            assert_means(
                &ising(&Ising::new(coupling, field, 2.5, sweep)?, 4, 20_000)?,
                &exact,
            );
        }
    }
    Ok(())
}

#[test]
fn a_large_lattice_matches_onsager() -> Outcome {
    assert_means(
        &ising(&Ising::new(1.0, 0.0, 2.0, Sweep::Checkerboard)?, 64, 3000)?,
        &[-1.745564575, 0.9113193779],
    );
    let mut hot = ising(&Ising::new(1.0, 0.0, 3.0, Sweep::Checkerboard)?, 64, 1000)?;
    hot.variables.truncate(1);
    assert_means(&hot, &[-0.8173095925]);
    Ok(())
}

#[test]
fn exact_matrices_keep_the_measure() -> Outcome {
    let measure = GibbsMeasure::new(&[0.0, 4.0, 1.0, 7.0, 2.0, 3.0], 0.7)?;
    let proposals = Dtmc::birth_death(&[0.7; 5], &[0.2; 5])?;
    for chain in [
        measure.metropolis(&proposals, Acceptance::Metropolis)?,
        measure.metropolis(&proposals, Acceptance::Barker)?,
        measure.gibbs(&[2, 3])?,
    ] {
        assert!(chain.is_reversible());
        for (found, exact) in chain.stationary()?.iter().zip(measure.probabilities()) {
            assert_relative_eq!(*found, exact, max_relative = 1e-12);
        }
    }
    assert_relative_eq!(
        measure.ln_partition(),
        -measure.probabilities()[0].ln(),
        max_relative = 1e-12
    );
    assert_eq!(
        [
            measure.communication_height(&proposals, 0, 2)?,
            measure.communication_height(&proposals, 5, 0)?
        ],
        [4.0, 7.0]
    );
    Ok(())
}

#[test]
fn a_run_is_the_same_on_any_threads_and_in_any_pieces() -> Outcome {
    let (sampler, start) = (Nuts::new(skewed), |_, rng: &mut Stream| {
        vec![rng.uniform(), 0.0]
    });
    let mcmc = Mcmc::new(1).chains(5).warm_up(200).thin(3);
    let whole = mcmc
        .clone()
        .draws(300)
        .threads(1)
        .run(&sampler, start)?
        .draws();

    let mut pieces = mcmc.clone().draws(100).threads(3).run(&sampler, start)?;
    pieces.extend(200)?;
    assert_eq!((whole.dim(), &whole), ((5, 300, 2), &pieces.draws()));

    let summary = pieces.until(2000.0, 1.01, 100_000)?;
    assert!(
        pieces.stopped() == Stopped::Precision && summary.variables[0].ess_tail.unwrap() >= 2000.0
    );
    let stop = |progress: montecarlo::Progress| {
        if progress.done > 1000 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    assert_eq!(
        mcmc.draws(10_000_000)
            .observer(stop)
            .run(&sampler, start)?
            .stopped(),
        Stopped::Cancelled
    );
    Ok(())
}

#[test]
fn bad_targets_are_refused_or_reported() -> Outcome {
    let holed = RandomWalk::new(|x: &[f64]| {
        if x[0] > 2.0 {
            f64::NAN
        } else {
            -0.5 * x[0] * x[0]
        }
    });
    assert!(
        Mcmc::new(1)
            .run(&holed, |_, _| vec![2.5])
            .unwrap_err()
            .to_string()
            .contains("[2.5]")
    );
    let run = Mcmc::new(1).run(&holed, |_, _| vec![0.0])?;
    assert!(run.draws().iter().all(|&x| x <= 2.0) && run.summary()?.to_string().contains("NaN"));

    let funnel = Nuts::new(|x: &[f64], gradient: &mut [f64]| {
        let spread = x[1] * x[1] * (-x[0]).exp();
        (gradient[0], gradient[1]) = (-x[0] / 25.0 - 0.5 + 0.5 * spread, -x[1] * (-x[0]).exp());
        -x[0] * x[0] / 50.0 - 0.5 * x[0] - 0.5 * spread
    });
    assert!(
        Mcmc::new(1)
            .run(&funnel, |_, _| vec![0.0; 2])?
            .summary()?
            .to_string()
            .contains("diverged")
    );
    assert!(
        !Mcmc::new(1)
            .warm_up(50)
            .draws(50)
            .run(&Slice::new(|_: &[f64]| 0.0), |_, _| vec![0.0])?
            .summary()?
            .warnings
            .is_empty()
    );
    Ok(())
}

#[test]
fn gradients_are_checked_through_every_kind_of_bound() -> Outcome {
    let bounds = Bounds::new(&[
        (1.0, f64::INFINITY),
        (-1.0, 3.0),
        (f64::NEG_INFINITY, 2.0),
        (-1.0, 3.0),
    ])?;
    let target = bounds.target(|x, gradient| {
        skewed(&x[..2], &mut gradient[..2]) + skewed(&x[2..], &mut gradient[2..])
    });
    let free = bounds.free(&[1.5, 2.5, 0.5, -0.5])?;
    assert_relative_eq!(
        &bounds.bound(&free)[..],
        &[1.5, 2.5, 0.5, -0.5][..],
        max_relative = 1e-14
    );
    check_gradient(&target, &free)?;

    let wrong = check_gradient(|x, gradient| skewed(x, gradient) + 0.01 * x[1], &[0.1, 0.2]);
    assert!(matches!(wrong, Err(Error::Gradient { coordinate: 1, .. })));
    Ok(())
}

#[test]
fn diagnostics_ignore_scale_and_see_stuck_chains() -> Outcome {
    let (mut rng, mut x) = (Stream::new(1), 0.0);
    let draws = Array3::from_shape_simple_fn((4, 100_000, 1), || {
        x = 0.99 * x + Normal::standard().sample(&mut rng);
        x
    });
    let [plain, tiny] = [1.0, 1e-20].map(|scale| {
        Summary::new(&(&draws * scale), &["x"])
            .unwrap()
            .variables
            .remove(0)
    });
    assert_eq!(
        (plain.ess_bulk, plain.ess_tail, plain.rhat),
        (tiny.ess_bulk, tiny.ess_tail, tiny.rhat)
    );
    assert_relative_eq!(plain.ess_bulk.unwrap(), 4e5 / 199.0, max_relative = 0.2);

    // Lags from 200 on come from the transform.
    let series = draws.as_slice().unwrap();
    let mean = series.iter().sum::<f64>() / 4e5;
    let product = |lag: usize| {
        series
            .iter()
            .zip(&series[lag..])
            .map(|(a, b)| (a - mean) * (b - mean))
            .sum::<f64>()
    };
    assert_relative_eq!(
        autocorrelation(series, 250)?[250],
        product(250) / product(0),
        max_relative = 1e-9
    );

    for gap in [0.0, 1.0] {
        let stuck = Summary::new(
            &Array3::from_shape_fn((4, 1000, 1), |(chain, ..)| 0.1 + gap * chain as f64),
            &["x"],
        )?;
        let Variable { ess_bulk, rhat, .. } = stuck.variables[0];
        assert!(
            ess_bulk.is_none_or(|size| size < 10.0)
                && rhat.is_none_or(|rhat| rhat > 10.0)
                && !stuck.warnings.is_empty()
        );
    }
    Ok(())
}

#[test]
fn a_gradient_that_is_not_a_number_is_reported() -> Outcome {
    let holed = |x: &[f64], gradient: &mut [f64]| {
        gradient[0] = if x[0] > 1.0 { f64::NAN } else { -x[0] };
        -0.5 * x[0] * x[0]
    };
    assert!(
        Mcmc::new(1)
            .run(&Mala::new(holed), |_, _| vec![0.0])?
            .summary()?
            .to_string()
            .contains("NaN")
    );
    assert!(check_gradient(holed, &[2.0]).is_err());
    Ok(())
}
