//! The tests of `mcmc_opt`, in one program so that what they share is compiled and linked once.

mod approximation;
mod checkpoints;
mod derivatives;
#[cfg(feature = "io")]
mod files;
mod ising;
mod layouts;
mod logistic;
mod models;
mod optimize;
mod penalties;
mod pinned;
mod posteriors;
mod pseudo_marginal;
mod samplers;
mod searches;
mod warm_up;
