//! From text to postfix code by the shunting-yard algorithm, which needs no recursion. Constants
//! fold on the way.

use super::code::{Binary, NESTING, Op, Program, Scope, Unary, Variable};
use super::machine::{self, Inputs};
use super::uncancel::uncancel;
use crate::model::math::is_finite;
use crate::runtime::traps::without_traps;
use crate::runtime::{Buf, Error, Heap, Isa, Result, Suggestion};
use core::fmt::Display;

/// The longest formula, in bytes.
const LONGEST: usize = 65_536;
/// Integer powers up to this one become multiplications.
const LARGEST_INTEGER_POWER: f64 = 64.0;

const NAMES: [(&str, Op); 31] = [
    ("x", Op::Load(Variable::Axis(0))),
    ("y", Op::Load(Variable::Axis(1))),
    ("z", Op::Load(Variable::Axis(2))),
    ("t", Op::Load(Variable::T)),
    ("u", Op::Load(Variable::U)),
    ("pi", Op::Number(core::f64::consts::PI)),
    ("e", Op::Number(core::f64::consts::E)),
    ("sin", Op::Unary(Unary::Sin)),
    ("cos", Op::Unary(Unary::Cos)),
    ("tan", Op::Unary(Unary::Tan)),
    ("asin", Op::Unary(Unary::Asin)),
    ("acos", Op::Unary(Unary::Acos)),
    ("atan", Op::Unary(Unary::Atan)),
    ("sinh", Op::Unary(Unary::Sinh)),
    ("cosh", Op::Unary(Unary::Cosh)),
    ("tanh", Op::Unary(Unary::Tanh)),
    ("exp", Op::Unary(Unary::Exp)),
    ("log", Op::Unary(Unary::Ln)),
    ("ln", Op::Unary(Unary::Ln)),
    ("log10", Op::Unary(Unary::Log10)),
    ("sqrt", Op::Unary(Unary::Sqrt)),
    ("abs", Op::Unary(Unary::Abs)),
    ("floor", Op::Unary(Unary::Floor)),
    ("sign", Op::Unary(Unary::Sign)),
    ("atan2", Op::Binary(Binary::Atan2)),
    ("hypot", Op::Binary(Binary::Hypot)),
    ("min", Op::Binary(Binary::Min)),
    ("max", Op::Binary(Binary::Max)),
    ("pow", Op::Binary(Binary::Power)),
    ("mod", Op::Binary(Binary::Mod)),
    ("if", Op::If),
];

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

/// A symbol stands before those that begin it.
const OPERATORS: [(&str, Binary, Precedence); 15] = [
    ("**", Binary::Power, Precedence::Power),
    ("^", Binary::Power, Precedence::Power),
    ("*", Binary::Multiply, Precedence::Product),
    ("/", Binary::Divide, Precedence::Product),
    ("+", Binary::Add, Precedence::Sum),
    ("-", Binary::Subtract, Precedence::Sum),
    ("−", Binary::Subtract, Precedence::Sum),
    (
        "<=",
        Binary::Compare([true, true, false]),
        Precedence::Comparison,
    ),
    (
        ">=",
        Binary::Compare([false, true, true]),
        Precedence::Comparison,
    ),
    (
        "==",
        Binary::Compare([false, true, false]),
        Precedence::Comparison,
    ),
    (
        "!=",
        Binary::Compare([true, false, true]),
        Precedence::Comparison,
    ),
    (
        "<",
        Binary::Compare([true, false, false]),
        Precedence::Comparison,
    ),
    (
        ">",
        Binary::Compare([false, false, true]),
        Precedence::Comparison,
    ),
    ("&&", Binary::And, Precedence::And),
    ("||", Binary::Or, Precedence::Or),
];

/// What waits for its operands. `at` is the offset of an opening parenthesis, and `function`
/// indexes `NAMES`.
#[derive(Clone, Copy)]
enum Open {
    Operator(Op, Precedence),
    Parenthesis {
        at: usize,
        function: Option<usize>,
        commas: usize,
    },
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    scope: Scope,
    open: heapless::Vec<Open, NESTING>,
    code: Buf<Op>,
}

/// Compiles `text` from byte `start` to its end, or to a comma outside all parentheses; then also
/// returns the offset after that comma.
pub(super) fn until_comma(
    heap: &Heap,
    text: &str,
    start: usize,
    scope: Scope,
) -> Result<(Buf<Op>, Option<usize>)> {
    ensure!(
        text.len() <= LONGEST,
        Limit,
        "the formula has {} bytes, and the limit is {LONGEST}",
        text.len()
    );
    let mut parser = Parser {
        text,
        at: start,
        scope,
        open: heapless::Vec::new(),
        code: Buf::new(heap),
    };
    let next = parser.expression()?;
    Ok((parser.code, next))
}

fn column(text: &str, at: usize) -> usize {
    1 + text
        .char_indices()
        .take_while(|&(offset, _)| offset < at)
        .count()
}

/// A finite number. Any letter in `word` marks its exponent.
fn parse_number(word: &str) -> Option<f64> {
    let mut spelt = heapless::String::<128>::new();
    for c in word.chars() {
        let c = if c.is_ascii_alphabetic() { 'e' } else { c };
        spelt.push(c).ok()?;
    }
    let mut value = None;
    without_traps(&mut || value = spelt.parse().ok().filter(|&value| is_finite(value)));
    value
}

/// A mistake at byte `at` of `text`.
pub(super) fn fault(text: &str, at: usize, message: impl Display) -> Error {
    error!(Format, "formula, column {}: {message}", column(text, at))
}

impl<'a> Parser<'a> {
    /// Skips blanks, and returns what is left.
    fn rest(&mut self) -> &'a str {
        let rest = self.text.get(self.at..).unwrap_or("").trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        if found {
            self.at += symbol.len();
        }
        found
    }

    fn expected(&mut self, what: &str) -> Error {
        match self.rest().chars().next() {
            Some(found) => fault(
                self.text,
                self.at,
                format_args!("expected {what}, found {found:?}"),
            ),
            None => fault(
                self.text,
                self.at,
                format_args!("expected {what}, found the end"),
            ),
        }
    }

    fn expression(&mut self) -> Result<Option<usize>> {
        loop {
            self.operand()?;
            while self.eat(")") {
                self.close()?;
            }
            if self.eat(",") {
                self.reduce(|_| true)?;
                match self.open.last_mut() {
                    Some(Open::Parenthesis {
                        function: Some(_),
                        commas,
                        ..
                    }) => *commas += 1,
                    Some(_) => {
                        return Err(fault(self.text, self.at - 1, "a comma outside a function"));
                    }
                    None => return Ok(Some(self.at)),
                }
            } else if self.rest().is_empty() {
                self.reduce(|_| true)?;
                return match self.open.last() {
                    Some(&Open::Parenthesis { at, .. }) => {
                        Err(fault(self.text, at, "this '(' is never closed"))
                    }
                    _ => Ok(None),
                };
            } else {
                self.operator()?;
            }
        }
    }

    /// Reads signs, opening parentheses and function names, up to and including a number or
    /// variable.
    fn operand(&mut self) -> Result {
        loop {
            if self.eat("-") || self.eat("−") {
                self.defer(Open::Operator(Op::Unary(Unary::Negate), Precedence::Sign))?;
            } else if self.eat("(") {
                self.defer(Open::Parenthesis {
                    at: self.at - 1,
                    function: None,
                    commas: 0,
                })?;
            } else if self
                .rest()
                .starts_with(|c: char| c.is_ascii_digit() || c == '.')
            {
                return self.number();
            } else if self.rest().starts_with(char::is_alphabetic) {
                let index = self.name()?;
                let (_, op) = NAMES[index];
                if op.operands() == 0 {
                    return self.emit(op);
                }
                if !self.eat("(") {
                    return Err(self.expected("'(' after a function's name"));
                }
                self.defer(Open::Parenthesis {
                    at: self.at - 1,
                    function: Some(index),
                    commas: 0,
                })?;
            } else if !self.eat("+") {
                return Err(self.expected("a number, a name or '('"));
            }
        }
    }

    fn operator(&mut self) -> Result {
        let at = self.at;
        let Some(&(_, binary, precedence)) = OPERATORS.iter().find(|(symbol, ..)| self.eat(symbol))
        else {
            return Err(self.expected("an operator such as '*'"));
        };
        let left_associative = !matches!(precedence, Precedence::Power | Precedence::Comparison);
        self.reduce(|earlier| earlier > precedence || (earlier == precedence && left_associative))?;
        if let (Precedence::Comparison, Some(Open::Operator(_, Precedence::Comparison))) =
            (precedence, self.open.last())
        {
            return Err(fault(
                self.text,
                at,
                "comparisons do not chain; write 'a < x && x < b'",
            ));
        }
        self.defer(Open::Operator(Op::Binary(binary), precedence))
    }

    /// A decimal number, whose exponent may be written as in Fortran.
    fn number(&mut self) -> Result {
        let rest = self.rest();
        let after_digits = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let after_exponent = after_digits
            .strip_prefix(['e', 'E', 'd', 'D'])
            .map(|tail| tail.strip_prefix(['+', '-']).unwrap_or(tail))
            .filter(|tail| tail.starts_with(|c: char| c.is_ascii_digit()))
            .map_or(after_digits, |tail| {
                tail.trim_start_matches(|c: char| c.is_ascii_digit())
            });
        let word = &rest[..rest.len() - after_exponent.len()];
        let value = parse_number(word).ok_or_else(|| {
            fault(
                self.text,
                self.at,
                format_args!("'{word:.40}' is not a number"),
            )
        })?;
        self.at += word.len();
        self.emit(Op::Number(value))
    }

    /// The index in `NAMES` of the name that stands here.
    fn name(&mut self) -> Result<usize> {
        let rest = self.rest();
        let word = rest
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap_or(rest);
        let allowed = |op: Op| match op {
            Op::Load(Variable::T) => self.scope >= Scope::Law,
            Op::Load(Variable::U) => self.scope >= Scope::Value,
            Op::Load(_) => self.scope >= Scope::Space,
            _ => true,
        };
        let Some(index) = NAMES.iter().position(|&(name, _)| name == word) else {
            let known = NAMES.iter().filter(|&&(_, op)| allowed(op));
            let nearest = Suggestion::new(word, known.map(|&(name, _)| name));
            return Err(fault(
                self.text,
                self.at,
                format_args!("unknown name '{word:.40}'{nearest}"),
            ));
        };
        let (_, op) = NAMES[index];
        if !allowed(op) {
            let valid = match self.scope {
                Scope::Constant => "no variables",
                Scope::Space => "only x, y and z",
                Scope::Value | Scope::Law => "only x, y, z and u",
            };
            return Err(fault(
                self.text,
                self.at,
                format_args!("'{word}' is not known here, where {valid} may stand"),
            ));
        }
        self.at += word.len();
        Ok(index)
    }

    fn close(&mut self) -> Result {
        self.reduce(|_| true)?;
        let Some(Open::Parenthesis {
            at,
            function,
            commas,
        }) = self.open.pop()
        else {
            return Err(fault(self.text, self.at - 1, "this ')' closes nothing"));
        };
        let Some((name, op)) = function.map(|index| NAMES[index]) else {
            return Ok(());
        };
        let wanted = op.operands();
        let given = commas + 1;
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(fault(
                self.text,
                at,
                format_args!("'{name}' takes {wanted} argument{plural}, not {given}"),
            ));
        }
        self.emit(op)
    }

    fn defer(&mut self, open: Open) -> Result {
        self.open.push(open).map_err(|_| {
            let column = column(self.text, self.at) - 1;
            error!(
                Limit,
                "formula, column {column}: nested past the limit of {NESTING} open parentheses \
                 and operators"
            )
        })
    }

    /// Emits the waiting operators for as long as they bind tighter than what follows.
    fn reduce(&mut self, binds: impl Fn(Precedence) -> bool) -> Result {
        while let Some(&Open::Operator(op, precedence)) = self.open.last()
            && binds(precedence)
        {
            self.open.pop();
            self.emit(op)?;
        }
        Ok(())
    }

    /// Appends an instruction. Simple powers become cheaper ones, and constant operands fold.
    fn emit(&mut self, mut op: Op) -> Result {
        if let (Op::Binary(Binary::Power), Some(&Op::Number(exponent))) = (op, self.code.last())
            && is_finite(exponent)
        {
            let whole = exponent.clamp(-LARGEST_INTEGER_POWER, LARGEST_INTEGER_POWER) as i32;
            if f64::from(whole) == exponent || exponent == 0.5 {
                self.code.pop();
                op = Op::Unary(if exponent == 0.5 {
                    Unary::Sqrt
                } else {
                    Unary::IntegerPower(whole)
                });
            }
        }
        let first = self.code.len() - op.operands();
        let folds = op.operands() > 0
            && self.code[first..]
                .iter()
                .all(|op| matches!(op, Op::Number(_)));
        self.code.push(op)?;
        if folds {
            let mut value = [0.0];
            let program = Program {
                code: &self.code[first..],
                depth: op.operands(),
                slots: 0,
            };
            machine::run(Isa::PORTABLE, program, Inputs::of_t(&[]), &mut value, None);
            self.code.truncate(first);
            self.code.push(Op::Number(value[0]))?;
        } else if self.scope >= Scope::Value {
            uncancel(&mut self.code)?;
        }
        Ok(())
    }
}
