use std::time::Instant;

/// The seconds that a job takes, and what it gives.
pub fn timed<T>(job: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let outcome = job();
    (start.elapsed().as_secs_f64(), outcome)
}
