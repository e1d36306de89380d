//! A zero is never −0, and an infinity is on the side where the law is.

use variates::rng_core::Stream;
use variates::*;

type Outcome = Result<(), Error>;

const INF: f64 = f64::INFINITY;

fn minus_zeros(law: &AnyLaw) -> usize {
    let (mut rng, (low, high)) = (Stream::new(1), law.support());
    let mut results = law.sample_vec(&mut rng, 300);
    results.extend((0..20).map(|_| law.sample(&mut rng)));
    results.extend(
        [Some(low), Some(high), law.mean(), law.variance()]
            .into_iter()
            .flatten(),
    );
    for p in [-0.0, 0.0, 1e-300, 1e-9, 0.1, 0.25, 0.5, 0.9, 1.0] {
        results.extend([law.quantile(p).unwrap(), law.isf(p).unwrap()]);
    }
    for x in [-0.0, 0.0, low, high] {
        results.extend([
            law.pdf(x),
            law.cdf(x),
            law.sf(x),
            law.ln_cdf(x),
            law.ln_sf(x),
            law.ln_pdf(x),
        ]);
    }
    results
        .iter()
        .filter(|x| x.to_bits() == (-0.0_f64).to_bits())
        .count()
}

#[test]
fn no_law_gives_minus_zero() -> Outcome {
    assert_eq!(Binomial::new(10, 0.01)?.quantile(0.1)?.to_bits(), 0);

    let mut faults = Vec::new();
    for family in catalogue::FAMILIES {
        let values = ["-0", "0", "0.01", "1", "-1", "10"];
        for choice in 0..values.len().pow(family.keys.len() as u32) {
            let value = |place: u32| values[choice / values.len().pow(place) % values.len()];
            let pairs = (0..)
                .zip(family.keys)
                .map(|(place, key)| format!("{key}={}", value(place)));
            let parameters: Vec<String> = pairs.collect();
            let Ok(law) = catalogue::parse(family.name, &parameters) else {
                continue;
            };

            let mut laws = vec![
                law.clone(),
                AnyLaw::new(Affine::new(law.clone(), -0.0, -1.0)?),
            ];
            if choice % 5 == 0 {
                let halves = [(-0.0, INF), (-INF, -0.0), (-0.5, 0.5)];
                let halves = halves.map(|(low, high)| Truncated::new(law.clone(), low, high));
                laws.extend(halves.into_iter().flatten().map(AnyLaw::new));
            }
            if let Some(place) = laws.iter().position(|law| minus_zeros(law) > 0) {
                faults.push(format!("{} {parameters:?}, form {place}", family.name));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));

    let step = CdfInversion::new(|x| f64::from(x >= 0.0), -1.0, 1.0)?;
    let flat = DensityInversion::new(|_| 1.0, -0.0, 1.0, -0.0)?;
    assert_eq!(
        [step.quantile(0.5)?, flat.quantile(0.0)?].map(f64::to_bits),
        [0, 0]
    );
    Ok(())
}

#[test]
fn a_quantile_beyond_the_floats_is_infinite_on_either_side() -> Outcome {
    let wide = StudentT::new(1e-3)?;
    for law in [
        AnyLaw::new(wide),
        AnyLaw::new(Truncated::new(wide, -INF, INF)?),
        AnyLaw::new(Mixture::new([(1.0, wide), (1.0, StudentT::new(5.0)?)])?),
    ] {
        assert_eq!([law.quantile(0.01)?, law.isf(0.01)?], [-INF, INF]);
    }
    Ok(())
}
