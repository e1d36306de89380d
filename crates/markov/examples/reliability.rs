//! Ten disks hold data that survives the loss of any few. Failures are so much slower than repairs
//! that a solver which subtracts would lose every digit, and a simulation would see nothing.

#![allow(clippy::print_stdout)]

use markov::{Ctmc, Error};

/// Rates in a year: a disk lasts 50 years, and is rebuilt in a day.
const FAILURE: f64 = 0.02;
const REPAIR: f64 = 365.0;

fn main() -> Result<(), Error> {
    println!("spares  mean years to a loss  loss within 10 years");
    for spares in 1..=5 {
        let lost = spares + 1;
        let failures = (0..lost).map(|down| (down, down + 1, (10 - down) as f64 * FAILURE));
        let repairs = (1..lost).map(|down| (down, down - 1, REPAIR));
        let array = Ctmc::from_entries(lost + 1, failures.chain(repairs))?;

        let (years, soon) = (
            array.mean_hitting_times(&[lost])?[0],
            array.hitting_probability_by(0, &[lost], 10.0)?,
        );
        println!("{spares:6} {years:21.5e} {:21.5e}", soon.values);
    }
    Ok(())
}
