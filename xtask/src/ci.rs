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

    crate::topics::check()?;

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
        "test -p aleas-markov --no-default-features --features openblas-system --test spectra",
    ))?;
    each_feature_alone()?;
    examples()?;
    shell::run(&mut cargo("test --package aleas-benches --bench suite"))?;
    crate::install::run()?;
    mpi()?;

    // The pinned draws must come out the same without the wider instruction sets, and unoptimised.
    let mut pinned = cargo(
        "test -p aleas-variates -p aleas-processes --test pinned --config profile.dev.opt-level=0",
    );
    shell::run(
        pinned
            .env("RUSTFLAGS", BASELINE)
            .env("CARGO_TARGET_DIR", root().join("target/baseline")),
    )
}

/// Each library with no feature, and with each of its own.
fn each_feature_alone() -> Outcome {
    for package in shell::packages()? {
        let (name, features) = (
            package["name"].as_str().ok_or("a package has no name")?,
            package["features"].as_object(),
        );
        for feature in features
            .filter(|features| !features.is_empty())
            .into_iter()
            .flat_map(|features| features.keys().map(String::as_str).chain([""]))
        {
            shell::run(&mut cargo(&format!(
                "clippy --quiet -p {name} --no-default-features --features={feature} -- -D warnings"
            )))?;
        }
    }
    Ok(())
}

/// All that need no feature.
fn examples() -> Outcome {
    for package in shell::packages()? {
        let targets = package["targets"].as_array().into_iter().flatten();
        for example in targets.filter(|target| {
            target["kind"][0] == "example" && target["required-features"].is_null()
        }) {
            let name = example["name"].as_str().ok_or("an example has no name")?;
            shell::run(
                cargo(&format!("run --quiet --example {name}")).stdout(std::process::Stdio::null()),
            )?;
        }
    }
    Ok(())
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
