//! First meshes from arrays.

use ailfem::{ALL, Result, Solver};
use std::collections::BTreeSet;

pub struct Mesh {
    pub dimension: usize,
    pub coordinates: Vec<f64>,
    pub elements: Vec<i32>,
    pub regions: Vec<i32>,
}

pub fn norm(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum::<f64>().sqrt()
}

pub fn largest(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |most, x| x.abs().max(most))
}

pub fn ticks(from: f64, to: f64, cells: usize) -> Vec<f64> {
    (0..=cells)
        .map(|i| from + (to - from) * i as f64 / cells as f64)
        .collect()
}

/// The radii, their opposites and 0, ascending.
pub fn mirrored(radii: &[f64]) -> Vec<f64> {
    radii
        .iter()
        .rev()
        .map(|r| -r)
        .chain([0.0])
        .chain(radii.iter().copied())
        .collect()
}

impl Mesh {
    /// Boxes cut into Kuhn simplices, each mirroring its neighbours. `region(centre)` may leave a
    /// box out.
    pub fn grid(axes: &[&[f64]], region: impl Fn(&[f64]) -> Option<i32>) -> Self {
        let dimension = axes.len();
        let mut mesh = Self {
            dimension,
            coordinates: vec![],
            elements: vec![],
            regions: vec![],
        };
        let stride = |d: usize| axes[..d].iter().map(|axis| axis.len()).product::<usize>();
        let paths: &[&[usize]] = match dimension {
            2 => &[&[0, 1], &[1, 0]],
            _ => &[
                &[0, 1, 2],
                &[0, 2, 1],
                &[1, 0, 2],
                &[1, 2, 0],
                &[2, 0, 1],
                &[2, 1, 0],
            ],
        };
        for vertex in 0..stride(dimension) {
            let at: Vec<usize> = (0..dimension)
                .map(|d| vertex / stride(d) % axes[d].len())
                .collect();
            mesh.coordinates
                .extend((0..dimension).map(|d| axes[d][at[d]]));
            let centre: Option<Vec<f64>> = (0..dimension)
                .map(|d| Some((axes[d][at[d]] + axes[d].get(at[d] + 1)?) / 2.0))
                .collect();
            let Some(region) = centre.and_then(|centre| region(&centre)) else {
                continue;
            };
            for path in paths {
                let mut corner =
                    vertex + (0..dimension).map(|d| at[d] % 2 * stride(d)).sum::<usize>();
                mesh.elements.push(corner as i32);
                for &d in *path {
                    corner = if at[d].is_multiple_of(2) {
                        corner + stride(d)
                    } else {
                        corner - stride(d)
                    };
                    mesh.elements.push(corner as i32);
                }
                mesh.regions.push(region);
            }
        }
        mesh
    }

    /// The unit square or cube, in region 0.
    pub fn unit(dimension: usize, cells: usize) -> Self {
        Self::grid(&vec![&ticks(0.0, 1.0, cells)[..]; dimension], |_| Some(0))
    }

    /// Concentric discs or balls. `region` gets a radius within the shell.
    pub fn ball(dimension: usize, radii: &[f64], region: impl Fn(f64) -> Option<i32>) -> Self {
        Self::grid(&vec![&mirrored(radii)[..]; dimension], |x| {
            region(largest(x))
        })
        .moved(round)
    }

    pub fn moved(mut self, map: impl Fn(&mut [f64])) -> Self {
        for point in self.coordinates.chunks_mut(self.dimension) {
            map(point);
        }
        self
    }

    pub fn give(&self, solver: &mut Solver) -> Result {
        solver.set_mesh(
            self.dimension,
            &self.coordinates,
            &self.elements,
            Some(&self.regions),
        )
    }

    /// A solver on this mesh with μ = 1.
    pub fn solver(&self) -> Result<Solver> {
        let mut solver = Solver::new()?;
        self.give(&mut solver)?;
        solver.set_law(ALL, "constant", &[1.0])?;
        Ok(solver)
    }
}

/// Takes squares around the origin to circles, and cubes to spheres.
pub fn round(x: &mut [f64]) {
    let factor = largest(x) / norm(x).max(f64::MIN_POSITIVE);
    for x in x.iter_mut() {
        *x *= factor;
    }
}

/// Tags the facets, inside too, on all of whose vertices `level` is 0.
pub fn tag(solver: &mut Solver, tag: i32, level: impl Fn(&[f64]) -> f64) -> Result {
    let dimension = solver.get_int("dimension")? as usize;
    let elements = solver.elements().collect::<Vec<_>>();
    let on = |&vertex: &i32| {
        level(&solver.vertices()[vertex as usize * dimension..][..dimension]).abs() < 1e-9
    };
    let corners = elements
        .chunks(dimension + 1)
        .map(|cell| cell.iter().copied().filter(on).collect::<BTreeSet<_>>());
    let facets: BTreeSet<_> = corners
        .filter(|corners| corners.len() == dimension)
        .collect();
    solver.tag_facets(
        &facets.iter().flatten().copied().collect::<Vec<_>>(),
        &vec![tag; facets.len()],
    )
}

/// Tags the circle or sphere of this radius around the origin, and declares its shape.
pub fn tag_round(solver: &mut Solver, number: i32, radius: f64) -> Result {
    tag(solver, number, |x| norm(x) - radius)?;
    match solver.get_int("dimension")? {
        2 => solver.set_circle(number, [0.0; 2], radius),
        _ => solver.set_sphere(number, [0.0; 3], radius),
    }
}

/// A solver on a built-in mesh with μ = 1.
pub fn builtin(name: &str) -> Result<Solver> {
    let mut solver = Solver::new()?;
    solver.set_builtin_mesh(name)?;
    solver.set_law(ALL, "constant", &[1.0])?;
    Ok(solver)
}

/// Marks the elements for whose vertices' coordinates `choose` holds.
pub fn marks(solver: &Solver, choose: impl Fn(&[&[f64]]) -> bool) -> Vec<u8> {
    let dimension = solver.get_int("dimension").unwrap() as usize;
    let elements = solver.elements().collect::<Vec<_>>();
    let base = solver.get_int("index_base").unwrap() as usize;
    let point =
        |&vertex: &i32| &solver.vertices()[(vertex as usize - base) * dimension..][..dimension];
    elements
        .chunks(dimension + 1)
        .map(|cell| choose(&cell.iter().map(point).collect::<Vec<_>>()).into())
        .collect()
}

pub fn refine_uniformly(solver: &mut Solver, times: usize) -> Result {
    for _ in 0..times {
        let elements = solver.get_int("elements")? as usize;
        solver.refine(&vec![1; elements])?;
    }
    Ok(())
}
