//! Nelder and Mead's method, for functions with kinks or steps.

use super::{Summit, Surface, moved};
use crate::numerics::{centroid, difference};

/// A height and its point.
type Vertex = (f64, Vec<f64>);

/// Starts again until that gains nothing, since a simplex may collapse on a kink.
pub(super) fn climb(surface: &Surface<'_>, summit: &mut Summit) {
    let slack = 1e-9 + surface.noise(summit.height);
    let height = |point: &[f64]| surface.at(&surface.clamped(point.to_vec()));

    for restart in 0..20 {
        let side = if restart % 2 == 0 { 1.0 } else { -1.0 };
        let start = (summit.height, summit.point.clone());
        let (best, point) = highest(
            &height,
            start,
            side,
            &surface.first_axes(&summit.held),
            0.1 * slack,
        );
        if best > summit.height + slack {
            (summit.point, summit.height) = (surface.clamped(point), best);
        } else if restart > 0 {
            summit.is_reached = true;
            break;
        }
    }

    let is_new = |&i: &usize| !summit.held.contains(&i) && surface.is_at_bound(&summit.point, i);
    summit
        .held
        .extend((0..summit.point.len()).filter(is_new).collect::<Vec<_>>());

    // Each axis is stretched until the height falls by ½ at its ends, on average.
    summit.axes = surface.first_axes(&summit.held);
    for axis in &mut summit.axes {
        for _ in 0..8 {
            let fall = |side: f64| {
                (summit.height - height(&moved(&summit.point, side, axis))).clamp(0.0, 4.0)
            };
            let stretch = (1.0 / (fall(1.0) + fall(-1.0)).sqrt()).min(2.0);
            axis.iter_mut().for_each(|x| *x *= stretch);
        }
    }
}

/// The best vertex, once all are within `tolerance` of it, from `start` and `length` times each edge.
pub(super) fn highest(
    height: &dyn Fn(&[f64]) -> f64,
    start: Vertex,
    length: f64,
    edges: &[Vec<f64>],
    tolerance: f64,
) -> Vertex {
    let vertex = |point: Vec<f64>| (height(&point), point);
    let mut vertices: Vec<Vertex> = edges
        .iter()
        .map(|edge| vertex(moved(&start.1, length, edge)))
        .collect();
    vertices.insert(0, start);

    let last = edges.len();
    let mut calm = 0;
    for _ in 0..100 * last * last {
        vertices.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Vertices on either side of the top may be level by chance, but not twice.
        calm = if vertices[0].0 - vertices[last].0 > tolerance {
            0
        } else {
            calm + 1
        };
        if calm == 2 {
            break;
        }

        let middle = centroid(
            &vertices[..last]
                .iter()
                .map(|vertex| &vertex.1)
                .collect::<Vec<_>>(),
        );
        let away = difference(&middle, &vertices[last].1);
        let along = |length: f64| vertex(moved(&middle, length, &away));

        let reflected = along(1.0);
        if reflected.0 > vertices[0].0 {
            vertices[last] = Some(along(2.0))
                .filter(|far| far.0 > reflected.0)
                .unwrap_or(reflected);
        } else if reflected.0 > vertices[last - 1].0 {
            vertices[last] = reflected;
        } else {
            let near = along(if reflected.0 > vertices[last].0 {
                0.5
            } else {
                -0.5
            });
            if near.0 > reflected.0.max(vertices[last].0) {
                vertices[last] = near;
            } else {
                for i in 1..=last {
                    vertices[i] = vertex(centroid(&[&vertices[0].1, &vertices[i].1]));
                }
            }
        }
    }
    vertices.sort_by(|a, b| b.0.total_cmp(&a.0));
    vertices.swap_remove(0)
}
