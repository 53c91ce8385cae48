//! A formula's tree, and its value.

use hybridcg::{MethodInfo, Parameters, Step};

use super::scalars::Scalar;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Negate,
    Not,
    Abs,
    Sqrt,
    Exp,
    Log,
    Sign,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Modulo,
    Min,
    Max,
    /// Holds if the left side is below, equal to or above the right, as each of these allows.
    Compare([bool; 3]),
    And,
    Or,
}

/// A condition is 1 if it holds, and 0 if not.
#[derive(Clone, Debug)]
pub enum Expression {
    Number(f64),
    Scalar(&'static str, Scalar),
    Rule(&'static MethodInfo),
    /// A count, a parameter or an intermediate.
    Slot(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    If(Box<[Self; 3]>),
}

impl Expression {
    pub fn join(self, operator: Binary, right: Self) -> Self {
        Self::Binary(operator, Box::new([self, right]))
    }

    pub fn under(self, operator: Unary) -> Self {
        Self::Unary(operator, Box::new(self))
    }

    fn any_part(&self, test: &impl Fn(&Self) -> bool) -> bool {
        let parts = match self {
            Self::Unary(_, inner) => std::slice::from_ref(&**inner),
            Self::Binary(_, sides) => &sides[..],
            Self::If(parts) => &parts[..],
            _ => &[],
        };
        test(self) || parts.iter().any(|part| part.any_part(test))
    }

    pub fn reads(&self, slot: usize) -> bool {
        self.any_part(&|part| matches!(part, Self::Slot(own) if *own == slot))
    }

    pub fn is_constant(&self) -> bool {
        !self.any_part(&|part| matches!(part, Self::Scalar(..) | Self::Rule(_) | Self::Slot(_)))
    }
}

pub struct Evaluation<'a> {
    pub step: &'a Step,
    pub with: &'a Parameters,
    /// Those of the slots so far.
    pub values: &'a mut Vec<f64>,
    pub hid_nan: bool,
}

impl Evaluation<'_> {
    pub fn of(&mut self, expression: &Expression) -> f64 {
        match expression {
            Expression::Number(number) => *number,
            Expression::Scalar(_, scalar) => scalar(self.step),
            Expression::Rule(rule) => rule.coefficients(self.step, self.with).b,
            Expression::Slot(slot) => self.values[*slot],
            Expression::Unary(operator, inner) => self.unary(*operator, inner),
            Expression::Binary(operator, sides) => self.binary(*operator, sides),
            Expression::If(parts) => {
                let branch = if self.holds(&parts[0]) { 1 } else { 2 };
                self.of(&parts[branch])
            }
        }
    }

    /// The value of an operand whose NaN would not reach the result.
    fn watched(&mut self, expression: &Expression) -> f64 {
        let value = self.of(expression);
        self.hid_nan |= value.is_nan();
        value
    }

    fn holds(&mut self, condition: &Expression) -> bool {
        self.watched(condition).abs() > 0.0
    }

    fn unary(&mut self, operator: Unary, inner: &Expression) -> f64 {
        match operator {
            Unary::Not => f64::from(!self.holds(inner)),
            Unary::Negate => -self.of(inner),
            Unary::Abs => self.of(inner).abs(),
            Unary::Sqrt => self.of(inner).sqrt(),
            Unary::Exp => libm::exp(self.of(inner)),
            Unary::Log => libm::log(self.of(inner)),
            Unary::Sign => Some(self.of(inner)).filter(|value| *value != 0.0).map_or(0.0, f64::signum),
        }
    }

    fn binary(&mut self, operator: Binary, [left, right]: &[Expression; 2]) -> f64 {
        match operator {
            Binary::Add => self.of(left) + self.of(right),
            Binary::Subtract => self.of(left) - self.of(right),
            Binary::Multiply => self.of(left) * self.of(right),
            Binary::Divide => self.of(left) / self.of(right),
            Binary::Power => libm::pow(self.of(left), self.of(right)),
            Binary::Modulo => self.of(left).rem_euclid(self.of(right)),
            Binary::Min => self.watched(left).min(self.watched(right)),
            Binary::Max => self.watched(left).max(self.watched(right)),
            Binary::Compare(allowed) => {
                let order = self.watched(left).partial_cmp(&self.watched(right));
                f64::from(order.is_some_and(|order| allowed[(order as isize + 1) as usize]))
            }
            Binary::And => f64::from(self.holds(left) && self.holds(right)),
            Binary::Or => f64::from(self.holds(left) || self.holds(right)),
        }
    }
}
