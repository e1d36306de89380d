//! Laws and copulas that are fitted to small samples.

use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::variates::copula::{Copula, Family};
use montecarlo::variates::fit::Fitter;
use montecarlo::variates::{Law, Sample, SampleVector, catalogue};

use crate::rule::Kind::{Hard, Tame};
use crate::rule::Table;

#[test]
#[ignore = "long"]
fn laws_fitted_to_thirty_values() {
    let mut table = Table::default();
    for (line, is_censored, kind) in [
        ("gamma shape=0.5 scale=2", false, Tame),
        ("weibull shape=1.3 scale=400", true, Tame),
        ("gev location=4 scale=0.2 shape=0.1", false, Tame),
        ("gpd scale=7 shape=0", false, Tame),
        ("gpd scale=7 shape=-0.4", false, Hard),
        ("student-t df=4 location=1 scale=2", false, Hard),
        ("negative-binomial successes=2 p=0.2", false, Tame),
        ("laplace location=1 scale=2", false, Tame),
        ("uniform low=1 high=3", false, Tame),
    ] {
        let (name, parameters) = line.split_once(' ').unwrap();
        let law = catalogue::parse(name, parameters.split(' ')).unwrap();
        let truths: Vec<f64> = parameters
            .split([' ', '='])
            .filter_map(|word| word.parse().ok())
            .chain(law.isf(0.01))
            .collect();

        let title = format!(
            "{line}{}",
            if is_censored {
                ", a third censored"
            } else {
                ""
            }
        );
        table.worst_row(&title, kind, &truths, |seed| {
            let mut rng = Stream::new(seed);
            let mut limit = || {
                law.quantile(if is_censored {
                    0.3 + 0.7 * rng.uniform()
                } else {
                    1.0
                })
            };
            let limits = (0..30).map(|_| limit()).collect::<Result<Vec<_>, _>>()?;
            let (values, flags): (Vec<f64>, Vec<bool>) = law
                .sample_vec(&mut rng, 30)
                .into_iter()
                .zip(limits)
                .map(|(x, limit)| (x.min(limit), x > limit))
                .unzip();

            let fit = Fitter::new(&values)
                .right_censored(&flags)
                .fit_named(name)?;
            let level = fit.estimate(|law| law.isf(0.01))?;
            let free = fit
                .parameters
                .iter()
                .filter(|parameter| !parameter.is_fixed);
            Ok((
                free.map(|parameter| parameter.interval)
                    .chain([level.interval])
                    .collect(),
                !level.warnings.is_empty(),
            ))
        });
    }
    table.check();
}

#[test]
#[ignore = "long"]
fn copulas_whose_ranks_bias_the_fit() {
    let mut table = Table::default();
    for (family, dimension, tau, rows, truth) in [
        (
            Family::Gaussian,
            3,
            0.95,
            200,
            (0.475 * std::f64::consts::PI).sin(),
        ),
        (Family::Clayton, 10, 0.1, 30, 2.0 / 9.0),
    ] {
        let copula = Copula::from_tau(family, dimension, tau).unwrap();
        let title = format!("{family:?} copula, τ = {tau}, {dimension} columns of {rows}");
        table.worst_row(&title, Tame, &[truth], |seed| {
            let fit = Copula::fit(family, &copula.sample_rows(&mut Stream::new(seed), rows)?)?;
            Ok((vec![fit.parameters[0].interval], !fit.warnings.is_empty()))
        });
    }
    table.check();
}

#[test]
#[ignore = "long"]
fn copulas_fitted_to_thirty_ranks() {
    let mut table = Table::default();
    for (family, truth) in [
        (Family::Gaussian, 0.5_f64.sqrt()),
        (Family::Clayton, 2.0),
        (Family::Gumbel, 2.0),
        (Family::Frank, 5.736_282_707),
    ] {
        let copula = Copula::from_tau(family, 2, 0.5).unwrap();
        table.worst_row(
            &format!("{family:?} copula, τ = 0.5"),
            Tame,
            &[truth],
            |seed| {
                let fit = Copula::fit(family, &copula.sample_rows(&mut Stream::new(seed), 30)?)?;
                Ok((vec![fit.parameters[0].interval], !fit.warnings.is_empty()))
            },
        );
    }
    table.check();
}
