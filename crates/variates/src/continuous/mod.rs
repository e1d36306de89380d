//! Laws with a density.

mod exponential;
mod gamma;
mod normal;
mod student;
mod uniform;

pub use exponential::Exponential;
pub use gamma::Gamma;
pub use normal::Normal;
pub use student::StudentT;
pub use uniform::Uniform;

/// The limit at 0 of a log-density that behaves as (shape − 1) ln x + `constant`.
fn ln_pdf_at_edge(shape: f64, constant: f64) -> f64 {
    if shape == 1.0 {
        constant
    } else {
        (1.0 - shape) * f64::INFINITY
    }
}
