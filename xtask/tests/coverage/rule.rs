//! The rule that every interval keeps, over 400 seeds at 95 %.

use montecarlo::{Estimate, MonteCarlo};

pub const SEEDS: u64 = 400;

/// An interval that holds misses 20 times on average, and more than this once in 10,000 tries.
const MOST_SILENT: u64 = 38;

/// On a model whose interval holds, 5 % of the runs.
const MOST_WARNED: u64 = 20;

pub type Outcome = Result<Estimate, Box<dyn std::error::Error>>;

/// Some intervals, and whether they come with a warning.
pub type Intervals = Result<(Vec<(f64, f64)>, bool), Box<dyn std::error::Error>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// The plain interval holds, so a warning would be a false alarm.
    Tame,
    /// It may not.
    Hard,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub covered: u64,
    pub warned: u64,
    /// Runs that missed and did not warn.
    pub silent: u64,
}

impl Counts {
    pub fn of(truth: f64, run: impl Fn(u64) -> Outcome + Sync) -> Self {
        let judge = |seed| {
            let estimate = run(seed).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            (estimate.contains(truth), !estimate.warnings.is_empty())
        };
        Self::among(&for_each_seed(judge))
    }

    /// From whether each run covered, and whether it warned.
    fn among(runs: &[(bool, bool)]) -> Self {
        let count = |holds: fn(&&(bool, bool)) -> bool| runs.iter().filter(holds).count() as u64;
        Self {
            covered: count(|run| run.0),
            warned: count(|run| run.1),
            silent: count(|run| !run.0 && !run.1),
        }
    }

    pub fn keep_the_rule(self, kind: Kind) -> bool {
        self.silent <= MOST_SILENT && (kind == Kind::Hard || self.warned <= MOST_WARNED)
    }
}

fn for_each_seed<T: Clone + Send + Sync>(run: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let experiment = MonteCarlo::new(0).replications(SEEDS);
    experiment
        .collect(|_: &mut _, seed| run(seed))
        .unwrap()
        .total
}

/// Prints a row for each case, and fails at the end if any broke the rule.
#[derive(Default)]
pub struct Table {
    broken: Vec<String>,
}

impl Table {
    pub fn row(&mut self, name: &str, kind: Kind, truth: f64, run: impl Fn(u64) -> Outcome + Sync) {
        self.add(name, kind, Counts::of(truth, run));
    }

    /// For a run that gives an interval for each of several truths. Each must keep the rule, and the worst is shown.
    pub fn worst_row(
        &mut self,
        name: &str,
        kind: Kind,
        truths: &[f64],
        run: impl Fn(u64) -> Intervals + Sync,
    ) {
        let runs =
            for_each_seed(|seed| run(seed).unwrap_or_else(|error| panic!("seed {seed}: {error}")));
        let counts = |(place, truth): (usize, &f64)| {
            let judge = |(intervals, warned): &(Vec<(f64, f64)>, bool)| {
                (
                    (intervals[place].0..=intervals[place].1).contains(truth),
                    *warned,
                )
            };
            Counts::among(&runs.iter().map(judge).collect::<Vec<_>>())
        };
        let worst = truths
            .iter()
            .enumerate()
            .map(counts)
            .max_by_key(|counts| counts.silent);
        self.add(name, kind, worst.unwrap());
    }

    /// The same for estimates that each have their own warnings.
    pub fn worst_estimate(
        &mut self,
        name: &str,
        kind: Kind,
        truths: &[f64],
        run: impl Fn(u64) -> Result<Vec<Estimate>, Box<dyn std::error::Error>> + Sync,
    ) {
        let runs =
            for_each_seed(|seed| run(seed).unwrap_or_else(|error| panic!("seed {seed}: {error}")));
        let counts = |(place, &truth): (usize, &f64)| {
            let judge =
                |run: &Vec<Estimate>| (run[place].contains(truth), !run[place].warnings.is_empty());
            Counts::among(&runs.iter().map(judge).collect::<Vec<_>>())
        };
        let worst = truths
            .iter()
            .enumerate()
            .map(counts)
            .max_by_key(|counts| (!counts.keep_the_rule(kind), counts.silent));
        self.add(name, kind, worst.unwrap());
    }

    fn add(&mut self, name: &str, kind: Kind, counts: Counts) {
        let Counts {
            covered,
            warned,
            silent,
        } = counts;
        let row = format!("| {name} | {kind:?} | {covered} | {warned} | {silent} |");
        println!("{row}");
        self.broken
            .extend((!counts.keep_the_rule(kind)).then_some(row));
    }

    #[track_caller]
    pub fn check(self) {
        assert!(
            self.broken.is_empty(),
            "covered, warned, silent:\n{}",
            self.broken.join("\n")
        );
    }
}

#[test]
fn the_rule_has_power() {
    let mean = |seed, level| {
        let experiment = MonteCarlo::new(seed)
            .replications(50)
            .threads(1)
            .level(level);
        experiment.integral(&[0.0], &[1.0], |x| x[0])
    };
    assert!(Counts::of(0.5, |seed| Ok(mean(seed, 0.95)?)).keep_the_rule(Kind::Tame));
    assert!(!Counts::of(0.5, |seed| Ok(mean(seed, 0.85)?)).keep_the_rule(Kind::Hard));

    let always_warns = |seed| {
        let mut estimate = mean(seed, 0.95)?;
        estimate.warnings.push(montecarlo::Warning::BiasRemains);
        Ok(estimate)
    };
    assert!(!Counts::of(0.5, always_warns).keep_the_rule(Kind::Tame));
}
