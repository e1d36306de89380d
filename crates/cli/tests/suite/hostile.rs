//! Little memory, a full disk, Ctrl-C, damaged files and labels that look like code.

#![cfg(target_os = "linux")]

use crate::common;

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Output};

use mcmc_opt::rng_core::{Stream, UniformBits};

/// A shell line, in which `aleas` has 1 GB of address space and 20 seconds of the processor.
fn confined(folder: &Path, line: &str) -> Output {
    let script =
        format!("aleas() (ulimit -v 1000000; ulimit -t 20; exec \"$ALEAS\" \"$@\"); {line}");
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &script])
        .env("ALEAS", env!("CARGO_BIN_EXE_aleas"))
        .env("RAYON_NUM_THREADS", "2");
    shell.current_dir(folder).output().unwrap()
}

fn files(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn sizes_past_the_limits_are_refused_without_the_memory_for_them() {
    let folder = tempfile::tempdir().unwrap();
    for line in [
        r"printf '%%%%MatrixMarket matrix coordinate real general\n90000000 90000000 1\n1 1 1\n' | aleas chain -",
        r"printf '%%%%MatrixMarket matrix array real general\n19000 19000\n1\n' | aleas chain -",
        r"printf '2 99999999999\n0 1 1\n1 0 1\n' > a.tra; aleas chain a.tra",
        r"printf 'dtmc\n0 99999999 1\n' | aleas chain -",
        r"printf 'DIMENSION: 9000000\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n' | aleas tsp -",
        r"printf 'DIMENSION: 19000\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0\n' | aleas tsp -",
        "aleas diagnose /dev/zero",
        "tr '\\0' 1 < /dev/zero | aleas fit -",
        "yes 0.5,0.5 | aleas chain -",
        "aleas path fractional-brownian hurst=0.3 --horizon 1 --steps 1e9",
        "aleas path fractional-brownian hurst=0.3 --horizon 1 --steps 1e7",
        "aleas path brownian --horizon 1 --threads 4096",
    ] {
        let ran = confined(folder.path(), line);
        let message = String::from_utf8_lossy(&ran.stderr);
        assert!(
            ran.status.code() == Some(1) && message.starts_with("error: "),
            "{line}: {message}"
        );
    }
}

#[test]
fn no_mutation_of_a_file_ends_in_a_crash() {
    const PIECES: [&[u8]; 14] = [
        b"",
        b"\n",
        b",",
        b" ",
        b"\"",
        b"-1",
        b"0",
        b"nan",
        b"1e308",
        b"19999",
        b"99999999",
        b"4294967296",
        b"\xff",
        b"\x1b",
    ];
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Stream::new(1));

    for (command, original) in [
        (
            "chain --at 3 --simulate 20 --plot a.svg",
            ",a,b\na,0.5,0.5\nb,1,0\n",
        ),
        (
            "chain",
            "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n2 1 1\n",
        ),
        ("chain --dot a.dot", "2 2\n0 1 1\n1 0 1\n"),
        (
            "fit --column sky --output a.csv",
            "day,sky\n1,sun\n2,rain\n3,sun\n",
        ),
        (
            "diagnose --plot a.svg",
            "chain,x\n1,1\n1,2\n1,4\n1,3\n1,7\n2,5\n2,1\n2,0\n2,3\n2,2\n",
        ),
        ("tsp --moves 99 --plot a.svg", "x,y\n0,0\n3,0\n3,4\n1,1\n"),
        (
            "tsp --moves 99",
            "DIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n",
        ),
    ]
    .into_iter()
    .cycle()
    .take(700)
    {
        let mut bytes = original.as_bytes().to_vec();
        for _ in 0..rng.range(1..3).unwrap() {
            let place = rng.range(0..bytes.len()).unwrap();
            bytes.splice(
                place..=place,
                PIECES[rng.range(0..PIECES.len()).unwrap()].iter().copied(),
            );
        }
        fs::write(folder.path().join("input"), &bytes).unwrap();

        let ran = confined(folder.path(), &format!("aleas {command} input"));
        let said = String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat()).into_owned();
        assert!(
            matches!(ran.status.code(), Some(0 | 1)) && !said.contains('\x1b'),
            "{command} on {}: {said}",
            bytes.escape_ascii()
        );
    }
}

#[test]
fn labels_stay_text_in_every_output() {
    let folder = tempfile::tempdir().unwrap();
    let labels = [
        "<script>",
        "=1+1",
        "\"a\"\"b\"",
        "\x1b[31mred",
        "x\u{ffff}&",
    ];
    let draws: String = (0..40)
        .map(|draw| format!("\n{0},{0},{0},{0},{0}", draw * draw % 7))
        .collect();
    fs::write(
        folder.path().join("states"),
        format!("state\n{0}\n{0}\n", labels.join("\n")),
    )
    .unwrap();
    fs::write(folder.path().join("draws"), labels.join(",") + &draws).unwrap();

    let ran = confined(
        folder.path(),
        "aleas fit states --column state --output a.csv && aleas chain a.csv --dot a.dot --plot a.svg && aleas diagnose draws --plot b.svg && aleas chain a.csv --json > a.json",
    );
    assert!(ran.status.success() && ![ran.stdout, ran.stderr].concat().contains(&0x1b));

    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("a.csv").contains("'=1+1") && !read("a.csv").contains(",=1+1"));
    assert!(read("a.dot").contains(r#""a\"b""#) && !read("a.dot").contains(['\x1b', '\u{ffff}']));
    assert!(read("a.json").contains(r#""x\uffff&""#));
    for svg in ["a.svg", "b.svg"].map(read) {
        assert!(
            svg.contains("&lt;script&gt;")
                && !svg.contains("<script")
                && !svg.contains(['\x1b', '\u{ffff}'])
        );
    }
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.svg"), "old").unwrap();
    for line in [
        "ulimit -f 2; aleas law normal mean=0 sd=1 --plot a.svg",
        "aleas sample normal mean=0 sd=1 -n 5 --seed 1 > /dev/full",
    ] {
        let ran = confined(folder.path(), line);
        assert!(
            ran.status.code() == Some(1) && ran.stderr.starts_with(b"error: "),
            "{ran:?}"
        );
    }
    assert_eq!(files(folder.path()), ["a.svg"]);
    assert_eq!(fs::read(folder.path().join("a.svg")).unwrap(), b"old");
}

#[test]
fn writing_to_standard_output_keeps_the_file_that_it_goes_to() {
    let folder = tempfile::tempdir().unwrap();
    confined(
        folder.path(),
        "echo old > log; echo a,a,1 | aleas chain - --dot /dev/stdout >> log",
    );
    let log = fs::read_to_string(folder.path().join("log")).unwrap();
    assert!(
        log.starts_with("old\ndigraph") && log.contains("Discrete-time chain"),
        "{log}"
    );
}

/// Sends `signal` to a command that is writing a file, after the shell line `before`. It gives the
/// signal that ended it, and whether the file was written.
fn signal_while_writing(before: &str, signal: &str) -> (Option<i32>, bool) {
    let folder = tempfile::tempdir().unwrap();
    let states: String = (0..300_000).map(|state| format!("s{state}\n")).collect();
    fs::write(folder.path().join("states"), format!("state\n{states}")).unwrap();

    let mut child = Command::new("sh")
        .args([
            "-c",
            &format!("{before}; exec \"$ALEAS\" fit states --output a.csv"),
        ])
        .env("ALEAS", env!("CARGO_BIN_EXE_aleas"))
        .current_dir(&folder)
        .stdout(std::process::Stdio::null())
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while files(folder.path()).len() == 1 {
        assert!(child.try_wait().unwrap().is_none() || files(folder.path()).len() > 1);
        std::thread::yield_now();
    }
    if child.try_wait().unwrap().is_none() {
        confined(folder.path(), &format!("kill -{signal} {}", child.id()));
    }

    let status = child.wait().unwrap();
    let chain = fs::read_to_string(folder.path().join("a.csv")).ok();
    assert_eq!(files(folder.path()).len(), 1 + usize::from(chain.is_some()));
    assert!(
        chain
            .as_ref()
            .is_none_or(|chain| chain.lines().count() == 300_001)
    );
    (status.signal(), chain.is_some())
}

#[test]
fn a_signal_while_writing_leaves_no_draft() {
    for (signal, number) in [("HUP", 1), ("INT", 2), ("TERM", 15)] {
        // On a busy machine, the write may have ended first.
        let (ended_by, is_written) = signal_while_writing(":", signal);
        assert!(is_written || ended_by == Some(number), "{signal}");
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in ["HUP", "INT"] {
        let ignore = format!("trap '' {signal}");
        assert_eq!(
            signal_while_writing(&ignore, signal),
            (None, true),
            "{signal}"
        );
    }
}

#[test]
fn saving_respects_a_read_only_file_and_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let save = "echo a,a,1 | aleas chain - --dot";
    let ran = confined(
        folder.path(),
        &format!("echo old > kept; chmod 444 kept; {save} kept"),
    );
    assert!(
        ran.status.code() == Some(1) && String::from_utf8_lossy(&ran.stderr).contains("read-only")
    );
    assert_eq!(fs::read(folder.path().join("kept")).unwrap(), b"old\n");

    confined(folder.path(), &format!("ln -s new link; {save} link"));
    assert!(folder.path().join("link").is_symlink());
    assert!(
        fs::read(folder.path().join("new"))
            .unwrap()
            .starts_with(b"digraph")
    );
}

#[test]
fn every_command_has_an_example() {
    for command in ["chain", "diagnose", "fit", "law", "path", "sample", "tsp"] {
        assert!(
            common::aleas(&format!("{command} --help"), "")
                .out
                .contains(&format!("Example:\n  aleas {command} "))
        );
    }
}
