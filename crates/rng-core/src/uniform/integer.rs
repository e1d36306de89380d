use std::fmt::Display;
use std::ops::{Bound, RangeBounds};

use num_traits::{AsPrimitive, Bounded};
use rand_core::Rng;

use crate::Error;

/// A sound generator is refused this often in a row with probability below 2⁻¹²⁸. The limit keeps
/// a stuck one from hanging the program.
const MOST_REDRAWS: u32 = 128;

/// A primitive integer type of at most 64 bits.
pub trait Integer: Sealed {}

pub trait Sealed: AsPrimitive<i128> + Bounded + Display {
    fn narrow(value: i128) -> Self;
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl Integer for $type {}

        impl Sealed for $type {
            #[inline]
            fn narrow(value: i128) -> Self {
                value as Self
            }
        }
    )*};
}

integers!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

/// Uniform from 0 to `last`, both included.
#[inline]
pub(super) fn up_to<R: Rng + ?Sized>(rng: &mut R, last: u64) -> u64 {
    let Some(count) = last.checked_add(1) else {
        return rng.next_u64();
    };

    // The upper half of word × count is the draw. Refusing lower halves below 2⁶⁴ mod count leaves
    // every draw with the same number of words.
    let mut product = u128::from(rng.next_u64()) * u128::from(count);
    if (product as u64) < count {
        let surplus = count.wrapping_neg() % count;
        for _ in 0..MOST_REDRAWS {
            if product as u64 >= surplus {
                break;
            }
            product = u128::from(rng.next_u64()) * u128::from(count);
        }
    }
    (product >> 64) as u64
}

#[inline]
pub(super) fn in_range<I: Integer, R: Rng + ?Sized>(
    rng: &mut R,
    range: &impl RangeBounds<I>,
) -> Result<I, Error> {
    let first = match range.start_bound() {
        Bound::Included(start) => start.as_(),
        Bound::Excluded(start) => start.as_() + 1,
        Bound::Unbounded => I::min_value().as_(),
    };
    let (end, inclusive) = match range.end_bound() {
        Bound::Included(end) => (end.as_(), true),
        Bound::Excluded(end) => (end.as_(), false),
        Bound::Unbounded => (I::max_value().as_(), true),
    };

    let last = end - i128::from(!inclusive);
    if first > last {
        return Err(empty(first, end, inclusive));
    }
    Ok(I::narrow(
        first + i128::from(up_to(rng, (last - first) as u64)),
    ))
}

#[cold]
fn empty(first: i128, end: i128, inclusive: bool) -> Error {
    let dots = if inclusive { "..=" } else { ".." };
    Error::EmptyRange {
        range: format!("{first}{dots}{end}"),
    }
}
