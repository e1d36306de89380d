//! The families that can be fitted.

use std::f64::consts::PI;

use libm::{exp, log};

use super::data::Data;
use super::family::Domain::{Angles, Counts, Line, NotNegative, Positive, Shares};
use super::family::{Domain, Family, Key, Role};
use super::sketch::Sketch;
use super::{Fitted, Fitter};
use crate::special::everywhere;
use crate::special::quick::deficit;
use crate::*;

/// A family of laws that can be fitted to data. See [`Fitter`] for censored, truncated or weighted ones.
///
/// Parameters have their keys of the [`catalogue`]. [`StudentT`] is fitted with a `location` and a `scale`, and so
/// gives an [`Affine`] law. The `location` of a [`GeneralizedPareto`] law is its threshold, and is not fitted.
/// The `n` of [`Binomial`], [`BetaBinomial`] and [`Zipf`] must be fixed.
pub trait Parametric: Sealed {
    /// What is fitted.
    type Law;

    /// The law of the family under which the values are likeliest.
    ///
    /// # Errors
    /// As for [`Fitter::fit`].
    fn fit<T: Real>(values: &[T]) -> Result<Fitted<'_, Self::Law>, Error> {
        Fitter::new(values).fit::<Self>()
    }

    /// The law with these parameters.
    #[doc(hidden)]
    fn from_parameters(values: &[f64]) -> Result<Self::Law, Error>;
}

pub trait Sealed {
    const NAME: &str;
}

/// Implements `Parametric` for each type, and lists the families.
macro_rules! families {
    ($($type:ty => $law:ty, $name:literal, $domain:expr, $keys:expr, $build:expr, $starts:expr $(, $field:ident: $value:expr)*;)*) => {
        $(
            impl Sealed for $type {
                const NAME: &str = $name;
            }

            impl Parametric for $type {
                type Law = $law;

                fn from_parameters(values: &[f64]) -> Result<$law, Error> {
                    let build: fn(&[f64]) -> Result<$law, Error> = $build;
                    build(values)
                }
            }
        )*

        pub(super) const FAMILIES: &[Family] = &[
            $(Family {
                $($field: $value,)*
                ..family($name, $domain, &$keys, |values| <$type>::from_parameters(values).map(AnyLaw::new), $starts)
            },)*
            ERLANG,
        ];
    };
}

const fn family(
    name: &'static str,
    domain: Domain,
    keys: &'static [Key],
    build: fn(&[f64]) -> Result<AnyLaw, Error>,
    starts: fn(&Sketch, &[f64]) -> Vec<Vec<f64>>,
) -> Family {
    Family {
        name,
        keys,
        domain,
        build,
        starts,
        reduce: |_| None,
        is_rough: false,
        has_moving_ends: false,
        surcharge: 0.0,
    }
}

const fn key(name: &'static str, role: Role) -> Key {
    Key {
        name,
        role,
        stops: [None; 2],
    }
}

const fn positive(name: &'static str) -> Key {
    key(name, Role::Positive)
}

/// A positive parameter that leaves a law at 0.
const fn down_to_zero(name: &'static str, stop: f64) -> Key {
    Key {
        stops: [Some((stop, 0.0)), None],
        ..positive(name)
    }
}

/// One that leaves a law at infinity.
const fn up_to_infinity(name: &'static str, stop: f64) -> Key {
    Key {
        stops: [None, Some((stop, f64::INFINITY))],
        ..positive(name)
    }
}

const LOCATION: Key = key("location", Role::Location);
const SCALE: Key = positive("scale");
const SHAPE: Key = positive("shape");
const TRIALS: Key = key("n", Role::Given);
const CHANCE: Key = Key {
    stops: [Some((1e-18, 0.0)), Some((1.0 - 1e-13, 1.0))],
    ..key("p", Role::Probability)
};

/// Below −1 the density has a pole at the upper end, and the likelihood no bound.
const TAIL_SHAPE: Key = Key {
    stops: [Some((-0.99, -1.0)), None],
    ..key("shape", Role::Real)
};

const SKEW: Key = Key {
    stops: [Some((-1e4, f64::NEG_INFINITY)), Some((1e4, f64::INFINITY))],
    ..key("shape", Role::Real)
};

/// It is a `Gamma`, so it is fitted only by its name.
const ERLANG: Family = family(
    "erlang",
    Positive,
    &[key("stages", Role::Given), positive("rate")],
    |v| Gamma::erlang(v[0] as u64, v[1]).map(AnyLaw::new),
    |s, v| vec![vec![v[0], v[0] / s.positive_mean()]],
);

families! {
    Bernoulli => Self, "bernoulli", Counts(0.0), [CHANCE], |v| Self::new(v[0]),
        |s, _| vec![vec![share(s.mean())]];
    Beta => Self, "beta", Shares, [positive("alpha"), positive("beta")], |v| Self::new(v[0], v[1]),
        |s, _| vec![beta_shapes(share(s.mean()), s.steadiness()).to_vec()];
    BetaBinomial => Self, "beta-binomial", Counts(0.0),
        [TRIALS, up_to_infinity("alpha", 1e8), up_to_infinity("beta", 1e8)], |v| Self::new(v[0] as u64, v[1], v[2]),
        |s, v| vec![[&v[..1], &beta_shapes(share(s.mean() / v[0]), s.steadiness().min(1e4))].concat()];
    Binomial => Self, "binomial", Counts(0.0), [TRIALS, CHANCE], |v| Self::new(v[0] as u64, v[1]),
        |s, v| vec![vec![v[0], share(s.mean() / v[0])]];
    Cauchy => Self, "cauchy", Line, [LOCATION, SCALE], |v| Self::new(v[0], v[1]),
        |s, _| [0.5, 0.2, 0.8].map(|p| vec![s.quantile(p), 0.7 * s.spread]).to_vec();
    Chi => Self, "chi", Positive, [positive("df")], |v| Self::new(v[0]),
        |s, _| vec![vec![s.positive_mean() * s.positive_mean() + 0.1]];
    ChiSquared => Self, "chi-squared", Positive, [positive("df")], |v| Self::new(v[0]),
        |s, _| vec![vec![s.positive_mean() + 0.1]];
    Exponential => Self, "exponential", NotNegative, [positive("rate")], |v| Self::new(v[0]),
        |s, _| vec![vec![1.0 / s.positive_mean()]],
        reduce: |data| Some([data.mean_of(|x| x); 2]);
    FisherF => Self, "fisher-f", Positive, [up_to_infinity("df1", 1e7), up_to_infinity("df2", 1e7)],
        |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![1.0 + 4.0 * s.steadiness().min(1e4); 2]];
    Gamma => Self, "gamma", Positive, [SHAPE, SCALE], |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![s.steadiness(), s.positive_mean() / s.steadiness()]],
        reduce: with_both_means;
    GeneralizedExtremeValue => Self, "generalized-extreme-value", Line, [LOCATION, SCALE, TAIL_SHAPE],
        |v| Self::new(v[0], v[1], v[2]),
        |s, _| [0.0, -0.3, 0.4].map(|shape| vec![s.quantile(0.37), 0.85 * s.spread, shape]).to_vec(),
        surcharge: 1.0;
    GeneralizedPareto => Self, "generalized-pareto", Line, [SCALE, TAIL_SHAPE, key("location", Role::Threshold)],
        |v| Self::new(v[2], v[0], v[1]),
        |s, v| [0.0, 0.7].map(|shape| vec![(s.median - v[2]).max(0.1 * s.spread) * (1.4 - 0.5 * shape), shape, v[2]]).to_vec(),
        surcharge: 3.0;
    Geometric => Self, "geometric", Counts(1.0), [Key { stops: [None, CHANCE.stops[1]], ..CHANCE }],
        |v| Self::new(v[0]),
        |s, _| vec![vec![share(1.0 / s.positive_mean())]];
    Gumbel => Self, "gumbel", Line, [LOCATION, SCALE], |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![s.quantile(0.37), (0.85 * s.spread).max(0.1 * (s.median - s.least))]];
    InverseGamma => Self, "inverse-gamma", Positive, [SHAPE, SCALE], |v| Self::new(v[0], v[1]),
        |s, _| [s.logarithms()].map(|l| [1.0 / (l.spread * l.spread) + 0.2].map(|a| vec![a, a * exp(l.median)]).concat()).to_vec();
    InverseGaussian => Self, "inverse-gaussian", Positive, [positive("mean"), SHAPE], |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![s.positive_mean(), s.positive_mean() * s.steadiness()]];
    Laplace => Self, "laplace", Line, [LOCATION, SCALE], |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![s.median, s.mean_of(|x| (x - s.median).abs()).max(1e-3 * s.spread)]],
        is_rough: true, surcharge: 2.0;
    LogLogistic => Self, "log-logistic", Positive, [SHAPE, SCALE], |v| Self::new(v[0], v[1]),
        |s, _| [s.logarithms()].map(|l| vec![1.6 / l.spread, exp(l.median)]).to_vec();
    LogNormal => Self, "log-normal", Positive, [key("log-mean", Role::Real), positive("log-sd")],
        |v| Self::new(v[0], v[1]),
        |s, _| [s.logarithms()].map(|l| vec![l.median, l.spread]).to_vec(),
        reduce: |data| with_variance_of(data, everywhere::ln).map(|pair| pair.map(exp));
    Logistic => Self, "logistic", Line, [LOCATION, SCALE], |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![s.median, 0.6 * s.spread]];
    NegativeBinomial => Self, "negative-binomial", Counts(0.0),
        [up_to_infinity("successes", 1e8), key("p", Role::Probability)], |v| Self::new(v[0], v[1]),
        |s, _| [s.steadiness().min(1e6)].map(|r| vec![r, share(r / (r + s.positive_mean()))]).to_vec();
    NoncentralChiSquared => Self, "noncentral-chi-squared", Positive,
        [down_to_zero("df", 1e-8), down_to_zero("noncentrality", 1e-5)], |v| Self::new(v[0], v[1]),
        |s, _| [(0.5 * s.sd() * s.sd() / s.positive_mean() - 1.0).clamp(0.05, 0.95)]
            .map(|share| vec![(1.0 - share) * s.positive_mean(), share * s.positive_mean()]).to_vec();
    NoncentralT => Self, "noncentral-t", Line, [up_to_infinity("df", 1e7), key("noncentrality", Role::Real)],
        |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![5.0, s.median]];
    Normal => Self, "normal", Line, [key("mean", Role::Location), positive("sd")], |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![s.mean(), s.sd().max(0.1 * s.spread)]],
        reduce: |data| with_variance_of(data, |x| x);
    Pareto => Self, "pareto", Positive, [SHAPE, key("scale", Role::Floor)], |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![1.0 / s.logarithms().spread, 0.999 * s.least.min(s.quantile(0.0))]],
        has_moving_ends: true;
    Poisson => Self, "poisson", Counts(0.0), [down_to_zero("mean", 1e-18)], |v| Self::new(v[0]),
        |s, _| vec![vec![s.positive_mean()]];
    Rayleigh => Self, "rayleigh", Positive, [positive("sigma")], |v| Self::new(v[0]),
        |s, _| vec![vec![0.8 * s.positive_mean()]];
    Semicircle => Self, "semicircle", Line, [key("center", Role::Location), positive("radius")],
        |v| Self::new(v[0], v[1]),
        |s, _| [enclosing(s)].map(|[low, high]| vec![low.midpoint(high), 0.5 * (high - low)]).to_vec(),
        has_moving_ends: true;
    SkewNormal => Self, "skew-normal", Line, [LOCATION, SCALE, SKEW], |v| Self::new(v[0], v[1], v[2]),
        |s, _| [1.5, -1.5, 8.0, -8.0].map(|shape| skewed(s, shape)).to_vec();
    StudentT => Affine<Self>, "student-t", Line, [up_to_infinity("df", 1e7), LOCATION, SCALE],
        |v| Affine::new(Self::new(v[0])?, v[1], error::check::scale("scale", v[2])?),
        |s, _| vec![vec![5.0, s.median, 0.9 * s.spread], vec![1.0, s.median, 0.7 * s.spread]];
    Triangular => Self, "triangular", Line, [key("low", Role::Low), key("mode", Role::Between), key("high", Role::High)],
        |v| Self::new(v[0], v[1], v[2]),
        |s, _| triangles(s),
        is_rough: true, has_moving_ends: true, surcharge: 2.0;
    Uniform => Self, "uniform", Line, [key("low", Role::Low), key("high", Role::High)], |v| Self::new(v[0], v[1]),
        |s, _| vec![enclosing(s).to_vec()],
        has_moving_ends: true;
    VonMises => Self, "von-mises", Angles, [key("mean", Role::Real), down_to_zero("kappa", 1e-8)],
        |v| Self::new(v[0], v[1]),
        |s, _| vec![vec![s.mean(), 1.0 / (s.spread * s.spread)]];
    Weibull => Self, "weibull", Positive, [SHAPE, SCALE], |v| Self::new(v[0], v[1]),
        |s, _| [s.logarithms()].map(|l| vec![1.2 / l.spread, exp(l.quantile(0.63))]).to_vec();
    Zipf => Self, "zipf", Counts(1.0), [TRIALS, down_to_zero("s", 1e-8)], |v| Self::new(v[0] as u64, v[1]),
        |_, v| vec![vec![v[0], 1.0]];
}

fn share(p: f64) -> f64 {
    if p > 0.0 { p.min(1.0 - 1e-9) } else { 1e-3 }
}

/// From the mean, and its square over the variance.
fn beta_shapes(mean: f64, steadiness: f64) -> [f64; 2] {
    let total = (steadiness * (1.0 - mean) / mean - 1.0).max(0.1);
    [mean * total, (1.0 - mean) * total]
}

/// Two points a little outside all the values.
fn enclosing(sketch: &Sketch) -> [f64; 2] {
    let margin = 0.1 * sketch.spread;
    [
        sketch.least.min(sketch.quantile(0.0)) - margin,
        sketch.greatest.max(sketch.quantile(1.0)) + margin,
    ]
}

/// Triangles round the values, with modes all along them.
fn triangles(sketch: &Sketch) -> Vec<Vec<f64>> {
    let [low, high] = enclosing(sketch);
    let way = |k: u32| (sketch.quantile(f64::from(k) / 12.0) - low) / (high - low);
    (0..=12).map(|k| vec![low, way(k), high]).collect()
}

/// The skew-normal law of this shape with the mean and the variance of the sample.
fn skewed(sketch: &Sketch, shape: f64) -> Vec<f64> {
    let offset = shape * (2.0 / PI / (1.0 + shape * shape)).sqrt();
    let scale = sketch.sd().max(0.1 * sketch.spread) / (1.0 - offset * offset).sqrt();
    vec![sketch.mean() - scale * offset, scale, shape]
}

/// Two numbers with the mean and the variance of `map` of the values.
#[inline(always)]
fn with_variance_of(data: &Data<'_>, map: impl Fn(f64) -> f64 + Copy) -> Option<[f64; 2]> {
    let (mean, unit) = (data.mean_of(map), map(data.range.1) - map(data.range.0));
    let sd = unit
        * data
            .mean_of(
                #[inline(always)]
                move |x| (map(x) - mean) / unit * ((map(x) - mean) / unit),
            )
            .sqrt();
    (sd > 1e-6 * mean.abs()).then_some([mean - sd, mean + sd])
}

/// Two numbers with the arithmetic and the geometric mean of the values.
fn with_both_means(data: &Data<'_>) -> Option<[f64; 2]> {
    // The gap between the logarithms of the two is quickest as a difference, unless that cancels.
    let quick = data
        .both_means()
        .filter(|&(mean, ln)| log(mean) - ln > 1e-4 * (1.0 + ln.abs()));
    let (mean, gap) = quick.map_or_else(
        || {
            let mean = data.mean_of(|x| x);
            let inverse = 1.0 / mean;
            let gap = data.mean_of(
                #[inline(always)]
                move |x| deficit(x * inverse, (x - mean) * inverse).0,
            );
            (mean, gap)
        },
        |(mean, ln)| (mean, log(mean) - ln),
    );
    let spread = (-libm::expm1(-2.0 * gap)).sqrt();
    let low = exp(log(mean) - 2.0 * gap) / (1.0 + spread);
    (spread > 1e-4 && low.is_normal()).then_some([
        if spread < 0.5 {
            mean * (1.0 - spread)
        } else {
            low
        },
        mean * (1.0 + spread),
    ])
}
