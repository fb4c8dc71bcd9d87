//! Every derived quantity is a sum of terms, each a function of the solution at one site. A
//! quantity hands its terms to a tally, which may add them up or differentiate them too.

use crate::fem::sample::{Needs, Sample, Site};
use crate::runtime::Result;

/// Takes the term at each of some sites. A term is at most quadratic in the sample.
pub(in crate::fem) type Tally<'a, T> =
    dyn FnMut(Needs, &mut dyn Iterator<Item = Site>, &dyn Fn(&Sample) -> T) -> Result + 'a;
