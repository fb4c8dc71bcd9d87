//! The least and the greatest values of a solution, and where they are. Pixels would miss them.

use super::fields::{Field, Point};
use super::nodes::{Nodes, Shares};
use crate::failure::Result;
use crate::geometry::dimension;
use ailfem::Solver;

/// So many of the most promising elements are tried at all their nodes,
const SHORTLIST: usize = 256;
/// and in so many of those the search climbs on between the nodes.
const FINALISTS: usize = 8;
const CLIMBING_STEPS: usize = 24;
/// A point moves this share of the way to its element's centre, and so has that element's gradient.
const INWARD: f64 = 1e-7;

#[derive(Clone, Copy)]
pub struct Extreme {
    pub value: f64,
    pub at: Point,
}

pub struct Extremes {
    pub least_u: Extreme,
    /// In the order of [`Field::ALL`].
    greatest: [Extreme; 3],
}

#[derive(Clone, Copy)]
struct Site {
    element: usize,
    shares: Shares,
}

/// Looks for the greatest *height*, which is a field times a sign.
struct Search<'a> {
    solver: &'a mut Solver,
    nodes: &'a Nodes,
    dimension: usize,
}

impl Search<'_> {
    fn centre(&self) -> Shares {
        [0, 1, 2, 3].map(|corner| f64::from(corner <= self.dimension) / (self.dimension + 1) as f64)
    }

    fn position(&self, Site { element, shares }: Site) -> Point {
        let centre = self.centre();
        let shares = [0, 1, 2, 3].map(|i| shares[i] + INWARD * (centre[i] - shares[i]));
        self.nodes.position(element, shares)
    }

    /// The fields at each site, or NaN where rounding hides it.
    fn values(&mut self, sites: impl Iterator<Item = Site>) -> Result<Vec<[f64; 3]>> {
        let points = sites.flat_map(|site| self.position(site).into_iter().take(self.dimension));
        let points = Vec::from_iter(points);
        let mut found = vec![[f64::NAN; 3]; points.len() / self.dimension];
        self.solver.evaluate(&points, |place, values| {
            found[place] = Field::ALL.map(|field| field.of(values));
        })?;
        Ok(found)
    }

    /// The highest of some sites, with its height.
    fn highest(&mut self, sites: &[Site], field: Field, sign: f64) -> Result<(f64, Site)> {
        let mut best = (f64::MIN, sites[0]);
        for (&site, values) in sites.iter().zip(self.values(sites.iter().copied())?) {
            let height = sign * values[field as usize];
            if height > best.0 {
                best = (height, site);
            }
        }
        Ok(best)
    }

    /// Moves shares from corner to corner, in ever smaller steps.
    fn climb(&mut self, mut best: (f64, Site), field: Field, sign: f64) -> Result<(f64, Site)> {
        let corners = self.dimension + 1;
        let mut step = 0.5 / self.nodes.degree as f64;
        for _ in 0..CLIMBING_STEPS {
            let (height, site) = best;
            let around = Vec::from_iter((0..corners * corners).map(|pair| {
                let (from, to) = (pair / corners, pair % corners);
                let mut shares = site.shares;
                let moved = step.min(shares[from]);
                shares[from] -= moved;
                shares[to] += moved;
                Site { shares, ..site }
            }));
            match self.highest(&around, field, sign)? {
                found if found.0 > height => best = found,
                _ => step /= 2.0,
            }
        }
        Ok(best)
    }

    /// `promise` has a height that each element is known to reach.
    fn extreme(&mut self, field: Field, sign: f64, promise: &[f64]) -> Result<Extreme> {
        let mut elements = Vec::from_iter(0..promise.len());
        elements.sort_unstable_by(|&a, &b| promise[b].total_cmp(&promise[a]));
        let degree = self.nodes.degree as f64;
        let lattice = self.nodes.lattice.iter();
        let mut starts =
            Vec::from_iter(lattice.map(|index| index.map(|steps| steps as f64 / degree)));
        starts.push(self.centre());

        let mut found = Vec::new();
        for &element in elements.iter().take(SHORTLIST) {
            let sites = Vec::from_iter(starts.iter().map(|&shares| Site { element, shares }));
            found.push(self.highest(&sites, field, sign)?);
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut best = found[0];
        for &start in found.iter().take(FINALISTS) {
            let end = self.climb(start, field, sign)?;
            if end.0 > best.0 {
                best = end;
            }
        }
        Ok(Extreme {
            value: sign * best.0,
            at: self.position(best.1),
        })
    }

    /// A node has its exact value, such as a boundary's, so it wins unless the search finds more.
    fn of_u(&mut self, sign: f64) -> Result<Extreme> {
        let nodes = self.nodes;
        let height = |node: &u32| sign * nodes.values[*node as usize];
        let highest = |own: &[u32]| own.iter().map(height).fold(f64::MIN, f64::max);
        let promise = Vec::from_iter(nodes.elements().map(highest));
        let between = self.extreme(Field::U, sign, &promise)?;
        let all = nodes.values.iter().zip(&nodes.points);
        let at_nodes = all.map(|(&value, &at)| Extreme { value, at });
        let by_height = |a: &Extreme, b: &Extreme| (sign * a.value).total_cmp(&(sign * b.value));
        let at_node = at_nodes.max_by(by_height).unwrap_or(between);
        let noise = 1e-12 * nodes.values.iter().fold(0.0, |most, u| u.abs().max(most));
        let is_higher = sign * (between.value - at_node.value) > noise;
        Ok(if is_higher { between } else { at_node })
    }
}

impl Extremes {
    pub fn find(solver: &mut Solver, nodes: &Nodes) -> Result<Self> {
        let mut search = Search {
            dimension: dimension(solver)?,
            solver,
            nodes,
        };
        let shares = search.centre();
        let centres = (0..nodes.elements().len()).map(|element| Site { element, shares });
        let at_centres = search.values(centres)?;
        let mut of_magnitude = |field: Field| {
            let promise = at_centres
                .iter()
                .map(|values| values[field as usize].max(0.0));
            search.extreme(field, 1.0, &Vec::from_iter(promise))
        };
        let gradient = of_magnitude(Field::Gradient)?;
        let flux = of_magnitude(Field::Flux)?;
        Ok(Self {
            least_u: search.of_u(-1.0)?,
            greatest: [search.of_u(1.0)?, gradient, flux],
        })
    }

    pub fn greatest(&self, field: Field) -> Extreme {
        self.greatest[field as usize]
    }
}
