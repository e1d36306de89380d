//! The checks that a change must pass.

use std::collections::BTreeMap;
use std::process::Command;

use crate::Outcome;
use crate::shell::{self, cargo, target, unoptimised};

/// Leaves the vector kernels with the baseline instruction set only.
const BASELINE: &str =
    "--cfg disable_dispatch_avx512 --cfg disable_dispatch_avx2 --cfg disable_dispatch_sse4_2";

pub fn run() -> Outcome {
    shell::run(&mut cargo("fmt --all --check"))?;
    shell::run(&mut cargo(
        "check --locked --workspace --all-targets --all-features",
    ))?;
    shell::run(&mut cargo(
        "clippy --locked --workspace --all-targets --all-features -- -D warnings",
    ))?;
    for study in studies()? {
        shell::run(&mut cargo(&format!(
            "clippy --locked --workspace --test {study} --all-features -- -D warnings"
        )))?;
    }

    // Running tests leaves a core idle much of the time, and the other builds use it.
    shell::run(&mut cargo("test --no-run"))?;
    std::thread::scope(|scope| {
        let tests = scope.spawn(|| tests().map_err(|error| error.to_string()));
        let others = other_builds().and_then(|()| each_feature_alone());
        tests.join().map_err(|_| "the tests could not be run")??;
        others
    })?;
    crate::install::run()
}

fn tests() -> Outcome {
    shell::run(&mut cargo("test"))?;
    if std::env::var_os("ALEAS_REFERENCE_DATA").is_some() {
        shell::run(&mut cargo("test --tests -- --ignored reference_"))?;
    } else {
        eprintln!("ALEAS_REFERENCE_DATA is not set: the tests on reference data were not run");
    }

    // Every other ignored test is a long one.
    shell::run(&mut cargo("test --tests -- --ignored --skip reference_"))?;
    examples()
}

/// The test programs marked `test = false`, which `cargo test` and even `--all-targets` leave out.
fn studies() -> Outcome<Vec<String>> {
    let packages = shell::packages()?;
    let targets = packages
        .iter()
        .filter_map(|package| package["targets"].as_array())
        .flatten();
    Ok(targets
        .filter(|target| target["kind"][0] == "test" && target["test"] == false)
        .filter_map(|target| target["name"].as_str().map(str::to_owned))
        .collect())
}

/// The studies of coverage, which print the counts that `docs/accuracy.md` gives. They would take CI past 40 minutes.
pub fn coverage() -> Outcome {
    shell::run(&mut cargo(
        "test --quiet --release -p xtask --test coverage -- --include-ignored --nocapture --test-threads=1",
    ))?;
    shell::run(&mut cargo("test --test lag -- --include-ignored"))
}

fn other_builds() -> Outcome {
    // LAPACK gives the same items as faer, and is much quicker to check.
    let mut doc =
        cargo("doc --locked --no-deps --no-default-features --features io,lapack,mpi,rand,serde");
    doc.args(crate::install::LIBRARIES.map(|library| format!("--package=aleas-{library}")));
    shell::run(doc.env("RUSTDOCFLAGS", "-D warnings"))?;
    crate::topics::check()?;

    for test in [
        "-p aleas-rng-core --features serde --test suite saving::",
        "-p aleas-variates --features rand --test suite distributions_of_rand",
        "-p aleas-markov --no-default-features --features openblas-system --test suite spectra::",
    ] {
        filtered(&mut unoptimised(&format!("test {test}")))?;
    }
    shell::run(&mut unoptimised("test -p aleas-benches --bench suite"))?;
    mpi()?;

    // The pinned draws must come out the same without the wider instruction sets.
    let mut pinned = unoptimised(
        "test -p aleas-variates -p aleas-processes -p aleas-mcmc-opt --test suite pinned::",
    );
    filtered(
        pinned
            .env("RUSTFLAGS", BASELINE)
            .env("CARGO_TARGET_DIR", target().join("baseline")),
    )
}

/// Runs tests chosen by name. Cargo would be content if a renamed module left none to run.
fn filtered(command: &mut Command) -> Outcome {
    shell::run(command)?;

    let listing = command.args(["--", "--list"]).output()?;
    let listing = String::from_utf8(listing.stdout)?;
    if listing.is_empty() || listing.lines().any(|line| line.starts_with("0 tests")) {
        return Err("in one of these programs, no test has the name asked for".into());
    }
    Ok(())
}

/// No feature, then each one, in all the libraries that have it.
fn each_feature_alone() -> Outcome {
    let (packages, mut owners) = (shell::packages()?, BTreeMap::<&str, String>::new());
    for package in &packages {
        let name = package["name"].as_str().ok_or("a package has no name")?;
        let features = package["features"]
            .as_object()
            .filter(|features| !features.is_empty());
        for feature in features
            .into_iter()
            .flat_map(|features| features.keys().map(String::as_str).chain([""]))
        {
            *owners.entry(feature).or_default() += &format!(" -p {name}");
        }
    }

    owners.remove("default");
    owners.iter().try_for_each(|(feature, packages)| {
        let selection = format!("--quiet{packages} --no-default-features --features={feature}");
        // The check of installs has to build faer, and clippy would check it besides.
        let mut command = match *feature {
            "faer" => unoptimised(&format!("build {selection}")),
            _ => cargo(&format!("clippy {selection} -- -D warnings")),
        };
        shell::run(&mut command)
    })
}

/// All that need no feature.
fn examples() -> Outcome {
    shell::run(&mut cargo("build --quiet --examples"))?;
    crate::gallery::check()?;
    let drawn = crate::gallery::examples()?;
    for package in shell::packages()? {
        let targets = package["targets"].as_array().into_iter().flatten();
        for example in targets.filter(|target| {
            target["kind"][0] == "example" && target["required-features"].is_null()
        }) {
            let name = example["name"].as_str().ok_or("an example has no name")?;
            if drawn.iter().any(|example| example == name) {
                continue;
            }
            let mut run = Command::new(shell::target().join("debug/examples").join(name));
            shell::run(
                run.current_dir(shell::root())
                    .stdout(std::process::Stdio::null()),
            )?;
        }
    }
    Ok(())
}

/// One, two and three ranks, on this machine only.
fn mpi() -> Outcome {
    let folder = target().join("ranks");
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    std::fs::create_dir_all(&folder)?;

    for ranks in 1..=3 {
        // As a runner, so that cargo finds the example wherever it builds it.
        let runner = format!(
            "target.'cfg(all())'.runner = 'timeout 300 mpiexec.mpich -launcher fork -hosts 127.0.0.1 -iface lo -n {ranks}'"
        );
        let mut run =
            unoptimised("run -p aleas-montecarlo --features mpi --example ranks --config");
        shell::run(
            run.arg(runner)
                .arg("--")
                .arg(&folder)
                .env("UCX_TLS", "self,sm"),
        )?;
    }
    let mut alone = unoptimised("run -p aleas-montecarlo --features mpi --example ranks refusals");
    shell::run(alone.envs([("SLURM_STEP_NUM_TASKS", "4"), ("UCX_TLS", "self,sm")]))
}
