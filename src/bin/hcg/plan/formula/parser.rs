//! Reads `NAME = EXPRESSION; ...; EXPRESSION` by recursive descent.

use hybridcg::{METHODS, MethodInfo, names};

use super::expression::{Binary, Expression, Unary};
use super::scalars::{COUNTS, SCALARS};
use crate::support::Fallible;

const MAX_LENGTH: usize = 2000;
const MAX_DEPTH: usize = 50;

#[derive(Clone, Copy)]
enum Function {
    One(Unary),
    Two(Binary),
    TwoOrMore(Binary),
    If,
}

const FUNCTIONS: [(&str, Function); 10] = [
    ("min", Function::TwoOrMore(Binary::Min)),
    ("max", Function::TwoOrMore(Binary::Max)),
    ("abs", Function::One(Unary::Abs)),
    ("sqrt", Function::One(Unary::Sqrt)),
    ("exp", Function::One(Unary::Exp)),
    ("log", Function::One(Unary::Log)),
    ("ln", Function::One(Unary::Log)),
    ("sign", Function::One(Unary::Sign)),
    ("mod", Function::Two(Binary::Modulo)),
    ("if", Function::If),
];
const KEYWORDS: [&str; 3] = ["and", "or", "not"];

/// Each symbol comes before those that it begins with.
const COMPARISONS: [(&str, Binary); 6] = [
    ("<=", Binary::Compare([true, true, false])),
    (">=", Binary::Compare([false, true, true])),
    ("==", Binary::Compare([false, true, false])),
    ("!=", Binary::Compare([true, false, true])),
    ("<", Binary::Compare([true, false, false])),
    (">", Binary::Compare([false, false, true])),
];

/// Signs as they are pasted from a paper.
const TYPESET: [(char, &str); 7] =
    [('−', "-"), ('·', "*"), ('⋅', "*"), ('×', "*"), ('≤', "<="), ('≥', ">="), ('≠', "!=")];

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Whether a parameter or an intermediate could be spelt so.
pub fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.chars().all(is_in_word)
}

/// Every rule under the name that a formula uses. Capitals tell the rule DY from the scalar dy.
fn rules() -> impl Iterator<Item = (String, &'static MethodInfo)> {
    let spelt = |name: &str| {
        if name == "dy" { "DY".to_owned() } else { name.replace('-', "_").replace('+', "_plus") }
    };
    METHODS.iter().filter(|rule| rule.name != "auto").map(move |rule| (spelt(rule.name), rule))
}

fn function(word: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, function)| *function)
}

/// The slots that a rule's formulas fill, and the names that the user gave to them.
#[derive(Default)]
pub struct Scope {
    pub slots: Vec<Expression>,
    names: Vec<(String, usize)>,
}

impl Scope {
    fn add(&mut self, expression: Expression) -> usize {
        self.slots.push(expression);
        COUNTS.len() + self.slots.len() - 1
    }

    /// The latest definition holds, and any definition hides a count.
    pub fn find(&self, word: &str) -> Option<usize> {
        let own = self.names.iter().rfind(|(name, _)| name == word).map(|(_, slot)| *slot);
        own.or_else(|| COUNTS.iter().position(|(name, _)| *name == word))
    }

    pub fn define(&mut self, name: &str, expression: Expression) -> Fallible<usize> {
        if !is_name(name) {
            return Err(format!(
                "'{name}' cannot be a name in a formula: use a letter, then letters, digits or _."
            ));
        }
        let is_keyword = KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(name));
        if is_keyword || function(name).is_some() || SCALARS.iter().any(|(scalar, ..)| *scalar == name) {
            return Err(format!("'{name}' already has a meaning in formulas; choose another name."));
        }
        let slot = self.add(expression);
        self.names.push((name.to_owned(), slot));
        Ok(slot)
    }

    /// The slot of the formula's last part.
    pub fn read(&mut self, text: &str) -> Fallible<usize> {
        if text.len() > MAX_LENGTH {
            return Err(format!(
                "The formula is too long: {} bytes, and the limit is {MAX_LENGTH}.",
                text.len()
            ));
        }
        let text = TYPESET.iter().fold(text.to_owned(), |text, (sign, plain)| text.replace(*sign, plain));
        let mut parser = Parser { text: &text, rest: &text, depth: 0, scope: self };
        loop {
            let name = parser.defined_name();
            let expression = parser.either()?;
            let is_closed = parser.accept(";");
            let is_last = parser.rest.trim().is_empty();
            if !is_last && !is_closed {
                return Err(parser.expected("an operator"));
            }
            let slot = match name {
                Some(name) => parser.scope.define(name, expression)?,
                None if is_last => parser.scope.add(expression),
                None => {
                    return Err(format!(
                        "In the formula '{text}', each part but the last needs a name, as in 'mine=r=gg/gg_old; r*hs'."
                    ));
                }
            };
            if is_last {
                return Ok(slot);
            }
        }
    }
}

struct Parser<'a, 'scope> {
    text: &'a str,
    rest: &'a str,
    depth: usize,
    scope: &'scope mut Scope,
}

type Level<P> = fn(&mut P) -> Fallible<Expression>;

impl<'a> Parser<'a, '_> {
    fn expected(&self, what: &str) -> String {
        let rest = self.rest.trim_start();
        let at = self.text[..self.text.len() - rest.len()].chars().count() + 1;
        let hint =
            if rest.starts_with('=') { " A name ends at the first =, and == tests equality." } else { "" };
        format!("In the formula '{}', expected {what} at character {at}.{hint}", self.text)
    }

    /// Takes a symbol, or a whole word in any case.
    fn accept(&mut self, symbol: &str) -> bool {
        let Some((head, rest)) = self.rest.trim_start().split_at_checked(symbol.len()) else { return false };
        let runs_on = symbol.starts_with(is_in_word) && rest.starts_with(is_in_word);
        let is_there = head.eq_ignore_ascii_case(symbol) && !runs_on;
        if is_there {
            self.rest = rest;
        }
        is_there
    }

    fn operator(&mut self, operators: &[(&str, Binary)]) -> Option<Binary> {
        operators.iter().find(|(symbol, _)| self.accept(symbol)).map(|(_, operator)| *operator)
    }

    fn take_while(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        let (taken, rest) =
            self.rest.split_at(self.rest.find(|letter| !belongs(letter)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// Takes `NAME =`, if that comes next.
    fn defined_name(&mut self) -> Option<&'a str> {
        let (name, rest) = self.rest.split_once('=')?;
        let name = name.trim();
        (is_name(name) && !rest.starts_with('=')).then(|| {
            self.rest = rest;
            name
        })
    }

    fn series(&mut self, operators: &[(&str, Binary)], operand: Level<Self>) -> Fallible<Expression> {
        let mut expression = operand(self)?;
        while let Some(operator) = self.operator(operators) {
            expression = expression.join(operator, operand(self)?);
        }
        Ok(expression)
    }

    /// Every kind of nesting passes through here.
    fn nested(&mut self, level: Level<Self>) -> Fallible<Expression> {
        if self.depth >= MAX_DEPTH {
            return Err(format!("The formula is too deep: the limit is {MAX_DEPTH} levels."));
        }
        self.depth += 1;
        let expression = level(self);
        self.depth -= 1;
        expression
    }

    fn either(&mut self) -> Fallible<Expression> {
        self.series(&[("or", Binary::Or), ("||", Binary::Or)], |parser| {
            parser.series(&[("and", Binary::And), ("&&", Binary::And)], Self::comparison)
        })
    }

    /// a < b < c means a < b and b < c.
    fn comparison(&mut self) -> Fallible<Expression> {
        if self.accept("not") {
            return Ok(self.nested(Self::comparison)?.under(Unary::Not));
        }
        let left = self.sum()?;
        let Some(operator) = self.operator(&COMPARISONS) else { return Ok(left) };
        let middle = self.sum()?;
        let Some(next) = self.operator(&COMPARISONS) else { return Ok(left.join(operator, middle)) };
        let middle = Expression::Slot(self.scope.add(middle));
        Ok(left.join(operator, middle.clone()).join(Binary::And, middle.join(next, self.sum()?)))
    }

    fn sum(&mut self) -> Fallible<Expression> {
        self.series(&[("+", Binary::Add), ("-", Binary::Subtract)], |parser| {
            parser.series(&[("*", Binary::Multiply), ("/", Binary::Divide)], Self::signed)
        })
    }

    fn signed(&mut self) -> Fallible<Expression> {
        self.nested(|parser| {
            if parser.accept("-") {
                return Ok(parser.signed()?.under(Unary::Negate));
            }
            if parser.accept("+") {
                return parser.signed();
            }
            let base = parser.atom()?;
            let is_raised = parser.accept("^") || parser.accept("**");
            Ok(if is_raised { base.join(Binary::Power, parser.signed()?) } else { base })
        })
    }

    fn atom(&mut self) -> Fallible<Expression> {
        if self.accept("(") {
            let inner = self.either()?;
            return self.require(")", "')'").map(|()| inner);
        }
        self.rest = self.rest.trim_start();
        match self.rest.chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() => self.word(),
            _ => Err(self.expected("a number, a name or '('")),
        }
    }

    fn require(&mut self, symbol: &str, what: &str) -> Fallible<()> {
        if self.accept(symbol) { Ok(()) } else { Err(self.expected(what)) }
    }

    fn number(&mut self) -> Fallible<Expression> {
        let (refusal, mut after_exponent) = (self.expected("a finite number"), false);
        let digits = self.take_while(|letter| {
            let is_sign =
                std::mem::replace(&mut after_exponent, "eEdD".contains(letter)) && "+-".contains(letter);
            is_sign || after_exponent || letter.is_ascii_digit() || letter == '.'
        });
        let number = digits.replace(['d', 'D'], "e").parse().ok();
        number.filter(|number: &f64| number.is_finite()).map(Expression::Number).ok_or(refusal)
    }

    fn word(&mut self) -> Fallible<Expression> {
        let hyphenated = self
            .rest
            .split(|letter: char| !letter.is_alphanumeric() && letter != '-')
            .next()
            .unwrap_or_default();
        if hyphenated.contains('-') && METHODS.iter().any(|rule| names::same(rule.name, hyphenated)) {
            let (rule, difference) = (hyphenated.replace('-', "_"), hyphenated.replace('-', " - "));
            return Err(format!(
                "In a formula, write {rule} for the rule, or {difference} for a difference."
            ));
        }
        let word = self.take_while(is_in_word);
        if let Some(slot) = self.scope.find(word) {
            return Ok(Expression::Slot(slot));
        }
        if let Some(&(name, _, scalar)) = SCALARS.iter().find(|(name, ..)| *name == word) {
            return Ok(Expression::Scalar(name, scalar));
        }
        if let Some((_, rule)) = rules().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
            return Ok(Expression::Rule(rule));
        }
        function(word).ok_or_else(|| self.unknown(word)).and_then(|function| self.call(function))
    }

    fn unknown(&self, word: &str) -> String {
        let rules: Vec<_> = rules().map(|(name, _)| name).collect();
        let known = (SCALARS.iter().map(|(name, ..)| *name))
            .chain(self.scope.names.iter().map(|(name, _)| name.as_str()))
            .chain(FUNCTIONS.map(|(name, _)| name))
            .chain(rules.iter().map(String::as_str))
            .chain(COUNTS.map(|(name, _)| name));
        let nearest = names::nearest(word, known).unwrap_or_default();
        format!(
            "Unknown name '{word}' in a formula; the nearest is '{nearest}'. See `hcg list scalars`, or give its values with --param {word}=LIST."
        )
    }

    fn next_argument(&mut self, ordinal: &str) -> Fallible<Expression> {
        self.require(",", &format!("',' and a {ordinal} argument"))?;
        self.either()
    }

    fn call(&mut self, function: Function) -> Fallible<Expression> {
        self.require("(", "'('")?;
        let first = self.either()?;
        let expression = match function {
            Function::One(operator) => first.under(operator),
            Function::Two(operator) => first.join(operator, self.next_argument("second")?),
            Function::TwoOrMore(operator) => {
                let mut expression = first.join(operator, self.next_argument("second")?);
                while self.accept(",") {
                    expression = expression.join(operator, self.either()?);
                }
                expression
            }
            Function::If => {
                Expression::If(Box::new([first, self.next_argument("second")?, self.next_argument("third")?]))
            }
        };
        self.require(")", "')'").map(|()| expression)
    }
}
