use std::fmt;
use std::sync::Mutex;

/// Working space for a closure, such as a buffer, made once for each thread.
///
/// It serves every estimator. Which thread runs which replication varies, so a replication must
/// not depend on what an earlier one left here.
///
/// ```
/// use montecarlo::variates::{Normal, Sample};
/// use montecarlo::{MonteCarlo, Scratch};
///
/// let steps = Scratch::new(|| vec![0.0; 100]);
/// let largest = MonteCarlo::new(1).mean(|rng| {
///     steps.with(|steps| {
///         Normal::standard().fill(rng, steps);
///         steps.iter().copied().fold(f64::MIN, f64::max)
///     })
/// })?;
/// assert!((largest.value - 2.5076).abs() < 4.0 * largest.std_error);
/// # Ok::<(), montecarlo::Error>(())
/// ```
pub struct Scratch<T, F> {
    make: F,
    slots: Vec<Slot<T>>,
}

/// Aligned so that no two threads share a cache line.
#[repr(align(128))]
struct Slot<T>(Mutex<Option<T>>);

impl<T, F: Fn() -> T> Scratch<T, F> {
    /// `make` is called when a thread first needs its space.
    pub fn new(make: F) -> Self {
        Self {
            make,
            slots: (0..256).map(|_| Slot(Mutex::new(None))).collect(),
        }
    }

    /// Runs `work` with this thread's space.
    #[inline]
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let own = rayon::current_thread_index().unwrap_or(0) % self.slots.len();
        let free = self.slots[own..]
            .iter()
            .chain(&self.slots[..own])
            .find_map(|slot| slot.0.try_lock().ok());
        match free {
            Some(mut slot) => work(slot.get_or_insert_with(&self.make)),
            None => work(&mut (self.make)()),
        }
    }
}

impl<T, F> fmt::Debug for Scratch<T, F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Scratch").finish_non_exhaustive()
    }
}
