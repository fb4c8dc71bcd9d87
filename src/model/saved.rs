//! Laws and data in a saved state. Each is kept as it was given, and made anew from that.
//!
//! Of a callback only the fact is kept. What is read in its place fails when it is called, so that a
//! problem is never solved without one of its terms.

use super::field::{Field, VectorField};
use super::formula::Formula;
use super::law::{Definition, Law};
use super::problem::{Elapsed, Regions, Symmetry};
use super::rate::{Rate, RateBatch};
use super::settings::{ALL, Settings};
use super::source::{HostArray, PointSource, RegionSource};
use super::{Condition, Robin, ULawBatch};
use crate::runtime::{Boxed, Buf, Decoder, Encoder, Result, Saved, malformed, need_valid};

const CALLBACK: u8 = 0;
const CONSTANT: u8 = 1;
const FORMULA: u8 = 2;
const GRADIENT: u8 = 3;
const NAMED: u8 = 4;
const BH_TABLE: u8 = 5;
const U_TABLE: u8 = 6;
const TENSOR: u8 = 7;

fn lost(what: &str) -> Result {
    Err(error!(
        State,
        "{what} a callback, which a saved state does not hold; set it again"
    ))
}

fn lost_data(_: &[f64], _: &mut [f64]) -> Result {
    lost("the data were")
}

fn encode_formula(code: u8, formula: &Formula, out: &mut Encoder) {
    out.put(&code);
    out.text(&formula.text[..]);
}

impl Saved for Field {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Self::Callback(_) => out.put(&CALLBACK),
            Self::Constant(value) => {
                out.put(&CONSTANT);
                out.put(value);
            }
            Self::Formula(formula) => encode_formula(FORMULA, formula, out),
        }
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let heap = input.heap;
        match input.take()? {
            CALLBACK => Ok(Self::Callback(Boxed::new(heap, lost_data)?.erase(|f| f))),
            CONSTANT => {
                let value: f64 = input.take()?;
                need_valid(value.is_finite(), "a constant")?;
                Ok(Self::Constant(value))
            }
            FORMULA => Self::formula(heap, input.text()?),
            _ => Err(malformed("a field")),
        }
    }
}

impl Saved for VectorField {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Self::Callback(_) => out.put(&CALLBACK),
            Self::Constant(vector) => {
                out.put(&CONSTANT);
                out.put(vector);
            }
            Self::Formulas(components) => {
                out.put(&FORMULA);
                components.iter().for_each(|component| out.put(component));
            }
            Self::Gradient(formula) => encode_formula(GRADIENT, formula, out),
        }
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let heap = input.heap;
        match input.take()? {
            CALLBACK => Ok(Self::Callback(Boxed::new(heap, lost_data)?.erase(|f| f))),
            CONSTANT => {
                let vector: [f64; 3] = input.take()?;
                need_valid(vector.iter().all(|x| x.is_finite()), "a constant")?;
                Ok(Self::Constant(vector))
            }
            FORMULA => {
                let components: [Field; 3] = [input.take()?, input.take()?, input.take()?];
                need_valid(!components.iter().any(Field::calls_host), "a vector")?;
                Ok(Self::Formulas(components))
            }
            GRADIENT => Self::gradient_of(heap, input.text()?),
            _ => Err(malformed("a vector")),
        }
    }
}

impl Saved for Rate {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Self::Callback(_) => out.put(&CALLBACK),
            Self::Formula(formula) => encode_formula(FORMULA, formula, out),
        }
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let heap = input.heap;
        let lost_rate = |_: RateBatch| lost("it was");
        match input.take()? {
            CALLBACK => Ok(Self::Callback(Boxed::new(heap, lost_rate)?.erase(|f| f))),
            FORMULA => Self::formula(heap, input.text()?),
            _ => Err(malformed("a sink or an outflow")),
        }
    }
}

impl Saved for Law {
    fn encode(&self, out: &mut Encoder) {
        match &self.definition {
            Definition::Callback => out.put(&CALLBACK),
            Definition::Named { name, parameters } => {
                out.put(&NAMED);
                out.text(&name[..]);
                out.put(parameters);
            }
            Definition::Formula(text) => {
                out.put(&FORMULA);
                out.text(&text[..]);
            }
            Definition::Tensor(text) => {
                out.put(&TENSOR);
                out.text(&text[..]);
            }
            Definition::BhTable { b, h } => {
                out.put(&BH_TABLE);
                out.put(b);
                out.put(h);
            }
            Definition::UTable { u, mu } => {
                out.put(&U_TABLE);
                out.put(u);
                out.put(mu);
            }
        }
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let heap = input.heap;
        let numbers = |input: &mut Decoder| input.take::<Buf<f64>>();
        let lost_law = |_: ULawBatch| lost("the law was");
        match input.take()? {
            CALLBACK => Self::of_u(heap, Boxed::new(heap, lost_law)?.erase(|f| f)),
            NAMED => Self::named(heap, input.text()?, &numbers(input)?),
            FORMULA => Self::formula(heap, input.text()?),
            TENSOR => Self::tensor_formulas(heap, input.text()?),
            BH_TABLE => Self::table(heap, &numbers(input)?, &numbers(input)?),
            U_TABLE => Self::u_table(heap, &numbers(input)?, &numbers(input)?),
            _ => Err(malformed("a law")),
        }
    }
}

saved_enum!(RegionSource {
    0 => Density(field),
    1 => Total(total),
});
saved_struct!(PointSource {
    centre,
    radius,
    strength
});
saved_struct!(HostArray {
    is_by_vertex,
    values
});
saved_struct!(Robin {
    alpha,
    value,
    outflow
});
saved_enum!(Condition {
    0 => Dirichlet(value),
    1 => Robin(robin),
    2 => Periodic { partner, negated },
});
saved_struct!(Elapsed { steps, time });
saved_enum!(Symmetry {
    0 => Cartesian,
    1 => Axisymmetric,
    2 => AxisymmetricMagnetic,
});

impl<T: Saved> Saved for Settings<T> {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.iter().count());
        for (key, value) in self.iter() {
            out.put(&key);
            out.put(value);
        }
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let mut settings = Self::new(input.heap);
        for _ in 0..input.length()? {
            let key = input.take()?;
            need_valid(key >= ALL, "a region or a tag")?;
            settings.set(key, input.take()?)?;
        }
        Ok(settings)
    }
}

impl Saved for Regions {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.starts);
        out.put(&self.numbers);
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let starts: Buf<u32> = input.take()?;
        let numbers: Buf<i32> = input.take()?;
        let is_valid = starts.len() <= 1 << 16
            && starts.first().is_none_or(|&first| first == 0)
            && starts.is_sorted_by(|a, b| a < b)
            && starts.last().map_or(0, |&end| end as usize) == numbers.len()
            && numbers.iter().all(|&number| number >= 0);
        need_valid(is_valid, "a region")?;
        Self::of_classes(starts, numbers)
    }
}
