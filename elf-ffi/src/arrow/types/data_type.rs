//! The type of a column's values, once run-end and dictionary encoding are looked through.

use core::fmt;

use super::extension::{Extension, shortened};
use super::format::{Format, Storage};
use super::metadata::Metadata;
use crate::arrow::abi::ArrowSchema;
use crate::support::failure::{Failure, Result};
use crate::support::pointer::{self, MAX_TEXT_BYTES};

/// The interface's `ARROW_FLAG_DICTIONARY_ORDERED`.
pub(crate) const DICTIONARY_ORDERED: i64 = 1;

/// The type of the values that a field holds, however they are encoded.
#[derive(Clone, Copy)]
pub(crate) struct DataType<'a> {
    /// The format of the values, and not that of a dictionary's indices or of runs.
    pub format: Format<'a>,
    /// How the values lie, which an extension type may change.
    pub storage: Storage,
    extension: Option<Extension<'a>>,
    /// The metadata of each layer, outermost first: the field, the values of its runs, and its
    /// dictionary. The layers that the field lacks leave empty entries at the end.
    metadata: [Metadata<'a>; 3],
    /// Whether the extension describes runs or a dictionary, and not their values.
    is_extension_encoded: bool,
    /// Whether the schema claims that the sequence of the dictionary's values has a meaning.
    pub has_ordered_dictionary: bool,
}

/// A length, an offset or a count. Each is at most `isize::MAX`, so the sum of two cannot overflow.
pub(crate) fn count(number: i64) -> Result<usize> {
    match isize::try_from(number) {
        Ok(count @ 0..) => Ok(count.cast_unsigned()),
        _ => Err(Failure::invalid("an Arrow length, offset or count is negative or too large")),
    }
}

/// # Safety
/// `schema` keeps the rules of the interface.
pub(crate) unsafe fn format_of(schema: &ArrowSchema) -> Result<Format<'_>> {
    // SAFETY: a format is a C string. If it is too long, enough of it is read to refuse it.
    Ok(Format(unsafe { pointer::c_string("format", schema.format, MAX_TEXT_BYTES) }?))
}

/// # Safety
/// `schema` keeps the rules of the interface.
pub(crate) unsafe fn child_of(schema: &ArrowSchema, child: usize) -> Result<&ArrowSchema> {
    // SAFETY: it has as many children as it says, and those keep the rules too.
    unsafe {
        let children = pointer::slice("children", schema.children, count(schema.n_children)?)?;
        let missing = Failure::invalid("the Arrow schema has no such child");
        pointer::input("children", *children.get(child).ok_or(missing)?)
    }
}

impl<'a> DataType<'a> {
    /// The type of a field: plain values, a dictionary of those, or runs of either.
    ///
    /// # Safety
    /// `field` keeps the rules of the interface.
    pub unsafe fn of(field: &'a ArrowSchema) -> Result<Self> {
        let mut metadata = [Metadata::default(); 3];
        let mut values = field;
        let mut depth = 0;
        let mut has_ordered_dictionary = false;
        // SAFETY: the caller's promise, which covers the children and the dictionary.
        let format = unsafe {
            metadata[0] = Metadata::new(field.metadata)?;
            if format_of(values)?.has_runs() {
                values = child_of(values, 1)?;
                depth += 1;
                metadata[depth] = Metadata::new(values.metadata)?;
            }
            if let Some(dictionary) = pointer::optional("dictionary", values.dictionary)? {
                has_ordered_dictionary = values.flags & DICTIONARY_ORDERED != 0;
                values = dictionary;
                depth += 1;
                metadata[depth] = Metadata::new(values.metadata)?;
            }
            format_of(values)?
        };
        if !values.dictionary.is_null() {
            return Err(Failure::invalid("dictionaries cannot be nested"));
        }
        let mut extensions = metadata.into_iter().filter_map(Extension::of);
        let extension = extensions.next();
        if extensions.any(|inner| Some(inner) != extension) {
            return Err(format.refusal("one extension type within another").into());
        }
        let is_extension_encoded = extension != Extension::of(metadata[depth]);
        Ok(Self {
            metadata,
            is_extension_encoded,
            has_ordered_dictionary,
            ..Self::with_extension(format, extension)?
        })
    }

    /// The type of plain values.
    pub fn new(format: Format<'a>, metadata: Metadata<'a>) -> Result<Self> {
        let mut plain = Self::with_extension(format, Extension::of(metadata))?;
        plain.metadata[0] = metadata;
        Ok(plain)
    }

    fn with_extension(format: Format<'a>, extension: Option<Extension<'a>>) -> Result<Self> {
        let plain = format.storage().ok_or_else(|| format.refusal(format.name()))?;
        let storage = extension.map_or(Ok(plain), |extension| extension.storage(format, plain))?;
        Ok(Self {
            format,
            storage,
            extension,
            metadata: Default::default(),
            is_extension_encoded: false,
            has_ordered_dictionary: false,
        })
    }

    /// Refuses an extension type that is defined on a dictionary or on runs. A table exports plain
    /// values, which a consumer would not accept under that extension's name.
    pub fn require_plain_form(&self) -> Result<()> {
        let allows_any_encoding = self.extension.is_some_and(Extension::allows_any_encoding);
        if self.is_extension_encoded && !allows_any_encoding {
            return Err(self.format.refusal("an extension type of a dictionary or of runs").into());
        }
        Ok(())
    }

    /// The keys and values of all its metadata. Where the layers share a key, the outermost counts.
    pub fn pairs(&self) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
        let layers = self.metadata;
        (0..layers.len()).flat_map(move |depth| {
            let is_new = move |key| layers[..depth].iter().all(|outer| outer.get(key).is_none());
            layers[depth].pairs().filter(move |&(key, _)| is_new(key))
        })
    }

    pub fn is_boolean(&self) -> bool {
        matches!(self.storage, Storage::Bits | Storage::ByteBools)
    }

    /// Whether both are one type, in whichever spelling.
    pub fn means_the_same_as(&self, other: &DataType<'_>) -> bool {
        (self.is_boolean() && other.is_boolean())
            || (self.format.means_the_same_as(other.format) && self.extension == other.extension)
    }
}

impl fmt::Display for DataType<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name: &dyn fmt::Display = match &self.extension {
            Some(extension) => extension,
            None => &self.format,
        };
        write!(f, "\"{}\" ({name})", shortened(self.format.0))
    }
}
