//! What the generalised extreme-value and Pareto laws share: the map from x to y = ln(1 + shape · z) / shape,
//! with z = (x − location) / scale. Under it they are Gumbel's law and the exponential.

use std::hint::select_unpredictable as select;

use libm::{exp, expm1, fma, log, log1p};

use crate::Error;
use crate::error::check;
use crate::special::quick::{Math, Vector, only_if};
use crate::special::{Wide, standardise, vector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Extreme {
    pub(super) location: f64,
    pub(super) scale: f64,
    pub(super) shape: f64,
}

impl Extreme {
    #[inline]
    pub(super) fn new(location: f64, scale: f64, shape: f64) -> Result<Self, Error> {
        let shape = check::that(shape.abs() <= 100.0, "shape", "between -100 and 100", shape)?;
        Ok(Self {
            location: check::that(
                location.abs() <= 1e300,
                "location",
                "between -1e300 and 1e300",
                location,
            )?,
            scale: check::scale("scale", scale)?,
            // So small a shape changes no probability above exp(−1e80), and products with it would underflow.
            shape: if shape.abs() < 1e-100 { 0.0 } else { shape },
        })
    }

    /// The points where y is defined.
    #[inline(always)]
    pub(super) fn range(self) -> (f64, f64) {
        let end = self.location - self.scale / self.shape + 0.0;
        (
            if self.shape > 0.0 {
                end
            } else {
                f64::NEG_INFINITY
            },
            if self.shape < 0.0 { end } else { f64::INFINITY },
        )
    }

    /// e⁻ʸ, with its logarithm. A tail magnifies every rounding in it, so they are put back.
    pub(super) fn depth(self, x: f64) -> Wide {
        let (shape, (z, lost)) = (self.shape, standardise(x, self.location, self.scale));
        if shape == 0.0 || (shape * z).abs() < 1e-20 {
            return Wide::exp_of_sum(-z, -lost);
        }
        let product = shape * z;
        if product == f64::INFINITY {
            let distance = (0.5 * x - 0.5 * self.location).abs();
            return Wide::exp((log(self.scale) - log(2.0 * shape.abs()) - log(distance)) / shape);
        }

        let (sum, dropped) = standardise(1.0, -product, 1.0);
        let (base, rest) = standardise(
            sum,
            -(dropped + fma(shape, z, -product) + shape * lost),
            1.0,
        );
        if base <= 0.0 || base.is_nan() {
            return Wide::exp(shape * f64::INFINITY);
        }
        let ln = -if product.abs() < 0.5 {
            log1p(product)
        } else {
            log(base) + rest / base
        } / shape;
        if ln.abs() > 700.0 || product.abs() < 1e-12 {
            return Wide::exp(ln);
        }

        let power = 1.0 / shape;
        let correction = fma(-power, shape, 1.0) * ln + -power * log1p(rest / base);
        Wide {
            value: libm::pow(base, -power) * exp(correction),
            ln,
        }
    }

    /// ln(e⁻ʸ dy/dx), from the depth.
    pub(super) fn ln_slope(self, depth: Wide) -> f64 {
        let power = if self.shape == -1.0 {
            0.0
        } else {
            (1.0 + self.shape) * depth.ln
        };
        power - log(self.scale)
    }

    /// The x of a y.
    pub(super) fn point(self, y: f64) -> f64 {
        let Self {
            location,
            scale,
            shape,
        } = self;
        match shape * y {
            _ if shape == 0.0 => location + scale * y,
            // Near the end of the range, the distance from it is what has digits to keep.
            ln @ ..-1.0 if (scale / shape).is_finite() => {
                (location - scale / shape) + scale / shape * exp(ln)
            }
            ln @ 700.0.. => location + exp(ln + log(scale) - log(shape.abs())).copysign(shape),
            ln if ln.abs() < 1e-20 => location + scale * y,
            ln => location + scale * (expm1(ln) / shape),
        }
    }

    /// The same for a draw, with no branch on y.
    #[inline(always)]
    pub(super) fn draw(self, y: f64) -> f64 {
        let (ln, (low, high)) = (self.shape * y, self.range());
        let growth = select(
            ln.abs() < 1.0,
            Vector::exp_m1_known(ln),
            vector::exp(ln) - 1.0,
        );
        let x = self.location
            + self.scale
                * if self.shape == 0.0 {
                    y
                } else {
                    growth / self.shape
                };
        select(x < low, low, select(x > high, high, x))
    }

    /// y, away from the end of the range.
    #[inline(always)]
    pub(super) fn quick_y<M: Math>(self, x: f64) -> f64 {
        let z = (x - self.location) / self.scale;
        if self.shape == 0.0 {
            return z;
        }
        let product = self.shape * z;
        let y = M::ln_1p(product) * (1.0 / self.shape);
        only_if(
            (product > -0.95) & ((product.abs() > 1e-300) | (z == 0.0)),
            y,
        )
    }

    /// The x of a y, away from the end of the range.
    #[inline(always)]
    pub(super) fn quick_point<M: Math>(self, y: f64) -> f64 {
        if self.shape == 0.0 {
            return self.location + self.scale * y;
        }
        let ln = self.shape * y;
        let x = self.location + self.scale * (M::exp_m1_known(ln) * (1.0 / self.shape));
        only_if((ln > -3.0) & (ln < 40.0) & (ln.abs() > 1e-300), x)
    }
}
