//! One datum at a time is scaled toward an end of floating point. A table says what must happen in
//! each case, and in all of them every result must be finite.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Result, Solver, Status};
use std::ops::RangeInclusive;

const TINY: f64 = 5e-324;
const HUGE: f64 = f64::MAX;
const FACTORS: [f64; 10] = [
    TINY, 1e-300, 1e-160, 1e-100, 1e-30, 1e30, 1e100, 1e153, 1e300, HUGE,
];

/// What is scaled. Those that a `+` joins are scaled together.
const DATA: &str = "length height mu contrast epsilon g f c u alpha h data guess exact mu+c+alpha \
                    mu+data length+data damping lambda theta tolerance relative_tolerance \
                    exact_energy";

#[derive(Clone, Copy, Debug)]
enum Outcome {
    /// A setter refuses the input.
    Refused(ErrorKind),
    /// The solve fails, and says that a number left the range of floating point.
    OutOfRange,
    /// Terms differ by more than the 16 digits of a double. The solve fails with a message, or ends
    /// with finite results.
    IllConditioned,
    /// The solve ends with the right answer.
    Solves(Truth),
    /// The same, but Zarantonello's scheme may give up: it is slow where μ varies widely, or λ is
    /// tiny.
    SolvesButZarantonello(Truth),
}

#[derive(Clone, Copy, Debug)]
enum Truth {
    /// The energy is that with this moderate factor, at which the datum has stopped mattering.
    AsAt(f64),
    /// The energy grows from that at a moderate factor by a power, in 2D and in 3D.
    Power {
        from: f64,
        powers: [f64; 2],
        ratio: f64,
    },
    /// The solution is the boundary value 1 throughout. The energy is then mostly rounding error.
    One,
}

use Outcome::*;
use Truth::*;

/// The most by which an energy and its reference may differ, as a ratio.
const CLOSE: f64 = 1.001;
/// The same where the two runs stop their iterations at different points.
const NEAR: f64 = 1.05;
/// The same where their few elements resolve little, so that the energy depends on the mesh.
const ROUGH: f64 = 2.0;

const fn power(from: f64, powers: [f64; 2], ratio: f64) -> Truth {
    Power {
        from,
        powers,
        ratio,
    }
}

/// For each class of cases: its data, its factors and its outcome. Each case is in exactly one.
#[rustfmt::skip]
const CLASSES: &[(&str, RangeInclusive<f64>, Outcome)] = &[
    // Beyond the limits of meshes, laws and options.
    ("length length+data", TINY..=1e-100, Refused(ErrorKind::Mesh)),
    ("height", TINY..=1e-160, Refused(ErrorKind::Mesh)),
    ("length height length+data", 1e100..=HUGE, Refused(ErrorKind::Mesh)),
    ("mu contrast epsilon mu+c+alpha mu+data", TINY..=1e-160, Refused(ErrorKind::Model)),
    ("mu contrast epsilon mu+c+alpha mu+data", 1e153..=HUGE, Refused(ErrorKind::Argument)),
    ("damping lambda", TINY..=1e-160, Refused(ErrorKind::Argument)),
    ("damping lambda", 1e153..=HUGE, Refused(ErrorKind::Argument)),
    ("theta", TINY..=HUGE, Refused(ErrorKind::Argument)),

    // The energy, or the square of the estimator or the error, is no double.
    ("data", TINY..=1e-160, OutOfRange),
    ("g f c u alpha h data exact", 1e300..=HUGE, OutOfRange),

    // The datum is negligible, or has no bearing on the solution.
    ("g f c u alpha h guess", TINY..=1e-30, Solves(AsAt(0.0))),
    ("guess", 1e300..=HUGE, Solves(AsAt(0.0))),
    ("exact", TINY..=1e153, Solves(AsAt(1.0))),
    ("exact_energy", TINY..=HUGE, Solves(AsAt(1.0))),
    ("damping", 1e-100..=1e100, Solves(AsAt(1.0))),
    ("lambda", 1e-100..=1e-30, SolvesButZarantonello(AsAt(0.1))),
    ("lambda", 1e30..=1e100, Solves(AsAt(0.1))),
    ("tolerance relative_tolerance", TINY..=1e-30, Solves(AsAt(1e-9))),
    ("tolerance relative_tolerance", 1e30..=HUGE, Solves(AsAt(1e9))),
    ("epsilon", 1e-100..=1e-30, SolvesButZarantonello(AsAt(1e-6))),

    // Small data make the problem linear, and large coefficients are a factor of the energy.
    ("data", 1e-100..=1e-30, Solves(power(1e-8, [2.0; 2], CLOSE))),
    ("c", 1e30..=1e153, Solves(power(1e12, [1.0; 2], ROUGH))),
    ("alpha", 1e30..=1e153, Solves(power(1e12, [1.0; 2], CLOSE))),
    ("mu+c+alpha", 1e30..=1e100, Solves(power(1e8, [1.0; 2], CLOSE))),
    ("mu+data", 1e-100..=1e-30, Solves(power(1e-12, [1.0; 2], CLOSE))),
    ("height", 1e30..=1e30, Solves(power(1e8, [1.0; 2], CLOSE))),
    ("mu", 1e30..=1e100, Solves(One)),
    // The power law carries a flux σ with a gradient of √(σ/k).
    ("mu contrast", 1e-100..=1e-30, SolvesButZarantonello(power(1e-12, [-0.5; 2], NEAR))),
    ("length", 1e30..=1e30, Solves(power(1e12, [3.5, 4.5], ROUGH))),
    ("length+data", 1e30..=1e30, SolvesButZarantonello(power(1e12, [5.0, 6.0], NEAR))),
    // Only the Robin term is left: the measure of the boundary, times the square of the data.
    ("length+data", 1e-30..=1e-30, Solves(power(1e-8, [3.0, 4.0], CLOSE))),

    // The Robin condition vanishes beside the stiffness, or the elements are needles.
    ("length", 1e-30..=1e-30, IllConditioned),
    ("height", 1e-100..=1e-30, IllConditioned),
    // The power law's region becomes rigid beside the linear one, and no Dirichlet value holds it.
    ("contrast epsilon mu+data", 1e30..=1e100, IllConditioned),
    ("g f u h data guess", 1e30..=1e153, IllConditioned),
    ("mu+c+alpha", 1e-100..=1e-30, IllConditioned),
];

struct Case {
    datum: &'static str,
    factor: f64,
    dimension: usize,
    options: String,
}

/// Each datum and factor on three kinds of element. Schemes, indicators and solvers take turns.
fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for (i, datum) in DATA.split_whitespace().enumerate() {
        for (j, factor) in FACTORS.into_iter().enumerate() {
            for (k, (dimension, degree)) in [(2, 1), (2, 2), (3, 1)].into_iter().enumerate() {
                let scheme = SCHEMES[(i + j + k) % 3];
                let indicator = ["weighted", "plain"][(i + degree) % 2];
                let linear_solver = ["auto", "multigrid"][j % 2];
                let options = format!(
                    "degree={degree} scheme={scheme} indicator={indicator} \
                     linear_solver={linear_solver} max_steps=60 max_elements=70"
                );
                cases.push(Case {
                    datum,
                    factor,
                    dimension,
                    options,
                });
            }
        }
    }
    cases
}

impl Case {
    fn outcome(&self) -> Outcome {
        let mut classes = CLASSES.iter().filter(|(data, factors, _)| {
            factors.contains(&self.factor) && data.split(' ').any(|datum| datum == self.datum)
        });
        match (classes.next(), classes.next()) {
            (Some(&(.., outcome)), None) => outcome,
            _ => panic!("{} = {:e} is not in one class", self.datum, self.factor),
        }
    }

    /// A problem with every kind of datum, in which this case's is multiplied by `factor`.
    fn problem(&self, factor: f64) -> Result<Solver> {
        let is_scaled = |name: &str| self.datum.split('+').any(|word| word == name);
        let by = |name: &str| if is_scaled(name) { factor } else { 1.0 };
        let axes = vec![&[0.0, 0.5, 1.0][..]; self.dimension];
        let mesh = Mesh::grid(&axes, |x| Some((x[0] > 0.5).into())).moved(|point| {
            for x in &mut *point {
                *x *= by("length");
            }
            point[1] *= by("height");
        });
        let mut solver = mesh.solver()?;
        tag(&mut solver, 1, |x| x[0] / by("length"))?;
        solver.tag_boundary(2)?;
        solver.set_law(0, "constant", &[by("mu")])?;
        solver.set_law(1, "power", &[by("mu") * by("contrast"), 3.0, by("epsilon")])?;
        solver.set_source(ALL, by("g") * by("data"))?;
        solver.set_flux_source(1, [by("f") * by("data"), 0.0])?;
        solver.set_reaction(0, by("c"))?;
        solver.set_dirichlet(1, by("u") * by("data"))?;
        solver.set_robin(2, by("alpha"), by("h") * by("data"))?;
        solver.set_initial_guess(&*format!("{:e} * sin(x + y)", by("guess") * by("data")))?;
        solver.set_exact_gradient([by("exact"), 0.0])?;
        if ailfem::option_names().any(|option| option == self.datum) {
            solver.set_real(self.datum, factor)?;
        }
        set(&mut solver, &self.options)?;
        Ok(solver)
    }

    /// What is wrong with the case, if anything.
    fn fault(&self) -> Option<String> {
        let outcome = self.outcome();
        let mut solver = match (self.problem(self.factor), outcome) {
            (Err(error), Refused(kind)) if error.kind() == kind => return None,
            (Err(error), _) => return Some(format!("refused: {error:?}")),
            (Ok(solver), _) => solver,
        };
        let ending = solver.solve();
        let results = self.results(&mut solver);
        if let Some(place) = results.iter().position(|value| !value.is_finite()) {
            return Some(format!(
                "{ending:?}, but result {place} is {}",
                results[place]
            ));
        }

        let gave_up = |kind| matches!(kind, ErrorKind::NoConvergence | ErrorKind::Model);
        let as_expected = match (&ending, outcome) {
            (
                Ok(Status::Done | Status::ElementCap),
                Solves(truth) | SolvesButZarantonello(truth),
            ) => {
                return self.miss(&solver, truth);
            }
            (Err(error), SolvesButZarantonello(_)) => {
                self.is_zarantonello() && gave_up(error.kind())
            }
            (Err(error), OutOfRange) => {
                // Multigrid is told of no overflow, and stalls.
                let words = ["out of range", "overflow", "underflow", "multigrid stalled"];
                words.iter().any(|word| error.message().contains(word))
            }
            (Err(error), IllConditioned) => {
                gave_up(error.kind()) || error.kind() == ErrorKind::NotPositiveDefinite
            }
            (Ok(Status::Done), IllConditioned) => true,
            _ => false,
        };
        (!as_expected).then(|| format!("{ending:?}, not {outcome:?}"))
    }

    /// How the solution differs from the truth, if it does.
    fn miss(&self, solver: &Solver, truth: Truth) -> Option<String> {
        match truth {
            AsAt(moderate) => self.energy_miss(solver, moderate, 1.0, CLOSE),
            Power {
                from,
                powers,
                ratio,
            } => {
                let growth = (self.factor / from).powf(powers[self.dimension - 2]);
                self.energy_miss(solver, from, growth, ratio)
            }
            One => {
                // Zarantonello's scheme converges only linearly.
                let margin = if self.is_zarantonello() { 1e-2 } else { 1e-12 };
                let wrong = solver.solution().iter().find(|u| (*u - 1.0).abs() > margin);
                wrong.map(|u| format!("u is {u}, not 1"))
            }
        }
    }

    fn is_zarantonello(&self) -> bool {
        self.options.contains("scheme=zarantonello")
    }

    /// Compares the energy with `growth` times that of the factor `moderate`.
    fn energy_miss(
        &self,
        solver: &Solver,
        moderate: f64,
        growth: f64,
        ratio: f64,
    ) -> Option<String> {
        let mut reference = self.problem(moderate).unwrap();
        if let Err(error) = reference.solve() {
            return Some(format!("with the factor {moderate:e}: {error}"));
        }
        let expected = growth * reference.get_real("energy").unwrap();
        let energy = solver.get_real("energy").unwrap();
        let agrees = (1.0 / ratio..=ratio).contains(&(energy / expected));
        (!agrees).then(|| format!("E is {energy:e}, not {expected:e}"))
    }

    /// Every number that the solver is willing to give.
    fn results(&self, solver: &mut Solver) -> Vec<f64> {
        let mut values = solver.solution().to_vec();
        if let Ok(indicators) = solver.indicators() {
            values.extend(indicators);
        }
        for step in solver.steps() {
            let recorded = |name| solver.get_recorded(step, name).ok();
            values.extend(ailfem::result_names().filter_map(recorded));
        }
        let vertex = solver.vertices()[..self.dimension].to_vec();
        if let Ok(at) = solver.evaluate_at(&vertex) {
            values.extend([at.u, at.gradient[0], at.flux[0]]);
        }
        if let Ok(flux) = solver.boundary_flux(1) {
            values.push(flux);
        }
        if let Ok(sums) = solver.integrals(ALL) {
            values.extend([sums.integral, sums.energy, sums.coenergy]);
        }
        if let Ok(action) = solver.force(&[0], [self.factor; 3]) {
            values.extend(action.force);
            values.extend(action.torque);
        }
        values
    }
}

#[test]
fn each_extreme_input_has_the_outcome_of_its_class() {
    let mut faults = Vec::new();
    for case in cases() {
        if let Some(fault) = case.fault() {
            let Case {
                datum,
                factor,
                dimension,
                options,
            } = case;
            faults.push(format!(
                "{datum} = {factor:e}, {dimension}D {options}: {fault}"
            ));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
