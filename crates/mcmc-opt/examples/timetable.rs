//! A timetable by annealing: 80 exams in 9 slots, so that few students have two at once.

#![allow(clippy::print_stdout)]

use mcmc_opt::rng_core::{Rng, Stream, UniformBits};
use mcmc_opt::{Annealing, Error, Moves};

const EXAMS: usize = 80;
const SLOTS: usize = 9;

/// For each exam, the other exams of each student who takes it.
struct Clashes(Vec<Vec<usize>>);

impl Clashes {
    fn of(&self, exam: usize, slot: usize, slots: &[usize]) -> f64 {
        self.0[exam]
            .iter()
            .filter(|&&other| slots[other] == slot)
            .count() as f64
    }
}

impl Moves for Clashes {
    /// The slot of each exam.
    type State = Vec<usize>;
    /// An exam and its new slot.
    type Move = (usize, usize);

    fn cost(&self, slots: &Vec<usize>) -> f64 {
        (0..EXAMS)
            .map(|exam| 0.5 * self.of(exam, slots[exam], slots))
            .sum()
    }

    fn propose<R: Rng + ?Sized>(&self, slots: &Vec<usize>, rng: &mut R) -> (Self::Move, f64) {
        let [exam, slot] = [EXAMS, SLOTS].map(|count| rng.range(0..count).unwrap_or(0));
        (
            (exam, slot),
            self.of(exam, slot, slots) - self.of(exam, slots[exam], slots),
        )
    }

    fn apply(&self, slots: &mut Vec<usize>, (exam, slot): Self::Move) {
        slots[exam] = slot;
    }
}

fn main() -> Result<(), Error> {
    // 300 students take four exams each.
    let (mut rng, mut others) = (Stream::new(1), vec![Vec::new(); EXAMS]);
    for _ in 0..300 {
        let exams = rng.distinct_indices(EXAMS, 4)?;
        for &exam in &exams {
            others[exam].extend(exams.iter().filter(|&&other| other != exam));
        }
    }

    let (clashes, in_turn) = (
        Clashes(others),
        Vec::from_iter((0..EXAMS).map(|exam| exam % SLOTS)),
    );
    let found = Annealing::new(1)
        .moves(500_000)
        .restarts(4)
        .run(&clashes, |_| in_turn.clone())?;
    println!("slots in turn: {} clashes", clashes.cost(&in_turn));
    println!(
        "annealed: {}; the restarts gave {:?}",
        found.cost, found.costs
    );
    Ok(())
}
