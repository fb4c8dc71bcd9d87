//! The reference element's operators as tables, for the general kernels.
//!
//! A function's *jet* at a point is its derivatives by λ₁ … λ_D, and then its value.
//!
//! The estimator needs div σ and σ·n. Both are taken from the L² projection of σ̂ₖ = |T| σ·∇λₖ onto the polynomials
//! of degree p, one more than a linear law needs. In these terms div σ = Σₖ ∂σ̂ₖ/∂λₖ / |T| and σ·n |F| = −D σ̂ᵢ on
//! facet i, on curved elements too, and no derivative of the law is called for.

use super::packed;
use crate::fem::quadrature::Rule;
use crate::fem::space::{Lagrange, from_facet};
use crate::model::{BATCH, sqrt};
use crate::runtime::{Buf, Heap, Result};

pub(in crate::fem) struct Tables {
    pub rule: Rule,
    pub nodes: usize,
    /// The quadrature points on one facet.
    pub facet_points: usize,
    /// `[component][point][node]`.
    pub jets: Buf<f64>,
    /// The entries of an element matrix: its own, packed, then for a higher degree those of degree 1.
    pub entries: usize,
    /// `[entry / BATCH][pair of components][point][entry % BATCH]`.
    pub stiffness: Buf<f64>,
    /// From σ̂ as `[k][point]`: a row of |T| div σ for each point, then one of √weight σ·n |F| for each facet's points.
    pub residuals: Buf<f64>,
}

impl Tables {
    pub fn new(heap: &Heap, basis: &Lagrange, facet_rule: &Rule) -> Result<Self> {
        let (dimension, nodes, rule) = (
            basis.dimension,
            basis.len(),
            Rule::new(basis.dimension, 2 * basis.degree),
        );
        let (points, corners, jets) = (rule.len(), dimension + 1, jets(heap, basis, &rule)?);

        let hats = self::jets(heap, &Lagrange::new(dimension, 1), &rule)?;
        let own = packed(nodes, 0);
        let (entries, depth) = (
            own + if basis.degree > 1 {
                packed(corners, 0)
            } else {
                0
            },
            packed(corners, 0) * points,
        );
        let mut stiffness = Buf::filled(heap, entries.next_multiple_of(BATCH) * depth, 0.0)?;
        let lower = |n: usize| (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let functions = lower(nodes)
            .map(|pair| (&jets, nodes, pair))
            .chain(lower(corners).map(|pair| (&hats, corners, pair)));
        for (entry, (jets, n, (i, j))) in functions.take(entries).enumerate() {
            for (k, ((a, b), q)) in lower(corners)
                .flat_map(|pair| (0..points).map(move |q| (pair, q)))
                .enumerate()
            {
                let product = |a: usize, b: usize| {
                    jets[(a * points + q) * n + i] * jets[(b * points + q) * n + j]
                };
                stiffness[(entry / BATCH * depth + k) * BATCH + entry % BATCH] =
                    product(a, b) + if a == b { 0.0 } else { product(b, a) };
            }
        }

        let projection = projection(heap, &jets[dimension * points * nodes..], &rule)?;
        let mut residuals = Buf::with_capacity(
            heap,
            (points + corners * facet_rule.len()) * dimension * points,
        )?;
        let mut push = |factor: f64, functional: &[f64]| {
            let column = |q: usize| {
                factor
                    * (0..nodes)
                        .map(|i| functional[i] * projection[i * points + q])
                        .sum::<f64>()
            };
            residuals.extend((0..points).map(column))
        };
        for (q, k) in (0..points).flat_map(|q| (0..dimension).map(move |k| (q, k))) {
            push(1.0, &jets[(k * points + q) * nodes..])?;
        }
        for (facet, (weight, point)) in
            (0..corners).flat_map(|facet| facet_rule.iter().map(move |point| (facet, point)))
        {
            let values = Buf::collect(heap, basis.values(from_facet(facet, point)))?;
            for k in 1..corners {
                let sign = f64::from(facet == 0) - f64::from(facet == k);
                push(sign * dimension as f64 * sqrt(weight), &values)?;
            }
        }
        Ok(Self {
            rule,
            nodes,
            facet_points: facet_rule.len(),
            jets,
            entries,
            stiffness,
            residuals,
        })
    }
}

fn jets(heap: &Heap, basis: &Lagrange, rule: &Rule) -> Result<Buf<f64>> {
    let mut table = Buf::with_capacity(heap, (basis.dimension + 1) * rule.len() * basis.len())?;
    for (component, lambda) in
        (0..=basis.dimension).flat_map(|c| rule.points().map(move |lambda| (c, lambda)))
    {
        table.extend(basis.jets(lambda).map(|(value, slopes)| {
            if component < basis.dimension {
                slopes[component]
            } else {
                value
            }
        }))?;
    }
    Ok(table)
}

/// M⁻¹ΦᵀW as `[node][point]`, from the values Φ as `[point][node]`, by elimination on the mass matrix M = ΦᵀWΦ.
fn projection(heap: &Heap, values: &[f64], rule: &Rule) -> Result<Buf<f64>> {
    let (points, nodes) = (rule.len(), values.len() / rule.len());
    let weighted = |i: usize| {
        rule.iter()
            .enumerate()
            .map(move |(q, (weight, _))| weight * values[q * nodes + i])
    };
    let mut rows = Buf::collect(heap, (0..nodes).flat_map(weighted))?;
    // Row i of ΦᵀW times Φ is row i of M, so each pivot can be read off the rows as they are combined.
    let entry = |rows: &[f64], i: usize, j: usize| {
        (0..points)
            .map(|q| rows[i * points + q] * values[q * nodes + j])
            .sum::<f64>()
    };
    for pivot in 0..nodes {
        let scale = 1.0 / entry(&rows, pivot, pivot);
        rows[pivot * points..][..points]
            .iter_mut()
            .for_each(|value| *value *= scale);
        for i in (0..nodes).filter(|&i| i != pivot) {
            let factor = entry(&rows, i, pivot);
            (0..points).for_each(|q| rows[i * points + q] -= factor * rows[pivot * points + q]);
        }
    }
    Ok(rows)
}
