//! The stream in which state is passed.

use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use vst3::Steinberg::IBStream_::IStreamSeekMode_::{kIBSeekCur, kIBSeekEnd};
use vst3::Steinberg::{IBStream, IBStreamTrait, kInvalidArgument, kResultOk, tresult};
use vst3::{Class, ComWrapper};

use super::put;

/// Hosts keep data of their own in the stream, before the plugin's.
const HEADER: &[u8] = b"the host's";

struct Stream(Mutex<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

/// Gives `call` a stream that holds `bytes`, and returns its answer and what the stream holds then.
pub(super) fn with_stream<R>(bytes: &[u8], call: impl FnOnce(*mut IBStream) -> R) -> (R, Vec<u8>) {
    let mut cursor = Cursor::new([HEADER, bytes].concat());
    cursor.set_position(HEADER.len() as u64);
    let stream = ComWrapper::new(Stream(Mutex::new(cursor)));
    let answer = call(stream.as_com_ref().unwrap().as_ptr());
    let bytes = stream.0.lock().unwrap().get_mut().split_off(HEADER.len());
    (answer, bytes)
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, length: i32, done: *mut i32) -> tresult {
        let mut bytes = vec![0; length.max(0) as usize];
        let count = self.0.lock().unwrap().read(&mut bytes).unwrap_or(0);
        // SAFETY: the plugin gives room for `length` bytes, and for the count unless that is null.
        unsafe {
            buffer.cast::<u8>().copy_from(bytes.as_ptr(), count);
            put(done, count as i32)
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, length: i32, done: *mut i32) -> tresult {
        // SAFETY: the plugin gives `length` bytes, and room for the count unless that is null.
        unsafe {
            let bytes = std::slice::from_raw_parts(buffer.cast(), length.max(0) as usize);
            put(
                done,
                self.0.lock().unwrap().write(bytes).unwrap_or(0) as i32,
            )
        }
    }

    unsafe fn seek(&self, offset: i64, mode: i32, position: *mut i64) -> tresult {
        let target = match mode {
            _ if mode == kIBSeekCur as i32 => SeekFrom::Current(offset),
            _ if mode == kIBSeekEnd as i32 => SeekFrom::End(offset),
            _ => SeekFrom::Start(offset as u64),
        };
        match self.0.lock().unwrap().seek(target) {
            // SAFETY: the plugin gives room for the position unless that is null.
            Ok(reached) => unsafe { put(position, reached as i64) },
            Err(_) => kInvalidArgument,
        }
    }

    unsafe fn tell(&self, position: *mut i64) -> tresult {
        // SAFETY: the plugin gives room for the position unless that is null.
        unsafe { put(position, self.0.lock().unwrap().position() as i64) };
        kResultOk
    }
}
