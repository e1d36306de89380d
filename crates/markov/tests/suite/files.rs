//! Generators, the formats other than tables, and writing.

#![cfg(feature = "io")]

use crate::common;

use common::{Outcome, maze, tandem};
use markov::io::{Format, Kind, Reader, SequenceReader};
use markov::ndarray::array;
use markov::rng_core::{Stream, UniformBits};

const DISCRETE: [&str; 6] = [
    "dtmc\n0 0 0.75\n0 1 0.25\n1 0 0\n1 1 1\n",
    "# Transitions (DTMC)\n2 2\n0 0 3/4 wait\n0 1 .25 go\n",
    "2 3\n0 0.75:0 0.25:1\n1 1:1:stop\n",
    "%%MatrixMarket matrix coordinate real general\n% by hand\n2 2 3\n1 1 .75\n1 2 .25\n2 2 1\n",
    "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 .75\n2 1 .25\n2 2 1\n",
    "%%MatrixMarket matrix array real general\n2 2\n.75\n0\n.25\n1\n",
];
const CONTINUOUS: [&str; 6] = [
    "CTMC\n0 1 2\n1 0 6\n1 1 5\n",
    "# Transitions (CTMC)\n2 2\n0 1 2\n1 0 6\n",
    ",a,b\na,-2,2\nb,6,-6\n",
    "-2;6\n2;-6\n",
    "-2.01,2.00\n6.00,-6.00\n",
    "from,to,rate\na,a,-2\na,b,2\nb,a,6\nb,b,-6\n",
];

#[test]
fn every_format_gives_the_same_chain() -> Outcome {
    for text in DISCRETE {
        assert_eq!(
            Reader::new()
                .read(text.as_bytes())?
                .model
                .dtmc()
                .unwrap()
                .matrix()?,
            array![[0.75, 0.25], [0.0, 1.0]],
            "{text}"
        );
    }
    for text in CONTINUOUS {
        assert_eq!(
            Reader::new()
                .read(text.as_bytes())?
                .model
                .ctmc()
                .unwrap()
                .matrix()?,
            array![[-2.0, 2.0], [6.0, -6.0]],
            "{text}"
        );
    }
    assert!(
        Reader::new()
            .kind(Kind::Continuous)
            .read("2 2\n0 1 2\n1 0 6".as_bytes())?
            .model
            .ctmc()
            .is_some()
    );
    Ok(())
}

#[test]
fn what_is_not_a_chain_is_refused() {
    let market = "%%MatrixMarket matrix coordinate real general\n";
    for (text, message) in [
        (
            "1000000000000 1\n0 0 1".to_owned(),
            "line 1: the header claims 1000000000000 states",
        ),
        (
            format!("{market}1000000000000 1000000000000 1\n1 1 1"),
            "line 2: the header claims 1000000000000 states",
        ),
        (
            "dtmc\n0 99999999 1".to_owned(),
            "line 1: there would be 100000000 states for only 1 transitions",
        ),
        (
            format!("{market}2 2 999999999999\n1 1 1"),
            "line 2: the header claims 999999999999 entries, but there are 1",
        ),
        (
            format!("{market}2 2 1\n0 1 1"),
            "line 3: \"0\" is not a state: there are 2, numbered from 1",
        ),
        (
            format!("{market}2 3 1\n1 1 1"),
            "line 2: the matrix is not square",
        ),
        (
            "mdp\n0 0 0 1".to_owned(),
            "line 1: a model of type \"mdp\" is not a Markov chain",
        ),
        (
            "# Transitions (MDP)\n2 2 2\n0 0 1 1".to_owned(),
            "line 2: the header must be",
        ),
        (
            "2 1\n0 1 [0.1,0.9]".to_owned(),
            "line 2: a model with intervals",
        ),
        (
            "2 2\n0 1 2\n1 0 6".to_owned(),
            "line 2: the row of state \"0\" sums to 2, not 1; for counts use --normalize, and for rates --kind ctmc",
        ),
        (
            "-2,3\n6,-6".to_owned(),
            "line 1: row 1 (0) sums to 1, but a negative diagonal",
        ),
    ] {
        let found = Reader::new()
            .read(text.as_bytes())
            .expect_err(&text)
            .to_string();
        assert!(found.starts_with(message), "{found}");
    }
}

#[test]
fn labels_are_read_from_beside_the_model() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (model, labels) = (folder.path().join("m.tra"), folder.path().join("m.lab"));
    std::fs::write(&model, DISCRETE[0])?;

    for text in [
        "#DECLARATION\ninit done\n#END\n1 done init\n0 done\n",
        "# Labels\n0=\"init\" 1=\"done\"\n0: 1\n1: 0 1\n",
    ] {
        std::fs::write(&labels, text)?;
        let loaded = Reader::new().open(&model)?;
        assert_eq!(
            (loaded.set("init"), loaded.set("done")),
            (Some(&[1][..]), Some(&[0, 1][..]))
        );
    }
    std::fs::write(&labels, "0=\"init\"\n7: 0\n")?;
    assert!(
        Reader::new()
            .open(&model)
            .unwrap_err()
            .to_string()
            .contains("m.lab, line 2: \"7\" is not a state")
    );
    Ok(())
}

#[test]
fn what_is_written_reads_back() -> Outcome {
    let labels = ["=1+1", "a\"b, c", "#note", "-3", "Total", "'@x"];
    let (small, large) = (maze().with_labels(labels)?, tandem(40).chain);
    for format in [Format::Csv, Format::MatrixMarket] {
        let (mut first, mut second) = (Vec::new(), Vec::new());
        small.write(&mut first, format)?;
        large.write(&mut second, format)?;
        let (first, second) = (Reader::new().read(&*first)?, Reader::new().read(&*second)?);

        assert!(first.warnings.is_empty() && second.warnings.is_empty());
        assert!(
            first
                .model
                .dtmc()
                .unwrap()
                .transitions()
                .eq(small.transitions())
        );
        assert!(
            second
                .model
                .ctmc()
                .unwrap()
                .transitions()
                .eq(large.transitions())
        );
        assert!(
            format != Format::Csv
                || (0..6).all(|state| first.model.dtmc().unwrap().label(state) == labels[state])
        );
    }
    Ok(())
}

#[test]
#[ignore = "long"]
fn no_mutation_of_a_file_panics() {
    const PIECES: [&str; 20] = [
        "",
        ",",
        ";",
        "\t",
        " ",
        "\n",
        "\r",
        "\"",
        "#",
        "-",
        ":",
        "%",
        "/",
        "0",
        "1",
        "1e400",
        "99999999999",
        "é",
        "Total",
        "\0",
    ];

    let tables = [
        "t\n,a,b,Total\na,.5,.5,1\nb,1,,1\nTotal,1.5,.5,2\nnote",
        "0,1\n0.5,0.5\n1,0",
        "a;b;1\nb;a;0,5\nb;b;50 %",
    ];
    let mut rng = Stream::new(1);
    for original in DISCRETE
        .iter()
        .chain(&CONTINUOUS)
        .chain(&tables)
        .cycle()
        .take(60_000)
    {
        let mut bytes = original.as_bytes().to_vec();
        for _ in 0..rng.range(1..5).unwrap() {
            let start = rng.range(0..=bytes.len()).unwrap();
            let end = bytes
                .len()
                .min(start + [0, 1, 2, 9, 99][rng.range(0..5).unwrap()]);
            bytes.splice(
                start..end,
                PIECES[rng.range(0..PIECES.len()).unwrap()].bytes(),
            );
        }

        let outcome = std::panic::catch_unwind(|| {
            let errors = [
                Reader::new().read(&*bytes).err(),
                Reader::new().normalize(true).read(&*bytes).err(),
                SequenceReader::new().read(&*bytes).err(),
                SequenceReader::new()
                    .rows()
                    .id_column("a")
                    .read(&*bytes)
                    .err(),
            ];
            errors
                .iter()
                .flatten()
                .all(|error| !error.to_string().contains('\n'))
        });
        assert!(
            matches!(outcome, Ok(true)),
            "{:?}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn slips_in_sequences_are_left_out_or_named() -> Outcome {
    let table = "id,a,b,c,d\nx,1,2,#REF!,1\ny,1.0,2,2,oops\nTotal,2,4,2,1\n";
    let read = markov::io::SequenceReader::new()
        .rows()
        .id_column("id")
        .read(table.as_bytes())?;
    assert_eq!(
        read.sequences,
        [vec!["1", "2"], vec!["1"], vec!["1.0", "2", "2", "oops"]]
    );
    for words in ["totals", "missing", "\"1\" and \"1.0\"", "\"oops\""] {
        assert!(
            read.warnings.iter().any(|warning| warning.contains(words)),
            "{words}"
        );
    }
    Ok(())
}

#[test]
fn sequences_as_people_save_them() -> Outcome {
    let (plain, by_id) = (
        SequenceReader::new(),
        SequenceReader::new().column("s").id_column("id"),
    );
    for (reader, text, expected) in [
        (&plain, "s\na\nb\n\"\"\na\n", "ab a"),
        (&plain, "s\n#r\nb\n#r\nb\n", "#rb#rb"),
        (&plain, "Weather log\nsky\na\nb\na\n", "aba"),
        (&plain, "s\n1\n2\n1.0\n2.0\n", "1212"),
        (&plain, "a b b a", "abba"),
        (&by_id, "id,s\n1,A\n,B\n2,C\n,A\n", "AB CA"),
        (&plain.clone().rows(), "id,t1,t2\n7,a,b\n8,b,b\n", "ab bb"),
        (&plain.clone().rows(), "A B A\nB B C\n", "ABA BBC"),
    ] {
        let runs: Vec<String> = reader
            .read(text.as_bytes())?
            .sequences
            .iter()
            .map(|run| run.concat())
            .collect();
        assert_eq!(runs.join(" "), expected, "{text}");
    }
    Ok(())
}
