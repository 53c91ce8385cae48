//! Lists and shares, as they are typed and printed.

/// Splits a list at the commas that are outside parentheses.
pub fn split_list(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let separates = |letter: char| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    };
    list.split(separates).map(str::trim).filter(|item| !item.is_empty()).collect()
}

pub fn percentage(part: f64, whole: f64) -> String {
    match 100.0 * part / whole {
        share if !share.is_finite() => "-".to_owned(),
        share if share > 0.0 && share < 0.05 => "<0.1%".to_owned(),
        share => format!("{share:.1}%"),
    }
}
