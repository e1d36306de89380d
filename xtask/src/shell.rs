//! Running other programs from the root of the workspace.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Outcome;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .unwrap_or(Path::new("."))
        .to_owned()
}

/// Where cargo builds.
pub fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// What `cargo metadata` says of each package of the workspace.
pub fn packages() -> Outcome<Vec<serde_json::Value>> {
    let output = cargo("metadata --no-deps --format-version=1").output()?;
    Ok(serde_json::from_value(
        serde_json::from_slice::<serde_json::Value>(&output.stdout)?["packages"].take(),
    )?)
}

/// Cargo, with arguments separated by blanks. Its dev profile has the debug assertions that a plain
/// `cargo test` spares.
pub fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command
        .args(arguments.split_whitespace())
        .env("CARGO_PROFILE_DEV_DEBUG_ASSERTIONS", "true")
        .current_dir(root());
    command
}

/// Cargo, for builds that run little code. Wherever they start from, they share their dependencies.
pub fn unoptimised(arguments: &str) -> Command {
    let mut command = cargo("");
    for package in [
        "csv-core",
        "fearless_simd",
        "libm",
        "matrixmultiply",
        "ndarray",
        "rand_chacha",
        "rayon-core",
    ] {
        command.arg(format!(
            "--config=profile.dev.package.{package}.opt-level=0"
        ));
    }
    command
        .args(arguments.split_whitespace())
        .envs([
            ("CARGO_PROFILE_DEV_OPT_LEVEL", "0"),
            ("CARGO_PROFILE_DEV_CODEGEN_UNITS", "16"),
            ("CARGO_PROFILE_DEV_DEBUG", "false"),
        ])
        .env("CARGO_TARGET_DIR", target());
    command
}

pub fn run(command: &mut Command) -> Outcome {
    let arguments: Vec<_> = command
        .get_args()
        .map(|argument| argument.to_string_lossy())
        .filter(|argument| !argument.starts_with("--config=profile"))
        .collect();
    let program = Path::new(command.get_program())
        .file_name()
        .unwrap_or_default();
    let line = format!("{} {}", program.display(), arguments.join(" "));
    eprintln!("$ {line}");

    let start = std::time::Instant::now();
    let status = command
        .status()
        .map_err(|cause| format!("cannot start `{line}`: {cause}"))?;
    if start.elapsed().as_secs() >= 5 {
        eprintln!("  took {} s", start.elapsed().as_secs());
    }
    if status.success() {
        Ok(())
    } else {
        Err(format!("`{line}` failed ({status})").into())
    }
}
