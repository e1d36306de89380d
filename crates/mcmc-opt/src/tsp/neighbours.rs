//! The few cities that each is likely to be next to.

use super::Cities;
use crate::montecarlo::internal::run::Team;

pub(super) const NEIGHBOURS: usize = 8;

/// Up to this many cities, all pairs are looked at.
const EXHAUSTIVE: usize = 5000;

/// Beyond, only this many to either side along each of a few curves that fill the plane.
const WINDOW: usize = 12;

/// The nearest in each quadrant, so that clusters are joined, and then the nearest of all.
pub(super) fn lists(cities: &Cities, team: &Team) -> Vec<[u32; NEIGHBOURS]> {
    let (count, points) = (cities.count(), cities.points());
    let is_large = count > EXHAUSTIVE && !points.is_empty();
    let curves: Vec<_> = [0.0, 0.19, 0.41, 0.67]
        .iter()
        .filter(|_| is_large)
        .map(|&shift| super::Tour::new(along_a_curve(points, shift)))
        .collect();

    let list = |city: u32| {
        let near = curves.iter().flat_map(|curve| {
            (1..=WINDOW).flat_map(move |steps| {
                [true, false].map(|forward| curve.after(city, steps, forward))
            })
        });
        let all = 0..if is_large { 0 } else { count as u32 };
        let mut others: Vec<(f64, u32)> = near
            .chain(all)
            .filter(|&other| other != city)
            .map(|other| (cities.distance(city, other), other))
            .collect();
        others.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        others.dedup();

        let quadrant = |other: u32| {
            points
                .get(city as usize)
                .map(|here| [0, 1].map(|axis| points[other as usize][axis] > here[axis]))
        };
        let mut seen = Vec::new();
        let (mut chosen, rest): (Vec<u32>, Vec<u32>) =
            others.iter().map(|other| other.1).partition(|&other| {
                let is_new = !seen.contains(&quadrant(other));
                seen.extend(is_new.then(|| quadrant(other)));
                is_new
            });
        chosen.extend(rest.into_iter().take(NEIGHBOURS));
        std::array::from_fn(|i| chosen.get(i % chosen.len().max(1)).copied().unwrap_or(city))
    };
    team.map(0..count as u32, |_, city| list(city))
}

/// The cities in their order along Hilbert's curve, over a square moved by a share of their span.
pub(super) fn along_a_curve(points: &[[f64; 2]], shift: f64) -> Vec<u32> {
    let lowest = [0, 1].map(|axis| {
        points
            .iter()
            .map(|point| point[axis])
            .fold(f64::INFINITY, f64::min)
    });
    let span = points
        .iter()
        .map(|point| (point[0] - lowest[0]).max(point[1] - lowest[1]))
        .fold(f64::MIN_POSITIVE, f64::max);
    let place = |&city: &u32| {
        let [mut x, mut y] = [0, 1].map(|axis| {
            (((points[city as usize][axis] - lowest[axis]) / span + shift) / (1.0 + shift)
                * f64::from(u32::MAX)) as u32
        });
        (0..32).rev().fold(0_u64, |place, bit| {
            let (right, up) = (x >> bit & 1, y >> bit & 1);
            if up == 0 {
                (x, y) = if right == 1 { (!y, !x) } else { (y, x) };
            }
            place << 2 | u64::from((3 * right) ^ up)
        })
    };
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    order.sort_by_cached_key(place);
    order
}
