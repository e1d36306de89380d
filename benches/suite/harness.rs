//! Times both sides of each row in one run, and prints the table.

use std::time::{Duration, Instant};

use criterion::Criterion;

/// The sides take turns this many times, so that a slow spell of the machine falls on both.
const ROUNDS: usize = 2;

pub struct Suite {
    criterion: Criterion,
    filter: String,
    quick: bool,
    rows: Vec<Row>,
    notes: Vec<String>,
}

struct Row {
    name: String,
    peer: &'static str,
    /// The least ratio of the peer's time to ours that is aimed for.
    target: Option<f64>,
    /// Seconds an item: ours, then the peer's.
    seconds: [f64; 2],
}

impl Suite {
    pub fn from_arguments() -> Self {
        let arguments: Vec<String> = std::env::args().skip(1).collect();
        let quick = arguments.iter().any(|argument| argument == "--quick");
        let span = Duration::from_millis(if quick { 40 } else { 400 });
        Self {
            criterion: Criterion::default()
                .warm_up_time(span / 4)
                .measurement_time(span)
                .sample_size(15)
                .nresamples(1001),
            filter: arguments
                .into_iter()
                .find(|argument| !argument.starts_with("--"))
                .unwrap_or_default(),
            quick,
            rows: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn wants(&self, name: &str) -> bool {
        name.contains(&self.filter)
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
        if !self.wants(name) {
            return;
        }

        let mut samples = [Vec::new(), Vec::new()];
        for round in 0..ROUNDS {
            for ((job, samples), side) in jobs.iter_mut().zip(&mut samples).zip(["ours", "peer"]) {
                self.criterion
                    .bench_function(&format!("{name}/{side}/{round}"), |bencher| {
                        bencher.iter_custom(|runs| {
                            let start = Instant::now();
                            (0..runs).for_each(|_| job());
                            let elapsed = start.elapsed();
                            samples.push(elapsed.as_secs_f64() / (runs as f64 * items as f64));
                            elapsed
                        });
                    });
            }
        }
        self.record(Row {
            name: name.to_owned(),
            peer,
            target,
            seconds: samples.map(median),
        });
    }

    /// Times two jobs that are too long for criterion, by the median of runs that take turns.
    pub fn compare_long(
        &mut self,
        name: &str,
        peer: &'static str,
        target: Option<f64>,
        items: usize,
        mut jobs: [&mut dyn FnMut(); 2],
    ) {
        if !self.wants(name) {
            return;
        }

        let mut samples = [Vec::new(), Vec::new()];
        for _ in 0..self.long_runs() {
            for (job, samples) in jobs.iter_mut().zip(&mut samples) {
                samples.push(timed(job).0 / items as f64);
            }
        }
        self.record(Row {
            name: name.to_owned(),
            peer,
            target,
            seconds: samples.map(median),
        });
    }

    /// Times a job against one of `peers/peers.py`. Each gives its seconds and an answer, and
    /// the answers must agree.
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
        let Some((peer_seconds, expected)) = crate::outside::python(script, self.long_runs())
        else {
            return self.notes.push(format!("skipped, without Python: {name}"));
        };

        let (_, answer) = job();
        let samples = (0..self.long_runs()).map(|_| job().0).collect();
        assert!(
            (answer / expected - 1.0).abs() <= tolerance,
            "{name}: the answers differ, {answer} and {expected}"
        );
        self.record(Row {
            name: name.to_owned(),
            peer,
            target: Some(target),
            seconds: [median(samples), peer_seconds].map(|seconds| seconds / items as f64),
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
        if self.wants(name) {
            let turns: Vec<[f64; 2]> = (0..4 * self.long_runs() as u64 + 1)
                .map(|turn| jobs.map(|job| job(turn)))
                .collect();
            let seconds = [0, 1].map(|side| median(turns.iter().map(|turn| turn[side]).collect()));
            self.record(Row {
                name: name.to_owned(),
                peer,
                target: Some(target),
                seconds,
            });
        }
    }

    /// Notes the time and the peak memory of one of the jobs of `outside::JOBS`.
    pub fn footprint(&mut self, name: &str) {
        if self.wants(name) {
            self.notes
                .push(format!("{name}: {}", crate::outside::alone(name)));
        }
    }

    fn long_runs(&self) -> usize {
        if self.quick { 1 } else { 5 }
    }

    fn record(&mut self, row: Row) {
        self.rows.push(row);
    }

    pub fn print(&self) {
        println!(
            "\n| Benchmark | Ours | Peer | Its time | Ratio | Target |\n|---|---|---|---|---|---|"
        );
        for Row {
            name,
            peer,
            target,
            seconds: [ours, theirs],
        } in &self.rows
        {
            let ratio = theirs / ours;
            let verdict = target.map_or(String::new(), |target| {
                format!(
                    "{target}, {}",
                    if ratio >= target { "met" } else { "**missed**" }
                )
            });
            println!(
                "| {name} | {} | {peer} | {} | {ratio:.2} | {verdict} |",
                duration(*ours),
                duration(*theirs)
            );
        }
        self.notes
            .iter()
            .for_each(|note| println!("\nnote: {note}"));
    }
}

pub fn timed<T>(job: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let outcome = job();
    (start.elapsed().as_secs_f64(), outcome)
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units
        .into_iter()
        .find(|&(size, _)| seconds >= size)
        .unwrap_or((1e-9, "ns"));
    let decimals = 2 - (seconds / size).log10().clamp(0.0, 2.0) as usize;
    format!("{:.decimals$} {unit}", seconds / size)
}
