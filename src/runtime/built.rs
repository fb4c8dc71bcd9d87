//! Which parts this build has. The variable `AILFEM_WITHOUT` names those to leave out when the crate
//! is compiled. Cargo's features could not do that, since they may only add.
//!
//! Each part has two kinds of seam. The calls that would bring it into a problem begin with
//! `need!(PART)`. The few accessors through which the rest of the code sees it test `built::PART`, so
//! that the optimiser drops all behind them. No code is hidden from the compiler.

/// Names between commas or spaces.
const WITHOUT: &[u8] = match option_env!("AILFEM_WITHOUT") {
    Some(list) => list.as_bytes(),
    None => b"",
};
/// It stands for every part, and `-name` takes one back.
const ALL: &str = "all";

/// Declares each part as a constant, from rows of `CONSTANT = "name", if WHAT_IT_RESTS_ON;`.
macro_rules! parts {
    ($($(#[$doc:meta])* $part:ident = $name:literal $(, if $base:ident)?;)+) => {
        $($(#[$doc])* pub(crate) const $part: bool = !is_left_out($name) $(&& $base)?;)+

        /// For `need!`.
        #[allow(dead_code, reason = "some parts have no call of their own")]
        pub(crate) mod names {
            $(pub(crate) const $part: &str = $name;)+
        }

        const _: () = assert!(
            count(None) == count(Some(("", ALL))) $(+ count(Some(("", $name))) + count(Some(("-", $name))))+,
            concat!("AILFEM_WITHOUT has a name that is none of: all", $(", ", $name),+)
        );
    };
}

parts! {
    THREE_D = "3d";
    /// Those above 1.
    DEGREES = "degrees";
    FORMULAS = "formulas";
    CURVED = "curved";
    PERIODIC = "periodic";
    /// Every reader and writer, and saved state.
    FILES = "files";
    CHOLESKY = "cholesky";
    MULTIGRID = "multigrid", if CHOLESKY;
    BOUND = "bound", if DEGREES;
    GOALS = "goals", if DEGREES;
    /// Sources and boundary data that vary in space.
    FIELDS = "fields";
    /// All else that varies in an element or depends on u, and the sources that a grid must place.
    TERMS = "terms", if FIELDS;
    PREDICTION = "prediction";
    COARSENING = "coarsening";
    THREADS = "threads";
    /// What spends code, stack or memory on time: wide batches, fast sorting, buffers that are kept.
    SPEED = "speed";
    /// Room for its text in each error. Without it all errors share a few static slots.
    MESSAGES = "messages";
}

/// The kernel that integrates by quadrature.
pub(crate) const GENERAL_KERNEL: bool = DEGREES || TERMS;

/// Whether the matrix takes turns with the estimator in memory. Factors and multigrid would have to
/// start over each time. Goals and laws of u solve with one matrix again and again.
pub(crate) const FLEETING_MATRIX: bool = !(SPEED || CHOLESKY || GOALS || TERMS);

const fn is_left_out(name: &str) -> bool {
    let is_named = count(Some(("", name))) + count(Some(("", ALL))) > 0;
    is_named && count(Some(("-", name))) == 0
}

/// The words of the list: all, or those that are this prefix and this name.
const fn count(wanted: Option<(&str, &str)>) -> usize {
    let mut rest = WITHOUT;
    let mut found = 0;
    while !rest.is_empty() {
        let mut length = 0;
        while length < rest.len() && !matches!(rest[length], b',' | b' ') {
            length += 1;
        }
        let (word, after) = rest.split_at(length);
        found += match wanted {
            Some((prefix, name)) => is_spelt(word, prefix, name),
            None => length > 0,
        } as usize;
        rest = match after {
            [_separator, next @ ..] => next,
            [] => after,
        };
    }
    found
}

const fn is_spelt(word: &[u8], prefix: &str, name: &str) -> bool {
    let Some((start, end)) = word.split_at_checked(prefix.len()) else {
        return false;
    };
    start.eq_ignore_ascii_case(prefix.as_bytes()) && end.eq_ignore_ascii_case(name.as_bytes())
}
