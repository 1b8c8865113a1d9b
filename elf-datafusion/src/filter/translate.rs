//! From DataFusion's expressions, after its type coercion, to filters.
//!
//! SQL's logic has three values, so each expression is translated to the rows for which it is
//! `wanted`: true, or under a `NOT` false. A null is in neither.

use datafusion::arrow::datatypes::{DataType, Schema};
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{BinaryExpr, Expr, Like, Operator};

use super::cast::Cast;
use super::{Filter, Set};
use crate::column::Layout;
use crate::column::key::{self, Key};

/// How often `AND`, `OR` and `NOT` may alternate. It bounds the stack.
const MAX_DEPTH: usize = 32;

pub(crate) fn is_exact(expr: &Expr, schema: &Schema) -> bool {
    Translator { schema, depth: 0 }.rows(expr, true).is_some()
}

/// One filter for as many of `exprs` as it can decide together, those, and the others.
pub(crate) fn split<'e>(exprs: &'e [Expr], schema: &Schema) -> (Filter, [Vec<&'e Expr>; 2]) {
    let mut filter = Filter::all();
    let (taken, left) = exprs.iter().partition(|expr| {
        let rows = Translator { schema, depth: 0 }.rows(expr, true);
        rows.and_then(|rows| filter.and(&rows)).map(|both| filter = both).is_some()
    });
    (filter, [taken, left])
}

#[derive(Clone, Copy)]
struct Translator<'s> {
    schema: &'s Schema,
    depth: usize,
}

/// A column, as a comparison sees it.
struct Operand<'a> {
    column: u32,
    layout: Layout,
    cast: Cast,
    /// The type after the cast.
    seen: &'a DataType,
}

impl<'s> Translator<'s> {
    fn rows(self, expr: &Expr, wanted: bool) -> Option<Filter> {
        let inner = (self.depth < MAX_DEPTH).then_some(Self { depth: self.depth + 1, ..self })?;
        match expr {
            Expr::BinaryExpr(BinaryExpr { op: op @ (Operator::And | Operator::Or), .. }) => {
                let parts = chain(expr, *op).into_iter().map(|part| inner.rows(part, wanted));
                join(parts, (*op == Operator::And) == wanted)
            }
            Expr::BinaryExpr(BinaryExpr { left, op, right }) => match **left {
                Expr::Literal(..) => self.compare(right, op.swap()?, left, wanted),
                _ => self.compare(left, *op, right, wanted),
            },
            Expr::Between(between) => {
                let wanted = wanted != between.negated;
                let ends = [(Operator::GtEq, &between.low), (Operator::LtEq, &between.high)];
                join(ends.map(|(op, end)| self.compare(&between.expr, op, end, wanted)), wanted)
            }
            Expr::InList(list) => self.list(&list.expr, &list.list, wanted != list.negated),
            Expr::Like(like) => self.like(like, wanted != like.negated),
            Expr::Not(expr) => inner.rows(expr, !wanted),
            Expr::IsTrue(expr) if wanted => inner.rows(expr, true),
            Expr::IsFalse(expr) if wanted => inner.rows(expr, false),
            Expr::IsNull(expr) => self.null(expr, wanted),
            Expr::IsNotNull(expr) => self.null(expr, !wanted),
            Expr::Column(_) => {
                self.compare(expr, Operator::Eq, &Expr::Literal(true.into(), None), wanted)
            }
            Expr::Literal(ScalarValue::Boolean(value), _) => {
                Some(if *value == Some(wanted) { Filter::all() } else { Filter::default() })
            }
            _ => None,
        }
    }

    fn operand<'a>(self, expr: &'a Expr) -> Option<Operand<'a>>
    where
        's: 'a,
    {
        let (expr, seen) = match expr {
            Expr::Cast(cast) => (&*cast.expr, Some(cast.field.data_type())),
            _ => (expr, None),
        };
        let (column, field) = self.schema.column_with_name(&expr.try_as_col()?.name)?;
        let (own, column) = (field.data_type(), column as u32);
        let seen = seen.unwrap_or(own);
        Some(Operand { column, layout: Layout::of(own)?, cast: Cast::between(own, seen)?, seen })
    }

    fn null(self, expr: &Expr, wanted: bool) -> Option<Filter> {
        let set = if wanted { Set::default().with_null(true) } else { Set::default().others() };
        Some(self.operand(expr)?.filter(set))
    }

    fn compare(self, expr: &Expr, op: Operator, literal: &Expr, wanted: bool) -> Option<Filter> {
        use Operator::*;
        let (operand, is_total) =
            (self.operand(expr)?, matches!(op, IsDistinctFrom | IsNotDistinctFrom));
        let wanted = match op {
            Eq | Lt | LtEq | IsNotDistinctFrom => wanted,
            NotEq | GtEq | Gt | IsDistinctFrom => !wanted,
            _ => return None,
        };
        let Some(key) = operand.key(literal)? else {
            return if is_total { self.null(expr, wanted) } else { Some(Filter::default()) };
        };
        // Comparisons take −0.0 for 0.0.
        let (low, end) = match operand.is_zero(&key) {
            true => (key::of_number(-1), Some(key::of_number(1))),
            false => (key.clone(), key::next(&key, Layout::of(operand.seen)?)),
        };
        let set = match op {
            Lt | GtEq => Set::range(Key::new(), Some(low)),
            LtEq | Gt => Set::range(Key::new(), end),
            _ => Set::range(low, end),
        };
        Some(operand.filter(if wanted { set } else { set.others().with_null(is_total) }))
    }

    fn list(self, expr: &Expr, list: &[Expr], wanted: bool) -> Option<Filter> {
        let operand = self.operand(expr).filter(|_| !list.is_empty())?;
        let keys = list.iter().map(|literal| operand.key(literal)).collect::<Option<Vec<_>>>()?;
        // Whether −0.0 is in a list with 0.0 depends on how DataFusion chooses to evaluate it.
        if keys.iter().flatten().any(|key| operand.is_zero(key)) {
            return None;
        }
        if !wanted && keys.contains(&None) {
            return Some(Filter::default());
        }
        let set = Set::points(keys.into_iter().flatten().collect(), Layout::of(operand.seen)?);
        Some(operand.filter(if wanted { set } else { set.others() }))
    }

    fn like(self, like: &Like, wanted: bool) -> Option<Filter> {
        let is_plain = !like.case_insensitive && like.escape_char.is_none_or(|mark| mark == '\\');
        let operand =
            self.operand(&like.expr).filter(|operand| is_plain && operand.seen.is_string())?;
        let (mut pattern, mut prefix) = (operand.key(&like.pattern)??.into_iter(), Key::new());
        let end = loop {
            match pattern.next() {
                None => break key::next(&prefix, Layout::Bytes),
                Some(b'%') if pattern.all(|byte| byte == b'%') => break key::after_prefix(&prefix),
                Some(b'%' | b'_') => return None,
                Some(b'\\') => prefix.push(pattern.next().filter(|byte| b"%_\\".contains(byte))?),
                Some(byte) => prefix.push(byte),
            }
        };
        let set = Set::range(prefix, end);
        Some(operand.filter(if wanted { set } else { set.others() }))
    }
}

impl Operand<'_> {
    /// The key of a `literal` that it can be compared with, which is `None` for a null.
    fn key(&self, literal: &Expr) -> Option<Option<Key>> {
        let value = literal.as_literal().filter(|value| value.data_type() == *self.seen)?;
        match (value, self.cast) {
            _ if value.is_null() => Some(None),
            // Widening may change a NaN's payload, and so its place among the others.
            (ScalarValue::Float64(Some(float)), Cast::Widen | Cast::WidenHalf)
                if float.is_nan() =>
            {
                None
            }
            _ => key::of_scalar(value).map(Some),
        }
    }

    fn is_zero(&self, key: &[u8]) -> bool {
        self.seen.is_floating() && matches!(key::number(key), -1 | 0)
    }

    fn filter(&self, set: Set) -> Filter {
        Filter::of(self.column, self.cast.undo(set, self.layout))
    }
}

/// The operands of a chain of `op`, which may be too long to recurse into.
fn chain(expr: &Expr, op: Operator) -> Vec<&Expr> {
    let (mut pending, mut parts) = (vec![expr], Vec::new());
    while let Some(expr) = pending.pop() {
        match expr {
            Expr::BinaryExpr(both) if both.op == op => pending.extend([&*both.right, &*both.left]),
            _ => parts.push(expr),
        }
    }
    parts
}

fn join(parts: impl IntoIterator<Item = Option<Filter>>, needs_all: bool) -> Option<Filter> {
    let mut parts = parts.into_iter();
    if needs_all {
        return parts.try_fold(Filter::all(), |all, part| all.and(&part?));
    }
    let parts = parts.collect::<Option<Vec<_>>>()?;
    Filter::any(parts.into_iter().flat_map(|part| part.alternatives).collect())
}
