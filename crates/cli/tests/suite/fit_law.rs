//! `aleas fit-law`.

use serde_json::Value;

use crate::common::{aleas, json, reference, refusal};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_fits() {
    let read = |name: &str| std::fs::read(reference("fits").join(name)).unwrap();
    let expected: Value = serde_json::from_slice(&read("expected.json")).unwrap();
    for (case, options) in [
        (
            "weibull, right-censored",
            "--law weibull --censored-column censored",
        ),
        ("generalised extreme value", "--law gev"),
        ("generalised Pareto", "--law generalized-pareto --above 10"),
    ] {
        let expected = &expected[case];
        let found = &json(
            &format!("fit-law - {options}"),
            read(expected["file"].as_str().unwrap()),
        )["laws"][0];
        assert!(
            (number(&found["log_likelihood"]) - number(&expected["log_likelihood"])).abs() < 1e-5
        );
        for (key, parameter) in expected["parameters"].as_object().unwrap() {
            for (field, tolerance) in [("value", 3e-6), ("std_error", 5e-4)] {
                let ratio = number(&found["parameters"][key][field]) / number(&parameter[field]);
                assert!((ratio - 1.0).abs() < tolerance, "{case}: {key}");
            }
        }
        assert!(number(&found["goodness_of_fit"]["p_value"]) > 0.05);
    }
}

#[test]
fn a_ranked_law_can_be_given_back_to_the_command() {
    let draws = aleas(
        "sample student-t df=2 location=50 scale=3 -n 400 --seed 1",
        "",
    )
    .out;
    let found = json("fit-law - --bootstrap 19 --quantile 0.9", draws);
    let laws = found["laws"].as_array().unwrap();
    assert!(
        laws[0]["name"] == "student-t"
            && laws.is_sorted_by(|a, b| number(&a["aic"]) <= number(&b["aic"]))
    );

    for law in laws {
        let keys = law["parameters"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(key, found)| format!(" {key}={}", found["value"]));
        let again = json(
            &format!(
                "law {}{} --quantile 0.9",
                law["name"].as_str().unwrap(),
                keys.collect::<String>()
            ),
            "",
        );
        assert_eq!(again["quantile"], law["quantiles"][0]["value"]);
    }
}

#[test]
fn columns_flags_and_spellings() {
    // Two failures in a total time of 4,000.
    for (options, table) in [
        (
            "--censored-column alive",
            "id,hours,alive\n7,500,0\n3,1500,false\n9,2000,TRUE\n4,NA,0\n",
        ),
        ("--censored-column 2", "t;c\n499,5;0\n1500,5;0\n2000;1\n"),
        ("", "cost\n500\n\"3,500\"\n"),
        ("", "cost\n500\n3.500\n"),
        ("", "Claims of 2024\n\"\"\ncost\n500\n3500\n"),
        ("", "Report\nSecond draft\n\ncost\n500\n3500\n"),
        (
            "",
            "id;cost\na;1.500\nb;2.250,5\nc;2249,5\nMean;2.000\nsd;433\n",
        ),
        ("", "day,count\n1,1000\n2,2500\n3,2500\n"),
        ("--weight-column freq", "x,freq\n2000,2\n17,0\n"),
        ("--above 100", "year,level\n2001,50\n2002,600\n2003,3600\n"),
    ] {
        let found = json(&format!("fit-law - --law exponential {options}"), table);
        assert!(
            (number(&found["laws"][0]["parameters"]["rate"]["value"]) / 5e-4 - 1.0).abs() < 1e-6,
            "{table}"
        );
    }

    let found = json(
        "fit-law - --law gamma --fix shape=1/2",
        "time,status\n5,1\n7,0\n3,1\n",
    );
    assert!(
        found["warnings"][0]
            .as_str()
            .unwrap()
            .contains("--censored-column")
    );
    assert_eq!(found["laws"][0]["parameters"]["shape"]["fixed"], true);
}

#[test]
fn refusals_name_the_line_or_the_cause() {
    for (options, table, cause) in [
        ("", "a,b\n1.5,2.5\n3.5,1.5\n", "pick one with --column"),
        ("", "x\n1.5\nabout 3\n2.5\n", "line 3"),
        ("", "x\n1,5\n3,25\n2,75\n", "decimal comma"),
        (
            "--law gamma",
            "x\n1.5\n\n-2\n",
            "line 4: the value must be positive",
        ),
        ("--law normal", "x\n2\n2\n2\n", "no maximum"),
        ("--censored-column c", "x,c\n1.5,0\n2.5,2\n", "line 3"),
        ("--law empirical", "x\n1\n2\n", "the names are"),
        ("", "deaths,n\n0,109\n1,65\n2,22\n", "--weight-column"),
        ("--above 9", "x\n1\n2\n", "no values above"),
    ] {
        let line = refusal(&format!("fit-law - {options}"), table);
        assert!(line.contains(cause), "{line}");
    }
}

#[test]
fn decimals_that_look_like_numbered_rows_are_warned_of() {
    for (top, warns) in [("", true), ("Gauge\n\nlevel\n", true), ("i,x\n", false)] {
        let table = format!("{top}1,5\n2,25\n3,5\n");
        let warnings = json("fit-law - --law exponential", table)["warnings"].to_string();
        assert_eq!(warnings.contains("decimal comma"), warns, "{top}");
    }
}

#[test]
fn a_bad_first_value_is_not_taken_for_a_header() {
    for table in ["cost\nunknown\n1\n2\n", "cost\n\n<0.5\n1\n2\n"] {
        let message = refusal("fit-law - --law exponential", table);
        assert!(message.contains("is not a finite number"), "{message}");
    }
}

#[test]
fn a_quantile_is_of_the_values_that_were_kept() {
    let found = json(
        "fit-law - --law exponential --above 10 --quantile 0.5",
        "x\n3\n11\n13\n",
    );
    let median = number(&found["laws"][0]["quantiles"][0]["value"]);
    assert!((median - (10.0 + 2.0 * 2_f64.ln())).abs() < 1e-7);
}
