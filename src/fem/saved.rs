//! A level's functions and findings in a saved state, and the goals' quantities.
//!
//! Values by node are in the order in which `space/nodes.rs` numbers the nodes.

use super::balanced::{BalancedFlux, Caveat};
use super::goal::{Functional, RegionTotal};
use super::jump_report::JumpReport;
use super::level::Level;
use super::space::{Lagrange, MAX_DEGREE};
use crate::mesh::Shapes;
use crate::model::Problem;
use crate::runtime::{Buf, Decoder, Encoder, Result, need_valid};

saved_enum!(Functional {
    0 => Value { at },
    1 => Gradient { at, along },
    2 => Integral(region),
    3 => Mean(region),
    4 => Energy(region),
    5 => Flux(tag),
    6 => Action { regions, centre, force_along, torque_about },
    7 => PointFlux { at, along },
    8 => Linkage(totals),
});
saved_struct!(RegionTotal { region, total });
saved_struct!(JumpReport {
    dimension,
    height,
    place,
    other
});
saved_struct!(BalancedFlux {
    coefficients,
    outflows,
    symmetry,
    caveat
});
saved_enum!(Caveat {
    0 => Infinite,
    1 => Frozen,
    2 => Jumps,
    3 => Curved,
    4 => DirichletData,
    5 => RoughData,
    6 => Unbalanced,
    7 => Axis,
    8 => SoftLaw { region },
});

impl Functional {
    pub fn has_finite_numbers(&self) -> bool {
        let vectors: &[&[f64; 3]] = match self {
            Self::Value { at } => &[at],
            Self::Gradient { at, along } | Self::PointFlux { at, along } => &[at, along],
            Self::Linkage(totals) => return totals.iter().all(|part| part.total.is_finite()),
            Self::Action {
                centre,
                force_along,
                torque_about,
                ..
            } => &[centre, force_along, torque_about],
            _ => &[],
        };
        vectors.iter().copied().flatten().all(|x| x.is_finite())
    }
}

/// A list of squares, one for each of so many elements, or none.
pub(crate) fn decode_squares(input: &mut Decoder, elements: usize) -> Result<Buf<f64>> {
    let squares = input.finite_numbers("an indicator")?;
    let is_whole = squares.is_empty() || squares.len() == elements;
    let is_valid = is_whole && squares.iter().all(|&square| square >= 0.0);
    need_valid(is_valid, "an indicator")?;
    Ok(squares)
}

impl Level {
    /// All but its mesh. Unless it `has_indicators`, its own are left over from another mesh.
    pub fn encode(&self, has_indicators: bool, out: &mut Encoder) {
        out.put(&self.grid.basis.degree());
        out.put(&self.u);
        out.put(&self.previous);
        out.list(if has_indicators {
            &self.indicators
        } else {
            &[]
        });
        out.put(&self.priorities);
        out.put(&self.jumps.filter(|_| has_indicators));
        out.put(&self.balanced);
    }

    /// Reads that into a level which has its mesh. [`Self::complete`] is due next.
    pub fn decode(&mut self, has_indicators: bool, input: &mut Decoder) -> Result {
        let dimension = self.grid.dimension();
        let elements = self.grid.mesh.element_count();
        let degree = input.take()?;
        need!(DEGREES, if degree > 1);
        need_valid((1..=MAX_DEGREE).contains(&degree), "the degree")?;
        self.grid.basis = Lagrange::new(dimension, degree);
        self.u = input.finite_numbers("u")?;
        self.previous = input.finite_numbers("u before the time step")?;
        self.indicators = decode_squares(input, elements)?;
        need_valid(self.indicators.is_empty() != has_indicators, "an indicator")?;
        self.priorities = decode_squares(input, elements)?;
        self.jumps = input.take()?;
        self.balanced = input.take()?;

        let Some(flux) = &self.balanced else {
            return Ok(());
        };
        let each = dimension * self.grid.basis.len();
        let mut numbers = flux.coefficients.iter().chain(flux.outflows.iter());
        let is_valid = flux.coefficients.len() == elements.saturating_mul(each)
            && flux.outflows.len() == elements * (dimension + 1)
            && numbers.all(|x| x.is_finite());
        need_valid(is_valid, "the balanced flux")
    }

    /// Lays the space and the problem's data over a level that was read.
    pub fn complete(&mut self, problem: &Problem, shapes: &Shapes) -> Result {
        self.grid.build(shapes, self.grid.basis.degree())?;
        let nodes = self.grid.node_count();
        let is_whole = self.previous.is_empty() || self.previous.len() == nodes;
        need_valid(self.u.len() == nodes && is_whole, "u")?;
        self.place_data(problem)
    }
}
