//! Arithmetic on points, which are plain slices.

/// Adds `factor` times `terms` to `sums`.
pub(in crate::optimize) fn add(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut()
        .zip(terms)
        .for_each(|(sum, x)| *sum += factor * x);
}

/// The Euclidean length, which does not overflow.
pub(in crate::optimize) fn norm(vector: &[f64]) -> f64 {
    vector.iter().copied().fold(0.0, libm::hypot)
}

pub(in crate::optimize) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(in crate::optimize) fn mean(vectors: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let mut mean = vec![0.0; vectors.first().map_or(0, |first| first.as_ref().len())];
    for vector in vectors {
        add(&mut mean, 1.0 / vectors.len() as f64, vector.as_ref());
    }
    mean
}
