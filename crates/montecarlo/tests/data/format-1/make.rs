//! Made the files of this folder. To run it, copy it and `../../suite/released/cases.rs` into
//! `crates/montecarlo/examples/make/` of commit 1cae0d4, this one as `main.rs`, and then:
//! `cargo run --example make -- FOLDER`.

mod cases;

use std::fmt::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use cases::{FIXED, STAGED, experiment};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = PathBuf::from(std::env::args().nth(1).ok_or("name a folder")?);
    let file = |name: &str, kind: &str| folder.join(format!("{name}.{kind}.aleas"));
    let saved = |name, kind| experiment().checkpoint(name, file(name, kind), Duration::MAX);

    let mut results = String::new();
    for &(name, estimator) in FIXED.iter().chain(STAGED) {
        let whole = estimator(&saved(name, "finished"))?;
        let (value, std_error, n) = (whole.value, whole.std_error, whole.replications);
        writeln!(results, "{name} {value:e} {std_error:e} {n}")?;

        estimator(&saved(name, "stopped").observer(|progress| {
            if progress.done < n * 2 / 3 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        }))?;
    }
    for &(name, estimator) in FIXED {
        for index in 0..2 {
            experiment().run_shard(name, index, 2, file(name, &index.to_string()), estimator)?;
        }
    }
    Ok(std::fs::write(folder.join("results.txt"), results)?)
}
