//! Hard problems from a seed: a body of up to three layers, each with a law of its own.

use crate::meshes::{Mesh, tag, tag_round, ticks};
use ailfem::{ALL, Result, Solver};

/// The tags of the side where u is held or exchanged, and of the opposite one.
pub const NEAR: i32 = 1;
const FAR: i32 = 2;
/// Those of the circles around the middle layer.
const INNER: i32 = 3;
const OUTER: i32 = 4;

/// Bisection refines alike in all directions. In 3D that takes more elements than a test can afford
/// where stretch or anisotropy is beyond this.
const MOST_IN_3D: f64 = 30.0;

/// SplitMix64.
struct Random(u64);

impl Random {
    /// Uniform in [0, 1).
    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn chance(&mut self, share: f64) -> bool {
        self.unit() < share
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[(self.unit() * items.len() as f64) as usize]
    }

    /// From 10^low to 10^high, uniform in the exponent.
    fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(low + (high - low) * self.unit())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// The unit square or cube, with layers along the flow or across it.
    Block { dimension: usize, across: bool },
    /// The unit disc, with a ring in it.
    Disc,
}

/// Each has a flux of about 1 at a gradient of 1.
#[derive(Clone, Copy, Debug)]
enum Law {
    Constant,
    /// The strong direction is turned by `angle` about the z axis.
    Tensor {
        ratio: f64,
        angle: f64,
    },
    Power {
        p: f64,
    },
    YieldStress {
        stress: f64,
        epsilon: f64,
    },
    /// Beyond the gradient 0.3 the flux rises this many times as steeply.
    Knee {
        steepening: f64,
    },
}

#[derive(Clone, Copy, Debug)]
enum Condition {
    Dirichlet,
    Robin {
        alpha: f64,
    },
    /// A free boundary, and this c instead.
    Reaction {
        c: f64,
    },
}

/// All is given in units in which the body, u and the flux are about 1.
#[derive(Debug)]
pub struct Problem {
    pub degree: usize,
    shape: Shape,
    /// Of the middle layer.
    thickness: f64,
    contrast: f64,
    /// Of the middle layer, and of the others.
    laws: [Law; 2],
    condition: Condition,
    /// By how much u is higher on the far side, if it is held there.
    rise: Option<f64>,
    /// What is added to u.
    offset: f64,
    length_unit: f64,
    flux_unit: f64,
}

impl Problem {
    pub fn new(seed: u64) -> Self {
        let random = &mut Random(seed);
        let across = random.chance(0.5);
        let block = |dimension| Shape::Block { dimension, across };
        let shape = random.pick(&[block(2), block(2), block(2), block(3), Shape::Disc]);
        let thinnest = if shape == Shape::Disc { -2.5 } else { -6.3 };
        let mut problem = Self {
            degree: random.pick(&[1, 2, 3, 4]),
            shape,
            thickness: if random.chance(0.5) {
                random.magnitude(thinnest, -1.0)
            } else {
                0.25
            },
            contrast: if random.chance(0.6) {
                random.magnitude(-9.0, 9.0)
            } else {
                1.0
            },
            laws: [Law::new(random), Law::new(random)],
            condition: Condition::new(random),
            rise: (shape != Shape::Disc && random.chance(0.3)).then(|| random.unit()),
            offset: random.pick(&[0.0, 0.0, 293.15, -1e4]),
            length_unit: random.magnitude(-4.0, 3.0),
            flux_unit: random.magnitude(-8.0, 8.0),
        };
        // In 3D degree 1 takes millions of elements even for an easy problem.
        if problem.dimension() == 3 {
            problem.degree = problem.degree.max(2);
            problem.thickness = problem.thickness.max(0.5 / MOST_IN_3D);
            for law in &mut problem.laws {
                if let Law::Tensor { ratio, .. } = law {
                    *ratio = ratio.min(MOST_IN_3D);
                }
            }
        }
        problem
    }

    pub fn dimension(&self) -> usize {
        match self.shape {
            Shape::Block { dimension, .. } => dimension,
            Shape::Disc => 2,
        }
    }

    pub fn nodes_of_element(&self) -> usize {
        (1..=self.dimension()).fold(1, |count, k| count * (self.degree + k) / k)
    }

    /// A point of the body, and a direction.
    pub fn probe(&self) -> [Vec<f64>; 2] {
        let dimension = self.dimension();
        let point = [0.31, 0.22, 0.4].map(|x| x * self.length_unit);
        [point, [1.0, 0.0, 0.0]].map(|vector| vector[..dimension].to_vec())
    }

    pub fn is_curved(&self) -> bool {
        self.shape == Shape::Disc
    }

    /// The same without its offset.
    pub fn at_zero(self) -> Self {
        Self {
            offset: 0.0,
            ..self
        }
    }

    pub fn solver(&self) -> Result<Solver> {
        let mut solver = self.mesh()?;
        let Self {
            length_unit: length,
            flux_unit: flux,
            offset,
            ..
        } = *self;
        for (region, factor) in [(1, self.contrast), (0, 1.0)] {
            let law = self.laws[1 - region as usize];
            law.give(&mut solver, region, factor * flux, length)?;
        }
        let mut source = flux / length;
        match self.condition {
            Condition::Dirichlet => solver.set_dirichlet(NEAR, offset)?,
            Condition::Robin { alpha } => {
                solver.set_robin(NEAR, alpha * flux, alpha * flux * offset)?
            }
            Condition::Reaction { c } => {
                solver.set_flux(NEAR, -0.3 * flux)?;
                solver.set_reaction(ALL, c * flux / length)?;
                source += c * flux / length * offset;
            }
        }
        // It varies in both directions, so that no solution lies in the space.
        let (x, y) = (format!("x / {length:e}"), format!("y / {length:e}"));
        let shape = format!("0.8 * sin(2 * {x} + 3 * {y})");
        solver.set_source(ALL, &*format!("{source:e} + {:e} * {shape}", flux / length))?;
        if let Some(rise) = self.rise {
            solver.set_dirichlet(FAR, offset + rise)?;
        }
        solver.set_int("degree", self.degree as i64)?;
        Ok(solver)
    }

    /// The middle layer is region 1.
    fn mesh(&self) -> Result<Solver> {
        let length = self.length_unit;
        let layers = [0.0, 0.5, 0.5 + self.thickness, 1.0].map(|at| at * length);
        let region = |at: f64| Some(i32::from(layers[1] < at && at < layers[2]));
        let Shape::Block { dimension, across } = self.shape else {
            let mut solver = disc(layers[1], layers[2], length).solver()?;
            for (number, radius) in [(NEAR, length), (INNER, layers[1]), (OUTER, layers[2])] {
                tag_round(&mut solver, number, radius)?;
            }
            return Ok(solver);
        };
        let even = ticks(0.0, length, 2);
        let mut axes = vec![&even[..]; dimension];
        let layered = usize::from(!across);
        axes[layered] = &layers;
        let mut solver = Mesh::grid(&axes, |x| region(x[layered])).solver()?;
        tag(&mut solver, NEAR, |x| x[0] / length)?;
        tag(&mut solver, FAR, |x| x[0] / length - 1.0)?;
        Ok(solver)
    }
}

/// A disc of this radius in twelve sectors, with region 1 between two circles.
fn disc(inner: f64, outer: f64, radius: f64) -> Mesh {
    const SECTORS: i32 = 12;
    let mut mesh = Mesh {
        dimension: 2,
        coordinates: vec![0.0; 2],
        elements: vec![],
        regions: vec![],
    };
    for r in [inner, outer, radius] {
        for sector in 0..SECTORS {
            let angle = std::f64::consts::TAU * f64::from(sector) / f64::from(SECTORS);
            mesh.coordinates.extend([r * angle.cos(), r * angle.sin()]);
        }
    }
    let vertex = |circle: i32, sector: i32| 1 + circle * SECTORS + sector % SECTORS;
    for sector in 0..SECTORS {
        mesh.elements
            .extend([0, vertex(0, sector), vertex(0, sector + 1)]);
        mesh.regions.push(0);
        for (circle, region) in [(0, 1), (1, 0)] {
            let [a, b] = [sector, sector + 1].map(|sector| vertex(circle, sector));
            mesh.elements
                .extend([a, a + SECTORS, b + SECTORS, a, b + SECTORS, b]);
            mesh.regions.extend([region; 2]);
        }
    }
    mesh
}

impl Law {
    fn new(random: &mut Random) -> Self {
        let laws = [
            Self::Constant,
            Self::Constant,
            Self::Constant,
            Self::Constant,
            Self::Tensor {
                ratio: random.magnitude(1.0, 6.0),
                angle: random.pick(&[0.0, std::f64::consts::FRAC_PI_2, 0.4]),
            },
            Self::Power {
                p: random.pick(&[1.2, 1.5, 4.0, 10.0, 30.0]),
            },
            Self::YieldStress {
                stress: 0.4 * random.unit(),
                epsilon: random.magnitude(-8.0, -2.0),
            },
            Self::Knee {
                steepening: random.magnitude(1.0, 4.0),
            },
        ];
        random.pick(&laws)
    }

    fn give(self, solver: &mut Solver, region: i32, flux: f64, length: f64) -> Result {
        let mu = flux * length;
        let t = format!("(t * {:e})", length * length);
        let shape = match self {
            Self::Constant => return solver.set_law(region, "constant", &[mu]),
            Self::Tensor { ratio, angle } => {
                let dimension = solver.get_int("dimension")? as usize;
                let strong = [angle.cos(), angle.sin(), 0.0];
                let entry = |i: usize, j: usize| {
                    mu * (f64::from(i == j) + (ratio - 1.0) * strong[i] * strong[j])
                };
                let entries =
                    (0..dimension * dimension).map(|k| entry(k / dimension, k % dimension));
                return solver.set_law(region, "tensor", &entries.collect::<Vec<_>>());
            }
            Self::Power { p } => format!("(1e-4 + {t})^{}", p / 2.0 - 1.0),
            Self::YieldStress { stress, epsilon } => {
                format!("1 + {stress} / sqrt({t} + {epsilon:e}^2)")
            }
            Self::Knee { steepening } => {
                format!("1 + {steepening} * max(0, 1 - 0.3 / sqrt({t} + 1e-30))^2")
            }
        };
        solver.set_law_formula(region, &format!("{mu:e} * ({shape})"))
    }
}

impl Condition {
    fn new(random: &mut Random) -> Self {
        let conditions = [
            Self::Dirichlet,
            Self::Dirichlet,
            Self::Robin {
                alpha: random.magnitude(-1.0, 4.0),
            },
            Self::Reaction {
                c: random.magnitude(-1.0, 3.0),
            },
        ];
        random.pick(&conditions)
    }
}
