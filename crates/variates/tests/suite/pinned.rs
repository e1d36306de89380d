//! Seeded draws, to the bit. A change here is deliberate, and goes in the changelog.

use crate::harness;

use harness::digest;
use variates::copula::{Copula, Family};
use variates::*;

/// The digest of a weighted sum of the coordinates.
fn mixed<E: Real>(law: impl Sample<Value = ndarray::Array1<E>>) -> u64 {
    digest(law.map(|draw| draw.fold(0.0, |sum, x| 0.7 * sum + x.to_f64())))
}

/// That of many rows at once, whose tails and quantiles are found on the vector path.
fn joined(family: Family) -> Result<u64, Error> {
    let law = Copula::from_tau(family, 2, 0.4)?.join([Gamma::new(2.5, 0.3)?; 2])?;
    let rows = law.sample_rows(&mut rng_core::Stream::new(1), 1000)?;
    Ok(rows.fold(0, |digest: u64, x| digest.rotate_left(7) ^ x.to_bits()))
}

#[test]
fn seeded_draws_are_pinned() -> Result<(), Error> {
    let covariance = ndarray::array![[2.0, 0.3], [0.3, 0.7]];
    let digests = [
        ("uniform", digest(Uniform::new(-1.0, 3.0)?)),
        ("normal", digest(Normal::new(0.1, 0.3)?)),
        ("exponential", digest(Exponential::new(0.3)?)),
        ("gamma", digest(Gamma::new(2.5, 0.3)?)),
        ("small gamma", digest(Gamma::new(0.3, 0.3)?)),
        ("student", digest(StudentT::new(5.0)?)),
        (
            "guide table",
            digest(GuideTable::new(&[0.1, 0.0, 0.7, 0.2])?),
        ),
        (
            "truncated, by rejection",
            digest(Truncated::new(Normal::standard(), 0.0, 2.0)?),
        ),
        (
            "truncated, by inversion",
            digest(Truncated::new(Normal::standard(), 9.0, 10.0)?),
        ),
        (
            "mixture",
            digest(Mixture::new([
                (1.0, Normal::standard()),
                (2.0, Normal::new(3.0, 0.1)?),
            ])?),
        ),
        (
            "density",
            digest(DensityInversion::new(|x| 1.0 + x * x, -1.0, 2.0, 0.0)?),
        ),
        (
            "gaussian vector",
            mixed(MultiNormal::new(&[0.1, 0.2], &covariance)?),
        ),
        ("dirichlet", mixed(Dirichlet::new(&[0.1, 2.0, 5.0])?)),
        (
            "multinomial",
            mixed(Multinomial::new(1000, &[0.1, 2.0, 5.0])?),
        ),
        ("box", mixed(UniformBox::new(&[0.1, 0.2], &[0.7, 3.0])?)),
        ("ball", mixed(Ball::unit(3)?)),
        ("sphere", mixed(Sphere::unit(3)?)),
        (
            "triangle",
            mixed(Simplex::triangle([0.1, 0.0], [1.0, 0.3], [0.0, 1.7])?),
        ),
        ("sorted uniforms", mixed(SortedUniforms::new(50)?)),
        (
            "multivariate t",
            mixed(MultiStudentT::new(&[0.1, 0.2], &covariance, 3.0)?),
        ),
        (
            "wishart",
            digest(Wishart::new(3.5, &covariance)?.map(|matrix| matrix[[0, 1]])),
        ),
        (
            "inverse wishart",
            digest(InverseWishart::new(3.5, &covariance)?.map(|matrix| matrix[[0, 1]])),
        ),
        (
            "table",
            digest(InversionTable::new(&Gamma::new(2.5, 0.3)?)?),
        ),
        ("t copula", joined(Family::StudentT(3.0))?),
        ("clayton copula", joined(Family::Clayton)?),
        ("gumbel copula", joined(Family::Gumbel)?),
        ("frank copula", joined(Family::Frank)?),
        ("small student", digest(StudentT::new(0.5)?)),
        (
            "categorical",
            digest(Categorical::new(&[0.1, 0.0, 0.7, 0.2, 0.4])?),
        ),
    ];

    let lines = include_str!("../data/continuous.txt")
        .lines()
        .chain(include_str!("../data/discrete.txt").lines());
    let found: String = digests
        .into_iter()
        .chain(lines.map(|line| (line, digest(harness::law(line)))))
        .map(|(name, digest)| format!("{digest:016x} {name}\n"))
        .collect();
    let pinned = include_str!("../data/pinned.txt").replace('\r', "");
    assert!(found == pinned, "the digests are now\n{found}");
    Ok(())
}
