//! The reader of spreadsheet tables, as a room's positions and as a table of movement use it.
#![no_main]

use weitfeld_formats::room::Positions;
use weitfeld_formats::table::{Column, Table};
use weitfeld_fuzz::as_file;

const COLUMNS: [Column; 4] = [
    Column::time(&["time"]),
    Column::length(&["x"]),
    Column::angle(&["azimuth"]),
    Column::gain(&["gain"]),
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Positions::read(&as_file("positions.csv", bytes));
    if let Ok(table) = Table::parse(bytes, &COLUMNS) {
        for row in table.rows().map_while(Result::ok) {
            let numbers = COLUMNS.map(|column| row.number(column));
            assert!(numbers.iter().flatten().all(|number| number.is_finite()));
        }
    }
});
