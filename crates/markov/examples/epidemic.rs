//! An outbreak in a school of 200, from one case: how long it lasts, and the chance that it reaches
//! half of the pupils. Solved exactly on 20,000 states, then simulated.

#![allow(clippy::print_stdout)]

use markov::montecarlo::MonteCarlo;
use markov::{Ctmc, Error, JumpProcess};

const PUPILS: i32 = 200;

/// From (susceptible, infected). A case lasts five days, and would infect two others.
fn rates(&(well, ill): &(i32, i32)) -> [((i32, i32), f64); 2] {
    let contacts = f64::from(well * ill) / f64::from(PUPILS);
    [
        ((well - 1, ill + 1), 0.4 * contacts),
        ((well, ill - 1), 0.2 * f64::from(ill)),
    ]
}

fn main() -> Result<(), Error> {
    let (start, is_large) = ((PUPILS - 1, 1), |&(well, _): &(i32, i32)| {
        well <= PUPILS / 2
    });
    let school = Ctmc::explore(start, 100_000, rates)?;
    println!(
        "it lasts {:.3} days on average",
        school.chain.mean_absorption_times()?[0]
    );

    let exact = school
        .chain
        .hitting_probabilities(&school.select(is_large))?[0];
    let outbreak = JumpProcess::new(rates);
    let simulated = MonteCarlo::new(1).probability(|rng| {
        outbreak
            .state_at(start, rng, f64::INFINITY)
            .map(|end| is_large(&end))
    })?;
    println!("it reaches half with probability {exact:.6}; simulated, {simulated}");
    Ok(())
}
