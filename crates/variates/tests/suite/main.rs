//! The tests of `variates`, in one program so that what they share is compiled and linked once.

mod accuracy;
mod anything;
mod clamped;
mod copulas;
mod fitting;
mod hard_cases;
mod harness;
mod laws;
mod methods;
mod pinned;
mod quadrature;
mod signs;
mod slices;
mod truncated_moments;
mod user_laws;
mod vectors;
