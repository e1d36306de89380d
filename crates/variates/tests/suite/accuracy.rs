//! Densities, tails and quantiles against mpmath. `-- --nocapture` prints the errors.

use crate::harness;

use std::collections::BTreeMap;

use variates::{AnyLaw, Law};

fn relative(found: f64, exact: f64) -> f64 {
    let error = if found == exact {
        0.0
    } else {
        (found - exact).abs() / exact.abs().max(1e-305)
    };
    if error.is_nan() { f64::INFINITY } else { error }
}

/// The errors of the density, the tails and the quantile, logarithms included.
fn errors(law: &AnyLaw, [x, ln_pdf, pdf, cdf, sf, quantile]: [f64; 6]) -> [f64; 3] {
    let ln = |p: f64, complement: f64| {
        if p < 0.5 {
            p.ln()
        } else {
            (-complement).ln_1p()
        }
    };
    let density = relative(law.pdf(x), pdf)
        .max(relative(law.ln_pdf(x), ln_pdf).min((law.ln_pdf(x) - ln_pdf).abs()));
    let tails = [
        (law.cdf(x), cdf),
        (law.sf(x), sf),
        (law.ln_cdf(x), ln(cdf, sf)),
        (law.ln_sf(x), ln(sf, cdf)),
    ];

    // A count's quantile jumps at the tabled probability, so it is asked for half a mass inside.
    let inside = if law.is_discrete() { 0.5 * pdf } else { 0.0 };
    let found = if cdf <= sf {
        law.quantile(cdf - inside)
    } else {
        law.isf(sf + inside)
    };
    [
        density,
        tails
            .map(|(found, exact)| relative(found, exact))
            .into_iter()
            .fold(0.0, f64::max),
        relative(found.unwrap(), quantile),
    ]
}

#[test]
#[expect(clippy::print_stdout, reason = "the docs quote these figures")]
fn every_law_matches_mpmath() {
    let (mut worst, mut faults) = (BTreeMap::new(), Vec::new());
    let mut current = None;

    for line in include_str!("../data/reference.tsv").lines().skip(1) {
        if let Some((grade @ ("ordinary" | "extreme"), description)) = line.split_once('\t') {
            current = Some((grade, description, harness::law(description)));
            continue;
        }

        let (grade, description, law) = current.as_ref().unwrap();
        let row: Vec<f64> = line.split('\t').map(|cell| cell.parse().unwrap()).collect();
        let errors = errors(law, row[..].try_into().unwrap());
        if errors
            .iter()
            .any(|&error| error > if *grade == "ordinary" { 1e-12 } else { 1e-9 })
        {
            faults.push(format!(
                "{description} at {:e}: {:?}",
                row[0],
                errors.map(|error| format!("{error:.1e}"))
            ));
        }

        let (count, largest) = worst.entry(*grade).or_insert((0, [0.0_f64; 3]));
        (*count, *largest) = (
            *count + 1,
            std::array::from_fn(|i| largest[i].max(errors[i])),
        );
    }

    println!("points, and largest errors of density, tails and quantile: {worst:?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(worst["ordinary"].0 > 1000 && worst["extreme"].0 > 500);
}
