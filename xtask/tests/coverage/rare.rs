//! Probabilities near 1e-12, by adaptive splitting and by the cross-entropy method.

use montecarlo::variates::{Categorical, Exponential, Gamma, Law};
use montecarlo::{MonteCarlo, Tilt};
use processes::markov::{Dtmc, Recursion};
use processes::{Dirac, Particles};

use crate::rule::Kind::{Hard, Tame};
use crate::rule::Table;

/// Two queues in a row after an arrival, a service of the first, or one of the second. An empty queue serves nobody.
fn after([first, second]: [u32; 2], event: usize) -> [u32; 2] {
    match event {
        0 => [first + 1, second],
        1 if first > 0 => [first - 1, second + 1],
        2 if second > 0 => [first, second - 1],
        _ => [first, second],
    }
}

/// The probability that they come to hold `full` customers before they are empty, from one arrival.
fn overflow(rates: [f64; 3], full: u32) -> f64 {
    let place = |[first, second]: [u32; 2]| (first * (full + 1) + second) as usize;
    let states = (0..=full).flat_map(|first| (0..=full).map(move |second| [first, second]));
    let entries = states.clone().flat_map(|x| {
        let is_over = !(1..full).contains(&(x[0] + x[1]));
        (0..3).map(move |event| {
            (
                place(x),
                place(if is_over { x } else { after(x, event) }),
                rates[event],
            )
        })
    });
    let chain = Dtmc::from_entries(place([full; 2]) + 1, entries).unwrap();
    let target: Vec<usize> = states.filter(|x| x[0] + x[1] == full).map(place).collect();
    chain.hitting_probabilities(&target).unwrap().values[place([1, 0])]
}

#[test]
#[ignore = "long"]
fn a_sum_of_exponentials() {
    let (mut table, law) = (Table::default(), Exponential::new(1.0).unwrap());
    let exact = Gamma::new(5.0, 1.0).unwrap().sf(39.0);
    for (count, kind) in [(200, Hard), (1200, Tame)] {
        table.row(
            &format!("sum of 5 exponentials, splitting with {count} particles"),
            kind,
            exact,
            |seed| {
                Ok(Particles::new(seed).count(count).threads(1).exceedance(
                    &[law; 5],
                    |x| x.iter().sum(),
                    39.0,
                )?)
            },
        );
    }
    for (name, laws) in [
        ("one rate", vec![Tilt::Exponential(law)]),
        ("five rates", vec![Tilt::Exponential(law); 5]),
    ] {
        table.row(
            &format!("sum of 5 exponentials, cross-entropy with {name}"),
            Tame,
            exact,
            |seed| {
                let experiment = MonteCarlo::new(seed).pilot(1000).threads(1);
                Ok(experiment
                    .cross_entropy(&laws, 39.0, |draws, _| {
                        (0..5).map(|i| draws.from(i % laws.len())).sum::<f64>()
                    })?
                    .estimate)
            },
        );
    }
    table.check();
}

#[test]
#[ignore = "long"]
fn the_overflow_of_a_tandem_queue() {
    let mut table = Table::default();
    for (rates, full, kind) in [([0.1, 0.7, 0.2], 40, Tame), ([0.1, 0.45, 0.45], 21, Hard)] {
        let (exact, events) = (overflow(rates, full), Categorical::new(&rates).unwrap());
        let name = format!("tandem queue {rates:?} to {full}, {exact:.1e}");
        for (count, kind) in [(300, Hard), (3000, kind)] {
            table.row(
                &format!("{name}, splitting with {count} particles"),
                kind,
                exact,
                |seed| {
                    let queues = Recursion::new(&events, |x: &[u32; 2], event| after(*x, event));
                    let particles = Particles::new(seed).count(count).threads(1);
                    Ok(particles.adaptive_splitting(
                        Dirac([1, 0]),
                        queues,
                        |x| f64::from(x[0] + x[1]),
                        full.into(),
                        |x| *x == [0, 0],
                        1_000_000,
                    )?)
                },
            );
        }
        for count in [1, 3] {
            table.row(
                &format!("{name}, cross-entropy with {count} laws"),
                kind,
                exact,
                |seed| {
                    let (experiment, laws) = (
                        MonteCarlo::new(seed).pilot(1000).threads(1),
                        vec![Tilt::Categorical(events.clone()); count],
                    );
                    let found = experiment.cross_entropy(&laws, full.into(), |draws, level| {
                        let (mut x, mut most) = ([1, 0], 1);
                        while x != [0, 0] && f64::from(most) < level {
                            x = after(
                                x,
                                draws.from(
                                    x.iter().position(|&length| length == 0).unwrap_or(2) % count,
                                ) as usize,
                            );
                            most = most.max(x[0] + x[1]);
                        }
                        most
                    })?;
                    Ok(found.estimate)
                },
            );
        }
    }
    table.check();
}
