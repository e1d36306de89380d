//! Tables as people save them.

#![cfg(feature = "io")]

use crate::common;

use common::{Outcome, assert_all_close};
use markov::io::{Loaded, Reader};

const MATRIX: [f64; 9] = [0.0, 0.25, 0.75, 0.0, 0.5, 0.5, 0.0, 1.0, 0.0];
const CLEAN: &str = ",a,é,c\na,0,0.25,0.75\né,0,0.5,0.5\nc,0,1,0\n";

fn read(bytes: impl AsRef<[u8]>) -> Loaded {
    let bytes = bytes.as_ref();
    Reader::new()
        .read(bytes)
        .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(bytes)))
}

fn summary(loaded: &Loaded) -> (Vec<f64>, String) {
    let chain = loaded.model.dtmc().unwrap();
    (
        chain.matrix().unwrap().into_iter().collect(),
        (0..chain.state_count())
            .map(|state| chain.label(state))
            .collect(),
    )
}

#[test]
fn every_layout_gives_the_same_chain() {
    for (labels, text) in [
        ("aéc", CLEAN),
        (
            "aéc",
            "to,from,freq\né,a,0.25\nc,a,0.75\n#a,a,9\né,é,0.5\nc,é,0.5\né,c,1\n",
        ),
        (
            "aéTotal",
            ",a,é,Total\na,0,0.25,0.75\né,0,0.5,0.5\nTotal,0,1,0\n",
        ),
        (
            "#1#2#3",
            ",#1,#2,#3\n#1,0,0.25,0.75\n#2,0,0.5,0.5\n#3,0,1,0\n",
        ),
        ("234", ",2,3,4\n2,0,0.25,0.75\n3,0,0.5,0.5\n4,0,1,0\n"),
        ("012", "#a model, 2020\n0 0,25 0,75\n0 0,5 0,5\n0 1 0\n"),
        ("aéc", "A,É,C\na,0,0.25,0.75\né,0,0.5,0.5\nc,0,1,0\n"),
        (
            "aéc",
            "a,,é,state,c\n0,,0.25,a,0.75\n0,,0.5,é,0.5\n0,,1,c,0\n",
        ),
        ("aéc", "from \\ to,c,a,é\na,.75,0,.25\né,.5,0,.5\nc,0,0,1"),
        (
            "aéc",
            "Moves, by year\n\n,,,\nstate,a,é,c\na,,0.25,0.75\n\né,,0.5,0.5\nc,,1,\nSource: us\n",
        ),
        (
            "aéc",
            "sep=;\r\n;a;é;c\r\na;0;0,25;0,75\r\né;0;0,5;0,5\r\nc;0;1;0\r\n",
        ),
        (
            "aéc",
            "\ta\té\tc\ra\t-\t1/4\t3/4\ré\t-\t50 %\t50%\rc\t-\t1\t-\r",
        ),
        (
            "aéc",
            "\"a\" \"é\" \"c\"\n\"a\" 0 0.25 0.75\n\"é\" 0 0.5 0.5\n\"c\" 0 1 0\n",
        ),
        ("aéc", "a, \"é\", c\n0, 0.25, 0.75\n0, 0.5, 0.5\n0, 1, 0\n"),
        ("aéc", "a,0,0.25,0.75\né,0,0.5,0.5\nc,0,1,0\n"),
        (
            "aéc",
            ",,a,é,c,,\n,a,0,25,75,,\n,é,0,50,50,,\n,c,0,100,0,,\n",
        ),
        (
            "aéc",
            ",a,é,c,Total\na,0,0.25,0.75,1\né,0,0.5,0.5,1\nc,0,1,0,1\n",
        ),
        ("aéc", ",a,é,c\na,0,0,0\né,0.25,0.5,1\nc,0.75,0.5,0\n"),
        ("aéc", ",a,é,c\n0,0,0.25,0.75\n1,0,0.5,0.5\n2,0,1,0\n"),
        (
            "aéc",
            "probability,From,To\n0.25,a,é\n0.75,a,c\n0.5,é,é\n0.5,é,c\n1,c,é\n",
        ),
        ("aéc", "a;é;0,25\na;c;0,75\né;é;0,5\né;c;0,5\nc;é;1\n"),
        ("012", "0,0.25,0.75\n0,0.5,0.5\n0,1,0\n"),
        (
            "012",
            "# saved by NumPy\n0.0e+00  2.5e-01 7.5e-01\n 0 .5\t.5\n0 1 0\n",
        ),
        ("012", ",0.25,0.75\n,0.5,0.5\n,1,\n"),
        ("012", "0;0,25;0,75\n0;0,5;0,5\n0;1;0\n"),
        ("012", ",0,1,2\n0,0,0.25,0.75\n1,0,0.5,0.5\n2,0,1,0\n"),
        ("012", "2 1 1\n0 2 0.75\n0 1 0.25\n1 1 0.5\n1 2 0.5\n"),
        ("123", "Title\n1,2,3\n0,0.25,0.75\n0,0.5,0.5\n0,1,0\n"),
    ] {
        assert_eq!(
            summary(&read(text)),
            (MATRIX.to_vec(), labels.to_owned()),
            "{text}"
        );
    }
}

#[test]
fn every_encoding_gives_the_same_chain() {
    let marked = format!("\u{feff}{CLEAN}");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN.chars().map(|c| c as u8).collect(),
    ] {
        assert_eq!(summary(&read(bytes)), summary(&read(CLEAN)));
    }
}

#[test]
fn small_tables() {
    for (text, states) in [
        ("1", 1),
        ("1,\n,1", 2),
        ("i,j,p\n0,1,1\n1,2,1\n2,0,1", 3),
        (",a\na,1", 1),
        ("a\n1", 1),
        ("0,1\n1,0", 2),
        ("0,1\n0,1\n1,0", 2),
        ("a,0,1\nb,1,0", 2),
        (",a,b\na,0,1\nb,1,0", 2),
        ("a,b,1\nb,a,1", 2),
    ] {
        assert_eq!(
            read(text).model.dtmc().unwrap().state_count(),
            states,
            "{text}"
        );
    }
}

#[test]
fn every_repair_is_reported() -> Outcome {
    assert!(read(CLEAN).warnings.is_empty());
    for (text, warning) in [
        (
            "0.33,0.33,0.33\n0,1,0\n0,0,1",
            "rescaled to sum to 1: 1 of 3, the furthest being row 1 (0), which sums to 0.99",
        ),
        ("0.49999,0.5\n0,1", "rescaled"),
        ("0.2,0.7\n0.8,0.3", "transposed"),
        ("20,80\n70,30", "percentages"),
        ("from,to,p\na,b,1", "absorbing"),
    ] {
        assert!(read(text).warnings.concat().contains(warning), "{text}");
    }

    let counts = Reader::new().normalize(true).read("3,1\n0,0".as_bytes())?;
    assert_all_close(
        &counts.model.dtmc().unwrap().matrix()?,
        &[0.75, 0.25, 0.0, 1.0],
    );
    Ok(())
}

#[test]
fn every_refusal_names_the_line_and_the_cause() {
    for (text, message) in [
        ("", "it holds no table"),
        ("from,to,p", "it has headings but no transition"),
        (
            "a,b,O.5\na,c,0.5\nb,a,1\nc,a,1",
            "line 1: row 1: \"O.5\" is not a number",
        ),
        ("x,b\nb,c,1\nc,a,1\na,b,1", "line 1: row 1 has 2 cells"),
        ("from,to,n\na,b,1\nb,a,\nb,b,1", "line 3: row 2 has 2 cells"),
        (
            "from,to,p\na,b,1\na,c,1\nb,a,0.5\nc,a,0.5",
            "line 2: the row of state \"a\" sums to 2",
        ),
        ("a,b,c\n0,1,0\n0,0,1", "line 3: the matrix is not square"),
        (
            "a,b,c\n1,-,-\n.5,-,.4\n-,-,1",
            "line 3: row 2 (b) sums to 0.9",
        ),
        (
            "0.9,0.0001,0.095\n0,1,0\n0,0,1",
            "line 1: row 1 (0) sums to 0.9951",
        ),
        ("1,1e-200/1e200\n1,0", "line 1: row 1 (0), column 2"),
        (
            "0.5,0.4\n0,1",
            "line 1: row 1 (0) sums to 0.9, not 1; for counts use --normalize, and for rates --kind ctmc",
        ),
        (
            "0.5,0.3,0.1\n0,1,0\n0,0,1",
            "line 1: row 1 (0) sums to 0.9,",
        ),
        ("0.4990,0.5000\n0,1", "line 1: row 1 (0) sums to 0.999,"),
        ("\n\n,a,b\n\na,1,0\n\nb,0,0", "line 7: row 2 (b) sums to 0,"),
        (
            ",a,b\na,0.5,x\nb,0,1",
            "line 2: row 1 (a), column 2: \"x\" is not a number",
        ),
        (
            "0.5,0.5\nNaN,1",
            "line 2: row 2 (1), column 1: \"NaN\" is not a finite number",
        ),
        (
            "0.5,oops\n0,1",
            "line 1: row 1 (0), column 2: \"oops\" is not a number",
        ),
        (
            "1.5,-0.5\n0,1",
            "line 1: row 1 (0) has the negative value -0.5",
        ),
        (
            "1,0,0\n0,1\n0,0,1",
            "line 2: row 2 (1) has 2 values, but there are 3 states",
        ),
        (
            "a,b\n1,0\n0,0.5,0.5",
            "line 3: row 2 (b) has 3 values, but there are 2 states",
        ),
        (
            "0.5,0.5,0\n0.5,0,0.5",
            "line 2: the matrix is not square: it has 2 rows of 3 values",
        ),
        (
            ",a,b\na,1,0\nc,0,1",
            "line 3: row 2 (c) has no column, and the column \"b\" has no row",
        ),
        (
            ",a,a\na,1,0\na,0,1",
            "line 3: row 2 repeats the label \"a\"",
        ),
        ("from,to,p\na,b,1\nb,1", "line 3: row 2 has 2 cells"),
        (
            ",a,b\n\"a,1,0\nb,0,1",
            "line 2: a quote is opened and never closed",
        ),
        (
            "1,234;5\n1;1",
            "line 1: row 1 (0), column 1: \"1,234\" could be a decimal",
        ),
        ("PK\u{3}\u{4}", "it is a workbook"),
    ] {
        let found = Reader::new()
            .read(text.as_bytes())
            .expect_err(text)
            .to_string();
        assert!(found.starts_with(message), "{text:?} gave {found}");
    }
}

#[test]
fn what_could_be_misread_is_read_right_or_named() -> Outcome {
    for (text, labels, warning) in [
        ("from,to,p\n#a,b,1\nb,#a,1\n", "#ab", None),
        ("from_id,to_id,count,p\n1,2,8,1\n2.0,1.0,9,1\n", "12", None),
        ("from,to,rate\na,b,1\nb,a,1\n", "ab", Some("--kind ctmc")),
        (
            ",A,B,Summe\nA,8,2,10\nB,1,9,10\nSumme,9,11,20\n",
            "AB",
            Some("totals"),
        ),
        (";A;B\nA;1.200;300\nB;100;900\n", "AB", Some("thousands")),
        (
            ",A,B\nA,0.8,0.5\nB,0.2,0.5\n",
            "AB",
            Some("columns sum to 1"),
        ),
    ] {
        let loaded = Reader::new().normalize(true).read(text.as_bytes())?;
        assert_eq!(summary(&loaded).1, labels, "{text}");
        assert_eq!(
            loaded.warnings.len(),
            usize::from(warning.is_some()),
            "{text}"
        );
        assert!(
            warning.is_none_or(|words| loaded.warnings[0].contains(words)),
            "{text}"
        );
    }
    Ok(())
}
