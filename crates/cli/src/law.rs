//! `aleas law`, and the description of a law that `aleas sample` shares.

use std::io::Write;
use std::path::PathBuf;

use mcmc_opt::variates::{AnyLaw, Law, Truncated, catalogue};
use serde_json::{Map, Value};

use crate::{Failure, Outcome, output};

#[derive(clap::Args)]
pub struct Description {
    /// The law; see the list below.
    name: String,
    /// Its parameters. A value may be a fraction; a list has commas.
    #[arg(value_name = "KEY=VALUE")]
    parameters: Vec<String>,
    /// Keep only the values from LO to HI; either may be inf or -inf, or left out.
    #[arg(long, value_name = "LO,HI", allow_hyphen_values = true, value_parser = bounds)]
    truncate: Option<(f64, f64)>,
}

impl Description {
    pub fn law(&self) -> Outcome<AnyLaw> {
        let law = catalogue::parse(&self.name, &self.parameters)?;
        match self.truncate {
            Some((low, high)) => Truncated::new(law, low, high)
                .map(AnyLaw::new)
                .map_err(|error| Failure::from(error).about("--truncate")),
            None => Ok(law),
        }
    }

    pub fn title(&self) -> String {
        let bounds = self.truncate.map_or(String::new(), |(low, high)| {
            format!(" on [{}, {}]", output::exact(low), output::exact(high))
        });
        format!("{}({}){bounds}", self.name, self.parameters.join(", "))
    }
}

fn bounds(text: &str) -> Result<(f64, f64), String> {
    let (low, high) = text
        .split_once(',')
        .ok_or("it must be two numbers with a comma between")?;
    let end = |text: &str, open| {
        if text.trim().is_empty() {
            Ok(open)
        } else {
            point(text)
        }
    };
    Ok((end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?))
}

fn point(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|x: &f64| !x.is_nan())
        .ok_or_else(|| format!("{text:?} is not a number"))
}

pub fn help(example: &str) -> String {
    let laws: String = catalogue::FAMILIES
        .iter()
        .map(|family| {
            let optional: String = family
                .optional
                .iter()
                .map(|key| format!(" [{key}]"))
                .collect();
            format!("  {:25} {}{optional}\n", family.name, family.keys.join(" "))
        })
        .collect();
    format!("Laws and their keys:\n{laws}\nExample:\n  {example}")
}

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    description: Description,
    /// The density at X, or the mass.
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = point)]
    pdf: Option<f64>,
    /// The probability of at most X.
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = point)]
    cdf: Option<f64>,
    /// The probability of more than X.
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = point)]
    sf: Option<f64>,
    /// The logarithm of that, for when it is below 1e-308.
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = point)]
    ln_sf: Option<f64>,
    /// The value with probability P at or below it.
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    quantile: Option<f64>,
    /// The value with probability P above it.
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    isf: Option<f64>,
    /// Draw the density.
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

pub fn run(options: &Options, out: &mut impl Write) -> Outcome {
    let law = options.description.law()?;
    let mut answers = vec![
        ("mean", None, law.mean()),
        ("variance", None, law.variance()),
    ];
    for (key, point, evaluate) in [
        ("pdf", options.pdf, Law::pdf as fn(&AnyLaw, f64) -> f64),
        ("cdf", options.cdf, Law::cdf),
        ("sf", options.sf, Law::sf),
        ("ln_sf", options.ln_sf, Law::ln_sf),
    ] {
        answers.extend(point.map(|x| (key, point, Some(evaluate(&law, x)))));
    }
    for (key, p, invert) in [
        (
            "quantile",
            options.quantile,
            Law::quantile as fn(&AnyLaw, f64) -> _,
        ),
        ("isf", options.isf, Law::isf),
    ] {
        let value = p
            .map(|p| invert(&law, p))
            .transpose()
            .map_err(|error| Failure::from(error).about(&format!("--{key}")))?;
        answers.extend(value.map(|_| (key, p, value)));
    }

    if let Some(path) = &options.plot {
        let figure = aleas_plot::Figure::law(&law).title(options.description.title());
        crate::saving::save_svg(path, figure.svg())?;
    }
    if options.json {
        let object: Map<_, _> = answers
            .into_iter()
            .map(|(key, _, value)| (key.to_owned(), value.map_or(Value::Null, output::number)))
            .collect();
        return Ok(output::json(out, &object.into())?);
    }

    let row = |(key, at, value): (&str, Option<f64>, Option<f64>)| {
        let name = at.map_or(key.to_owned(), |at| format!("{key}({})", output::exact(at)));
        vec![
            name,
            value.map_or("undefined".to_owned(), |value| output::rounded(value, 15)),
        ]
    };
    writeln!(out, "{}", output::harmless(&options.description.title()))?;
    Ok(output::table(
        out,
        &answers.into_iter().map(row).collect::<Vec<_>>(),
    )?)
}
