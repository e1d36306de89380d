//! Plain estimators.

mod mean;
