//! A sample that has been checked, and its likelihood under a law.

use std::borrow::Cow;

use crate::kernels::bulk::{BLOCK, vectorize};
use crate::law::slice::between;
use crate::numerics::{Sum, dot, sum};
use crate::special::vector;
use crate::{Law, Probability};

/// Values that are known only to lie from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Censored {
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) weight: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Data<'a> {
    pub(super) exact: Cow<'a, [f64]>,
    /// Of the exact values, unless all are 1. None is 0.
    pub(super) weights: Option<Vec<f64>>,
    /// In order, with no two alike, and within the window.
    pub(super) censored: Vec<Censored>,
    /// Only values from one end to the other could be seen.
    pub(super) window: (f64, f64),
    /// The least and the greatest exact value.
    pub(super) range: (f64, f64),
}

pub(super) const LINE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

impl<'a> Data<'a> {
    /// Exact values, whose range is known.
    pub(super) fn plain(exact: Cow<'a, [f64]>, range: (f64, f64), window: (f64, f64)) -> Self {
        Self {
            exact,
            weights: None,
            censored: Vec::new(),
            window,
            range,
        }
    }

    /// From observations, of which those with equal ends are exact.
    pub(super) fn new(
        observations: impl IntoIterator<Item = Censored>,
        window: (f64, f64),
    ) -> Self {
        let (mut exact, mut weights, mut censored) = (Vec::new(), Vec::new(), Vec::new());
        for seen in observations.into_iter().filter(|seen| seen.weight > 0.0) {
            if seen.low == seen.high {
                exact.push(seen.low);
                weights.push(seen.weight);
            } else {
                censored.push(Censored {
                    low: seen.low.max(window.0),
                    high: seen.high.min(window.1),
                    ..seen
                });
            }
        }
        Self {
            range: range(&exact),
            exact: exact.into(),
            weights: weights
                .iter()
                .any(|&weight| weight != 1.0)
                .then_some(weights),
            censored: merged(censored),
            window,
        }
    }

    pub(super) fn weight(&self, place: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[place])
    }

    pub(super) fn exact_observations(&self) -> impl Iterator<Item = Censored> {
        let seen = |(place, &x): (usize, &f64)| Censored {
            low: x,
            high: x,
            weight: self.weight(place),
        };
        self.exact.iter().enumerate().map(seen)
    }

    pub(super) fn observations(&self) -> impl Iterator<Item = Censored> {
        self.exact_observations()
            .chain(self.censored.iter().copied())
    }

    pub(super) fn exact_total(&self) -> f64 {
        self.weights
            .as_ref()
            .map_or(self.exact.len() as f64, |weights| {
                sum(weights.iter().copied())
            })
    }

    pub(super) fn total(&self) -> f64 {
        self.exact_total() + sum(self.censored.iter().map(|seen| seen.weight))
    }

    /// How many values the precision of a fit goes by: those that are bounded on both sides. If there are none,
    /// it is the rarer kind of bound.
    pub(super) fn informative(&self) -> f64 {
        let weight_of = |is_open: &dyn Fn(&Censored) -> bool| {
            sum(self
                .censored
                .iter()
                .filter(|seen| is_open(seen))
                .map(|seen| seen.weight))
        };
        let open = [
            weight_of(&|seen| seen.low <= self.window.0),
            weight_of(&|seen| seen.high >= self.window.1),
        ];
        self.total() - open[0].max(open[1])
    }

    /// The mean of `term` over the exact values. It must vectorise.
    #[inline(always)]
    pub(super) fn mean_of(&self, term: impl Fn(f64) -> f64 + Copy) -> f64 {
        let pass = |terms: &mut [f64]| crate::kernels::bulk::transform(terms, term);
        self.sum_of(&pass) / self.exact_total()
    }

    /// The mean of the exact values and that of their logarithms, to rounding, if they have no weights and are far
    /// from overflow. The values are multiplied together, so few logarithms are taken.
    pub(super) fn both_means(&self) -> Option<(f64, f64)> {
        const LANES: usize = 32;
        const FRACTION: u64 = (1 << 52) - 1;

        if self.weights.is_some() || self.range.0 < 1e-290 || self.range.1 > 1e290 {
            return None;
        }
        let (mut total, mut ln_total, mut exponents) = (Sum::default(), Sum::default(), 0);
        let (mut sum, mut ln_sum) = (0.0, 0.0);
        let (rows, rest) = self.exact.as_chunks::<LANES>();

        // A product of this many numbers below 2 is finite.
        for rows in rows.chunks(1000) {
            let (mut sums, mut products, mut powers) = ([0.0; LANES], [1.0; LANES], [0; LANES]);
            vectorize(
                #[inline(always)]
                || {
                    let (mut a, mut b, mut c) = (sums, products, powers);
                    for row in rows {
                        for (lane, &x) in row.iter().enumerate() {
                            a[lane] += x;
                            b[lane] *= f64::from_bits(x.to_bits() & FRACTION | 1.0_f64.to_bits());
                            c[lane] += x.to_bits() >> 52;
                        }
                    }
                    (sums, products, powers) = (a, b, c);
                },
            );
            exponents += powers.iter().sum::<u64>() as i64 - 1023 * (LANES * rows.len()) as i64;
            sum = total.add(crate::law::total_of(&sums));
            ln_sum = ln_total.add(crate::law::total_of(&products.map(vector::ln)));
        }
        for &x in rest {
            (sum, ln_sum) = (total.add(x), ln_total.add(vector::ln(x)));
        }
        let count = self.exact.len() as f64;
        Some((
            sum / count,
            (ln_sum + exponents as f64 * std::f64::consts::LN_2) / count,
        ))
    }

    /// The weighted sum of what `pass` makes of the exact values.
    fn sum_of(&self, pass: &dyn Fn(&mut [f64])) -> f64 {
        let mut terms = vec![0.0; self.exact.len().min(BLOCK)];
        sum(self.exact.chunks(BLOCK).enumerate().map(|(block, values)| {
            let terms = &mut terms[..values.len()];
            terms.copy_from_slice(values);
            pass(terms);
            match &self.weights {
                Some(weights) => dot(terms, &weights[block * BLOCK..][..terms.len()]),
                None => crate::law::total_of(terms),
            }
        }))
    }

    /// The log-likelihood. An angle may be given on any turn.
    pub(super) fn ln_likelihood(&self, law: &dyn Law, is_angle: bool) -> f64 {
        let exact = if is_angle {
            self.sum_of(&|terms| terms.iter_mut().for_each(|x| *x = law.ln_pdf_inside(*x)))
        } else {
            self.sum_of(&|terms| law.ln_pdf_in_place(terms))
        };
        let censored = self
            .censored
            .iter()
            .map(|seen| seen.weight * ln_probability(law, seen.low, seen.high));
        let inside = if self.window == LINE {
            0.0
        } else {
            self.total() * ln_probability(law, self.window.0, self.window.1)
        };

        // So far in a tail, the ratio of two probabilities is lost to rounding.
        if inside < -1e5 * self.total() {
            return f64::NEG_INFINITY;
        }
        exact + sum(censored) - inside
    }

    /// The same sample with equal values counted together.
    pub(super) fn tallied(&self) -> Data<'static> {
        Data::new(merged(self.observations().collect()), self.window)
    }

    /// The sample with every value and bound moved by an increasing map.
    pub(super) fn mapped(&self, map: impl Fn(f64) -> f64) -> Data<'static> {
        let moved = |seen: Censored| Censored {
            low: map(seen.low),
            high: map(seen.high),
            ..seen
        };
        Data::new(
            self.observations().map(moved),
            (map(self.window.0), map(self.window.1)),
        )
    }
}

/// The cdf just below `low`, and at `high`.
pub(super) fn ends(law: &dyn Law, low: f64, high: f64) -> [(f64, Probability); 2] {
    let before = if law.has_atoms() {
        low.next_down()
    } else {
        low
    };
    [before, high].map(|x| (x, law.probability(x)))
}

fn ln_probability(law: &dyn Law, low: f64, high: f64) -> f64 {
    if high == f64::INFINITY
        && !law.has_atoms()
        && let tail @ 1e-200.. = law.sf(low)
    {
        return libm::log(tail);
    }
    let [before, through] = ends(law, low, high);
    between(&law, before, through).ln()
}

fn merged(mut observations: Vec<Censored>) -> Vec<Censored> {
    observations.sort_by(|a, b| a.low.total_cmp(&b.low).then(a.high.total_cmp(&b.high)));
    let alike = observations.chunk_by(|a, b| (a.low, a.high) == (b.low, b.high));
    alike
        .map(|alike| Censored {
            weight: sum(alike.iter().map(|seen| seen.weight)),
            ..alike[0]
        })
        .collect()
}

/// The least and the greatest value. Both are NaN if any is.
pub(super) fn range(values: &[f64]) -> (f64, f64) {
    // Integers in the order of the floats, with NaN beyond either end, have a minimum that vectorises.
    #[inline(always)]
    fn ordered(bits: i64) -> i64 {
        bits ^ ((bits >> 63) & i64::MAX)
    }

    let key = |x: f64| ordered(x.to_bits() as i64);
    let ends = vectorize(
        #[inline(always)]
        || {
            values.iter().fold((key(LINE.1), key(LINE.0)), |ends, &x| {
                (ends.0.min(key(x)), ends.1.max(key(x)))
            })
        },
    );
    match [ends.0, ends.1].map(|end| f64::from_bits(ordered(end) as u64)) {
        [low, high] if low.is_nan() || high.is_nan() => (f64::NAN, f64::NAN),
        [low, high] => (low + 0.0, high + 0.0),
    }
}
