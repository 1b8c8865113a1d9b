//! A line of `queries.txt`, such as `0 < 'a%20b' or 0 is-null and 2 in 1 5 => 12 8fbbee87e054cda5`.
//!
//! A predicate is a column, an operator and its values. `or` binds more tightly than `and`. After
//! the arrow stand the number of rows that a plain loop found, and the [`digest`] of their ids.

use std::str::FromStr;

use elf_nostd::{Column, Predicate, Value};

pub struct Query {
    pub line: &'static str,
    pub predicates: Vec<Predicate<'static>>,
    pub count: usize,
    pub digest: u64,
}

impl Query {
    pub fn parse(line: &'static str, types: &[&str]) -> Self {
        let (condition, answer) = line.split_once(" => ").unwrap();
        let (count, digest) = answer.split_once(' ').unwrap();
        let mut predicates = Vec::new();
        for union in condition.split(" and ") {
            let mut terms = union.split(" or ").map(|term| predicate(term, types));
            predicates.extend(terms.next());
            predicates.extend(terms.map(Predicate::or_previous));
        }
        let digest = u64::from_str_radix(digest, 16).unwrap();
        Self { line, predicates, count: count.parse().unwrap(), digest }
    }
}

/// A hash of ascending row ids.
pub fn digest(ids: &[u32]) -> u64 {
    ids.iter().fold(0, |hash: u64, &id| {
        (hash ^ (u64::from(id) + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23)
    })
}

pub fn value(text: &str) -> Value<'static> {
    if text.starts_with('\'') {
        return Value::Bytes(string(text));
    }
    let integer = text.parse().map(Value::Int).or_else(|_| text.parse().map(Value::Uint));
    integer.unwrap_or_else(|_| Value::Float(text.parse().unwrap()))
}

fn predicate(term: &str, types: &[&str]) -> Predicate<'static> {
    let words: Vec<_> = term.split(' ').collect();
    let column = words[0].parse().unwrap();
    match words[1..] {
        ["=", it] => Predicate::eq(column, value(it)),
        ["!=", it] => Predicate::ne(column, value(it)),
        ["<", it] => Predicate::lt(column, value(it)),
        ["<=", it] => Predicate::le(column, value(it)),
        [">", it] => Predicate::gt(column, value(it)),
        [">=", it] => Predicate::ge(column, value(it)),
        ["between", low, high] => Predicate::between(column, value(low), value(high)),
        ["prefix", it] => Predicate::prefix(column, string(it)),
        ["is-null"] => Predicate::is_null(column),
        ["is-not-null"] => Predicate::is_not_null(column),
        ["in", ref values @ ..] => Predicate::is_in(column, list(values, types[column])),
        _ => panic!("{term:?} is no predicate"),
    }
}

fn list(values: &[&str], column_type: &str) -> Column<'static> {
    if column_type == "Bytes" {
        return Column::byte_slices(Vec::from_iter(values.iter().map(|it| string(it))).leak());
    }
    let integers = numbers::<i64>(values).or_else(|| numbers::<u64>(values));
    integers.or_else(|| numbers::<f64>(values)).unwrap()
}

fn numbers<T: elf_nostd::Element + FromStr>(values: &[&str]) -> Option<Column<'static>> {
    let numbers: Option<Vec<T>> = values.iter().map(|it| it.parse().ok()).collect();
    Some(Column::new(numbers?.leak()))
}

/// The bytes of a quoted, percent-encoded string.
fn string(quoted: &str) -> &'static [u8] {
    let mut pieces = quoted[1..quoted.len() - 1].split('%');
    let mut bytes = Vec::from(pieces.next().unwrap());
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    bytes.leak()
}
