//! The words of a mesh file in text, with `#` before a comment.

use super::msh::need_within_limit;
use crate::failure::{Failure, Result};

#[derive(Clone)]
pub struct Words<'a> {
    text: &'a str,
    at: usize,
    /// Where the last word began.
    mark: usize,
}

fn is_blank(byte: u8) -> bool {
    byte <= b' ' || byte == b','
}

impl<'a> Words<'a> {
    /// Lines must end in `\n`.
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            at: 0,
            mark: 0,
        }
    }

    /// Lets `read` take the words, and puts the line of the last one before its failure.
    pub fn read<T>(text: &'a str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut words = Self::new(text);
        read(&mut words).map_err(|failure| {
            let line = 1 + text[..words.mark].matches('\n').count();
            failure.within(format_args!("line {line}"))
        })
    }

    fn pass(&mut self, wanted: impl Fn(u8) -> bool) {
        let rest = self.text.as_bytes()[self.at..].iter();
        self.at += rest.take_while(|&&byte| wanted(byte)).count();
    }

    pub fn pass_line(&mut self) {
        self.pass(|byte| byte != b'\n');
    }

    /// Empty at the end of the file.
    pub fn word(&mut self) -> &'a str {
        self.pass(is_blank);
        while self.text[self.at..].starts_with('#') {
            self.pass_line();
            self.pass(is_blank);
        }
        self.mark = self.at;
        self.pass(|byte| !is_blank(byte) && byte != b'#');
        &self.text[self.mark..self.at]
    }

    pub fn peek(&self) -> &'a str {
        self.clone().word()
    }

    /// How many words follow on the line of the last one.
    pub fn left_in_line(&self) -> usize {
        let rest = self.text[self.at..].split(['\n', '#']).next();
        let words = rest
            .unwrap_or_default()
            .as_bytes()
            .split(|&byte| is_blank(byte));
        words.filter(|word| !word.is_empty()).count()
    }

    fn value<T>(&mut self, expected: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let word = self.word();
        parse(word).ok_or_else(|| match word {
            "" => Failure::format(format!("the file is truncated: expected {expected}")),
            _ => Failure::format(format!("expected {expected}, found \"{word:.40}\"")),
        })
    }

    pub fn integer(&mut self) -> Result<i64> {
        self.value("a whole number", |word| word.parse().ok())
    }

    /// The number of a group. Some programs write it with a point.
    pub fn group(&mut self) -> Result<i32> {
        self.value("a 32-bit integer", |word| as_group(word.parse().ok()?))
    }

    /// Its exponent may be Fortran's `D`.
    pub fn real(&mut self) -> Result<f64> {
        self.value("a finite number", |word| {
            let fortran = |_| word.replace(['D', 'd'], "e").parse::<f64>();
            word.parse().or_else(fortran).ok().filter(|x| x.is_finite())
        })
    }

    /// A count of things with at least `values` numbers each, for which the rest of the file must
    /// have room.
    pub fn count(&mut self, things: &str, values: usize) -> Result<usize> {
        let count: usize = self.value("a count", |word| word.parse().ok())?;
        let room = self.text.len() - self.at;
        // A number takes at least a digit and a blank.
        if count.saturating_mul(values) > room / 2 {
            return Err(Failure::format(format!(
                "{count} {things} cannot fit in the {room} bytes that remain: the file is \
                 truncated or the count is wrong"
            )));
        }
        need_within_limit(count, things)
    }

    pub fn point(&mut self, dimension: usize) -> Result<[f64; 3]> {
        let mut point = [0.0; 3];
        for x in &mut point[..dimension] {
            *x = self.real()?;
        }
        Ok(point)
    }

    pub fn dimension(&mut self) -> Result<usize> {
        let known = |word: &str| word.parse().ok().filter(|d| (2..=3).contains(d));
        self.value("the dimension 2 or 3", known)
    }
}

pub fn as_group(value: f64) -> Option<i32> {
    (value.fract() == 0.0 && value.abs() <= i32::MAX.into()).then_some(value as i32)
}
