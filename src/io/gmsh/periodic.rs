//! From the file's links between entities to links between whole physical groups.

use super::cells::Vertices;
use super::sections::{Contents, Periodic};
use super::{Link, MAX_GROUPS};
use crate::runtime::{Buf, Heap, Result};
use nalgebra::{Matrix3x4, Vector3};

/// Points match within this share of the mesh's extent.
const TOLERANCE: f64 = 1e-6;

/// (A | b), for x ↦ Ax + b.
type Map = Matrix3x4<f64>;

fn maps_onto(map: &Map, from: Vector3<f64>, to: Vector3<f64>, vertices: &Vertices) -> bool {
    (map * from.push(1.0) - to)
        .iter()
        .all(|miss| miss.abs() <= TOLERANCE * vertices.extent)
}

/// The facets that an entity gives to a group.
#[derive(Clone, Copy)]
struct Side {
    entity: i32,
    group: i32,
    facets: usize,
    /// The sum of their centres.
    moment: Vector3<f64>,
}

impl Side {
    fn centre(&self) -> Vector3<f64> {
        self.moment / self.facets as f64
    }
}

/// A link joins two groups if one map takes every facet of the one to the other. That leaves out a group such as
/// "all walls", which merely contains a periodic side.
pub(super) fn links(heap: &Heap, contents: &Contents, vertices: &Vertices) -> Result<Buf<Link>> {
    let mut links = Buf::new(heap);
    let mut records = Buf::collect(
        heap,
        contents
            .periodic
            .iter()
            .filter(|p| p.dimension + 1 == vertices.dimension),
    )?;
    if records.is_empty() {
        return Ok(links);
    }
    records.sort_unstable_by_key(|record| (record.copy, record.master, record.node_pairs.start));
    let sides = sides(heap, contents, vertices)?;
    let sides_of = |entity| {
        let found = &sides[sides.partition_point(|s| s.entity < entity)
            ..sides.partition_point(|s| s.entity <= entity)];
        ensure!(
            found.len() <= MAX_GROUPS,
            Limit,
            "entity {entity} is in more than {MAX_GROUPS} physical groups"
        );
        Ok(found)
    };
    let mut group_sizes = Buf::collect(heap, sides.iter().map(|side| (side.group, side.facets)))?;
    group_sizes.sort_unstable();
    for shares in group_sizes.chunk_by_mut(|a, b| a.0 == b.0) {
        shares[0].1 = shares.iter().map(|share| share.1).sum();
    }
    let size = |group| group_sizes[group_sizes.partition_point(|share| share.0 < group)].1;

    // Every way to pair a group of a master with an equally large group of its copy.
    let (mut maps, mut pairings) = (Buf::new(heap), Buf::new(heap));
    for repeats in records.chunk_by(|a, b| a.copy == b.copy) {
        let record = repeats[0];
        let Some(map) = map_of(record, contents, vertices) else {
            continue;
        };
        for from in sides_of(record.master)? {
            for to in sides_of(record.copy)? {
                if from.group != to.group
                    && from.facets == to.facets
                    && size(from.group) == size(to.group)
                {
                    pairings.push((
                        (from.group.min(to.group), from.group.max(to.group)),
                        maps.len(),
                        from,
                        to,
                    ))?;
                }
            }
        }
        maps.push(map)?;
    }
    pairings.sort_unstable_by_key(|&(groups, map, from, _)| (groups, map, from.group));
    for pairings in pairings.chunk_by(|a, b| a.0 == b.0) {
        let (_, map, first, second) = pairings[0];
        // Some of a group's entities may be masters, and others copies.
        let matched = pairings.iter().map(|&(_, _, a, b)| {
            if a.group == first.group {
                (a, b)
            } else {
                (b, a)
            }
        });
        let matched = matched
            .filter(|(from, to)| maps_onto(&maps[map], from.centre(), to.centre(), vertices));
        if matched.map(|(from, _)| from.facets).sum::<usize>() == size(first.group) {
            let transform = core::array::from_fn(|i| maps[map][(i / 4, i % 4)]);
            links.push(Link {
                tag: first.group,
                partner: second.group,
                transform,
            })?;
        }
    }
    Ok(links)
}

/// Sorted by entity and group.
fn sides(heap: &Heap, contents: &Contents, vertices: &Vertices) -> Result<Buf<Side>> {
    let dimension = vertices.dimension;
    let mut parts = Buf::new(heap);
    for block in contents.blocks_of(dimension - 1) {
        let (mut facets, mut moment) = (0, Vector3::zeros());
        for corners in contents
            .elements(block)
            .map(|(_, nodes)| &nodes[..dimension])
        {
            if vertices.contains_all(corners) {
                facets += 1;
                corners.iter().for_each(|&node| {
                    moment += vertices.position(&contents.nodes, node) / dimension as f64
                });
            }
        }
        if facets > 0 {
            parts.extend(contents.groups(block).iter().map(|&group| Side {
                entity: block.entity,
                group,
                facets,
                moment,
            }))?;
        }
    }
    parts.sort_unstable_by_key(|side| (side.entity, side.group));
    let join = |a: Side, b: Side| Side {
        facets: a.facets + b.facets,
        moment: a.moment + b.moment,
        ..a
    };
    let runs = parts.chunk_by(|a, b| (a.entity, a.group) == (b.entity, b.group));
    Buf::collect(
        heap,
        runs.filter_map(|run| run.iter().copied().reduce(join)),
    )
}

/// The map from a master to its copy, in the mesh's coordinates.
fn map_of(record: &Periodic, contents: &Contents, vertices: &Vertices) -> Option<Map> {
    let Some(rows) = record.affine else {
        return fitted(record, contents, vertices);
    };
    let (axes, dimension) = (vertices.axes, vertices.dimension);
    // A flat surface's constant coordinate goes into the shift.
    Some(Map::from_fn(|i, j| match j {
        3 if i < dimension => rows[axes[i]][3] + rows[axes[i]][axes[2]] * vertices.level,
        _ if i < dimension && j < dimension => rows[axes[i]][axes[j]],
        _ => f64::from(i == j),
    }))
}

/// The shift, with a turn about z, that takes the master's nodes p to the copy's nodes q, if there is one.
/// About the two centres, (cos φ, sin φ) is parallel to (Σ p·q, Σ p×q).
fn fitted(record: &Periodic, contents: &Contents, vertices: &Vertices) -> Option<Map> {
    let position = |number| Some(vertices.position(&contents.nodes, contents.nodes.find(number)?));
    let pairs = || {
        contents.node_pairs[record.node_pairs.clone()]
            .iter()
            .filter_map(|&[p, q]| Some((position(p)?, position(q)?)))
    };
    let count = Some(pairs().count()).filter(|&count| count >= vertices.dimension)? as f64;
    let (from, to) = pairs()
        .map(|(p, q)| (p / count, q / count))
        .reduce(|a, b| (a.0 + b.0, a.1 + b.1))?;
    let arms = pairs().map(|(p, q)| ((p - from).xy(), (q - to).xy()));
    let (dot, cross) = arms.fold((0.0, 0.0), |(dot, cross), (p, q)| {
        (dot + p.dot(&q), cross + p.perp(&q))
    });
    [0.0, libm::atan2(cross, dot)]
        .into_iter()
        .find_map(|angle| {
            let (sin, cos) = libm::sincos(angle);
            let mut map = Map::new(cos, -sin, 0.0, 0.0, sin, cos, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0);
            map.set_column(3, &(to - map * from.push(0.0)));
            pairs()
                .all(|(p, q)| maps_onto(&map, p, q, vertices))
                .then_some(map)
        })
}
