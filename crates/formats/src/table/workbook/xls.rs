//! The `.xls` format of Excel 97 to 2003, which is a stream of records (BIFF8).
//!
//! calamine's reader of it gives no number formats, and fills whole ranges at once, so that a small file can take
//! gigabytes.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use calamine::{CellErrorType, DataRef, ExcelDateTime};

use super::number_format::NumberFormat;
use super::text::{Texts, damaged};
use crate::Error;

const FORMULA: u16 = 0x0006;
const EOF: u16 = 0x000a;
const DATE_1904: u16 = 0x0022;
const FILE_PASS: u16 = 0x002f;
const CONTINUE: u16 = 0x003c;
const BOUND_SHEET: u16 = 0x0085;
const MUL_RK: u16 = 0x00bd;
const XF: u16 = 0x00e0;
const SST: u16 = 0x00fc;
const LABEL_SST: u16 = 0x00fd;
const NUMBER: u16 = 0x0203;
const LABEL: u16 = 0x0204;
const BOOL_ERR: u16 = 0x0205;
const STRING: u16 = 0x0207;
const RK: u16 = 0x027e;
const FORMAT: u16 = 0x041e;
const BOF: u16 = 0x0809;
const BIFF_8: u16 = 0x0600;

/// What the records before the first sheet give.
#[derive(Default)]
struct Globals {
    is_1904: bool,
    /// The names of the visible worksheets, by where their records start.
    sheets: HashMap<usize, String>,
    /// For each cell style.
    formats: Vec<NumberFormat>,
    strings: Vec<String>,
}

pub(super) fn sheets(bytes: &[u8]) -> Result<Vec<(String, String)>, Error> {
    let unreadable = || {
        let causes = "is damaged, has a password or is older than Excel 97";
        Error::new(format!("the workbook {causes}; save it as .xlsx without a password, or as CSV"))
    };
    let stream = stream(bytes).ok_or_else(unreadable)?;
    let mut records = Records { stream: &stream, at: 0 };
    let (globals, mut texts) = (Globals::read(&mut records).ok_or_else(unreadable)?, Texts::default());
    let mut left = globals.sheets.len();
    while left > 0 {
        let sheet = globals.sheets.get(&records.at);
        records.next().ok_or_else(unreadable)?;
        if let Some(name) = sheet {
            globals.read_sheet(name, &mut records, &mut texts)?;
            left -= 1;
        }
    }
    Ok(texts.sheets)
}

fn stream(bytes: &[u8]) -> Option<Vec<u8>> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(bytes)).ok()?, Vec::new());
    file.open_stream("/Workbook").ok()?.take(bytes.len() as u64).read_to_end(&mut stream).ok()?;
    Some(stream)
}

impl Globals {
    fn read(records: &mut Records) -> Option<Self> {
        records.next().filter(|(kind, _)| *kind == BOF)?.1.u16().filter(|&version| version == BIFF_8)?;
        let (mut globals, mut codes) = (Self::default(), HashMap::new());
        loop {
            let (kind, mut body) = records.next()?;
            match kind {
                EOF => return Some(globals),
                FILE_PASS => return None,
                DATE_1904 => globals.is_1904 = body.u16()? == 1,
                FORMAT => {
                    let id = body.u16()?;
                    codes.insert(id, NumberFormat::new(id.into(), &body.string()?));
                }
                XF if globals.formats.len() <= usize::from(u16::MAX) => {
                    let [_font, id] = [body.u16()?, body.u16()?];
                    globals.formats.push(codes.get(&id).cloned().unwrap_or_else(|| NumberFormat::new(id.into(), "")));
                }
                BOUND_SHEET => {
                    let (start, [hidden, kind, length]) = (u32::from_le_bytes(body.bytes()?), body.bytes()?);
                    if hidden & 3 == 0 && kind == 0 {
                        globals.sheets.insert(start as usize, body.characters(length.into())?);
                    }
                }
                SST => {
                    let [_uses, count] = [body.bytes()?, body.bytes()?].map(u32::from_le_bytes);
                    globals.strings = (0..count).map_while(|_| Some(body.string()?.trim().to_owned())).collect();
                }
                _ => {}
            }
        }
    }

    fn read_sheet(&self, name: &str, records: &mut Records, texts: &mut Texts) -> Result<(), Error> {
        // A chart on the sheet has records of its own.
        let mut depth = 1;
        while depth > 0 {
            match records.next().ok_or_else(|| damaged(name))? {
                (BOF, _) => depth += 1,
                (EOF, _) => depth -= 1,
                (kind @ (FORMULA | MUL_RK | LABEL_SST | NUMBER | LABEL | BOOL_ERR | RK), mut body) if depth == 1 => {
                    let (row, first) = body.u16().zip(body.u16()).ok_or_else(|| damaged(name))?;
                    // Each of several numbers takes six bytes, and their last column two.
                    let count = if kind == MUL_RK { body.part.len() as u32 / 6 } else { 1 };
                    for column in u32::from(first)..u32::from(first) + count {
                        let (value, format) = self.cell(kind, &mut body, records).ok_or_else(|| damaged(name))?;
                        texts.add(name, (row.into(), column), &value, format)?;
                    }
                }
                _ => {}
            }
        }
        texts.end_sheet(name);
        Ok(())
    }

    fn cell(&self, kind: u16, body: &mut Body, records: &mut Records) -> Option<(DataRef<'_>, Option<&NumberFormat>)> {
        let format = self.formats.get(usize::from(body.u16()?));
        let number = |value: f64| match format.and_then(|format| format.time) {
            Some(kind) => DataRef::DateTime(ExcelDateTime::new(value, kind, self.is_1904)),
            None => DataRef::Float(value),
        };
        let value = match kind {
            NUMBER => number(f64::from_le_bytes(body.bytes()?)),
            RK | MUL_RK => number(rk_number(i32::from_le_bytes(body.bytes()?))),
            LABEL_SST => DataRef::SharedString(self.strings.get(u32::from_le_bytes(body.bytes()?) as usize)?),
            LABEL => DataRef::String(body.string()?),
            BOOL_ERR => match body.bytes()? {
                [state, 0] => DataRef::Bool(state != 0),
                _ => DataRef::Error(CellErrorType::NA),
            },
            // A formula's result, which is a number unless it ends in two bytes of ones.
            _ => match body.bytes::<8>()? {
                [0, .., 0xff, 0xff] => DataRef::String(records.find(|record| record.0 == STRING)?.1.string()?),
                [1, _, state, .., 0xff, 0xff] => DataRef::Bool(state != 0),
                [2, .., 0xff, 0xff] => DataRef::Error(CellErrorType::NA),
                [.., 0xff, 0xff] => DataRef::Empty,
                bytes => number(f64::from_le_bytes(bytes)),
            },
        };
        Some((value, format))
    }
}

/// The high 30 bits are a whole number or the start of a float, as bit 1 says. Bit 0 says that it is in hundredths.
fn rk_number(bits: i32) -> f64 {
    let float = f64::from_bits(u64::from(bits.cast_unsigned() & !3) << 32);
    (if bits & 2 == 0 { float } else { f64::from(bits >> 2) }) / if bits & 1 == 0 { 1.0 } else { 100.0 }
}

#[derive(Clone)]
struct Records<'a> {
    stream: &'a [u8],
    at: usize,
}

impl<'a> Iterator for Records<'a> {
    type Item = (u16, Body<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let (&[a, b, c, d], rest) = self.stream.get(self.at..)?.split_first_chunk()?;
        let part = rest.get(..u16::from_le_bytes([c, d]).into())?;
        self.at += 4 + part.len();
        Some((u16::from_le_bytes([a, b]), Body { part, later: self.clone() }))
    }
}

/// What is left of a record, which may go on in those after it.
struct Body<'a> {
    part: &'a [u8],
    later: Records<'a>,
}

impl Body<'_> {
    fn byte(&mut self) -> Option<u8> {
        while self.part.is_empty() {
            self.part = self.later.next().filter(|record| record.0 == CONTINUE)?.1.part;
        }
        self.part.split_off_first().copied()
    }

    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        for byte in &mut bytes {
            *byte = self.byte()?;
        }
        Some(bytes)
    }

    fn u16(&mut self) -> Option<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    fn string(&mut self) -> Option<String> {
        let length = self.u16()?;
        self.characters(length)
    }

    /// Flags say whether a character takes two bytes, and whether runs of fonts and phonetic data follow the text.
    fn characters(&mut self, length: u16) -> Option<String> {
        let mut flags = self.byte()?;
        let run_bytes = if flags & 8 == 0 { 0 } else { 4 * u64::from(self.u16()?) };
        let phonetic_bytes = if flags & 4 == 0 { 0 } else { u32::from_le_bytes(self.bytes()?).into() };
        let unit = |_| {
            // The width is given again where the text goes on in another record.
            if self.part.is_empty() {
                flags = self.byte()?;
            }
            if flags & 1 == 0 { self.byte().map(u16::from) } else { self.u16() }
        };
        let units: Vec<u16> = (0..length).map(unit).collect::<Option<_>>()?;
        (0..run_bytes + phonetic_bytes).try_for_each(|_| self.byte().map(drop))?;
        Some(String::from_utf16_lossy(&units))
    }
}
