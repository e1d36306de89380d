//! The flow of the Nile and the explosions in British coal mines.

use crate::common;

use common::*;
use processes::markov::Recursion;
use processes::variates::{Law, Normal};
use processes::{Intensity, Kalman, Particles, PoissonProcess};
use serde_json::Value;

fn read(name: &str) -> String {
    let folder =
        std::env::var_os("ALEAS_REFERENCE_DATA").expect("ALEAS_REFERENCE_DATA names the data");
    std::fs::read_to_string(std::path::Path::new(&folder).join("series").join(name)).unwrap()
}

fn last_column(name: &str) -> Vec<f64> {
    read(name)
        .lines()
        .skip(1)
        .map(|line| line.rsplit(',').next().unwrap().parse().unwrap())
        .collect()
}

fn expected(name: &str) -> Value {
    serde_json::from_str::<Value>(&read("expected.json")).unwrap()[name].take()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_nile_variances() -> Outcome {
    let unknowns =
        ["level", "noise"].map(|name| processes::variates::fit::Unknown::not_negative(name, 1.0));
    let fit = Kalman::fit(&last_column("nile.csv"), &unknowns, |p| {
        Kalman::local_level(0.0, 0.0, p[0], p[1])?.diffuse([0])
    })?;
    assert_within(fit.parameters[0].value, 1469.1, 0.1);
    assert_within(fit.parameters[1].value, 15099.0, 1.0);
    assert!(fit.warnings.is_empty(), "{fit}");
    Ok(())
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_nile() -> Outcome {
    let flows = last_column("nile.csv");
    for case in expected("nile")["cases"].as_array().unwrap() {
        let (mean, variance) = (
            number(&case["initial_mean"]),
            number(&case["initial_variance"]),
        );
        let model = Kalman::local_level(mean, variance, 1469.1, 15099.0)?;

        for (name, found) in [
            ("filtered", model.filter(&flows)?),
            ("smoothed", model.smooth(&flows)?),
        ] {
            assert_within(found.log_likelihood, number(&case["log_likelihood"]), 1e-9);
            for year in 0..100 {
                assert_within(
                    found.means[[year, 0]],
                    number(&case[format!("{name}_mean")][year]),
                    1e-8,
                );
                assert_within(
                    found.covariances[[year, 0, 0]],
                    number(&case[format!("{name}_variance")][year]),
                    1e-7,
                );
            }
        }

        let level = Recursion::new(Normal::new(0.0, 1469.1_f64.sqrt())?, |x: &f64, step| {
            x + step
        });
        let (start, noise) = (
            Normal::new(mean, variance.sqrt())?,
            Normal::new(0.0, 15099_f64.sqrt())?,
        );
        let filtered = Particles::new(1).count(100_000).filter(
            start,
            level,
            flows.iter().map(Some),
            |x, &y| noise.ln_pdf(y - x),
            |&x| x,
        )?;
        assert!(filtered.log_likelihood.std_error < 0.05);
        assert_agrees(&filtered.log_likelihood, number(&case["log_likelihood"]));
        assert_agrees(&filtered.means[99], number(&case["filtered_mean"][99]));
    }
    Ok(())
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_coal_mines() -> Outcome {
    let (dates, fits) = (last_column("coal.csv"), expected("coal"));
    let figure = |fit: &str, key: &str| number(&fits[fit][key]);
    let check = |fit: &str, found: f64| assert_within(found, figure(fit, "log_likelihood"), 1e-9);

    let rate = PoissonProcess::fit(&dates, 1851.0, 1963.0, 0.95)?.value;
    assert_within(rate, figure("homogeneous", "rate"), 1e-14);
    check(
        "homogeneous",
        PoissonProcess::new(rate)?.log_likelihood(&dates, 1851.0, 1963.0)?,
    );

    let [a, b] = ["a", "b"].map(|key| figure("log_linear", key));
    let falling = Intensity::new(|date| (a + b * (date - 1851.0)).exp());
    check(
        "log_linear",
        falling.log_likelihood(&dates, 1851.0, 1963.0)?,
    );

    let [change, before, after] =
        ["date", "rate_before", "rate_after"].map(|key| figure("one_change_point", key));
    let stepped = Intensity::new(|date| if date <= change { before } else { after });
    check(
        "one_change_point",
        stepped.log_likelihood(&dates, 1851.0, 1963.0)?,
    );
    Ok(())
}
