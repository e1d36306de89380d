//! Dependence apart from the marginal laws.
//!
//! A [`Copula`] is a law on the unit cube whose coordinates are each uniform. Joined to any laws, it gives a
//! vector that has those as its margins:
//!
//! ```
//! use variates::copula::{Copula, Family};
//! use variates::{LogNormal, SampleVector, rng_core::Stream};
//!
//! // Two kinds of claim that are large together.
//! let copula = Copula::from_tau(Family::Gumbel, 2, 0.5)?;
//! let claims = copula.join([LogNormal::new(5.0, 1.0)?, LogNormal::new(7.0, 0.5)?])?;
//! let years = claims.sample_rows(&mut Stream::new(1), 500)?;
//! assert!(claims.sf(&[1e5, 1e5])? > 0.0); // about 1e-19
//!
//! // The ranks of such data give the copula back, whatever the margins are.
//! let theta = Copula::fit(Family::Gumbel, &years)?.parameters[0];
//! assert!(theta.interval.0 < 2.0 && 2.0 < theta.interval.1);
//! # Ok::<(), variates::Error>(())
//! ```
//!
//! | Family | Large values come together | Small ones do | Kendall's τ |
//! |---|---|---|---|
//! | Gaussian | no | no | (2/π) asin ρ |
//! | Student's t | yes | yes | the same |
//! | Clayton | no | yes | θ / (θ + 2) |
//! | Gumbel | yes | no | 1 − 1/θ |
//! | Frank | no | no | 1 − 4 (1 − D₁(θ)) / θ, with Debye's function |

mod archimedean;
mod elliptical;
mod fit;
pub(crate) mod joint;
mod ranks;

use ndarray::{Array2, ArrayRef2, AsArray};
use rng_core::Rng;

use crate::error::check;
use crate::special::concave::to_cdf;
use crate::vectors::{sample_arrays, whole_rows};
use crate::{Error, Law, Probability, SampleVector};
use archimedean::Archimedean;
use elliptical::Elliptical;
pub use fit::FittedCopula;
pub use joint::Joint;
pub use ranks::kendall_tau;

/// A kind of copula.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Family {
    /// That of a Gaussian vector.
    Gaussian,
    /// That of a multivariate t vector with these degrees of freedom.
    StudentT(f64),
    /// The same with the degrees of freedom left to [`Copula::fit`].
    AnyStudentT,
    /// Clayton's.
    Clayton,
    /// Gumbel and Hougaard's.
    Gumbel,
    /// Frank's.
    Frank,
}

/// A law of uniform coordinates that depend on each other. A draw is strictly inside the unit cube.
#[derive(Clone, Debug, PartialEq)]
pub struct Copula {
    dimension: usize,
    form: Form,
}

#[derive(Clone, Debug, PartialEq)]
enum Form {
    Elliptical(Box<Elliptical>),
    Archimedean(Archimedean),
}

impl Copula {
    /// The Gaussian copula of a correlation matrix, which may be singular.
    ///
    /// # Errors
    /// Unless the matrix is a covariance of two rows or more, with 1 all along its diagonal.
    pub fn gaussian(correlation: &ArrayRef2<f64>) -> Result<Self, Error> {
        Self::elliptical(correlation, None)
    }

    /// The t copula.
    ///
    /// # Errors
    /// As for [`gaussian`](Self::gaussian), or unless `df` is between 1 and 1e100.
    pub fn student_t(correlation: &ArrayRef2<f64>, df: f64) -> Result<Self, Error> {
        Self::elliptical(correlation, Some(df))
    }

    /// Clayton's copula. The coordinates are independent at 0.
    ///
    /// # Errors
    /// Unless the dimension is at least 2, and `theta` between 0 and 1e6.
    pub fn clayton(dimension: usize, theta: f64) -> Result<Self, Error> {
        let theta = check::that(
            (0.0..=1e6).contains(&theta),
            "theta",
            "between 0 and 1e6",
            theta,
        )?;
        Self::archimedean(dimension, Archimedean::Clayton(theta))
    }

    /// Gumbel's copula. The coordinates are independent at 1.
    ///
    /// # Errors
    /// Unless the dimension is at least 2, and `theta` between 1 and 1e6.
    pub fn gumbel(dimension: usize, theta: f64) -> Result<Self, Error> {
        let theta = check::that(
            (1.0..=1e6).contains(&theta),
            "theta",
            "between 1 and 1e6",
            theta,
        )?;
        Self::archimedean(dimension, Archimedean::Gumbel(theta))
    }

    /// Frank's copula. The coordinates are independent at 0.
    ///
    /// # Errors
    /// Unless the dimension is at least 2, and `theta` between 0 and 600; for a pair, between −600 and 600.
    pub fn frank(dimension: usize, theta: f64) -> Result<Self, Error> {
        let theta = check::that(theta.abs() <= 600.0, "theta", "between -600 and 600", theta)?;
        check::that(
            theta >= 0.0 || dimension <= 2,
            "theta",
            "at least 0 in more than two dimensions",
            theta,
        )?;
        Self::archimedean(dimension, Archimedean::Frank(theta))
    }

    /// The copula of a family in which every pair of coordinates has this Kendall's τ.
    ///
    /// # Errors
    /// If the family has none: Clayton's and Gumbel's take no negative τ, and Frank's only for a pair.
    pub fn from_tau(family: Family, dimension: usize, tau: f64) -> Result<Self, Error> {
        let rule = |holds: bool, rule| check::that(holds, "tau", rule, tau);
        let positive = || rule((0.0..=0.99999).contains(&tau), "between 0 and 0.99999");
        match family {
            Family::Clayton => Self::clayton(dimension, 2.0 * positive()? / (1.0 - tau)),
            Family::Gumbel => Self::gumbel(dimension, 1.0 / (1.0 - positive()?)),
            Family::Frank => {
                rule(
                    tau >= 0.0 || dimension <= 2,
                    "at least 0 in more than two dimensions",
                )?;
                Self::frank(
                    dimension,
                    archimedean::frank_theta(rule(tau.abs() <= 0.993, "between -0.993 and 0.993")?),
                )
            }
            _ => {
                check::count_within("the dimension", dimension, crate::limits::COVARIANCE_TIMES)?;
                Self::from_taus(
                    family,
                    &Array2::from_shape_fn(
                        (dimension, dimension),
                        |(i, j)| if i == j { 1.0 } else { tau },
                    ),
                )
            }
        }
    }

    /// The Gaussian or t copula in which each pair has its own Kendall's τ.
    ///
    /// # Errors
    /// For another family, or if the correlations sin(πτ/2) do not fit together.
    pub fn from_taus(family: Family, taus: &ArrayRef2<f64>) -> Result<Self, Error> {
        check::each("tau", "between -1 and 1", taus, |tau| tau.abs() <= 1.0)?;
        let correlation = taus.mapv(elliptical::correlation_of);
        let refusal = |message: &str| {
            Err(Error::Description {
                message: message.to_owned(),
            })
        };
        match family {
            Family::Gaussian => Self::gaussian(&correlation),
            Family::StudentT(df) => Self::student_t(&correlation, df),
            Family::AnyStudentT => {
                refusal("tau does not set the degrees of freedom; give them with Family::StudentT")
            }
            _ => refusal("this family has one tau for all pairs; give it to Copula::from_tau"),
        }
    }

    fn elliptical(correlation: &ArrayRef2<f64>, df: Option<f64>) -> Result<Self, Error> {
        Ok(Self {
            dimension: at_least_two(correlation.nrows())?,
            form: Form::Elliptical(Box::new(Elliptical::new(correlation, df)?)),
        })
    }

    fn archimedean(dimension: usize, kind: Archimedean) -> Result<Self, Error> {
        Ok(Self {
            dimension: at_least_two(dimension)?,
            form: Form::Archimedean(kind.settled()),
        })
    }

    /// The law of a vector with this copula, whose coordinates have these laws. For laws of several types, use
    /// [`AnyLaw`](crate::AnyLaw).
    ///
    /// # Errors
    /// Unless there is one law for each coordinate.
    pub fn join<L: Law>(&self, margins: impl IntoIterator<Item = L>) -> Result<Joint<L>, Error> {
        Joint::new(self.clone(), margins.into_iter().collect())
    }

    /// Kendall's τ of two coordinates, numbered from 0.
    ///
    /// # Errors
    /// If there are no such coordinates.
    pub fn tau(&self, first: usize, second: usize) -> Result<f64, Error> {
        let last = first.max(second);
        check::that(
            last < self.dimension,
            "a coordinate",
            "below the dimension",
            last as f64,
        )?;
        Ok(match &self.form {
            _ if first == second => 1.0,
            Form::Elliptical(law) => law.tau(first, second),
            Form::Archimedean(law) => law.tau(),
        })
    }

    /// The probability that every coordinate is at most its bound. It keeps its digits however small it is.
    ///
    /// # Errors
    /// Unless each coordinate has a bound between 0 and 1. For a Gaussian or t copula, all but two must be 1.
    pub fn cdf<'a>(&self, bounds: impl AsArray<'a, f64>) -> Result<f64, Error> {
        self.joint_tail(&self.probabilities(bounds)?, false)
    }

    /// The probability that every coordinate is within its distance of 1, which keeps its digits likewise.
    ///
    /// # Errors
    /// Unless each coordinate has a distance between 0 and 1, and all but two are 1.
    pub fn upper_tail<'a>(&self, distances: impl AsArray<'a, f64>) -> Result<f64, Error> {
        self.joint_tail(&self.probabilities(distances)?, true)
    }

    /// The log-density.
    ///
    /// # Errors
    /// Unless the point is strictly inside the cube; if the correlation is singular; or in more than 100 dimensions
    /// for Gumbel's and Frank's copulas.
    pub fn ln_pdf<'a>(&self, point: impl AsArray<'a, f64>) -> Result<f64, Error> {
        self.ln_density(&self.probabilities(point)?)
    }

    fn probabilities<'a>(&self, values: impl AsArray<'a, f64>) -> Result<Vec<Probability>, Error> {
        let values = values.into();
        check::size("the number of coordinates", self.dimension, values.len())?;
        check::each("coordinate", "between 0 and 1", values, |u| {
            (0.0..=1.0).contains(&u)
        })?;
        Ok(values.iter().map(|&u| Probability::new(u)).collect())
    }

    fn ln_density(&self, point: &[Probability]) -> Result<f64, Error> {
        if let Some(index) = point.iter().position(|u| u.smaller_tail().0.value() == 0.0) {
            return Err(Error::Entry {
                name: "coordinate",
                index,
                rule: "strictly inside its range",
                value: point[index].value(),
            });
        }
        match &self.form {
            Form::Elliptical(law) => {
                law.ln_pdf(&point.iter().map(|&u| law.score(u)).collect::<Vec<_>>())
            }
            Form::Archimedean(law) => law.ln_pdf(point),
        }
    }

    /// The probability of these lower tails at once, or of these upper ones.
    fn joint_tail(&self, tails: &[Probability], upper: bool) -> Result<f64, Error> {
        let bound: Vec<usize> = (0..tails.len())
            .filter(|&i| tails[i].complement().value() > 0.0)
            .collect();
        let least = tails.iter().map(|tail| tail.value()).fold(1.0, f64::min);
        let probability = match (&self.form, &bound[..]) {
            _ if bound.len() < 2 || least == 0.0 => least,
            (Form::Archimedean(law), _) if !upper => {
                law.cdf(&bound.iter().map(|&i| tails[i]).collect::<Vec<_>>())
            }
            (Form::Archimedean(law), &[i, j]) => law.upper_tail(tails[i], tails[j]),
            (Form::Elliptical(law), &[i, j]) => law.pair_cdf((i, tails[i]), (j, tails[j])),
            _ => {
                let rule = "at most 2 for this probability; estimate it from draws";
                check::that(
                    false,
                    "the number of bounded coordinates",
                    rule,
                    bound.len() as f64,
                )?
            }
        };
        Ok(probability.clamp(0.0, least))
    }

    /// Draws whole rows, with each coordinate as its smaller tail, negated if that is the upper one.
    fn write_tails<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        match &self.form {
            Form::Elliptical(law) => law.write_tails(rng, out),
            Form::Archimedean(law) => out
                .chunks_exact_mut(self.dimension)
                .for_each(|row| law.write_tails(rng, row)),
        }
    }
}

impl SampleVector for Copula {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let out = whole_rows(out, self.dimension);
        self.write_tails(rng, out);
        out.iter_mut()
            .for_each(|u| *u = to_cdf(*u).min(1.0_f64.next_down()));
    }
}

sample_arrays!(Copula);

fn at_least_two(dimension: usize) -> Result<usize, Error> {
    check::that(
        dimension >= 2,
        "the dimension",
        "at least 2",
        dimension as f64,
    )?;
    check::count_within("the dimension", dimension, crate::limits::DIMENSION).map(|()| dimension)
}

/// A tail with its side, as `write_tails` gives it. It is never 0.
fn sided(u: Probability) -> f64 {
    let (tail, upper) = u.smaller_tail();
    crate::special::concave::sided(tail.value().max(f64::MIN_POSITIVE), upper)
}
