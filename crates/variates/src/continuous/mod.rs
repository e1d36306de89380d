//! Laws with a density.

mod beta;
mod cauchy;
mod chi;
mod chi_squared;
mod exponential;
mod extreme;
mod fisher;
mod gamma;
mod generalized_extreme;
mod generalized_pareto;
mod gumbel;
mod inverse_gamma;
mod inverse_gaussian;
mod laplace;
mod log_logistic;
mod log_normal;
mod logistic;
mod noncentral_chi_squared;
mod noncentral_t;
mod normal;
mod pareto;
mod rayleigh;
mod semicircle;
mod skew_normal;
mod student;
mod triangular;
mod uniform;
mod von_mises;
mod weibull;

pub use beta::Beta;
pub use cauchy::Cauchy;
pub use chi::Chi;
pub use chi_squared::ChiSquared;
pub use exponential::Exponential;
pub use fisher::FisherF;
pub use gamma::Gamma;
pub use generalized_extreme::GeneralizedExtremeValue;
pub use generalized_pareto::GeneralizedPareto;
pub use gumbel::Gumbel;
pub use inverse_gamma::InverseGamma;
pub use inverse_gaussian::InverseGaussian;
pub use laplace::Laplace;
pub use log_logistic::LogLogistic;
pub use log_normal::LogNormal;
pub use logistic::Logistic;
pub use noncentral_chi_squared::NoncentralChiSquared;
pub use noncentral_t::NoncentralT;
pub use normal::Normal;
pub use pareto::Pareto;
pub use rayleigh::Rayleigh;
pub use semicircle::Semicircle;
pub use skew_normal::SkewNormal;
pub use student::StudentT;
pub use triangular::Triangular;
pub use uniform::Uniform;
pub use von_mises::VonMises;
pub use weibull::Weibull;

/// The limit at 0 of a log-density that behaves as (shape − 1) ln x + `constant`.
fn ln_pdf_at_edge(shape: f64, constant: f64) -> f64 {
    if shape == 1.0 {
        constant
    } else {
        (1.0 - shape) * f64::INFINITY
    }
}
