//! Seeded draws, to the bit. A change here is deliberate, and goes in the changelog.

mod harness;

use harness::digest;
use variates::*;

#[test]
fn seeded_draws_are_pinned() -> Result<(), Error> {
    let digests = [
        ("uniform", digest(Uniform::new(-1.0, 3.0)?)),
        ("normal", digest(Normal::new(0.1, 0.3)?)),
        ("exponential", digest(Exponential::new(0.3)?)),
        ("gamma", digest(Gamma::new(2.5, 0.3)?)),
        ("small gamma", digest(Gamma::new(0.3, 0.3)?)),
        ("student", digest(StudentT::new(5.0)?)),
        ("small student", digest(StudentT::new(0.5)?)),
        (
            "categorical",
            digest(Categorical::new(&[0.1, 0.0, 0.7, 0.2, 0.4])?),
        ),
    ];

    let found: String = digests
        .iter()
        .map(|(name, digest)| format!("{digest:016x} {name}\n"))
        .collect();
    let pinned = include_str!("data/pinned.txt").replace('\r', "");
    assert!(found == pinned, "the digests are now\n{found}");
    Ok(())
}
