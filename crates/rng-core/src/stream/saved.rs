//! The saved form of a stream.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};

use super::{BUFFER, LANES, Lanes, Stream};
use crate::{Error, Seed};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Stream")]
struct Saved {
    seed: Seed,
    position: u64,
    /// Words that the lanes have made and nobody has read.
    unread: Vec<u64>,
    lanes: [[u64; LANES]; 4],
}

impl Serialize for Stream {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let unread = self.buffer[self.next..].iter().copied();
        let saved = Saved {
            seed: self.seed,
            position: self.position(),
            unread: unread.map(u64::from_le_bytes).collect(),
            lanes: self.lanes.0,
        };
        saved.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Stream {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let saved = Saved::deserialize(deserializer)?;
        let (lanes, unread) = (Lanes(saved.lanes), saved.unread.len());
        if (0..LANES).any(|lane| lanes.is_stuck(lane)) {
            return Err(D::Error::custom(Error::ZeroState));
        }
        let made = saved.position.wrapping_add(unread as u64);
        if unread > BUFFER || !made.is_multiple_of(LANES as u64) {
            return Err(D::Error::invalid_length(
                unread,
                &"at most 256 words, that end with the last lane",
            ));
        }

        let mut stream = Self::resume(saved.seed, lanes, made);
        stream.next = BUFFER - unread;
        for (slot, word) in stream.buffer[stream.next..].iter_mut().zip(saved.unread) {
            *slot = word.to_le_bytes();
        }
        Ok(stream)
    }
}
