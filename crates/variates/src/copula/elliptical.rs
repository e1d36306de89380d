//! The Gaussian and t copulas.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

use libm::{exp, hypot};
use ndarray::{Array2, ArrayRef2};
use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::{BLOCK, FEW};
use crate::law::solve;
use crate::numerics::integrate;
use crate::special::concave::sided;
use crate::{Error, Law, MultiNormal, MultiStudentT, Normal, Probability, SampleVector, StudentT};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Elliptical {
    correlation: Array2<f64>,
    vector: Vector,
}

#[derive(Clone, Debug, PartialEq)]
enum Vector {
    Gaussian(MultiNormal),
    /// With the laws of a coordinate, and of another given that one, and the degrees of freedom.
    Student(MultiStudentT, [StudentT; 2], f64),
}

/// The correlation that has this Kendall's τ.
pub(super) fn correlation_of(tau: f64) -> f64 {
    libm::sin(FRAC_PI_2 * tau)
}

impl Elliptical {
    pub(super) fn new(correlation: &ArrayRef2<f64>, df: Option<f64>) -> Result<Self, Error> {
        check::each(
            "diagonal entry",
            "1 in a correlation matrix",
            correlation.diag(),
            |x| (x - 1.0).abs() <= 1e-10,
        )?;
        let origin = vec![0.0; correlation.nrows()];
        let vector = match df {
            None => Vector::Gaussian(MultiNormal::new(&origin, correlation)?),
            Some(df) => {
                check::that((1.0..=1e100).contains(&df), "df", "between 1 and 1e100", df)?;
                Vector::Student(
                    MultiStudentT::new(&origin, correlation, df)?,
                    [StudentT::new(df)?, StudentT::new(df + 1.0)?],
                    df,
                )
            }
        };
        Ok(Self {
            correlation: correlation.mapv(|rho| rho.clamp(-1.0, 1.0)),
            vector,
        })
    }

    pub(super) fn margin(&self) -> &dyn Law {
        const STANDARD: Normal = Normal::standard();
        match &self.vector {
            Vector::Gaussian(_) => &STANDARD,
            Vector::Student(_, laws, _) => &laws[0],
        }
    }

    pub(super) fn tau(&self, first: usize, second: usize) -> f64 {
        FRAC_2_PI * libm::asin(self.correlation[[first, second]])
    }

    /// The coordinate of the vector that has this probability.
    pub(super) fn score(&self, u: Probability) -> f64 {
        solve::quantile(self.margin(), u).clamp(-1e300, 1e300)
    }

    /// The copula's, from the scores.
    pub(super) fn ln_pdf(&self, scores: &[f64]) -> Result<f64, Error> {
        let together = match &self.vector {
            Vector::Gaussian(law) => law.ln_pdf(scores),
            Vector::Student(law, ..) => law.ln_pdf(scores),
        };
        Ok(together? - scores.iter().map(|&x| self.margin().ln_pdf(x)).sum::<f64>())
    }

    /// The cdf of two coordinates: that of one given the other, integrated over the depth of the rarer one's tail.
    pub(super) fn pair_cdf(
        &self,
        first: (usize, Probability),
        second: (usize, Probability),
    ) -> f64 {
        const STRETCH: f64 = 40.0;

        let rho = self.correlation[[first.0, second.0]];
        let (rare, other) = if first.1.ln() < second.1.ln() {
            (first.1, second.1)
        } else {
            (second.1, first.1)
        };
        if rho.abs() == 1.0 {
            return rare.value()
                - if rho > 0.0 {
                    0.0
                } else {
                    other.complement().value()
                };
        }

        let (bound, spread) = (self.score(other), ((1.0 - rho) * (1.0 + rho)).sqrt());
        let given = |x: f64| match &self.vector {
            Vector::Gaussian(_) => self.margin().cdf((bound - rho * x) / spread),
            Vector::Student(_, laws, df) => {
                laws[1].cdf((bound - rho * x) / hypot(df.sqrt(), x) * ((df + 1.0).sqrt() / spread))
            }
        };
        let integrand =
            |depth: f64| exp(-depth) * given(self.score(Probability::from_ln(rare.ln() - depth)));

        let (mut share, mut start) = (0.0, 0.0);
        while exp(-start) > 1e-15 * share && start < 740.0 {
            share += integrate(integrand, (start, start + STRETCH), (10, 400), |part| {
                1e-12 * (share + part)
            })
            .value;
            start += STRETCH;
        }
        rare.value() * share
    }

    pub(super) fn write_tails<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        match &self.vector {
            Vector::Gaussian(law) => law.write_rows(rng, out),
            Vector::Student(law, ..) => law.write_rows(rng, out),
        }

        let with_side = |x: f64, tail: f64| sided(tail.max(f64::MIN_POSITIVE), x > 0.0);
        if out.len() < FEW {
            return out
                .iter_mut()
                .for_each(|x| *x = with_side(*x, self.margin().sf(x.abs())));
        }
        for block in out.chunks_mut(BLOCK) {
            let mut tails: Vec<f64> = block.iter().map(|x| -x.abs()).collect();
            self.margin().cdf_in_place(&mut tails);
            block
                .iter_mut()
                .zip(tails)
                .for_each(|(x, tail)| *x = with_side(*x, tail));
        }
    }
}
