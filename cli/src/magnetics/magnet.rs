//! The law of a magnet with a demagnetisation curve.
//!
//! With d its direction and b = B·d, it has H + H_c d = h(b) d + ν (B − b d). So it follows the curve
//! h along d whatever the field across it, where it has the reluctivity ν of its recoil line.

use super::demagnetisation::Demagnetisation;
use crate::geometry::{Point, dot};
use ailfem::{FluxBatch, Gives, Heap, Result, Solver, SpaceFormula};
use std::sync::Arc;

pub struct Magnet {
    pub curve: Demagnetisation,
    /// The components of d, turned as B is into the solver's gradient.
    direction: [SpaceFormula; 2],
}

impl Magnet {
    pub fn new(curve: Demagnetisation, [x, y]: &[String; 2]) -> Result<Self> {
        let heap = Heap::system()?;
        Ok(Self {
            curve,
            direction: [SpaceFormula::new(&heap, x)?, SpaceFormula::new(&heap, y)?],
        })
    }

    pub fn set_as_law(self: Arc<Self>, solver: &mut Solver, region: i32) -> Result {
        let gives = Gives {
            derivative: true,
            potential: true,
        };
        solver.set_law_flux(region, gives, move |batch| self.respond(batch))
    }

    /// d at each of some points.
    pub fn directions(&self, points: &[f64]) -> Result<Vec<Point>> {
        let mut components = [(); 2].map(|()| vec![0.0; points.len() / 2]);
        for (formula, values) in self.direction.iter().zip(&mut components) {
            formula.evaluate(2, points, values)?;
        }
        let [x, y] = components;
        Ok(x.into_iter().zip(y).map(Into::into).collect())
    }

    fn respond(&self, mut batch: FluxBatch) -> Result {
        let recoil = self.curve.recoil();
        let (gradients, _) = batch.gradients.as_chunks::<2>();
        let directions = self.directions(batch.points)?;
        for (k, (&d, &g)) in directions.iter().zip(gradients).enumerate() {
            let across = [-d[1], d[0]];
            let b_across = dot(g, across);
            let along = self.curve.at(dot(g, d));
            for i in 0..2 {
                batch.flux[2 * k + i] = along.h * d[i] + recoil * b_across * across[i];
            }
            if let Some(derivative) = &mut batch.derivative {
                for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    derivative[4 * k + 2 * i + j] =
                        along.slope * (d[i] * d[j]) + recoil * (across[i] * across[j]);
                }
            }
            if let Some(potential) = &mut batch.potential {
                potential[k] = along.energy + 0.5 * recoil * b_across * b_across;
            }
        }
        Ok(())
    }
}
