//! Evaluation over slices, and tables for inversion.

use crate::harness;

use variates::rng_core::{Stream, UniformBits};
use variates::*;

fn described() -> impl Iterator<Item = (&'static str, AnyLaw)> {
    let others = "normal mean=3 sd=0.1\nexponential rate=3\nuniform low=-1 high=2\ngamma shape=0.005 scale=1\n\
        gamma shape=0.3 scale=2\ngamma shape=1 scale=2\ngamma shape=100 scale=1\ngamma shape=1e5 scale=1e-200\n\
        beta alpha=3000 beta=2000\nstudent-t df=1\nstudent-t df=2\nstudent-t df=0.4\nstudent-t df=1e4";
    let lines = [
        include_str!("../data/continuous.txt"),
        include_str!("../data/discrete.txt"),
        others,
    ];
    lines
        .into_iter()
        .flat_map(str::lines)
        .map(|line| (line, harness::law(line)))
}

fn probabilities() -> Vec<f64> {
    let mut probabilities = vec![0.0; 600];
    Stream::new(1).fill_uniform(&mut probabilities);
    probabilities.extend([
        0.0,
        5e-324,
        1e-300,
        1e-90,
        1e-12,
        0.25,
        0.5,
        1.0 - 1e-12,
        1.0,
    ]);
    probabilities
}

#[test]
fn slices_agree_with_the_careful_formulas() {
    let is_near = |a: f64, b: f64, scale: f64| {
        a == b || (a - b).abs() <= 2e-12 * scale || a.is_nan() && b.is_nan()
    };
    for (name, law) in described() {
        let (probabilities, mut points) = (probabilities(), probabilities());
        law.quantile_in_place(&mut points).unwrap();
        let spread = law.quantile(0.75).unwrap() - law.quantile(0.25).unwrap();
        for (&p, &x) in probabilities.iter().zip(&points) {
            let careful = law.quantile_of(Probability::new(p)).unwrap();
            let scale = careful.abs() + if law.support().0 < 0.0 { spread } else { 0.0 };
            assert!(
                is_near(x, careful, scale) && is_near(law.quantile(p).unwrap(), careful, scale),
                "{name}: quantile({p}) = {x:e}, not {careful:e}"
            );
        }

        points.extend([
            f64::NAN,
            -0.0,
            -1.0,
            0.5,
            1e-310,
            1e308,
            -1e308,
            f64::INFINITY,
            f64::NEG_INFINITY,
        ]);
        let (mut cdfs, mut ln_pdfs) = (points.clone(), points.clone());
        law.cdf_in_place(&mut cdfs);
        law.ln_pdf_in_place(&mut ln_pdfs);
        for ((&x, cdf), ln_pdf) in points.iter().zip(cdfs).zip(ln_pdfs) {
            let (careful, (low, high)) = (law.probability(x), law.support());
            let [lower, upper] = [careful.value(), careful.complement().value()];
            // The rounding of x itself may move the cdf by more.
            let slack = Some(1e-4 * x.abs() * law.pdf(x))
                .filter(|slack| slack.is_finite())
                .unwrap_or(0.0);
            assert!(
                is_near(cdf, lower, lower + slack) && is_near(law.cdf(x), lower, lower + slack),
                "{name}: cdf({x:e}) = {cdf:e}, not {lower:e}"
            );
            assert!(
                is_near(law.sf(x), upper, upper + slack),
                "{name}: sf({x:e})"
            );

            let careful = match x {
                _ if x.is_nan() => x,
                _ if x.is_finite() && low <= x && x <= high => law.ln_pdf_inside(x),
                _ => f64::NEG_INFINITY,
            };
            let scale = 1.0 + careful.abs() + slack;
            assert!(
                is_near(ln_pdf, careful, scale) && is_near(law.ln_pdf(x), careful, scale),
                "{name}: ln_pdf({x:e}) = {ln_pdf:e}, not {careful:e}"
            );
        }
    }
}

#[test]
fn simple_counts_are_exact_on_and_between_their_atoms() -> Result<(), Error> {
    let check = |law: &dyn Law, x: f64, mass: f64| {
        let (found, ln_mass) = (law.ln_pdf(x), libm::log(mass));
        let is_near = mass > 0.0 && (found - ln_mass).abs() <= 4e-16 * ln_mass.abs();
        assert!(found == ln_mass || is_near, "at {x:e}: {found}");
        assert!(law.ln_pdf(f64::NAN).is_nan() && law.cdf(f64::NAN).is_nan());
    };
    let (huge, coarse) = (1_i64 << 52, 2.0_f64.powi(51));
    let wide = DiscreteUniform::new(-huge, huge - 1)?;
    let (die, coin) = (DiscreteUniform::new(-2, 3)?, Geometric::new(0.5)?);
    let sure = Geometric::new(1.0)?;
    let table = Categorical::new(&[0.3, 0.0, 1e-310, 0.7])?;

    for x in [0.5, -0.25, 1e-20, coarse + 0.5, -coarse - 0.5, -1e300] {
        for law in [&wide as &dyn Law, &die, &coin, &sure, &table] {
            check(law, x, 0.0);
            check(law, f64::INFINITY, 0.0);
        }
    }
    for x in [-2.0 * coarse, -coarse - 1.0, -0.0, 2.0 * coarse - 1.0] {
        check(&wide, x, 0.25 / coarse);
    }
    check(&wide, 2.0 * coarse, 0.0);
    for (x, mass) in [
        (0.0, 0.3),
        (1.0, 0.0),
        (2.0, 1e-310),
        (3.0, 0.7),
        (4.0, 0.0),
    ] {
        check(&table, x, mass);
        assert_eq!(table.pdf(x), mass);
    }
    for (x, of_coin, of_sure) in [(0.0, 0.0, 0.0), (1.0, 0.5, 1.0), (2.0, 0.25, 0.0)] {
        check(&coin, x, of_coin);
        check(&sure, x, of_sure);
    }
    let far = 2.0 * coarse + 1.0;
    assert!((coin.ln_pdf(far) / far + std::f64::consts::LN_2).abs() < 1e-15);

    assert_eq!(
        [-3.0, -2.0, 3.0].map(|x| die.pdf(x)),
        [0.0, 1.0 / 6.0, 1.0 / 6.0]
    );
    let points = [-0.25, -0.0, 0.75, 2.9, 3.0, 1e300];
    assert_eq!(points.map(|x| table.cdf(x)), [0.0, 0.3, 0.3, 0.3, 1.0, 1.0]);
    assert_eq!(points.map(|x| table.sf(x)), [1.0, 0.7, 0.7, 0.7, 0.0, 0.0]);
    Ok(())
}

#[test]
fn a_value_does_not_depend_on_its_neighbours() {
    for (name, law) in described() {
        let mut together = probabilities()[500..].to_vec();
        let mut alone = together.clone();
        for pass in [
            |law: &AnyLaw, values: &mut [f64]| law.quantile_in_place(values).unwrap(),
            Law::cdf_in_place,
        ] {
            pass(&law, &mut together);
            alone.chunks_mut(1).for_each(|value| pass(&law, value));
            assert_eq!(together, alone, "{name}");
        }
    }
}

#[test]
fn sums_and_refusals() -> Result<(), Error> {
    let law = Gamma::new(0.5, 2.0)?;
    let values = law.sample_vec(&mut Stream::new(1), 5000);
    let plain: f64 = values.iter().map(|&x| law.ln_pdf(x)).sum();
    assert!((law.ln_pdf_sum(&values) / plain - 1.0).abs() < 1e-13);
    assert_eq!(
        [law.ln_pdf_sum(&[]), law.ln_pdf_sum(&[0.0, -1.0])],
        [0.0, f64::NEG_INFINITY]
    );

    let mut probabilities = [0.5, 1.5];
    let error = law.quantile_in_place(&mut probabilities).unwrap_err();
    assert_eq!(
        error.to_string(),
        "probability 1 must be between 0 and 1, got 1.5"
    );
    assert_eq!(probabilities, [0.5, 1.5]);
    Ok(())
}

#[track_caller]
fn check_table(name: &str, law: &dyn Law, tolerance: f64) {
    let table = InversionTable::with_tolerance(law, tolerance)
        .unwrap_or_else(|error| panic!("{name}: {error}"));
    assert!(table.u_error() <= tolerance, "{name}");

    let mut rng = Stream::new(1);
    let in_tails = (1..60).flat_map(|k| [0.6_f64.powi(k), 1.0 - 0.6_f64.powi(k)]);
    for u in (0..3000)
        .map(|_| rng.uniform())
        .chain(in_tails)
        .chain([0.0, 0.5, 1.0])
    {
        let x = table.quantile(u).unwrap();
        let error =
            (law.cdf(x.next_down().next_down()) - u).max(u - law.cdf(x.next_up().next_up()));
        assert!(
            error <= table.u_error(),
            "{name}: {x:e} at {u} is off by {error:e}"
        );
        assert!(
            !law.is_discrete() || law.mass(x) > 0.0,
            "{name}: {x} cannot be drawn"
        );
    }
}

#[test]
fn every_law_has_a_table_within_its_stated_error() {
    described().for_each(|(name, law)| check_table(name, &law, 1e-9));
}

#[test]
fn tables_of_gaps_atoms_and_other_tolerances() -> Result<(), Error> {
    let apart = Mixture::new([
        (1.0, Uniform::new(0.0, 1.0)?),
        (2.0, Uniform::new(5.0, 6.0)?),
    ])?;
    check_table("a gap", &apart, 1e-10);
    check_table(
        "atoms at the ends",
        &Clamped::new(Normal::standard(), -1.0, 0.5)?,
        1e-10,
    );
    check_table(
        "a far tail",
        &Truncated::new(Gamma::new(3.0, 1.0)?, 50.0, f64::INFINITY)?,
        1e-10,
    );
    check_table("fine", &Gamma::new(2.5, 1.0)?, 1e-13);
    check_table("coarse", &Laplace::new(0.0, 1.0)?, 1e-3);

    let table = InversionTable::new(&apart)?;
    harness::draws_fit(&table, &apart).unwrap();
    assert!(
        table
            .sample_vec(&mut Stream::new(1), 10_000)
            .iter()
            .all(|&x| apart.pdf(x) > 0.0)
    );
    assert!(
        InversionTable::with_tolerance(&apart, 0.0).is_err() && table.quantile(f64::NAN).is_err()
    );
    Ok(())
}
