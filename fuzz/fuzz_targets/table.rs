//! The reader of spreadsheet tables, as a room's positions use it.
#![no_main]

use weitfeld_formats::room::Positions;
use weitfeld_fuzz::as_file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(table) = Positions::read(&as_file("positions.csv", bytes)) {
        for row in table.rows() {
            assert!(row.position.x.is_finite() && row.position.y.is_finite());
        }
    }
});
