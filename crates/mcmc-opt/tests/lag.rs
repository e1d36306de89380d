//! The intervals of stochastic approximation cover, or warn, on fields whose roots are known.

use mcmc_opt::rng_core::{Stream, UniformBits};
use mcmc_opt::variates::{Exponential, Normal, Sample};
use mcmc_opt::{Approximated, Approximation, Averaging, Error, Gains, Region};

type Outcome = Result<(), Error>;
type Settings = Approximation<'static>;

const SEEDS: u64 = 400;

/// Whether a model's intervals are expected to hold.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// They do, so warnings must be rare and the intervals little wider than Student's.
    Tame,
    Hard,
    /// The noise has no variance within reach, which is said whether or not the interval covers.
    NoVariance,
}
use Kind::{Hard, NoVariance, Tame};

fn normal(rng: &mut Stream) -> f64 {
    Normal::standard().sample(rng)
}

fn exponential(rng: &mut Stream) -> f64 {
    Exponential::standard().sample(rng)
}

/// The study of the default suite takes few steps; the ignored one takes more.
struct Study {
    steps: u64,
}

impl Study {
    /// In each coordinate, at most 38 runs in 400 miss in silence; and if no more miss at all, at
    /// most 20 warn.
    #[track_caller]
    fn check(
        &self,
        name: &str,
        kind: Kind,
        exact: &[f64],
        run: impl Fn(Settings) -> Result<Approximated, Error>,
    ) {
        let found: Vec<_> = (0..SEEDS)
            .map(|seed| run(Approximation::new(seed).steps(self.steps).threads(1)).unwrap())
            .collect();
        for (i, &exact) in exact.iter().enumerate() {
            let estimates = || found.iter().map(|found| &found.estimates[i]);
            let missed = estimates().filter(|one| !one.contains(exact)).count();
            let warned = estimates().filter(|one| !one.warnings.is_empty()).count();
            let silent = estimates()
                .filter(|one| !one.contains(exact) && one.warnings.is_empty())
                .count();
            let width = estimates()
                .map(|one| one.interval.1 - one.interval.0)
                .sum::<f64>()
                / estimates()
                    .map(|one| 2.0 * 2.365 * one.std_error)
                    .sum::<f64>();

            let report = format!(
                "{name}, coordinate {i}: {missed} missed, {silent} in silence, {warned} warned, width {width:.2}"
            );
            let keeps_the_rule = match kind {
                Tame => warned <= 20 && width < 1.5,
                Hard => warned <= 20 || missed > 38,
                NoVariance => warned >= 200,
            };
            assert!(silent <= 38 && keeps_the_rule, "{report}");
        }
    }

    fn on_the_line(
        &self,
        name: &str,
        kind: Kind,
        start: f64,
        exact: f64,
        adjust: impl Fn(Settings) -> Settings,
        field: impl Fn(f64, &mut Stream) -> f64 + Sync,
    ) {
        self.check(name, kind, &[exact], |settings| {
            adjust(settings).root(&[start], |x, rng, out| out[0] = field(x[0], rng))
        });
    }

    fn linear_fields(&self) {
        let plain = |settings| settings;
        let steep = |x: f64, rng: &mut Stream| x - 2.0 + normal(rng);
        let (after_half, after_none) = (
            Averaging::Uniform {
                after: self.steps / 2,
            },
            Averaging::Uniform { after: 0 },
        );
        for averaging in [Averaging::Linear, Averaging::Last, after_half] {
            let adjust = |settings: Settings| settings.averaging(averaging);
            self.on_the_line(
                &format!("steep, {averaging:?}"),
                Tame,
                0.0,
                2.0,
                adjust,
                steep,
            );
            for slope in [0.1, 0.03, 1e-3] {
                self.on_the_line(
                    &format!("slope {slope}, {averaging:?}"),
                    Hard,
                    0.0,
                    1.0,
                    adjust,
                    |x, rng| slope * (x - 1.0) + normal(rng),
                );
            }
        }
        for start in [0.0, -10.0, 1e6] {
            self.on_the_line(
                &format!("from {start}, all averaged"),
                Hard,
                start,
                2.0,
                |settings| settings.averaging(after_none),
                steep,
            );
        }
        self.on_the_line("from 300", Hard, 300.0, 2.0, plain, steep);
        self.on_the_line("tiny units", Tame, 0.0, 2e-100, plain, |x, rng| {
            1e-100 * steep(1e100 * x, rng)
        });
        self.on_the_line(
            "two runs",
            Hard,
            0.0,
            1.0,
            |settings| settings.runs(2),
            |x, rng| 0.1 * (x - 1.0) + normal(rng),
        );
    }

    fn curved_fields(&self) -> Outcome {
        let plain = |settings| settings;
        let quantile =
            |share: f64| move |x: f64, rng: &mut Stream| f64::from(exponential(rng) <= x) - share;
        self.on_the_line("median", Tame, 0.0, 2_f64.ln(), plain, quantile(0.5));
        self.on_the_line("0.9 quantile", Hard, 0.0, 10_f64.ln(), plain, quantile(0.9));
        self.on_the_line(
            "0.99 quantile",
            Hard,
            4.0,
            100_f64.ln(),
            plain,
            quantile(0.99),
        );
        self.on_the_line("plateau", Hard, 60.0, 0.0, plain, |x, rng| {
            x.tanh() + normal(rng)
        });
        self.on_the_line("triple root", Hard, 1.0, 0.0, plain, |x, rng| {
            x * x * x + 0.1 * normal(rng)
        });
        self.on_the_line("triple root, noisy", Hard, 1.0, 0.0, plain, |x, rng| {
            x * x * x + normal(rng)
        });

        let convex = |x: f64, rng: &mut Stream| x.exp() - exponential(rng);
        self.on_the_line("convex", Hard, 0.0, 0.0, plain, convex);
        for gain in [0.3, 0.03] {
            let gains = Gains::new(gain, 0.0, 0.0)?;
            let constant = |settings: Settings| settings.gains(gains);
            self.on_the_line(
                &format!("convex, gain {gain}"),
                Hard,
                0.0,
                0.0,
                constant,
                convex,
            );
            self.on_the_line(
                &format!("median, gain {gain}"),
                Hard,
                0.5,
                2_f64.ln(),
                constant,
                quantile(0.5),
            );
            self.on_the_line(
                &format!("linear, gain {gain}"),
                Tame,
                0.0,
                0.0,
                constant,
                |x, rng| x + normal(rng),
            );
        }
        let harmonic = Gains::new(0.3, 0.0, 1.0)?;
        self.on_the_line(
            "gains 0.3/n",
            Hard,
            0.0,
            1.0,
            |settings| settings.gains(harmonic).averaging(Averaging::Last),
            |x, rng| x - 1.0 + normal(rng),
        );
        Ok(())
    }

    fn wild_noise(&self) {
        let plain = |settings| settings;
        let pareto = |shape: f64, rng: &mut Stream| (exponential(rng) / shape).exp();
        self.on_the_line("exponential noise", Tame, 0.0, 1.0, plain, |x, rng| {
            x - exponential(rng)
        });
        for shape in [2.5, 1.5, 1.2] {
            let mean = shape / (shape - 1.0);
            self.on_the_line(
                &format!("Pareto {shape}"),
                if shape > 2.0 { Hard } else { NoVariance },
                mean,
                mean,
                plain,
                |x, rng| x - pareto(shape, rng),
            );
        }
        self.on_the_line(
            "Pareto 1.5, last",
            NoVariance,
            3.0,
            3.0,
            |settings| settings.averaging(Averaging::Last),
            |x, rng| x - pareto(1.5, rng),
        );
        self.on_the_line(
            "log-normal 3",
            NoVariance,
            0.0,
            4.5_f64.exp(),
            plain,
            |x, rng| x - (3.0 * normal(rng)).exp(),
        );
        self.on_the_line("rare event", Hard, 0.0, 1e-3, plain, |x, rng| {
            x - f64::from(rng.uniform() < 1e-3)
        });
        self.on_the_line("saturating, log-normal", Hard, 0.0, 0.0, plain, |x, rng| {
            x.atan() + (1.5 * normal(rng)).exp() - 1.125_f64.exp()
        });
    }

    fn several_coordinates(&self) {
        for (kind, least) in [(Tame, 0.7), (Hard, 0.05), (Hard, 1e-3)] {
            self.check(&format!("valley {least}"), kind, &[1.0, -1.0], |settings| {
                settings.root(&[0.0; 2], |x, rng, out| {
                    let (across, along) = (0.5 * (x[0] + x[1]), 0.5 * least * (x[0] - x[1] - 2.0));
                    out[0] = across + along + normal(rng);
                    out[1] = across - along + normal(rng);
                })
            });
        }
        for (kind, overlap) in [(Tame, 0.0), (Hard, 5.0)] {
            self.check(
                &format!("least squares {overlap}"),
                kind,
                &[1.0, -1.0],
                |settings| {
                    settings.root(&[0.0; 2], |x, rng, out| {
                        let first = normal(rng);
                        let second = (normal(rng) + overlap * first) / f64::hypot(1.0, overlap);
                        let error = first * (x[0] - 1.0) + second * (x[1] + 1.0) + normal(rng);
                        out.copy_from_slice(&[error * first, error * second]);
                    })
                },
            );
        }
    }

    fn regions(&self) {
        for (kind, centre) in [(Hard, 3.0), (Hard, 1.0), (Hard, 0.97), (Tame, 0.3)] {
            for averaging in [Averaging::Linear, Averaging::Last] {
                let adjust = |settings: Settings| {
                    settings
                        .averaging(averaging)
                        .within(Region::Box(vec![(-1.0, 1.0)]))
                };
                self.on_the_line(
                    &format!("box, {centre}, {averaging:?}"),
                    kind,
                    0.0,
                    f64::min(centre, 1.0),
                    adjust,
                    |x, rng| {
                        assert!(x.abs() <= 1.0);
                        x - centre + normal(rng)
                    },
                );
            }
        }
        let unit = |settings: Settings| settings.within(Region::Box(vec![(0.0, 1.0)]));
        self.on_the_line("box, constant push", Hard, 0.5, 0.0, unit, |_, rng| {
            0.2 + normal(rng)
        });
        self.on_the_line("box, flat", Hard, 0.5, 0.9, unit, |x, rng| {
            0.01 * (x - 0.9) + normal(rng)
        });

        let coupled = |x: &[f64], rng: &mut Stream, out: &mut [f64]| {
            out[0] = x[0] + 0.5 * x[1] - 3.0 + normal(rng);
            out[1] = 0.5 * x[0] + x[1] - 1.0 + normal(rng);
        };
        for (name, low) in [("coupled box", 0.0), ("fixed coordinate", 1.0)] {
            self.check(name, Hard, &[1.0, 0.5], |settings| {
                settings
                    .within(Region::Box(vec![(low, 1.0), (-9.0, 9.0)]))
                    .root(&[1.0, 0.0], coupled)
            });
        }
        for (centre, exact) in [
            ([3.0, 4.0], [0.6, 0.8]),
            ([0.6, 0.8], [0.6, 0.8]),
            ([2.0, 0.0], [1.0, 0.0]),
        ] {
            self.check(&format!("ball, {centre:?}"), Hard, &exact, |settings| {
                settings
                    .within(Region::Ball(1.0))
                    .root(&[0.0; 2], |x, rng, out| {
                        (0..2).for_each(|i| out[i] = x[i] - centre[i] + normal(rng));
                    })
            });
        }
    }

    fn differences(&self) {
        type Cost = fn(&[f64], &mut Stream) -> f64;
        let costs: [(&str, Kind, &[f64], Cost); 6] = [
            ("bowl", Tame, &[0.5, -0.5], |x, rng| {
                0.5 * ((x[0] - 0.5).powi(2) + (x[1] + 0.5).powi(2)) + 0.3 * normal(rng)
            }),
            ("lopsided", Hard, &[0.0], |x, rng| {
                x[0].exp() - x[0] + 0.1 * normal(rng)
            }),
            ("lopsided, quiet", Hard, &[0.0, 0.0], |x, rng| {
                (x[0] + x[1]).exp() - x[0] - x[1] + (x[0] - x[1]).powi(2) + 0.01 * normal(rng)
            }),
            ("kink", Hard, &[0.0], |x, rng| {
                x[0].max(-0.5 * x[0]) + 0.3 * normal(rng)
            }),
            ("newsvendor", Hard, &[std::f64::consts::LN_2], |x, rng| {
                (x[0] - exponential(rng)).abs()
            }),
            ("shallow", Hard, &[1.0], |x, rng| {
                0.02 * (x[0] - 1.0).powi(2) + 0.1 * normal(rng)
            }),
        ];
        for (name, kind, exact, cost) in costs {
            let start = vec![0.0; exact.len()];
            self.check(&format!("{name}, by axes"), kind, exact, |settings| {
                settings.kiefer_wolfowitz(&start, 1.0, cost)
            });
            if exact.len() > 1 {
                self.check(&format!("{name}, simultaneous"), kind, exact, |settings| {
                    settings.spsa(&start, 1.0, cost)
                });
            }
        }
    }
}

const QUICK: Study = Study { steps: 400 };

#[test]
fn flat_fields_and_far_starts() {
    QUICK.linear_fields();
}

#[test]
fn curved_fields_and_constant_gains() -> Outcome {
    QUICK.curved_fields()
}

#[test]
fn skewed_and_heavy_noise() {
    QUICK.wild_noise();
}

#[test]
fn valleys() {
    QUICK.several_coordinates();
}

#[test]
fn boxes_and_balls() {
    QUICK.regions();
}

#[test]
fn finite_differences() {
    QUICK.differences();
}

#[test]
#[ignore = "takes minutes"]
fn every_model_with_more_steps() -> Outcome {
    let study = Study { steps: 5000 };
    study.linear_fields();
    study.wild_noise();
    study.several_coordinates();
    study.regions();
    study.differences();
    study.curved_fields()
}

/// Few draws fall near the iterates, so the slope is rough, and it flattens on the way to the root.
#[test]
fn a_high_quantile_from_far_below() {
    let field = |x: f64, rng: &mut Stream| f64::from(exponential(rng) <= x) - 0.99;
    for (start, steps) in [(0.0, 500), (0.0, 2000), (3.0, 2000)] {
        let name = format!("0.99 quantile from {start} in {steps} steps");
        Study { steps }.on_the_line(&name, Hard, start, 100_f64.ln(), |plain| plain, field);
    }
}
