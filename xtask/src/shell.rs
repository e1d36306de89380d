//! Running other programs from the root of the workspace.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Outcome;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Cargo, with arguments separated by blanks.
pub fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command
        .args(arguments.split_whitespace())
        .current_dir(root());
    command
}

pub fn run(command: &mut Command) -> Outcome {
    let arguments: Vec<_> = command
        .get_args()
        .map(|argument| argument.to_string_lossy())
        .collect();
    let program = Path::new(command.get_program())
        .file_name()
        .unwrap_or_default();
    let line = format!("{} {}", program.display(), arguments.join(" "));
    eprintln!("$ {line}");

    let status = command
        .status()
        .map_err(|cause| format!("cannot start `{line}`: {cause}"))?;
    if status.success() {
        Ok(())
    } else {
        Err(format!("`{line}` failed ({status})").into())
    }
}
