//! The buffers that a reader fills are valid arrays of arrow-rs as they are.

use std::mem::zeroed;
use std::ptr::null_mut;

use arrow_array::{BooleanArray, Int32Array, StringArray, make_array};
use arrow_buffer::Buffer;
use arrow_data::ArrayData;
use arrow_schema::DataType;
use elf::elfidx_output_kind::*;
use elf::elfidx_status::ELFIDX_OK;
use elf::*;
use elf_nostd::{Column, OwnedIndex};

const ROWS: usize = 100;

fn output<T>(kind: elfidx_output_kind, column: usize, data: &mut [T]) -> elfidx_output {
    let (data_bytes, data) = (size_of_val(data), data.as_mut_ptr().cast());
    // SAFETY: the struct holds only numbers and pointers.
    elfidx_output { kind: kind as u32, column, data, data_bytes, ..unsafe { zeroed() } }
}

/// Reads all rows of `image` through the C interface.
fn read(image: &[u64], outputs: &[elfidx_output]) {
    let (mut scratch, mut rows, error) = ([0; 256], 0, null_mut());
    // SAFETY: objects may be zeros, and each pointer is valid for its length.
    let statuses = unsafe {
        let (mut index, mut window, mut reader) = (zeroed(), zeroed(), zeroed());
        let scratch = scratch.as_mut_ptr();
        [
            elfidx_index_open(image.as_ptr(), image.len(), &mut index, error),
            elfidx_index_window(&index, std::ptr::null(), 0, scratch, 256, &mut window, error),
            elfidx_window_reader(&window, &mut reader, error),
            elfidx_reader_read(&mut reader, outputs.as_ptr(), outputs.len(), &mut rows, error),
        ]
    };
    assert_eq!((statuses, rows), ([ELFIDX_OK; 4], ROWS));
}

#[test]
fn outputs_are_arrow_arrays() {
    let numbers: [i32; ROWS] = std::array::from_fn(|row| row as i32 * 37 % 101 - 50);
    let (flags, names) =
        (numbers.map(|n| n > 0), numbers.map(|n| ["", "ash", "élm"][n as usize % 3]));
    let all_but_each_eighth = [0xfe; 13];
    let nullable = Column::strs(&names).with_validity(&all_but_each_eighth, 0);
    let owned = OwnedIndex::build(&[Column::new(&numbers), Column::new(&flags), nullable], None);

    let (mut ids, mut values, mut offsets) =
        ([0_u32; ROWS], vec![0_i32; ROWS], vec![0_i32; ROWS + 1]);
    let (mut bits, mut valid, mut text) = (vec![0_u8; 13], vec![0_u8; 13], vec![0_u8; 4 * ROWS]);
    let outputs = [
        output(ELFIDX_OUTPUT_IDS32, 0, &mut ids),
        elfidx_output {
            column_type: elfidx_column_type::ELFIDX_I32 as u32,
            ..output(ELFIDX_OUTPUT_NUMBERS, 0, &mut values)
        },
        output(ELFIDX_OUTPUT_BITS, 1, &mut bits),
        elfidx_output {
            offsets: offsets.as_mut_ptr().cast(),
            offset_count: ROWS + 1,
            validity: valid.as_mut_ptr(),
            validity_bytes: 13,
            ..output(ELFIDX_OUTPUT_OFFSETS32, 2, &mut text)
        },
    ];
    read(owned.unwrap().index().words(), &outputs);

    // `try_new` validates the buffers in full.
    let wrap = |kind, valid, buffers| {
        make_array(ArrayData::try_new(kind, ROWS, valid, 0, buffers, vec![]).unwrap())
    };
    let rows = ids.map(|id| id as usize);
    assert_eq!(
        &*wrap(DataType::Int32, None, vec![Buffer::from_vec(values)]),
        &Int32Array::from_iter_values(rows.map(|row| numbers[row]))
    );
    assert_eq!(
        &*wrap(DataType::Boolean, None, vec![Buffer::from_vec(bits)]),
        &BooleanArray::from(rows.map(|row| flags[row]).to_vec())
    );
    let strings = vec![Buffer::from_vec(offsets), Buffer::from_vec(text)];
    assert_eq!(
        &*wrap(DataType::Utf8, Some(Buffer::from_vec(valid)), strings),
        &StringArray::from_iter(rows.map(|row| (row % 8 != 0).then_some(names[row])))
    );
}
