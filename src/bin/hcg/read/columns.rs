//! Recognising a heading of up to three rows, and what each column means.

use hybridcg::names;

use super::cells;
use super::text::Row;
use super::vocabulary::{Key, Wanted, gives, key, usual_name};
use crate::support::Fallible;

/// A column that says something about a run.
pub struct Field {
    pub column: usize,
    /// `None` where the row names the method.
    pub method: Option<String>,
    /// Several in cells such as `65/170`, and none under a method's bare name.
    pub quantities: Vec<String>,
}

pub struct Columns {
    /// From left to right.
    pub keys: Vec<(usize, Key)>,
    pub fields: Vec<Field>,
    /// The headings that mean nothing to the reader, in a table with a row for each problem.
    pub unread: Vec<String>,
    pub width: usize,
}

type Keys = Vec<(usize, Key)>;

fn filled(cells: &[String]) -> impl Iterator<Item = (usize, &str)> + Clone {
    cells.iter().map(String::as_str).enumerate().filter(|(_, cell)| !cell.is_empty())
}

fn keys_in(cells: &[String]) -> Keys {
    filled(cells).filter_map(|(column, cell)| Some((column, key(cell)?))).collect()
}

fn has(keys: &Keys, wanted: Key) -> bool {
    keys.iter().any(|(_, key)| *key == wanted)
}

/// `None` unless one of them names the problem. An `N` is the problem's number beside `Dimension`, or if
/// it comes first and nothing else names the problem.
fn settled(mut keys: Keys, is_n: impl Fn(usize) -> bool) -> Option<Keys> {
    let has_two_sizes = keys.iter().filter(|(_, key)| *key == Key::Size).count() > 1;
    let is_alone = matches!(keys[..], [(0, _)]);
    if let Some((_, key)) = keys.iter_mut().find(|(column, _)| (has_two_sizes || is_alone) && is_n(*column)) {
        *key = Key::Number;
    }
    (has(&keys, Key::Problem) || has(&keys, Key::Number)).then_some(keys)
}

impl Columns {
    /// The heading that begins `rows`, if one does, and the number of its rows.
    pub fn recognise(rows: &[Row], wanted: &Wanted) -> Option<(Fallible<Self>, usize)> {
        let double = rows.get(1).and_then(|lower| {
            let (upper, lower) = (&rows[0].cells, &lower.cells);
            Self::methods_above(upper, lower, wanted)
                .or_else(|| Self::methods_below(upper, lower, wanted).map(Ok))
        });
        let (columns, height) = match (double, Self::triple(rows, wanted)) {
            (_, Some(columns)) => (columns, 3),
            (Some(columns), None) => (columns, 2),
            (None, None) => (Self::single(&rows[0].cells, wanted)?, 1),
        };
        Some((columns.and_then(|columns| columns.checked(wanted)), height))
    }

    pub fn key(&self, wanted: Key) -> Option<usize> {
        self.keys.iter().rfind(|(_, key)| *key == wanted).map(|(column, _)| *column)
    }

    /// Whether each method has one column, under its bare name.
    pub fn is_plain(&self) -> bool {
        self.fields.iter().all(|field| field.quantities.is_empty())
    }

    fn single(cells: &[String], wanted: &Wanted) -> Option<Fallible<Self>> {
        let keys = settled(keys_in(cells), |column| cells[column].eq_ignore_ascii_case("n"))?;
        filled(cells).nth(1)?;
        let others = filled(cells).filter(|(column, _)| keys.iter().all(|(key, _)| key != column));
        let is_long = has(&keys, Key::Method);
        let compound = |cell: &str| wanted.method_in(cell).filter(|_| wanted.quantities_in(cell).is_none());
        let is_wide = others.clone().any(|(_, cell)| {
            wanted.costs_in(cell).is_some()
                || compound(cell).is_some_and(|(_, names)| wanted.is_cost(&names[0]))
        });
        let (mut fields, mut unread) = (Vec::new(), Vec::new());
        for (column, cell) in others {
            let meaning = if is_long {
                Some((None, wanted.costs_in(cell).unwrap_or_else(|| vec![usual_name(cell)])))
            } else if is_wide {
                compound(cell).map(|(method, quantities)| (Some(method), quantities))
            } else {
                wanted.detail_in(cell).is_none().then(|| (Some(cell.to_owned()), Vec::new()))
            };
            match meaning {
                Some((method, quantities)) => fields.push(Field { column, method, quantities }),
                None => unread.push(cell.to_owned()),
            }
        }
        Some(Ok(Self { keys, fields, unread, width: cells.len() }))
    }

    /// The keys stand in a row of their own, with `Methods` over the two rows of the methods.
    fn triple(rows: &[Row], wanted: &Wanted) -> Option<Fallible<Self>> {
        let [top, upper, lower, ..] = rows else { return None };
        let is_free = |(column, key): &(usize, Key)| *key == Key::Method || upper.cell(*column).is_empty();
        let keys = Some(keys_in(&top.cells))
            .filter(|keys| keys.len() == top.filled().count() && keys.iter().all(is_free))?;
        let mut merged = upper.cells.clone();
        merged.resize(merged.len().max(top.cells.len()), String::new());
        for (column, _) in keys.into_iter().filter(|(_, key)| *key != Key::Method) {
            merged[column].clone_from(&top.cells[column]);
        }
        Self::methods_above(&merged, &lower.cells, wanted)
    }

    /// Each method's name stands over its own NOI, NOF and so on, which repeat in the lower row.
    fn methods_above(upper: &[String], lower: &[String], wanted: &Wanted) -> Option<Fallible<Self>> {
        let repeats =
            |cell: &str| filled(lower).filter(|(_, each)| usual_name(each) == usual_name(cell)).count() > 1;
        let is_field =
            |cell: &str| key(cell).is_none() && (repeats(cell) || wanted.quantities_in(cell).is_some());
        filled(lower).find(|(_, cell)| wanted.costs_in(cell).is_some() && repeats(cell))?;
        if has(&keys_in(lower), Key::Method) {
            return None;
        }
        // Where blanks separate the cells, the empty ones below the keys are lost.
        let lost =
            if is_field(&lower[0]) { upper.iter().take_while(|cell| key(cell).is_some()).count() } else { 0 };
        let lower = [vec![String::new(); lost], lower.to_vec()].concat();

        let mut groups: Vec<Vec<Field>> = Vec::new();
        for (column, cell) in filled(&lower).filter(|(_, cell)| is_field(cell)) {
            let quantities = wanted.quantities_in(cell).unwrap_or_else(|| vec![usual_name(cell)]);
            let field = Field { column, method: None, quantities };
            match groups
                .last_mut()
                .filter(|group| group.iter().all(|each| each.quantities != field.quantities))
            {
                Some(group) => group.push(field),
                None => groups.push(vec![field]),
            }
        }
        let first = groups[0][0].column;
        let mut columns = Self::with_keys_of(&upper[..first.min(upper.len())], &lower)?;
        let Some(methods) = methods_over(&groups, upper) else {
            return Some(Err(format!(
                "the line below has {} groups of columns; put one method's name above each group.",
                groups.len()
            )));
        };
        for (group, method) in groups.into_iter().zip(methods) {
            columns
                .fields
                .extend(group.into_iter().map(|field| Field { method: Some(method.to_owned()), ..field }));
        }
        Some(Ok(columns))
    }

    /// Each quantity stands over the names of all the methods.
    fn methods_below(upper: &[String], lower: &[String], wanted: &Wanted) -> Option<Self> {
        let spans = filled(upper).filter(|(_, cell)| key(cell).is_none());
        let spans: Vec<_> =
            spans.map(|(column, cell)| Some((column, wanted.quantities_in(cell)?))).collect::<Option<_>>()?;
        let mut columns = Self::with_keys_of(upper, lower)?;
        let is_data = |(_, cell): (usize, &str)| cells::is_cost(cell) || wanted.costs_in(cell).is_some();
        if has(&keys_in(upper), Key::Method)
            || has(&keys_in(lower), Key::Method)
            || filled(lower).any(is_data)
        {
            return None;
        }
        for (column, method) in filled(lower).filter(|(_, cell)| key(cell).is_none()) {
            let (_, quantities) = spans.iter().rfind(|(first, _)| *first <= column)?;
            columns.fields.push(Field {
                column,
                method: Some(method.to_owned()),
                quantities: quantities.clone(),
            });
        }
        (!columns.fields.is_empty()).then_some(columns)
    }

    /// A key may stand in either row. There, `Method` only labels the methods' names.
    fn with_keys_of(upper: &[String], lower: &[String]) -> Option<Self> {
        let width = upper.len().max(lower.len());
        let heading = |column: usize| {
            [lower, upper].into_iter().filter_map(|row| row.get(column)).find(|cell| key(cell).is_some())
        };
        let keys = (0..width).filter_map(|column| Some((column, key(heading(column)?)?)));
        let is_n = |column| heading(column).is_some_and(|cell| cell.eq_ignore_ascii_case("n"));
        let keys = settled(keys.filter(|(_, key)| *key != Key::Method).collect(), is_n)?;
        Some(Self { keys, fields: Vec::new(), unread: Vec::new(), width })
    }

    fn checked(mut self, wanted: &Wanted) -> Fallible<Self> {
        for (key, name) in [(Key::Size, "n"), (Key::Start, "the start"), (Key::Method, "method")] {
            if self.keys.iter().filter(|(_, each)| *each == key).count() > 1 {
                return Err(format!("more than one column means {name}."));
            }
        }
        if self.is_plain() && !self.fields.is_empty() {
            return Ok(self);
        }
        let owners = |metric: &str| -> Vec<_> {
            let own =
                self.fields.iter().filter(|field| field.quantities.iter().any(|name| gives(name, metric)));
            own.map(|field| field.method.clone()).collect()
        };
        for metric in &wanted.metrics {
            let owners = owners(metric);
            if owners.is_empty() {
                return Err(self.lack(metric));
            }
            if let Some(k) = (1..owners.len()).find(|&k| owners[..k].contains(&owners[k])) {
                let owner = owners[k].as_ref().map_or(String::new(), |method| format!(" of {method}"));
                return Err(format!("more than one column means {metric}{owner}."));
            }
        }
        let measured = owners(&wanted.metrics[0]);
        for field in self.fields.extract_if(.., |field| !measured.contains(&field.method)) {
            self.unread.push(format!("{} {}", field.method.unwrap_or_default(), field.quantities.join("/")));
        }
        Ok(self)
    }

    fn lack(&self, metric: &str) -> String {
        let present = self.fields.iter().flat_map(|field| &field.quantities).map(String::as_str);
        match names::nearest(metric, present) {
            Some(nearest) => format!("no column is named {metric}; the nearest is '{nearest}'."),
            None if self.key(Key::Method).is_some() => format!("no column is named {metric}."),
            None => format!("no column is named method, and none is named like 'FR {metric}'."),
        }
    }
}

/// A name may be anywhere over its group, or repeat. Where blanks separate them, only their order is left.
fn methods_over<'a>(groups: &[Vec<Field>], upper: &'a [String]) -> Option<Vec<&'a str>> {
    let distinct = |names: &mut dyn Iterator<Item = &'a str>| {
        let mut names: Vec<_> = names.collect();
        names.dedup();
        names
    };
    let by_place = groups.iter().map(|group| {
        let span = group[0].column..=group[group.len() - 1].column;
        let names =
            distinct(&mut filled(upper).filter(|(column, _)| span.contains(column)).map(|(_, name)| name));
        (names.len() == 1).then(|| names[0])
    });
    let in_order = distinct(&mut filled(upper).map(|(_, name)| name).filter(|name| key(name).is_none()));
    by_place.collect::<Option<_>>().or((in_order.len() == groups.len()).then_some(in_order))
}
