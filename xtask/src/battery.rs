//! Statistical tests of the generators, by dieharder.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::thread;

use rng_core::{ChaCha, Lcg, Mt19937, Philox4x64, Rng, Seed, Stream, Xoshiro256PlusPlus};

use crate::Outcome;

#[derive(clap::Args)]
pub struct Options {
    /// The words to test.
    source: Source,
    /// The seed of the generator.
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Run one test, by its number in `dieharder -l`, and not all of them.
    #[arg(long)]
    test: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Source {
    /// The default generator.
    Stream,
    /// Children 0 to 63 of the seed, one word of each in turn.
    Siblings,
    /// The first eight words, one a lane, of children 0, 1, 2, … of the seed.
    FirstOutputs,
    /// The first eight words of the streams of consecutive integer seeds.
    Seeds,
    Xoshiro,
    Philox,
    Chacha,
    Mt19937,
    /// The congruential generator (65539, 0, 2^31), which must fail.
    Randu,
}

/// Fills a buffer, whose length is a multiple of 64, with the next bytes.
type Bytes = Box<dyn FnMut(&mut [u8]) + Send>;

fn open(source: Source, seed: u64) -> Outcome<Bytes> {
    let root = Seed::new(seed);
    Ok(match source {
        Source::Stream => whole(Stream::new(seed)),
        Source::Siblings => interleaved((0..64).map(|i| Stream::new(root.child(i))).collect()),
        Source::FirstOutputs => first_words(move |i| root.child(i)),
        Source::Seeds => first_words(move |i| Seed::new(seed.wrapping_add(i))),
        Source::Xoshiro => whole(Xoshiro256PlusPlus::new(seed)),
        Source::Philox => whole(Philox4x64::new(seed)),
        Source::Chacha => whole(ChaCha::new(seed)),
        Source::Mt19937 => whole(Mt19937::new(u32::try_from(seed)?)),
        Source::Randu => whole(Lcg::new(65_539, 0, 1 << 31, seed)?),
    })
}

fn whole(mut rng: impl Rng + Send + 'static) -> Bytes {
    Box::new(move |buffer| rng.fill_bytes(buffer))
}

fn interleaved(mut streams: Vec<Stream>) -> Bytes {
    let mut turn = 0;
    Box::new(move |buffer| {
        for word in buffer.as_chunks_mut().0 {
            *word = streams[turn].next_u64().to_le_bytes();
            turn = if turn + 1 == streams.len() {
                0
            } else {
                turn + 1
            };
        }
    })
}

fn first_words(name: impl Fn(u64) -> Seed + Send + 'static) -> Bytes {
    let mut index = 0;
    Box::new(move |buffer| {
        for words in buffer.chunks_mut(64) {
            Stream::new(name(index)).fill_bytes(words);
            index += 1;
        }
    })
}

pub fn run(options: &Options) -> Outcome {
    let mut bytes = open(options.source, options.seed)?;

    // Generator 200 reads raw 32-bit words from standard input.
    let mut command = Command::new("dieharder");
    command.args(["-g", "200"]);
    match options.test {
        Some(test) => command.args(["-d", &test.to_string()]),
        None => command.arg("-a"),
    };
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|cause| format!("cannot start dieharder (apt-get install dieharder): {cause}"))?;

    // The feeder stops when dieharder closes the pipe.
    let mut input = child.stdin.take().ok_or("dieharder has no input")?;
    thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        loop {
            bytes(&mut buffer);
            if input.write_all(&buffer).is_err() {
                break;
            }
        }
    });

    let mut counts = [0; 3];
    for line in BufReader::new(child.stdout.take().ok_or("dieharder has no output")?).lines() {
        let line = line?;
        println!("{line}");
        for (count, verdict) in counts.iter_mut().zip(["PASSED", "WEAK", "FAILED"]) {
            *count += u32::from(line.trim_end().ends_with(verdict));
        }
    }

    let status = child.wait()?;
    let [passed, weak, failed] = counts;
    println!("{passed} passed, {weak} weak, {failed} failed");
    if !status.success() || counts == [0; 3] {
        return Err(format!("dieharder gave no full verdict ({status})").into());
    }
    if failed > 0 {
        return Err("the generator failed the battery".into());
    }
    Ok(())
}
