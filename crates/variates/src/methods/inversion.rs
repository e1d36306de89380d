use rng_core::{Rng, UniformBits};

use crate::error::check;
use crate::numerics::roots::false_position;
use crate::{Error, Sample};

/// A function is tried at this many points when it is handed over.
const PROBES: usize = 256;

/// Draws by a quantile function, applied to a uniform of (0, 1).
///
/// ```
/// use variates::{Inversion, Sample, rng_core::Stream};
///
/// let ramp = Inversion::new(f64::sqrt)?; // the density 2x on [0, 1]
/// assert!(ramp.sample(&mut Stream::new(1)) < 1.0);
/// assert!(Inversion::new(|u: f64| (u - 0.5).ln()).is_err());
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Inversion<F> {
    quantile: F,
}

impl<F: Fn(f64) -> f64> Inversion<F> {
    /// The law with this quantile function.
    ///
    /// # Errors
    /// If it gives NaN at one of 257 trial points, the two most extreme uniforms among them.
    pub fn new(quantile: F) -> Result<Self, Error> {
        for step in 0..=PROBES {
            let u = (step as f64 / PROBES as f64).clamp(f64::EPSILON / 4.0, 1.0_f64.next_down());
            let value = quantile(u);
            check::function(
                !value.is_nan(),
                "the quantile function",
                "a number",
                u,
                value,
            )?;
        }
        Ok(Self { quantile })
    }
}

impl<F: Fn(f64) -> f64> Sample for Inversion<F> {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        // Adding 0 turns −0 into 0.
        (self.quantile)(rng.uniform_open()) + 0.0
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        rng.fill_uniform_open(out);
        out.iter_mut().for_each(|u| *u = (self.quantile)(*u) + 0.0);
    }
}

/// Draws by solving cdf(x) = u to the last float. The cdf may jump, or be flat.
///
/// A draw takes about ten evaluations of a smooth cdf, from a table of 256 brackets.
///
/// ```
/// use variates::CdfInversion;
///
/// let logistic = CdfInversion::new(|x: f64| 1.0 / (1.0 + (-x).exp()), f64::NEG_INFINITY, f64::INFINITY)?;
/// assert!((logistic.quantile(0.75)? - 3.0_f64.ln()).abs() < 1e-14);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CdfInversion<F> {
    cdf: F,
    /// Points with their cdf, in increasing order, from that of the smallest uniform to the largest.
    brackets: Vec<(f64, f64)>,
}

impl<F: Fn(f64) -> f64> CdfInversion<F> {
    /// The law with this cdf on [low, high]. Either end may be infinite.
    ///
    /// # Errors
    /// If the ends are out of order, or the function is seen to leave [0, 1], to fall, or to stay
    /// more than 1e-9 from 1 at the upper end or from 0 at an infinite lower one.
    pub fn new(cdf: F, low: f64, high: f64) -> Result<Self, Error> {
        check::ends(low, high)?;
        let probe = |x: f64| {
            let p = cdf(x);
            check::function(
                (-1e-9..=1.0 + 1e-9).contains(&p),
                "the cdf",
                "between 0 and 1",
                x,
                p,
            )
            .map(|p| (x, p))
        };

        // An infinite end is approached by doubling, as formulas often fail at huge arguments.
        let origin = 0.0_f64.clamp(low, high);
        let reach = |end: f64, goal: f64| {
            let (mut point, mut step) = (
                probe(if end.is_finite() { end } else { origin })?,
                origin.abs().max(1.0),
            );
            while end.is_infinite()
                && (point.1 - goal).abs() > f64::EPSILON / 4.0
                && (origin + step.copysign(end)).is_finite()
            {
                let next = probe(origin + step.copysign(end))?;
                if next.1 == point.1 && (next.1 - goal).abs() < 1e-12 {
                    break;
                }
                (point, step) = (next, 2.0 * step);
            }
            Ok::<_, Error>(point)
        };
        let (first, last) = (reach(low, 0.0)?, reach(high, 1.0)?);
        check::function(
            last.1 >= 1.0 - 1e-9,
            "the cdf",
            "1 at the upper end",
            last.0,
            last.1,
        )?;
        check::function(
            low.is_finite() || first.1 <= 1e-9,
            "the cdf",
            "0 at the lower end",
            first.0,
            first.1,
        )?;

        let mut brackets = vec![first];
        for step in 1..PROBES {
            brackets.push(probe(false_position(
                &cdf,
                step as f64 / PROBES as f64,
                first,
                last,
            ))?);
        }
        brackets.push(last);

        for pair in brackets.windows(2) {
            let (x, p) = probe(pair[0].0.midpoint(pair[1].0))?;
            let rises = pair[0].0 <= pair[1].0 && pair[0].1 <= p + 1e-9 && p <= pair[1].1 + 1e-9;
            check::function(rises, "the cdf", "increasing", x, p)?;
        }
        Ok(Self { cdf, brackets })
    }

    /// The smallest x with cdf(x) ≥ p.
    ///
    /// # Errors
    /// If p is not between 0 and 1.
    pub fn quantile(&self, p: f64) -> Result<f64, Error> {
        check::probability("p", p).map(|p| self.invert(p))
    }

    fn invert(&self, u: f64) -> f64 {
        let above = self
            .brackets
            .partition_point(|&(_, p)| p < u)
            .clamp(1, self.brackets.len() - 1);
        false_position(&self.cdf, u, self.brackets[above - 1], self.brackets[above]) + 0.0
    }
}

impl<F: Fn(f64) -> f64> Sample for CdfInversion<F> {
    type Value = f64;

    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.invert(rng.uniform_open())
    }
}
