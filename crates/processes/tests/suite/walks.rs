//! Walks, urns and populations against exact laws.

use crate::common;

use common::*;
use processes::markov::Dtmc;
use processes::ndarray::array;
use processes::rng_core::Stream;
use processes::variates::{Beta, Binomial, Categorical, Empirical, Normal, Poisson, Zipf, fit};
use processes::{
    Branching, Error, Flow, GaltonWatson, Kernel, Killed, Offspring, Reinforced, Urn, Walk,
};

#[test]
fn a_free_walk_has_its_exact_law() -> Outcome {
    let walk = Walk::new([([1, 0], 0.5), ([0, 2], 0.3), ([-1, -1], 0.2)])?;
    let law = walk.law_at([3, 0], 4)?;
    assert_within(law[&[7, 0]], 0.0625, 1e-16);

    let ends = draws(20_000, |rng| {
        walk.path([3, 0], rng).unwrap().nth(4).unwrap()
    });
    let counts: Vec<u64> = law
        .keys()
        .map(|site| ends.iter().filter(|&end| end == site).count() as u64)
        .collect();
    assert_eq!(counts.iter().sum::<u64>(), 20_000);
    assert!(fit::chi_squared_counts(&counts, &Vec::from_iter(law.into_values()))?.p_value > LEVEL);

    let (mean, covariance) = walk.step_moments();
    assert_within(mean[1], 0.4, 1e-15);
    assert_within(covariance[[0, 1]], 0.08, 1e-15);
    Ok(())
}

#[test]
fn returns_to_the_start() -> Outcome {
    let (third, sixth) = (1.0 / 3.0, 1.0 / 6.0);
    let planar = Walk::new([
        ([1, 0], third),
        ([-1, 0], third),
        ([0, 1], sixth),
        ([0, -1], 1.0 - third - third - sixth),
    ])?;
    assert_eq!(planar.return_probability()?, 1.0);
    assert_within(
        Walk::<3>::simple()?.return_probability()?,
        0.3405373296,
        1e-10,
    );
    assert_within(Walk::<4>::simple()?.return_probability()?, 0.193202, 1e-6);
    assert_within(
        Walk::new([([1], 0.7), ([-1], 0.3)])?.return_probability()?,
        0.6,
        1e-13,
    );
    Ok(())
}

#[test]
fn stopped_and_reflected_walks() -> Outcome {
    let game = Walk::<1>::simple()?.stopped(|&[x]| 0 < x && x < 10);
    let won = experiment(20_000).probability(|rng| {
        game.path([3], rng)
            .map(|mut path| path.nth(600) == Some([10]))
    })?;
    assert_agrees(&won, 0.3);

    // Mirrors halve the time spent on them.
    let boxed = Walk::<1>::simple()?.reflected([0], [4])?;
    let exact = boxed.chain([0], 10)?;
    assert_within(exact.chain.stationary()?[0], 0.125, 1e-14);
    assert_agrees(
        &boxed
            .path([2], Stream::new(1))?
            .average(200_000, 0.95, |&[x]| f64::from(x == 4))?,
        0.125,
    );
    assert!(boxed.path([5], Stream::new(1)).is_err());
    Ok(())
}

#[test]
fn killed_walks() -> Outcome {
    let confined = Killed::new(Walk::<1>::simple()?, |&[x]| f64::from(x.abs() <= 5));
    assert_within(
        confined.survival_probability([0], 100)?,
        0.03883328258,
        1e-11,
    );
    assert_within(
        confined.survival_probability([0], 1000)?,
        1.092960321e-15,
        1e-24,
    );

    let soft = Killed::new(
        Walk::<2>::simple()?,
        |&[x, y]| if x + y > 0 { 0.7 } else { 0.95 },
    );
    assert_agrees(
        &experiment(100_000).probability(|rng| soft.survives([0, 0], rng, 8))?,
        soft.survival_probability([0, 0], 8)?,
    );
    assert_refused(
        Killed::new(Walk::<1>::simple()?, |_| 1.5).survives([0], &mut Stream::new(1), 1),
        "got 1.5",
    );
    Ok(())
}

#[test]
fn an_urn_is_beta_binomial() -> Outcome {
    let urn = Urn::new(&[2, 1, 3], 2)?;
    let first_colour = |steps: u64| {
        draws(5000, |rng| {
            (urn.path(urn.start(), rng).unwrap().warm_up(steps).advance()[0] - 2) / 2
        })
    };
    assert_within(urn.draws_law(0, 2)?[2], 1.0 / 6.0, 1e-15);
    assert_law(
        &first_colour(10),
        &Categorical::new(&urn.draws_law(0, 10)?.to_vec())?,
    );

    let shares: Vec<f64> = first_colour(1000)
        .iter()
        .map(|&count| (count as f64 + 0.5) / 1001.0)
        .collect();
    assert_law(&shares, &Beta::new(1.0, 2.0)?);
    Ok(())
}

#[test]
fn extinction() -> Outcome {
    let of =
        |weights: &[f64]| GaltonWatson::new(Categorical::new(weights)?)?.extinction_probability();
    assert_within(
        GaltonWatson::new(Poisson::new(1.5)?)?.extinction_probability()?,
        0.4171883561,
        1e-10,
    );
    assert_within(of(&[0.25, 0.0, 0.75])?, 1.0 / 3.0, 1e-15);
    assert_within(of(&[0.5 - 1e-9, 0.0, 0.5 + 1e-9])?, 1.0 - 4e-9, 1e-15);
    assert_within(of(&[1e-200, 0.5, 0.5])?, 2e-200, 1e-214);
    assert_eq!((of(&[0.5, 0.0, 0.5])?, of(&[0.0, 1.0])?), (1.0, 0.0));

    let critical = GaltonWatson::new(Poisson::new(1.0)?)?;
    assert_within(
        critical.extinction_by(2)?,
        ((-1_f64).exp() - 1.0).exp(),
        1e-15,
    );
    let gone = experiment(100_000)
        .probability(|rng| critical.size_at(1, rng, 10).map(|size| size == 0))?;
    assert_agrees(&gone, critical.extinction_by(10)?);
    Ok(())
}

#[test]
fn a_large_generation_has_the_law_of_a_sum() -> Outcome {
    let process = GaltonWatson::new(Binomial::new(3, 0.4)?)?;
    for parents in [10, 1000, 1_000_000_000] {
        assert_law(
            &draws(5000, |rng| process.size_at(parents, rng, 1).unwrap()),
            &Binomial::new(3 * parents, 0.4)?,
        );
    }
    let (mean, variance) = process.moments_at(6);
    assert_agrees(
        &experiment(100_000).mean(|rng| {
            process
                .size_at(1, rng, 6)
                .map(|n| (n as f64 - mean).powi(2))
        })?,
        variance,
    );

    assert_refused(
        process.cap(10_000).size_at(100, &mut Stream::new(1), 1000),
        "cap of 10000",
    );
    assert_refused(
        GaltonWatson::new(Zipf::new(1 << 39, 1.2)?)?.size_at(1, &mut Stream::new(1), 100),
        "cap of",
    );
    assert_refused(GaltonWatson::new(Normal::standard()), "children");
    assert_refused(
        GaltonWatson::new(Empirical::new(&[0.0, 100_000.5])?),
        "a whole number of children",
    );
    Ok(())
}

fn three_sites() -> Dtmc {
    Dtmc::new(&array![[0.5, 0.4, 0.1], [0.2, 0.3, 0.5], [0.6, 0.0, 0.4]]).unwrap()
}

#[test]
fn the_mean_population_follows_the_flow() -> Outcome {
    let (sites, fertility) = (three_sites(), |&x: &usize| [1.6_f64, 0.3, 1.0][x]);
    let flow = Flow::new(0, &sites, |x, _| fertility(x).ln(), 6)?;

    for offspring in [Offspring::Poisson, Offspring::Nearest] {
        let process = Branching::new(&sites, fertility).offspring(offspring);
        let at_one = |population: Vec<usize>| population.iter().filter(|&&x| x == 1).count() as f64;
        let found =
            experiment(50_000).mean(|rng| process.population_at(vec![0], rng, 6).map(at_one))?;
        assert_agrees(&found, flow.ln_constants[5].exp() * flow.predicted[[6, 1]]);
    }

    let doubling = Branching::new(&sites, |_| 2.0)
        .offspring(Offspring::Nearest)
        .cap(1000);
    assert_eq!(
        doubling
            .population_at(vec![0], &mut Stream::new(1), 9)?
            .len(),
        512
    );
    assert!(matches!(
        doubling.population_at(vec![0], &mut Stream::new(1), 10),
        Err(Error::Cap { cap: 1000, .. })
    ));
    Ok(())
}

#[test]
fn a_reinforced_walk_settles_on_the_limit_of_the_flow() -> Outcome {
    let (sites, potential) = (three_sites(), |&x: &usize| [0.9_f64, 0.2, 0.6][x]);
    let (walk, flow) = (
        Reinforced::new(&sites, potential),
        Flow::new(0, &sites, |x, _| potential(x).ln(), 100)?,
    );

    let share = experiment(40).mean(|rng| {
        let mut visits = walk.path(0, rng)?.take(50_000);
        visits.try_fold(0.0, |share, site| {
            site.map(|site| share + f64::from(site == 2) / 5e4)
        })
    })?;
    assert_agrees(&share, flow.predicted[[100, 2]]);
    assert_refused(
        Reinforced::new(&sites, |_| 0.0)
            .path(0, Stream::new(1))?
            .last()
            .unwrap(),
        "extinct at time 0",
    );
    Ok(())
}
