use libm::exp;
use rng_core::{Rng, UniformBits};

use super::binomial::ln_mass;
use super::factorials::{
    Factorials, LARGEST_FACTORIAL, choose, floor, is_count, ln_factorial_excess, ln_poisson,
};
use super::window;
use crate::error::check;
use crate::law::quick::{Formula, quick};
use crate::numerics::quadrature::gauss;
use crate::special::beta::Split;
use crate::special::quick::{Math, only_if, product_error};
use crate::{Error, Law, Probability, Sample};

/// Up to this variance, searching outwards from the mode is the faster way.
const NARROW: f64 = 400.0;

/// The number of successes among draws without replacement.
///
/// Drawn by inversion from the mode if the law is narrow, and else by Stadlober's ratio of uniforms
/// (1990). A long `fill` builds a table with exact tails.
///
/// ```
/// use variates::{Hypergeometric, Law};
///
/// let aces = Hypergeometric::new(52, 4, 5)?;
/// assert!((aces.pdf(4.0) - 1.0 / 54_145.0).abs() < 1e-18);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hypergeometric {
    population: f64,
    successes: f64,
    draws: f64,
    mode: f64,
    /// The mass at the mode.
    peak: f64,
    variance: f64,
}

impl Hypergeometric {
    /// The law for `draws` items out of `population`, of which `successes` count.
    ///
    /// # Errors
    /// If the population is above 2⁵³, or smaller than either other number.
    pub fn new(population: u64, successes: u64, draws: u64) -> Result<Self, Error> {
        let total = super::count("population", population)?;
        let part = |name, count: u64| {
            check::that(
                count <= population,
                name,
                "at most the population",
                count as f64,
            )
        };
        let (good, drawn) = (part("successes", successes)?, part("draws", draws)?);

        let mode =
            (u128::from(draws + 1) * u128::from(successes + 1) / u128::from(population + 2)) as f64;
        let variance = if population < 2 {
            0.0
        } else {
            drawn * good * (total - good) * (total - drawn) / (total * total * (total - 1.0))
        };
        let law = Self {
            population: total,
            successes: good,
            draws: drawn,
            mode,
            peak: 0.0,
            variance,
        };
        Ok(Self {
            peak: law.pdf(mode),
            ..law
        })
    }

    /// The four cells of the two-by-two table with k successes drawn, each plus 1.
    #[inline]
    fn cells(&self, k: f64) -> Factorials<2> {
        let failures_left = (self.population - self.successes) - (self.draws - k);
        Factorials {
            rising: [k + 1.0, failures_left + 1.0],
            falling: [self.successes - k + 1.0, self.draws - k + 1.0],
            odds: 1.0,
        }
    }

    #[inline]
    fn invert(&self, mut unit: f64) -> Option<f64> {
        let cells = self.cells(self.mode);
        let (mut up, mut down, mut d) = (self.peak, self.peak, 0.0);
        // The mode is both the first mass up and the first down, and must count once.
        unit += self.peak;

        // Past either end of the support, the masses are 0.
        while up + down > 1e-30 {
            if unit < up + down {
                return Some(self.mode + if unit < up { d } else { -d });
            }
            unit -= up + down;
            let (rise, fall) = (cells.step(d), cells.step(-d - 1.0));
            up *= rise.0 / rise.1;
            down *= fall.1 / fall.0;
            d += 1.0;
        }
        None
    }

    #[inline]
    fn propose(&self, u: f64, v: f64) -> Option<f64> {
        // 2 √(2/e) and 3 − 2 √(3/e).
        let width =
            1.715_527_769_921_413_5 * (self.variance + 0.5).sqrt() + 0.898_916_162_058_898_8;
        let shift = self.draws * self.successes / self.population - self.mode + 0.5;
        let d = floor(shift + width * (v - 0.5) / u) as f64;

        let (low, high) = self.support();
        ((low..=high).contains(&(self.mode + d)) && self.cells(self.mode).reaches(d, u * u))
            .then_some(self.mode + d)
    }

    /// The sum of the masses from k away from the mode, in `direction`, over the mass at k.
    fn tail(&self, k: f64, direction: f64) -> f64 {
        let cells = self.cells(k);
        let ratio = |i: f64| match cells.step(if direction > 0.0 { i } else { -i - 1.0 }) {
            (above, below) if direction > 0.0 => above / below,
            (above, below) => below / above,
        };

        if self.variance < 1e5 || ratio(0.0) < 0.98 {
            let (mut term, mut sum, mut i) = (1.0, 1.0, 0.0);
            while term > 1e-18 * sum {
                term *= ratio(i);
                (sum, i) = (sum + term, i + 1.0);
            }
            return sum;
        }

        // Too many terms to add. They vary slowly, so the sum is the integral from half a step back,
        // with Euler and Maclaurin's corrections in central differences.
        let (next, previous) = (ratio(0.0), 1.0 / ratio(-1.0));
        let edge = self.cells(k - 0.5 * direction);
        let slope = libm::log(previous).max(0.0);
        let area = gauss::decaying(
            slope,
            1.0 / self.variance,
            |s| -edge.ln_ratio(direction * s) - slope * s,
            |_| 1.0,
        );
        let third_difference = next - 3.0 + 3.0 * previous - previous / ratio(-2.0);
        area * exp(cells.ln_ratio(-0.5 * direction)) + (1.0 - previous) / 24.0
            - 17.0 / 5760.0 * third_difference
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let Self {
            population,
            successes,
            draws,
            ..
        } = *self;
        let (failures, left) = (population - successes, population - draws);
        let (low, high) = self.support();
        #[inline(always)]
        move |x| {
            if population <= LARGEST_FACTORIAL {
                let ways = choose(successes, x) * choose(failures, draws - x);
                let is_inside = is_count(x) & (x >= low) & (x <= high) & (low < high);
                return only_if(is_inside, M::ln_known(ways / choose(population, draws)));
            }

            let excess = ln_factorial_excess;
            let margins = excess(successes) + excess(failures) + excess(draws) + excess(left)
                - excess(population);
            let (drawn, kept) = (draws / population, left / population);

            // Each cell of the table is as far from its mean as the others.
            let lost = product_error(draws, successes) - product_error(x, population);
            let gap = ((draws * successes - x * population) + lost) / population;
            ln_poisson(x, successes * drawn, gap)
                + ln_poisson(successes - x, successes * kept, -gap)
                + ln_poisson(draws - x, failures * drawn, -gap)
                + ln_poisson(failures - (draws - x), failures * kept, gap)
                + margins
        }
    }
}

impl Sample for Hypergeometric {
    type Value = u64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        loop {
            let draw = if self.variance <= NARROW {
                self.invert(rng.uniform())
            } else {
                self.propose(rng.uniform_open(), rng.uniform())
            };
            if let Some(k) = draw {
                return k as i64 as u64;
            }
        }
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [u64]) {
        let ratio = |k| {
            let (above, below) = self.cells(k).step(0.0);
            above / below
        };
        window::fill(self, self.mode, ratio, rng, out);
    }
}

impl Law for Hypergeometric {
    quick!(once ln_pdf);

    #[inline]
    fn support(&self) -> (f64, f64) {
        (
            (self.draws - (self.population - self.successes)).max(0.0),
            self.draws.min(self.successes),
        )
    }

    fn mean(&self) -> Option<f64> {
        Some(self.draws * self.successes / self.population.max(1.0))
    }

    fn variance(&self) -> Option<f64> {
        Some(self.variance)
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x != x.floor() {
            return f64::NEG_INFINITY;
        }
        if self.variance == 0.0 {
            return 0.0;
        }

        // Two binomial masses over a third, for any p. This p keeps all three near their modes.
        let (p, missed) = (Split::new(self.draws / self.population), self.draws - x);
        ln_mass(x, self.successes - x, p)
            + ln_mass(missed, self.population - self.successes - missed, p)
            - ln_mass(self.draws, self.population - self.draws, p)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let upper = x.floor() >= self.mode;
        let (k, direction) = if upper {
            (x.floor() + 1.0, 1.0)
        } else {
            (x.floor(), -1.0)
        };
        Probability::scaled(self.tail(k, direction), self.ln_pdf(k)).complement_if(upper)
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        super::quantile(self, p)
    }
}
