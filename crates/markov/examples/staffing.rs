//! How many agents does a call centre need, so that four callers in five are answered at once?

#![allow(clippy::print_stdout)]

use markov::Error;
use markov::queues::Queue;

fn main() -> Result<(), Error> {
    let (calls_a_minute, minutes_a_call) = (25.0, 4.0);
    println!("agents  busy  share that waits  mean wait in seconds");

    for agents in (101..).step_by(2) {
        let centre = Queue::mmc(calls_a_minute, 1.0 / minutes_a_call, agents)?;
        println!(
            "{agents:6} {:5.2} {:17.3} {:21.1}",
            centre.utilization,
            centre.delay_probability,
            60.0 * centre.mean_wait
        );
        if centre.delay_probability <= 0.2 {
            break;
        }
    }
    Ok(())
}
