//! Between NumPy's arrays and the library's flat slices. Each way is a copy, so that no array refers to
//! memory which the solver may move.

use crate::errors::{bad_argument, of_error};
use numpy::ndarray::{ArrayD, IxDyn};
use numpy::{AllowTypeChange, Element, IntoPyArray, PyArrayDyn, PyArrayLikeDyn};
use pyo3::prelude::*;

pub type Array<'py, T> = Bound<'py, PyArrayDyn<T>>;
/// Anything that NumPy can make an array of numbers from.
pub type ArrayLike<'py> = PyArrayLikeDyn<'py, f64, AllowTypeChange>;

/// The `items` in rows of the shape `each`.
pub fn to_array<'py, T: Element>(py: Python<'py>, items: Vec<T>, each: &[usize]) -> Array<'py, T> {
    let rows = items.len() / each.iter().product::<usize>().max(1);
    let shape = IxDyn(&[&[rows], each].concat());
    let array = ArrayD::from_shape_vec(shape, items).expect("the library gives whole rows");
    array.into_pyarray(py)
}

fn refusal(array: &ArrayLike, name: &str, fault: &str) -> PyErr {
    of_error(array.py(), bad_argument(format_args!("{name} {fault}")))
}

fn wrong_shape(array: &ArrayLike, name: &str, wanted: &str) -> PyErr {
    let shape = array.as_array().shape().to_vec();
    let fault = format!("has the shape {shape:?}, but must have {wanted}");
    refusal(array, name, &fault)
}

/// In the order of C, whatever its shape.
pub fn entries(array: &ArrayLike) -> Vec<f64> {
    Vec::from_iter(array.as_array().iter().copied())
}

/// The argument `name`, which must have one axis.
pub fn list(array: &ArrayLike, name: &str) -> PyResult<Vec<f64>> {
    match array.as_array().ndim() {
        1 => Ok(entries(array)),
        _ => Err(wrong_shape(array, name, "one axis")),
    }
}

/// The argument `name`, which must have rows of this `width`.
pub fn rows(array: &ArrayLike, name: &str, width: usize) -> PyResult<Vec<f64>> {
    match *array.as_array().shape() {
        [_, own] if own == width => Ok(entries(array)),
        _ => Err(wrong_shape(array, name, &format!("[count, {width}]"))),
    }
}

/// The `numbers` of the argument `name`, which must be whole.
pub fn indices(py: Python, numbers: Vec<f64>, name: &str) -> PyResult<Vec<i32>> {
    let index = |number: f64| {
        let fault = || bad_argument(format_args!("{name} has {number}, which is no index"));
        let index = Some(number as i32).filter(|&index| f64::from(index) == number);
        index.ok_or_else(|| of_error(py, fault()))
    };
    numbers.into_iter().map(index).collect()
}

/// Copies what a callback has returned into `out`, which has rows of the shape `each`. One row may
/// stand for all.
pub fn fill(out: &mut [f64], returned: &Bound<PyAny>, each: &[usize]) -> PyResult<()> {
    let name = "the callback's result";
    if returned.is_none() {
        return Err(of_error(
            returned.py(),
            bad_argument("the callback has returned None"),
        ));
    }
    let array: ArrayLike = returned.extract()?;
    let view = array.as_array();
    let shape = [&[out.len() / each.iter().product::<usize>()], each].concat();
    // A column must not pass for a row that is the same in all places.
    let is_plain = [&shape[..], each, &[]].contains(&view.shape());
    let Some(whole) = view.broadcast(IxDyn(&shape)).filter(|_| is_plain) else {
        return Err(wrong_shape(&array, name, &format!("{shape:?}")));
    };
    for (entry, &value) in out.iter_mut().zip(&whole) {
        *entry = value;
    }
    Ok(())
}
