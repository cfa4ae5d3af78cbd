//! The rows of a file that is too long to hold, one at a time.

use std::borrow::Cow;
use std::io::{self, Read, Seek};

use super::sheet::{MAX_CELL_CHARS, clean};
use super::{Limits, Record, fraction};
use crate::Error;
use crate::encoding;

const CHUNK_BYTES: usize = 64 << 10;
/// Enough for the titles, the header and some rows of the widest table.
const HEAD_BYTES: u64 = 256 << 10;
/// A longer row comes of a quote that is never closed, or of a file that is no table.
const MAX_ROW_BYTES: usize = 1 << 20;

fn unreadable(error: io::Error) -> Error {
    Error::new(format!("the file cannot be read: {error}"))
}

pub(crate) fn first_bytes(source: &mut (impl Read + Seek), count: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    source.rewind().and_then(|()| source.take(count).read_to_end(&mut bytes)).map_err(unreadable)?;
    Ok(bytes)
}

/// All of a file that must be held whole.
pub(crate) fn whole(source: &mut (impl Read + Seek), limits: Limits) -> Result<Vec<u8>, Error> {
    let bytes = first_bytes(source, limits.bytes as u64 + 1)?;
    limits.check_size(&bytes).map(|()| bytes)
}

/// The file's first lines.
pub(crate) fn head(source: &mut (impl Read + Seek)) -> Result<String, Error> {
    let bytes = first_bytes(source, HEAD_BYTES)?;
    let mut text = crate::text::decode(&bytes)?;
    if bytes.len() as u64 == HEAD_BYTES {
        text.truncate(text.rfind('\n').unwrap_or(text.len()));
    }
    Ok(text)
}

/// The rows that have something in them, but for comments.
pub(crate) struct Rows<R> {
    reader: csv::Reader<Lines<R>>,
    raw: csv::ByteRecord,
    /// The column of times whose milliseconds are in the next cell.
    split_time: Option<usize>,
}

/// Its cells are cleaned only when they are asked for.
pub(crate) struct Row<'a> {
    /// From 1.
    pub line: usize,
    raw: &'a csv::ByteRecord,
}

impl<'a, R: Read + Seek> Rows<&'a mut R> {
    /// From the file's start.
    pub(crate) fn new(source: &'a mut R, delimiter: u8, split_time: Option<usize>) -> Result<Self, Error> {
        let decoder = encoding::utf_16(&first_bytes(source, 4)?).map(|own| own.new_decoder_with_bom_removal());
        source.rewind().map_err(unreadable)?;
        let lines = Lines {
            source,
            decoder,
            ready: io::Cursor::default(),
            after_return: false,
            has_ended: false,
            row_bytes: 0,
        };
        let reader =
            csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(lines);
        Ok(Self { reader, raw: csv::ByteRecord::new(), split_time })
    }
}

impl<R: Read> Rows<R> {
    fn rejoin_time(&mut self) {
        let cell = |column| self.raw.get(column).unwrap_or_default().trim_ascii();
        let Some(at) = self.split_time.filter(|&at| fraction::is_split(cell(at), cell(at + 1))) else { return };
        let time = [cell(at), b".", cell(at + 1)].concat();
        self.raw = self.raw.iter().take(at).chain([&time[..]]).chain(self.raw.iter().skip(at + 2)).collect();
    }

    pub(crate) fn next(&mut self) -> Result<Option<Row<'_>>, Error> {
        loop {
            self.reader.get_mut().row_bytes = 0;
            let line = self.reader.position().line() as usize;
            if !self.reader.read_byte_record(&mut self.raw).map_err(|error| Error::at(line, error.to_string()))? {
                return Ok(None);
            }
            self.rejoin_time();
            // The position before a row is from before the empty lines that the reader skips.
            let inner_lines = memchr::memchr_iter(b'\n', self.raw.as_slice()).count();
            let line = (self.reader.position().line() as usize - 1).saturating_sub(inner_lines).max(line);
            let row = Row { line, raw: &self.raw };
            if row.width() > 0 && !row.cell(0).starts_with("# ") {
                return Ok(Some(Row { line, raw: &self.raw }));
            }
        }
    }
}

impl<'a> Row<'a> {
    /// Empty past the row's end.
    pub(crate) fn cell(&self, column: usize) -> Cow<'a, str> {
        let bytes = self.raw.get(column).unwrap_or_default().trim_ascii();
        let is_clean = bytes.len() <= MAX_CELL_CHARS && bytes.iter().all(|&byte| matches!(byte, b' ' | b'('..=b'~'));
        match str::from_utf8(bytes) {
            Ok(text) if is_clean => text.into(),
            _ => clean(encoding::mixed(bytes).trim_matches(['\0', '\x1a'])).into(),
        }
    }

    /// Up to the last cell that is not empty.
    pub(crate) fn width(&self) -> usize {
        (0..self.raw.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    pub(crate) fn record(&self) -> Record {
        Record { line: self.line, cells: (0..self.width()).map(|column| self.cell(column).into_owned()).collect() }
    }
}

/// The bytes with UTF-16 turned into UTF-8, and every line ending in a line feed.
struct Lines<R> {
    source: R,
    decoder: Option<encoding_rs::Decoder>,
    ready: io::Cursor<Vec<u8>>,
    after_return: bool,
    has_ended: bool,
    /// Handed out since the last row.
    row_bytes: usize,
}

impl<R: Read> Lines<R> {
    fn refill(&mut self) -> io::Result<()> {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES);
        self.has_ended = self.source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk)? < CHUNK_BYTES;
        if let Some(decoder) = &mut self.decoder {
            let mut text = String::with_capacity(2 * CHUNK_BYTES);
            _ = decoder.decode_to_string(&chunk, &mut text, self.has_ended);
            chunk = text.into_bytes();
        }
        let mut lines = Vec::with_capacity(chunk.len() + 1);
        let mut from = usize::from(self.after_return && chunk.starts_with(b"\n"));
        for at in memchr::memchr_iter(b'\r', &chunk) {
            lines.extend_from_slice(&chunk[from..at]);
            lines.push(b'\n');
            from = at + 1 + usize::from(chunk.get(at + 1) == Some(&b'\n'));
        }
        lines.extend_from_slice(&chunk[from..]);
        lines.extend(self.has_ended.then_some(b'\n'));
        (self.after_return, self.ready) = (chunk.ends_with(b"\r"), io::Cursor::new(lines));
        Ok(())
    }
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() as usize == self.ready.get_ref().len() && !self.has_ended {
            self.refill()?;
        }
        let count = self.ready.read(buffer)?;
        self.row_bytes += count - memchr::memchr_iter(b'\n', &buffer[..count]).count();
        if self.row_bytes > MAX_ROW_BYTES {
            let most = MAX_ROW_BYTES >> 20;
            return Err(io::Error::other(format!(
                "the row is longer than the limit of {most} MiB; is a quote left open?"
            )));
        }
        Ok(count)
    }
}
