//! Adaptive splitting. Its coverage is tested in `xtask/tests/coverage`.

use crate::common;

use common::*;
use processes::markov::Recursion;
use processes::montecarlo::Estimate;
use processes::variates::{AnyLaw, Law, Normal, Poisson, Uniform};
use processes::{Dirac, Particles, Walk};

#[track_caller]
fn assert_near(found: Estimate, exact: f64) {
    assert_agrees(&found.scaled(0.3 / exact).unwrap(), 0.3);
}

#[test]
fn ties_and_few_particles_leave_no_bias() -> Outcome {
    let queue = Walk::new([([1], 0.4), ([-1], 0.6)])?;
    let run = |seed, threads| {
        Particles::new(seed)
            .count(200)
            .threads(threads)
            .adaptive_splitting(
                Dirac([1]),
                &queue,
                |&[n]| (n / 2) as f64,
                4.0,
                |&[n]| n == 0,
                10_000,
            )
    };
    assert_eq!(run(1, 1)?, run(1, 2)?);
    let mean = (0..400)
        .map(|seed| run(seed, 1).unwrap().value)
        .sum::<f64>()
        / 400.0;
    assert_within(mean * (1.5_f64.powi(8) - 1.0) / 0.5, 1.0, 0.04);
    Ok(())
}

#[test]
fn a_path_goes_on_from_its_own_time() -> Outcome {
    // The score is the time itself, and a path is lost with probability ½ at each step.
    let clock = Recursion::new(Uniform::new(0.0, 1.0)?, |&(time, _): &(f64, f64), u| {
        (time + 1.0, u)
    });
    let run = |cap| {
        Particles::new(1).adaptive_splitting(
            Dirac((0.0, 1.0)),
            &clock,
            |x| if x.1 < 0.5 { 0.0 } else { x.0 },
            40.0,
            |x| x.1 < 0.5,
            cap,
        )
    };
    assert_near(run(40)?, 0.5_f64.powi(40));
    assert_refused(run(39), "the cap of 39");
    Ok(())
}

#[test]
fn tails_of_static_problems() -> Outcome {
    let (particles, normal) = (Particles::new(1).count(4000), Normal::standard());
    assert_near(
        particles.exceedance(&[normal; 2], |x| (x[0] + x[1]).abs(), 8.0)?,
        2.0 * normal.sf(8.0 / 2_f64.sqrt()),
    );
    assert_near(
        particles.exceedance(
            &vec![AnyLaw::new(Poisson::new(2.0)?); 2],
            |x| x[0] + x[1],
            18.0,
        )?,
        Poisson::new(4.0)?.sf(17.0),
    );
    assert_near(
        particles.exceedance(&[normal], |x| x[0], -1.0)?,
        normal.sf(-1.0),
    );

    let few = particles.count(200);
    assert_refused(
        few.exceedance(&[normal], |x| x[0].min(2.0), 3.0),
        "no run reached it",
    );
    assert_refused(
        few.exceedance(&[normal], |x| x[0].sqrt(), 3.0),
        "the score must be a number",
    );
    Ok(())
}
