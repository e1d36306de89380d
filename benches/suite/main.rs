//! Every benchmark beside its peer. Run it by `cargo xtask bench`.

#![forbid(unsafe_code)]
#![allow(clippy::print_stdout, clippy::print_stderr)]

mod annealing;
mod chains;
mod engine;
mod harness;
mod laws;
mod nuts;
mod outside;
mod paths;
mod report;
mod samplers;

fn main() {
    if outside::run_if_asked() {
        return;
    }

    let mut suite = harness::Suite::from_arguments();
    laws::run(&mut suite);
    engine::run(&mut suite);
    chains::run(&mut suite);
    samplers::run(&mut suite);
    nuts::run(&mut suite);
    annealing::run(&mut suite);
    paths::run(&mut suite);
    suite.footprints();
    suite.finish();
}
