//! An Asian call under a volatility that falls as the price rises, to a given error by multilevel
//! Monte Carlo. Most paths are coarse and cheap; a few fine ones remove the bias.

#![allow(clippy::print_stdout)]

use processes::montecarlo::{Levels, MonteCarlo};
use processes::{Path, Sde};

fn main() -> Result<(), processes::Error> {
    // dS = 0.05 S dt + 2 √S dW
    let root = |price: f64| price.max(1e-12).sqrt();
    let euler = Sde::new(100.0, |_, price| 0.05 * price, |_, price| 2.0 * root(price))?;
    let milstein = euler.milstein(|_, price| 1.0 / root(price));

    let payoff = |path: &Path| (-0.05_f64).exp() * (path.integral() - 100.0).max(0.0);
    let call = milstein.multilevel(&MonteCarlo::new(1), Levels::to_error(0.02), 1.0, payoff)?;

    println!("the call is worth {call}\n\nsteps    paths  correction      sd");
    for (index, level) in call.levels.iter().enumerate() {
        println!(
            "{:5} {:8} {:11.4} {:7.4}",
            1 << index,
            level.replications,
            level.mean,
            level.sd
        );
    }
    Ok(())
}
