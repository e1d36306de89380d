//! Hidden states: filters, smoothers, fitted models, and particle MCMC.

use mcmc_opt::{Mcmc, PseudoMarginal};
use montecarlo::ndarray::array;
use montecarlo::rng_core::{Rng, Stream};
use montecarlo::variates::fit::Unknown;
use montecarlo::variates::{Law, Normal, Sample};
use processes::markov::{Dtmc, Recursion};
use processes::{
    BaumWelch, Hawkes, HiddenMarkov, Kalman, Kernel, LinearGaussian, Particles, StateSpace,
};

use crate::rule::Kind::{Hard, Tame};
use crate::rule::Table;

/// The chain of Gordon, Salmond and Smith (1993), which is seen as x² / 20 with a standard error.
struct Growth;

impl Growth {
    fn mean(x: f64, time: u64) -> f64 {
        0.5 * x + 25.0 * x / (1.0 + x * x) + 8.0 * libm::cos(1.2 * (time + 1) as f64)
    }

    fn ln_density(x: &f64, y: &f64) -> f64 {
        Normal::standard().ln_pdf(y - x * x / 20.0)
    }

    /// The log-likelihood and the last filtered mean, by sums over a fine grid.
    fn exact(seen: &[f64]) -> [f64; 2] {
        let (points, step): (Vec<f64>, _) = (
            (-500..=500).map(|k| 0.08 * f64::from(k)).collect(),
            Normal::new(0.0, 10_f64.sqrt()).unwrap(),
        );
        let (mut law, mut found): (Vec<f64>, _) = (
            points
                .iter()
                .map(|&x| 0.08 * Normal::standard().pdf(x))
                .collect(),
            [0.0; 2],
        );
        for (time, y) in (0..).zip(seen) {
            law.iter_mut()
                .zip(&points)
                .for_each(|(p, x)| *p *= libm::exp(Self::ln_density(x, y)));
            let total: f64 = law.iter().sum();
            found = [
                found[0] + libm::log(total),
                law.iter().zip(&points).map(|(p, x)| p * x).sum::<f64>() / total,
            ];
            let sources: Vec<_> = law
                .iter()
                .zip(&points)
                .filter(|(p, _)| **p > 1e-20 * total)
                .map(|(p, &x)| (p / total, Self::mean(x, time)))
                .collect();
            law = points
                .iter()
                .map(|x| {
                    sources
                        .iter()
                        .map(|(p, mean)| 0.08 * p * step.pdf(x - mean))
                        .sum()
                })
                .collect();
        }
        found
    }
}

impl Kernel for Growth {
    type State = f64;

    fn step<R: Rng + ?Sized>(&self, x: &mut f64, time: u64, rng: &mut R) {
        self.step_all(std::slice::from_mut(x), time, rng);
    }

    fn step_all<R: Rng + ?Sized>(&self, states: &mut [f64], time: u64, rng: &mut R) {
        let force = Self::mean(0.0, time);
        states.iter_mut().for_each(|x| {
            *x = 0.5 * *x
                + 25.0 * *x / (1.0 + *x * *x)
                + force
                + 10_f64.sqrt() * Normal::standard().sample(rng)
        });
    }
}

fn autoregression(persistence: f64) -> Result<Kalman, processes::Error> {
    LinearGaussian::scalar(0.0, 1.0, persistence, 1.0)?.observed(&array![[1.0]], &array![[1.0]])
}

fn for_particles(
    persistence: f64,
    seen: &[f64],
) -> StateSpace<'_, Normal, impl Kernel<State = f64> + Sync, f64, impl Fn(&f64, &f64) -> f64 + Sync>
{
    let normal = Normal::standard();
    let chain = Recursion::new(normal, move |x: &f64, step| persistence * x + step);
    StateSpace::new(
        normal,
        chain,
        seen.iter().copied().map(Some),
        move |x: &f64, y: &f64| normal.ln_pdf(y - x),
    )
    .unwrap()
}

#[test]
#[ignore = "long"]
fn filters_and_smoothers() {
    let (mut table, normal, mut rng) = (Table::default(), Normal::standard(), Stream::new(1));
    let hidden: Vec<f64> = Growth
        .path(normal.sample(&mut rng), &mut rng)
        .unwrap()
        .take(100)
        .collect();
    let seen: Vec<f64> = hidden
        .iter()
        .map(|x| x * x / 20.0 + normal.sample(&mut rng))
        .collect();
    let (model, exact) = (
        StateSpace::new(
            normal,
            Growth,
            seen.iter().copied().map(Some),
            Growth::ln_density,
        )
        .unwrap(),
        Growth::exact(&seen),
    );
    table.worst_row(
        "Gordon-Salmond-Smith, 5,000 particles: log-likelihood and last mean",
        Tame,
        &exact,
        |seed| {
            let found = Particles::new(seed)
                .count(5000)
                .threads(1)
                .track(&model, |&x| [x])?;
            let both = [&found.log_likelihood, &found.means[99][0]];
            Ok((
                both.map(|estimate| estimate.interval).to_vec(),
                both.iter().any(|estimate| !estimate.warnings.is_empty()),
            ))
        },
    );

    let kalman = autoregression(0.9).unwrap();
    let seen = kalman.sample(&mut rng, 30).unwrap().1.column(0).to_vec();
    let (exact, times) = (kalman.smooth(&seen).unwrap().means, [0, 10, 20, 29]);
    table.worst_row(
        "smoothed means, 4,000 particles",
        Tame,
        &times.map(|time| exact[[time, 0]]),
        |seed| {
            let particles = Particles::new(seed).count(4000).threads(1);
            let found = particles.smooth(
                &for_particles(0.9, &seen),
                |before, after, _| normal.ln_pdf(after - 0.9 * before),
                |&x| [x],
            )?;
            let means = times.map(|time| &found.means[time][0]);
            Ok((
                means.map(|mean| mean.interval).to_vec(),
                means.iter().any(|mean| !mean.warnings.is_empty()),
            ))
        },
    );
    table.check();
}

#[test]
#[ignore = "long"]
fn a_level_that_shifts() {
    let (mut table, normal) = (Table::default(), Normal::standard());
    for (shift, variance, count, kind) in [
        (0.0, 0.01, 2000, Tame),
        (2.0, 0.1, 2000, Hard),
        (4.0, 0.1, 5000, Hard),
        (8.0, 0.1, 2000, Hard),
    ] {
        let mut seen = normal.sample_vec(&mut Stream::new(2), 36);
        seen[15..].iter_mut().for_each(|y| *y += shift);
        let (kalman, step) = (
            Kalman::local_level(0.0, 1.0, variance, 1.0).unwrap(),
            Normal::new(0.0, f64::sqrt(variance)).unwrap(),
        );
        let walk = Recursion::new(step, |x: &f64, step| x + step);
        let model = StateSpace::new(
            normal,
            walk,
            seen.iter().copied().map(Some),
            |x: &f64, y: &f64| normal.ln_pdf(y - x),
        )
        .unwrap();
        let (filtered, smoothed) = (kalman.filter(&seen).unwrap(), kalman.smooth(&seen).unwrap());

        let (name, particles) = (
            format!("a walk of variance {variance} that shifts by {shift}"),
            |seed| Particles::new(seed).count(count).threads(1),
        );
        let truths: Vec<f64> = filtered
            .means
            .iter()
            .copied()
            .chain([filtered.log_likelihood])
            .collect();
        // Even without a shift, some step meets an observation far enough out to skew its terms.
        table.worst_estimate(&format!("{name}, filtered"), Hard, &truths, |seed| {
            let found = particles(seed).track(&model, |&x| [x])?;
            Ok(found
                .means
                .into_iter()
                .flatten()
                .chain([found.log_likelihood])
                .collect())
        });
        if kind == Tame {
            table.row(
                &format!("{name}, log-likelihood"),
                kind,
                filtered.log_likelihood,
                |seed| Ok(particles(seed).track(&model, |&x| [x])?.log_likelihood),
            );
        }
        table.worst_estimate(
            &format!("{name}, smoothed"),
            kind,
            &smoothed.means.into_iter().collect::<Vec<_>>(),
            |seed| {
                let found = particles(seed).smooth(
                    &model,
                    |before, after, _| step.ln_pdf(after - before),
                    |&x| [x],
                )?;
                Ok(found.means.into_iter().flatten().collect())
            },
        );
    }
    table.check();
}

#[test]
#[ignore = "long"]
fn fitted_processes() {
    let mut table = Table::default();
    for (count, kind) in [(30, Hard), (150, Tame)] {
        table.worst_row(
            &format!("variances of a local level, {count} times"),
            kind,
            &[0.5, 1.0],
            |seed| {
                let seen = Kalman::local_level(0.0, 1.0, 0.5, 1.0)?
                    .sample(&mut Stream::new(seed), count)?
                    .1;
                let unknowns = ["level", "noise"].map(|name| Unknown::not_negative(name, 1.0));
                let fit = Kalman::fit(&seen, &unknowns, |p| {
                    Kalman::local_level(0.0, 0.0, p[0], p[1])?.diffuse([0])
                })?;
                Ok((
                    fit.parameters
                        .iter()
                        .map(|parameter| parameter.interval)
                        .collect(),
                    !fit.warnings.is_empty(),
                ))
            },
        );
    }
    for (horizon, branching, kind) in [(50.0, 0.5, Hard), (500.0, 0.5, Tame), (500.0, 0.0, Hard)] {
        table.worst_row(
            &format!("Hawkes process of branching {branching}, up to {horizon}"),
            kind,
            &[0.5, branching, 3.0],
            |seed| {
                let events =
                    Hawkes::new(0.5, branching, 3.0)?.by_kind(&mut Stream::new(seed), horizon)?;
                Ok(match Hawkes::fit(&events, horizon) {
                    Err(processes::Error::Explosive { .. }) => (vec![(0.0, 0.0); 3], true),
                    fit => fit.map(|fit| {
                        (
                            fit.parameters
                                .iter()
                                .map(|parameter| parameter.interval)
                                .collect(),
                            !fit.warnings.is_empty(),
                        )
                    })?,
                })
            },
        );
    }

    for (gap, count, kind) in [(3.0, 500, Tame), (1.0, 200, Hard)] {
        let (chain, laws) = (
            Dtmc::new(&array![[0.9, 0.1], [0.2, 0.8]]).unwrap(),
            [0.0, gap].map(|mean| Normal::new(mean, 1.0).unwrap()),
        );
        let truth = HiddenMarkov::new(0, chain, laws).unwrap();
        table.worst_row(
            &format!("hidden Markov model with means {gap} apart, {count} times"),
            kind,
            &[0.1, 0.2, gap],
            |seed| {
                let (seen, learner) = (
                    truth.sample(&mut Stream::new(seed), count)?.1,
                    BaumWelch::new(seed).starts(2).iterations(100).threads(1),
                );
                let found = learner.fit::<Normal>(&seen, 2).and_then(|learnt| {
                    learner.estimate(&learnt.model, &seen, 20, |model| {
                        [
                            model.chain().transition(0, 1),
                            model.chain().transition(1, 0),
                            model.laws()[1].mean().unwrap_or(f64::NAN),
                        ]
                    })
                });
                // A refusal counts as a warning.
                Ok(found.map_or((vec![(0.0, 0.0); 3], true), |found| {
                    (
                        found.iter().map(|estimate| estimate.interval).collect(),
                        !found[0].warnings.is_empty(),
                    )
                }))
            },
        );
    }
    table.check();
}

#[test]
#[ignore = "long"]
fn particle_mcmc_has_the_exact_posterior() -> Result<(), Box<dyn std::error::Error>> {
    let seen = autoregression(0.7)?
        .sample(&mut Stream::new(1), 30)?
        .1
        .column(0)
        .to_vec();
    let grid: Vec<f64> = (0..2000)
        .map(|k| (f64::from(k) + 0.5) / 1000.0 - 1.0)
        .collect();
    let weights: Vec<f64> = grid
        .iter()
        .map(|&a| libm::exp(autoregression(a).unwrap().log_likelihood(&seen).unwrap()))
        .collect();
    let moment = |power: i32| {
        grid.iter()
            .zip(&weights)
            .map(|(a, weight)| a.powi(power) * weight)
            .sum::<f64>()
            / weights.iter().sum::<f64>()
    };

    // The logarithm of the estimate has a standard deviation near 1.5, and then near 0.5.
    for count in [20, 150] {
        let sampler = PseudoMarginal::new(
            |p: &[f64]| {
                if p[0].abs() < 1.0 {
                    0.0
                } else {
                    f64::NEG_INFINITY
                }
            },
            |p: &[f64], rng: &mut Stream| {
                Particles::new(rng)
                    .count(count)
                    .log_likelihood(&for_particles(p[0], &seen))
            },
        );
        let run = Mcmc::new(1).draws(8000).record(
            &sampler,
            |_, _| vec![0.0],
            |_, p, out| out.extend([p[0], p[0] * p[0]]),
        )?;
        let summary = run.summary()?;
        for (variable, power) in summary.variables.iter().zip(1..) {
            let error = variable.mcse_mean.unwrap();
            assert!(
                error < 0.01 && (variable.mean - moment(power)).abs() < 4.0 * error,
                "{summary}"
            );
        }
    }
    Ok(())
}
