//! A test of fit that allows for the fitted parameters, by the parametric bootstrap.

use rng_core::{Rng, UniformBits};

use super::data::{Censored, Data, LINE, ends};
use super::family::Domain;
use super::fitted::seen_through;
use super::problem::{Problem, unwound};
use super::{Fitted, empirical};
use crate::error::check;
use crate::fit::Test;
use crate::{AnyLaw, Error, GuideTable, Law, Sample};

/// Simulated samples are no larger than this. The statistic has its limiting law well before.
const LARGEST_SAMPLE: usize = 2000;

impl<L> Fitted<'_, L> {
    /// Tests whether the family fits, by Anderson and Darling's statistic.
    ///
    /// Its p-value is from `samples` samples of the fitted law, each truncated and censored as the data were, and
    /// each fitted anew. So it allows for the fitted parameters. It is a multiple of 1 / (samples + 1), and has the
    /// standard error of a proportion among `samples`; 999 is a usual number.
    ///
    /// A count or a censored value enters the statistic spread evenly over the probabilities that it may have.
    ///
    /// # Errors
    /// Unless `samples` is between 1 and a million, and the weights are whole numbers.
    pub fn goodness<R: Rng + ?Sized>(
        &self,
        mut rng: &mut R,
        samples: usize,
    ) -> Result<Test, Error> {
        check::count_within("the number of samples", samples, 1_000_000)?;
        if let Some(seen) = self
            .data
            .observations()
            .find(|seen| seen.weight.fract() != 0.0)
        {
            check::that(
                false,
                "each weight",
                "a whole number for a test of fit",
                seen.weight,
            )?;
        }
        bootstrap(
            &self.problem,
            &self.data,
            &self.law_of_sample()?,
            &mut rng,
            samples,
        )
    }
}

fn bootstrap(
    problem: &Problem<'_>,
    data: &Data<'_>,
    law: &AnyLaw,
    rng: &mut dyn Rng,
    samples: usize,
) -> Result<Test, Error> {
    let (statistic, design) = (distance(data, law), Design::of(data, law.is_discrete())?);
    let mut as_far = 0;
    for _ in 0..samples {
        let mut sample = design.observe(law, rng);
        if problem.family.domain == Domain::Angles {
            sample = unwound(&sample, problem.fixed[0]);
        }

        // A sample that cannot be fitted counts as far, which errs towards keeping the family.
        let refit = Problem::new(problem.family, sample.clone(), problem.fixed.clone());
        let refitted = refit.highest(false).and_then(|summit| {
            let law = (problem.family.build)(&refit.parameters(&summit.point));
            law.and_then(|law| seen_through(law, data.window)).ok()
        });
        as_far += usize::from(
            refitted.is_none_or(|law| distance(&sample, &law) >= statistic * (1.0 - 1e-6) - 1e-9),
        );
    }
    Ok(Test {
        statistic,
        p_value: (as_far + 1) as f64 / (samples + 1) as f64,
    })
}

/// n ∫ (G(u) − u)² / (u (1 − u)) du, where G is the cdf of the observations' own probabilities.
fn distance(data: &Data<'_>, law: &AnyLaw) -> f64 {
    // A value that holds back an end of the support has a probability of 0 or 1, by the fit and not by chance.
    let total = data.total();
    let (support, nearest) = (law.support(), (0.5 / total).min(0.25));
    let inside = |x: f64, u: f64| match u {
        _ if x <= support.0 + 1e-9 * support.0.abs() && u < 1e-9 => nearest,
        _ if x >= support.1 - 1e-9 * support.1.abs() && u > 1.0 - 1e-9 => 1.0 - nearest,
        _ => u.clamp(1e-300, 1.0_f64.next_down()),
    };

    // Where G jumps or bends: u, the jump, and the change of slope.
    let mut knots: Vec<[f64; 3]> = vec![[1.0, 0.0, 0.0]];
    let mut spread = data.censored.clone();
    if law.is_discrete() {
        spread.extend(data.tallied().exact_observations());
    } else {
        let mut probabilities = data.exact.to_vec();
        law.cdf_in_place(&mut probabilities);
        let knot = |(seen, u): (Censored, f64)| [inside(seen.low, u), seen.weight / total, 0.0];
        knots.extend(data.exact_observations().zip(probabilities).map(knot));
    }
    for seen in spread {
        let ([low, high], share) = (
            ends(law, seen.low, seen.high).map(|end| end.1.value()),
            seen.weight / total,
        );
        if high - low > 1e-7 {
            knots.extend([
                [low, 0.0, share / (high - low)],
                [high, 0.0, -share / (high - low)],
            ]);
        } else {
            knots.push([inside(f64::NAN, low.midpoint(high)), share, 0.0]);
        }
    }
    knots.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));

    // Between two knots G(u) − u is a straight line, which is `at_zero` at 0 and `at_one` at 1.
    let (mut from, mut gap, mut slope, mut area) = (0.0, 0.0, -1.0, 0.0);
    for [to, jump, bend] in knots {
        let (width, at_zero, at_one) = (to - from, gap - slope * from, gap + slope * (1.0 - from));
        if width > 0.0 {
            area -= slope * slope * width;
            area += if from > 0.0 {
                at_zero * at_zero * libm::log1p(width / from)
            } else {
                0.0
            };
            area += if to < 1.0 {
                at_one * at_one * libm::log1p(width / (1.0 - to))
            } else {
                0.0
            };
        }
        (from, gap, slope) = (to, gap + slope * width + jump, slope + bend);
    }
    total * area.max(0.0)
}

/// How each value would have been seen, had it been another.
struct Design {
    observations: Vec<Censored>,
    /// Draws among them, if there are too many to use each.
    choice: Option<GuideTable>,
    /// The cdfs of the negated limit of detection, and of the time at which watching ends.
    limits: [Vec<(f64, f64)>; 2],
    /// The closed intervals in order, if they are cells that do not overlap.
    cells: Option<Vec<Censored>>,
    /// Whether every value was only compared with one bound.
    is_inspected: bool,
    is_mostly_grouped: bool,
    window: (f64, f64),
    /// How far one cell starts after the end of the last.
    step: f64,
}

impl Design {
    fn of(data: &Data<'_>, is_discrete: bool) -> Result<Self, Error> {
        let opened = |seen: Censored| Censored {
            low: if seen.low <= data.window.0 && seen.low < seen.high {
                LINE.0
            } else {
                seen.low
            },
            high: if seen.high >= data.window.1 && seen.low < seen.high {
                LINE.1
            } else {
                seen.high
            },
            ..seen
        };
        let mut observations: Vec<Censored> = data.observations().map(opened).collect();
        let is_closed = |seen: &Censored| seen.low.is_finite() && seen.high.is_finite();

        // A limit is seen where the value is censored by it, and is itself censored where the value is seen.
        let limits = [-1.0, 1.0].map(|side: f64| {
            let limit = |seen: &Censored| {
                let (near, far) = if side > 0.0 {
                    (seen.low, seen.high)
                } else {
                    (-seen.high, -seen.low)
                };
                Censored {
                    low: near,
                    high: if far == LINE.1 { near } else { LINE.1 },
                    ..*seen
                }
            };
            let is_open =
                |seen: &Censored| (if side > 0.0 { seen.high } else { seen.low }).is_infinite();
            let known = observations
                .iter()
                .map(limit)
                .filter(|limit| limit.low.is_finite());
            if observations.iter().any(is_open) {
                empirical::cdf(&Data::new(known, LINE))
            } else {
                Vec::new()
            }
        });

        let cells: Vec<Censored> = observations
            .iter()
            .copied()
            .filter(|seen| is_closed(seen) && seen.low < seen.high)
            .collect();
        let are_apart = cells
            .windows(2)
            .all(|pair| pair[0].high <= pair[1].low + 1e-9 * (pair[1].high - pair[1].low));
        let is_inspected = !observations.iter().any(is_closed);
        let is_mostly_grouped =
            are_apart && cells.iter().map(|cell| cell.weight).sum::<f64>() > data.exact_total();

        let weights: Vec<f64> = observations.iter().map(|seen| seen.weight).collect();
        let choice = (data.total() > LARGEST_SAMPLE as f64)
            .then(|| GuideTable::new(&weights))
            .transpose()?;
        if choice.is_none() {
            observations = observations
                .into_iter()
                .flat_map(|seen| std::iter::repeat_n(seen, seen.weight as usize))
                .collect();
        }
        Ok(Self {
            observations,
            choice,
            limits,
            cells: are_apart.then_some(cells),
            is_inspected,
            is_mostly_grouped,
            window: data.window,
            step: f64::from(is_discrete),
        })
    }

    fn observe(&self, law: &AnyLaw, rng: &mut dyn Rng) -> Data<'static> {
        let count = if self.choice.is_some() {
            LARGEST_SAMPLE
        } else {
            self.observations.len()
        };
        let draws = law.sample_vec(rng, count);
        let seen = |(i, x): (usize, f64)| {
            let like =
                self.observations[self.choice.as_ref().map_or(i, |choice| choice.sample(rng))];
            let (low, high) = self.bounds(x.clamp(-1e300, 1e300), like, rng);
            Censored {
                low,
                high,
                weight: 1.0,
            }
        };
        Data::new(
            draws.into_iter().enumerate().map(seen).collect::<Vec<_>>(),
            self.window,
        )
    }

    /// What is seen of x, in the circumstances of another observation (Davison and Hinkley, 1997, algorithm 3.1).
    fn bounds(&self, x: f64, like: Censored, rng: &mut dyn Rng) -> (f64, f64) {
        if self.is_inspected {
            let bound = if like.low.is_finite() {
                like.low - self.step
            } else {
                like.high
            };
            return if x <= bound {
                (LINE.0, bound)
            } else {
                (bound + self.step, LINE.1)
            };
        }

        let least = if like.low == LINE.0 {
            like.high
        } else {
            -beyond(&self.limits[0], -like.high, rng)
        };
        let most = if like.high == LINE.1 {
            like.low
        } else {
            beyond(&self.limits[1], like.low, rng)
        };
        if x >= most {
            return (most, LINE.1);
        } else if x <= least {
            return (LINE.0, least);
        }

        // Where values are grouped, one that was beyond a limit would have been grouped too.
        let is_open = like.low.is_infinite() || like.high.is_infinite();
        let cells = self.cells.as_deref().unwrap_or_default();
        let is_grouped = if is_open {
            self.is_mostly_grouped
        } else {
            like.low < like.high
        };
        if !is_grouped {
            return (x, x);
        }
        let next = cells.partition_point(|cell| cell.high < x);
        let cell = cells
            .get(next.min(cells.len().saturating_sub(1)))
            .unwrap_or(&like);
        let width = cell.high - cell.low + self.step;
        let low = cell.low + width * ((x - cell.low) / width).floor();
        let after = next
            .checked_sub(1)
            .map_or(LINE.0, |last| cells[last].high + self.step);
        (low.max(after).min(x), (low + width - self.step).max(x))
    }
}

/// A draw from a cdf of steps, given that it is above `start`.
fn beyond(cdf: &[(f64, f64)], start: f64, rng: &mut dyn Rng) -> f64 {
    if cdf.is_empty() {
        return LINE.1;
    }
    let first = cdf.partition_point(|step| step.0 <= start);
    let before = first.checked_sub(1).map_or(0.0, |last| cdf[last].1);
    let u = before + (1.0 - before) * rng.uniform();
    cdf[first..]
        .get(cdf[first..].partition_point(|step| step.1 < u))
        .map_or(LINE.1, |step| step.0)
}
