#![allow(dead_code, reason = "each test file uses a part")]

use assert_cmd::Command;
use serde_json::Value;

pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

/// Runs the command on words separated by blanks, with `input` on standard input.
pub fn aleas(arguments: &str, input: impl Into<Vec<u8>>) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aleas"));
    let output = command
        .args(arguments.split_whitespace())
        .write_stdin(input)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        code: output.status.code(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

pub fn json(arguments: &str, input: impl Into<Vec<u8>>) -> Value {
    let ran = aleas(&format!("{arguments} --json"), input);
    assert_eq!(ran.code, Some(0), "{}", ran.err);
    serde_json::from_str(&ran.out).unwrap()
}

/// The one line with which the command refuses its input.
pub fn refusal(arguments: &str, input: impl Into<Vec<u8>>) -> String {
    let ran = aleas(arguments, input);
    assert_eq!(
        (ran.code, ran.out.as_str(), ran.err.lines().count()),
        (Some(1), "", 1),
        "{}",
        ran.err
    );
    ran.err.trim_end().to_owned()
}

pub fn reference(name: &str) -> std::path::PathBuf {
    let folder =
        std::env::var_os("ALEAS_REFERENCE_DATA").expect("ALEAS_REFERENCE_DATA names the data");
    std::path::Path::new(&folder).join(name)
}

#[track_caller]
pub fn assert_close(value: &Value, expected: f64) {
    approx::assert_relative_eq!(
        value.as_f64().unwrap(),
        expected,
        epsilon = 0.0,
        max_relative = 1e-12
    );
}
