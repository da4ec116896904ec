//! Audio files as users bring them.

use std::fs;
use std::path::{Path, PathBuf};

use weitfeld_formats::audio::{AudioReader, WavWriter};

fn shared_samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/audio-files")
}

fn read_bytes(bytes: &[u8]) -> Result<Vec<Vec<f32>>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    AudioReader::open(file.path())
        .and_then(AudioReader::read_to_end)
        .map_err(|error| error.to_string())
}

/// A 16-bit WAV file at 8 kHz, with `before_data` between its `fmt ` and `data` chunks.
fn wav(channels: u16, before_data: &[u8], samples: &[i16]) -> Vec<u8> {
    let mut bytes = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0".to_vec();
    let format = [1, channels, 8000, 0, 0, 0, 2 * channels, 16];
    bytes.extend(format.iter().flat_map(|field| field.to_le_bytes()));
    bytes.extend([before_data, b"data"].concat());
    bytes.extend((2 * samples.len() as u32).to_le_bytes());
    bytes.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
    bytes
}

#[test]
fn unknown_and_odd_sized_chunks_are_passed_over() {
    let chunks = b"bext\x03\0\0\0abc\0fact\x04\0\0\0\x01\0\0\0LIST\x01\0\0\0x\0";
    let audio = read_bytes(&wav(2, chunks, &[16384, -32768])).unwrap();
    assert_eq!(audio, [[0.5], [-1.0]]);
}

#[test]
fn a_recording_whose_size_was_never_filled_in_is_read_to_its_end() {
    let mut bytes = wav(1, b"", &[0, 0, 16384, -32768]);
    bytes[40..44].fill(0);
    assert_eq!(read_bytes(&bytes).unwrap(), [[0.0, 0.0, 0.5, -1.0]]);
}

#[test]
#[ignore = "reads ../shared"]
fn a_flac_file_with_a_bad_frame_is_called_damaged() {
    let mut bytes = fs::read(shared_samples().join("flac/60 - mono audio.flac")).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 0x55;
    let message = read_bytes(&bytes).unwrap_err();
    assert!(message.contains("damaged"), "{message}");
}

#[test]
fn each_kind_of_bad_file_is_named() {
    let whole = wav(1, b"", &[1, 2, 3, 4]);
    let cases: [(&[u8], &str); 7] = [
        (b"", "is empty"),
        (&wav(1, b"", &[]), "no audio"),
        (b"a shopping list", "not an audio file"),
        (b"OggS and so on", "Ogg is not supported"),
        (&whole[..30], "truncated inside its header"),
        (&whole[..whole.len() - 3], "holds 2 of the 4 frames"),
        (&wav(2000, b"", &[0; 2000]), "2000 channels"),
    ];
    for (bytes, cause) in cases {
        let message = read_bytes(bytes).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
    let missing = AudioReader::open(Path::new("no such.wav")).err().unwrap();
    assert_eq!(missing.to_string(), "no such.wav: the file does not exist");
}

#[test]
fn written_audio_comes_back_exactly_in_blocks_of_any_size() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.wav");
    for channels in [1, 2, 56] {
        let ramp = |channel| (0..9000).map(move |n| (channel * 9000 + n) as f32 * 1e-3);
        let audio: Vec<Vec<f32>> = (0..channels).map(|c| ramp(c).collect()).collect();
        let mut writer = WavWriter::create(&path, 96_000, channels).unwrap();
        writer.write(&audio).unwrap();
        writer.finish().unwrap();

        let mut reader = AudioReader::open(&path).unwrap();
        assert_eq!((reader.sample_rate(), reader.frames()), (96_000, 9000));
        let mut block = vec![vec![1.0; 8999]; channels];
        assert_eq!(reader.read(&mut block).unwrap(), 8999);
        assert_eq!(block[channels - 1], audio[channels - 1][..8999]);
        assert_eq!(reader.read(&mut block).unwrap(), 1);
        assert_eq!(block[0][..2], [audio[0][8999], 0.0]);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_format_samples_read_as_libsndfile_reads_them() {
    let refused = [
        ("scipy/test-8000Hz-le-1ch-1byte-ulaw.wav", "µ-law"),
        (
            "hound/pcmwaveformat-24bit-4byte-48kHz-stereo.wav",
            "24-bit audio in 4-byte words",
        ),
    ];
    let table = fs::read_to_string(shared_samples().join("expected.csv")).unwrap();
    assert!(table.lines().count() > 40);
    for line in table.lines().skip(1) {
        let row: Vec<&str> = line.split(',').collect();
        let opened = AudioReader::open(&shared_samples().join(row[0]));
        if let Some((_, name)) = refused.iter().find(|(file, _)| *file == row[0]) {
            assert!(opened.err().unwrap().to_string().contains(name));
            continue;
        }
        let reader = opened.unwrap();
        let rate = reader.sample_rate() as usize;
        let audio = reader.read_to_end().unwrap();
        let shape = [rate, audio.len(), audio[0].len()].map(|number| number.to_string());
        assert_eq!(shape, row[3..6], "{line}");
        let peak = audio
            .iter()
            .flatten()
            .fold(0.0, |peak, x| x.abs().max(peak));
        assert!(
            (peak - row[6].parse::<f32>().unwrap()).abs() < 1e-6,
            "{line}: {peak}"
        );
    }
}

#[test]
#[ignore = "reads ../shared"]
fn cut_aiff_and_flac_files_are_called_truncated() {
    for name in ["cpython/pluck-pcm16.aiff", "flac/60 - mono audio.flac"] {
        let bytes = fs::read(shared_samples().join(name)).unwrap();
        for length in [20, bytes.len() / 2] {
            let message = read_bytes(&bytes[..length]).unwrap_err();
            assert!(
                message.contains("truncated"),
                "{name} at {length}: {message}"
            );
        }
    }
}
