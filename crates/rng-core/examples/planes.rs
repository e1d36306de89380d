//! Could an old study trust its generator? Three draws in a row of RANDU lie on 15 planes, so it
//! never visits most of the cube. Good generators give the volume between those planes.

#![allow(clippy::print_stdout)]

use rng_core::{Error, Lcg, Mt19937, Stream, UniformBits};

const POINTS: u32 = 100_000;

fn report(name: &str, mut uniform: impl FnMut() -> f64) {
    let is_between =
        |&[x, y, z]: &[f64; 3]| (0.25..0.75).contains(&(9.0 * x - 6.0 * y + z).rem_euclid(1.0));
    let points = (0..POINTS).map(|_| [(); 3].map(|()| uniform()));
    println!(
        "{name:8} {:.4}",
        points.filter(is_between).count() as f64 / f64::from(POINTS)
    );
}

fn main() -> Result<(), Error> {
    println!(
        "the true volume is 0.5, and the standard error {:.4}",
        0.5 / f64::from(POINTS).sqrt()
    );

    let (mut randu, mut twister, mut stream) = (
        Lcg::new(65_539, 0, 1 << 31, 1)?,
        Mt19937::new(1),
        Stream::new(1),
    );
    report("RANDU", || randu.next_fraction());
    report("MT19937", || twister.uniform());
    report("Stream", || stream.uniform());
    Ok(())
}
