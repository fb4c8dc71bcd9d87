//! The fluxes on the reference element: vectors of polynomials of degree p, after Brezzi, Douglas
//! and Marini.
//!
//! A flux is held as τ̂ₖ = ρ |T| τ·∇λₖ. Then its divergence and its outflows need no geometry, on
//! curved elements either. Its *state* has three parts:
//!
//! - for each facet, at its nodes, the density q = −D τ̂ᵢ of the outflow, whose mean is ∫τ·n;
//! - the coefficients of the *bubbles*, which have neither outflow nor divergence;
//! - at the element's nodes, the supply ŝ = ρ |T| (g − c u).
//!
//! The divergence is the sum of the outflows, less the part of ŝ that has degree p − 1 and mean 0.
//! So a flux is balanced once the outflows and the mean supply sum to 0.

use super::dense::Dense;
use crate::fem::kernel::Tables;
use crate::fem::quadrature::Rule;
use crate::fem::space::{Barycentric, Lagrange, from_facet};
use crate::linalg::inner_product;
use crate::model::sqrt;
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

pub(super) struct FluxElement {
    pub facet_len: usize,
    /// The rows of the state that hold outflows and bubbles.
    pub free_len: usize,
    /// By row of an outflow: its node,
    pub nodes: Buf<usize>,
    /// and its weight in the facet's mean.
    pub weights: Buf<f64>,
    /// For each facet, the inverse of the mass matrix of its nodes.
    pub facet_projections: Buf<Dense>,
    /// The basis at the quadrature points, and the L² projection from there.
    pub basis: Dense,
    pub projection: Dense,
    /// The inverse of the mass matrix.
    pub inverse_mass: Dense,
    /// From the state to τ̂ as `[k][node]`, to τ̂ as `[k][point]`, and to its divergence by point.
    pub to_nodes: Dense,
    pub to_points: Dense,
    pub to_divergence: Dense,
    /// From a flux as `[k][point]` to the outflows and bubbles of its projection.
    pub from_points: Dense,
    /// By vertex a: from the state to ∫ŝ λₐ + ∮q λₐ, and from a flux as `[k][point]` to ∫σ·∇λₐ.
    pub state_to_corners: Dense,
    pub points_to_corners: Dense,
    /// By facet: the flux of a unit outflow there, as `[k][point]`.
    pub unit_fluxes: Dense,
    /// From the gradient of the energy of a regular simplex to the best change of each facet's
    /// outflow that keeps its mean, and of the bubbles. The energy is in units of a unit outflow's.
    pub relaxation: Dense,
    /// In those units, half the energy of a unit flow in at one facet and out at another.
    pub through_flow: f64,
}

/// The basis at some points, by row.
fn values_at(heap: &Heap, basis: &Lagrange, points: &[Barycentric]) -> Result<Dense> {
    let values = Buf::collect(heap, points.iter().flat_map(|&at| basis.values(at)))?;
    Dense::new(heap, points.len(), basis.len(), &|q, i| {
        values[q * basis.len() + i]
    })
}

/// ΦᵀW, for the values Φ at the points of a rule.
fn weighted_transpose(values: &Dense, rule: &Rule) -> Result<Dense> {
    let weights = Buf::collect(values.heap(), rule.iter().map(|(weight, _)| weight))?;
    let entry = |i, q| weights[q] * values[(q, i)];
    Dense::new(values.heap(), values.columns, values.rows, &entry)
}

/// The same matrix on each of some components.
fn on_each_component(matrix: &Dense, components: usize) -> Result<Dense> {
    let Dense { rows, columns, .. } = *matrix;
    let entry = |i, j| f64::from(i / rows == j / columns) * matrix[(i % rows, j % columns)];
    Dense::new(
        matrix.heap(),
        components * rows,
        components * columns,
        &entry,
    )
}

/// The factor of component k in τ̂ᵢ. Those sum to 0, so τ̂₀ is minus the others.
fn barycentric_factor(i: usize, k: usize) -> f64 {
    if i == 0 { -1.0 } else { f64::from(i == k + 1) }
}

/// The divergence at some points, from τ̂ as `[k][node]`.
fn divergence_at(heap: &Heap, basis: &Lagrange, points: &[Barycentric]) -> Result<Dense> {
    let nodes = basis.len();
    let jets = Buf::collect(heap, points.iter().flat_map(|&at| basis.jets(at)))?;
    let entry = |q: usize, j: usize| jets[q * nodes + j % nodes].slopes[j / nodes];
    Dense::new(heap, points.len(), basis.dimension() * nodes, &entry)
}

/// Each row but the first, less the first.
fn differences(matrix: &Dense) -> Result<Dense> {
    let entry = |i: usize, j| matrix[(i + 1, j)] - matrix[(0, j)];
    Dense::new(matrix.heap(), matrix.rows - 1, matrix.columns, &entry)
}

/// What fixes the divergence but for a constant: its differences between the nodes of degree
/// p − 1. Gives those from τ̂, and the same of the projection of ŝ.
fn divergence_conditions(basis: &Lagrange, values: &Dense, rule: &Rule) -> Result<[Dense; 2]> {
    let heap = values.heap();
    if basis.degree() == 1 {
        let none = |columns| Dense::new(heap, 0, columns, &|_, _| 0.0);
        return Ok([none(basis.dimension() * basis.len())?, none(basis.len())?]);
    }
    let lower = Lagrange::new(basis.dimension(), basis.degree() - 1);
    let nodes = Buf::collect(heap, (0..lower.len()).map(|i| lower.point(i)))?;
    let lower_values = values_at(heap, &lower, &Buf::collect(heap, rule.points())?)?;
    let moments = weighted_transpose(&lower_values, rule)?;
    let projection = moments.times(&lower_values)?.inverse().times(&moments)?;
    Ok([
        differences(&divergence_at(heap, basis, &nodes)?)?,
        differences(&projection.times(values)?)?,
    ])
}

/// By row, an orthonormal basis of the space that `count` of the rows of `spanning` span.
fn orthonormal_rows(mut spanning: Dense, metric: &Dense, count: usize) -> Result<Dense> {
    let mut images = spanning.times(metric)?;
    let mut basis = Dense::new(metric.heap(), count, spanning.columns, &|_, _| 0.0)?;
    for found in 0..count {
        let norm2 = |i: usize| inner_product(spanning.row(i), images.row(i));
        let longest = (0..spanning.rows).max_by(|&i, &j| norm2(i).total_cmp(&norm2(j)));
        let longest = longest.unwrap_or(0);
        let scale = 1.0 / sqrt(norm2(longest));
        let image = Buf::collect(metric.heap(), images.row(longest).iter().map(|x| scale * x))?;
        for j in 0..basis.columns {
            basis[(found, j)] = scale * spanning[(longest, j)];
        }
        for i in 0..spanning.rows {
            let along = inner_product(spanning.row(i), &image);
            for j in 0..basis.columns {
                spanning[(i, j)] -= along * basis[(found, j)];
                images[(i, j)] -= along * image[j];
            }
        }
    }
    Ok(basis)
}

/// The maps between τ̂ as `[k][node]` and the state.
struct Coordinates {
    /// ∫Σᵢ τ̂ᵢ², the energy on a regular simplex.
    metric: Dense,
    from_state: Dense,
    /// To the outflows and the bubbles.
    to_state: Dense,
}

impl Coordinates {
    fn new(basis: &Lagrange, facet_nodes: &[usize], values: &Dense, rule: &Rule) -> Result<Self> {
        let heap = values.heap();
        let nodes = basis.len();
        let size = basis.dimension() * nodes;
        let outflows = facet_nodes.len();
        let facet_len = outflows / (basis.dimension() + 1);
        let mass = weighted_transpose(values, rule)?.times(values)?;
        let energy =
            |i, j| (1.0 + f64::from(i / nodes == j / nodes)) * mass[(i % nodes, j % nodes)];
        let metric = Dense::new(heap, size, size, &energy)?;

        let [of_flux, of_supply] = divergence_conditions(basis, values, rule)?;
        let conditions = Dense::new(heap, outflows + of_flux.rows, size, &|row, j| {
            if row >= outflows {
                return of_flux[(row - outflows, j)];
            }
            let factor = barycentric_factor(row / facet_len, j / nodes);
            -(basis.dimension() as f64) * factor * f64::from(facet_nodes[row] == j % nodes)
        })?;
        // The flux of least energy that meets each condition alone.
        let inverse_metric = Dense::new(heap, size, size, &energy)?.inverse();
        let spread = inverse_metric.times(&conditions.transposed()?)?;
        let least = spread.times(&conditions.times(&spread)?.inverse())?;

        let fixed = least.times(&conditions)?;
        let unfixed = Dense::new(heap, size, size, &|i, j| f64::from(i == j) - fixed[(j, i)])?;
        let bubbles = orthonormal_rows(unfixed, &metric, size - conditions.rows)?;
        let free_len = outflows + bubbles.rows;
        let from_state = Dense::new(heap, size, free_len + nodes, &|i, row| {
            if row < outflows {
                least[(i, row)]
            } else if row < free_len {
                bubbles[(row - outflows, i)]
            } else {
                let term = |k: usize| least[(i, outflows + k)] * of_supply[(k, row - free_len)];
                -(0..of_supply.rows).map(term).sum::<f64>()
            }
        })?;
        let to_bubbles = bubbles.times(&metric)?;
        let to_state = Dense::new(
            heap,
            free_len,
            size,
            &|row, j| match row.checked_sub(outflows) {
                None => conditions[(row, j)],
                Some(bubble) => to_bubbles[(bubble, j)],
            },
        )?;
        Ok(Self {
            metric,
            from_state,
            to_state,
        })
    }
}

impl FluxElement {
    pub fn new(heap: &Heap, basis: &Lagrange, tables: &Tables, facet_rule: &Rule) -> Result<Self> {
        let dimension = basis.dimension();
        let corners = dimension + 1;
        let rule = &tables.rule;
        let points = Buf::collect(heap, rule.points())?;
        let values = values_at(heap, basis, &points)?;
        let moments = weighted_transpose(&values, rule)?;
        let inverse_mass = moments.times(&values)?.inverse();
        let projection = inverse_mass.times(&moments)?;

        let nodes = Buf::collect(heap, (0..corners).flat_map(|facet| basis.on_facet(facet)))?;
        let facet_len = nodes.len() / corners;
        let coordinates = Coordinates::new(basis, &nodes, &values, rule)?;
        let free_len = coordinates.to_state.rows;
        let to_nodes = coordinates.from_state;
        let to_points = on_each_component(&values, dimension)?.times(&to_nodes)?;

        // ∫φ λₐ for each row of the state.
        let mut state_to_corners = Dense::new(heap, corners, to_nodes.columns, &|a, row| {
            let Some(node) = row.checked_sub(free_len) else {
                return 0.0;
            };
            (0..points.len())
                .map(|q| moments[(node, q)] * points[q][a])
                .sum()
        })?;
        let mut facet_projections = Buf::new(heap);
        for (facet, own) in nodes.chunks_exact(facet_len).enumerate() {
            let points = facet_rule.points().map(|point| from_facet(facet, point));
            let points = Buf::collect(heap, points)?;
            let all = values_at(heap, basis, &points)?;
            let values = Dense::new(heap, points.len(), facet_len, &|q, i| all[(q, own[i])])?;
            let moments = weighted_transpose(&values, facet_rule)?;
            for (i, a) in (0..facet_len).flat_map(|i| (0..corners).map(move |a| (i, a))) {
                state_to_corners[(a, facet * facet_len + i)] = (0..points.len())
                    .map(|q| moments[(i, q)] * points[q][a])
                    .sum();
            }
            facet_projections.push(moments.times(&values)?.inverse())?;
        }
        let weight = |row| (0..corners).map(|a| state_to_corners[(a, row)]).sum();
        let weights = Buf::collect(heap, (0..nodes.len()).map(weight))?;

        let rule_weights = Buf::collect(heap, rule.iter().map(|(weight, _)| weight))?;
        let points_to_corners = Dense::new(heap, corners, to_points.rows, &|a, j| {
            rule_weights[j % points.len()] * barycentric_factor(a, j / points.len())
        })?;
        let unit_fluxes = Dense::new(heap, corners, to_points.rows, &|facet, j| {
            to_points.row(j)[facet * facet_len..][..facet_len]
                .iter()
                .sum()
        })?;
        let energies = (to_nodes.transposed()?.times(&coordinates.metric)?).times(&to_nodes)?;
        let between = |a: usize, b: usize| -> f64 {
            let rows = (a * facet_len..(a + 1) * facet_len).map(|i| energies.row(i));
            rows.flat_map(|row| &row[b * facet_len..][..facet_len])
                .sum()
        };
        Ok(Self {
            facet_len,
            free_len,
            relaxation: relaxation(&energies, between(0, 0), &weights, facet_len, free_len)?,
            through_flow: 1.0 - between(0, 1) / between(0, 0),
            from_points: (coordinates.to_state)
                .times(&on_each_component(&projection, dimension)?)?,
            to_divergence: divergence_at(heap, basis, &points)?.times(&to_nodes)?,
            nodes,
            weights,
            facet_projections,
            basis: values,
            projection,
            inverse_mass,
            to_nodes,
            to_points,
            state_to_corners,
            points_to_corners,
            unit_fluxes,
        })
    }

    pub fn state_len(&self) -> usize {
        self.to_nodes.columns
    }

    /// The rows of the state with the outflow of a facet.
    pub fn facet_rows(&self, facet: usize) -> Range<usize> {
        facet * self.facet_len..(facet + 1) * self.facet_len
    }
}

/// See [`FluxElement::relaxation`]. `energies` pairs the rows of the state.
fn relaxation(
    energies: &Dense,
    unit: f64,
    weights: &[f64],
    facet_len: usize,
    free_len: usize,
) -> Result<Dense> {
    let heap = energies.heap();
    let mut relaxation = Dense::new(heap, free_len, free_len, &|i, j| unit * f64::from(i == j))?;
    for (facet, weights) in weights.chunks_exact(facet_len).enumerate() {
        let first = facet * facet_len;
        let block = |i, j| energies[(first + i, first + j)] / unit;
        let inverse = Dense::new(heap, facet_len, facet_len, &block)?.inverse();
        // The change that a load on the mean would make is taken out.
        let of_mean = (0..facet_len).map(|i| inner_product(inverse.row(i), weights));
        let of_mean = Buf::collect(heap, of_mean)?;
        let compliance = inner_product(&of_mean, weights);
        for i in 0..facet_len {
            for j in 0..facet_len {
                relaxation[(first + i, first + j)] =
                    inverse[(i, j)] - of_mean[i] * of_mean[j] / compliance;
            }
        }
    }
    Ok(relaxation)
}
