//! What runs in a process of its own: Python peers, and jobs whose memory is measured.

use std::process::Command;

use crate::harness::timed;
use crate::{chains, engine};

const JOBS: &[(&str, fn())] = &[
    ("engine, memory at 10^6 replications", || {
        engine::uniform_mean(1_000_000)
    }),
    ("engine, memory at 10^10 replications", || {
        engine::uniform_mean(10_000_000_000)
    }),
    ("chain, memory of the tandem queue of 10^6 states", || {
        chains::tandem_length(999)
    }),
    ("chain, memory of a random one of 10^5 states", || {
        chains::random_law(100_000)
    }),
    ("chain, memory of a random one of 10^6 states", || {
        chains::random_law(1_000_000)
    }),
];

fn output(command: &mut Command) -> String {
    let output = command.output().expect("the program starts");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

/// The peer's median time in seconds, and its answer.
pub fn python(script: &str, runs: usize) -> Option<(f64, f64)> {
    let mut command = Command::new(std::env::var_os("ALEAS_PYTHON")?);
    command
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/peers/peers.py"))
        .arg(runs.to_string())
        .args(script.split(' '));
    // These two would hold OpenBLAS to an older kernel.
    serde_json::from_str(&output(
        command
            .env_remove("OPENBLAS_CORETYPE")
            .env_remove("OPENBLAS_L2_SIZE"),
    ))
    .ok()
}

pub fn alone(name: &str) -> String {
    output(
        Command::new(std::env::current_exe().expect("the suite has a path"))
            .args(["--alone", name]),
    )
}

/// Whether this process was started by `alone`, and has done its job.
pub fn run_if_asked() -> bool {
    let name = std::env::args()
        .skip_while(|argument| argument != "--alone")
        .nth(1);
    let Some((_, job)) = JOBS
        .iter()
        .find(|(known, _)| Some(*known) == name.as_deref())
    else {
        return false;
    };

    let (time, ()) = timed(job);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim_end_matches("kB")
            .trim()
            .parse::<f64>()
            .ok()
    });
    println!(
        "{time:.2} s, {}",
        peak.map_or("memory unknown".to_owned(), |kibibytes| format!(
            "{:.1} MB",
            kibibytes * 1024.0 / 1e6
        ))
    );
    true
}
