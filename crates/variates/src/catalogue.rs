//! The univariate laws by name, for command lines and configuration files.
//!
//! ```
//! use variates::{Law, catalogue};
//!
//! let law = catalogue::parse("gamma", ["shape=2", "scale=1/4"])?;
//! assert_eq!(law.mean(), Some(0.5));
//! # Ok::<(), variates::Error>(())
//! ```

use crate::error::check;
use crate::*;

/// A kind of law.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    /// Its name.
    pub name: &'static str,
    /// The names of its parameters. `values` and `weights` take lists.
    pub keys: &'static [&'static str],
    /// Further parameters that may be left out, each written `key=default`.
    pub optional: &'static [&'static str],
    build: fn(&Values) -> Result<AnyLaw, Error>,
}

const fn family(
    name: &'static str,
    keys: &'static [&'static str],
    build: fn(&Values) -> Result<AnyLaw, Error>,
) -> Family {
    Family {
        name,
        keys,
        optional: &[],
        build,
    }
}

impl Family {
    const fn with(self, optional: &'static [&'static str]) -> Self {
        Self { optional, ..self }
    }
}

/// Other names of families.
const ALIASES: [(&str, &str); 5] = [
    ("gev", "generalized-extreme-value"),
    ("generalised-extreme-value", "generalized-extreme-value"),
    ("gpd", "generalized-pareto"),
    ("generalised-pareto", "generalized-pareto"),
    ("student", "student-t"),
];

/// Every family, in alphabetical order.
pub const FAMILIES: &[Family] = &[
    family("bernoulli", &["p"], |v| {
        Bernoulli::new(v.real(0)?).map(AnyLaw::new)
    }),
    family("beta", &["alpha", "beta"], |v| {
        Beta::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("beta-binomial", &["n", "alpha", "beta"], |v| {
        BetaBinomial::new(v.whole(0)?, v.real(1)?, v.real(2)?).map(AnyLaw::new)
    }),
    family("binomial", &["n", "p"], |v| {
        Binomial::new(v.whole(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("categorical", &["weights"], |v| {
        Categorical::new(&v.list(0)?).map(AnyLaw::new)
    }),
    family("cauchy", &["location", "scale"], |v| {
        Cauchy::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("chi", &["df"], |v| Chi::new(v.real(0)?).map(AnyLaw::new)),
    family("chi-squared", &["df"], |v| {
        ChiSquared::new(v.real(0)?).map(AnyLaw::new)
    }),
    family("discrete-uniform", &["low", "high"], |v| {
        DiscreteUniform::new(v.whole(0)?, v.whole(1)?).map(AnyLaw::new)
    }),
    family("empirical", &["values"], |v| {
        Empirical::new(&v.list(0)?).map(AnyLaw::new)
    }),
    family("erlang", &["stages", "rate"], |v| {
        Gamma::erlang(v.whole(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("exponential", &["rate"], |v| {
        Exponential::new(v.real(0)?).map(AnyLaw::new)
    }),
    family("finite", &["values", "weights"], |v| {
        Empirical::weighted(&v.list(0)?, &v.list(1)?).map(AnyLaw::new)
    }),
    family("fisher-f", &["df1", "df2"], |v| {
        FisherF::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("gamma", &["shape", "scale"], |v| {
        Gamma::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family(
        "generalized-extreme-value",
        &["location", "scale", "shape"],
        |v| GeneralizedExtremeValue::new(v.real(0)?, v.real(1)?, v.real(2)?).map(AnyLaw::new),
    ),
    family("generalized-pareto", &["scale", "shape"], |v| {
        GeneralizedPareto::new(v.real(2)?, v.real(0)?, v.real(1)?).map(AnyLaw::new)
    })
    .with(&["location=0"]),
    family("geometric", &["p"], |v| {
        Geometric::new(v.real(0)?).map(AnyLaw::new)
    }),
    family("gumbel", &["location", "scale"], |v| {
        Gumbel::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family(
        "hypergeometric",
        &["population", "successes", "draws"],
        |v| Hypergeometric::new(v.whole(0)?, v.whole(1)?, v.whole(2)?).map(AnyLaw::new),
    ),
    family("inverse-gamma", &["shape", "scale"], |v| {
        InverseGamma::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("inverse-gaussian", &["mean", "shape"], |v| {
        InverseGaussian::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("laplace", &["location", "scale"], |v| {
        Laplace::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("log-logistic", &["shape", "scale"], |v| {
        LogLogistic::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("log-normal", &["log-mean", "log-sd"], |v| {
        LogNormal::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("logistic", &["location", "scale"], |v| {
        Logistic::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("negative-binomial", &["successes", "p"], |v| {
        NegativeBinomial::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("noncentral-chi-squared", &["df", "noncentrality"], |v| {
        NoncentralChiSquared::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("noncentral-t", &["df", "noncentrality"], |v| {
        NoncentralT::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("normal", &["mean", "sd"], |v| {
        Normal::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("pareto", &["shape", "scale"], |v| {
        Pareto::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("poisson", &["mean"], |v| {
        Poisson::new(v.real(0)?).map(AnyLaw::new)
    }),
    family("rayleigh", &["sigma"], |v| {
        Rayleigh::new(v.real(0)?).map(AnyLaw::new)
    }),
    family("semicircle", &["center", "radius"], |v| {
        Semicircle::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("skew-normal", &["location", "scale", "shape"], |v| {
        SkewNormal::new(v.real(0)?, v.real(1)?, v.real(2)?).map(AnyLaw::new)
    }),
    family("student-t", &["df"], |v| {
        let law = StudentT::new(v.real(0)?)?;
        match (
            check::finite("location", v.real(1)?)?,
            check::scale("scale", v.real(2)?)?,
        ) {
            (0.0, 1.0) => Ok(AnyLaw::new(law)),
            (location, scale) => Affine::new(law, location, scale).map(AnyLaw::new),
        }
    })
    .with(&["location=0", "scale=1"]),
    family("triangular", &["low", "mode", "high"], |v| {
        Triangular::new(v.real(0)?, v.real(1)?, v.real(2)?).map(AnyLaw::new)
    }),
    family("uniform", &["low", "high"], |v| {
        Uniform::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("von-mises", &["mean", "kappa"], |v| {
        VonMises::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("weibull", &["shape", "scale"], |v| {
        Weibull::new(v.real(0)?, v.real(1)?).map(AnyLaw::new)
    }),
    family("zipf", &["n", "s"], |v| {
        Zipf::new(v.whole(0)?, v.real(1)?).map(AnyLaw::new)
    }),
];

/// The law of this family with these parameters, each written `key=value`.
///
/// A value is a number, a fraction such as `1/6`, or for a list several with commas between.
///
/// # Errors
/// If the name or a key is unknown, a key is missing or repeated, or a value is refused.
pub fn parse(
    name: &str,
    parameters: impl IntoIterator<Item = impl AsRef<str>>,
) -> Result<AnyLaw, Error> {
    let family = find("law", unaliased(name), FAMILIES, |family| family.name)?;
    (family.build)(&Values::new(
        family.name,
        &[family.keys, family.optional].concat(),
        parameters,
    )?)
}

/// The usual name of a family.
#[doc(hidden)]
pub fn unaliased(name: &str) -> &str {
    ALIASES
        .iter()
        .find(|alias| same(alias.0, name))
        .map_or(name, |alias| alias.1)
}

/// Whether two names are the same but for case, hyphens and underscores.
#[doc(hidden)]
pub fn same(first: &str, second: &str) -> bool {
    let plain = |text: &str| text.to_lowercase().replace(['-', '_'], "");
    plain(first) == plain(second)
}

/// The item of this name.
#[doc(hidden)]
pub fn find<'a, T>(
    kind: &str,
    name: &str,
    items: &'a [T],
    name_of: fn(&T) -> &str,
) -> Result<&'a T, Error> {
    items
        .iter()
        .find(|item| same(name_of(item), name))
        .ok_or_else(|| {
            let names: Vec<_> = items.iter().map(name_of).collect();
            refusal(format!(
                "no {kind} is called {name:?}; the names are {}",
                names.join(", ")
            ))
        })
}

fn refusal(message: String) -> Error {
    Error::Description { message }
}

/// Each key with its text, in the family's order.
#[doc(hidden)]
#[derive(Debug)]
pub struct Values(Vec<(&'static str, String)>);

impl Values {
    /// A key that is written `key=default` may be left out.
    pub fn new(
        name: &str,
        keys: &[&'static str],
        parameters: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        let split = |key: &&'static str| {
            key.split_once('=')
                .map_or((*key, None), |(key, default)| (key, Some(default)))
        };
        let (keys, defaults): (Vec<_>, Vec<_>) = keys.iter().map(split).unzip();
        let hint = format!("the keys of {name} are {}", keys.join(", "));

        let mut texts = vec![None; keys.len()];
        for parameter in parameters {
            let parameter = parameter.as_ref();
            let (key, text) = parameter.split_once('=').ok_or_else(|| {
                refusal(format!("{parameter:?} is not written key=value; {hint}"))
            })?;
            let place = keys
                .iter()
                .position(|known| same(known, key))
                .ok_or_else(|| refusal(format!("unknown key {key:?}; {hint}")))?;
            if texts[place].replace(text.to_owned()).is_some() {
                return Err(refusal(format!("{key} is given twice")));
            }
        }

        let given = keys
            .into_iter()
            .zip(texts)
            .zip(defaults)
            .map(|((key, text), default)| {
                let text = text.or(default.map(str::to_owned));
                Ok((
                    key,
                    text.ok_or_else(|| refusal(format!("{key} is missing; {hint}")))?,
                ))
            });
        given.collect::<Result<_, Error>>().map(Self)
    }

    /// As it was written.
    pub fn text(&self, place: usize) -> &str {
        &self.0[place].1
    }

    /// As a number.
    pub fn real(&self, place: usize) -> Result<f64, Error> {
        number(self.0[place].0, self.text(place))
    }

    fn list(&self, place: usize) -> Result<Vec<f64>, Error> {
        let (key, text) = (self.0[place].0, self.text(place));
        text.split(',').map(|entry| number(key, entry)).collect()
    }

    /// As an integer.
    pub fn whole<I: TryFrom<i128>>(&self, place: usize) -> Result<I, Error> {
        let (key, text) = (self.0[place].0, self.text(place));
        let spelled = || {
            number(key, text)
                .ok()
                .filter(|x| x.fract() == 0.0)
                .map(|x| x as i128)
        };
        let whole = text
            .trim()
            .parse()
            .ok()
            .or_else(spelled)
            .and_then(|whole: i128| whole.try_into().ok());
        whole.ok_or_else(|| {
            refusal(format!(
                "{key} must be a whole number within its range, got {text:?}"
            ))
        })
    }
}

/// A number or a fraction.
#[doc(hidden)]
pub fn number(key: &str, text: &str) -> Result<f64, Error> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let quotient = above
        .trim()
        .parse::<f64>()
        .and_then(|above| Ok(above / below.trim().parse::<f64>()?));
    quotient.map_err(|_| refusal(format!("{key} must be a number, got {text:?}")))
}
