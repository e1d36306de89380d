use rng_core::{Rng, UniformBits};

use crate::error::check;
use crate::law::solve;
use crate::numerics::divide_differences;
use crate::{Error, GuideTable, Law, Probability, Sample};

/// The most pieces that a table may have: 200 MB.
const MOST_PIECES: usize = 2_000_000;

/// The roots of Chebyshev's polynomial of degree 6 on [0, 1], where a piece is fitted.
const NODES: [f64; 6] = [
    0.017_037, 0.146_447, 0.370_590, 0.629_410, 0.853_553, 0.982_963,
];

/// Its extrema, where the piece is checked.
const CHECKS: [f64; 7] = [0.0, 0.066_987, 0.25, 0.5, 0.75, 0.933_013, 1.0];

/// Between the checks, the error is taken to be at most this many times theirs.
const SAFETY: f64 = 2.5;

/// Whole numbers of less probability than this may share a piece.
const FAINT: f64 = 4e-6;

/// The quantile function of any [`Law`] as a table, for inversion at a few nanoseconds a value.
///
/// The error is stated in u: the table's answer at u is the law's own quantile at a probability within
/// [`u_error`](Self::u_error) of u, give or take two floats. So it serves for draws, common random numbers and
/// quasi-random points, but not for tails below that error. Atoms are kept exactly, and gaps stay empty.
///
/// ```
/// use variates::{Gamma, InversionTable, Law, Sample, rng_core::Stream};
///
/// let law = Gamma::new(2.5, 4.0)?;
/// let table = InversionTable::new(&law)?;
/// assert!((law.cdf(table.quantile(0.9)?) - 0.9).abs() <= table.u_error());
/// let draws = table.sample_vec(&mut Stream::new(1), 1000);
/// # Ok::<(), variates::Error>(())
/// ```
///
/// A smooth law takes some hundreds of pieces, and some thousands of calls to its quantile and its cdf.
#[derive(Clone, Debug)]
pub struct InversionTable {
    pieces: Vec<Piece>,
    guide: GuideTable,
    u_error: f64,
}

/// A polynomial in the way through an interval of u, kept between two bounds.
#[derive(Clone, Copy, Debug)]
struct Piece {
    start: f64,
    rate: f64,
    /// Lowest degree first.
    coefficients: [f64; 6],
    bounds: (f64, f64),
    /// Adding it and taking it away rounds to a whole number, unless it is 0.
    rounder: f64,
}

/// An interval of u, and the quantiles at its ends.
#[derive(Clone, Copy)]
struct Span {
    u: (f64, f64),
    x: (f64, f64),
}

impl InversionTable {
    /// The table of `law`, to 1e-10 in u.
    ///
    /// # Errors
    /// As for [`with_tolerance`](Self::with_tolerance).
    pub fn new(law: &(impl Law + ?Sized)) -> Result<Self, Error> {
        Self::with_tolerance(law, 1e-10)
    }

    /// The same, with a tolerance in u between 1e-13 and 1e-3.
    ///
    /// # Errors
    /// If the tolerance is not, or if it would take more than two million pieces: as many atoms that are not
    /// evenly spaced whole numbers would, or a cdf of your own that is less accurate than the tolerance.
    pub fn with_tolerance(law: &(impl Law + ?Sized), tolerance: f64) -> Result<Self, Error> {
        let is_valid = (1e-13..=1e-3).contains(&tolerance);
        check::that(is_valid, "tolerance", "between 1e-13 and 1e-3", tolerance)?;
        Self::build(&law, tolerance / SAFETY)
    }

    fn build(law: &dyn Law, allowed: f64) -> Result<Self, Error> {
        let (mut pieces, mut widths, mut worst) = (Vec::new(), Vec::new(), 0.0_f64);
        let mut pending = vec![Span {
            u: (0.0, 1.0),
            x: law.support(),
        }];

        while let Some(span) = pending.pop() {
            let width = span.u.1 - span.u.0;
            if width <= 0.0 {
                continue;
            }
            match settle(law, span, allowed)? {
                Ok((piece, error)) => {
                    worst = worst.max(error);
                    pieces.push(piece);
                    widths.push(width);
                }
                Err(parts) => pending.extend(parts.into_iter().rev()),
            }
            check::within_limit(
                "the number of pieces",
                pieces.len() as f64,
                MOST_PIECES as f64,
            )?;
        }

        // Most pieces are in the tails. With more slices than pieces, a search seldom takes a step.
        let slices = (16 * pieces.len()).min(1 << 14).max(2 * pieces.len());
        Ok(Self {
            guide: GuideTable::with_slices(&widths, slices)?,
            pieces,
            u_error: (SAFETY * worst).max(4.0 * f64::EPSILON),
        })
    }

    /// A bound on the error in u, from the errors that were measured while building.
    pub fn u_error(&self) -> f64 {
        self.u_error
    }

    /// The tabled quantile.
    ///
    /// # Errors
    /// If p is not between 0 and 1.
    #[inline]
    pub fn quantile(&self, p: f64) -> Result<f64, Error> {
        check::probability("p", p).map(|p| self.invert(p))
    }

    /// Replaces each probability by its tabled quantile.
    ///
    /// # Errors
    /// If one is not between 0 and 1. Nothing is then replaced.
    pub fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        check::probabilities(probabilities)?;
        probabilities.iter_mut().for_each(|p| *p = self.invert(*p));
        Ok(())
    }

    #[inline]
    fn invert(&self, u: f64) -> f64 {
        self.pieces[self.guide.index(u)].at(u)
    }
}

impl Sample for InversionTable {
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

/// The piece for a span, with its error, or else the parts of the span in order.
fn settle(
    law: &dyn Law,
    span: Span,
    allowed: f64,
) -> Result<Result<(Piece, f64), [Span; 3]>, Error> {
    if span.x.0 == span.x.1 {
        return Ok(Ok((Piece::constant(span.x.0), 0.0)));
    }
    let (middle, x) = (span.at(0.5), quantile(law, span.at(0.5)));
    check::function(!x.is_nan(), "the quantile function", "a number", middle, x)?;
    if span.u.1 - span.u.0 <= 2.0 * allowed {
        return Ok(Ok((Piece::constant(x), middle - span.u.0)));
    }

    let mass = law.mass(x);
    if mass < FAINT
        && let Some(piece) = Piece::fit(law, span)
        && let Some(error) = piece.error(law, span, allowed)
    {
        return Ok(Ok((piece, error)));
    }

    let atom = if mass > 0.0 {
        (
            law.cdf(x.next_down()).clamp(span.u.0, middle),
            law.cdf(x).clamp(middle, span.u.1),
        )
    } else {
        (middle, middle)
    };
    Ok(Err([
        Span {
            u: (span.u.0, atom.0),
            x: (span.x.0, x),
        },
        Span { u: atom, x: (x, x) },
        Span {
            u: (atom.1, span.u.1),
            x: (x, span.x.1),
        },
    ]))
}

fn quantile(law: &dyn Law, u: f64) -> f64 {
    solve::quantile(law, Probability::new(u))
}

impl Span {
    fn at(self, way: f64) -> f64 {
        self.u.0 + way * (self.u.1 - self.u.0)
    }
}

impl Piece {
    fn constant(x: f64) -> Self {
        Self {
            start: 0.0,
            rate: 0.0,
            coefficients: [0.0; 6],
            bounds: (x, x),
            rounder: 0.0,
        }
    }

    /// The polynomial through six points of the cdf. For whole numbers, it passes half-way between two of them
    /// where the cdf steps.
    fn fit(law: &dyn Law, span: Span) -> Option<Self> {
        let (start, rate) = (span.u.0, 1.0 / (span.u.1 - span.u.0));
        let (first, last) = (
            quantile(law, span.at(NODES[0])),
            quantile(law, span.at(NODES[5])),
        );
        let is_whole = |x: f64| x.fract() == 0.0 && law.mass(x + 1.0) > 0.0;
        let is_counted = law.has_atoms()
            && is_whole(first)
            && is_whole(last)
            && last - first >= 64.0
            && (first * last > 0.0 || last - first < 1e15);
        if law.is_discrete() && !is_counted {
            return None;
        }

        let points = NODES.map(|way| quantile(law, span.at(way)));
        let ways = points.map(|x| (law.cdf(x) - start) * rate);
        let differences = divide_differences(&ways, points.map(|x| x - first));

        // From Newton's form to powers.
        let mut coefficients = [0.0; 6];
        for (way, difference) in ways.into_iter().zip(differences).rev() {
            coefficients = std::array::from_fn(|k| if k == 0 { difference } else { coefficients[k - 1] } - way * coefficients[k]);
        }
        coefficients[0] += first + if is_counted { 0.5 } else { 0.0 };

        let rounder = if is_counted {
            ((3_u64 << 51) as f64).copysign(last)
        } else {
            0.0
        };
        let piece = Self {
            start,
            rate,
            coefficients,
            bounds: span.x,
            rounder,
        };
        coefficients
            .iter()
            .all(|c| c.abs() < 1e306)
            .then_some(piece)
    }

    /// The largest error at the checks, if all are allowed and the piece rises.
    fn error(&self, law: &dyn Law, span: Span, allowed: f64) -> Option<f64> {
        let (mut worst, mut before) = (0.0_f64, f64::NEG_INFINITY);
        let mut densities = (f64::INFINITY, f64::NEG_INFINITY);
        for u in CHECKS.map(|way| span.at(way)) {
            let x = self.at(u);
            let (below, above) = (
                law.cdf(x.next_down().next_down()),
                law.cdf(x.next_up().next_up()),
            );
            worst = worst.max(below - u).max(u - above);
            if self.rounder != 0.0 {
                worst = worst.max((self.polynomial(above) - (x + 0.5)).abs() * law.mass(x));
            }

            // Where the density changes much, or is 0, the error may peak far from the checks.
            let ln_pdf = law.ln_pdf(x);
            densities = (densities.0.min(ln_pdf), densities.1.max(ln_pdf));
            if !(worst <= allowed && x >= before && densities.1 - densities.0 < 1.5) {
                return None;
            }
            before = x;
        }
        Some(worst)
    }

    #[inline(always)]
    fn polynomial(&self, u: f64) -> f64 {
        let (t, [a, b, c, d, e, f]) = ((u - self.start) * self.rate, self.coefficients);
        let square = t * t;
        a + (t * b + square * ((c + t * d) + square * (e + t * f)))
    }

    #[inline(always)]
    fn at(&self, u: f64) -> f64 {
        let x = (self.polynomial(u) + self.rounder) - self.rounder;
        let x = if x > self.bounds.0 { x } else { self.bounds.0 };
        if x < self.bounds.1 { x } else { self.bounds.1 }
    }
}
