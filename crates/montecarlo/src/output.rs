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
