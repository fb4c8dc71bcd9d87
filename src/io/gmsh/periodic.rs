//! From the file's links between entities to links between whole physical groups.

use super::contents::{Contents, Periodic};
use super::groups::{GroupSizes, MAX_GROUPS, Share};
use super::mesh_file::Link;
use super::vertices::Vertices;
use crate::runtime::{Buf, Heap, Result, Sort};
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
struct EntityFacets {
    entity: i32,
    group: i32,
    facets: usize,
    /// The sum of their centres.
    moment: Vector3<f64>,
}

impl EntityFacets {
    fn centre(&self) -> Vector3<f64> {
        self.moment / self.facets as f64
    }
}

/// A group of a master entity, and an equally large group of its copy.
struct GroupPairing<'a> {
    /// The two groups, the lower first.
    groups: [i32; 2],
    /// The number of the map from the master to the copy.
    map: usize,
    master: &'a EntityFacets,
    copy: &'a EntityFacets,
}

/// A link joins two groups if one map takes every facet of the one to the other. That leaves out a
/// group such as "all walls", which merely contains a periodic side.
pub(super) fn links(heap: &Heap, contents: &Contents, vertices: &Vertices) -> Result<Buf<Link>> {
    let mut links = Buf::new(heap);
    let of_facets = |record: &&Periodic| record.dimension + 1 == vertices.dimension;
    let mut records = Buf::collect(heap, contents.periodic.iter().filter(of_facets))?;
    if records.is_empty() {
        return Ok(links);
    }
    records.order_by_key(|record| (record.copy, record.master, record.node_pairs.start));
    let sides = sides(heap, contents, vertices)?;
    let shares = sides.iter().map(|side| Share {
        group: side.group,
        elements: side.facets as u32,
    });
    let sizes = GroupSizes::new(Buf::collect(heap, shares)?);

    let mut maps = Buf::new(heap);
    let mut pairings = Buf::new(heap);
    for repeats in records.chunk_by(|a, b| a.copy == b.copy) {
        let record = repeats[0];
        if let Some(map) = map_of(record, contents, vertices) {
            add_pairings(record, maps.len(), &sides, &sizes, &mut pairings)?;
            maps.push((map, record.affine.is_some()))?;
        }
    }
    pairings.order_by_key(|pairing| (pairing.groups, pairing.map, pairing.master.group));
    for pairings in pairings.chunk_by(|a, b| a.groups == b.groups) {
        // A map that the file states goes before one that was fitted.
        let stated = pairings.iter().find(|pairing| maps[pairing.map].1);
        let first = stated.unwrap_or(&pairings[0]);
        let (map, _) = &maps[first.map];
        let tag = first.master.group;
        if facets_mapped(tag, map, pairings, vertices) == sizes.of(tag) {
            let transform = core::array::from_fn(|i| map[(i / 4, i % 4)]);
            links.push(Link {
                tag,
                partner: first.copy.group,
                transform,
                stated: stated.is_some(),
            })?;
        }
    }
    Ok(links)
}

/// Every way to pair a group of the record's master with an equally large group of its copy.
fn add_pairings<'a>(
    record: &Periodic,
    map: usize,
    sides: &'a [EntityFacets],
    sizes: &GroupSizes,
    pairings: &mut Buf<GroupPairing<'a>>,
) -> Result {
    for master in sides_of(record.master, sides)? {
        for copy in sides_of(record.copy, sides)? {
            let equally_large =
                master.facets == copy.facets && sizes.of(master.group) == sizes.of(copy.group);
            if master.group != copy.group && equally_large {
                let groups = [master.group.min(copy.group), master.group.max(copy.group)];
                pairings.push(GroupPairing {
                    groups,
                    map,
                    master,
                    copy,
                })?;
            }
        }
    }
    Ok(())
}

/// How many facets of `group` the map takes to those that they are paired with.
fn facets_mapped(group: i32, map: &Map, pairings: &[GroupPairing], vertices: &Vertices) -> usize {
    let mut facets = 0;
    for &GroupPairing { master, copy, .. } in pairings {
        // Some of a group's entities may be masters, and others copies.
        let [from, to] = if master.group == group {
            [master, copy]
        } else {
            [copy, master]
        };
        if maps_onto(map, from.centre(), to.centre(), vertices) {
            facets += from.facets;
        }
    }
    facets
}

fn sides_of(entity: i32, sides: &[EntityFacets]) -> Result<&[EntityFacets]> {
    let start = sides.partition_point(|side| side.entity < entity);
    let end = sides.partition_point(|side| side.entity <= entity);
    ensure!(
        end - start <= MAX_GROUPS,
        Limit,
        "entity {entity} is in more than {MAX_GROUPS} physical groups"
    );
    Ok(&sides[start..end])
}

/// Sorted by entity and group.
fn sides(heap: &Heap, contents: &Contents, vertices: &Vertices) -> Result<Buf<EntityFacets>> {
    let dimension = vertices.dimension;
    let mut parts = Buf::new(heap);
    for block in contents.blocks_of(dimension - 1) {
        let mut facets = 0;
        let mut moment = Vector3::zeros();
        for (_, nodes) in contents.elements(block) {
            let corners = &nodes[..dimension];
            if vertices.contains_all(corners) {
                facets += 1;
                for &node in corners.iter() {
                    moment += vertices.position(&contents.nodes, node) / dimension as f64;
                }
            }
        }
        if facets > 0 {
            parts.extend(contents.groups(block).iter().map(|&group| EntityFacets {
                entity: block.entity,
                group,
                facets,
                moment,
            }))?;
        }
    }
    parts.order_by_key(|side| (side.entity, side.group));
    let join = |a: EntityFacets, b: EntityFacets| EntityFacets {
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
    let axes = vertices.axes;
    let dimension = vertices.dimension;
    // A flat surface's constant coordinate goes into the shift.
    Some(Map::from_fn(|i, j| match j {
        3 if i < dimension => rows[axes[i]][3] + rows[axes[i]][axes[2]] * vertices.height,
        _ if i < dimension && j < dimension => rows[axes[i]][axes[j]],
        _ if i == j => 1.0,
        _ => 0.0,
    }))
}

/// The shift, with a turn about z, that takes the master's nodes p to the copy's nodes q, if there
/// is one. About the two centres, (cos φ, sin φ) is parallel to (Σ p·q, Σ p×q).
fn fitted(record: &Periodic, contents: &Contents, vertices: &Vertices) -> Option<Map> {
    let position = |number| Some(vertices.position(&contents.nodes, contents.nodes.find(number)?));
    let pairs = || {
        contents.node_pairs[record.node_pairs.clone()]
            .iter()
            .filter_map(|&[p, q]| Some((position(p)?, position(q)?)))
    };
    let count = pairs().count();
    if count < vertices.dimension {
        return None;
    }
    let count = count as f64;
    let (from, to) = pairs()
        .map(|(p, q)| (p / count, q / count))
        .reduce(|(sum_p, sum_q), (p, q)| (sum_p + p, sum_q + q))?;
    let mut dot = 0.0;
    let mut cross = 0.0;
    for (p, q) in pairs() {
        let p = (p - from).xy();
        let q = (q - to).xy();
        dot += p.dot(&q);
        cross += p.perp(&q);
    }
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
