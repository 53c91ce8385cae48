//! Any name as text that pdflatex sets with no package, and how wide it is at `\footnotesize`.

/// The letters from α to ω, and from Α to Ω. TeX has no name for those that look Latin.
const GREEK: &str = r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega";
const GREEK_CAPITALS: &str =
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega";

/// Signs, and their commands in the same order.
#[rustfmt::skip]
const SIGNS: [(&str, &str); 5] = [
    ("µϵϑϕϱℓ∇∂∞", r"\mu \epsilon \vartheta \phi \varrho \ell \nabla \partial \infty"),
    ("−±×·∗≤≥≠≈→‖′†", r"- \pm \times \cdot \ast \leq \geq \neq \approx \rightarrow \| ' \dagger"),
    ("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "^0 ^1 ^2 ^3 ^4 ^5 ^6 ^7 ^8 ^9 ^+ ^-"),
    ("₀₁₂₃₄₅₆₇₈₉₊₋", "_0 _1 _2 _3 _4 _5 _6 _7 _8 _9 _+ _-"),
    ("ₖₙᵢⱼᵏⁿ", "_k _n _i _j ^k ^n"),
];

/// Combining accents, with their commands in mathematics and in text.
const ACCENTS: [(char, &str, &str); 7] = [
    ('\u{300}', "grave", "`"),
    ('\u{301}', "acute", "'"),
    ('\u{302}', "hat", "^"),
    ('\u{303}', "tilde", "~"),
    ('\u{304}', "bar", "="),
    ('\u{305}', "bar", "="),
    ('\u{308}', "ddot", "\""),
];

fn in_mathematics(letter: char) -> Option<&'static str> {
    let place = |range: std::ops::RangeInclusive<char>| range.into_iter().position(|each| each == letter);
    let alphabets = [(place('α'..='ω'), GREEK), (place('Α'..='Ω'), GREEK_CAPITALS)];
    let signs = SIGNS.map(|(signs, commands)| (signs.chars().position(|sign| sign == letter), commands));
    alphabets.into_iter().chain(signs).find_map(|(place, commands)| commands.split(' ').nth(place?))
}

/// Whether LaTeX's default font encoding has it.
fn is_in_text(letter: char) -> bool {
    let is_latin = ('À'..='ž').contains(&letter) && !"ÐðÞþĄąĘęĐđĦħĮįĸĿŀŉŊŋŦŧŲų".contains(letter);
    (' '..='~').contains(&letter) || is_latin || "–—‘’“”°§".contains(letter)
}

/// A letter and the accent on it.
#[derive(Clone, Copy)]
struct Glyph(char, Option<(&'static str, &'static str)>);

fn glyphs(text: &str) -> Vec<Glyph> {
    let mut glyphs: Vec<Glyph> = Vec::new();
    for letter in text.chars() {
        match (ACCENTS.iter().find(|(accent, ..)| *accent == letter), glyphs.last_mut()) {
            (Some(&(_, maths, text)), Some(Glyph(base, accent @ None))) if base.is_alphabetic() => {
                *accent = Some((maths, text));
            }
            _ => glyphs.push(Glyph(if letter.is_whitespace() { ' ' } else { letter }, None)),
        }
    }
    glyphs
}

impl Glyph {
    fn is_printable(self) -> bool {
        is_in_text(self.0) || in_mathematics(self.0).is_some()
    }

    fn latex(self) -> String {
        let Self(letter, accent) = self;
        match (letter, in_mathematics(letter), accent) {
            (_, Some(command), None) => format!("${command}$"),
            (_, Some(command), Some((accent, _))) => format!("$\\{accent}{{{command}}}$"),
            _ if !is_in_text(letter) => format!("[U+{:04X}]", u32::from(letter)),
            (_, _, Some((_, accent))) => format!("\\{accent}{{{letter}}}"),
            ('&' | '%' | '$' | '#' | '_' | '{' | '}', ..) => format!("\\{letter}"),
            ('\\', ..) => "\\textbackslash{}".to_owned(),
            ('~', ..) => "\\textasciitilde{}".to_owned(),
            ('^', ..) => "\\textasciicircum{}".to_owned(),
            ('<', ..) => "\\textless{}".to_owned(),
            ('>', ..) => "\\textgreater{}".to_owned(),
            ('|', ..) => "\\textbar{}".to_owned(),
            _ => letter.to_string(),
        }
    }

    /// In points, and no less than in Computer Modern at 8 points.
    fn width(self) -> f64 {
        match self.0 {
            _ if !self.is_printable() => 50.0,
            'i' | 'l' | '.' | ',' | ':' | ';' | '!' | '\'' => 2.4,
            ' ' | '-' | 'f' | 'j' | 'r' | 's' | 't' | 'I' | '(' | ')' => 3.4,
            '0'..='9' | 'a' | 'c' | 'e' | 'g' | 'o' | 'z' | '/' | '_' => 4.3,
            'm' | '%' => 7.1,
            'w' | 'A'..='L' | 'N'..='V' | 'X'..='Z' | '@' | '=' | '+' => 6.7,
            'a'..='z' => 4.8,
            _ => 8.8,
        }
    }
}

/// The first letter that can only be given by its code.
pub fn unprintable(text: &str) -> Option<char> {
    glyphs(text).into_iter().find(|glyph| !glyph.is_printable()).map(|glyph| glyph.0)
}

fn set(glyphs: &[Glyph]) -> String {
    glyphs.iter().map(|glyph| glyph.latex()).collect()
}

pub fn escaped(text: &str) -> String {
    set(&glyphs(text))
}

pub fn width(text: &str) -> f64 {
    glyphs(text).into_iter().map(Glyph::width).sum()
}

/// The text in lines no wider than `room`, broken after punctuation where there is some.
pub fn stacked(text: &str, room: f64, alignment: char) -> String {
    let (glyphs, mut lines) = (glyphs(text), Vec::new());
    let mut rest = &glyphs[..];
    while !rest.is_empty() {
        let ends = rest.iter().scan(0.0, |used, glyph| {
            *used += glyph.width();
            Some(*used)
        });
        let fitting = ends.take_while(|end| *end <= room).count().max(1);
        let pause = rest[..fitting].iter().rposition(|glyph| " :,-_@(".contains(glyph.0));
        let (line, after) =
            rest.split_at(pause.filter(|_| fitting < rest.len()).map_or(fitting, |at| at + 1));
        lines.push(set(line));
        rest = after;
    }
    if lines.len() > 1 {
        format!("\\shortstack[{alignment}]{{\\strut {}}}", lines.join("\\\\{}"))
    } else {
        lines.concat()
    }
}
