mod piece;
mod survey;

use rng_core::{Rng, UniformBits};

use crate::error::check;
use crate::numerics::Sum;
use crate::{Error, GuideTable, Sample};
use piece::Piece;

/// The most pieces that an interpolant may have.
const MOST_PIECES: usize = 200_000;

/// Draws from a density alone, which need not be normalised, by an interpolant of its quantile
/// function (after Derflinger, Hörmann and Leydold, 2010).
///
/// Building it takes some thousands of evaluations. A draw then takes none: a table look-up and a
/// polynomial of degree 5. The error is stated in u: the true cdf at `quantile(u)` is within the
/// tolerance of u.
///
/// ```
/// use variates::{DensityInversion, Sample, rng_core::Stream};
///
/// let double_well = |x: f64| (2.0 * x * x - x.powi(4)).exp();
/// let law = DensityInversion::new(double_well, f64::NEG_INFINITY, f64::INFINITY, 1.0)?;
/// assert!(law.u_error() <= 1e-10 && law.quantile(0.5)?.abs() < 1e-9);
/// let draws = law.sample_vec(&mut Stream::new(1), 1000);
/// # Ok::<(), variates::Error>(())
/// ```
///
/// The density may have several modes, jumps, heavy tails, and a pole at an end of its interval. It
/// is explored outwards from a given point, some 50 times for each doubling of the distance, until
/// 24 doublings in a row hold nothing. A spike too narrow or too far for that is missed; use a
/// [`Mixture`](crate::Mixture).
#[derive(Clone, Debug)]
pub struct DensityInversion {
    pieces: Vec<Piece>,
    /// The area before each piece.
    before: Vec<f64>,
    guide: GuideTable,
    /// The area in units of the density at the starting point, and that unit.
    area: f64,
    unit: f64,
    u_error: f64,
}

impl DensityInversion {
    /// The law on (low, high) whose density is proportional to `density`, to 1e-10 in u.
    /// `start` is a point inside where the density is not small, such as a mode.
    ///
    /// # Errors
    /// As for [`with_tolerance`](Self::with_tolerance).
    pub fn new(
        density: impl Fn(f64) -> f64,
        low: f64,
        high: f64,
        start: f64,
    ) -> Result<Self, Error> {
        Self::with_tolerance(density, low, high, start, 1e-10)
    }

    /// The same, with a tolerance in u between 1e-14 and 1e-3.
    ///
    /// # Errors
    /// If an argument is not valid; if the density is seen to be negative, infinite or NaN, or is 0 at
    /// `start`; if its area is infinite; or if floats are too coarse for the tolerance.
    pub fn with_tolerance(
        density: impl Fn(f64) -> f64,
        low: f64,
        high: f64,
        start: f64,
        tolerance: f64,
    ) -> Result<Self, Error> {
        check::ends(low, high)?;
        check::that(
            start.is_finite() && (low..=high).contains(&start),
            "start",
            "between low and high",
            start,
        )?;
        check::that(
            (1e-14..=1e-3).contains(&tolerance),
            "tolerance",
            "between 1e-14 and 1e-3",
            tolerance,
        )?;

        // Adding 0 turns −0 into 0.
        let [low, high, start] = [low, high, start].map(|x| x + 0.0);
        let unit = density(start);
        check::function(
            unit.is_normal() && unit > 0.0,
            "the density",
            "positive and finite at the start",
            start,
            unit,
        )?;
        let scaled = |x: f64| {
            let value = density(x);
            check::function(
                value >= 0.0 && (value / unit).is_finite(),
                "the density",
                "finite and not negative",
                x,
                value,
            )
            .map(|value| value / unit)
        };

        let survey = survey::explore(&scaled, (low, high), start, tolerance)?;
        let (pieces, error) = piece::cover(&scaled, &survey.cuts, tolerance * survey.area)?;

        let areas: Vec<f64> = pieces.iter().map(Piece::area).collect();
        let (mut sum, mut area) = (Sum::default(), 0.0);
        let before = areas
            .iter()
            .map(|&piece| std::mem::replace(&mut area, sum.add(piece)))
            .collect();
        Ok(Self {
            guide: GuideTable::new(&areas)?,
            pieces,
            before,
            area,
            unit,
            u_error: (error + survey.left_out) / area,
        })
    }

    /// The integral of the density, which is the constant that normalises it.
    pub fn area(&self) -> f64 {
        self.area * self.unit
    }

    /// The largest error in u that was measured while building, with the tails that were left out.
    pub fn u_error(&self) -> f64 {
        self.u_error
    }

    /// The interpolated quantile.
    ///
    /// # Errors
    /// If p is not between 0 and 1.
    pub fn quantile(&self, p: f64) -> Result<f64, Error> {
        check::probability("p", p).map(|p| self.invert(p))
    }

    #[inline]
    fn invert(&self, u: f64) -> f64 {
        let index = self.guide.index(u);
        self.pieces[index].point(u * self.area - self.before[index])
    }
}

impl Sample for DensityInversion {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.invert(rng.uniform())
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        rng.fill_uniform(out);
        out.iter_mut().for_each(|u| *u = self.invert(*u));
    }
}

/// A density that checks its own values.
type Density<'a> = dyn Fn(f64) -> Result<f64, Error> + 'a;
