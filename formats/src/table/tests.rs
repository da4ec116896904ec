use super::*;

const FILE: Column = Column::plain(&["file", "filename"]);
const X: Column = Column::length(&["x"]);
const Y: Column = Column::length(&["y"]);

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<(String, f64, f64)>, String> {
    let rows = || -> Result<_, TableError> {
        let table = Table::from_text(text::decode(bytes.as_ref())?, &[FILE, X, Y])?;
        table.require(&[FILE, X, Y])?;
        let read_row = |row: Result<Row, _>| {
            let row = row?;
            Ok((row.text(FILE)?.to_owned(), row.number(X)?, row.number(Y)?))
        };
        table.rows().map(read_row).collect()
    };
    rows().map_err(|error| error.to_string())
}

#[test]
fn every_way_of_saving_a_table_gives_the_clean_result() {
    let clean = "file,x,y\né.wav,-1.5,2\nb.wav,0.25,3\n";
    let expected = vec![("é.wav".into(), -1.5, 2.0), ("b.wav".into(), 0.25, 3.0)];
    let utf16 = |text: &str, to: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to).collect();
    let variants: [Vec<u8>; 15] = [
        format!("```csv\n{clean}```\n").into(),
        clean.into(),
        format!("\u{FEFF}{clean}\u{1A}").into(),
        utf16(&format!("\u{FEFF}{clean}"), u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        clean.chars().map(|c| c as u8).collect(),
        clean.replace('\n', "\r").into(),
        clean.replace(',', "\t").into(),
        clean.replace(',', "   ").into(),
        "sep=;\r\nFile;X;Y\r\né.wav;-1,5;2\r\n;;\r\nb.wav;0,25;3\r\n".into(),
        format!("Positions: file, with x and y,,\n\n{clean}# the end\n").into(),
        "Y [m],note,File name,x (cm),\n2,,é.wav,−150,\n3,hi,b.wav,25,\n".into(),
        "\"file\", \"x\", \"y\"\n\"é.wav\",\"-1,5\",2 m\nb.wav,2.5E-1,+3\n".into(),
        "file,x,y\né.wav,-1.5,2\nfile,x,y\nb.wav,.25,3.".into(),
        "# file x y\né.wav -1.5 2\nb.wav 0.25 3\n".into(),
    ];
    for bytes in variants {
        let text = String::from_utf8_lossy(&bytes);
        assert_eq!(read(&bytes).as_ref(), Ok(&expected), "{text}");
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    let cases = [
        ("file,x,y\r\n\r\n\r\na,1,two", "line 4: y is \"two\""),
        ("file,x,y\na,1,NaN", "line 2: y is \"NaN\""),
        ("file,x,y\na,1,1e999", "line 2: y is \"1e999\""),
        ("file,x,y\na,1,2 kg", "known unit"),
        ("file,x,y\na,1", "line 2: there is no value for y"),
        ("file,x,y\na,1,5,2,5", "line 2: 5 cells in a table of 3"),
        ("x,y,file\n1,2,\"a\n3,4,b\n", "line 2: a quotation mark"),
        ("file,x,y\na,\"1,500\",0.5", "could be thousands"),
        ("file;x;y\na;1.500;0,5", "could be thousands"),
        ("title\nfile,x\na,1", "line 2: the header has no column y"),
        ("file,x,X (cm),y\n", "both give x"),
        ("a,1,2", "no header row with the columns file, x, y"),
        (" \n", "empty"),
        ("PK\x03\x04", "save the sheet as CSV"),
        ("RIFF\0\x01 WAVEfmt ", "not a text file"),
    ];
    for (text, cause) in cases {
        let message = read(text).unwrap_err();
        assert!(message.contains(cause), "{text:?} gave {message}");
    }
}

#[test]
fn three_decimals_are_decimals_where_nothing_says_otherwise() {
    for text in ["file;x;y\na;1,125;2", "file,x,y\na,1.125,2"] {
        assert_eq!(read(text).unwrap()[0].1, 1.125);
    }
    assert_eq!(read("file;x;y\na;1.234,5;2").unwrap()[0].1, 1234.5);
}
