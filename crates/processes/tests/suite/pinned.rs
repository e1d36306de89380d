//! Seeded results, to the bit. A change here is deliberate, and goes in the changelog.

use crate::common;

use common::*;
use processes::markov::Recursion;
use processes::rng_core::Stream;
use processes::variates::{Law, Normal};
use processes::{
    Brownian, EventProcess, FeynmanKac, FractionalBrownian, GaussianProcess, Grid, Particles,
    PoissonProcess,
};

fn digest(values: &[f64]) -> u64 {
    values.iter().fold(0_u64, |digest, value| {
        (digest.rotate_left(5) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

#[test]
fn paths_in_lanes_and_hidden_states_are_pinned() -> Outcome {
    use processes::{BaumWelch, CoxIngersollRoss, Hawkes, Heston, Kalman};

    let (variance, grid, mut rng) = (
        CoxIngersollRoss::new(1.0, 0.04, 0.9)?,
        Grid::uniform(1.0, 10)?,
        Stream::new(1),
    );
    let summaries = Heston::new(1.0, 0.0, variance, -0.5)?
        .on(&grid)?
        .summaries()
        .many(&experiment(1500))?;
    let mut values: Vec<f64> = summaries.iter().map(|path| path[0].average).collect();
    values.extend(variance.on(&grid)?.sample(&mut rng)?.into_values());
    values.extend(Hawkes::new(1.0, 0.5, 2.0)?.until(&mut rng, 20.0)?.times());
    values.extend(Kalman::local_level(0.0, 1.0, 0.5, 2.0)?.sample_hidden(
        &mut rng,
        &values[..20],
        2,
    )?);
    values.push(
        BaumWelch::new(1)
            .starts(2)
            .iterations(3)
            .fit::<Normal>(&values[..300], 5)?
            .log_likelihood,
    );
    assert_eq!(digest(&values), 8_595_911_779_339_183_169);
    Ok(())
}

#[test]
fn seeded_results_are_pinned() -> Outcome {
    let (grid, mut rng, normal) = (
        Grid::uniform(1.0, 100)?,
        Stream::new(1),
        Normal::new(0.1, 0.7)?,
    );
    let mut values = Vec::from(PoissonProcess::new(3.0)?.until(&mut rng, 500.0)?);
    for paths in [
        Brownian::new(0.1, 0.3)?.on(&grid)?,
        Brownian::standard().by_bridges(&grid)?,
        FractionalBrownian::new(0.3, 1.0)?.on(&grid)?,
        GaussianProcess::new(|t| t, f64::min).on(&grid)?,
    ] {
        values.extend(paths.sample(&mut rng)?.into_values());
    }

    let model = FeynmanKac::new(
        normal,
        Recursion::new(normal, |x: &f64, step| x + step),
        |&x, _| normal.ln_pdf(x),
    );
    for selection in SELECTIONS {
        let system = Particles::new(1)
            .count(3001)
            .selection(selection)
            .run(&model, 3)?;
        values.extend(
            [system.ln_constant()?, system.updated(|&x| x)?]
                .map(|estimate| [estimate.value, estimate.std_error])
                .concat(),
        );
    }

    assert_eq!(digest(&values), 4_823_359_807_649_232_840);
    Ok(())
}
