//! Sampling a datum on the pieces that are coarse, and keeping those where the quadrature differs.

use super::lattice::Lattice;
use super::probe::{Datum, DatumProbe, Outline, Piece, Spot};
use crate::fem::quadrature::Rule;
use crate::fem::space::Barycentric;
use crate::model::{BATCH, sqrt};
use crate::runtime::{Buf, ErrorKind, Result, Sort};
use nalgebra::Vector3;

/// The samples along one side of a line, square or cube as large as all pieces together.
const RESOLUTION: [f64; 3] = [4096.0, 256.0, 48.0];
/// On a piece that is too small for a lattice of this order, the quadrature is as fine.
const LEAST_ORDER: usize = 3;
/// Slender pieces take many samples for their size. The lattices are widened until they have at
/// most this many, and `SAMPLES_A_PIECE` more for each piece.
const SAMPLES: f64 = 1e6;
const SAMPLES_A_PIECE: f64 = 16.0;
/// The samples of a brief survey, for each piece.
const BRIEF: f64 = 64.0;
/// A mean square is unseen as far as it exceeds this multiple of the quadrature's.
const SEEN: f64 = 4.0;
/// Differences below this share of the values may be rounding errors.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// In proportion to the number of pieces.
    Brief,
    /// The coarse pieces, at the full resolution.
    Full,
    /// The other pieces too.
    Thorough,
}

/// A piece on which the quadrature and the lattice differ.
#[derive(Clone, Copy)]
pub(super) struct Discrepancy<'a> {
    pub piece: Piece<'a>,
    pub measure: f64,
    /// The mean square of what was not seen.
    pub excess: f64,
    /// The error of the quadrature's mean.
    pub error: Vector3<f64>,
    /// The sample that stands out most, and by how much.
    peak: Barycentric,
    height: f64,
}

/// Weighted sums of a piece's values, less its first.
#[derive(Clone, Copy, Default)]
struct Sums {
    weight: f64,
    values: Vector3<f64>,
    squares: f64,
    /// Of the whole values.
    sizes: f64,
}

impl Sums {
    fn mean(&self) -> Vector3<f64> {
        self.values / self.weight
    }

    /// The mean square of the distance from `centre`.
    fn spread(&self, centre: Vector3<f64>) -> f64 {
        let variance = self.squares / self.weight - self.mean().norm_squared();
        variance.max(0.0) + (self.mean() - centre).norm_squared()
    }
}

/// What is known of the piece under way.
#[derive(Default)]
struct PieceSums {
    first: Option<Vector3<f64>>,
    quadrature: Sums,
    lattice: Sums,
    peak: Barycentric,
    height: f64,
}

/// What a spot is for.
#[derive(Clone, Copy)]
struct Role {
    /// Its share of the straight piece's measure.
    weight: f64,
    on_lattice: bool,
    ends_piece: bool,
}

pub(super) struct Survey<'a> {
    probe: &'a DatumProbe<'a>,
    rule: &'a Rule,
    /// The most that neighbours in a lattice lie apart.
    width: f64,
    pub findings: Buf<Discrepancy<'a>>,
    /// The integral of the datum's size over the pieces visited, and whether those are all.
    size: f64,
    is_complete: bool,
    /// Those that wait to be evaluated.
    spots: Buf<Spot<'a>>,
    roles: Buf<Role>,
    tally: PieceSums,
}

impl<'a> Survey<'a> {
    pub fn new(probe: &'a DatumProbe, rule: &'a Rule, effort: Effort) -> Result<Self> {
        let thorough = effort == Effort::Thorough;
        let heap = &probe.context.runtime.heap;
        let mut survey = Self {
            probe,
            rule,
            width: 0.0,
            findings: Buf::new(heap),
            size: 0.0,
            is_complete: thorough,
            spots: Buf::with_capacity(heap, BATCH)?,
            roles: Buf::with_capacity(heap, BATCH)?,
            tally: PieceSums::default(),
        };
        if !survey.choose_width(effort) && !thorough {
            return Ok(survey);
        }
        let least = thorough.then_some(Lattice {
            dimension: probe.dimension(),
            order: LEAST_ORDER,
        });
        for piece in probe.pieces() {
            let outline = probe.outline(piece);
            if let Some(lattice) = survey.lattice(&outline).or(least) {
                survey.visit(piece, &outline, Some(lattice))?;
            }
        }
        survey.flush()?;
        Ok(survey)
    }

    /// Returns whether any piece is coarse.
    fn choose_width(&mut self, effort: Effort) -> bool {
        let probe = self.probe;
        let outlines = || probe.pieces().map(|piece| probe.outline(piece));
        let mut measure = 0.0;
        let mut diameter2 = 0.0;
        let mut pieces = 0.0;
        for outline in outlines() {
            measure += outline.measure();
            diameter2 = outline.diameter2().max(diameter2);
            pieces += 1.0;
        }
        let allowed = SAMPLES_A_PIECE * pieces
            + match effort {
                Effort::Brief => SAMPLES.min(BRIEF * pieces),
                _ => SAMPLES,
            };
        let root = |x: f64| libm::pow(x, 1.0 / probe.dimension() as f64);
        // No lattice of a higher order could be afforded.
        let narrowest = sqrt(diameter2) / SAMPLES;
        self.width = narrowest.max(root(measure) / RESOLUTION[probe.dimension() - 1]);
        while self.is_coarse(diameter2) {
            let lattices = outlines().filter_map(|outline| self.lattice(&outline));
            let count: f64 = lattices.map(Lattice::count).sum();
            if count <= allowed {
                return true;
            }
            self.width *= 1.05 * root(count / allowed);
        }
        false
    }

    fn is_coarse(&self, diameter2: f64) -> bool {
        let limit = LEAST_ORDER as f64 * self.width;
        diameter2 > limit * limit
    }

    /// That of a coarse piece.
    fn lattice(&self, outline: &Outline) -> Option<Lattice> {
        let diameter2 = outline.diameter2();
        self.is_coarse(diameter2).then(|| Lattice {
            dimension: self.probe.dimension(),
            order: (sqrt(diameter2) / self.width) as usize,
        })
    }

    /// Adds the size of the datum on the pieces that were not sampled.
    pub fn complete_size(&mut self) -> Result {
        if core::mem::replace(&mut self.is_complete, true) {
            return Ok(());
        }
        let probe = self.probe;
        for piece in probe.pieces() {
            let outline = probe.outline(piece);
            if !self.is_coarse(outline.diameter2()) {
                self.visit(piece, &outline, None)?;
            }
        }
        self.flush()
    }

    fn visit(&mut self, piece: Piece<'a>, outline: &Outline, lattice: Option<Lattice>) -> Result {
        let waiting = self.spots.first();
        if waiting.is_some_and(|spot| !self.probe.is_alike(spot.piece, piece)) {
            self.flush()?;
        }
        let measure = outline.measure();
        for (weight, lambda) in self.rule.iter() {
            let spot = self.probe.spot(piece, outline, lambda);
            self.push(spot, weight * measure, false)?;
        }
        if let Some(lattice) = lattice {
            let weight = measure / lattice.count();
            for lambda in lattice.points() {
                self.push(self.probe.spot(piece, outline, lambda), weight, true)?;
            }
        }
        if let Some(last) = self.roles.last_mut() {
            last.ends_piece = true;
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, spot: Spot<'a>, weight: f64, on_lattice: bool) -> Result {
        if self.spots.len() == BATCH {
            self.flush()?;
        }
        self.spots.push(spot)?;
        self.roles.push(Role {
            weight: weight * self.probe.context.density(spot.point.x),
            on_lattice,
            ends_piece: false,
        })
    }

    fn flush(&mut self) -> Result {
        let values = &mut [Vector3::zeros(); BATCH][..self.spots.len()];
        self.probe.evaluate(&self.spots, values)?;
        for (i, value) in values.iter().enumerate() {
            let role = self.roles[i];
            let tally = &mut self.tally;
            let deviation = value - *tally.first.get_or_insert(*value);
            let sums = if role.on_lattice {
                &mut tally.lattice
            } else {
                &mut tally.quadrature
            };
            sums.weight += role.weight;
            sums.values += deviation * role.weight;
            sums.squares += deviation.norm_squared() * role.weight;
            sums.sizes += size_of(*value) * role.weight;
            if role.on_lattice && size_of(deviation) >= tally.height {
                tally.height = size_of(deviation);
                tally.peak = self.spots[i].lambda;
            }
            if role.ends_piece {
                self.finish(self.spots[i].piece)?;
            }
        }
        self.spots.clear();
        self.roles.clear();
        Ok(())
    }

    fn finish(&mut self, piece: Piece<'a>) -> Result {
        let tally = core::mem::take(&mut self.tally);
        let PieceSums {
            quadrature,
            lattice,
            ..
        } = tally;
        self.size += quadrature.sizes.max(lattice.sizes);
        if lattice.weight == 0.0 || quadrature.weight == 0.0 {
            return Ok(());
        }
        let size = lattice.sizes / lattice.weight;
        let noise = ROUNDING * (size + self.probe.offset(piece)?);

        // The estimator has the whole of a Dirichlet face's values, and the others' variation.
        let spread = |sums: Sums| match (self.probe.datum, tally.first) {
            (Datum::Dirichlet, Some(first)) => sums.spread(-first),
            _ => sums.spread(sums.mean()),
        };
        let excess = spread(lattice) - SEEN * spread(quadrature) - noise * noise;
        let is_unseen = excess > 0.0 && self.is_coarse(self.probe.outline(piece).diameter2());

        // Errors far below any that counts are not kept.
        let error = lattice.mean() - quadrature.mean();
        let is_off = size_of(error) > noise + 1e-3 * size
            && size_of(error) * lattice.weight > 1e-6 * self.size;
        if !(is_unseen || is_off) {
            return Ok(());
        }
        self.findings.push(Discrepancy {
            piece,
            measure: lattice.weight,
            excess: if is_unseen { excess } else { 0.0 },
            error: if is_off { error } else { Vector3::zeros() },
            peak: tally.peak,
            height: tally.height,
        })
    }

    /// A piece's error as a share of the datum's whole size.
    fn share(&self, found: &Discrepancy) -> Vector3<f64> {
        found.error * found.measure / self.size.max(f64::MIN_POSITIVE)
    }

    pub fn error2_of(&self, found: &Discrepancy) -> f64 {
        self.share(found).norm_squared()
    }

    pub fn errors2(&self) -> f64 {
        let squares = self.findings.iter().map(|found| self.error2_of(found));
        squares.sum()
    }

    /// The relative error of the total: the pieces' errors added in squares, or half their sum.
    pub fn error(&self) -> f64 {
        let sum: Vector3<f64> = self.findings.iter().map(|found| self.share(found)).sum();
        sqrt(self.errors2()).max(sum.norm() / 2.0)
    }

    /// No sampling does justice to a singularity on a piece's rim, and the estimator knows of it.
    pub fn drop_singular_pieces(&mut self) -> Result {
        let mut kept = 0;
        for i in 0..self.findings.len() {
            if !self.is_singular(&self.findings[i])? {
                self.findings[kept] = self.findings[i];
                kept += 1;
            }
        }
        self.findings.truncate(kept);
        Ok(())
    }

    /// Whether the datum keeps growing from its peak toward a facet, edge or vertex that is near.
    fn is_singular(&self, found: &Discrepancy<'a>) -> Result<bool> {
        let outline = self.probe.outline(found.piece);
        // Floating point could not tell the points below from the rim.
        if sqrt(outline.diameter2()) < 1e-7 * outline.corners[0].amax() {
            return Ok(true);
        }
        let dimension = self.probe.dimension();
        let peak = found.peak;
        let order = &mut [0, 1, 2, 3][..=dimension];
        order.order_by(|&i, &j| peak[i].total_cmp(&peak[j]));
        for small in (1..=dimension).take_while(|&small| peak[order[small - 1]] < 0.25) {
            let spots = [1e-2, 1e-4, 1e-6].map(|factor| {
                let mut lambda = peak;
                for &i in &order[..small] {
                    lambda[i] *= factor;
                    lambda[order[dimension]] += peak[i] - lambda[i];
                }
                self.probe.spot(found.piece, &outline, lambda)
            });
            let mut values = [Vector3::zeros(); 3];
            match self.probe.evaluate(&spots, &mut values) {
                Err(error) if error.kind() == ErrorKind::Model => return Ok(true),
                outcome => outcome?,
            }
            let [far, near] = [0, 1].map(|k| size_of(values[k + 1] - values[k]));
            if near > 0.5 * far && near > 0.1 * found.height {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// A norm that does not underflow.
fn size_of(value: Vector3<f64>) -> f64 {
    value.x.abs() + value.y.abs() + value.z.abs()
}
