//! An event that falls on the horizon is counted, against sums in whole numbers.

use crate::common;

use common::*;
use processes::rng_core::Stream;
use processes::variates::{DiscreteUniform, Empirical, Exponential, Sample};
use processes::{EventProcess, Renewal};

#[test]
fn a_constant_gap_reaches_each_of_its_multiples() -> Outcome {
    let mut rng = Stream::new(1);
    for (top, bottom) in [
        (1.0, 10.0),
        (7.0, 10.0),
        (1.0, 3.0),
        (11.0, 60.0),
        (3.0, 1e13),
        (1e9, 7.0),
    ] {
        let gap = Empirical::constant(top / bottom)?;
        for process in [Renewal::from_sampler(gap.clone()), Renewal::new(gap)?] {
            for count in (1..60).chain([1000, 100_003]) {
                for horizon in [count as f64 * top / bottom, count as f64 * (top / bottom)] {
                    assert_eq!(process.count(&mut rng, horizon)?, count);
                    assert_eq!(process.count(&mut rng, horizon * (1.0 - 1e-14))?, count - 1);
                }
            }

            let horizon = 3.0 * top / bottom;
            let life = process.life_at(&mut rng, horizon)?;
            assert_eq!((life.count, life.age), (3, 0.0));
            assert_eq!(process.rewards(&mut rng, horizon, |_, _| 1.0)?.last(), 3.0);

            let twice = process.clone().superposed(process).thinned(|_| 1.0);
            assert_eq!(
                twice
                    .compound(Empirical::constant(1.0)?)
                    .total(&mut rng, horizon)?,
                6.0
            );
        }
    }
    Ok(())
}

#[test]
fn gaps_on_a_lattice_count_as_whole_numbers_do() -> Outcome {
    let steps = DiscreteUniform::new(0, 9)?;
    for (seed, bottom) in
        (0..200).zip([10.0, 100.0, 1e12, 3.0, 60.0, 7.0, 365.0, 3600.0].repeat(25))
    {
        let whole = Renewal::new(steps)?.until(&mut Stream::new(seed), 300.0)?;
        let process = Renewal::from_sampler(steps.map(|k| k as f64 / bottom));
        let path = process.until(&mut Stream::new(seed), 300.0 / bottom)?;

        for time in 0..=300 {
            let (count, time) = (whole.count_at(f64::from(time))?, f64::from(time) / bottom);
            assert_eq!(process.count(&mut Stream::new(seed), time)?, count as u64);
            assert_eq!(path.count_at(time)?, count);
        }
    }
    Ok(())
}

#[test]
fn a_delay_may_end_on_the_horizon() -> Outcome {
    let (delay, mut rng) = (Empirical::constant(0.1 + 0.2)?, Stream::new(1));
    let ticks = Renewal::from_sampler(Empirical::constant(0.1)?).delayed(delay.clone())?;
    assert_eq!(ticks.count(&mut rng, 0.6)?, 4);
    assert_eq!(
        Renewal::new(Exponential::new(1.0)?)?
            .delayed(delay)?
            .count(&mut rng, 0.3)?,
        1
    );
    Ok(())
}

#[test]
fn gaps_with_a_density_are_added_plainly() -> Outcome {
    let law = Exponential::new(1e-3)?;
    let (mut rng, mut time) = (Stream::new(1), 0.0);
    for event in Renewal::from_sampler(law)
        .first(&mut Stream::new(1), 10_000)?
        .times()
    {
        time += law.sample(&mut rng);
        assert_eq!(*event, time);
    }
    Ok(())
}

#[test]
fn a_day_has_come_however_its_time_is_rounded() -> Outcome {
    let day = 1.0 / 365.0;
    let path = Renewal::new(Empirical::constant(day)?)?.until(&mut Stream::new(1), 1.0)?;
    for count in 1..365 {
        assert_eq!(path.count_at(count as f64 / 365.0)?, count);
        assert_eq!(path.count_at(count as f64 * day)?, count);
    }
    Ok(())
}
