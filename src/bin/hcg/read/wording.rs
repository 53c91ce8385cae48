//! The pieces of the reader's notes and refusals.

pub fn on_line(line: usize) -> impl Fn(String) -> String {
    move |cause| format!("line {line}: {cause}")
}

/// The distinct texts, in order of appearance.
pub fn distinct<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = std::collections::HashSet::new();
    texts.filter(|text| seen.insert(text.to_lowercase())).collect()
}

pub fn listed(texts: &[&str]) -> String {
    const MOST: usize = 8;
    let shown: Vec<_> =
        texts.iter().take(MOST).map(|text| if text.is_empty() { "an empty cell" } else { text }).collect();
    shown.join(", ") + if texts.len() > MOST { " and others" } else { "" }
}
