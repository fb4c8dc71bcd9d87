//! Data that are so narrow that the quadrature misses them, and with it the estimator.
//!
//! Each datum that varies in space is sampled on a fine lattice, and that is held against its
//! values at the quadrature points. Two things count:
//!
//! - It varies far more than the quadrature saw. The excess enters the indicators as the datum
//!   itself would, if it matters beside η.
//! - Its total is off. Then the run goes on, however little energy is at stake.

mod along_u;
mod lattice;
mod probe;
mod survey;

use super::boundary::Boundary;
use super::context::Context;
use super::jumps::Jumps;
use super::kernel::Job;
use super::level::Level;
use super::quadrature::Rule;
use crate::mesh::ElementId;
use crate::model::sqrt;
use crate::runtime::{Buf, Result};
use probe::{Datum, DatumProbe, central_gradient};
use survey::{Discrepancy, Effort, Survey};

/// An unseen variation counts from this share of η² on.
const NOTICEABLE: f64 = 0.1;
/// A total is off if the errors of its pieces, added in squares, come to this share of it.
const OFF: f64 = 0.005;
/// Data below this share of the wanted η² are taken for rounding errors.
const NEGLIGIBLE: f64 = 1e-20;

/// What the looks of a run have found of one datum.
#[derive(Clone, Copy, Default, PartialEq)]
enum LastLook {
    #[default]
    Open,
    /// The quadrature has seen it all, and will on finer meshes.
    Seen,
    /// Its total was off, so even the smallest pieces are sampled until it is right.
    Off,
}

/// The verdicts of a run, by datum.
#[derive(Default)]
pub(super) struct Unseen([LastLook; Datum::ALL.len()]);

/// The η² of a level, and the one at which its run would end.
#[derive(Clone, Copy)]
pub(super) struct Stakes {
    pub eta2: f64,
    pub wanted2: f64,
    /// Times ε², the η² of rounding u.
    pub noise2: f64,
}

impl Stakes {
    /// Without a tolerance, and unless η is next to nothing, the mesh's size alone ends the run.
    fn can_prolong_run(&self) -> bool {
        const TINY: f64 = 1e-250;
        self.wanted2 > 0.0 || self.eta2 <= NEGLIGIBLE * self.noise2 + TINY
    }
}

/// What to add to an element's indicator.
pub(super) type Addition = (ElementId, f64);

impl Unseen {
    /// Finds what the indicators of a level lack.
    pub fn look(
        &mut self,
        job: &Job,
        boundary: &Boundary,
        jumps: &Jumps,
        stakes: Stakes,
    ) -> Result<Buf<Addition>> {
        let Job { context, level, .. } = *job;
        let mut additions = Buf::new(&context.runtime.heap);
        for (datum, verdict) in Datum::ALL.into_iter().zip(&mut self.0) {
            if *verdict == LastLook::Seen {
                continue;
            }
            let look = Look {
                context,
                level,
                jumps,
                stakes,
                rule: if datum.is_on_faces() {
                    &boundary.rule
                } else {
                    job.kernel.rule()
                },
            };
            *verdict = match DatumProbe::new(context, level, boundary, datum)? {
                Some(probe) => look.judge(&probe, *verdict, &mut additions)?,
                None => LastLook::Seen,
            };
        }
        along_u::look(job, &mut additions)?;
        Ok(additions)
    }
}

struct Look<'a> {
    context: &'a Context<'a>,
    level: &'a Level,
    jumps: &'a Jumps,
    stakes: Stakes,
    /// That of the quadrature.
    rule: &'a Rule,
}

impl Look<'_> {
    fn judge(
        &self,
        probe: &DatumProbe,
        before: LastLook,
        additions: &mut Buf<Addition>,
    ) -> Result<LastLook> {
        let Stakes { eta2, wanted2, .. } = self.stakes;
        let effort = match before {
            LastLook::Off => Effort::Thorough,
            _ if self.stakes.can_prolong_run() => Effort::Full,
            _ => Effort::Brief,
        };
        let mut survey = Survey::new(probe, self.rule, effort)?;
        let is_off = |survey: &Survey| probe.datum.is_load() && survey.error() > OFF;
        if !is_off(&survey) && survey.findings.iter().all(|found| found.excess == 0.0) {
            return Ok(match effort {
                Effort::Brief => LastLook::Open,
                _ => LastLook::Seen,
            });
        }
        survey.drop_singular_pieces()?;
        if is_off(&survey) {
            survey.complete_size()?;
        }

        let mut terms = Buf::new(&self.context.runtime.heap);
        for found in survey.findings.iter() {
            terms.push(self.terms(probe, found)?)?;
        }
        let [excess, missed] = [0, 1].map(|k| terms.iter().map(|term| term[k]).sum::<f64>());
        let is_off = is_off(&survey) && missed > NEGLIGIBLE * wanted2;
        if !is_off && excess <= (NOTICEABLE * eta2).max(NEGLIGIBLE * wanted2) {
            // It may yet matter beside a smaller η.
            return Ok(LastLook::Open);
        }
        let errors2 = survey.errors2();
        for (found, [excess, missed]) in survey.findings.iter().zip(terms.iter()) {
            let mut term = *excess;
            if is_off {
                // Together these outweigh the goal.
                term += missed + 2.0 * wanted2 * (survey.error2_of(found) / errors2);
            }
            additions.push((found.piece.element, term))?;
        }
        Ok(if is_off {
            LastLook::Off
        } else {
            LastLook::Open
        })
    }

    /// The estimator's terms for the variation that was not seen, and for the error of the mean.
    fn terms(&self, probe: &DatumProbe, found: &Discrepancy) -> Result<[f64; 2]> {
        let grid = &self.level.grid;
        let element = found.piece.element;
        let volume = grid.straight_chart(element, [0.0; 4]).volume;
        let h = match grid.dimension() {
            2 => sqrt(volume),
            _ => libm::cbrt(volume),
        };
        let gradient = central_gradient(self.context, self.level, element);
        let mu = probe.law_weight(element, gradient)?;
        let (weight, reaction) = if self.context.is_weighted() {
            (
                mu,
                probe.material(element)?.reaction + probe.uptake_slope(found.piece)?,
            )
        } else {
            (1.0, 0.0)
        };
        let bubble = (10 * grid.basis.degree().pow(2)) as f64;
        let term = |square: f64| match probe.datum {
            Datum::Source | Datum::Sink => square * h * h / (weight + reaction * h * h),
            Datum::FluxSource => square / weight,
            Datum::Law => square.min(1.0) * (gradient * mu).norm_squared() / weight,
            Datum::Robin | Datum::Outflow => square * h / weight,
            Datum::Dirichlet => square * bubble * weight / h,
        };
        let measure = found.measure * self.jumps.weight(element);
        Ok([found.excess, found.error.norm_squared()].map(|square| measure * term(square)))
    }
}
