use super::data::{Censored, Data};
use super::family::Family;
use super::fitter::named;
use super::sketch::Sketch;
use super::{Fitted, Fitter};
use crate::{AnyLaw, Error};

const FOR_COUNTS: &[&str] = &["poisson", "negative-binomial", "geometric", "bernoulli"];
const FOR_TRIALS: &[&str] = &["binomial", "beta-binomial"];
const FOR_THE_LINE: &[&str] = &[
    "normal",
    "student-t",
    "logistic",
    "laplace",
    "cauchy",
    "skew-normal",
    "gumbel",
    "generalized-extreme-value",
    "uniform",
];
const FOR_SIZES: &[&str] = &[
    "exponential",
    "gamma",
    "weibull",
    "log-normal",
    "log-logistic",
    "inverse-gaussian",
    "inverse-gamma",
    "rayleigh",
    "pareto",
    "generalized-pareto",
];

/// A law that is so far behind another, in AIC, has no support.
const CLEARLY: f64 = 10.0;

/// Several families fitted to one sample.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ranking<'a> {
    /// The fits, best first by AIC. One within 2 of the best is about as good.
    pub fits: Vec<Fitted<'a, AnyLaw>>,
    /// The families that could not be fitted, each with the cause.
    pub refused: Vec<(&'static str, Error)>,
    /// Whether some are laws of counts and others have densities. Their AIC can be compared only if the values
    /// are whole numbers that spread over many units.
    pub is_mixed: bool,
}

impl Ranking<'_> {
    /// The least AIC when each whole number stands for all that round to it, which puts counts and densities on a par.
    fn aic_if_rounded(&self, data: &Data<'_>) -> f64 {
        let widened = |seen: Censored| Censored {
            low: seen.low - 0.5,
            high: seen.high + 0.5,
            ..seen
        };
        let aic = |fit: &Fitted<'_, AnyLaw>| {
            if fit.problem.family.domain.is_counts() {
                return fit.aic;
            }
            let rounded = Data::new(data.observations().map(widened), data.window);
            fit.aic + 2.0 * (fit.ln_likelihood - rounded.ln_likelihood(&fit.law, false))
        };
        self.fits.iter().map(aic).fold(f64::INFINITY, f64::min)
    }
}

impl<'a> Fitter<'a> {
    /// Fits the usual families for such values, and ranks them by AIC.
    ///
    /// Whole numbers from 0 may be counts or rounded measurements. They are first taken for counts if they are small,
    /// or repeat and vary as counts do; the other kind of law is used if it fits clearly better. A fixed parameter is
    /// held in each family that has its key.
    ///
    /// ```
    /// use variates::{LogNormal, Sample, fit::Fitter, rng_core::Stream};
    ///
    /// let claims = LogNormal::new(5.0, 1.0)?.sample_vec(&mut Stream::new(1), 2000);
    /// let ranking = Fitter::new(&claims).rank()?;
    /// assert_eq!(ranking.fits[0].name, "log-normal");
    /// # Ok::<(), variates::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting or a value is not valid, or no family can be fitted.
    pub fn rank(&self) -> Result<Ranking<'a>, Error> {
        let data = self.data()?;
        let has_trials = self
            .fixed
            .iter()
            .any(|fixed| crate::catalogue::same(&fixed.0, "n"));
        let sketch = Sketch::of(&data);
        let mut kinds = [counts(&sketch, has_trials), densities(&sketch, &data)];
        if !is_whole(&data) {
            return self.ranked(&kinds[1], &data);
        }

        let varies_as_counts =
            sketch.variety(data.total()) <= 0.5 && sketch.steadiness() < 1.3 * sketch.mean();
        if !(has_trials || sketch.greatest < 30.0 || varies_as_counts) {
            kinds.reverse();
        }
        let (first, tally) = (self.ranked(&kinds[0], &data), data.tallied());
        let to_beat = first.as_ref().map_or(f64::INFINITY, |ranking| {
            ranking.aic_if_rounded(&tally) - CLEARLY
        });
        match self.ranked(&kinds[1], &tally) {
            Ok(other) if other.aic_if_rounded(&tally) < to_beat => self.ranked(&kinds[1], &data),
            _ => first,
        }
    }

    /// The same among the families that have these names in the [`catalogue`](crate::catalogue).
    ///
    /// # Errors
    /// As for [`rank`](Self::rank), or if a name is not that of a family that can be fitted.
    pub fn rank_among(&self, names: &[impl AsRef<str>]) -> Result<Ranking<'a>, Error> {
        self.ranked(
            &names.iter().map(AsRef::as_ref).collect::<Vec<_>>(),
            &self.data()?,
        )
    }

    fn ranked(&self, names: &[&str], data: &Data<'a>) -> Result<Ranking<'a>, Error> {
        let mut families: Vec<&'static Family> = Vec::new();
        for name in names {
            let family = named(name)?;
            families.extend(
                families
                    .iter()
                    .all(|other| other.name != family.name)
                    .then_some(family),
            );
        }
        self.check_keys(&families)?;

        let (mut fits, mut refused) = (Vec::new(), Vec::new());
        for family in families {
            match self.fit_family(family, data.clone(), family.build) {
                Ok(fit) => fits.push(fit),
                Err(error) => refused.push((family.name, error)),
            }
        }
        fits.sort_by(|a, b| a.aic.total_cmp(&b.aic));

        let Some(best) = fits.first() else {
            return Err(refused.into_iter().next().map_or(
                Error::Empty {
                    what: "laws to fit",
                },
                |first| first.1,
            ));
        };
        let is_counts = |fit: &Fitted<'_, AnyLaw>| fit.problem.family.domain.is_counts();
        Ok(Ranking {
            is_mixed: fits.iter().any(|fit| is_counts(fit) != is_counts(best)),
            fits,
            refused,
        })
    }
}

/// Whether the sample could be of counts. Classes of counts cannot share an end, as those of measurements do.
fn is_whole(data: &Data<'_>) -> bool {
    let is_count = |x: f64| x.is_infinite() || (0.0..1e15).contains(&x) && x.fract() == 0.0;
    let share_an_end = |pair: &[Censored]| pair[0].high == pair[1].low && pair[0].low.is_finite();
    data.observations()
        .all(|seen| is_count(seen.low) && is_count(seen.high))
        && !(data.exact.is_empty() && data.censored.windows(2).any(share_an_end))
}

/// The laws of counts that could have given the sample.
fn counts(sketch: &Sketch, has_trials: bool) -> Vec<&'static str> {
    let fits = |name: &&str| match *name {
        "geometric" => sketch.least >= 1.0,
        "bernoulli" => sketch.greatest <= 1.0,
        _ => true,
    };
    let for_trials = FOR_TRIALS.iter().copied().filter(|_| has_trials);
    FOR_COUNTS
        .iter()
        .copied()
        .filter(fits)
        .chain(for_trials)
        .collect()
}

/// The laws with a density that could have.
fn densities(sketch: &Sketch, data: &Data<'_>) -> Vec<&'static str> {
    let mut names = FOR_THE_LINE.to_vec();
    if sketch.least > 0.0 {
        names.splice(
            ..0,
            FOR_SIZES
                .iter()
                .copied()
                .chain((sketch.greatest < 1.0).then_some("beta")),
        );
    } else if sketch.least == 0.0 {
        names.extend(["exponential", "generalized-pareto"]);
    } else if data.window.0.is_finite() {
        names.push("generalized-pareto");
    }
    names
}
