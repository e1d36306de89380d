//! Whatever `new` accepts, over the whole range of floats, is a law: no hang, panic, NaN or −0.

use variates::rng_core::{Stream, UniformBits};
use variates::{AnyLaw, Law, Sample, Truncated, catalogue};

const EDGES: [f64; 16] = [
    0.0,
    5e-324,
    1e-300,
    1e-100,
    1e-14,
    0.5,
    1.0 - f64::EPSILON / 2.0,
    1.0,
    2.0,
    100.0,
    1e15,
    9_007_199_254_740_992.0,
    1e100,
    1e300,
    f64::MAX,
    f64::INFINITY,
];

fn wild(rng: &mut Stream) -> f64 {
    let size = match rng.range(0..8).unwrap() {
        0 | 1 => EDGES[rng.range(0..EDGES.len()).unwrap()],
        2 => (16.0 * rng.uniform() * std::f64::consts::LN_10)
            .exp()
            .floor(),
        3 => rng.uniform(),
        4 => (20.0 * rng.uniform()).floor(),
        kind => 10_f64.powf([10.0, 100.0, 320.0][kind - 5] * (2.0 * rng.uniform() - 1.0)),
    };
    match rng.range(0..50).unwrap() {
        0 => f64::NAN,
        1..8 => -size,
        _ => size,
    }
}

fn is_minus_zero(x: f64) -> bool {
    x == 0.0 && x.is_sign_negative()
}

fn fault(law: &AnyLaw, rng: &mut Stream) -> Option<String> {
    let (low, high) = law.support();
    let mut points = law.sample_vec(rng, 300);
    points.extend((0..20).map(|_| law.sample(rng)));
    points.extend(
        [5e-324, 1e-300, 1e-9, 0.3, 0.5, 1.0]
            .into_iter()
            .flat_map(|p| [law.quantile(p).unwrap(), law.isf(p).unwrap()]),
    );
    if let Some(x) = points.iter().find(|x| !(low..=high).contains(x)) {
        return Some(format!("{x:e} is outside the support"));
    }
    let (mean, variance) = (law.mean(), law.variance());
    if mean.is_some_and(f64::is_nan)
        || variance.is_some_and(|variance| variance.is_nan() || variance < 0.0)
    {
        return Some(format!("the moments are {mean:?} and {variance:?}"));
    }
    let summaries = [Some(low), Some(high), mean, variance]
        .into_iter()
        .flatten();
    if let Some(place) = summaries
        .chain(points.iter().copied())
        .position(is_minus_zero)
    {
        return Some(format!("result {place} is -0"));
    }

    points.drain(..310);
    points.extend(
        EDGES
            .into_iter()
            .chain((0..10).map(|_| wild(rng)))
            .filter(|x| !x.is_nan())
            .flat_map(|x| [x, -x]),
    );
    points.sort_by(f64::total_cmp);
    let mut before = 0.0;
    for x in points {
        let values = [
            law.pdf(x),
            law.hazard(x),
            law.mass(x),
            law.cdf(x),
            law.sf(x),
            -law.ln_cdf(x),
            -law.ln_sf(x),
        ];
        let [.., cdf, sf, _, _] = values;
        if !(values.iter().all(|&value| value >= 0.0)
            && (cdf + sf - 1.0).abs() < 1e-15
            && cdf > before - 1e-7)
            || law.ln_pdf(x).is_nan()
            || values[..5].iter().copied().any(is_minus_zero)
        {
            return Some(format!("at {x:e}, after a cdf of {before:e}: {values:?}"));
        }
        before = cdf;
    }
    None
}

/// Tries `each` on laws of every family, and reports the first faults of each.
fn for_many_laws(count: usize, each: impl Fn(AnyLaw, &mut Stream) -> Option<String>) {
    let mut faults = Vec::new();
    for (index, family) in (0..).zip(catalogue::FAMILIES) {
        let mut rng = Stream::at(1, &[index]);
        let mut parameters = std::iter::repeat_with(|| {
            family
                .keys
                .iter()
                .map(|key| format!("{key}={:e}", wild(&mut rng)))
                .collect::<Vec<_>>()
        });
        let accepted = parameters.by_ref().filter_map(|parameters| {
            Some((catalogue::parse(family.name, &parameters).ok()?, parameters))
        });

        let mut rng = Stream::at(2, &[index]);
        let found = accepted.take(count).filter_map(|(law, parameters)| {
            let outcome =
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| each(law, &mut rng)));
            outcome
                .unwrap_or(Some("a panic".to_owned()))
                .map(|fault| format!("{} {}: {fault}", family.name, parameters.join(" ")))
        });
        faults.extend(found.take(2));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn accepted_parameters_give_a_law() {
    for_many_laws(400, |law, rng| fault(&law, rng));
}

#[test]
fn accepted_truncations_give_a_law() {
    for_many_laws(12, |law, rng| {
        let mut end = || {
            if rng.uniform() < 0.5 {
                wild(rng)
            } else {
                law.quantile(rng.uniform()).unwrap()
            }
        };
        let (low, high) = (end(), end());
        let truncated = Truncated::new(law, low.min(high), low.max(high)).ok()?;
        fault(&AnyLaw::new(truncated), rng)
            .map(|fault| format!("between {low:e} and {high:e}, {fault}"))
    });
}
