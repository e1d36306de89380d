//! The processes that have plain parameters, by name.

use processes::ndarray::ArrayView1;
use processes::rng_core::Stream;
use processes::variates::catalogue::{self, Values, find, same};
use processes::variates::{AnyLaw, Sample};
use processes::{
    Brownian, BrownianBridge, CoxIngersollRoss, Error, EventProcess, FractionalBrownian,
    GaltonWatson, GammaProcess, GeometricBrownian, Hawkes, Heston, Kernel, Merton,
    OrnsteinUhlenbeck, PoissonProcess, Renewal, Urn, VarianceGamma, Walk,
};

use super::process::Process;

struct Family {
    name: &'static str,
    /// With their defaults. One that names a law is the last.
    keys: &'static [&'static str],
    /// From the values, the parameters of the law, and the horizon.
    build: fn(&Values, &[&String], f64) -> Result<Process, Error>,
}

const LAW_KEYS: [&str; 3] = ["gaps", "jumps", "offspring"];

const FAMILIES: &[Family] = &[
    Family {
        name: "brownian",
        keys: &["drift=0", "sigma=1", "start=0"],
        build: |v, _, _| {
            let motion = Brownian::new(v.real(0)?, v.real(1)?)?;
            Ok(Process::markov(v.real(2)?, move |(_, x), grid| {
                motion.starting_at(x)?.on(grid)
            }))
        },
    },
    Family {
        name: "brownian-bridge",
        keys: &["start=0", "end=0", "sigma=1"],
        build: |v, _, horizon| {
            let (end, sigma) = (v.real(1)?, v.real(2)?);
            Ok(Process::markov(v.real(0)?, move |(t, x), grid| {
                BrownianBridge::new(x, end, horizon - t, sigma)?.on(grid)
            }))
        },
    },
    Family {
        name: "compound-poisson",
        keys: &["rate", "jumps"],
        build: |v, law, horizon| {
            let jumps = catalogue::parse(v.text(1), law)?;
            Ok(summed(
                PoissonProcess::new(v.real(0)?)?,
                Some(jumps),
                horizon,
            ))
        },
    },
    Family {
        name: "cox-ingersoll-ross",
        keys: &["rate", "mean", "sigma", "start=mean"],
        build: |v, _, _| {
            let (process, start) = square_root(v)?;
            Ok(Process::markov(start, move |(_, x), grid| {
                process.starting_at(x)?.on(grid)
            }))
        },
    },
    Family {
        name: "fractional-brownian",
        keys: &["hurst", "sigma=1"],
        build: |v, _, _| {
            let motion = FractionalBrownian::new(v.real(0)?, v.real(1)?)?;
            Ok(Process::with_memory(0.0, move |grid| motion.on(grid)))
        },
    },
    Family {
        name: "galton-watson",
        keys: &["start=1", "offspring"],
        build: |v, law, horizon| {
            let (start, process) = (
                v.whole(0)?,
                GaltonWatson::new(catalogue::parse(v.text(1), law)?)?,
            );
            Process::in_steps(horizon, move |rng, emit| {
                // A population that has died out stays at 0.
                let sizes = process
                    .generations(start, rng)
                    .chain(std::iter::repeat_with(|| Ok(0)));
                emit(&mut sizes.map(|size| size.map(|size| size as f64)))
            })
        },
    },
    Family {
        name: "gamma",
        keys: &["shape", "scale=1"],
        build: |v, _, _| {
            let process = GammaProcess::new(v.real(0)?, v.real(1)?)?;
            Ok(Process::markov(0.0, move |(_, x), grid| {
                Ok(process.on(grid)?.map(move |_, rise| x + rise))
            }))
        },
    },
    Family {
        name: "geometric-brownian",
        keys: &["drift=0", "sigma=1", "start=1"],
        build: |v, _, _| {
            let (drift, sigma) = (v.real(0)?, v.real(1)?);
            Ok(Process::markov(v.real(2)?, move |(t, x), grid| {
                GeometricBrownian::new(price_at(t, x), drift, sigma)?.on(grid)
            }))
        },
    },
    Family {
        name: "hawkes",
        keys: &["baseline", "branching", "decay"],
        build: |v, _, horizon| {
            Ok(summed(
                Hawkes::new(v.real(0)?, v.real(1)?, v.real(2)?)?,
                None,
                horizon,
            ))
        },
    },
    Family {
        name: "heston",
        keys: &[
            "rate",
            "mean",
            "sigma",
            "variance=mean",
            "correlation=0",
            "drift=0",
            "start=1",
        ],
        build: |v, _, _| {
            let heston = Heston::new(v.real(6)?, v.real(5)?, square_root(v)?.0, v.real(4)?)?;
            Ok(Process::with_memory(v.real(6)?, move |grid| {
                heston.on(grid)?.coordinate(0)
            }))
        },
    },
    Family {
        name: "merton",
        keys: &[
            "rate", "log-mean", "log-sd", "drift=0", "sigma=1", "start=1",
        ],
        build: |v, _, _| {
            let ([rate, log_mean, log_sd], drift, sigma) =
                ([v.real(0)?, v.real(1)?, v.real(2)?], v.real(3)?, v.real(4)?);
            Ok(Process::markov(v.real(5)?, move |(t, x), grid| {
                Merton::new(
                    GeometricBrownian::new(price_at(t, x), drift, sigma)?,
                    rate,
                    log_mean,
                    log_sd,
                )?
                .on(grid)
            }))
        },
    },
    Family {
        name: "ornstein-uhlenbeck",
        keys: &["rate", "mean=0", "sigma=1", "start=mean"],
        build: |v, _, _| {
            let process = OrnsteinUhlenbeck::new(v.real(0)?, v.real(1)?, v.real(2)?)?;
            let start = v.real(if v.text(3) == "mean" { 1 } else { 3 })?;
            Ok(Process::markov(start, move |(_, x), grid| {
                process.starting_at(x)?.on(grid)
            }))
        },
    },
    Family {
        name: "poisson",
        keys: &["rate"],
        build: |v, _, horizon| Ok(summed(PoissonProcess::new(v.real(0)?)?, None, horizon)),
    },
    Family {
        name: "polya-urn",
        keys: &["white=1", "black=1", "added=1"],
        build: |v, _, horizon| {
            let urn = Urn::new(&[v.whole(0)?, v.whole(1)?], v.whole(2)?)?;
            Process::in_steps(horizon, move |rng, emit| {
                let share =
                    |balls: Vec<u64>| Ok(balls[0] as f64 / ArrayView1::from(&balls).sum() as f64);
                emit(&mut urn.path(urn.start(), rng)?.map(share))
            })
        },
    },
    Family {
        name: "random-walk",
        keys: &["p=1/2", "start=0"],
        build: |v, _, horizon| {
            let p = processes::variates::internal::check::probability("p", v.real(0)?)?;
            let (walk, start) = (Walk::new([([1], p), ([-1], 1.0 - p)])?, v.whole::<i32>(1)?);
            Process::in_steps(horizon, move |rng, emit| {
                emit(&mut walk.path([start.into()], rng)?.map(|[x]| Ok(x as f64)))
            })
        },
    },
    Family {
        name: "renewal",
        keys: &["gaps"],
        build: |v, law, horizon| {
            Ok(summed(
                Renewal::new(catalogue::parse(v.text(0), law)?)?,
                None,
                horizon,
            ))
        },
    },
    Family {
        name: "variance-gamma",
        keys: &["clock-variance", "drift=0", "sigma=1", "start=0"],
        build: |v, _, _| {
            let (clock_variance, motion) = (v.real(0)?, Brownian::new(v.real(1)?, v.real(2)?)?);
            Ok(Process::markov(v.real(3)?, move |(_, x), grid| {
                VarianceGamma::new(motion.starting_at(x)?, clock_variance)?.on(grid)
            }))
        },
    },
];

/// The price from which a piece of a path goes on. A long path may have underflowed.
fn price_at(time: f64, value: f64) -> f64 {
    if time > 0.0 {
        value.max(0_f64.next_up())
    } else {
        value
    }
}

/// From its rate, its mean, its sigma and its start, which is given too.
fn square_root(values: &Values) -> Result<(CoxIngersollRoss, f64), Error> {
    let start = values.real(if values.text(3) == "mean" { 1 } else { 3 })?;
    Ok((
        CoxIngersollRoss::new(values.real(0)?, values.real(1)?, values.real(2)?)?
            .starting_at(start)?,
        start,
    ))
}

/// The sum of the jumps so far, which are 1 without a law.
fn summed(
    events: impl EventProcess + Sync + 'static,
    jumps: Option<AnyLaw>,
    horizon: f64,
) -> Process {
    Process::jumping(events.effort(horizon), move |rng: &mut Stream, sink| {
        let mut total = 0.0;
        sink(0.0, total)?;
        for event in events.marked(rng, horizon, |_, rng| {
            jumps.as_ref().map_or(1.0, |law| law.sample(rng))
        }) {
            let (time, jump) = event?;
            total += jump;
            sink(time, total)?;
        }
        Ok(())
    })
}

pub fn parse(name: &str, parameters: &[String], horizon: f64) -> Result<Process, Error> {
    let family = find("process", name, FAMILIES, |family| family.name)?;
    let is = |parameter: &str, key: &str| {
        parameter
            .split('=')
            .next()
            .is_some_and(|given| same(given, key))
    };

    // A key that both the process and its law have is the law's if it comes after the law's name.
    let named = parameters
        .iter()
        .position(|parameter| LAW_KEYS.iter().any(|key| is(parameter, key)));
    let law_name = named
        .and_then(|place| parameters[place].split_once('='))
        .map(|(_, name)| name);
    let law = law_name
        .map(|name| {
            find(
                "law",
                catalogue::unaliased(name),
                catalogue::FAMILIES,
                |family| family.name,
            )
        })
        .transpose()?;

    let (mut own, mut of_law) = (Vec::new(), Vec::<&String>::new());
    for (place, parameter) in parameters.iter().enumerate() {
        let is_own = family
            .keys
            .iter()
            .any(|key| is(parameter, key.split('=').next().unwrap_or(key)));
        let is_free = |key: &&str| {
            let key = key.split('=').next().unwrap_or(key);
            is(parameter, key) && !of_law.iter().any(|taken| is(taken, key))
        };
        let is_of_law = law.is_some_and(|law| {
            !is_own || Some(place) > named && law.keys.iter().chain(law.optional).any(is_free)
        });
        if is_of_law && Some(place) != named {
            &mut of_law
        } else {
            &mut own
        }
        .push(parameter);
    }
    (family.build)(
        &Values::new(family.name, family.keys, own)?,
        &of_law,
        horizon,
    )
}

pub fn help(example: &str) -> String {
    let key = |key: &&str| {
        if LAW_KEYS.contains(key) {
            format!("{key}=LAW")
        } else {
            (*key).to_owned()
        }
    };
    let line = |family: &Family| {
        format!(
            "  {:20} {}\n",
            family.name,
            Vec::from_iter(family.keys.iter().map(key)).join(" ")
        )
    };
    format!(
        "Processes, their keys and defaults:\n{}\nA LAW is one of `aleas law`, followed by its keys: gaps=gamma shape=2 scale=1\n\nExample:\n  {example}",
        FAMILIES.iter().map(line).collect::<String>()
    )
}
