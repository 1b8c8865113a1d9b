//! Extension types, which are a name and parameters in a field's metadata.
//!
//! Most sort and compare as the type that stores them, which is also what Arrow prescribes for one
//! that a consumer does not know. This file has the exceptions.

use core::fmt;

use elf_nostd::ColumnType;

use super::format::{Format, Storage};
use super::metadata::Metadata;
use crate::support::failure::Result;

/// The keys of both the name and the parameters start with this.
pub(crate) const EXTENSION_KEYS: &[u8] = b"ARROW:extension:";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extension<'a> {
    /// A type of another database system. Most producers spell it as `arrow.opaque`.
    Foreign { vendor: &'a [u8], name: &'a [u8] },
    /// Any other extension type. Two are the same type if both fields agree.
    Named { name: &'a [u8], parameters: &'a [u8] },
}

impl<'a> Extension<'a> {
    /// The extension type that `metadata` names, if any.
    pub fn of(metadata: Metadata<'a>) -> Option<Self> {
        let name = metadata.get(b"ARROW:extension:name").filter(|name| !name.is_empty())?;
        let parameters = metadata.get(b"ARROW:extension:metadata").unwrap_or_default();
        if name == b"arrow.opaque"
            && let Some(vendor) = json_string(parameters, "\"vendor_name\"")
            && let Some(name) = json_string(parameters, "\"type_name\"")
        {
            return Some(Self::Foreign { vendor, name });
        }
        // Earlier versions of DuckDB give their types names of their own.
        if let Some(name) = name.strip_prefix(b"duckdb.") {
            return Some(Self::Foreign { vendor: b"DuckDB", name });
        }
        // Arrow defines these without parameters, which producers write as nothing or as `{}`.
        let has_none = matches!(name, b"arrow.json" | b"arrow.uuid" | b"arrow.bool8");
        Some(Self::Named { name, parameters: if has_none { b"" } else { parameters } })
    }

    /// Whether consumers accept it on plain values as well as on encoded ones.
    pub fn allows_any_encoding(self) -> bool {
        match self {
            Self::Foreign { .. } => true,
            Self::Named { name, .. } => name.starts_with(b"arrow."),
        }
    }

    /// How its values lie. `plain` is how they would lie by their `format` alone.
    pub fn storage(self, format: Format<'_>, plain: Storage) -> Result<Storage> {
        Ok(match (self, plain) {
            (Self::Named { name: b"arrow.bool8", .. }, Storage::Numbers(ColumnType::I8)) => {
                Storage::ByteBools
            }
            (Self::Foreign { vendor: b"DuckDB", name }, Storage::FixedBytes(width)) => {
                match (name, width) {
                    (b"hugeint", 16) => Storage::Numbers(ColumnType::I128),
                    (b"uhugeint", 16) => Storage::Numbers(ColumnType::U128),
                    (b"time_tz", _) => {
                        let name = "DuckDB's time_tz, whose bytes are not in its order";
                        return Err(format.refusal(name).into());
                    }
                    _ => plain,
                }
            }
            _ => plain,
        })
    }
}

/// The string after `key`, which has its quotes, in a flat JSON object. Escapes stay as they are.
fn json_string<'a>(object: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let (_, rest) = str::from_utf8(object).ok()?.split_once(key)?;
    let value = rest.trim_start().strip_prefix(':')?.trim_start().strip_prefix('"')?.as_bytes();
    let mut end = 0;
    while *value.get(end)? != b'"' {
        end += if value[end] == b'\\' { 2 } else { 1 };
    }
    Some(&value[..end])
}

/// The start of foreign bytes, so that a message has room for two types.
pub(super) fn shortened(bytes: &[u8]) -> impl fmt::Display {
    bytes[..bytes.len().min(36)].escape_ascii()
}

impl fmt::Display for Extension<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Foreign { vendor, name } => {
                write!(f, "opaque {} {}", shortened(vendor), shortened(name))
            }
            Self::Named { name, parameters: b"" } => shortened(name).fmt(f),
            Self::Named { name, parameters } => {
                write!(f, "{} {}", shortened(name), shortened(parameters))
            }
        }
    }
}
