//! Every estimator that can write a file. The first release ran these very cases to make the data,
//! so none may change.

use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::{Allocation, Error, Estimate, Levels, MonteCarlo};

pub type Estimator = fn(&MonteCarlo<'_>) -> Result<Estimate, Error>;

pub fn experiment() -> MonteCarlo<'static> {
    MonteCarlo::new(1).replications(1003).threads(1)
}

fn uniform(rng: &mut Stream) -> f64 {
    rng.uniform()
}

fn pair(rng: &mut Stream) -> (f64, f64) {
    let u = rng.uniform();
    (u * u + rng.uniform(), u)
}

fn strata(mc: &MonteCarlo<'_>, allocation: Allocation) -> Result<Estimate, Error> {
    let within = |rng: &mut Stream, stratum: usize| (1 + stratum) as f64 * uniform(rng);
    Ok(mc.stratified(&[0.3, 0.7], allocation, within)?.estimate)
}

/// Their length is fixed beforehand, so they can be split into shards.
pub const FIXED: &[(&str, Estimator)] = &[
    ("mean", |mc| mc.mean(uniform)),
    ("mean-batch", |mc| {
        mc.mean_batch(|rng, out| rng.fill_uniform(out))
    }),
    ("probability", |mc| {
        mc.probability(|rng| rng.uniform() < 0.1)
    }),
    ("means", |mc| {
        mc.means(2, |rng, out| (out[0], out[1]) = pair(rng))?
            .difference(0, 1)
    }),
    ("ratio", |mc| mc.ratio(pair)),
    ("distribution", |mc| mc.distribution(uniform)?.quantile(0.3)),
    ("quantiles", |mc| {
        Ok(mc.quantiles(&[0.1, 0.9], uniform)?.remove(1))
    }),
    ("histogram", |mc| {
        Ok(mc.histogram(0.1, 0.9, 5, uniform)?.probabilities.remove(2))
    }),
    ("integral", |mc| {
        mc.integral(&[0.0, 1.0], &[2.0, 2.0], |x| x[0] * x[1])
    }),
    ("expectation", |mc| {
        mc.expectation(montecarlo::variates::Normal::standard(), |x| x * x)
    }),
    ("hit-or-miss", |mc| {
        mc.hit_or_miss(&[0.0], &[1.0], 1.5, |x| x[0] * x[0])
    }),
    ("antithetic", |mc| mc.antithetic(2, |u| u[0] * u[1])),
    ("antithetic-normal", |mc| {
        mc.antithetic_normal(1, |z| z[0].max(0.0))
    }),
    ("latin-hypercube", |mc| {
        mc.latin_hypercube(2, 8, |u| u[0] * u[1])
    }),
    ("sobol", |mc| mc.sobol(2, 8, |u| u[0] * u[1])),
    ("control-variate", |mc| {
        Ok(mc.control_variate(0.5, pair)?.estimate)
    }),
    ("control-variates", |mc| {
        let replicate = |rng: &mut Stream, controls: &mut [f64]| {
            controls.fill_with(|| rng.uniform());
            controls[0] * controls[1]
        };
        Ok(mc.control_variates(&[0.5; 2], replicate)?.estimate)
    }),
    ("paired", |mc| mc.paired(uniform, |rng| pair(rng).0)),
    ("common-numbers", |mc| {
        mc.common_numbers(3, |rng, system| system as f64 * uniform(rng))?
            .difference(2, 1)
    }),
    ("proportional", |mc| strata(mc, Allocation::Proportional)),
    ("neyman", |mc| {
        strata(&mc.clone().pilot(100), Allocation::Neyman)
    }),
    ("importance", |mc| Ok(mc.importance(pair)?.estimate)),
    ("self-normalized", |mc| {
        Ok(mc.self_normalized(pair)?.estimate)
    }),
];

/// These run in stages, and have checkpoints only.
pub const STAGED: &[(&str, Estimator)] = &[
    ("trace", |mc| Ok(mc.trace(uniform)?.pop().unwrap())),
    ("half-width", |mc| {
        let mc = mc.clone().replications(1 << 20).pilot(100);
        mc.half_width(5e-3).mean(uniform)
    }),
    ("neyman-half-width", |mc| {
        let mc = mc.clone().replications(1 << 20).pilot(100);
        strata(&mc.half_width(5e-3), Allocation::Neyman)
    }),
    ("multilevel", |mc| {
        let level = |rng: &mut Stream, level| (uniform(rng) / f64::from(1 << (2 * level)), 0.0);
        let mc = mc.clone().replications(1 << 20).pilot(200);
        Ok(mc.multilevel(Levels::to_error(3e-3), level)?.estimate)
    }),
];
