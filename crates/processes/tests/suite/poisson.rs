//! Poisson processes against their counts, their gaps and their intensities.

use crate::common;

use common::*;
use processes::rng_core::Stream;
use processes::variates::{Exponential, Gamma, Poisson, Sample, Triangular, Uniform, Weibull};
use processes::{
    Arrivals, Error, EventProcess, Intensity, PoissonProcess, SpatialPoisson, TimeChange,
};

/// The counts of the runs, and all their times together.
fn pooled(run: impl Fn(&mut Stream) -> Result<Arrivals, Error>) -> (Vec<u64>, Vec<f64>) {
    let runs = draws(5000, |rng| Vec::from(run(rng).unwrap()));
    assert!(runs.iter().all(|times| times.is_sorted()));
    (
        runs.iter().map(|times| times.len() as u64).collect(),
        runs.concat(),
    )
}

#[test]
fn every_construction_gives_poisson_counts_of_uniform_times() -> Outcome {
    let process = PoissonProcess::new(3.0)?;
    let halves = PoissonProcess::new(1.0)?.superposed(PoissonProcess::new(2.0)?);
    let third = PoissonProcess::new(9.0)?.thinned(|_| 1.0 / 3.0);

    for (counts, times) in [
        pooled(|rng| process.until(rng, 4.0)),
        pooled(|rng| process.by_count(rng, 4.0)),
        pooled(|rng| halves.until(rng, 4.0)),
        pooled(|rng| third.until(rng, 4.0)),
    ] {
        assert_law(&counts, &Poisson::new(12.0)?);
        assert_law(&times, &Uniform::new(0.0, 4.0)?);
    }
    assert_law(
        &draws(5000, |rng| process.count(rng, 4.0).unwrap()),
        &Poisson::new(12.0)?,
    );
    Ok(())
}

#[test]
fn gaps_are_exponential_and_arrivals_gamma() -> Outcome {
    let (process, mut rng) = (PoissonProcess::new(0.25)?, Stream::new(1));
    for times in [
        process.first(&mut rng, 50_001)?.into(),
        process.until(&mut rng, 2e5)?.into(),
        process
            .arrivals(&mut rng)
            .take(50_000)
            .collect::<Vec<f64>>(),
    ] {
        let gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert_law(&gaps, &Exponential::new(0.25)?);
    }

    let fifth = draws(5000, |rng| process.first(rng, 5).unwrap().horizon());
    assert_law(&fifth, &Gamma::new(5.0, 4.0)?);
    assert_law(&fifth, &process.arrival_law(5)?);
    Ok(())
}

#[test]
fn every_construction_follows_a_varying_rate() -> Outcome {
    let rising = Intensity::new(|t| 2.0 * t);
    let (thinning, table) = (rising.thinning(6.0)?, rising.tabulated(3.0)?);

    for (counts, times) in [
        pooled(|rng| thinning.until(rng, 3.0)),
        pooled(|rng| table.until(rng, 3.0)),
        pooled(|rng| table.by_count(rng)),
        pooled(|rng| TimeChange::new(f64::sqrt).until(rng, 3.0)),
    ] {
        assert_law(&counts, &Poisson::new(9.0)?);
        assert_law(&times, &Triangular::new(0.0, 3.0, 3.0)?);
    }
    Ok(())
}

#[test]
fn a_rate_may_jump_pause_or_have_a_pole() -> Outcome {
    let shifts = Intensity::new(|t: f64| if t % 24.0 < 8.3 { 0.0 } else { 2.0 });
    assert_within(shifts.mean_count(0.0, 72.0)?.value, 94.2, 1e-9);
    let table = shifts.tabulated(72.0)?;
    let (counts, times) = pooled(|rng| table.until(rng, 72.0));
    assert_law(&counts, &Poisson::new(94.2)?);
    assert!(
        times
            .iter()
            .all(|t| t % 24.0 >= 8.3 - 1e-7 || t % 24.0 < 1e-7)
    );

    for start in (0..40).map(|k| 0.3 + 1.3e-5 * f64::from(k)) {
        let burst = Intensity::new(|t| {
            if (start..start + 1e-4).contains(&t) {
                1e4
            } else {
                0.0
            }
        });
        assert_within(burst.mean_count(0.0, 1.0)?.value, 1.0, 1e-9);
    }

    let infancy = Intensity::new(|t: f64| 0.5 / t.sqrt());
    assert_within(infancy.mean_count(0.0, 400.0)?.value, 20.0, 1e-9);
    let table = infancy.tabulated(400.0)?;
    assert_law(
        &draws(5000, |rng| table.first(rng, 1).unwrap().horizon()),
        &Weibull::new(0.5, 1.0)?,
    );
    Ok(())
}

#[test]
fn a_compound_process_has_its_moments() -> Outcome {
    let claims = PoissonProcess::new(5.0)?.compound(Gamma::new(2.0, 0.5)?);
    assert_eq!((claims.mean(2.0)?, claims.variance(2.0)?), (10.0, 15.0));

    let run = experiment(50_000);
    assert_agrees(
        &run.mean(|rng| claims.total(rng, 2.0).map(|x| (x - 10.0).powi(2)))?,
        15.0,
    );
    assert_agrees(&run.mean(|rng| claims.sample(rng, 2.0)?.at(0.5))?, 2.5);
    Ok(())
}

#[test]
fn marks_split_a_process_into_poisson_ones() -> Outcome {
    let (process, size) = (PoissonProcess::new(10.0)?, Uniform::new(0.0, 1.0)?);
    let small = draws(5000, |rng| {
        let marked = process.marked(rng, 1.0, |_, rng| size.sample(rng));
        marked
            .filter(|event| event.as_ref().unwrap().1 < 0.3)
            .count() as u64
    });
    assert_law(&small, &Poisson::new(3.0)?);
    Ok(())
}

#[test]
fn a_part_of_a_box_holds_a_poisson_count() -> Outcome {
    let cloud = SpatialPoisson::new(0.5, &[0.0, -1.0, 5.0], &[4.0, 1.0, 8.0])?;
    let in_corner = draws(5000, |rng| {
        let points = cloud.sample(rng).unwrap();
        points
            .rows()
            .into_iter()
            .filter(|x| x[0] < 2.0 && x[2] > 7.0)
            .count() as u64
    });
    assert_law(&in_corner, &Poisson::new(2.0)?);

    let sloped = draws(5000, |rng| {
        cloud.sample_thinned(rng, |x| x[0] / 8.0).unwrap().nrows() as u64
    });
    assert_law(&sloped, &Poisson::new(6.0)?);
    assert_refused(
        cloud.sample_thinned(&mut Stream::new(1), |_| 0.6),
        "above its bound 0.5",
    );
    Ok(())
}

#[test]
fn a_process_without_events_ends() -> Outcome {
    let (silent, mut rng) = (PoissonProcess::new(0.0)?, Stream::new(1));
    assert!(silent.first(&mut rng, 3)?.times().is_empty());
    assert_eq!(silent.events(&mut rng, f64::INFINITY).count(), 0);
    assert_eq!(silent.log_likelihood(&[0.5], 0.0, 1.0)?, f64::NEG_INFINITY);

    // The rate exp(−t) has a cumulative intensity that stays below 1.
    let fading = TimeChange::new(|s: f64| -(1.0 - s).max(0.0).ln());
    assert_law(
        &draws(5000, |rng| fading.events(rng, f64::INFINITY).count() as u64),
        &Poisson::new(1.0)?,
    );
    Ok(())
}

#[test]
fn bad_rates_and_horizons_are_refused() -> Outcome {
    let (process, mut rng) = (PoissonProcess::new(1.0)?, Stream::new(1));
    assert_refused(PoissonProcess::new(-1.0), "rate must be");
    assert_refused(PoissonProcess::new(f64::NAN), "got NaN");
    assert_refused(process.until(&mut rng, f64::INFINITY), "the horizon");
    assert_refused(process.until(&mut rng, 1e18), "past the limit");
    assert_refused(process.first(&mut rng, usize::MAX), "past the limit");
    assert_refused(
        process.log_likelihood(&[2.0], 0.0, 1.0),
        "within the window",
    );

    assert_refused(
        Intensity::new(|t| t).thinning(5.0)?.until(&mut rng, 10.0),
        "above its bound 5",
    );
    assert_refused(
        Intensity::new(|t| 1.0 - t)
            .thinning(5.0)?
            .until(&mut rng, 10.0),
        "0 or more",
    );
    assert_refused(Intensity::new(|t| 1.0 - t).tabulated(10.0), "0 or more");
    assert_refused(
        Intensity::new(|t| 1.0 / t).mean_count(0.0, 1.0),
        "the integral of the rate",
    );
    assert_refused(
        TimeChange::new(|s| -s)
            .events(&mut rng, 1.0)
            .next()
            .unwrap(),
        "increasing from 0",
    );
    Ok(())
}
