//! Finding where a density lives, at whatever scale.

use super::Density;
use crate::Error;
use crate::numerics::quadrature::gauss::lobatto;

/// Cuts for each doubling of the distance.
const CUTS: u32 = 4;

/// After this many doublings in a row that hold nothing, the search of one side ends.
const PATIENCE: u32 = 24;

pub(super) struct Survey {
    /// Increasing points, between which the density has been seen.
    pub(super) cuts: Vec<f64>,
    /// The area, to a few per cent.
    pub(super) area: f64,
    /// The area beyond the first and last cuts.
    pub(super) left_out: f64,
}

/// `density` is 1 at `start`.
pub(super) fn explore(
    density: &Density<'_>,
    (low, high): (f64, f64),
    start: f64,
    tolerance: f64,
) -> Result<Survey, Error> {
    let mut survey = Survey {
        cuts: vec![start],
        area: 0.0,
        left_out: 0.0,
    };
    for end in [low, high].into_iter().filter(|&end| end != start) {
        survey.walk(density, start, end, tolerance)?;
    }
    survey.cuts.sort_by(f64::total_cmp);
    survey.cuts.dedup();
    Ok(survey)
}

impl Survey {
    /// Steps double as they leave the start, and halve as they near a finite end.
    fn walk(
        &mut self,
        density: &Density<'_>,
        start: f64,
        end: f64,
        tolerance: f64,
    ) -> Result<(), Error> {
        let (sign, room) = ((end - start).signum(), (end - start).abs());
        let mut step = (start.abs() * f64::EPSILON).max(1e-300);
        while 32.0 * step < room && (0.5..2.0).contains(&density(start + sign * 16.0 * step)?) {
            step *= 16.0;
        }

        let (mut x, mut quiet, mut last_area) = (start, 0, f64::INFINITY);
        let (mut kept, mut dropped) = (self.cuts.len(), 0.0);
        while quiet < PATIENCE {
            let next = x + sign * step.min(0.5 * (end - x).abs());
            if next == x || next == end || !next.is_finite() {
                // The floats have run out. What lies beyond is about as much as the last doubling.
                if quiet == 0 && last_area > 0.1 * tolerance * self.area {
                    let cause = if end.is_finite() {
                        "floats cannot resolve the density at this end; put a pole at 0"
                    } else {
                        "the tail is too heavy, or the area infinite"
                    };
                    return Err(Error::Interpolation { at: x, cause });
                }
                dropped += last_area;
                break;
            }

            // Formulas often give NaN far out, as x² e⁻ˣ does, where there is nothing left to find.
            let area = match self.cross(density, x, next) {
                Err(_) if quiet > 0 => break,
                outcome => outcome?,
            };
            self.area += area;
            if !self.area.is_finite() {
                return Err(Error::Interpolation {
                    at: x,
                    cause: "the area is infinite",
                });
            }

            // Were the doublings to go on shrinking at this rate, they would hold this much.
            let rest = if area == 0.0 {
                0.0
            } else {
                area / (1.0 - area / last_area).max(0.0)
            };
            if rest <= 0.02 * tolerance * self.area {
                (quiet, dropped) = (quiet + 1, dropped + area);
            } else {
                (quiet, dropped, kept) = (0, 0.0, self.cuts.len());
            }
            (x, step, last_area) = (next, (next - start).abs(), area);
        }

        self.cuts.truncate(kept);
        self.left_out += dropped;
        Ok(())
    }

    /// Adds the cuts from one point to the next, and gives the area between them.
    fn cross(&mut self, density: &Density<'_>, from: f64, to: f64) -> Result<f64, Error> {
        let (mut area, mut previous) = (0.0, from);
        for cut in 1..=CUTS {
            let x = if cut == CUTS {
                to
            } else {
                from + (to - from) * (f64::from(cut) / f64::from(CUTS))
            };
            area += self.rough_area(density, previous.min(x), previous.max(x), 0)?;
            self.cuts.push(x);
            previous = x;
        }
        Ok(area)
    }

    /// Halves an interval until two rules agree to 1 %, and keeps the cuts, so that a peak that was
    /// glimpsed is not lost again.
    fn rough_area(
        &mut self,
        density: &Density<'_>,
        low: f64,
        high: f64,
        depth: u32,
    ) -> Result<f64, Error> {
        let middle = low.midpoint(high);
        let fine = lobatto(density, low, middle)? + lobatto(density, middle, high)?;
        let agree = (fine - lobatto(density, low, high)?).abs() <= 0.01 * fine;
        if agree || depth == 12 || self.cuts.len() > super::MOST_PIECES {
            return Ok(fine);
        }
        self.cuts.push(middle);
        Ok(self.rough_area(density, low, middle, depth + 1)?
            + self.rough_area(density, middle, high, depth + 1)?)
    }
}
