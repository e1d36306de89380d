//! `aleas law` and `aleas sample`.

use crate::common;

use std::io::Read;
use std::process::{Command, Stdio};

use common::{aleas, assert_close, json, refusal};
use serde_json::{Value, json};

#[test]
fn a_law_answers_what_is_asked() {
    let normal = json("law normal mean=0 sd=1 --ln-sf 39 --quantile 0", "");
    assert_eq!(
        normal.as_object().unwrap().keys().collect::<Vec<_>>(),
        ["mean", "variance", "ln_sf", "quantile"]
    );
    assert_close(&normal["ln_sf"], -765.0831565643775);
    assert_eq!(normal["quantile"], "-inf");

    let cauchy = json("law cauchy location=0 scale=1 --cdf -1e16", "");
    assert_eq!(cauchy["mean"], Value::Null);
    assert_close(&cauchy["cdf"], 3.183098861837907e-17);
    assert_eq!(json("law student-t df=2", "")["variance"], "inf");
}

#[test]
fn text_gives_infinities_their_sign_and_zero_none() {
    for (arguments, row) in [
        ("normal mean=0 sd=1 --quantile 0", "quantile(0) -infinity"),
        ("normal mean=0 sd=1 --quantile 1", "quantile(1) infinite"),
        ("uniform low=0 high=1 --ln-sf 2", "ln_sf(2) -infinity"),
        ("student-t df=0.1 --truncate -inf,0", "mean -infinity"),
        ("binomial n=10 p=0.01 --quantile 0.1", "quantile(0.1) 0"),
    ] {
        let text = aleas(&format!("law {arguments}"), "").out;
        let is_row = |line: &str| line.split_whitespace().eq(row.split(' '));
        assert!(text.lines().any(is_row), "{text}");
    }
}

#[test]
fn mistakes_list_what_would_be_right() {
    assert!(refusal("law gama shape=1", "").contains("the names are bernoulli, beta,"));
    assert!(
        refusal("law gamma shape=1 rate=2", "")
            .ends_with("unknown key \"rate\"; the keys of gamma are shape, scale")
    );
    assert!(refusal("sample gamma shape=1 -n 1", "").contains("scale is missing"));
    assert!(
        refusal("law gamma shape=-1 scale=1", "")
            .ends_with("shape must be positive and finite, got -1")
    );
    assert!(refusal("law binomial n=2.5 p=0.5", "").contains("n must be a whole number"));
    assert!(refusal("law poisson mean=1 --isf 2", "").contains("--isf: p must be between 0 and 1"));
    assert!(refusal("sample poisson mean=1 -n 1 --truncate -5,-1", "").contains("no probability"));
}

#[test]
fn text_and_json_hold_the_same_draws() {
    let command = "sample normal mean=0 sd=1 --truncate 35,inf --seed 3 -n";
    let lines: Vec<f64> = aleas(&format!("{command} 5000"), "")
        .out
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();
    assert!(lines.len() == 5000 && lines.iter().all(|x| (35.0..36.0).contains(x)));
    assert_eq!(
        json(&format!("{command} 10"), "")["values"],
        json!(lines[..10])
    );
    assert_eq!(
        aleas("sample binomial n=7 p=1 -n 2 --seed 1", "").out,
        "7\n7\n"
    );
}

#[test]
fn a_picked_seed_is_reported() {
    let first = aleas("sample poisson mean=40 -n 9", "");
    let seed = first.err.trim().strip_prefix("seed: ").unwrap();
    assert_eq!(
        aleas(&format!("sample poisson mean=40 -n 9 --seed {seed}"), "").out,
        first.out
    );
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aleas"));
    command.args("sample exponential rate=1 -n 1e15 --seed 1".split(' '));
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();

    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn plots_are_written_whole() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("law.svg");
    for law in [
        "beta alpha=0.3 beta=2",
        "poisson mean=1e15",
        "bernoulli p=1",
        "normal mean=1e-200 sd=1e-210",
        "pareto shape=0.001 scale=1",
    ] {
        let ran = aleas(
            &format!("sample {law} -n 100 --seed 1 --plot {}", file.display()),
            "",
        );
        assert_eq!(ran.code, Some(0), "{law}: {}", ran.err);
        assert!(
            std::fs::read_to_string(&file)
                .unwrap()
                .contains("100 draws")
        );
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert!(
        refusal(
            &format!(
                "law chi df=3 --plot {}/none/law.svg",
                folder.path().display()
            ),
            ""
        )
        .contains("cannot be written")
    );
}
