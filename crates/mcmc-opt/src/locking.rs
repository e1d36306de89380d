use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic of the user's closure reaches the caller by itself, so a poisoned lock is no news.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
