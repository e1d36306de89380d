//! Laws with a density.

mod beta;
mod cauchy;
mod chi;
mod chi_squared;
mod exponential;
mod fisher;
mod gamma;
mod gumbel;
mod inverse_gamma;
mod inverse_gaussian;
mod laplace;
mod log_normal;
mod logistic;
mod normal;
mod pareto;
mod rayleigh;
mod semicircle;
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
pub use gumbel::Gumbel;
pub use inverse_gamma::InverseGamma;
pub use inverse_gaussian::InverseGaussian;
pub use laplace::Laplace;
pub use log_normal::LogNormal;
pub use logistic::Logistic;
pub use normal::Normal;
pub use pareto::Pareto;
pub use rayleigh::Rayleigh;
pub use semicircle::Semicircle;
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
