//! Copulas, and the multivariate t and Wishart laws. Figures are by mpmath at 700 digits, or SciPy.

use crate::harness;

use approx::assert_relative_eq;
use variates::copula::{Copula, Family, kendall_tau};
use variates::fit::Warning;
use variates::ndarray::{Array2, array};
use variates::rng_core::Stream;
use variates::*;

type Outcome = Result<(), Error>;

const FAMILIES: [Family; 5] = [
    Family::Gaussian,
    Family::StudentT(3.0),
    Family::Clayton,
    Family::Gumbel,
    Family::Frank,
];

#[track_caller]
fn assert_near(found: f64, exact: f64, tolerance: f64) {
    assert_relative_eq!(found, exact, epsilon = 0.0, max_relative = tolerance);
}

#[test]
fn archimedean_tails_and_densities() -> Outcome {
    for (copula, [lower, upper, middle, ln_pdf]) in [
        (
            Copula::clayton(2, 2.0)?,
            [3e-50, 9e-90, 0.2785430072655778, -0.1479064614814734],
        ),
        (
            Copula::clayton(2, 50.0)?,
            [3e-50, 1.53e-88, 0.3, -30.21470777150695],
        ),
        (
            Copula::gumbel(2, 1.5)?,
            [
                5.554463085348122e-72,
                2.9999653589838483e-50,
                0.24252181521175678,
                0.009061593898954615,
            ],
        ),
        (
            Copula::gumbel(2, 30.0)?,
            [
                2.9812527270156003e-50,
                3e-50,
                0.29999999999991867,
                -21.13008644724904,
            ],
        ),
        (
            Copula::frank(2, 5.0)?,
            [
                1.5101754823594563e-89,
                1.5101754823594563e-89,
                0.2718910789967946,
                -0.1648905481484651,
            ],
        ),
        (
            Copula::frank(2, -5.0)?,
            [
                1.0175482359456345e-91,
                1.0175482359456345e-91,
                0.07441933474407625,
                0.37200531444282625,
            ],
        ),
        (
            Copula::frank(2, 200.0)?,
            [6e-88, 6e-88, 0.3, -54.70168263345196],
        ),
    ] {
        assert_near(copula.cdf(&[1e-40, 3e-50])?, lower, 1e-12);
        assert_near(copula.upper_tail(&[1e-40, 3e-50])?, upper, 1e-12);
        assert_near(copula.cdf(&[0.3, 0.6])?, middle, 1e-14);
        assert_near(copula.upper_tail(&[0.7, 0.4])?, 0.1 + middle, 1e-14);
        assert_near(copula.ln_pdf(&[0.3, 0.6])?, ln_pdf, 1e-12);
    }

    let point = [0.3, 0.6, 0.9, 0.45];
    assert_near(
        Copula::clayton(4, 2.0)?.ln_pdf(&point)?,
        -0.25581005338819696,
        1e-13,
    );
    assert_near(
        Copula::gumbel(4, 1.5)?.ln_pdf(&point)?,
        -0.3099788015096444,
        1e-13,
    );
    assert_near(
        Copula::frank(4, 5.0)?.ln_pdf(&point)?,
        -0.5963907842863756,
        1e-13,
    );
    Ok(())
}

#[test]
fn elliptical_tails() -> Outcome {
    let pair = |rho: f64| array![[1.0, rho], [rho, 1.0]];
    for (rho, bounds, exact) in [
        (0.5, [1e-20, 1e-15], 8.722043823689559e-25),
        (-0.5, [1e-10, 1e-8], 8.455333408111606e-35),
        (0.99, [0.3, 0.6], 0.29999999981708475),
        (0.5, [0.5, 0.5], 1.0 / 3.0),
    ] {
        assert_near(Copula::gaussian(&pair(rho))?.cdf(&bounds)?, exact, 1e-11);
    }

    // Sheppard's quadrant, and the coefficient of tail dependence.
    let student = Copula::student_t(&pair(0.5), 4.0)?;
    assert_near(student.cdf(&[0.5, 0.5])?, 1.0 / 3.0, 1e-11);
    assert_near(
        student.upper_tail(&[1e-100, 1e-100])?,
        0.2531699951003227e-100,
        1e-11,
    );
    assert_eq!(Copula::gaussian(&pair(-1.0))?.cdf(&[0.75, 0.5])?, 0.25);
    Ok(())
}

#[test]
fn draws_have_uniform_margins_their_tau_and_their_corners() -> Outcome {
    const COUNT: usize = 40_000;

    let negative = [Family::Gaussian, Family::Frank].map(|family| (family, 2, -0.6));
    let positive = FAMILIES
        .into_iter()
        .flat_map(|family| [(family, 3, 0.0), (family, 3, 0.4), (family, 2, 0.98)]);
    for (family, dimension, tau) in positive.chain(negative) {
        let copula = Copula::from_tau(family, dimension, tau)?;
        assert!((copula.tau(0, 1)? - tau).abs() < 1e-12, "{family:?}");
        let draws = copula.sample_rows(&mut Stream::new(1), COUNT)?;
        harness::values_fit(&draws.column(1).to_vec(), &Uniform::standard()).unwrap();
        assert!(
            (kendall_tau(draws.column(0), draws.column(1))? - tau).abs() < 0.02,
            "{family:?} {tau}"
        );

        for tail in [0.01, 0.3] {
            let bounds = &[tail, tail, 1.0][..dimension];
            for (exact, corner) in [
                (copula.cdf(bounds)?, 0.0),
                (copula.upper_tail(bounds)?, 1.0),
            ] {
                let hits = draws
                    .rows()
                    .into_iter()
                    .filter(|u| (u[0] - corner).abs().max((u[1] - corner).abs()) <= tail)
                    .count();
                let expected = COUNT as f64 * exact;
                assert!(
                    (hits as f64 - expected).abs() < 5.0 * expected.sqrt() + 3.0,
                    "{family:?} {tau}: {hits}, {expected}"
                );
            }
        }
    }
    Ok(())
}

#[test]
fn a_joint_law_keeps_its_margins() -> Outcome {
    let margins = [
        AnyLaw::new(Gamma::new(0.5, 2.0)?),
        AnyLaw::new(Poisson::new(3.0)?),
    ];
    let joint = Copula::gumbel(2, 2.0)?.join(&margins)?;
    let mut rng = Stream::new(1);
    let (many, single) = (
        joint.sample_rows(&mut rng, 20_000)?,
        joint.sample_vec(&mut rng, 20_000),
    );
    for (place, law) in margins.iter().enumerate() {
        harness::values_fit(&many.column(place).to_vec(), law).unwrap();
        harness::values_fit(
            &single.iter().map(|draw| draw[place]).collect::<Vec<_>>(),
            law,
        )
        .unwrap();
    }
    assert!(joint.ln_pdf(&[1.0, 2.0]).is_err() && Copula::gumbel(3, 2.0)?.join(&margins).is_err());

    // Normal margins under a Gaussian copula are a Gaussian vector, far beyond where a cdf rounds to 1.
    let correlation = array![[1.0, 0.6], [0.6, 1.0]];
    let joint = Copula::gaussian(&correlation)?.join([Normal::standard(); 2])?;
    let exact = MultiNormal::new(&[0.0, 0.0], &correlation)?.ln_pdf(&[20.0, 15.0])?;
    assert_near(joint.ln_pdf(&[20.0, 15.0])?, exact, 1e-12);
    assert_near(joint.sf(&[20.0, 15.0])?, joint.cdf(&[-20.0, -15.0])?, 1e-12);
    Ok(())
}

#[test]
fn ranks_give_the_copula_back() -> Outcome {
    for (family, dimension) in FAMILIES
        .into_iter()
        .flat_map(|family| [(family, 2), (family, 3)])
    {
        let data =
            Copula::from_tau(family, dimension, 0.4)?.sample_rows(&mut Stream::new(1), 400)?;
        let fit = Copula::fit(family, &data)?;
        assert!(
            (fit.copula.tau(0, 1)? - 0.4).abs() < 0.12 && fit.warnings.is_empty(),
            "{fit:?}"
        );
        assert_eq!(fit, Copula::fit(family, &data.mapv(f64::ln))?);
    }

    let data =
        Copula::from_tau(Family::StudentT(3.0), 2, -0.4)?.sample_rows(&mut Stream::new(1), 1000)?;
    let fit = Copula::fit(Family::AnyStudentT, &data)?;
    assert!(
        (2.0..5.0).contains(&fit.parameters[1].value)
            && fit.aic < Copula::fit(Family::Gaussian, &data)?.aic
    );
    let warnings = Copula::fit(Family::Clayton, &data)?.warnings;
    assert!(matches!(
        warnings[..],
        [Warning::Boundary {
            parameter: "theta",
            limit: 0.0,
            ..
        }]
    ));

    let alike = Array2::from_shape_fn((30, 2), |(row, _)| row as f64);
    for family in FAMILIES {
        assert!(
            matches!(Copula::fit(family, &alike), Err(Error::NoMaximum { .. })),
            "{family:?}"
        );
    }
    Ok(())
}

#[test]
fn tau_with_ties_and_refusals() -> Outcome {
    // Four pairs agree and none disagrees; each side has one tie among six pairs.
    assert_near(
        kendall_tau(&[1.0, 2.0, 2.0, 3.0], &[1.0, 2.0, 3.0, 3.0])?,
        0.8,
        1e-15,
    );
    assert!(
        kendall_tau(&[1.0, 1.0], &[1.0, 2.0]).is_err()
            && kendall_tau(&[1.0, f64::NAN], &[1.0, 2.0]).is_err()
    );
    assert!(
        Copula::from_tau(Family::Clayton, 2, -0.1).is_err()
            && Copula::from_tau(Family::Gaussian, 3, -0.6).is_err()
    );
    assert!(
        Copula::gaussian(&array![[2.0, 0.0], [0.0, 1.0]]).is_err()
            && Copula::frank(1, 1.0).is_err()
    );
    assert!(
        Copula::from_tau(Family::Gaussian, 3, 0.2)?
            .cdf(&[0.5; 3])
            .is_err()
    );
    Ok(())
}

#[test]
fn multivariate_t() -> Outcome {
    let law = MultiStudentT::new(&[1.0, 0.0], &array![[2.0, 0.5], [0.5, 1.0]], 3.5)?;
    assert_near(law.ln_pdf(&[3.0, -1.0])?, -4.41549564203177, 1e-14);

    // The difference of the coordinates has scale √(2 + 1 − 1).
    let draws = law.sample_rows(&mut Stream::new(1), 50_000)?;
    let differences: Vec<f64> = draws.rows().into_iter().map(|x| x[0] - x[1]).collect();
    harness::values_fit(
        &differences,
        &Affine::new(StudentT::new(3.5)?, 1.0, 2.0_f64.sqrt())?,
    )
    .unwrap();
    Ok(())
}

#[test]
fn wishart_and_its_inverse() -> Outcome {
    let (scale, point) = (
        array![[2.0, 0.5], [0.5, 1.0]],
        array![[9.0, 1.5], [1.5, 4.0]],
    );
    assert_near(
        Wishart::new(5.5, &scale)?.ln_pdf(&point)?,
        -6.553550141557401,
        1e-14,
    );
    assert_near(
        InverseWishart::new(5.5, &scale)?.ln_pdf(&point)?,
        -18.631113804222743,
        1e-14,
    );
    assert!(
        Wishart::new(1.0, &scale).is_err()
            && Wishart::new(3.0, &array![[1.0, 1.0], [1.0, 1.0]]).is_err()
    );

    // A quadratic form is a chi-squared variable, or the inverse of one, times that of the scale.
    let scale = array![[2.0, 0.5, -0.3], [0.5, 1.0, 0.2], [-0.3, 0.2, 0.7]];
    let form = |matrix: Array2<f64>| {
        (&matrix * &array![[1.0, -2.0, 1.0], [-2.0, 4.0, -2.0], [1.0, -2.0, 1.0]]).sum()
    };
    let (unit, mut rng) = (form(scale.clone()), Stream::new(1));
    let forms = Wishart::new(2.5, &scale)?
        .map(form)
        .sample_vec(&mut rng, 30_000);
    harness::values_fit(&forms, &Gamma::new(1.25, 2.0 * unit)?).unwrap();
    let forms = InverseWishart::new(4.5, &scale)?
        .map(form)
        .sample_vec(&mut rng, 30_000);
    harness::values_fit(&forms, &InverseGamma::new(1.25, 0.5 * unit)?).unwrap();
    Ok(())
}
