//! Times both sides of each row in one run.

use std::time::Duration;

use criterion::Criterion;

use crate::clock::timed;
use crate::outside;
use crate::report::{Footprint, Report, Row};

/// How hard to measure.
#[derive(Clone, Copy, PartialEq)]
enum Effort {
    /// Under `cargo test`: each of our jobs runs once, and nothing is reported.
    Smoke,
    Quick,
    Full,
}

pub struct Suite {
    criterion: Criterion,
    filter: String,
    effort: Effort,
    json: bool,
    report: Report,
}

impl Suite {
    pub fn from_arguments() -> Self {
        let has = |flag: &str| std::env::args().any(|argument| argument == flag);
        let effort = match (has("--bench"), has("--quick")) {
            (false, _) => Effort::Smoke,
            (true, true) => Effort::Quick,
            (true, false) => Effort::Full,
        };
        let span = Duration::from_millis(if effort == Effort::Full { 160 } else { 40 });
        Self {
            criterion: Criterion::default()
                .warm_up_time(span / 4)
                .measurement_time(span)
                .sample_size(10)
                .nresamples(1001),
            filter: std::env::args()
                .skip(1)
                .find(|argument| !argument.starts_with("--"))
                .unwrap_or_default()
                .to_lowercase(),
            effort,
            json: has("--json"),
            report: Report::default(),
        }
    }

    pub fn wants(&self, name: &str) -> bool {
        name.to_lowercase().contains(&self.filter)
    }

    /// The reference data of a row, if that is wanted. Without it, the row is listed as skipped. A smoke run
    /// leaves such rows to the tests.
    pub fn data(&mut self, name: &str, file: &str) -> Option<serde_json::Value> {
        let data = (self.wants(name) && self.effort != Effort::Smoke)
            .then(|| crate::posteriors::read(file))?;
        if data.is_none() {
            self.report.skipped.push(name.to_owned());
        }
        data
    }

    /// The size of a job, which a smoke run cuts a hundredfold.
    pub fn size(&self, usual: usize) -> usize {
        if self.effort == Effort::Smoke {
            usual / 100
        } else {
            usual
        }
    }

    /// Times two short jobs of `items` items each, by the median of criterion's samples.
    pub fn compare(
        &mut self,
        name: &str,
        peer: &'static str,
        target: Option<f64>,
        items: usize,
        mut jobs: [&mut dyn FnMut(); 2],
    ) {
        if self.effort == Effort::Smoke {
            return self.compare_long(name, peer, target, items, jobs);
        }

        let mut criterion = std::mem::take(&mut self.criterion);
        self.by_turns(name, peer, target, self.turns(), |side, turn| {
            let mut samples = Vec::new();
            criterion.bench_function(
                &format!("{name}/{}/{turn}", ["ours", "peer"][side]),
                |bencher| {
                    bencher.iter_custom(|runs| {
                        let seconds = timed(|| (0..runs).for_each(|_| jobs[side]())).0;
                        samples.push(seconds / (runs as f64 * items as f64));
                        Duration::from_secs_f64(seconds)
                    });
                },
            );
            median(samples)
        });
        self.criterion = criterion;
    }

    /// Times two jobs that are too long for criterion.
    pub fn compare_long(
        &mut self,
        name: &str,
        peer: &'static str,
        target: Option<f64>,
        items: usize,
        mut jobs: [&mut dyn FnMut(); 2],
    ) {
        self.by_turns(name, peer, target, 2 * self.turns() - 1, |side, _| {
            timed(&mut jobs[side]).0 / items as f64
        });
    }

    /// Compares two jobs that each work out their own seconds an item, from the number of the turn.
    pub fn compare_own(
        &mut self,
        name: &str,
        peer: &'static str,
        target: f64,
        jobs: [&dyn Fn(u64) -> f64; 2],
    ) {
        self.by_turns(
            name,
            peer,
            Some(target),
            5 * self.turns() - 4,
            |side, turn| jobs[side](turn),
        );
    }

    /// Times one long job, once, against a fixed allowance of seconds.
    pub fn within(
        &mut self,
        name: &str,
        (allowance, seconds): (&'static str, f64),
        job: impl Fn(),
    ) {
        self.by_turns(name, allowance, Some(1.0), 1, |side, _| {
            if side == 0 { timed(&job).0 } else { seconds }
        });
    }

    /// Times a job against one of `peers/peers.py`. Each gives its seconds and an answer, and the
    /// answers must agree to the relative tolerance.
    pub fn compare_python(
        &mut self,
        name: &str,
        (peer, script): (&'static str, &str),
        target: f64,
        items: usize,
        tolerance: f64,
        mut job: impl FnMut() -> (f64, f64),
    ) {
        if !self.wants(name) {
            return;
        }
        if self.effort == Effort::Smoke {
            return assert!(job().1.is_finite(), "{name}");
        }
        let environment = match peer {
            "particles" => "particles",
            "Stan" => "stan",
            _ => "scipy",
        };
        let Some(mut python) = outside::Python::start(environment, script) else {
            return self.report.skipped.push(name.to_owned());
        };

        // A first run pays for compilation and fresh memory, and is dropped unless it is long.
        let mut run = |side| if side == 0 { job() } else { python.run() };
        let ((seconds, answer), (waited, (peer_seconds, expected))) = (run(0), timed(|| run(1)));
        assert!(
            (answer / expected - 1.0).abs() <= tolerance,
            "{name}: the answers differ, {answer} and {expected}"
        );

        let turns = match waited {
            10.0.. => self.turns().min(3),
            _ => 2 * self.turns() - 1,
        };
        self.by_turns(name, peer, Some(target), turns, |side, turn| {
            let is_kept = turn == 0 && waited >= 10.0;
            (if is_kept {
                [seconds, peer_seconds][side]
            } else {
                run(side).0
            }) / items as f64
        });
    }

    /// Measures the time and the peak memory of each job.
    pub fn footprints(&mut self, jobs: &[outside::Job]) {
        for &(name, size, job) in jobs {
            if self.wants(&format!("footprint, {name}")) {
                if self.effort == Effort::Smoke {
                    job(self.size(size));
                } else {
                    let costs = [size, 10 * size].map(|size| outside::alone(name, size));
                    self.report.footprints.push(Footprint { name, size, costs });
                }
            }
        }
    }

    pub fn finish(self) {
        let text = match self.effort {
            Effort::Smoke => format!("{} rows ran\n", self.report.rows.len()),
            _ if self.json => self.report.json(),
            _ => self.report.table(),
        };
        match std::env::var_os("ALEAS_REPORT") {
            Some(file) => std::fs::write(file, text).expect("the report can be written"),
            None => print!("{text}"),
        }
    }

    fn turns(&self) -> u64 {
        if self.effort == Effort::Full { 5 } else { 1 }
    }

    /// The sides take turns, so that a slow spell of the machine falls on both.
    fn by_turns(
        &mut self,
        name: &str,
        peer: &'static str,
        target: Option<f64>,
        turns: u64,
        mut seconds: impl FnMut(usize, u64) -> f64,
    ) {
        if self.wants(name) {
            let turns: Vec<[f64; 2]> = (0..turns)
                .map(|turn| [0, 1].map(|side| seconds(side, turn)))
                .collect();
            let seconds = [0, 1].map(|side| median(turns.iter().map(|turn| turn[side]).collect()));
            self.report.rows.push(Row {
                name: name.to_owned(),
                peer,
                target,
                seconds,
            });
        }
    }
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
