//! Particle systems against exact flows: no bias, intervals that cover, and bits that repeat.

use crate::common;

use std::ops::ControlFlow;

use common::*;
use processes::markov::{Dtmc, FromFn, Recursion};
use processes::montecarlo::{Estimate, Stopped, Warning};
use processes::ndarray::array;
use processes::rng_core::Stream;
use processes::variates::{Categorical, Law, Normal, Uniform};
use processes::{
    Dirac, Error, FeynmanKac, Flow, Kalman, Kernel, Lineage, McKeanVlasov, Particles, Selection,
    TwoSpeedGas, Walk,
};

const START: [f64; 3] = [0.2, 0.5, 0.3];

fn sites() -> Dtmc {
    Dtmc::new(&array![[0.8, 0.15, 0.05], [0.1, 0.7, 0.2], [0.3, 0.0, 0.7]]).unwrap()
}

fn ln_potential(&site: &usize, time: u64) -> f64 {
    [
        [0.0, -1.5, -0.3],
        [-0.7, -0.1, f64::NEG_INFINITY],
        [-1.0, 0.0, -0.2],
    ][time as usize % 3][site]
}

fn inside(&[x]: &[i64; 1], _: u64) -> f64 {
    if x.abs() <= 5 { 0.0 } else { f64::NEG_INFINITY }
}

fn wandering(sd: f64) -> impl Kernel<State = f64> + Sync {
    Recursion::new(Normal::new(0.0, sd).unwrap(), |x: &f64, step| x + step)
}

/// Of 95 % intervals: the share that covers is binomial, and too wide an interval is a fault too.
#[track_caller]
fn assert_covers(estimates: &[&Estimate], exact: f64) {
    let runs = estimates.len() as f64;
    let covered = estimates
        .iter()
        .filter(|estimate| estimate.contains(exact))
        .count() as f64
        / runs;
    assert!(
        covered >= 0.95 - 5.0 * (0.0475 / runs).sqrt(),
        "{covered} of the intervals cover"
    );

    let square = |f: &dyn Fn(&Estimate) -> f64| {
        estimates
            .iter()
            .map(|estimate| f(estimate).powi(2))
            .sum::<f64>()
    };
    let ratio = (square(&|estimate| estimate.std_error)
        / square(&|estimate| estimate.value - exact))
    .sqrt();
    assert!(
        (0.8..1.4).contains(&ratio),
        "the errors are {ratio} times the true one"
    );
}

#[test]
fn the_flow_is_the_sum_over_paths() -> Outcome {
    let (chain, mut weights) = (sites(), [0.0; 3]);
    for path in (0..81).map(|code| [code % 3, code / 3 % 3, code / 9 % 3, code / 27]) {
        let moves: f64 = path
            .windows(2)
            .map(|pair| chain.transition(pair[0], pair[1]))
            .product();
        let potentials: f64 = path
            .iter()
            .zip(0..)
            .map(|(site, time)| ln_potential(site, time))
            .sum();
        weights[path[3]] += START[path[0]] * moves * potentials.exp();
    }
    let (flow, total) = (
        Flow::new(&START, &chain, ln_potential, 3)?,
        weights.iter().sum::<f64>(),
    );
    assert_within(flow.ln_constants[3], total.ln(), 1e-14);
    assert_within(flow.updated[[3, 1]], weights[1] / total, 1e-14);
    Ok(())
}

#[test]
fn the_constant_is_unbiased_for_a_handful_of_particles() -> Outcome {
    let model = FeynmanKac::new(Categorical::new(&START)?, sites(), ln_potential);
    let exact = Flow::new(&START, &sites(), ln_potential, 6)?.ln_constants[6];

    for (selection, share) in SELECTIONS
        .into_iter()
        .flat_map(|selection| [(selection, 1.0), (selection, 0.7)])
    {
        let ratio = experiment(20_000).mean(|rng| {
            match Particles::new(rng)
                .count(4)
                .selection(selection)
                .select_below(share)
                .run(&model, 6)
            {
                Err(Error::Extinct { .. }) => Ok(0.0),
                system => Ok::<_, Error>((system?.ln_constant()?.value - exact).exp()),
            }
        })?;
        assert_agrees(&ratio, 1.0);
    }
    Ok(())
}

#[test]
fn the_intervals_of_one_run_cover() -> Outcome {
    let model = FeynmanKac::new(Categorical::new(&START)?, sites(), ln_potential);
    let flow = Flow::new(&START, &sites(), ln_potential, 20)?;
    let schemes = SELECTIONS.map(|selection| (selection, 1.0));

    for (selection, share) in schemes.into_iter().chain([(Selection::Systematic, 0.5)]) {
        let runs = draws(400, |rng| {
            let settings = Particles::new(rng)
                .count(1000)
                .selection(selection)
                .select_below(share);
            let (system, is_one) = (
                settings.threads(1).run(&model, 20).unwrap(),
                |&x: &usize| f64::from(x == 1),
            );
            [
                system.constant(),
                system.predicted(is_one),
                system.updated(is_one),
            ]
            .map(Result::unwrap)
        });
        let exact = [
            flow.ln_constants[20].exp(),
            flow.predicted[[20, 1]],
            flow.updated[[20, 1]],
        ];
        (0..3)
            .for_each(|k| assert_covers(&Vec::from_iter(runs.iter().map(|run| &run[k])), exact[k]));
    }
    Ok(())
}

#[test]
#[ignore = "long"]
fn they_cover_after_the_first_families_have_died_out() -> Outcome {
    let model = FeynmanKac::new(Dirac([0]), Walk::simple()?, inside);
    for selection in [Selection::Systematic, Selection::Multinomial] {
        let runs = draws(200, |rng| {
            Particles::new(rng)
                .count(500)
                .selection(selection)
                .run(&model, 1000)?
                .ln_constant()
        });
        let runs = runs.into_iter().collect::<Result<Vec<_>, _>>()?;
        assert_covers(&Vec::from_iter(&runs), 1.092960321e-15_f64.ln());
    }
    Ok(())
}

#[test]
fn survival_of_1e_minus_15_to_ten_percent() -> Outcome {
    let model = FeynmanKac::new(Dirac([0]), Walk::simple()?, inside);
    let survival = Particles::new(1)
        .count(100_000)
        .run(&model, 1000)?
        .constant()?
        .scaled(1.0 / 1.092960321e-15)?;
    assert_within(survival.value, 1.0, 0.1);
    assert_agrees(&survival, 1.0);
    Ok(())
}

#[test]
fn the_filter_agrees_with_kalman() -> Outcome {
    let exact = Kalman::local_level(0.0, 1.0, 0.25, 1.0)?;
    let mut seen = exact.sample(&mut Stream::new(7), 40)?.1.column(0).to_vec();
    seen[10..13].fill(f64::NAN);
    let (exact, noise) = (exact.filter(&seen)?, Normal::standard());

    let runs = draws(300, |rng| {
        let seen = seen.iter().map(|&y| Some(y).filter(|y| !y.is_nan()));
        Particles::new(rng)
            .count(2000)
            .filter(
                noise,
                wandering(0.5),
                seen,
                |x, y| noise.ln_pdf(y - x),
                |&x| x,
            )
            .unwrap()
    });
    assert_covers(
        &Vec::from_iter(runs.iter().map(|run| &run.log_likelihood)),
        exact.log_likelihood,
    );
    for time in [0, 11, 39] {
        assert_covers(
            &Vec::from_iter(runs.iter().map(|run| &run.means[time])),
            exact.means[[time, 0]],
        );
    }
    Ok(())
}

#[test]
fn threads_change_no_bit() -> Outcome {
    let model = FeynmanKac::new(Normal::standard(), wandering(1.0), |x, _| -0.25 * x * x);
    for selection in SELECTIONS {
        let run = |threads| {
            let system = Particles::new(3)
                .count(9001)
                .selection(selection)
                .select_below(0.8)
                .threads(threads)
                .run(&model, 8)?;
            Ok::<_, Error>((
                system.states().to_vec(),
                system.ln_constant()?,
                system.updated(|&x| x)?,
            ))
        };
        assert_eq!(run(1)?, run(3)?);
    }

    let gas = TwoSpeedGas::new(0.9)?;
    let run = |threads| {
        Particles::new(3)
            .threads(threads)
            .mean_field(&gas, 3)
            .map(|system| system.states().to_vec())
    };
    assert_eq!(run(1)?, run(3)?);
    Ok(())
}

#[test]
fn kernels_and_potentials_see_their_own_time() -> Outcome {
    let adding = FromFn::new(|sum: &mut u64, time, _| *sum += time);
    let model = FeynmanKac::new(Dirac(0), adding, |_, time| time as f64);
    let system = Particles::new(1).count(2).run(&model, 4)?;
    assert_eq!(
        (system.states(), system.ln_constant()?.value),
        (&[6, 6][..], 10.0)
    );
    Ok(())
}

#[test]
fn ancestral_lines_smooth_and_are_pruned() -> Outcome {
    let seen = [0.3, -0.5, 1.4, 0.9];
    let noise = Normal::standard();
    let model = FeynmanKac::new(noise, wandering(0.5), |x, time| {
        noise.ln_pdf(seen[time as usize] - x)
    })
    .with_genealogy();
    let first = Particles::new(1)
        .count(50_000)
        .run(&model, 3)?
        .updated(|line| line.to_vec()[0])?;
    assert_agrees(
        &first,
        Kalman::local_level(0.0, 1.0, 0.25, 1.0)?
            .smooth(&seen)?
            .means[[0, 0]],
    );

    // So long a line would overflow the stack if it were freed by recursion.
    let model = FeynmanKac::new(noise, wandering(1.0), |x, _| -0.25 * x * x).with_genealogy();
    let system = Particles::new(1).count(20).run(&model, 200_000)?;
    let counts = Lineage::ancestor_counts(system.states());
    assert_eq!((counts[0], counts[200_000]), (1, 20));
    assert!(counts.iter().sum::<usize>() < 201_000);
    Ok(())
}

#[test]
fn extinction_and_bad_potentials_are_errors_with_their_time() -> Outcome {
    let failing = |value: f64| {
        FeynmanKac::new(Normal::standard(), wandering(1.0), move |&x, time| {
            if time == 3 && (x > 2.0 || value < 0.0) {
                value
            } else {
                0.0
            }
        })
    };
    let settings = Particles::new(1);
    assert!(matches!(
        settings.run(&failing(f64::NEG_INFINITY), 5),
        Err(Error::Extinct { time: 3 })
    ));
    assert!(matches!(
        settings.run(&failing(f64::INFINITY), 5),
        Err(Error::Potential { time: 3, .. })
    ));

    let model = failing(f64::NAN);
    let mut system = settings.run(&model, 2)?;
    let before = (
        system.states().to_vec(),
        system.weights(),
        system.ln_constant()?,
    );
    assert_refused(system.advance(), "at time 3, a log-potential is NaN");
    assert_eq!(
        (
            system.states().to_vec(),
            system.weights(),
            system.ln_constant()?
        ),
        before
    );

    assert_refused(
        settings.clone().count(0).start(&model),
        "the number of particles",
    );
    assert_refused(
        settings.clone().count(usize::MAX).start(&model),
        "past the limit",
    );
    assert_refused(
        settings.selection(SELECTIONS[6]).run(&failing(1.0), 5),
        "above its bound 1",
    );
    Ok(())
}

#[test]
fn huge_and_degenerate_weights() -> Outcome {
    let remote = FeynmanKac::new(Normal::standard(), wandering(1.0), |_, _| -1e6);
    let system = Particles::new(1).run(&remote, 2)?;
    assert_eq!(system.ln_constant()?.value, -3e6);
    assert!(system.constant().is_err());

    let sharp = FeynmanKac::new(Normal::standard(), wandering(1.0), |x, _| -1e12 * x * x);
    let warnings = Particles::new(1).run(&sharp, 2)?.ln_constant()?.warnings;
    assert!(matches!(warnings[..], [Warning::DegenerateWeights { .. }]));
    Ok(())
}

#[test]
fn an_observer_ends_a_run() -> Outcome {
    let model = FeynmanKac::new(Dirac([0]), Walk::simple()?, inside);
    let settings = Particles::new(1).observer(|progress| {
        if progress.done < 7 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let system = settings.run(&model, u64::MAX)?;
    assert_eq!(
        (system.time(), system.constant()?.stopped),
        (7, Stopped::Cancelled)
    );
    Ok(())
}

#[test]
fn splitting_and_a_genetic_search() -> Outcome {
    let queue = Walk::new([([1], 1.0 / 3.0), ([-1], 2.0 / 3.0)])?;
    let levels: Vec<f64> = (1..=15).map(|k| 2.0 * f64::from(k)).collect();
    let overflow = |rng: &mut Stream, cap| {
        Particles::new(rng).count(1000).splitting(
            Dirac([1]),
            &queue,
            |&[n]| n as f64,
            &levels,
            |&[n]| n == 0,
            cap,
        )
    };
    let runs = draws(150, |rng| overflow(rng, 100_000).unwrap());
    assert_covers(&Vec::from_iter(&runs), 1.0 / (2_f64.powi(30) - 1.0));
    assert_refused(overflow(&mut Stream::new(1), 20), "cap of 20 steps");

    let rugged = |x: &f64| (x - 7.0).powi(2) + 10.0 * (1.0 - (6.0 * (x - 7.0)).cos());
    let best = Particles::new(1).count(500).minimize(
        Uniform::new(-20.0, 20.0)?,
        wandering(0.1),
        rugged,
        1.0,
        100,
    )?;
    assert_within(best.state, 7.0, 1e-3);
    assert_eq!(best.cost, rugged(&best.state));
    Ok(())
}

#[test]
fn mean_field_systems_follow_their_limits() -> Outcome {
    let gas = TwoSpeedGas::new(0.9)?;
    for (time, exact) in [(1, 0.82), (2, 0.7048), (3, 0.58388608)] {
        assert_within(gas.share_at(time), exact, 1e-15);
        let share = experiment(100).mean(|rng| {
            Particles::new(rng)
                .mean_field(&gas, time)?
                .average(|&v| f64::from(v > 0))
        })?;
        assert_agrees(&share, exact);
    }

    // The mean is multiplied by ¾ at each step, and the variance v becomes v/4 + 1.
    let mean = |states: &[f64]| states.iter().sum::<f64>() / states.len() as f64;
    let flock = McKeanVlasov::new(Normal::new(4.0, 2.0)?, 1.0, mean, |x, mean| {
        0.5 * x + 0.25 * mean
    })?;
    let square = experiment(100).mean(|rng| {
        Particles::new(rng)
            .mean_field(&flock, 2)?
            .average(|x| x * x)
    })?;
    assert_agrees(&square, 2.25 * 2.25 + 1.5);

    let exploding = McKeanVlasov::new(Dirac(10.0), 1.0, mean, |x, mean| x * mean)?;
    assert_refused(
        Particles::new(1).mean_field(&exploding, 100),
        "inf at time 9",
    );
    Ok(())
}

#[test]
fn an_average_that_remembers_the_start_covers_or_warns() -> Outcome {
    let (exact, noise) = (Kalman::local_level(0.0, 1.0, 1.0, 1.0)?, Normal::standard());
    let seen = exact.sample(&mut Stream::new(7), 300)?.1;
    let first = exact.smooth(&seen)?.means[[0, 0]];

    let carrying = Recursion::new(noise, |&[first, x]: &[f64; 2], step| [first, x + step]);
    let start = processes::variates::Sample::map(noise, |x| [x, x]);
    let model = FeynmanKac::new(start, carrying, |x, time| {
        noise.ln_pdf(seen[[time as usize, 0]] - x[1])
    });
    let runs = draws(200, |rng| {
        let system = Particles::new(rng).count(1000).run(&model, 299).unwrap();
        [0, 1].map(|k| system.updated(|x| x[k]).unwrap())
    });

    let count =
        |holds: &dyn Fn(&[Estimate; 2]) -> bool| runs.iter().filter(|run| holds(run)).count();
    let (misled, alarmed) = (
        count(&|run| !run[0].contains(first) && run[0].warnings.is_empty()),
        count(&|run| {
            run[1]
                .warnings
                .iter()
                .any(|warning| matches!(warning, Warning::FewAncestors { .. }))
        }),
    );
    assert!(
        misled <= 25 && alarmed <= 25,
        "{misled} intervals mislead, and {alarmed} warnings are needless"
    );
    Ok(())
}
