//! The checks that a change must pass.

use crate::Outcome;
use crate::shell::{self, cargo, root};

/// Leaves the vector kernels with the baseline instruction set only.
const BASELINE: &str =
    "--cfg disable_dispatch_avx512 --cfg disable_dispatch_avx2 --cfg disable_dispatch_sse4_2";

pub fn run() -> Outcome {
    shell::run(&mut cargo("fmt --all --check"))?;
    shell::run(&mut cargo("check --locked --workspace --all-targets"))?;
    shell::run(&mut cargo(
        "clippy --locked --workspace --all-targets --all-features -- -D warnings",
    ))?;
    shell::run(cargo("doc --locked --no-deps --all-features").env("RUSTDOCFLAGS", "-D warnings"))?;

    shell::run(&mut cargo("test"))?;
    if std::env::var_os("ALEAS_REFERENCE_DATA").is_some() {
        shell::run(&mut cargo("test --tests -- --ignored reference_"))?;
    } else {
        eprintln!("ALEAS_REFERENCE_DATA is not set: the tests on reference data were not run");
    }
    shell::run(&mut cargo(
        "test -p aleas-rng-core --features serde --test saving",
    ))?;

    shell::run(&mut cargo(
        "test -p aleas-variates --features rand --test laws distributions_of_rand",
    ))?;
    shell::run(&mut cargo(
        "clippy -p aleas-markov --no-default-features -- -D warnings",
    ))?;
    shell::run(&mut cargo(
        "test -p aleas-markov --no-default-features --features openblas-system --test spectra",
    ))?;
    shell::run(&mut cargo("clippy -p aleas-mcmc-opt -- -D warnings"))?;
    for example in ["quarter_pi", "shards"] {
        shell::run(&mut cargo(&format!("run --example {example}")))?;
    }
    mpi()?;

    // The pinned draws must come out the same without the wider instruction sets.
    let mut pinned = cargo("test -p aleas-variates --test pinned");
    shell::run(
        pinned
            .env("RUSTFLAGS", BASELINE)
            .env("CARGO_TARGET_DIR", root().join("target/baseline")),
    )
}

/// One, two and three ranks, on this machine only.
fn mpi() -> Outcome {
    let folder = root().join("target/ranks");
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    std::fs::create_dir_all(&folder)?;

    for ranks in 1..=3 {
        // As a runner, so that cargo finds the example wherever it builds it.
        let runner = format!(
            "target.'cfg(all())'.runner = 'timeout 300 mpiexec.mpich -launcher fork -hosts 127.0.0.1 -iface lo -n {ranks}'"
        );
        let mut run = cargo("run -p aleas-montecarlo --features mpi --example ranks --config");
        shell::run(
            run.arg(runner)
                .arg("--")
                .arg(&folder)
                .env("UCX_TLS", "self,sm"),
        )?;
    }
    Ok(())
}
