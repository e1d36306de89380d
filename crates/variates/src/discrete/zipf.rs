use libm::{exp, expm1, log, log1p};
use rng_core::{Rng, UniformBits};

use super::factorials::quick_ln_1p;
use crate::error::check;
use crate::law::solve;
use crate::special::vector;
use crate::{Error, Law, Probability, Sample};

/// B₂ⱼ / (2j)!, from j = 1.
const BERNOULLI: [f64; 7] = [
    1.0 / 12.0,
    -1.0 / 720.0,
    1.0 / 30_240.0,
    -1.0 / 1_209_600.0,
    1.0 / 47_900_160.0,
    -691.0 / 1_307_674_368_000.0,
    1.0 / 74_724_249_600.0,
];

/// Zipf's law on the ranks 1 to n, of mass proportional to k^−s.
///
/// Drawn by Hörmann and Derflinger's rejection-inversion (1996). Nothing takes time in proportion to n.
///
/// ```
/// use variates::{Law, Zipf};
///
/// let rank = Zipf::new(3, 1.0)?;
/// assert!((rank.pdf(1.0) - 6.0 / 11.0).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zipf {
    n: f64,
    s: f64,
    /// The sum of k^−s.
    total: f64,
    /// The area under x^−s from 1 to 3/2, and from there to n + ½.
    head: f64,
    area: f64,
    /// A proposal x is kept at once if it is less than this below its nearest rank.
    squeeze: f64,
}

impl Zipf {
    /// The law on `n` ranks with exponent `s`.
    ///
    /// # Errors
    /// Unless n is between 1 and 10¹², and s between 0 and 1e8.
    pub fn new(n: u64, s: f64) -> Result<Self, Error> {
        let n = check::that(
            (1..=1_000_000_000_000).contains(&n),
            "n",
            "between 1 and 1e12",
            n as f64,
        )?;
        let s = check::that((0.0..=1e8).contains(&s), "s", "between 0 and 1e8", s)?;

        let head = integral(log(1.5), s);
        let area = exp((1.0 - s) * log(1.5)) * integral(log((n + 0.5) / 1.5), s);
        let law = Self {
            n,
            s,
            total: power_sum(1.0, n, s),
            head,
            area,
            squeeze: 0.0,
        };
        Ok(Self {
            squeeze: 2.0 - law.point(integral(log(2.5), s) - libm::exp2(-s)),
            ..law
        })
    }

    /// The x for which the area under t^−s from 1 is `area`.
    #[inline]
    fn point(&self, area: f64) -> f64 {
        let growth = (1.0 - self.s) * area;
        vector::exp_once(if growth == 0.0 {
            area
        } else {
            quick_ln_1p(growth.max(-1.0 + f64::EPSILON)) / (1.0 - self.s)
        })
    }

    /// The part of E[k^power] that comes from rank 2 on.
    fn moment(&self, power: f64) -> f64 {
        libm::exp2(power - self.s) * power_sum(2.0, self.n, self.s - power) / self.total
    }
}

impl Sample for Zipf {
    type Value = u64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        loop {
            // Rank 1 has its exact mass, and each other the area round it, which convexity makes larger.
            let beyond = rng.uniform() * (1.0 + self.area) - 1.0;
            if beyond < 0.0 {
                return 1;
            }

            let x = self.point(self.head + beyond);
            let k = ((x + 0.5) as i64 as f64).min(self.n).max(2.0);
            if k - x <= self.squeeze
                || self.head + beyond >= integral(log(k + 0.5), self.s) - exp(-self.s * log(k))
            {
                return k as i64 as u64;
            }
        }
    }
}

impl Law for Zipf {
    fn support(&self) -> (f64, f64) {
        (1.0, self.n)
    }

    fn mean(&self) -> Option<f64> {
        Some(1.0 / self.total + self.moment(1.0))
    }

    fn variance(&self) -> Option<f64> {
        // The moments of k − 1, which do not cancel when nearly all the mass is on rank 1.
        let [mass, first, second] = [0.0, 1.0, 2.0].map(|power| self.moment(power));
        Some((second - 2.0 * first + mass) - (first - mass) * (first - mass))
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x != x.floor() {
            return f64::NEG_INFINITY;
        }
        -self.s * log(x) - log1p(self.moment(0.0) * self.total)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let k = x.floor();
        let upper = Probability::scaled(
            power_sum(k + 1.0, self.n, self.s) / self.total,
            -self.s * log(k + 1.0),
        );
        Probability::smaller_of(
            Probability::new(power_sum(1.0, k, self.s) / self.total),
            upper,
        )
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        solve::integer(
            self,
            p,
            self.point(self.head + p.value() * self.total - 1.0),
        )
    }
}

/// The area under t^−s from 1 to the x whose logarithm is given.
fn integral(ln_x: f64, s: f64) -> f64 {
    if s == 1.0 {
        ln_x
    } else {
        expm1((1.0 - s) * ln_x) / (1.0 - s)
    }
}

/// The sum of (k / first)^−s for k from `first` to `last`: term by term until they vary slowly, and
/// then by Euler and Maclaurin's formula.
fn power_sum(first: f64, last: f64, s: f64) -> f64 {
    let term = |k: f64| exp(-s * log1p((k - first) / first));
    let (mut sum, mut k) = (0.0, first);
    while k <= last && k < 2.0 * s.abs() + 24.0 {
        let next = sum + term(k);
        if next == sum {
            return sum;
        }
        (sum, k) = (next, k + 1.0);
    }
    if k > last {
        return sum;
    }

    let correction = |x: f64| {
        let (mut derivative, mut order, mut sum) = (s / x, s, 0.0);
        for coefficient in BERNOULLI {
            sum += coefficient * derivative;
            derivative *= (order + 1.0) * (order + 2.0) / (x * x);
            order += 2.0;
        }
        sum
    };
    sum + term(k) * (k * integral(log1p((last - k) / k), s) + 0.5 + correction(k))
        + term(last) * (0.5 - correction(last))
}
