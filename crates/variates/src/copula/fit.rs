//! A copula from the ranks of data, by the pseudo-likelihood (Genest, Ghoudi and Rivest, 1995).

use libm::{asinh, atanh, exp, expm1, log1p, sinh, tanh};
use ndarray::{Array2, ArrayRef2};

use super::ranks::{doubled_ranks, tau_of_ranks};
use super::{Copula, Family, Form, archimedean, elliptical};
use crate::error::check;
use crate::fit::{Parameter, Warning};
use crate::numerics::{Region, Surface, dot, eigenvectors, norm, sum};
use crate::{Error, Law, Normal, Probability, StudentT};

/// The jackknife leaves out one of so many groups of rows at a time.
const GROUPS: usize = 40;

const MOST_COLUMNS: usize = 100;

/// A copula that was fitted to ranks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedCopula {
    /// The copula itself.
    pub copula: Copula,
    /// With 95 % intervals: `theta`; or the `correlation` of each pair, in the order (1, 0), (2, 0), (2, 1), …, and
    /// then `df` if that was fitted.
    pub parameters: Vec<Parameter>,
    /// The log-density of the copula, summed over the ranks.
    pub ln_likelihood: f64,
    /// Akaike's criterion from it. Lower is better.
    pub aic: f64,
    /// Reasons to doubt the errors.
    pub warnings: Vec<Warning>,
}

impl Copula {
    /// The copula of a family that fits the ranks of some data, which have an observation in each row.
    ///
    /// It maximises the likelihood of the ranks over n + 1, so it assumes nothing of the margins. With more than two
    /// columns, Gaussian correlations are those of the normal scores, and those of a t copula are from Kendall's τ.
    /// Errors are by the jackknife, which allows for the ranking, and intervals for the bias that it finds.
    ///
    /// # Errors
    /// Unless there are 2 to 100 columns, and 5 rows more than columns; if a value is NaN, or a column hardly
    /// varies; or if the ranks agree so well that the likelihood has no maximum.
    pub fn fit(family: Family, data: &ArrayRef2<f64>) -> Result<FittedCopula, Error> {
        let (count, dimension) = data.dim();
        check::count_within(
            "the number of columns",
            super::at_least_two(dimension)?,
            MOST_COLUMNS,
        )?;
        check::that(
            count >= dimension + 5,
            "the number of rows",
            "at least 5 more than of columns",
            count as f64,
        )?;

        let sample = Ranks::new(family, data, &|_| true)?;
        let (point, region) = sample.estimate(None)?;
        let (copula, scales) = (sample.copula(&point)?, sample.scales());

        let groups = GROUPS.min(count);
        let without = |group: usize| {
            Ok(Ranks::new(family, data, &|row| row % groups != group)?
                .estimate(Some(&point))?
                .0)
        };
        let others = (0..groups)
            .map(without)
            .collect::<Result<Vec<_>, Error>>()?;
        let factor = StudentT::new((groups - 1) as f64)?.isf(0.025)?;

        let (mut parameters, mut warnings) = (Vec::new(), Vec::new());
        for (i, scale) in scales.into_iter().enumerate() {
            let mean = sum(others.iter().map(|other| other[i])) / groups as f64;
            let sd = norm(
                &others
                    .iter()
                    .map(|other| other[i] - mean)
                    .collect::<Vec<_>>(),
            ) * (1.0 - 1.0 / groups as f64).sqrt();

            // Ranks bias the estimate, most where dependence is strong or columns are many.
            let unbiased = point[i] + (groups - 1) as f64 * (point[i] - mean);

            // Near a bound the jackknife sees too little, and the likelihood's own interval is the longer.
            let ((least, most), (low, high)) = (
                scale.bounds(),
                region
                    .get(i)
                    .copied()
                    .flatten()
                    .unwrap_or((point[i], point[i])),
            );
            let ends = [
                low.min(point[i].min(unbiased) - factor * sd),
                high.max(point[i].max(unbiased) + factor * sd),
            ]
            .map(|at| scale.end(at.clamp(least, most)));
            let slope = (scale.value(point[i] + 1e-7) - scale.value(point[i] - 1e-7)).abs() / 2e-7;
            let mut parameter = Parameter {
                name: scale.name(),
                value: scale.value(point[i]),
                std_error: slope * sd,
                interval: (ends[0].min(ends[1]), ends[0].max(ends[1])),
                is_fixed: false,
            };

            if point[i] <= least || point[i] >= most {
                let (limit, parameter_name) = (scale.end(point[i]), scale.name());
                if scale != Scale::Df && point[i] != 0.0 {
                    let limit = if scale == Scale::Correlation {
                        1.0
                    } else {
                        f64::INFINITY
                    };
                    return Err(Error::NoMaximum {
                        parameter: parameter_name,
                        limit: limit.copysign(point[i]),
                    });
                }
                warnings.push(Warning::Boundary {
                    parameter: parameter_name,
                    limit,
                });
                parameter.std_error = (parameter.interval.1 - parameter.interval.0) / factor;
            }
            parameters.push(parameter);
        }

        warnings.extend((count < 20).then_some(Warning::FewValues));
        warnings.extend(sample.has_many_ties().then_some(Warning::Ties));
        let ln_likelihood = sample.ln_likelihood(&copula)?;
        Ok(FittedCopula {
            aic: 2.0 * (parameters.len() as f64 - ln_likelihood),
            copula,
            parameters,
            ln_likelihood,
            warnings,
        })
    }
}

/// How a parameter is a coordinate, on which its errors are about normal.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Correlation,
    Df,
    Clayton,
    Gumbel,
    /// With whether it may be negative.
    Frank(bool),
}

impl Scale {
    fn name(self) -> &'static str {
        match self {
            Self::Correlation => "correlation",
            Self::Df => "df",
            _ => "theta",
        }
    }

    fn value(self, at: f64) -> f64 {
        match self {
            Self::Correlation => tanh(at),
            Self::Df => 1.0 / at,
            Self::Clayton => 2.0 * expm1(at),
            Self::Gumbel => exp(at),
            Self::Frank(_) => 4.0 * sinh(at),
        }
    }

    /// The same, but infinite where the search stops short of that.
    fn end(self, at: f64) -> f64 {
        if self == Self::Df && at <= self.bounds().0 {
            f64::INFINITY
        } else {
            self.value(at)
        }
    }

    fn bounds(self) -> (f64, f64) {
        match self {
            Self::Correlation => (-8.0, 8.0),
            Self::Df => (1e-6, 1.0),
            Self::Clayton | Self::Gumbel => (0.0, 8.0),
            Self::Frank(is_signed) => (if is_signed { -5.5 } else { 0.0 }, 5.5),
        }
    }

    fn start(self, tau: f64) -> f64 {
        let tau = tau.clamp(-0.98, 0.98);
        match self {
            Self::Correlation => atanh(elliptical::correlation_of(tau)),
            Self::Df => 0.15,
            Self::Clayton | Self::Gumbel => -log1p(-tau.max(0.02)),
            Self::Frank(is_signed) => {
                asinh(0.25 * archimedean::frank_theta(if is_signed { tau } else { tau.max(0.02) }))
            }
        }
    }
}

struct Ranks {
    family: Family,
    /// Doubled, column by column.
    columns: Vec<Vec<usize>>,
    /// The probability that each doubled rank stands for.
    probabilities: Vec<f64>,
}

/// Coordinates, and the likelihood's interval for those that were searched.
type Estimate = (Vec<f64>, Vec<Option<(f64, f64)>>);

impl Ranks {
    fn new(
        family: Family,
        data: &ArrayRef2<f64>,
        keeps: &dyn Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let ranked = |column: ndarray::ArrayView1<'_, f64>| {
            doubled_ranks(
                (0..column.len())
                    .filter(|&row| keeps(row))
                    .map(|row| column[row])
                    .collect(),
            )
        };
        let columns: Vec<Vec<usize>> = data
            .columns()
            .into_iter()
            .map(ranked)
            .collect::<Result<_, _>>()?;
        let steps = 2 * (columns[0].len() + 1);
        let probabilities = (0..steps)
            .map(|rank| rank.max(1) as f64 / steps as f64)
            .collect();
        Ok(Self {
            family,
            columns,
            probabilities,
        })
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.columns.len()).flat_map(|i| (0..i).map(move |j| (i, j)))
    }

    fn scales(&self) -> Vec<Scale> {
        let correlations = self.pairs().map(|_| Scale::Correlation);
        match self.family {
            Family::Clayton => vec![Scale::Clayton],
            Family::Gumbel => vec![Scale::Gumbel],
            Family::Frank => vec![Scale::Frank(self.columns.len() == 2)],
            Family::AnyStudentT => correlations.chain([Scale::Df]).collect(),
            Family::Gaussian | Family::StudentT(_) => correlations.collect(),
        }
    }

    fn copula(&self, point: &[f64]) -> Result<Copula, Error> {
        let values: Vec<f64> = self
            .scales()
            .iter()
            .zip(point)
            .map(|(scale, &at)| scale.value(at))
            .collect();
        let dimension = self.columns.len();
        let correlation = || {
            let mut matrix = Array2::eye(dimension);
            self.pairs()
                .zip(&values)
                .for_each(|((i, j), &rho)| (matrix[[i, j]], matrix[[j, i]]) = (rho, rho));
            matrix
        };
        match self.family {
            Family::Clayton => Copula::clayton(dimension, values[0]),
            Family::Gumbel => Copula::gumbel(dimension, values[0]),
            Family::Frank => Copula::frank(dimension, values[0]),
            Family::Gaussian => Copula::gaussian(&correlation()),
            Family::StudentT(df) => Copula::student_t(&correlation(), df),
            Family::AnyStudentT => Copula::student_t(&correlation(), values[values.len() - 1]),
        }
    }

    fn ln_likelihood(&self, copula: &Copula) -> Result<f64, Error> {
        let mut table = self.probabilities.clone();
        if let Form::Elliptical(law) = &copula.form {
            law.margin().quantile_in_place(&mut table)?;
        }
        let term = |row: usize| {
            let point = self.columns.iter().map(|column| table[column[row]]);
            match &copula.form {
                Form::Elliptical(law) => law.ln_pdf(&point.collect::<Vec<_>>()),
                Form::Archimedean(law) => {
                    law.ln_pdf(&point.map(Probability::new).collect::<Vec<_>>())
                }
            }
        };
        Ok(sum((0..self.columns[0].len())
            .map(term)
            .collect::<Result<Vec<_>, _>>()?))
    }

    /// With a start, it is a quick search, and there are no intervals.
    fn estimate(&self, start: Option<&[f64]>) -> Result<Estimate, Error> {
        let scales = self.scales();
        let known = if scales[0] == Scale::Correlation && self.columns.len() > 2 {
            self.correlations()?
        } else {
            Vec::new()
        };
        let (free, whole) = (&scales[known.len()..], |free: &[f64]| {
            [&known, free].concat()
        });

        let first: Vec<f64> = start.map_or_else(
            || {
                let tau = sum((1..self.columns.len())
                    .map(|i| tau_of_ranks(&self.columns[i - 1], &self.columns[i])))
                    / (self.columns.len() - 1) as f64;
                free.iter().map(|scale| scale.start(tau)).collect()
            },
            |start| start[known.len()..].to_vec(),
        );
        self.ln_likelihood(&self.copula(&whole(&first))?)?;

        let surface = Surface {
            height: &|free| {
                self.copula(&whole(free))
                    .and_then(|copula| self.ln_likelihood(&copula))
                    .unwrap_or(f64::NAN)
            },
            bounds: &free.iter().map(|scale| scale.bounds()).collect::<Vec<_>>(),
            size: self.columns[0].len() as f64,
            is_rough: false,
        };
        let at_bounds: Vec<usize> = (0..first.len())
            .filter(|&i| first[i] <= surface.bounds[i].0 || first[i] >= surface.bounds[i].1)
            .collect();
        let summit = if start.is_some() {
            surface.climb_holding(&first, &at_bounds)
        } else {
            surface.climb(&first)
        };
        let summit = summit.ok_or(Error::Impossible { law: "chosen" })?;

        let interval = |i: usize| {
            let i = i.checked_sub(known.len()).filter(|_| start.is_none())?;
            let [low, high] = Region {
                surface,
                summit: &summit,
                radius: 1.96,
            }
            .extremes(&|point| point[i]);
            Some((low[i], high[i]))
        };
        Ok((
            whole(&summit.point),
            (0..scales.len()).map(interval).collect(),
        ))
    }

    /// The coordinates of correlations that are positive definite together.
    fn correlations(&self) -> Result<Vec<f64>, Error> {
        const LEAST_EIGENVALUE: f64 = 1e-6;

        let (dimension, mut table) = (self.columns.len(), self.probabilities.clone());
        Normal::standard().quantile_in_place(&mut table)?;
        let scores: Vec<Vec<f64>> = self
            .columns
            .iter()
            .map(|column| column.iter().map(|&rank| table[rank]).collect())
            .collect();
        let lengths: Vec<f64> = scores
            .iter()
            .map(|scores| dot(scores, scores).sqrt())
            .collect();

        let mut matrix = vec![vec![1.0; dimension]; dimension];
        for (i, j) in self.pairs() {
            matrix[i][j] = match self.family {
                Family::Gaussian => dot(&scores[i], &scores[j]) / (lengths[i] * lengths[j]),
                _ => elliptical::correlation_of(tau_of_ranks(&self.columns[i], &self.columns[j])),
            };
            matrix[j][i] = matrix[i][j];
        }

        // A negative eigenvalue is turned round: raising it only to 0 would make the data look impossible.
        let axes = eigenvectors(matrix);
        let entry = |i: usize, j: usize| {
            sum(axes
                .iter()
                .map(|(value, vector)| value.abs().max(LEAST_EIGENVALUE) * vector[i] * vector[j]))
        };
        Ok(self
            .pairs()
            .map(|(i, j)| atanh(entry(i, j) / (entry(i, i) * entry(j, j)).sqrt()))
            .collect())
    }

    /// Whether two values of some column are equal more than one time in twenty.
    fn has_many_ties(&self) -> bool {
        self.columns.iter().any(|column| {
            let mut counts = vec![0.0; self.probabilities.len()];
            column.iter().for_each(|&rank| counts[rank] += 1.0);
            dot(&counts, &counts) - column.len() as f64
                > 0.05 * (column.len() * column.len()) as f64
        })
    }
}
