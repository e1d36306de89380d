//! The quantile function over one interval, as a polynomial in the share of its area.

use super::{Density, MOST_PIECES};
use crate::Error;
use crate::error::TOO_ROUGH;
use crate::numerics::divide_differences;
use crate::numerics::quadrature::gauss::lobatto;

/// The extrema of Chebyshev's polynomial of degree 5, on [0, 1].
const NODES: [f64; 6] = [
    0.0,
    0.095_491_502_812_526_27,
    0.345_491_502_812_526_3,
    0.654_508_497_187_473_7,
    0.904_508_497_187_473_7,
    1.0,
];

#[derive(Clone, Debug)]
pub(super) struct Piece {
    low: f64,
    high: f64,
    area: f64,
    /// Newton's form of the share of the width, against the share of the area.
    shares: [f64; 6],
    coefficients: [f64; 6],
}

/// Splits the intervals between the cuts until each is within `allowed`, an area. Gives the pieces
/// in order, and the largest error that remains.
pub(super) fn cover(
    density: &Density<'_>,
    cuts: &[f64],
    allowed: f64,
) -> Result<(Vec<Piece>, f64), Error> {
    let mut pending: Vec<(f64, f64)> = cuts
        .windows(2)
        .rev()
        .map(|pair| (pair[0], pair[1]))
        .collect();
    let (mut pieces, mut worst, mut drift) = (Vec::new(), 0.0_f64, 0.0);

    while let Some((low, high)) = pending.pop() {
        let mut piece = Piece::fit(density, low, high)?;
        let middle = low.midpoint(high);

        // Errors of quadrature add up from piece to piece, so each is held to far less.
        let doubt =
            (lobatto(density, low, middle)? + lobatto(density, middle, high)? - piece.area).abs();
        let error = if piece.area <= 0.01 * allowed {
            piece.straighten()
        } else {
            piece.error(density)?
        };
        if doubt <= 1e-4 * allowed + 4e-16 * piece.area && error <= 0.6 * allowed {
            (worst, drift) = (worst.max(error), drift + doubt);
            pieces.push(piece);
        } else if low < middle && middle < high {
            pending.extend([(middle, high), (low, middle)]);
        } else if piece.area <= 0.6 * allowed {
            worst = worst.max(piece.straighten());
            pieces.push(piece);
        } else {
            return Err(Error::Interpolation {
                at: low,
                cause: "floats are too coarse there for the tolerance",
            });
        }

        if pieces.len() > MOST_PIECES {
            return Err(Error::Interpolation {
                at: low,
                cause: TOO_ROUGH,
            });
        }
    }
    Ok((pieces, worst + drift))
}

impl Piece {
    fn fit(density: &Density<'_>, low: f64, high: f64) -> Result<Self, Error> {
        let mut piece = Self {
            low,
            high,
            area: 0.0,
            shares: [0.0; 6],
            coefficients: NODES,
        };
        let points = NODES.map(|node| piece.at(node));
        for i in 1..NODES.len() {
            piece.area += lobatto(density, points[i - 1], points[i])?;
            piece.shares[i] = piece.area;
        }
        piece.shares = piece.shares.map(|area| area / piece.area);

        // Divided differences, from where the nodes fell after rounding.
        piece.coefficients =
            divide_differences(&piece.shares, points.map(|x| (x - low) / (high - low)));
        Ok(piece)
    }

    /// Makes it a straight line, whose error is at most its area.
    fn straighten(&mut self) -> f64 {
        (self.shares, self.coefficients) = ([0.0; 6], [0.0, 1.0, 0.0, 0.0, 0.0, 0.0]);
        self.area
    }

    /// The largest error in area between the nodes; infinite if the polynomial does not rise.
    fn error(&self, density: &Density<'_>) -> Result<f64, Error> {
        let mut worst = 0.0_f64;
        for i in 1..NODES.len() {
            let (left, share) = (
                self.at(NODES[i - 1]),
                self.shares[i - 1].midpoint(self.shares[i]),
            );
            let x = self.at(self.polynomial(share));
            if !(left < x && x < self.at(NODES[i])) {
                return Ok(f64::INFINITY);
            }
            worst = worst
                .max((lobatto(density, left, x)? - (share - self.shares[i - 1]) * self.area).abs());
        }
        Ok(worst)
    }

    pub(super) fn area(&self) -> f64 {
        self.area
    }

    /// The point that has `area` before it in this piece.
    #[inline]
    pub(super) fn point(&self, area: f64) -> f64 {
        self.at(self.polynomial(area / self.area))
            .clamp(self.low, self.high)
    }

    #[inline]
    fn polynomial(&self, share: f64) -> f64 {
        (0..5).rev().fold(self.coefficients[5], |value, i| {
            value * (share - self.shares[i]) + self.coefficients[i]
        })
    }

    #[inline]
    fn at(&self, share: f64) -> f64 {
        if share == 1.0 {
            self.high
        } else {
            self.low + (self.high - self.low) * share
        }
    }
}
