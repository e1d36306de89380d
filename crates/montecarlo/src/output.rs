pub(crate) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// What a replication may return: the value itself, or a `Result` of it.
///
/// An `Err` ends the run with [`Error::Failed`](crate::Error::Failed).
pub trait Output<T> {
    /// The value, or why there is none.
    ///
    /// # Errors
    /// If the replication failed.
    fn into_result(self) -> Result<T, Cause>;
}

macro_rules! plain_outputs {
    ($($type:ty),*) => {$(
        impl Output<$type> for $type {
            #[inline]
            fn into_result(self) -> Result<Self, Cause> {
                Ok(self)
            }
        }
    )*};
}

plain_outputs!(f64, bool, (), (f64, f64));

impl<T, E: Into<Cause>> Output<T> for Result<T, E> {
    #[inline]
    fn into_result(self) -> Result<T, Cause> {
        self.map_err(Into::into)
    }
}

/// What a replication may return where a number is wanted: an `f64` or a `Result` of one, a count of
/// any integer type, or a `bool`, which is 0 or 1.
///
/// ```
/// use montecarlo::variates::{Poisson, Sample};
///
/// let (experiment, calls) = (montecarlo::MonteCarlo::new(1), Poisson::new(3.0)?);
/// let mean = experiment.mean(|rng| calls.sample(rng))?;
/// let busy = experiment.mean(|rng| calls.sample(rng) > 5)?;
/// assert!((mean.value - 3.0).abs() < 0.1 && (busy.value - 0.0839).abs() < 0.01);
/// # Ok::<(), montecarlo::Error>(())
/// ```
///
/// A `Result` must hold an `f64`, so that the compiler can tell the type of `Ok(values.sum())`.
#[diagnostic::on_unimplemented(
    note = "a replication gives an `f64`, an integer, a `bool` or a `Result<f64, _>`"
)]
pub trait Measurement {
    /// The number, or why there is none.
    ///
    /// # Errors
    /// If the replication failed.
    fn into_number(self) -> Result<f64, Cause>;
}

impl<O: Output<f64>> Measurement for O {
    #[inline]
    fn into_number(self) -> Result<f64, Cause> {
        self.into_result()
    }
}

// Were a `bool` an `Output<f64>` as well, `Block::run` could no longer tell which of the two to give.
impl Measurement for bool {
    #[inline]
    fn into_number(self) -> Result<f64, Cause> {
        Ok(self.into())
    }
}

macro_rules! counts {
    ($($type:ty),*) => {$(
        impl Measurement for $type {
            #[inline]
            fn into_number(self) -> Result<f64, Cause> {
                Ok(self as f64)
            }
        }
    )*};
}

counts!(
    u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
);
