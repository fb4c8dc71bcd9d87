//! The results of one step. Each is declared once, here, and every language, the history's CSV and
//! the command know it by the name of its field.

/// A result by name.
pub(crate) struct RecordField {
    pub name: &'static str,
    /// Whether it is a count.
    pub whole: bool,
    /// `None` if it is not known,
    pub get: fn(&Record) -> Option<f64>,
    /// which is for lack of this.
    pub needs: &'static str,
    /// The inverse of `get`.
    pub set: fn(&mut Record, Option<f64>),
}

/// How a level stands to the host's goals, or to one of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum GoalStanding {
    /// Refinement would help, or it is not known yet.
    #[default]
    Open,
    Met,
    /// The goal with this place cannot be told from 0, so its relative tolerance is out of reach.
    Zero(u16),
    /// Rounding errors are larger than the tolerance of the goal with this place.
    Rounding(u16),
}

impl GoalStanding {
    /// That of two goals together.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (_, Self::Open) | (Self::Met, _) => other,
            _ => self,
        }
    }
}

/// The type of a result.
trait Reading {
    const WHOLE: bool = false;

    fn read(self) -> Option<f64>;

    fn from_reading(value: Option<f64>) -> Self;
}

impl Reading for usize {
    const WHOLE: bool = true;

    fn read(self) -> Option<f64> {
        Some(self as f64)
    }

    fn from_reading(value: Option<f64>) -> Self {
        f64::from_reading(value) as usize
    }
}

impl Reading for f64 {
    fn read(self) -> Option<f64> {
        Some(self)
    }

    fn from_reading(value: Option<f64>) -> Self {
        value.unwrap_or(0.0)
    }
}

impl Reading for Option<f64> {
    fn read(self) -> Option<f64> {
        self
    }

    fn from_reading(value: Option<f64>) -> Self {
        value
    }
}

impl Reading for Option<bool> {
    const WHOLE: bool = true;

    fn read(self) -> Option<f64> {
        self.map(f64::from)
    }

    fn from_reading(value: Option<f64>) -> Self {
        value.map(|flag| flag != 0.0)
    }
}

/// Declares [`Record`], [`RECORD_FIELDS`] and [`RESULT_MEANINGS`].
macro_rules! results {
    ($($(#[doc = $doc:literal])+ $name:ident: $type:ty $(, needs $needs:literal)?;)+) => {
        /// The state after one linearization step. That of a level's last step is the level's.
        #[derive(Clone, Copy, Debug, Default, PartialEq)]
        #[non_exhaustive]
        pub struct Record {
            $($(#[doc = $doc])+ pub $name: $type,)+
            /// Whether this step was its level's last.
            pub finished: bool,
            /// η as the estimator gave it, before an audit could add to it.
            pub(crate) unaudited_estimator: f64,
            pub(crate) goals: GoalStanding,
        }

        pub(crate) const RESULT_MEANINGS: &[(&str, &str)] =
            &[$((stringify!($name), concat!($($doc),+))),+];

        pub(crate) const RECORD_FIELDS: &[RecordField] = &[$(RecordField {
            name: stringify!($name),
            whole: <$type as Reading>::WHOLE,
            get: |record| record.$name.read(),
            needs: concat!($($needs)?),
            set: |record, value| record.$name = Reading::from_reading(value),
        }),+];
    };
}

// The order is that of the columns of the history, so a new result goes last.
results! {
    /// The levels of the run so far, this one included.
    levels: usize;
    /// The steps on this level so far.
    steps: usize;
    /// The steps of the run so far.
    total_steps: usize;
    /// The mesh's elements.
    elements: usize;
    /// The mesh's vertices.
    vertices: usize;
    /// The rows of the linear system.
    unknowns: usize;
    /// The CG iterations on this level so far.
    linear_iterations: usize;
    /// The most memory that the solver's heap has held.
    peak_bytes: usize;
    /// The estimated error η.
    estimator: f64;
    /// The energy E(u).
    energy: f64;
    /// ∫u.
    integral: f64;
    /// The energy norm of u.
    energy_norm: f64;
    /// E(u) before this level's first step.
    initial_energy: f64;
    /// The energy drop of this step.
    energy_drop: f64;
    /// The length of this step.
    step_length: f64;
    /// The paper's κ: this step's energy drop over ‖∇(uⁿ − uⁿ⁻¹)‖², or 0 if u did not move.
    quotient: f64;
    /// The time spent in the run so far; 0 in a build without std.
    seconds: f64;
    /// ‖∇(u* − u)‖, if the exact solution is given.
    error: Option<f64>, needs "the exact solution";
    /// The least energy norm of u less a constant, to which `relative_tolerance` refers.
    scale: f64;
    /// E(u) − E(u*) is at most this, if the bound was computed.
    energy_gap: Option<f64>, needs "the option bound, a level that ends a call, and a finite gap";
    /// √(2 · `energy_gap`).
    error_bound: Option<f64>, needs "the option bound, a level that ends a call, and a finite gap";
    /// Whether that bound is a theorem for this problem, up to rounding and quadrature.
    guaranteed: Option<bool>, needs "the option bound, and a level that ends a call";
}

impl Record {
    /// The paper's ϰ, (E(u) − E*)/(E(u⁰) − E*), or 0 if the level began at the exact energy E*.
    pub fn contraction(&self, exact_energy: f64) -> f64 {
        let before = self.initial_energy - exact_energy;
        if before == 0.0 {
            0.0
        } else {
            (self.energy - exact_energy) / before
        }
    }
}
