//! `aleas path`.

use crate::common;

use std::io::Read;
use std::process::{Command, Stdio};

use common::{aleas, json, refusal};

/// The times and values of each path.
fn paths(arguments: &str) -> Vec<Vec<(f64, f64)>> {
    serde_json::from_value(json(&format!("path {arguments} --seed 1"), "")["paths"].take()).unwrap()
}

#[test]
fn every_process_ends_with_its_mean_and_variance() {
    let e = std::f64::consts::E;
    for (process, mean, variance) in [
        ("brownian drift=0.5 sigma=3 start=1 --steps 8", 3.0, 36.0),
        (
            "geometric-brownian drift=1/4 sigma=0.1 --steps 3",
            e,
            e * e * 0.04_f64.exp_m1(),
        ),
        (
            "ornstein-uhlenbeck rate=1/4 mean=2 --steps 5",
            2.0,
            2.0 - 2.0 / (e * e),
        ),
        ("fractional-brownian hurst=0.75 --steps 16", 0.0, 8.0),
        ("poisson rate=2", 8.0, 8.0),
        ("poisson rate=2 --steps 3", 8.0, 8.0),
        ("renewal rate=2 gaps=exponential", 8.0, 8.0),
        ("compound-poisson rate=3 jumps=exponential rate=2", 6.0, 6.0),
        (
            "compound-poisson jumps=normal mean=1 sd=1 rate=3",
            12.0,
            24.0,
        ),
        ("random-walk p=3/4 start=-5", -3.0, 3.0),
        ("galton-watson offspring=poisson mean=1 start=3", 3.0, 12.0),
        (
            "cox-ingersoll-ross rate=1/4 mean=2 sigma=1 --steps 3",
            2.0,
            4.0 - 4.0 / (e * e),
        ),
        ("gamma shape=2 scale=3 --steps 7", 24.0, 72.0),
        ("hawkes baseline=2 branching=0 decay=1", 8.0, 8.0),
        (
            "heston rate=1 mean=0.01 sigma=0.001 drift=1/4 --steps 4",
            e,
            e * e * 0.04_f64.exp_m1(),
        ),
        (
            "merton rate=2 log-mean=-0.00125 log-sd=0.05 sigma=0.1 start=3 --steps 2",
            3.0,
            9.0 * (0.04 + 8.0 * 0.0025_f64.exp_m1()).exp_m1(),
        ),
        (
            "variance-gamma clock-variance=1/2 drift=1 sigma=2 start=1 --steps 5",
            5.0,
            18.0,
        ),
        (
            "compound-poisson rate=1 jumps=gpd scale=1 shape=0",
            4.0,
            8.0,
        ),
        ("polya-urn", 0.5, 1.0 / 18.0),
    ] {
        let paths = paths(&format!("{process} --horizon 4 --paths 5000"));
        assert!(
            paths
                .iter()
                .all(|path| path[0].0 == 0.0 && path[path.len() - 1].0 == 4.0)
        );
        let errors: Vec<f64> = paths
            .iter()
            .map(|path| (path[path.len() - 1].1 - mean) / variance.sqrt())
            .collect();

        // Five standard errors, up to a kurtosis of 9.
        let moment = |power| errors.iter().map(|error| error.powi(power)).sum::<f64>() / 5000.0;
        assert!(
            moment(1).abs() < 0.071 && (moment(2) - 1.0).abs() < 0.2,
            "{process}"
        );
    }
}

#[test]
fn csv_repeats_on_any_threads_and_starts_with_a_shorter_run() {
    let run = |more: &str| {
        aleas(
            &format!("path brownian --horizon 1 --steps 10 --seed 5 {more}"),
            "",
        )
        .out
    };
    let long = run("--paths 9000 --threads 3");
    assert!(long.starts_with("path,t,value\n0,0,0\n0,0.1,") && long.starts_with(&run("--paths 2")));
    assert_eq!(
        (long.lines().count(), &long),
        (99_001, &run("--paths 9000 --threads 1"))
    );
}

#[test]
fn steps_look_at_the_same_jumps() {
    let (jumps, seen) = (
        &paths("poisson rate=5 --horizon 3")[0],
        &paths("poisson rate=5 --horizon 3 --steps 7")[0],
    );
    assert_eq!(seen.len(), 8);
    for &(time, count) in seen {
        assert_eq!(jumps.iter().rfind(|jump| jump.0 <= time).unwrap().1, count);
    }
}

#[test]
fn a_long_path_is_joined_without_a_seam() {
    let path = &paths("brownian-bridge start=1 end=-2 sigma=2 --horizon 0.3 --steps 150000")[0];
    assert_eq!(
        (path.len(), path[0], path[150_000]),
        (150_001, (0.0, 1.0), (0.3, -2.0))
    );
    let variation: f64 = path
        .windows(2)
        .map(|pair| (pair[1].1 - pair[0].1).powi(2))
        .sum();
    assert!((variation - 1.2).abs() < 0.022, "{variation}");
}

#[test]
fn endless_output_streams_and_ends_with_its_pipe() {
    for arguments in [
        "brownian --horizon 1 --steps 1e9",
        "brownian --horizon 1 --paths 1e18",
        "poisson rate=1 --horizon 1e14",
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_aleas"));
        let mut child = command
            .arg("path")
            .args(arguments.split(' '))
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        child
            .stdout
            .take()
            .unwrap()
            .read_exact(&mut [0; 4096])
            .unwrap();
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn the_plot_has_the_paths_and_their_mean() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("paths.svg");
    for process in ["brownian", "poisson rate=0"] {
        paths(&format!(
            "{process} --horizon 1 --paths 50 --plot {}",
            file.display()
        ));
        let svg = std::fs::read_to_string(&file).unwrap();
        assert!(svg.contains("the first 20 paths") && svg.contains("mean of 50"));
    }
}

#[test]
fn bad_input_is_named() {
    for (arguments, cause) in [
        ("poisson rate=-1 --horizon 1", "rate must be"),
        ("poisson rate=1e300 --horizon 1", "past the limit"),
        ("poisson --horizon 1", "rate is missing"),
        (
            "poisson rate=1 gaps=uniform --horizon 1",
            "unknown key \"gaps\"",
        ),
        ("brownian sigma=0 --horizon 1", "sigma must be"),
        ("brownian --horizon -1", "the horizon must be"),
        ("brownian --horizon 1 --steps 0", "the number of steps"),
        (
            "fractional-brownian hurst=0.3 --horizon 1 --steps 1e9",
            "past the limit",
        ),
        ("renewal gaps=bernoulli p=0 --horizon 1", "above 0"),
        ("random-walk --horizon 2.5", "a whole number of steps"),
        ("levy --horizon 1", "no process is called \"levy\""),
    ] {
        let message = refusal(&format!("path {arguments}"), "");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_jump_on_a_time_of_the_mesh_counts_there() {
    for (gap, horizon, steps) in [("0.1", "0.3", 3), ("0.7", "4.9", 7), ("1/7", "3", 21)] {
        let command = format!(
            "path renewal gaps=empirical values={gap} --horizon {horizon} --steps {steps} --seed 1"
        );
        let text = aleas(&command, "").out;
        let counts = text.lines().skip(1).map(|row| row.rsplit(',').next());
        let counts: Vec<u32> = counts
            .map(|count| count.unwrap().parse().unwrap())
            .collect();
        assert_eq!(counts, Vec::from_iter(0..=steps), "{text}");
    }
}
