//! A table of text, and its forms: plain and Markdown. Cells stay text in each.

pub struct Grid {
    pub heading: Vec<String>,
    pub body: Vec<Vec<String>>,
    pub footer: Vec<Vec<String>>,
    /// So many columns are aligned left, and the rest right.
    pub text_columns: usize,
}

/// A row from things that can be displayed.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

impl Grid {
    pub fn new(
        text_columns: usize,
        heading: Vec<String>,
        body: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self { heading, body: body.into_iter().collect(), footer: Vec::new(), text_columns }
    }

    fn rows(&self) -> impl Iterator<Item = &Vec<String>> {
        std::iter::once(&self.heading).chain(&self.body).chain(&self.footer)
    }

    pub fn plain(&self) -> String {
        let width = |column: usize| self.rows().map(|row| length(&row[column])).max().unwrap_or(0);
        let widths: Vec<_> = (0..self.heading.len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
                let gap = " ".repeat(width - length(cell));
                if column < self.text_columns { format!("{cell}{gap}") } else { format!("{gap}{cell}") }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        self.rows().map(line).collect::<Vec<_>>().join("\n")
    }

    pub fn markdown(&self) -> String {
        let line = |row: &Vec<String>| {
            format!("| {} |\n", row.iter().map(|cell| markdown_text(cell)).collect::<Vec<_>>().join(" | "))
        };
        let rule: String = (0..self.heading.len())
            .map(|column| if column < self.text_columns { "---|" } else { "--:|" })
            .collect();
        format!("{}|{rule}\n{}", line(&self.heading), self.rows().skip(1).map(line).collect::<String>())
    }
}

/// A combining accent takes no room.
fn length(text: &str) -> usize {
    text.chars().filter(|letter| !('\u{300}'..='\u{36f}').contains(letter)).count()
}

fn markdown_text(text: &str) -> String {
    let escape = |letter: char| match letter {
        '&' => "&amp;".to_owned(),
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => format!("\\{letter}"),
        _ => letter.to_string(),
    };
    text.chars().map(escape).collect()
}
