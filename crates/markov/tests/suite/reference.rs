//! Public models and data, against the answers in `chains/expected.json` of the reference data.

#![cfg(feature = "io")]

use crate::common;

use std::collections::HashMap;
use std::path::PathBuf;

use common::{Outcome, assert_all_close, assert_close};
use markov::io::{Kind, Loaded, Reader, SequenceReader};
use markov::{Chain, Dtmc, Fit, Time};
use serde_json::{Value, json};

fn path(name: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("ALEAS_REFERENCE_DATA").expect("ALEAS_REFERENCE_DATA names the data"),
    )
    .join("chains")
    .join(name)
}

fn open(name: &str) -> Loaded {
    Reader::new().open(path(name)).unwrap()
}

/// The answers for one set of files.
struct Answers(Value);

impl Answers {
    fn of(set: &str) -> Self {
        let all: Value =
            serde_json::from_slice(&std::fs::read(path("expected.json")).unwrap()).unwrap();
        Self(all[set]["answers"].clone())
    }

    /// The value whose description starts so.
    fn get(&self, quantity: &str) -> &Value {
        &self
            .0
            .as_array()
            .unwrap()
            .iter()
            .find(|answer| answer["quantity"].as_str().unwrap().starts_with(quantity))
            .unwrap()["value"]
    }

    #[track_caller]
    fn check<'a>(&self, quantity: &str, found: impl IntoIterator<Item = &'a f64>) {
        fn flat(value: &Value) -> Vec<f64> {
            value.as_array().map_or_else(
                || vec![value.as_f64().unwrap()],
                |list| list.iter().flat_map(flat).collect(),
            )
        }
        assert_all_close(found, &flat(self.get(quantity)));
    }

    #[track_caller]
    fn check_structure<T: Time>(&self, chain: &Chain<T>) {
        let (classes, closed) = (
            chain.classes().iter().len(),
            chain.classes().closed().count(),
        );
        let found = json!({"states": chain.state_count(), "nonzeros": chain.transition_count(), "communicating_classes": classes, "closed_classes": closed});
        assert_eq!(&found, self.get("structure"));
    }
}

fn all_but(loaded: &Loaded, name: &str, states: usize) -> Vec<usize> {
    (0..states)
        .filter(|state| !loaded.set(name).unwrap().contains(state))
        .collect()
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_storm_models() -> Outcome {
    let (die, answers) = (open("storm_die.tra"), Answers::of("storm_die"));
    let chain = die.model.dtmc().unwrap();
    answers.check_structure(chain);
    answers.check(
        "P(reach",
        [&chain.hitting_probabilities(die.set("one").unwrap())?[0]],
    );
    answers.check(
        "expected steps",
        [&chain.mean_hitting_times(die.set("done").unwrap())?[0]],
    );

    let (leader, answers) = (open("storm_leader4_8.tra"), Answers::of("storm_leader4_8"));
    let (chain, elected) = (leader.model.dtmc().unwrap(), leader.set("elected").unwrap());
    answers.check_structure(chain);
    answers.check("P(reach", [&*chain.hitting_probability_by(0, elected, 20)?]);
    answers.check("expected steps", [&chain.mean_hitting_times(elected)?[0]]);

    let text = std::fs::read_to_string(path("storm_leader4_8.trans.rew"))?;
    let lines = text.lines().map(|line| {
        line.split_whitespace()
            .map(|field| field.parse().unwrap())
            .collect::<Vec<f64>>()
    });
    let rewards: HashMap<_, _> = lines
        .filter(|line| line.len() == 3)
        .map(|line| ((line[0] as usize, line[1] as usize), line[2]))
        .collect();
    let rewards =
        chain.transition_rewards(|from, to| rewards.get(&(from, to)).copied().unwrap_or(0.0))?;
    answers.check(
        "expected transition",
        [&chain
            .with_absorbing(elected)?
            .rewards_to_absorption(&rewards)?[0]],
    );
    Ok(())
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_prism_models() -> Outcome {
    let answers = Answers::of("prism_cluster2");
    for name in [
        "prism_cluster2.tra",
        "prism_cluster2.exact.tra",
        "prism_cluster2.rows.tra",
    ] {
        let loaded = Reader::new().kind(Kind::Continuous).open(path(name))?;
        let (chain, start, down) = (
            loaded.model.ctmc().unwrap(),
            loaded.set("init").unwrap()[0],
            all_but(&loaded, "minimum", 276),
        );
        let share = |law: &markov::ndarray::Array1<f64>, states: &[usize]| {
            states.iter().map(|&state| law[state]).sum::<f64>()
        };
        let law = chain.stationary()?;

        answers.check_structure(chain);
        answers.check("initial state", [&(start as f64)]);
        answers.check(
            "stationary P(\"premium",
            [&share(&law, loaded.set("premium").unwrap())],
        );
        answers.check("stationary P(not", [&share(&law, &down)]);
        answers.check("smallest", law.iter().min_by(|a, b| a.total_cmp(b)));
        answers.check(
            "P(reach not \"minimum\" by t=100",
            [&*chain.hitting_probability_by(start, &down, 100.0)?],
        );
        answers.check(
            "P(reach not \"minimum\" by t=2000",
            [&*chain.hitting_probability_by(start, &down, 2000.0)?],
        );
        answers.check(
            "P(not",
            [&share(&chain.law_at(start, 100.0)?.values, &down)],
        );
        answers.check("mean time", [&chain.mean_hitting_times(&down)?[start]]);
    }

    assert!(
        Reader::new()
            .open(path("prism_poll2.tra"))
            .unwrap_err()
            .cause
            .contains("--kind ctmc")
    );
    let (poll, answers) = (
        Reader::new()
            .kind(Kind::Continuous)
            .open(path("prism_poll2.tra"))?,
        Answers::of("prism_poll2_oldheader"),
    );
    let chain = poll.model.ctmc().unwrap();
    answers.check_structure(chain);
    answers.check(
        "P(reach",
        [&*chain.hitting_probability_by(0, &all_but(&poll, "idle1", 12), 1.0)?],
    );
    answers.check("stationary", &*chain.stationary()?);

    let (rare, answers) = (open("prism_rare.tra"), Answers::of("prism_rare"));
    answers.check(
        "P(reach",
        [&rare.model.dtmc().unwrap().hitting_probabilities(&[1])?[0]],
    );
    answers.check(
        "expected steps",
        [&rare.model.dtmc().unwrap().mean_hitting_times(&[1])?[0]],
    );
    Ok(())
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_matrices() -> Outcome {
    let chain = |name: &str, set: &str| {
        let (chain, answers) = (open(name).model.dtmc().unwrap().clone(), Answers::of(set));
        answers.check_structure(&chain);
        (chain, answers)
    };

    let (cage, answers) = chain("cage5.mtx", "cage5");
    answers.check("stationary", &*cage.stationary()?);
    assert!(open("cage5.mtx").warnings[0].contains("transposed"));

    let (ratings, answers) = chain("jlt.csv", "jlt");
    answers.check(
        "mean years",
        ratings.mean_hitting_times(&[7])?.iter().take(7),
    );
    answers.check("10-year", ratings.matrix_at(10)?.column(7).iter().take(7));

    let (shop, answers) = chain("supermarket.csv", "supermarket");
    for (label, steps) in answers.get("mean steps").as_object().unwrap() {
        assert_close(
            shop.mean_absorption_times()?[shop.state(label)?],
            steps.as_f64().unwrap(),
        );
    }

    let (cancer, answers) = chain("cancer_progression.csv", "cancer_progression");
    answers.check("mean steps", [&cancer.mean_absorption_times()?[0]]);
    for (label, p) in answers.get("P(hit").as_object().unwrap() {
        assert_close(
            cancer.hitting_probabilities(&[cancer.state(label)?])?[0],
            p.as_f64().unwrap(),
        );
    }
    Ok(())
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_stacked_tables() -> Outcome {
    assert!(
        Reader::new()
            .open(path("sp_1981-2016.csv"))
            .unwrap_err()
            .cause
            .contains("stacked")
    );

    // The first block, with rows for its two absorbing states.
    let text = std::fs::read_to_string(path("sp_1981-2016.csv"))?;
    let block: Vec<&str> = text
        .lines()
        .skip(2)
        .take(7)
        .chain([",,,,,,,100,", ",,,,,,,,100"])
        .collect();
    let (loaded, answers) = (
        Reader::new().read(block.join("\n").as_bytes())?,
        Answers::of("sp_1981_2016"),
    );
    let chain: &Dtmc = loaded.model.dtmc().unwrap();
    answers.check(
        "P(D before",
        chain.hitting_probabilities(&[7])?.iter().take(7),
    );
    answers.check("5-year", chain.matrix_at(5)?.column(7).iter().take(7));
    Ok(())
}

#[test]
#[ignore = "needs ALEAS_REFERENCE_DATA"]
fn reference_fits() -> Outcome {
    let (rain, answers) = (
        Fit::sequences(
            SequenceReader::new()
                .column("rain")
                .open(path("rain.csv"))?
                .sequences,
        )?,
        Answers::of("rain"),
    );
    answers.check("counts", &rain.counts()?.mapv(|count| count as f64));
    answers.check("MLE", &rain.chain.matrix()?);
    answers.check("stationary", &*rain.chain.stationary()?);
    answers.check("log-likelihood", [&rain.log_likelihood]);

    let (lives, answers) = (
        SequenceReader::new()
            .rows()
            .id_column("id")
            .open(path("holson.csv"))?
            .sequences,
        Answers::of("holson"),
    );
    let pooled = Fit::sequences(&lives)?;
    answers.check("pooled", &pooled.counts()?.mapv(|count| count as f64));
    answers.check("stationary", &*pooled.chain.stationary()?);
    answers.check(
        "MLE",
        &Fit::sequences(lives.iter().map(|life| &life[..2]))?
            .chain
            .matrix()?,
    );
    Ok(())
}
