//! One part of an adaptive integral: its value, its error, and where to split it.
//!
//! The usual estimate of the error, the difference of two symmetric rules, is one number, and it
//! vanishes by accident: two equal steps on either side of the middle give both rules the same
//! wrong value. Here the polynomial through the nodes is judged instead. Its six highest
//! coefficients must all be small, and it must pass through every value that was seen before, so
//! that a peak once glimpsed is not lost. The ends are nodes, so no step hides next to one.

use super::Integral;
use super::gauss::{LOBATTO_17, legendre};
use crate::numerics::sum;

const NODES: usize = 17;

/// How many of the highest coefficients make the estimate of the error.
const JUDGES: usize = 6;

/// Row j takes the values at the nodes to the coefficient of degree 16 − j, in Legendre's
/// polynomials of norm 1.
static NULL_RULES: [[f64; NODES]; JUDGES] = {
    let mut rules = [[0.0; NODES]; JUDGES];
    let mut entry = 0;
    while entry < JUDGES * NODES {
        let (row, place) = (entry / NODES, entry % NODES);
        let (node, weight) = LOBATTO_17.point(place);
        // The norms of these six are all close to 1/5.
        rules[row][place] = 5.0 * weight * legendre(NODES - 1 - row, 1.0 - 2.0 * node).0;
        entry += 1;
    }
    rules
};

pub(super) type Integrand<'a> = dyn Fn(f64) -> f64 + 'a;

/// A point, and the value there.
type Sample = (f64, f64);

pub(super) struct Panel {
    low: f64,
    high: f64,
    values: [f64; NODES],
    /// What the panels from which this one was split saw inside it.
    earlier: Vec<Sample>,
    pub(super) integral: Integral,
    /// Whether no split could lower the error.
    pub(super) is_settled: bool,
}

impl Panel {
    pub(super) fn new(f: &Integrand<'_>, low: f64, high: f64, earlier: Vec<Sample>) -> Self {
        let mut panel = Self {
            low,
            high,
            values: [0.0; NODES],
            earlier,
            integral: Integral::default(),
            is_settled: true,
        };
        if low != high {
            panel.values = std::array::from_fn(|place| f(panel.node(place)));
            (panel.integral, panel.is_settled) = if panel.values.iter().all(|y| y.is_finite()) {
                panel.by_polynomial()
            } else {
                panel.with_pole(f)
            };
        }
        if panel.integral.error.is_nan() || !panel.integral.value.is_finite() {
            panel.integral.error = f64::INFINITY;
        }
        panel
    }

    /// Hands over the parts: on either side of a pole, a step or a kink, or else of the middle. Gives
    /// the place of the step or kink.
    pub(super) fn split(self, f: &Integrand<'_>, keep: &mut dyn FnMut(Self)) -> Option<f64> {
        let pole = (1..NODES - 1).find(|&place| !self.values[place].is_finite());
        let middle = self.node(pole.unwrap_or(NODES / 2));
        let sides = match self.step(f) {
            Some([before, after]) => {
                keep(Self::across(before, after));
                Some((before.0, after.0))
            }
            None if pole.is_none() => self.kink(f).map(|kink| (kink, kink)),
            None => None,
        };

        let (left, right) = sides.unwrap_or((middle, middle));
        for (low, high) in [(self.low, left), (right, self.high)] {
            let seen = self.samples().chain(self.earlier.iter().copied());
            let inside = seen.filter(|&(x, y)| low < x && x < high && y.is_finite());
            keep(Self::new(f, low, high, inside.collect()));
        }
        sides.map(|(_, right)| right)
    }

    fn width(&self) -> f64 {
        self.high - self.low
    }

    /// About the distance between floats here.
    fn grain(&self) -> f64 {
        f64::EPSILON * self.low.abs().max(self.high.abs()).max(f64::MIN_POSITIVE)
    }

    /// Measured from the nearer end, so that both ends are exact.
    fn node(&self, place: usize) -> f64 {
        if place <= NODES / 2 {
            self.low + self.width() * LOBATTO_17.point(place).0
        } else {
            self.high - self.width() * LOBATTO_17.point(NODES - 1 - place).0
        }
    }

    fn samples(&self) -> impl Iterator<Item = Sample> {
        (0..NODES).map(|place| (self.node(place), self.values[place]))
    }

    fn by_polynomial(&self) -> (Integral, bool) {
        // Measured from one of the values, a constant is exact.
        let level = self.values[NODES / 2];
        let apply = |weight: &dyn Fn(usize) -> f64| {
            (0..NODES).fold(0.0, |total, i| total + weight(i) * (self.values[i] - level))
        };
        let value = self.width() * (level + apply(&|i| LOBATTO_17.point(i).1));

        let roughness: f64 = NULL_RULES
            .iter()
            .map(|rule| apply(&|i| rule[i]).abs())
            .sum();
        let misses = self.earlier.iter().map(|&(x, y)| self.miss(x, y));
        let doubt = self.width() * (2.0 * roughness).max(0.25 * misses.fold(0.0, f64::max));

        // Each value is rounded, and so is the point at which it was taken.
        let largest = self.values.iter().fold(0.0, |most, y| y.abs().max(most));
        let travel: f64 = self.values.windows(2).map(|y| (y[1] - y[0]).abs()).sum();
        let rounding = 2.0 * f64::EPSILON * largest * self.width() + 0.5 * self.grain() * travel;

        let error = doubt + rounding;
        let is_settled = doubt <= 4.0 * rounding || self.width() <= 16.0 * self.grain();
        (Integral { value, error }, is_settled)
    }

    /// How far `y` is from the polynomial at `x`, by the barycentric formula.
    fn miss(&self, x: f64, y: f64) -> f64 {
        let share = (x - self.low) / self.width();
        let (mut above, mut below, mut sign) = (0.0, 0.0, 1.0);
        for (place, value) in self.values.iter().enumerate() {
            let (node, weight) = LOBATTO_17.point(place);
            if share == node {
                return (value - y).abs();
            }
            let pull = sign * weight.sqrt() / (share - node);
            (above, below, sign) = (above + pull * (value - y), below + pull, -sign);
        }
        (above / below).abs()
    }

    /// A panel with a pole is split for as long as floats allow, since anything may lie beside the
    /// pole. Only what they cannot reach is extrapolated.
    fn with_pole(&self, f: &Integrand<'_>) -> (Integral, bool) {
        let is_pole = |place: usize| !self.values[place].is_finite();
        let unknown = |value| Integral {
            value,
            error: f64::INFINITY,
        };

        // Any closer to 0, and the function would overflow.
        if self.width() > (4096.0 * self.grain()).max(1e-280) {
            let is_stretch = (1..NODES).any(|place| is_pole(place - 1) && is_pole(place));
            let counted = (0..NODES).filter(|&place| is_stretch || !is_pole(place));
            let mean = sum(counted.map(|place| LOBATTO_17.point(place).1 * self.values[place]));
            return (unknown(self.width() * mean), is_stretch);
        }

        let pole = self.node((0..NODES).find(|&place| is_pole(place)).unwrap_or(0));
        let [left, right] = [self.low, self.high].map(|end| beside_pole(f, pole, end));
        let integral = Integral {
            value: left.value + right.value,
            error: left.error + right.error,
        };
        (integral, true)
    }

    /// The two sides of a step, found by bisecting the largest change between neighbouring nodes.
    /// The change of a smooth function fades as it is followed, and that beside a pole grows.
    fn step(&self, f: &Integrand<'_>) -> Option<[Sample; 2]> {
        const MOST_HALVINGS: u32 = 100;

        let change = |place: usize| (self.values[place] - self.values[place - 1]).abs();
        let place = (1..NODES).max_by(|&a, &b| change(a).total_cmp(&change(b)))?;
        let size = Some(change(place)).filter(|&size| size > 0.0 && size.is_finite())?;

        let [mut before, mut after] = [place - 1, place].map(|i| (self.node(i), self.values[i]));
        for _ in 0..MOST_HALVINGS {
            let x = before.0.midpoint(after.0);
            if !(before.0 < x && x < after.0) {
                break;
            }
            let y = f(x);
            if (y - before.1).abs() >= (after.1 - y).abs() {
                after = (x, y);
            } else {
                before = (x, y);
            }
            if !(0.4..=2.0).contains(&((after.1 - before.1).abs() / size)) {
                return None;
            }
        }
        Some([before, after])
    }

    /// A kink, found by narrowing the three points between which the slope turns most. The turn of
    /// a smooth function fades as it is followed, and that across a step grows. The parts are judged
    /// as any others, so a wrong guess costs only time.
    fn kink(&self, f: &Integrand<'_>) -> Option<f64> {
        const MOST_HALVINGS: u32 = 60;

        let slope = |a: Sample, b: Sample| (b.1 - a.1) / (b.0 - a.0);
        let turn = |[a, b, c]: [Sample; 3]| (slope(b, c) - slope(a, b)).abs();
        let sharpest = |samples: &[Sample]| {
            let triples = samples
                .windows(3)
                .map(|three| [three[0], three[1], three[2]]);
            let turns = triples.map(|three| (turn(three), three));
            turns.max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let halfway = |a: Sample, b: Sample| {
            let x = a.0.midpoint(b.0);
            (x, f(x))
        };

        let nodes: [Sample; NODES] = std::array::from_fn(|i| (self.node(i), self.values[i]));
        let (size, [mut a, mut b, mut c]) =
            sharpest(&nodes).filter(|(size, _)| size.is_normal())?;
        for halvings in 0..MOST_HALVINGS {
            let steepest = slope(a, b).abs().max(slope(b, c).abs());
            let rounding = f64::EPSILON * b.1.abs() + self.grain() * steepest;
            if size * (c.0 - a.0) <= 32.0 * rounding {
                return (halvings > 4).then_some(b.0);
            }

            let (left, three) = sharpest(&[a, halfway(a, b), b, halfway(b, c), c])?;
            [a, b, c] = three;
            // To cut a sliver off an end would gain nothing.
            let is_at_end = (c.0 - self.low).min(self.high - a.0) < self.width() / 1024.0;
            if is_at_end || !(0.3..=3.0).contains(&(left / size)) {
                return None;
            }
        }
        Some(b.0)
    }

    /// The sliver that holds a step. A step is usually written `x < edge`, which puts it at the end.
    fn across((low, before): Sample, (high, after): Sample) -> Self {
        Self {
            low,
            high,
            values: [before; NODES],
            earlier: Vec::new(),
            integral: Integral {
                value: before * (high - low),
                error: (after - before).abs() * (high - low),
            },
            is_settled: true,
        }
    }
}

/// The integral between a pole and a point very near it, where the function is taken for a power of
/// the distance. The drift of the exponent says how far that is from true.
fn beside_pole(f: &Integrand<'_>, pole: f64, end: f64) -> Integral {
    if pole == end {
        return Integral::default();
    }
    let [first, second, third] = [1.0, 4.0, 16.0].map(|times| {
        let x = pole + (end - pole) / times;
        ((x - pole).abs(), f(x))
    });
    if [first, second, third].iter().all(|&(_, y)| y == 0.0) {
        return Integral::default();
    }

    // The area up to a distance d is in proportion to d^growth.
    let growth =
        |far: Sample, near: Sample| 1.0 + libm::log(far.1 / near.1) / libm::log(far.0 / near.0);
    let (outer, inner) = (growth(first, second), growth(second, third));
    let rectangle = first.0 * first.1;
    if !(outer > 0.0 && inner > 0.0) {
        return Integral {
            value: rectangle,
            error: f64::INFINITY,
        };
    }

    let value = rectangle / outer;
    let rounding = 4.0 * f64::EPSILON;
    let drift = ((outer - inner).abs() - rounding).max(0.0) / inner.min(1.0);
    Integral {
        value,
        error: 4.0 * value.abs() * (drift + rounding) / outer.min(1.0),
    }
}
