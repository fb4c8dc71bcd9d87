//! The postfix code to which formulas are compiled.

#[derive(Clone, Copy, PartialEq)]
pub(in crate::model) enum Variable {
    /// x, y or z.
    Axis(usize),
    T,
    U,
}

/// Which variables a formula may use.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(in crate::model) enum Scope {
    Constant,
    /// x, y and z,
    Space,
    /// and u,
    Value,
    /// and t.
    Law,
}

/// One instruction. It replaces its operands on the stack by its result.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Op {
    Number(f64),
    Load(Variable),
    Unary(Unary),
    Binary(Binary),
    If,
    /// Copies its operand into a slot.
    Keep(u8),
    /// The value in a slot.
    Recall(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unary {
    Negate,
    IntegerPower(i32),
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    /// eˣ − 1 and ln(1 + x), which have no names in a formula.
    ExpMinusOne,
    LnOfOnePlus,
    Ln,
    Log10,
    Sqrt,
    Abs,
    Floor,
    Sign,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Hypot,
    Min,
    Max,
    Mod,
    /// The truth value when the left operand is less than, equal to and greater than the right.
    Compare([bool; 3]),
    And,
    Or,
}

impl Op {
    /// Whether it takes much longer than a product.
    pub fn is_costly(self) -> bool {
        match self {
            Self::Unary(function) => !matches!(
                function,
                Unary::Negate | Unary::IntegerPower(_) | Unary::Abs | Unary::Sign
            ),
            Self::Binary(function) => matches!(
                function,
                Binary::Power | Binary::Atan2 | Binary::Hypot | Binary::Mod
            ),
            _ => false,
        }
    }

    pub fn operands(self) -> usize {
        match self {
            Self::Number(_) | Self::Load(_) | Self::Recall(_) => 0,
            Self::Unary(_) | Self::Keep(_) => 1,
            Self::Binary(_) => 2,
            Self::If => 3,
        }
    }
}

/// The most parentheses and operators that may be open at once.
pub(super) const NESTING: usize = 128;
/// The most repeated parts that are kept, at the bottom of the machine's stack.
pub(super) const SLOTS: usize = 48;

/// Code, and the room that it needs on the machine's stack.
#[derive(Clone, Copy)]
pub(super) struct Program<'a> {
    pub code: &'a [Op],
    /// The most values that are ever on the stack.
    pub depth: usize,
    /// The values that are kept below those.
    pub slots: usize,
}
