//! The one table of options. A row gives a typed field of [`Options`], and the same name to C, C++,
//! Fortran, Rust and problem files.

use super::domains::{
    AnyReal, Choice, Degree, Degrees, Domain, Flag, Given, InstructionSet, OrDefault, Real, Shown,
    Whole,
};
use crate::fem::{Indicator, Linearization};
use crate::linalg::Method;
use crate::model::Symmetry;
use crate::runtime::{Isa, Result, Suggestion, built};

/// What a change of an option undoes.
#[derive(Clone, Copy)]
pub(in crate::solver) enum Effect {
    /// The run goes on with the new value.
    Nothing,
    /// So it does, but without the matrices that it has kept.
    DropsMatrices,
    /// The last level answers another question now, so the next solve is a new run.
    EndsRun,
}

/// An option by name.
pub(in crate::solver) struct OptionSpec {
    pub name: &'static str,
    pub effect: Effect,
    pub set: fn(&mut Options, Given) -> Result,
    pub get: fn(&Options) -> Shown,
    pub is_default: fn(&Options) -> bool,
}

/// Declares [`Options`] and `TABLE` from rows of `name: type = default, domain, effect;`.
macro_rules! options {
    ($($(#[doc = $doc:literal])+ $name:ident: $type:ty = $default:expr, $domain:expr, $effect:ident;)+) => {
        #[derive(Clone, Copy)]
        pub(in crate::solver) struct Options {
            $($(#[doc = $doc])+ pub $name: $type,)+
        }

        impl Options {
            pub const DEFAULT: Self = Self { $($name: $default,)+ };
        }

        /// Apart from the table, so that a program which does not ask for them has none.
        pub(in crate::solver) const OPTION_MEANINGS: &[(&str, &str)] =
            &[$((stringify!($name), concat!($($doc),+))),+];

        const TABLE: &[OptionSpec] = &[$(OptionSpec {
            name: stringify!($name),
            effect: Effect::$effect,
            set: |options, given| {
                options.$name = $domain.accept(stringify!($name), given)?;
                Ok(())
            },
            get: |options| $domain.show(options.$name),
            is_default: |options| options.$name == Options::DEFAULT.$name,
        }),+];
    };
}

// The comments are for users, who get them from `describe`.
options! {
    /// The linearization: zarantonello, kacanov or newton.
    scheme: Scheme = Scheme::Newton, SCHEMES, DropsMatrices;
    /// The step length δ, or the line search's first try.
    damping: f64 = 1.0, POSITIVE, Nothing;
    /// Whether each step's length is searched for.
    line_search: bool = true, Flag, DropsMatrices;
    /// Dörfler's θ: the marked elements hold θ² of η². Setting it turns prediction off.
    theta: Option<f64> = None, OrDefault(SHARE, THETA), Nothing;
    /// A level ends once the energy drops by at most λ²η².
    lambda: f64 = 0.1, POSITIVE, Nothing;
    /// The formula for η_T: weighted, or the paper's, plain.
    indicator: Indicator = Indicator::Weighted, INDICATORS, EndsRun;
    /// The linear solver: auto, cholesky or multigrid.
    linear_solver: Method = Method::Auto, METHODS, DropsMatrices;
    // The run ends whenever the degree in force changes, which depends on the goals too.
    /// That of the elements: 1 to 4, or auto.
    degree: Degree = Degree::Unset, Degrees, Nothing;
    /// How many threads share a solve.
    threads: usize = 1, Whole { least: 1, most: 1024 }, Nothing;
    /// The index of the first vertex, element or goal: 0 or 1.
    index_base: usize = 0, Whole { least: 0, most: 1 }, Nothing;
    /// Stop once η is at most this. 0 unsets it.
    tolerance: f64 = 0.0, POSITIVE_OR_UNSET, Nothing;
    /// Stop once η is at most this times the result scale. 0 unsets it.
    relative_tolerance: f64 = 0.0, POSITIVE_OR_UNSET, Nothing;
    /// Stop on the first mesh with more elements. 0 unsets it.
    max_elements: u64 = 0, Whole { least: 0, most: i64::MAX as u64 }, Nothing;
    /// The most steps on one mesh.
    max_steps: usize = 500, Whole { least: 1, most: 1_000_000 }, Nothing;
    /// What a mesh in 2D stands for: cartesian, axisymmetric or axisymmetric_magnetic.
    symmetry: Symmetry = Symmetry::Cartesian, SYMMETRIES, EndsRun;
    /// Whether a new run first undoes the refinement that the last did not need.
    coarsening: bool = true, Flag, Nothing;
    /// Whether callbacks for laws and data may run on several threads at once.
    thread_safe_callbacks: bool = false, Flag, Nothing;
    /// E(u*), for the result contraction.
    exact_energy: Option<f64> = None, AnyReal, Nothing;
    /// The vector instructions: auto, portable, avx2 or avx512.
    simd: Option<Isa> = None, InstructionSet, Nothing;
    /// Whether the level that ends a call gets the guaranteed bound.
    bound: bool = false, Flag, Nothing;
    /// Stop once the result error_bound is at most this times the scale. 0 unsets it.
    bound_tolerance: f64 = 0.0, POSITIVE_OR_UNSET, Nothing;
    /// How the mesh is refined: doerfler, predicted or auto.
    refinement: Refining = Refining::Auto, REFININGS, Nothing;
}

/// Dörfler's θ unless the host sets one.
pub(in crate::solver) const THETA: f64 = 0.5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Refining {
    Auto,
    Doerfler,
    Predicted,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Scheme {
    Zarantonello,
    Kacanov,
    Newton,
}

const SCHEMES: Choice<Scheme> = Choice(&[
    ("zarantonello", Scheme::Zarantonello),
    ("kacanov", Scheme::Kacanov),
    ("newton", Scheme::Newton),
]);
const REFININGS: Choice<Refining> = Choice(&[
    ("auto", Refining::Auto),
    ("doerfler", Refining::Doerfler),
    ("predicted", Refining::Predicted),
]);
const INDICATORS: Choice<Indicator> = Choice(&[
    ("plain", Indicator::Plain),
    ("weighted", Indicator::Weighted),
]);
const METHODS: Choice<Method> = Choice(&[
    ("auto", Method::Auto),
    ("cholesky", Method::Cholesky),
    ("multigrid", Method::Multigrid),
]);
const SYMMETRIES: Choice<Symmetry> = Choice(&[
    ("cartesian", Symmetry::Cartesian),
    ("axisymmetric", Symmetry::Axisymmetric),
    ("axisymmetric_magnetic", Symmetry::AxisymmetricMagnetic),
]);
const POSITIVE: Real = Real {
    least: 1e-100,
    most: 1e100,
    wording: "positive, from 1e-100 to 1e100",
};
const POSITIVE_OR_UNSET: Real = Real {
    least: 0.0,
    most: f64::MAX,
    wording: "positive, or 0 to unset it",
};
const SHARE: Real = Real {
    least: 1e-6,
    most: 1.0,
    wording: "from 1e-6 to 1",
};

/// The names of all options.
pub fn option_names() -> impl Iterator<Item = &'static str> + Clone {
    TABLE.iter().map(|spec| spec.name)
}

impl OptionSpec {
    pub const ALL: &[Self] = TABLE;

    pub fn find(name: &str) -> Option<&'static Self> {
        TABLE.iter().find(|spec| spec.name == name)
    }

    pub fn named(name: &str) -> Result<&'static Self> {
        let unknown = || {
            error!(
                Argument,
                "unknown option '{name}'{}",
                Suggestion::new(name, option_names())
            )
        };
        Self::find(name).ok_or_else(unknown)
    }
}

impl Options {
    /// Refuses a value that asks for a part which the build is without.
    pub fn need_built(&self) -> Result {
        need!(DEGREES, if matches!(self.degree, Degree::Fixed(2..)));
        need!(CHOLESKY, if self.linear_solver == Method::Cholesky);
        need!(MULTIGRID, if self.linear_solver == Method::Multigrid);
        need!(BOUND, if self.bound || self.bound_tolerance > 0.0);
        need!(TERMS, if self.symmetry != Symmetry::Cartesian);
        need!(PREDICTION, if self.refinement == Refining::Predicted);
        need!(THREADS, if self.threads > 1);
        Ok(())
    }

    pub fn wants_bound(&self) -> bool {
        built::BOUND && (self.bound || self.bound_tolerance > 0.0)
    }

    /// The bilinear form of the scheme. With a line search Zarantonello's needs no damping that
    /// suits all materials, so it takes each in its own units.
    pub fn linearization(&self) -> Linearization {
        match self.scheme {
            Scheme::Zarantonello if self.line_search => Linearization::AtRest,
            Scheme::Zarantonello => Linearization::Laplace,
            Scheme::Kacanov => Linearization::Secant,
            Scheme::Newton => Linearization::Tangent,
        }
    }
}
