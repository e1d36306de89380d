//! The discrete Fourier transform, with a fixed order of operations and so the same bits everywhere.

use std::f64::consts::TAU;

/// The real and imaginary parts.
pub type Complex = (f64, f64);

/// Cooley and Tukey's method, for one length.
#[derive(Clone, Debug)]
pub struct Fourier {
    /// The roots of the stage that joins halves of length h are at h to 2h.
    roots: Vec<Complex>,
}

impl Fourier {
    /// For the first power of two, from 2, that is at least `length`.
    pub fn at_least(length: usize) -> Self {
        let size = length.max(2).next_power_of_two();
        let mut roots = vec![(1.0, 0.0); size];
        for (k, root) in roots[size / 2..].iter_mut().enumerate() {
            let (sine, cosine) = libm::sincos(-TAU * k as f64 / size as f64);
            *root = (cosine, sine);
        }
        for place in (1..size / 2).rev() {
            roots[place] = roots[2 * place];
        }
        Self { roots }
    }

    /// The length of a transform.
    pub fn size(&self) -> usize {
        self.roots.len()
    }

    /// Σⱼ value(j) exp(−2πi jk / size), for each k.
    pub fn of(&self, value: impl Fn(usize) -> Complex) -> Vec<Complex> {
        let shift = usize::BITS - self.size().ilog2();
        let mut out: Vec<_> = (0..self.size())
            .map(|place| value(place.reverse_bits() >> shift))
            .collect();
        self.join(&mut out);
        out
    }

    /// Of real values padded with zeros.
    pub fn of_reals(&self, values: &[f64]) -> Vec<Complex> {
        self.of(|place| (values.get(place).copied().unwrap_or(0.0), 0.0))
    }

    /// Halves first while the values are many, so that most stages stay in the cache.
    fn join(&self, values: &mut [Complex]) {
        let length = values.len();
        if length > 1024 {
            values
                .chunks_mut(length / 2)
                .for_each(|half| self.join(half));
            return self.stage(values, length / 2);
        }
        (0..length.ilog2()).for_each(|level| self.stage(values, 1 << level));
    }

    fn stage(&self, values: &mut [Complex], half: usize) {
        for block in values.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for ((a, b), (cosine, sine)) in low.iter_mut().zip(high).zip(&self.roots[half..]) {
                let turned = (b.0 * cosine - b.1 * sine, b.0 * sine + b.1 * cosine);
                *b = (a.0 - turned.0, a.1 - turned.1);
                *a = (a.0 + turned.0, a.1 + turned.1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impulse_turns_at_its_frequency() {
        for (size, place) in [(2, 1), (8, 3), (4096, 1234)] {
            let spectrum = Fourier::at_least(size).of(|j| (f64::from(j == place), 0.0));
            for (k, (re, im)) in spectrum.into_iter().enumerate() {
                let (sine, cosine) = libm::sincos(-TAU * (place * k % size) as f64 / size as f64);
                assert!((re - cosine).abs() + (im - sine).abs() < 1e-14);
            }
        }
    }
}
