//! Finite hidden Markov models, against sums over every path.

use crate::common;

use common::*;
use processes::markov::Dtmc;
use processes::montecarlo::Stopped;
use processes::ndarray::{Array2, Axis, array, stack};
use processes::rng_core::Stream;
use processes::variates::{
    AnyLaw, Categorical, Exponential, Gamma, Law, MultiNormal, Normal, Poisson,
};
use processes::{BaumWelch, HiddenMarkov};

fn sticky() -> Dtmc {
    Dtmc::new(&array![[0.9, 0.1], [0.2, 0.8]]).unwrap()
}

#[test]
fn every_answer_is_a_sum_over_paths() -> Outcome {
    let laws = [
        AnyLaw::new(Normal::new(0.0, 1.0)?),
        AnyLaw::new(Exponential::new(0.5)?),
        AnyLaw::new(Normal::new(3.0, 0.5)?),
    ];
    let (seen, start) = ([0.4, 2.5, f64::NAN, -0.3, 3.1, 1.0], [0.7, 0.3, 0.0]);
    // The second has states that cannot be reached at some times, which takes the guarded pass.
    for matrix in [
        array![[0.6, 0.3, 0.1], [0.2, 0.5, 0.3], [0.1, 0.1, 0.8]],
        array![[0.5, 0.5, 0.0], [0.0, 0.0, 1.0], [0.4, 0.0, 0.6]],
    ] {
        let model = HiddenMarkov::new(&start, Dtmc::new(&matrix)?, laws.clone())?;
        let (mut marginals, mut best) = (Array2::<f64>::zeros((6, 3)), (0.0, Vec::new()));
        for number in 0..729_usize {
            let path: Vec<usize> = (0..6).map(|time| number / 3_usize.pow(time) % 3).collect();
            let emitted: f64 = path
                .iter()
                .zip(seen)
                .filter(|(_, y)| !y.is_nan())
                .map(|(&state, y)| laws[state].pdf(y))
                .product();
            let density = start[path[0]] * model.chain().path_probability(&path)? * emitted;
            path.iter()
                .enumerate()
                .for_each(|(time, &state)| marginals[[time, state]] += density);
            best = if density > best.0 {
                (density, path)
            } else {
                best
            };
        }

        let (smoothed, decoded, total) = (
            model.smooth(&seen)?,
            model.viterbi(&seen)?,
            marginals.row(0).sum(),
        );
        assert_within(model.log_likelihood(&seen)?, total.ln(), 1e-13);
        smoothed
            .probabilities
            .iter()
            .zip(&marginals)
            .for_each(|(&found, exact)| assert_within(found, exact / total, 1e-14));
        assert_eq!(decoded.states, best.1);
        assert_within(decoded.log_density, best.0.ln(), 1e-13);
        assert_within(
            model.filter(&seen)?.probabilities[[3, 0]],
            model.smooth(&seen[..4])?.probabilities[[3, 0]],
            1e-14,
        );
    }
    Ok(())
}

#[test]
fn nothing_underflows_over_a_million_steps() -> Outcome {
    // With equal laws the states do not matter.
    for states in [2, 7] {
        let (law, chain) = (
            Normal::new(0.0, 1e-3)?,
            Dtmc::new(&Array2::from_elem((states, states), 1.0 / states as f64))?,
        );
        let model = HiddenMarkov::new(0, chain, vec![law; states])?;
        let seen = model.sample(&mut Stream::new(1), 1_000_000)?.1;
        let smoothed = model.smooth(&seen)?;
        assert_within(smoothed.log_likelihood / law.ln_pdf_sum(&seen), 1.0, 1e-13);
        assert_within(smoothed.probabilities[[1, 1]], 1.0 / states as f64, 1e-9);
    }

    // The first state falls to e⁻⁵⁰⁰⁰⁰, and is then the only one that can give what is seen.
    let laws = [
        AnyLaw::new(Normal::new(-9.0, 1.0)?),
        AnyLaw::new(Exponential::new(1.0)?),
    ];
    let model = HiddenMarkov::new(0, Dtmc::new(&array![[0.5, 0.5], [0.0, 1.0]])?, laws.clone())?;
    let seen = [vec![1.0; 1000], vec![-9.0]].concat();
    let smoothed = model.smooth(&seen)?;
    assert_within(
        smoothed.log_likelihood,
        laws[0].ln_pdf_sum(&seen) + 1000.0 * 0.5_f64.ln(),
        1e-8,
    );
    assert!(smoothed.probabilities.column(0).iter().all(|&p| p == 1.0));
    assert_eq!(model.viterbi(&seen)?.states, [0; 1001]);
    Ok(())
}

#[test]
fn many_states_far_apart_agree_with_the_flow_in_logarithms() -> Outcome {
    let matrix = Array2::from_shape_fn((11, 11), |(i, j)| {
        [0.5, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.25][(11 + j - i) % 11]
    });
    let laws: Vec<Normal> = (0..11)
        .map(|state| Normal::new(5.0 * f64::from(state), 1.0))
        .collect::<Result<_, _>>()?;
    let model = HiddenMarkov::new(0, Dtmc::new(&matrix)?, laws.clone())?;
    let (states, mut seen) = model.sample(&mut Stream::new(1), 700)?;

    // The second time, a jump that the chain cannot make calls on paths that had been dropped.
    for jump in [0.0, 27.0] {
        seen[600..].iter_mut().for_each(|y| *y = (*y + jump) % 55.0);
        let exact = processes::Flow::new(
            0,
            model.chain(),
            |&state, time| laws[state].ln_pdf(seen[time as usize]),
            699,
        )?;
        let (filtered, decoded) = (model.filter(&seen)?, model.viterbi(&seen)?);
        assert_within(filtered.log_likelihood, exact.ln_constants[699], 1e-9);
        filtered
            .probabilities
            .iter()
            .zip(&exact.updated)
            .for_each(|(&found, &exact)| assert_within(found, exact, 1e-11));

        let emitted: f64 = decoded
            .states
            .iter()
            .zip(&seen)
            .map(|(&state, &y)| laws[state].ln_pdf(y))
            .sum();
        assert_within(
            decoded.log_density,
            model.chain().ln_path_probability(&decoded.states)? + emitted,
            1e-9,
        );
        let smoothed = model.smooth(&seen)?.probabilities;
        assert!(
            (0..500)
                .filter(|&time| decoded.states[time] == states[time]
                    && smoothed[[time, states[time]]] > 0.5)
                .count()
                > 480
        );
    }
    Ok(())
}

/// Learns a model from its draws, and must do at least as well as the truth does.
fn assert_learnt<L: processes::Learnable + Clone>(
    truth: &HiddenMarkov<L>,
    seen: processes::ndarray::ArrayView<'_, f64, L::Axes>,
) -> Outcome {
    let learnt = BaumWelch::new(1).fit::<L>(seen.view(), truth.laws().len())?;
    let refined = BaumWelch::new(1).refine(truth.clone(), seen.view())?;
    assert_eq!(learnt.stopped, Stopped::Precision);
    assert_within(
        learnt.log_likelihood,
        learnt.model.log_likelihood(seen.view())?,
        1e-8,
    );
    assert!(
        refined.log_likelihood > truth.log_likelihood(seen.view())?
            && learnt.log_likelihood > refined.log_likelihood - 3.0
    );
    Ok(())
}

#[test]
fn baum_welch_learns_any_family() -> Outcome {
    let mut rng = Stream::new(1);
    let three = Dtmc::new(&array![
        [0.95, 0.05, 0.0],
        [0.02, 0.9, 0.08],
        [0.1, 0.0, 0.9]
    ])?;
    let spreads = HiddenMarkov::new(
        0,
        three.clone(),
        [1e-6, 3e-6, 1e-5].map(|sd| Normal::new(5.0, sd).unwrap()),
    )?;
    assert_learnt(&spreads, (&spreads.sample(&mut rng, 2000)?.1).into())?;

    let counts = HiddenMarkov::new(
        0,
        three,
        [1.0, 6.0, 15.0].map(|mean| Poisson::new(mean).unwrap()),
    )?;
    assert_learnt(
        &counts,
        (&counts
            .sample(&mut rng, 1000)?
            .1
            .iter()
            .map(|&n| n as f64)
            .collect::<Vec<_>>())
            .into(),
    )?;

    let dice = HiddenMarkov::new(
        0,
        sticky(),
        [
            Categorical::new(&[1.0, 1.0, 1.0, 0.2])?,
            Categorical::new(&[0.1, 1.0, 0.1, 2.0])?,
        ],
    )?;
    assert_learnt(
        &dice,
        (&dice
            .sample(&mut rng, 2000)?
            .1
            .iter()
            .map(|&n| n as f64)
            .collect::<Vec<_>>())
            .into(),
    )?;

    let steps = HiddenMarkov::new(0, sticky(), [Gamma::new(1.0, 0.2)?, Gamma::new(4.0, 1.0)?])?;
    assert_learnt(&steps, (&steps.sample(&mut rng, 400)?.1).into())?;

    let law = |mean: [f64; 2], rho: f64| {
        MultiNormal::new(&mean, &array![[1.0, rho], [rho, 1.0]]).unwrap()
    };
    let plane = HiddenMarkov::new(0, sticky(), [law([0.0, 0.0], 0.8), law([1.0, 0.0], -0.6)])?;
    let rows = plane.sample(&mut rng, 600)?.1;
    let table = stack(
        Axis(0),
        &rows.iter().map(|row| row.view()).collect::<Vec<_>>(),
    )?;
    assert_within(
        plane.log_likelihood(table.view().split_at(Axis(0), 1).0)?,
        plane.laws()[0].ln_pdf(&rows[0])?,
        1e-13,
    );
    assert_learnt(&plane, table.view())
}

#[test]
fn sequences_that_show_their_states_give_plain_frequencies() -> Outcome {
    let seen = [
        0.0,
        1.0,
        1000.0,
        1002.0,
        1001.0,
        1003.0,
        2.0,
        f64::NAN,
        1004.0,
        1002.0,
    ];
    let fit = |threads| {
        BaumWelch::new(1)
            .threads(threads)
            .tolerance(1e-12)
            .lengths(&[4, 4, 2])
            .fit::<Normal>(&seen, 2)
    };
    let (model, again) = (fit(1)?.model, fit(2)?.model);
    assert_eq!(model.laws(), again.laws());
    assert_within(model.initial()[0], 1.0 / 3.0, 1e-9);
    assert_within(model.chain().transition(0, 1), 0.5, 1e-5);
    assert_within(model.chain().transition(1, 0), 0.25, 1e-9);
    assert_within(model.laws()[1].mean().unwrap(), 1002.0, 1e-9);
    Ok(())
}

#[test]
fn what_cannot_be_is_refused() -> Outcome {
    let model = HiddenMarkov::new(0, sticky(), [Poisson::new(1.0)?, Poisson::new(5.0)?])?;
    assert_refused(
        model.smooth(&[1.0, 2.0, 2.5]),
        "observation 2 is impossible",
    );
    assert_refused(model.viterbi(&[1.0, -1.0]), "observation 1 is impossible");
    assert_refused(model.filter(&[f64::INFINITY]), "finite");
    assert_eq!(
        model.viterbi(&[0.0; 0])?.states.len() + model.smooth(&[0.0; 0])?.probabilities.len(),
        0
    );
    assert_refused(
        HiddenMarkov::new(0, sticky(), [Poisson::new(1.0)?]),
        "the number of laws",
    );
    assert_refused(
        HiddenMarkov::new(0, sticky(), [Gamma::new(0.5, 1.0)?; 2])?.filter(&[0.0]),
        "finite or -inf",
    );
    assert_refused(
        BaumWelch::new(1).fit::<Normal>(&[3.0; 50], 2),
        "standard deviation",
    );
    assert_refused(
        BaumWelch::new(1).fit::<Poisson>(&[1.0, 2.0, 0.5, 3.0], 2),
        "observation 2 must be a whole number",
    );
    assert_refused(
        BaumWelch::new(1).lengths(&[3]).fit::<Poisson>(&[1.0; 4], 2),
        "the sum of the lengths",
    );
    Ok(())
}
