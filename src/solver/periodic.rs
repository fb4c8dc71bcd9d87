//! Periodic conditions: which tags are paired, and keeping the mesh's pairs of facets in step.

use super::Solver;
use super::state::Event;
use crate::mesh::FileMap;
use crate::model::Condition;
use crate::runtime::{Result, Warnings, built};

/// A periodic condition as its partner sees it.
#[derive(Clone, Copy, PartialEq)]
struct PairedFrom {
    /// The tag that has the condition.
    tag: i32,
    negated: bool,
}

impl Solver {
    /// Makes u on the facets of `tag` equal to `sign` (1 or −1) times u on those of `partner`. The
    /// two must match under a translation or a rotation.
    pub fn set_periodic(&mut self, tag: i32, partner: i32, sign: i32) -> Result {
        self.need_mesh()?;
        ensure!(
            sign == 1 || sign == -1,
            Argument,
            "the sign of a periodic pair is 1 or -1, not {sign}"
        );
        let negated = sign < 0;
        if self.paired_from(tag)
            == Some(PairedFrom {
                tag: partner,
                negated,
            })
        {
            return Ok(());
        }
        self.need_free_pair(tag, partner)?;

        self.problem.conditions.reserve()?;
        self.problem.paired_from.reserve()?;
        if !(self.are_paired(tag, partner) && self.has_paired_facets(tag)) {
            self.pair_facets(tag, partner)?;
        }
        self.note_periodic(tag, partner, negated)
    }

    fn are_paired(&self, tag: i32, partner: i32) -> bool {
        self.paired_from(partner)
            .is_some_and(|from| from.tag == tag)
    }

    /// Fails unless `tag` may get a periodic condition with this `partner`.
    pub(super) fn need_free_pair(&self, tag: i32, partner: i32) -> Result {
        need!(PERIODIC);
        ensure!(
            tag > 0 && partner > 0 && tag != partner,
            Argument,
            "a periodic pair needs two positive tags, not {tag} and {partner}"
        );
        self.need_unpaired(tag)?;
        if !self.are_paired(tag, partner) {
            self.need_unpaired(partner)?;
        }
        ensure!(
            self.problem.conditions.get(partner).is_none(),
            Argument,
            "boundary {partner} has a condition of its own"
        );
        Ok(())
    }

    /// Sets the condition, and leaves the mesh as it is.
    pub(super) fn note_periodic(&mut self, tag: i32, partner: i32, negated: bool) -> Result {
        self.state.note(Event::ProblemChanged);
        self.problem.paired_from.set(partner, tag)?;
        self.problem
            .conditions
            .set(tag, Condition::Periodic { partner, negated })
    }

    /// The condition that has `partner` as its partner.
    fn paired_from(&self, partner: i32) -> Option<PairedFrom> {
        let (tag, negated) = self.problem.periodic_from(partner)?;
        Some(PairedFrom { tag, negated })
    }

    pub(super) fn need_unpaired(&self, tag: i32) -> Result {
        let Some(from) = self.paired_from(tag) else {
            return Ok(());
        };
        Err(error!(
            Argument,
            "boundary {tag} is the periodic partner of boundary {}, and so takes no other \
             condition",
            from.tag
        ))
    }

    fn has_paired_facets(&self, tag: i32) -> bool {
        self.level
            .grid
            .mesh
            .twins()
            .iter()
            .any(|twin| twin.tag == tag)
    }

    /// That may reorder the elements' vertices, so only the values at those are kept.
    fn pair_facets(&mut self, tag: i32, partner: i32) -> Result {
        self.drop_paused_level();
        let known = |from: i32, to: i32| {
            let mut maps = self.periodic_links.iter();
            maps.find(|map| map.tag == from && map.partner == to)
        };
        let forward = known(tag, partner).map(|link| (link.transform, link.stated));
        let backward = || known(partner, tag).map(|link| (inverse(link.transform), link.stated));
        let map = match forward.or_else(backward) {
            Some((transform, true)) => FileMap::Stated(transform),
            Some((transform, false)) => FileMap::Fitted(transform),
            None => FileMap::None,
        };
        let next = &mut self.work.next;
        next.copy_from(&self.level, &self.shapes, 1)?;
        next.grid.mesh.unlink(tag);
        let ambiguity = next.grid.mesh.link_by(tag, partner, map)?;
        self.periodic_ambiguities.set(tag, ambiguity)?;
        self.replace_level(Event::Remeshed)?;
        self.state.note(Event::ProblemChanged);
        Ok(())
    }

    pub(super) fn warn_of_periodic_maps(&self, warnings: &mut Warnings) -> Result {
        for (tag, ambiguity) in self.periodic_ambiguities.iter() {
            if let Some(ambiguity) = ambiguity
                && let Some(Condition::Periodic { partner, .. }) = self.problem.conditions.get(tag)
            {
                warnings.add(format_args!(
                    "boundary {tag} and boundary {partner} are paired by {ambiguity}; to choose, state \
                     the map in Gmsh, with Periodic and Translate or Rotate"
                ))?;
            }
        }
        Ok(())
    }

    /// Undoes the pairing of a periodic tag that has gained facets. The next run pairs them all.
    pub(super) fn unpair_facets(&mut self, tag: i32) {
        let first = self.paired_from(tag).map_or(tag, |from| from.tag);
        self.level.grid.mesh.unlink(first);
    }

    /// Pairs the facets of periodic conditions that were set on an earlier mesh.
    pub(super) fn restore_periodic_pairs(&mut self) -> Result {
        while built::PERIODIC {
            let missing =
                self.problem
                    .conditions
                    .iter()
                    .find_map(|(tag, condition)| match *condition {
                        Condition::Periodic { partner, .. } if !self.has_paired_facets(tag) => {
                            Some([tag, partner])
                        }
                        _ => None,
                    });
            let Some([tag, partner]) = missing else {
                return Ok(());
            };
            self.pair_facets(tag, partner)?;
        }
        Ok(())
    }
}

/// The inverse of the rigid motion x ↦ Rx + t, both 3 × 4 by rows.
fn inverse(map: [f64; 12]) -> [f64; 12] {
    core::array::from_fn(|k| match (k / 4, k % 4) {
        (row, 3) => -(0..3)
            .map(|j| map[4 * j + row] * map[4 * j + 3])
            .sum::<f64>(),
        (row, column) => map[4 * column + row],
    })
}
