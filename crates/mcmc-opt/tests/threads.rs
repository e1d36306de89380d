//! With `threads(1)`, no other thread is started. This is alone in its program, so that no other
//! test can start one.

#![cfg(target_os = "linux")]

use mcmc_opt::tsp::{Cities, Metric};
use mcmc_opt::{Annealing, Approximation, Mcmc, Slice};

#[test]
fn one_thread_is_all_that_runs() -> Result<(), Box<dyn std::error::Error>> {
    let threads = || std::fs::read_dir("/proc/self/task").map(Iterator::count);
    let before = threads()?;

    let sampler = Slice::new(|x| -0.5 * x.iter().map(|x| x * x).sum::<f64>());
    let mut run = Mcmc::new(1)
        .threads(1)
        .draws(100)
        .run(&sampler, |_, _| vec![0.0; 8])?;
    run.summary()?;
    run.until(100.0, 1.1, 1000)?;

    let cities = Cities::at(
        (0..50).map(|i| [f64::from(i), f64::from(i % 7)]).collect(),
        Metric::Euclidean,
    )?;
    cities.minimize(&Annealing::new(1).threads(1).moves(1000))?;
    Approximation::new(1)
        .threads(1)
        .steps(100)
        .root(&[1.0], |x, _, field| field[0] = x[0])?;
    assert_eq!(threads()?, before);

    // The count would have shown a pool.
    Mcmc::new(1).draws(100).run(&sampler, |_, _| vec![0.0; 8])?;
    assert!(threads()? > before);
    Ok(())
}
