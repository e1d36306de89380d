//! Runs the Rust code of the README as doc tests. The tasks themselves are in `main.rs`.

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
