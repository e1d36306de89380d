//! The models that every estimator is tried on. Each is a function of a uniform number, so that any
//! method can sample it.

use montecarlo::variates::{Law, Normal};

use crate::rule::Kind::{self, Hard, Tame};

/// How many times an estimator may call a model.
pub const CALLS: u64 = 2048;

#[derive(Clone, Copy)]
pub struct Model {
    pub name: &'static str,
    pub kind: Kind,
    pub mean: f64,
    pub at: fn(f64) -> f64,
}

pub fn normal(u: f64) -> f64 {
    Normal::standard().quantile(u).unwrap()
}

/// A share after a year, from 100 with drift 0.05 and volatility 0.2.
pub fn share(z: f64) -> f64 {
    100.0 * libm::exp(0.03 + 0.2 * z)
}

/// The mean of (share − strike)⁺, by Black and Scholes's formula.
pub fn call(strike: f64) -> f64 {
    let (d, law) = ((libm::log(100.0 / strike) + 0.03) / 0.2, Normal::standard());
    100.0 * libm::exp(0.05) * law.cdf(d + 0.2) - strike * law.cdf(d)
}

/// A uniform number from the later digits of one.
fn noise(u: f64) -> f64 {
    (u * 1_048_573.0).fract()
}

pub fn models() -> Vec<Model> {
    let model = |name, kind, mean, at| Model {
        name,
        kind,
        mean,
        at,
    };
    vec![
        model("uniform", Tame, 0.5, |u| u),
        model("normal", Tame, 0.0, normal),
        model("exponential", Tame, 1.0, |u| -libm::log(u)),
        model("event of 0.05", Tame, 0.05, |u| f64::from(u < 0.05)),
        model("call at 100", Tame, call(100.0), |u| {
            (share(normal(u)) - 100.0).max(0.0)
        }),
        model("log-normal of log-sd 0.7", Tame, libm::exp(0.245), |u| {
            libm::exp(0.7 * normal(u))
        }),
        model("two tails of index 4", Tame, 0.0, |u| {
            libm::pow(u, -0.25) - libm::pow(1.0 - u, -0.25)
        }),
        model("event of 0.002", Hard, 0.002, |u| f64::from(u < 0.002)),
        model("call at 180", Hard, call(180.0), |u| {
            (share(normal(u)) - 180.0).max(0.0)
        }),
        model("rare loss over noise", Hard, -0.5, |u| {
            noise(u) - 400.0 * f64::from(u < 0.0025)
        }),
        model("log-normal of log-sd 2", Hard, libm::exp(2.0), |u| {
            libm::exp(2.0 * normal(u))
        }),
        model("log-normal of log-sd 3", Hard, libm::exp(4.5), |u| {
            libm::exp(3.0 * normal(u))
        }),
        model("Pareto of shape 2", Hard, 2.0, |u| 1.0 / u.sqrt()),
        model("Pareto of shape 1.5", Hard, 3.0, |u| {
            libm::pow(u, -1.0 / 1.5)
        }),
        model("minus Pareto of shape 1.2", Hard, -6.0, |u| {
            -libm::pow(u, -1.0 / 1.2)
        }),
        model("Pareto of shape 0.7", Hard, f64::INFINITY, |u| {
            libm::pow(u, -1.0 / 0.7)
        }),
    ]
}
