//! Rates with steps and kinks, from a closure and from a table, against exact integrals.

use crate::common;

use common::*;
use processes::rng_core::{Stream, UniformBits};
use processes::variates::internal::numerics::sum;
use processes::variates::{Poisson, Uniform};
use processes::{Computed, EventProcess, Intensity, PiecewiseIntensity};

const TWO_YEARS: usize = 2 * 365 * 24;

#[track_caller]
fn assert_covers(found: Computed, exact: f64, accuracy: f64) {
    assert_within(found.value, exact, found.error + 2.0 * f64::EPSILON * exact);
    assert!(found.error <= accuracy * exact, "{found:?} is too vague");
}

fn hours() -> Vec<f64> {
    (0..=TWO_YEARS).map(|hour| hour as f64).collect()
}

/// Whole numbers, a fifth of them 0, so that their sums are exact.
fn hourly_rates(count: usize) -> Vec<f64> {
    let mut rng = Stream::new(1);
    (0..count)
        .map(|_| f64::from(rng.range(-2..13).unwrap()).max(0.0))
        .collect()
}

#[test]
fn equal_steps_in_one_panel_are_seen() -> Outcome {
    let stairs =
        |a: f64, b: f64| Intensity::new(move |t| 1.0 + f64::from(t >= a) + f64::from(t >= b));
    assert_covers(
        stairs(100.26, 100.62).mean_count(0.0, 2048.0)?,
        5943.12,
        1e-12,
    );

    let mut rng = Stream::new(1);
    for _ in 0..100 {
        let unit = 10_f64.powf(20.0 * rng.uniform() - 10.0);
        let [a, b] = [(); 2].map(|()| unit * (100.0 + rng.uniform()));
        let exact = 3.0 * 2048.0 * unit - a - b;
        assert_covers(stairs(a, b).mean_count(0.0, 2048.0 * unit)?, exact, 1e-12);
    }
    Ok(())
}

#[test]
fn a_closure_may_read_two_years_of_hours() -> Outcome {
    let rates = hourly_rates(TWO_YEARS + 2);
    let steps = Intensity::new(|t| rates[t as usize]);
    let exact = sum(rates[..TWO_YEARS].iter().copied());
    assert_covers(steps.mean_count(0.0, TWO_YEARS as f64)?, exact, 1e-10);

    let lines = Intensity::new(|t: f64| {
        rates[t as usize] * (1.0 - t.fract()) + rates[t as usize + 1] * t.fract()
    });
    let exact = exact + 0.5 * (rates[TWO_YEARS] - rates[0]);
    assert_covers(lines.mean_count(0.0, TWO_YEARS as f64)?, exact, 1e-10);

    let zigzag = Intensity::new(|t: f64| (t % 2.0 - 1.0).abs());
    assert_covers(zigzag.mean_count(0.0, TWO_YEARS as f64)?, 8760.0, 1e-10);

    let refusal = steps.tabulated(TWO_YEARS as f64).unwrap_err();
    assert!(refusal.to_string().contains("PiecewiseIntensity"));
    Ok(())
}

#[test]
fn scattered_busy_hours_in_ten_years_are_all_seen() -> Outcome {
    let (hours, mut rng) = (5 * TWO_YEARS, Stream::new(1));
    let rates: Vec<_> = (0..=hours)
        .map(|_| f64::from(rng.uniform() < 0.002))
        .collect();
    let found = Intensity::new(|t| rates[t as usize]).mean_count(0.0, hours as f64)?;
    assert_covers(found, rates[..hours].iter().sum(), 1e-10);
    Ok(())
}

#[test]
fn a_short_window_may_lie_far_from_zero() -> Outcome {
    let start = 1.7e9;
    let burst = Intensity::new(|t: f64| ((start - t) / 10.0).exp());
    let exact = -10.0 * (-10_f64).exp_m1();
    assert_covers(burst.mean_count(start, start + 100.0)?, exact, 1e-7);
    Ok(())
}

#[test]
fn a_table_is_exact_in_any_window() -> Outcome {
    let rates = hourly_rates(TWO_YEARS + 1);
    let steps = PiecewiseIntensity::constant(&hours(), &rates[..TWO_YEARS])?.periodic();
    let lines = PiecewiseIntensity::linear(&hours(), &rates)?.periodic();

    // Quarter by quarter, the rate in the middle gives the area.
    let mut rng = Stream::new(2);
    for longest in [3, 300, 300_000].repeat(20) {
        let first: i32 = rng.range(-200_000..200_000)?;
        let last = first + rng.range(0..longest)?;
        let [mut flat, mut sloped] = [0.0; 2];
        for quarter in first..last {
            let phase = quarter.rem_euclid(4 * TWO_YEARS as i32) as usize;
            let (hour, share) = (phase / 4, (phase % 4) as f64 / 4.0 + 0.125);
            flat += rates[hour] / 4.0;
            sloped += (rates[hour] * (1.0 - share) + rates[hour + 1] * share) / 4.0;
        }
        let (from, to) = (f64::from(first) / 4.0, f64::from(last) / 4.0);
        assert_eq!(steps.mean_count(from, to)?.value, flat);
        assert_eq!(lines.mean_count(from, to)?.value, sloped);
    }

    let lopsided =
        PiecewiseIntensity::constant(&[0.0, 1.0, 2.0, 3.0, 4.0], &[1e200, 1e-9, 2e-9, 4e-9])?;
    assert_covers(lopsided.mean_count(1.5, 3.5)?, 4.5e-9, 1e-14);
    Ok(())
}

#[test]
fn events_from_a_table_are_uniform_in_cumulative_intensity() -> Outcome {
    let (times, rates) = (
        [-1.5, 0.5, 1.0, 4.0, 4.25, 6.0],
        [3.0, 0.0, 0.0, 8.0, 40.0, 1.0],
    );
    let hourly = hourly_rates(TWO_YEARS);
    for (table, horizon) in [
        (
            PiecewiseIntensity::constant(&hours(), &hourly)?,
            TWO_YEARS as f64,
        ),
        (
            PiecewiseIntensity::constant(&times, &rates[..5])?.periodic(),
            2000.0,
        ),
        (
            PiecewiseIntensity::linear(&times, &rates)?.periodic(),
            2000.0,
        ),
        (
            PiecewiseIntensity::linear(&[5.0, 5.001], &[0.0, 2.0])?.periodic(),
            2e4,
        ),
        (
            PiecewiseIntensity::linear(&[0.0, 1e-200], &[4e204, 0.0])?,
            1e-200,
        ),
    ] {
        let events = Vec::from(table.until(&mut Stream::new(1), horizon)?);
        let mean = table.mean_count(0.0, horizon)?.value;
        assert_within(events.len() as f64, mean, 5.0 * mean.sqrt());
        assert!(events.is_sorted() && table.log_likelihood(&events, 0.0, horizon)?.is_finite());

        let share = |&time: &f64| table.mean_count(0.0, time).unwrap().value / mean;
        assert_law(
            &events.iter().map(share).collect::<Vec<_>>(),
            &Uniform::standard(),
        );
    }

    // From 0 to 7, across the end of a period: 3 × 0.5 + 8 × 0.25 + 40 × 1.75 + 3 × 1.
    let table = PiecewiseIntensity::constant(&times, &rates[..5])?.periodic();
    let law = Poisson::new(76.5)?;
    assert_law(
        &draws(5000, |rng| table.events(rng, 7.0).count() as u64),
        &law,
    );
    assert_law(&draws(5000, |rng| table.count(rng, 7.0).unwrap()), &law);
    assert_within(
        table.log_likelihood(&[4.0, 6.0], 0.0, 7.0)?,
        24_f64.ln() - 76.5,
        1e-13,
    );
    assert_eq!(table.log_likelihood(&[2.0], 0.0, 7.0)?, f64::NEG_INFINITY);
    Ok(())
}

#[test]
fn a_table_with_next_to_no_events_ends() -> Outcome {
    let mut rng = Stream::new(1);
    for rate in [0.0, 5e-324, 1e-300] {
        let table = PiecewiseIntensity::constant(&[0.0, 1.0], &[rate])?.periodic();
        assert!(table.until(&mut rng, 1e200)?.times().is_empty());
        assert_eq!(
            table.first(&mut rng, 3)?.times().len(),
            if rate > 1e-310 { 3 } else { 0 }
        );
    }
    Ok(())
}

#[test]
fn bad_tables_and_times_outside_are_refused() -> Outcome {
    let (constant, linear) = (PiecewiseIntensity::constant, PiecewiseIntensity::linear);
    assert_refused(constant(&[0.0, 1.0], &[1.0, 2.0]), "must be 3, got 2");
    assert_refused(linear(&[0.0, 1.0], &[1.0]), "must be 2, got 1");
    assert_refused(linear(&[], &[]), "at least 2, got 0");
    assert_refused(
        constant(&[0.0, 1.0, 1.0], &[1.0, 2.0]),
        "time 2 must be after",
    );
    assert_refused(constant(&[0.0, f64::NAN], &[1.0]), "time 1 must be finite");
    assert_refused(
        linear(&[0.0, 1.0], &[1.0, -2.0]),
        "rate 1 must be finite and not negative, got -2",
    );
    assert_refused(
        constant(&[0.0, 1e300], &[1e300]),
        "the integral of the rate",
    );

    let (table, mut rng) = (constant(&[0.0, 2.0], &[3.0])?, Stream::new(1));
    assert_refused(table.rate(2.5), "within the times of the table, got 2.5");
    assert_refused(table.mean_count(-1.0, 1.0), "the start of the window");
    assert_refused(table.until(&mut rng, 3.0), "a longer table");
    assert_refused(table.count(&mut rng, 3.0), "got 3");
    assert_refused(
        constant(&[1.0, 2.0], &[3.0])?.until(&mut rng, 2.0),
        "the start of the process",
    );

    let table = table.periodic();
    assert_refused(table.rate(f64::NAN), "got NaN");
    assert_refused(table.rate(1e300), "periods");
    assert_refused(table.until(&mut rng, 1e300), "past the limit");
    Ok(())
}
