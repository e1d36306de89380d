//! Evaluating laws against statrs and SciPy, tables for inversion, and fits.

use std::hint::black_box;

use markov::rng_core::Stream;
use markov::variates::fit::Fitter;
use markov::variates::{self as ours, InversionTable, Law, Sample, catalogue};
use statrs::distribution::{self as theirs, Continuous, ContinuousCDF, Discrete, DiscreteCDF};

use crate::clock::timed;
use crate::harness::Suite;

pub fn run(suite: &mut Suite) {
    singles(suite).expect("the parameters are valid");
    slices(suite);
    fits(suite);
}

/// The middles of equal slices of (0, 1), in an order that a branch predictor cannot learn.
fn probabilities(count: usize) -> Vec<f64> {
    let mut probabilities: Vec<f64> = (0..count)
        .map(|i| (i as f64 + 0.5) / count as f64)
        .collect();
    markov::rng_core::UniformBits::shuffle(&mut Stream::new(1), &mut probabilities);
    probabilities
}

#[inline(never)]
fn total<L, T: Copy>(law: &L, points: &[T], function: &impl Fn(&L, T) -> f64) -> f64 {
    points.iter().map(|&x| function(law, x)).sum()
}

/// One function of one law, in a plain loop on each side.
fn row<L, P, T: Copy>(
    suite: &mut Suite,
    name: &str,
    (law, points, function): (&L, &[f64], impl Fn(&L, f64) -> f64),
    (peer, peer_points, peer_function): (&P, &[T], impl Fn(&P, T) -> f64),
) {
    if !suite.wants(name) {
        return;
    }
    let (mut found, mut expected) = (0.0, 0.0);
    suite.compare(
        name,
        "statrs",
        Some(0.9),
        points.len(),
        [
            &mut || found = total(black_box(law), black_box(points), &function),
            &mut || expected = total(black_box(peer), black_box(peer_points), &peer_function),
        ],
    );
    assert!(
        expected == 0.0 || (found - expected).abs() < 1e-4 * expected.abs().max(1.0),
        "{name}: {found} and {expected}"
    );
}

fn singles(suite: &mut Suite) -> Result<(), Box<dyn std::error::Error>> {
    // The quantiles of some laws take the peer microseconds, so they are fewer.
    let (many, few) = (
        probabilities(suite.size(65_536)),
        probabilities(suite.size(8192)),
    );
    macro_rules! laws {
        ($density:ident, $point:ty: $($name:literal, $law:expr, $peer:expr;)*) => {$(
            let (law, peer, mut points) = ($law?, $peer?, many.clone());
            law.quantile_in_place(&mut points)?;
            let typed: Vec<$point> = points.iter().map(|&x| x as $point).collect();
            row(suite, concat!("one log-density, ", $name), (&law, &points, |law, x| law.ln_pdf(x)), (&peer, &typed, |peer, x| peer.$density(x)));
            row(suite, concat!("one cdf, ", $name), (&law, &points, |law, x| law.cdf(x)), (&peer, &typed, |peer, x| peer.cdf(x)));
            row(suite, concat!("one quantile, ", $name), (&law, &few, |law, p| law.quantile(p).unwrap()), (&peer, &few, |peer, p| peer.inverse_cdf(p) as f64));
        )*};
    }

    laws! { ln_pdf, f64:
        "normal", ours::Normal::new(1.0, 2.0), theirs::Normal::new(1.0, 2.0);
        "log-normal", ours::LogNormal::new(1.0, 0.5), theirs::LogNormal::new(1.0, 0.5);
        "exponential", ours::Exponential::new(2.0), theirs::Exp::new(2.0);
        "Laplace", ours::Laplace::new(1.0, 2.0), theirs::Laplace::new(1.0, 2.0);
        "Cauchy", ours::Cauchy::new(1.0, 2.0), theirs::Cauchy::new(1.0, 2.0);
        "Gumbel", ours::Gumbel::new(1.0, 2.0), theirs::Gumbel::new(1.0, 2.0);
        "Pareto(3)", ours::Pareto::new(3.0, 2.0), theirs::Pareto::new(2.0, 3.0);
        "Weibull(1.5)", ours::Weibull::new(1.5, 2.0), theirs::Weibull::new(1.5, 2.0);
        "triangular", ours::Triangular::new(0.0, 1.0, 3.0), theirs::Triangular::new(0.0, 3.0, 1.0);
        "uniform", ours::Uniform::new(1.0, 3.0), theirs::Uniform::new(1.0, 3.0);
        "gamma(0.3)", ours::Gamma::new(0.3, 2.0), theirs::Gamma::new(0.3, 0.5);
        "gamma(2.5)", ours::Gamma::new(2.5, 2.0), theirs::Gamma::new(2.5, 0.5);
        "gamma(100)", ours::Gamma::new(100.0, 2.0), theirs::Gamma::new(100.0, 0.5);
        "chi-squared(2)", ours::ChiSquared::new(2.0), theirs::ChiSquared::new(2.0);
        "chi(3)", ours::Chi::new(3.0), theirs::Chi::new(3);
        "inverse gamma(3)", ours::InverseGamma::new(3.0, 2.0), theirs::InverseGamma::new(3.0, 2.0);
        "beta(2, 3)", ours::Beta::new(2.0, 3.0), theirs::Beta::new(2.0, 3.0);
        "beta(0.5, 40)", ours::Beta::new(0.5, 40.0), theirs::Beta::new(0.5, 40.0);
        "Student t(5)", ours::StudentT::new(5.0), theirs::StudentsT::new(0.0, 1.0, 5.0);
        "Fisher F(3, 10)", ours::FisherF::new(3.0, 10.0), theirs::FisherSnedecor::new(3.0, 10.0);
    }
    let weights: Vec<f64> = (1..50).map(f64::from).collect();
    laws! { ln_pmf, u64:
        "Poisson(4)", ours::Poisson::new(4.0), theirs::Poisson::new(4.0);
        "Poisson(1000)", ours::Poisson::new(1000.0), theirs::Poisson::new(1000.0);
        "binomial(100, 0.3)", ours::Binomial::new(100, 0.3), theirs::Binomial::new(0.3, 100);
        "negative binomial", ours::NegativeBinomial::new(3.0, 0.25), theirs::NegativeBinomial::new(3.0, 0.25);
        "geometric", ours::Geometric::new(0.2), theirs::Geometric::new(0.2);
        "hypergeometric(52, 4, 5)", ours::Hypergeometric::new(52, 4, 5), theirs::Hypergeometric::new(52, 4, 5);
        "Bernoulli", ours::Bernoulli::new(0.3), theirs::Bernoulli::new(0.3);
        "categorical(49)", ours::Categorical::new(&weights), theirs::Categorical::new(&weights);
    }
    laws! { ln_pmf, i64:
        "discrete uniform", ours::DiscreteUniform::new(1, 6), theirs::DiscreteUniform::new(1, 6);
    }
    Ok(())
}

fn parsed(line: &str) -> ours::AnyLaw {
    let mut words = line.split(' ');
    catalogue::parse(words.next().unwrap(), words).unwrap()
}

fn slices(suite: &mut Suite) {
    let probabilities = probabilities(suite.size(200_000));
    let count = probabilities.len();
    for (name, line, peer) in [
        ("normal", "normal mean=0 sd=1", "normal"),
        ("gamma(2.5)", "gamma shape=2.5 scale=1", "gamma 2.5"),
        ("gamma(100)", "gamma shape=100 scale=1", "gamma 100"),
        ("beta(2, 3)", "beta alpha=2 beta=3", "beta 2 3"),
        ("Student t(5)", "student-t df=5", "student 5"),
    ] {
        let (law, mut points) = (parsed(line), probabilities.clone());
        law.quantile_in_place(&mut points).unwrap();

        let mut out = vec![0.0; count];
        for function in ["log-density", "log-likelihood", "cdf", "quantile"] {
            let target = if name == "normal" && !function.starts_with("log") {
                3.0
            } else {
                1.0
            };
            let script = format!("evaluate {function} {count} {peer}");
            suite.compare_python(
                &format!("slice, {function}, {name}"),
                ("SciPy", &script),
                target,
                count,
                1e-9,
                || {
                    let (seconds, ()) = timed(|| {
                        match function {
                            "log-likelihood" => {}
                            "quantile" => out.copy_from_slice(&probabilities),
                            _ => out.copy_from_slice(&points),
                        }
                        match function {
                            "log-density" => law.ln_pdf_in_place(&mut out),
                            "log-likelihood" => out[0] = law.ln_pdf_sum(&points),
                            "cdf" => law.cdf_in_place(&mut out),
                            _ => law.quantile_in_place(&mut out).unwrap(),
                        }
                    });
                    (
                        seconds,
                        out[..if function == "log-likelihood" {
                            1
                        } else {
                            count
                        }]
                            .iter()
                            .map(|x| x.abs())
                            .sum(),
                    )
                },
            );
        }
    }

    for (name, line) in [
        ("gamma(0.3)", "gamma shape=0.3 scale=1"),
        ("Student t(2)", "student-t df=2"),
        ("Poisson(1000)", "poisson mean=1000"),
    ] {
        let table = InversionTable::new(&parsed(line)).unwrap();
        suite.compare_own(
            &format!("table, {name}"),
            "10 ns",
            1.0,
            [
                &|_| {
                    timed(|| {
                        black_box(total(&table, &probabilities, &|table, p| {
                            table.quantile(p).unwrap()
                        }))
                    })
                    .0 / count as f64
                },
                &|_| 1e-8,
            ],
        );
    }
}

/// Each side fits draws of its own, and only ours gives errors. The answer is the shape.
fn fits(suite: &mut Suite) {
    let count = suite.size(1_000_000);
    for (name, line) in [
        ("gamma", "gamma shape=2.5 scale=3"),
        ("weibull", "weibull shape=1.5 scale=3"),
        ("student-t", "student-t df=5 location=1 scale=2"),
    ] {
        let values = parsed(line).sample_vec(&mut Stream::new(1), count);
        suite.compare_python(
            &format!("fit, {name}, 10^6 values"),
            ("SciPy", &format!("fit {name} {count}")),
            5.0,
            1,
            0.03,
            || timed(|| Fitter::new(&values).fit_named(name).unwrap().parameters[0].value),
        );
    }
}
