//! JSON or TOML documents, read into serde types with errors that a person can act on.
//!
//! ```
//! #[derive(Debug, serde::Deserialize)]
//! #[serde(deny_unknown_fields)]
//! struct Gate {
//!     width_m: f64,
//! }
//! use qanat_formats::document::read;
//!
//! assert_eq!(read::<Gate>(br#"{"width_m": 2.5}"#)?.width_m, 2.5);
//! let error = read::<Gate>(b"# The east gate\nwitdh_m = 2.5").unwrap_err();
//! assert_eq!(error.to_string(), r#"line 2: witdh_m: there is no such field; did you mean "width_m"?"#);
//! # Ok::<(), qanat_formats::document::Error>(())
//! ```

mod error;
mod syntax;
mod tree;
mod typed;

use serde::de::DeserializeOwned;

pub use error::Error;
pub use error::Mismatch;

use self::syntax::Text;

/// The size of the largest document that is read.
pub const MAX_BYTES: usize = 16 << 20;

/// Reads a document in either format, in any encoding that [`crate::encoding::decode`] takes.
///
/// A blank file, a repeated key, an infinite number and a list in place of a table are refused. `3.0` is a whole
/// number, and a whole number may stand for an id. Give `T` `#[serde(deny_unknown_fields)]`, so that a misspelt field
/// is an error.
pub fn read<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    read_checked(bytes, Ok)
}

/// As [`read`], and then `check`, whose error gets its line too.
pub fn read_checked<T: DeserializeOwned, U>(
    bytes: &[u8],
    check: impl FnOnce(T) -> Result<U, Mismatch>,
) -> Result<U, Error> {
    if bytes.len() > MAX_BYTES {
        return Err(Error::at(None, format!("the file is larger than the limit of {} MiB", MAX_BYTES >> 20)));
    }
    let text = Text::decode(bytes);
    let value = T::deserialize(text.parse()?).and_then(check);
    value.map_err(|mismatch| {
        let line = text.line_of(&mismatch.path);
        mismatch.on_line(line)
    })
}
