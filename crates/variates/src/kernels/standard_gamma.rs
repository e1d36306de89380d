//! Draws of the gamma law of scale 1, by Marsaglia and Tsang's method (2000).
//!
//! With z normal and t = z / √(9d), the value d (1 + t)³ is kept with probability exp(−3d·R(t)),
//! where R(t) = t − t²/2 + t³/3 − ln(1 + t). Since R′ = t³ / (1 + t), R is at most
//! t⁴ / (4 min(1, 1 + t)), a squeeze several times tighter than the paper's.

use std::hint::select_unpredictable;

use fearless_simd::{Level, Simd, dispatch, f64x4, prelude::*, u64x4};
use rng_core::{Rng, UniformBits};

use crate::Normal;
use crate::kernels::bulk::{BLOCK, FEW, Pending, fill_mapped, for_each_pending, vectorize};
use crate::kernels::ziggurat::{StandardExponential, StandardNormal};
use crate::special::vector;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StandardGamma {
    method: Method,
    /// The shape less ⅓, once a shape below 1 has been raised by 1.
    d: f64,
    /// 1 / √(9d).
    c: f64,
    /// 1 / shape if the shape was raised, else 0. The draw is then multiplied by U^(1 / shape).
    decay: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    /// Shape ½.
    SquaredNormal,
    /// Shape 1.
    Exponential,
    Cube,
}

impl StandardGamma {
    #[inline]
    pub(crate) fn new(shape: f64) -> Self {
        let (method, raised, decay) = match shape {
            0.5 => (Method::SquaredNormal, 1.0, 0.0),
            1.0 => (Method::Exponential, 1.0, 0.0),
            ..1.0 => (Method::Cube, shape + 1.0, 1.0 / shape),
            _ => (Method::Cube, shape, 0.0),
        };
        let d = raised - 1.0 / 3.0;
        Self {
            method,
            d,
            c: 1.0 / (9.0 * d).sqrt(),
            decay,
        }
    }

    /// Whether a draw can be too small for a float, so that ratios need the two parts.
    #[inline]
    pub(crate) fn is_small(&self) -> bool {
        self.decay > 0.0
    }

    #[inline(always)]
    pub(crate) fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let body = self.body(rng);
        if self.is_small() {
            body * vector::exp_once(-self.depth(rng))
        } else {
            body
        }
    }

    /// A draw is body · exp(−depth). The body is a positive normal float.
    #[inline(always)]
    pub(crate) fn body<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        if self.method == Method::Exponential {
            return StandardExponential::sample(rng);
        }
        loop {
            let z = StandardNormal::sample(rng);
            if self.method == Method::SquaredNormal {
                return 0.5 * z * z;
            }
            let t = self.c * z;
            let spare = rng.uniform();
            if self.squeeze(t, spare) || self.accepts(t, spare) {
                return self.cube(t);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn depth<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        if self.is_small() {
            self.decay * StandardExponential::sample(rng)
        } else {
            0.0
        }
    }

    #[inline(always)]
    fn cube(&self, t: f64) -> f64 {
        let root = 1.0 + t;
        self.d * root * (root * root)
    }

    /// `spare` is 1 − U: the proposal is kept if ln(1 − spare) < −3d·R(t).
    #[inline(always)]
    fn squeeze(&self, t: f64, spare: f64) -> bool {
        let floor = if t < 0.0 { 1.0 + t } else { 1.0 };
        spare * floor > 0.75 * self.d * (t * t) * (t * t)
    }

    #[inline(never)]
    fn accepts(&self, t: f64, spare: f64) -> bool {
        if t <= -1.0 {
            return false;
        }
        // The closed form cancels for small t, which large shapes would magnify.
        let remainder = if t.abs() < 1e-3 {
            (t * t) * (t * t) * (0.25 - t * (0.2 - t * (1.0 / 6.0 - t / 7.0)))
        } else {
            t * (1.0 - t * (0.5 - t * (1.0 / 3.0))) - vector::ln(1.0 + t)
        };

        // 1 − e⁻ʸ lies between y − y²/2 and y, which nearly always settles it.
        let y = 3.0 * self.d * remainder;
        spare > y || spare > y * (1.0 - 0.5 * y) && 1.0 - spare < libm::exp(-y)
    }

    /// Fills `out` with draws times `scale`.
    pub(crate) fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64], scale: f64) {
        if out.len() < FEW {
            return out.fill_with(|| scale * self.sample(rng));
        }

        if self.is_small() {
            return self.fill_parts(
                rng,
                out,
                #[inline(always)]
                move |body, depth| body * vector::exp(-depth) * scale,
            );
        }

        let mut scratch = [0.0; BLOCK];
        out.chunks_mut(BLOCK)
            .for_each(|block| self.fill_bodies(rng, block, &mut scratch, scale));
    }

    /// Fills one block with bodies times `scale`, using as many places of `scratch`.
    pub(crate) fn fill_bodies<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        block: &mut [f64],
        scratch: &mut [f64],
        scale: f64,
    ) {
        match self.method {
            Method::Exponential => return StandardExponential::fill(rng, block, 0.0, scale),
            Method::SquaredNormal => {
                return fill_mapped(rng, block, Normal::standard(), move |z| 0.5 * z * z * scale);
            }
            Method::Cube => {}
        }

        let (rows, rest) = block.as_chunks_mut::<8>();
        let words: &mut [u64] = bytemuck::cast_slice_mut(&mut scratch[..8 * rows.len()]);
        StandardNormal::fill(rng, rows.as_flattened_mut(), 0.0, self.c);
        rng.fill_words(words);
        let pending = self.first_pass(Level::new(), rows, words.as_chunks().0, scale);

        let values = rows.as_flattened_mut();
        for_each_pending(&pending, |i| {
            let (t, spare) = (-values[i], f64::from_bits(words[i] >> 12 | ONE) - 1.0);
            values[i] = scale
                * if self.accepts(t, spare) {
                    self.cube(t)
                } else {
                    self.body(rng)
                };
        });
        rest.fill_with(|| scale * self.body(rng));
    }

    /// Fills `out` with `map(body, depth)`.
    #[inline(always)]
    pub(crate) fn fill_parts<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        out: &mut [f64],
        map: impl Fn(f64, f64) -> f64 + Copy,
    ) {
        let mut depths = [0.0; BLOCK];
        for block in out.chunks_mut(BLOCK) {
            let depths = &mut depths[..block.len()];
            self.fill_bodies(rng, block, depths, 1.0);
            self.fill_depths(rng, depths);
            vectorize(
                #[inline(always)]
                move || {
                    for (body, depth) in block.iter_mut().zip(depths) {
                        *body = map(*body, *depth);
                    }
                },
            );
        }
    }

    pub(crate) fn fill_depths<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        if self.is_small() {
            StandardExponential::fill(rng, out, 0.0, self.decay);
        } else {
            out.fill(0.0);
        }
    }

    /// Turns each t that passes the squeeze into its draw. The others are marked, and
    /// negated: were they left as they are, the compiler would use masked stores, which can be slow.
    #[inline(never)]
    fn first_pass(
        &self,
        level: Level,
        rows: &mut [[f64; 8]],
        words: &[[u64; 8]],
        scale: f64,
    ) -> Pending {
        let this = *self;
        dispatch!(level, simd => {
            let mut pending = [0; BLOCK / 8];
            for ((row, words), marks) in rows.iter_mut().zip(words).zip(&mut pending) {
                let low = this.four(simd, &mut row[..4], &words[..4], scale);
                *marks = low | this.four(simd, &mut row[4..], &words[4..], scale) << 4;
            }
            pending
        })
    }

    #[inline(always)]
    fn four<S: Simd>(&self, simd: S, slots: &mut [f64], words: &[u64], scale: f64) -> u8 {
        let t = f64x4::from_slice(simd, slots);
        let spare = f64x4::from_bits(u64x4::from_slice(simd, words) >> 12 | ONE) - 1.0;
        let (root, square) = (t + 1.0, t * t);

        let doubtful = (spare * root.min(1.0)).simd_le(square * square * (0.75 * self.d));
        doubtful
            .select(-t, root * self.d * (root * root) * scale)
            .store_slice(slots);
        doubtful.to_bitmask() as u8
    }
}

const ONE: u64 = 1.0_f64.to_bits();

/// Two independent gamma variables, for laws that are functions of their ratio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GammaRatio(StandardGamma, StandardGamma);

impl GammaRatio {
    #[inline]
    pub(crate) fn new(above: f64, below: f64) -> Self {
        Self(StandardGamma::new(above), StandardGamma::new(below))
    }

    fn is_small(&self) -> bool {
        self.0.is_small() || self.1.is_small()
    }

    /// Two finite numbers in the ratio of the variables, which may themselves both underflow. At
    /// most one is 0.
    #[inline]
    pub(crate) fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> (f64, f64) {
        let (x, y) = (self.0.body(rng), self.1.body(rng));
        if self.is_small() {
            tilt(x, y, self.0.depth(rng) - self.1.depth(rng))
        } else {
            (x, y)
        }
    }

    /// Fills `out` with `map` of such pairs.
    #[inline(always)]
    pub(crate) fn fill<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        out: &mut [f64],
        map: impl Fn(f64, f64) -> f64 + Copy,
    ) {
        let [mut ys, mut first, mut second] = [[0.0; BLOCK]; 3];
        for xs in out.chunks_mut(BLOCK) {
            let (ys, first, second) = (
                &mut ys[..xs.len()],
                &mut first[..xs.len()],
                &mut second[..xs.len()],
            );
            self.0.fill_bodies(rng, xs, first, 1.0);
            self.1.fill_bodies(rng, ys, first, 1.0);
            if self.is_small() {
                self.0.fill_depths(rng, first);
                self.1.fill_depths(rng, second);
                tilt_all(xs, ys, first, second);
            }
            vectorize(
                #[inline(always)]
                move || {
                    for (x, y) in xs.iter_mut().zip(ys) {
                        *x = map(*x, *y);
                    }
                },
            );
        }
    }
}

/// Lowers x if `excess` is positive, and else y.
#[inline(always)]
fn tilt(x: f64, y: f64, excess: f64) -> (f64, f64) {
    let factor = vector::exp(-excess.abs());
    let lower_x = excess > 0.0;
    (
        x * select_unpredictable(lower_x, factor, 1.0),
        y * select_unpredictable(lower_x, 1.0, factor),
    )
}

#[inline(never)]
fn tilt_all(xs: &mut [f64], ys: &mut [f64], first: &[f64], second: &[f64]) {
    vectorize(
        #[inline(always)]
        move || {
            for ((x, y), (first, second)) in xs.iter_mut().zip(ys).zip(first.iter().zip(second)) {
                (*x, *y) = tilt(*x, *y, first - second);
            }
        },
    );
}
