//! Arithmetic on vectors, which are plain slices.

/// The scalar product, in eight interleaved lanes: a fixed order that vectorises.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let lanes = a.iter().zip(b).fold([0.0; 8], |lanes, (a, b)| {
        std::array::from_fn(|i| lanes[i] + a[i] * b[i])
    });
    a_rest
        .iter()
        .zip(b_rest)
        .fold(lanes.iter().sum(), |sum, (a, b)| sum + a * b)
}

/// The scalar product term after term. It suits short vectors, and its bits differ from those of
/// [`dot`] from eight terms on.
#[inline]
pub fn dot_in_order<'a>(
    a: impl IntoIterator<Item = &'a f64>,
    b: impl IntoIterator<Item = &'a f64>,
) -> f64 {
    a.into_iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}

/// Adds `factor` times `terms` to `sums`.
pub fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut()
        .zip(terms)
        .for_each(|(sum, x)| *sum += factor * x);
}

/// The Euclidean length, which does not overflow.
pub fn norm(vector: &[f64]) -> f64 {
    vector.iter().copied().fold(0.0, libm::hypot)
}

/// `a` − `b`.
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The mean of some vectors.
pub fn centroid(vectors: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let mut mean = vec![0.0; vectors.first().map_or(0, |first| first.as_ref().len())];
    for vector in vectors {
        add_scaled(&mut mean, 1.0 / vectors.len() as f64, vector.as_ref());
    }
    mean
}

/// The coefficients in Newton's form of the polynomial that has these values at these nodes.
pub(crate) fn divide_differences<const N: usize>(
    nodes: &[f64; N],
    mut values: [f64; N],
) -> [f64; N] {
    for order in 1..N {
        for i in (order..N).rev() {
            values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - order]);
        }
    }
    values
}
