//! Tells by its units whether `dy` was meant as the scalar d.y or as the rule DY.
//!
//! Measure everything in powers of a product such as G.G: each scalar but alpha has the power 1, and
//! a rule, like b itself, has the power 0. What is added, compared or chosen between must agree.

use super::expression::{Binary, Expression, Unary};
use super::scalars::COUNTS;

/// A number fits any power when it is added or compared, so it has none.
type Power = Option<f64>;

struct Check<'a> {
    /// Whether to read the so-manieth `dy` outside a divisor as the rule.
    is_rule: &'a dyn Fn(usize) -> bool,
    occurrences: usize,
    conflicts: usize,
    slots: Vec<Power>,
}

impl Check<'_> {
    fn agree(&mut self, a: Power, b: Power) -> Power {
        self.conflicts += usize::from(a.zip(b).is_some_and(|(a, b)| (a - b).abs() > 1e-9));
        a.or(b)
    }

    fn power(&mut self, expression: &Expression, in_divisor: bool) -> Power {
        match expression {
            Expression::Number(_) => None,
            Expression::Scalar("dy", _) if !in_divisor => {
                self.occurrences += 1;
                Some(if (self.is_rule)(self.occurrences - 1) { 0.0 } else { 1.0 })
            }
            Expression::Scalar("alpha", _) | Expression::Rule(_) => Some(0.0),
            Expression::Scalar(..) => Some(1.0),
            Expression::Slot(slot) => self.slots[*slot],
            Expression::Unary(operator, inner) => {
                let inner = self.power(inner, in_divisor);
                match operator {
                    Unary::Negate | Unary::Abs => inner,
                    Unary::Sqrt => inner.map(|power| power / 2.0),
                    _ => None,
                }
            }
            Expression::Binary(operator, sides) => {
                let left = self.power(&sides[0], in_divisor);
                let right = self.power(&sides[1], in_divisor || *operator == Binary::Divide);
                let product =
                    |sign: f64| left.or(right).map(|_| left.unwrap_or(0.0) + sign * right.unwrap_or(0.0));
                match (operator, &sides[1]) {
                    (Binary::Add | Binary::Subtract | Binary::Min | Binary::Max, _) => {
                        self.agree(left, right)
                    }
                    (Binary::Compare(_), _) => self.agree(left, right).and(None),
                    (Binary::Multiply, _) => product(1.0),
                    (Binary::Divide, _) => product(-1.0),
                    (Binary::Power, Expression::Number(exponent)) => left.map(|power| power * exponent),
                    _ => None,
                }
            }
            Expression::If(parts) => {
                let [_, a, b] = [0, 1, 2].map(|part| self.power(&parts[part], in_divisor));
                self.agree(a, b)
            }
        }
    }
}

/// Whether the units conflict less with one `dy`, or all of them, read as the rule.
pub fn prefer_the_rule_dy(slots: &[Expression], results: &[Option<usize>]) -> bool {
    let check = |is_rule: &dyn Fn(usize) -> bool| {
        let mut check = Check { is_rule, occurrences: 0, conflicts: 0, slots: vec![None; COUNTS.len()] };
        for expression in slots {
            let power = check.power(expression, false);
            check.slots.push(power);
        }
        for &slot in results.iter().flatten() {
            check.agree(check.slots[slot], Some(0.0));
        }
        (check.conflicts, check.occurrences)
    };
    let (as_written, occurrences) = check(&|_| false);
    check(&|_| true).0 < as_written || (0..occurrences).any(|one| check(&|each| each == one).0 < as_written)
}
