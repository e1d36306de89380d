//! Queues against their formulas and their chains.

use crate::common;

use common::{Outcome, assert_all_close, assert_close};
use markov::ndarray::array;
use markov::queues::{BirthDeath, Jackson, Queue, Recurrence, Slotted, erlang_b, erlang_c};
use markov::variates::Law;
use markov::{Ctmc, Dtmc, Error};

#[test]
fn erlang() -> Outcome {
    assert_close(erlang_b(1000, 980.0)?, 0.013831210129111205);
    assert_close(erlang_c(1000, 980.0)?, 0.4122002923652815);
    for (servers, load) in [(1, 0.0), (5, 0.01), (30, 31.0), (200, 1e6), (300, 20.0)] {
        assert_close(
            erlang_b(servers, load)?,
            (1..=servers).fold(1.0, |b, k| load * b / (k as f64 + load * b)),
        );
        assert_close(
            Queue::mmck(load, 1.0, servers, servers)?.loss_probability,
            erlang_b(servers, load)?,
        );
    }
    Ok(())
}

#[test]
fn formulas_match_the_chain() -> Outcome {
    let deaths: Vec<f64> = (1..=3000).map(|n| 2.0 * f64::from(n.min(3))).collect();
    let law = Ctmc::birth_death(&[5.0; 3000], &deaths)?.stationary()?;
    let mean = |f: fn(usize) -> usize| {
        law.iter()
            .enumerate()
            .map(|(n, p)| f(n) as f64 * p)
            .sum::<f64>()
    };

    for queue in [Queue::mmc(5.0, 2.0, 3)?, Queue::mmck(5.0, 2.0, 3, 3000)?] {
        (0..500).for_each(|n| assert_close(queue.probability(n), law[n as usize]));
        let (length, waiting) = (mean(|n| n), mean(|n| n.saturating_sub(3)));
        assert_all_close(
            &[
                queue.mean_length,
                queue.mean_waiting,
                queue.mean_sojourn,
                queue.mean_wait,
                queue.delay_probability,
                queue.utilization,
            ],
            &[
                length,
                waiting,
                length / 5.0,
                waiting / 5.0,
                mean(|n| usize::from(n >= 3)),
                5.0 / 6.0,
            ],
        );
    }

    let full = Queue::mmck(2.0, 2.0, 1, 4)?;
    assert_all_close(
        &[
            full.loss_probability,
            full.throughput,
            full.mean_sojourn,
            full.delay_probability,
        ],
        &[0.2, 1.6, 1.25, 0.75],
    );
    assert_close(Queue::mmck(9.0, 1.0, 1, 5000)?.loss_probability, 8.0 / 9.0);
    Ok(())
}

#[test]
fn the_three_verdicts() -> Outcome {
    let verdicts = [1.0, 2.0, 3.0].map(|birth| BirthDeath::new(birth, 2.0).unwrap().recurrence());
    assert_eq!(
        verdicts,
        [
            Recurrence::Positive,
            Recurrence::Null,
            Recurrence::Transient
        ]
    );
    assert_close(
        BirthDeath::new(1.0, 4.0)?.stationary()?.pdf(2.0),
        Queue::mm1(1.0, 4.0)?.probability(2),
    );
    assert_close(BirthDeath::new(1e-20, 1.0)?.stationary()?.pdf(1.0), 1e-20);
    assert_close(BirthDeath::new(3.0, 2.0)?.return_probability(2), 4.0 / 9.0);
    Ok(())
}

#[test]
fn the_slotted_queue_matches_its_chain_far_into_the_tail() -> Outcome {
    let arrivals = [0.6, 0.2, 0.0, 0.2];
    let chain = Dtmc::from_entries(
        3000,
        (0..3000_usize).flat_map(|x| {
            (0..4).map(move |a| (x, (x.saturating_sub(1) + a).min(2999), arrivals[a]))
        }),
    )?;
    let (law, queue) = (chain.stationary()?, Slotted::new(&arrivals)?);
    assert_all_close(law.iter().take(1000), &queue.stationary(1000)?);
    assert_close(
        queue.mean_length,
        law.iter().enumerate().map(|(x, p)| x as f64 * p).sum(),
    );
    Ok(())
}

#[test]
fn unstable_queues_are_errors() {
    assert!(matches!(
        Queue::mm1(2.0, 2.0),
        Err(Error::Unstable { load: 1.0, .. })
    ));
    assert!(
        erlang_c(3, 3.5).is_err()
            && Slotted::new(&[0.5, 0.0, 0.5]).is_err()
            && BirthDeath::new(1.0, 1.0).unwrap().stationary().is_err()
    );

    let network = |back: f64| {
        Jackson::new(
            &[4.0, 0.0],
            &array![[0.0, 1.0], [back, 0.0]],
            &[10.0, 6.0],
            &[1, 1],
        )
        .unwrap_err()
        .to_string()
    };
    assert!(
        network(0.5)
            .starts_with("at node 1, the queue is unstable: its load for each server is 1.33")
    );
    assert_eq!(
        network(1.0),
        "an open network needs a way out from every node"
    );
}
