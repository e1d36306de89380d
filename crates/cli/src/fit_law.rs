//! `aleas fit-law`.

use std::io::Write;
use std::path::PathBuf;

use aleas_plot::Panels;
use mcmc_opt::markov::io::{TableOptions, ValueReader, Values};
use mcmc_opt::rng_core::Stream;
use mcmc_opt::variates::fit::{Fitted, Fitter, Parameter, Ranking, Test, Warning};
use mcmc_opt::variates::{AnyLaw, Error, Law, Truncated, catalogue};
use rayon::prelude::*;
use serde_json::{Map, Value, json};

use crate::{Failure, Outcome, input, output, random};

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// A table with a column of numbers; - for standard input.
    file: PathBuf,
    /// The values are in this column, given by its heading or its number.
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Fit this law, named as in `aleas law`; repeat it to rank several. By default, the usual ones.
    #[arg(long, value_name = "NAME", num_args = 1, value_delimiter = ',')]
    law: Vec<String>,
    /// Hold a parameter at a value, in each law that has this key.
    #[arg(long, value_name = "KEY=VALUE", value_parser = fixed)]
    fix: Vec<(String, f64)>,
    /// In this column, 1 or true says that the value is only a lower bound.
    #[arg(long, value_name = "NAME")]
    censored_column: Option<String>,
    /// This column says how many times each value was seen.
    #[arg(long, value_name = "NAME")]
    weight_column: Option<String>,
    /// Keep only the values above X, as a sample that is truncated there.
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    above: Option<f64>,
    /// Also estimate the value that has probability P at or below it, among the values that are kept; repeat it for several.
    #[arg(long, value_name = "P")]
    quantile: Vec<f64>,
    /// How many samples to simulate for each test of fit; 0 for no test.
    #[arg(long, value_name = "N", default_value_t = 199, value_parser = clap::value_parser!(u32).range(0..=1_000_000))]
    bootstrap: u32,
    /// The seed of those samples.
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// How many threads to use; all cores by default. It changes no digit.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    #[command(flatten)]
    sheet: input::Sheet,
    /// Draw the density, the cdf and the Q-Q plot of the best law.
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

fn fixed(text: &str) -> Result<(String, f64), String> {
    let (key, value) = text.split_once('=').ok_or("it must be written KEY=VALUE")?;
    Ok((
        key.to_owned(),
        catalogue::number(key, value).map_err(|error| error.to_string())?,
    ))
}

/// A fit, with what is worked out from it.
struct Findings<'a> {
    fit: &'a Fitted<'a, AnyLaw>,
    test: Option<Test>,
    /// The probability of each quantile, with its value, its standard error and the ends of its interval.
    quantiles: Vec<(f64, [f64; 4])>,
}

pub fn run(options: &Options, out: &mut impl Write) -> Outcome {
    random::start_threads(options.threads)?;
    options
        .plot
        .iter()
        .try_for_each(|plot| input::is_not(&options.file, plot))?;

    let table = input::with(
        options.sheet.options(),
        TableOptions::weight_column,
        &options.weight_column,
    );
    let reader = input::with(
        ValueReader::new().options(table),
        ValueReader::column,
        &options.column,
    );
    let reader = input::with(
        reader,
        ValueReader::censored_column,
        &options.censored_column,
    );
    let data = input::read(
        &options.file,
        |path| reader.open(path),
        |source| reader.read(source),
    )?;

    let busy = crate::progress::spinner("fitting");
    let fitter = fitter(options, &data);
    let ranking = if options.law.is_empty() {
        fitter.rank()
    } else {
        fitter.rank_among(&options.law)
    };
    let ranking = ranking
        .map_err(|error| Failure::Input(cause(&error, &data)).about(&input::name(&options.file)))?;
    let findings = ranking
        .fits
        .par_iter()
        .map(|fit| findings(options, fit))
        .collect::<Result<Vec<_>, _>>()?;
    drop(busy);

    if let Some(path) = &options.plot {
        crate::saving::save_svg(path, Panels::fit(&ranking.fits[0]).svg())?;
    }
    let warnings = warnings(options, &data, &ranking, &findings[0]);
    warnings
        .iter()
        .for_each(|warning| output::complain("warning", warning));
    if !options.json {
        return text(out, &data, &ranking, &findings);
    }

    let refusal =
        |(name, error): &(&str, Error)| json!({"name": name, "cause": cause(error, &data)});
    Ok(output::json(
        out,
        &json!({
            "laws": findings.iter().map(object).collect::<Value>(),
            "not_fitted": ranking.refused.iter().map(refusal).collect::<Value>(),
            "count": ranking.fits[0].count,
            "seed": options.seed,
            "warnings": warnings,
            "read_as": data.read_as,
        }),
    )?)
}

fn fitter<'a>(options: &Options, data: &'a Values) -> Fitter<'a> {
    let fitter = options
        .fix
        .iter()
        .fold(Fitter::new(&data.values), |fitter, (key, value)| {
            fitter.fix(key, *value)
        });
    let fitter = data
        .censored
        .iter()
        .fold(fitter, |fitter, flags| fitter.right_censored(flags));
    let fitter = data
        .weights
        .iter()
        .fold(fitter, |fitter, weights| fitter.weights(weights));
    options.above.into_iter().fold(fitter, Fitter::above)
}

/// With the line of a value, and not its place.
fn cause(error: &Error, data: &Values) -> String {
    match *error {
        Error::Entry {
            name,
            index,
            rule,
            value,
        } if index < data.lines.len() => {
            format!(
                "line {}: the {name} must be {rule} for this law, got {}",
                data.lines[index],
                output::exact(value)
            )
        }
        _ => error.to_string(),
    }
}

fn findings<'a>(options: &Options, fit: &'a Fitted<'a, AnyLaw>) -> Result<Findings<'a>, Error> {
    let is_tested = options.bootstrap > 0 && !fit.warnings.contains(&Warning::FractionalWeights);
    let test =
        is_tested.then(|| fit.goodness(&mut Stream::new(options.seed), options.bootstrap as usize));
    let quantile = |&p: &f64| {
        let found = fit.estimate(|law| match options.above {
            Some(x) if law.cdf(x) > 0.0 => {
                Truncated::new(law.clone(), x.next_up(), f64::INFINITY)?.quantile(p)
            }
            _ => law.quantile(p),
        })?;
        Ok((
            p,
            [
                found.value,
                found.std_error,
                found.interval.0,
                found.interval.1,
            ],
        ))
    };
    Ok(Findings {
        fit,
        test: test.and_then(Result::ok),
        quantiles: options
            .quantile
            .iter()
            .map(quantile)
            .collect::<Result<_, Error>>()?,
    })
}

/// Those of the file and of the best law, and each law that was asked for and not fitted.
fn warnings(
    options: &Options,
    data: &Values,
    ranking: &Ranking<'_>,
    best: &Findings<'_>,
) -> Vec<String> {
    let mut warnings = data.warnings.clone();
    warnings.extend(
        best.fit
            .warnings
            .iter()
            .map(|warning| format!("{}: {warning}", best.fit.name)),
    );
    if let Some(test) = best.test.filter(|test| test.p_value <= 0.01) {
        let p = output::rounded(test.p_value, 2);
        warnings.push(format!("even the best law, {}, fails its test of fit (p = {p}), so its errors cannot be trusted", best.fit.name));
    }
    if ranking.is_mixed {
        warnings.push("laws of counts are ranked beside densities, which is sound only if the values spread over many units".to_owned());
    }
    let asked = ranking.refused.iter().filter(|_| !options.law.is_empty());
    warnings.extend(
        asked.map(|(name, error)| format!("{name} was not fitted: {}", cause(error, data))),
    );
    warnings
}

fn object(findings: &Findings<'_>) -> Value {
    let estimate = |[value, std_error, low, high]: [f64; 4]| json!({"value": output::number(value), "std_error": output::number(std_error), "interval": output::numbers(&[low, high])});
    let parameter = |found: &Parameter| {
        let mut object = estimate([
            found.value,
            found.std_error,
            found.interval.0,
            found.interval.1,
        ]);
        object["fixed"] = found.is_fixed.into();
        (found.name.to_owned(), object)
    };
    let quantile = |&(p, numbers): &(f64, [f64; 4])| {
        let mut object = estimate(numbers);
        object["probability"] = p.into();
        object
    };
    let fit = findings.fit;
    json!({
        "name": fit.name,
        "parameters": fit.parameters.iter().map(parameter).collect::<Map<_, _>>(),
        "log_likelihood": output::number(fit.ln_likelihood),
        "aic": output::number(fit.aic),
        "goodness_of_fit": findings.test.map(|test| json!({"statistic": output::number(test.statistic), "p_value": test.p_value})),
        "quantiles": findings.quantiles.iter().map(quantile).collect::<Value>(),
        "warnings": fit.warnings.iter().map(ToString::to_string).collect::<Value>(),
    })
}

fn text(
    out: &mut impl Write,
    data: &Values,
    ranking: &Ranking<'_>,
    findings: &[Findings<'_>],
) -> Outcome {
    /// Laws that are further than this behind the best, in AIC, have no support, and only a line each.
    const BEHIND: f64 = 10.0;
    const MOST_DETAILED: usize = 5;

    let best = findings[0].fit;
    writeln!(
        out,
        "{}\n{} values. Laws, best first:",
        output::harmless(&data.read_as),
        output::exact(best.count)
    )?;
    let line = |found: &Findings<'_>| {
        let p = found
            .test
            .map_or(String::new(), |test| output::rounded(test.p_value, 2));
        let numbers = [
            found.fit.ln_likelihood,
            found.fit.aic,
            found.fit.aic - best.aic,
        ]
        .map(|x| format!("{x:.2}"));
        [vec![found.fit.name.to_owned()], numbers.to_vec(), vec![p]].concat()
    };
    let heading = ["law", "log-likelihood", "AIC", "behind", "p of fit"]
        .map(String::from)
        .to_vec();
    output::table(
        out,
        &std::iter::once(heading)
            .chain(findings.iter().map(line))
            .collect::<Vec<_>>(),
    )?;

    let is_detailed = |found: &&Findings<'_>| {
        findings.len() <= MOST_DETAILED || found.fit.aic - best.aic <= BEHIND
    };
    for found in findings.iter().take(MOST_DETAILED).filter(is_detailed) {
        let row = |name: String, [value, std_error, low, high]: [f64; 4]| {
            let digits = ((value / std_error).abs().log10().ceil() + 3.0).clamp(4.0, 15.0) as usize;
            let [value, low, high] = [value, low, high].map(|x| output::rounded(x, digits.max(4)));
            vec![
                name,
                value,
                output::rounded(std_error, 3),
                format!("{low} to {high}"),
            ]
        };
        let parameter = |found: &Parameter| match found.is_fixed {
            true => vec![
                found.name.to_owned(),
                output::exact(found.value).to_string(),
                "fixed".to_owned(),
            ],
            false => row(
                found.name.to_owned(),
                [
                    found.value,
                    found.std_error,
                    found.interval.0,
                    found.interval.1,
                ],
            ),
        };
        let mut rows = vec![
            ["", "value", "std error", "95 % interval"]
                .map(String::from)
                .to_vec(),
        ];
        rows.extend(found.fit.parameters.iter().map(parameter));
        rows.extend(
            found
                .quantiles
                .iter()
                .map(|&(p, numbers)| row(format!("quantile({p})"), numbers)),
        );

        writeln!(out, "\n{}", found.fit.name)?;
        output::table(out, &rows)?;
        found
            .fit
            .warnings
            .iter()
            .try_for_each(|warning| writeln!(out, "  warning: {warning}"))?;
    }

    if !ranking.refused.is_empty() {
        writeln!(out, "\nNot fitted:")?;
        let rows: Vec<_> = ranking
            .refused
            .iter()
            .map(|(name, error)| vec![(*name).to_owned(), cause(error, data)])
            .collect();
        output::table(out, &rows)?;
    }
    Ok(())
}
