//! Every benchmark beside its peer. Run it by `cargo xtask bench`.

#![forbid(unsafe_code)]
#![allow(clippy::print_stdout, clippy::print_stderr)]

mod annealing;
mod chains;
mod clock;
mod engine;
mod equations;
mod evaluation;
mod files;
mod harness;
mod hidden;
mod laws;
mod models;
mod nuts;
mod outside;
mod paths;
#[path = "../../crates/mcmc-opt/tests/suite/posteriors/models.rs"]
mod posteriors;
mod prism;
mod reactions;
mod report;
mod samplers;
mod stan;
mod targets;

/// The jobs whose time and memory are measured at two sizes.
const FOOTPRINTS: &[outside::Job] = &[
    (
        "engine, replications of a mean",
        1_000_000_000,
        engine::uniform_mean,
    ),
    (
        "chain, states of a tandem queue",
        100_000,
        chains::tandem_law,
    ),
    ("chain, states of a random one", 100_000, chains::random_law),
    (
        "mcmc, draws of 4 chains of 100 variables, diagnosed",
        10_000,
        samplers::diagnose,
    ),
    (
        "nuts, coordinates of an AR(1) series",
        1000,
        nuts::long_series,
    ),
    (
        "annealing, cities with 1,000 moves each",
        10_000,
        annealing::tour,
    ),
    (
        "process, Brownian paths of 1,000 steps, kept",
        10_000,
        paths::brownian,
    ),
    (
        "process, particles filtered for 100 steps",
        100_000,
        paths::filter,
    ),
];

fn main() {
    if outside::run_if_asked(FOOTPRINTS) {
        return;
    }

    let mut suite = harness::Suite::from_arguments();
    laws::run(&mut suite);
    evaluation::run(&mut suite);
    engine::run(&mut suite);
    chains::run(&mut suite);
    prism::run(&mut suite);
    reactions::run(&mut suite);
    files::run(&mut suite);
    samplers::run(&mut suite);
    nuts::run(&mut suite);
    stan::run(&mut suite);
    annealing::run(&mut suite);
    paths::run(&mut suite);
    equations::run(&mut suite);
    hidden::run(&mut suite);
    suite.footprints(FOOTPRINTS);
    suite.finish();
}
