//! The arrays and attributes of an HDF5 file, which is what a SOFA file is stored as.

use hdf5_reader::error::Error;
use hdf5_reader::{Attribute, Dataset, Datatype, Hdf5File, OpenOptions};

/// Of a file, and of each array in it once it is unpacked.
pub const MAX_BYTES: usize = 256 << 20;
pub const DAMAGED: &str = "the file is damaged";

pub struct File(Hdf5File);

pub struct Array {
    pub shape: Vec<usize>,
    /// As many as the shape says, and at least one.
    pub values: Vec<f32>,
    dataset: Dataset,
}

impl File {
    pub fn open(bytes: &[u8]) -> Result<Self, String> {
        if stated_length(bytes).is_none_or(|length| length > bytes.len() as u64) {
            return Err("the file is cut short".into());
        }
        let options = OpenOptions::default()
            .with_max_read_bytes(MAX_BYTES)
            .with_max_chunk_bytes(MAX_BYTES);
        let file = Hdf5File::from_bytes_with_options(bytes, options);
        file.map(Self).map_err(|error| explain(&error))
    }

    pub fn attribute(&self, name: &str) -> Result<Option<String>, String> {
        text(self.0.root_group().and_then(|root| root.attribute(name)))
    }

    /// Nothing if the file has no such array, or an empty one.
    pub fn array(&self, name: &str) -> Result<Option<Array>, String> {
        let Some(dataset) = present(self.0.dataset(name))? else {
            return Ok(None);
        };
        let shape: Vec<_> = dataset.shape().iter().map(|&size| size as usize).collect();
        if shape.contains(&0) {
            return Ok(None);
        }
        let bytes = (dataset.read_native_bytes()).map_err(|error| explain(&error))?;
        let values = numbers(&bytes, dataset.dtype())
            .ok_or_else(|| format!("{name} is not stored as numbers of 32 or 64 bits"))?;
        let total = (shape.iter()).fold(1_usize, |total, &size| total.saturating_mul(size));
        if values.len() != total {
            return Err(DAMAGED.into());
        }
        Ok(Some(Array {
            shape,
            values,
            dataset,
        }))
    }
}

impl Array {
    pub fn attribute(&self, name: &str) -> Result<Option<String>, String> {
        text(self.dataset.attribute(name))
    }
}

/// The third address in the superblock is the end of the file.
fn stated_length(bytes: &[u8]) -> Option<u64> {
    let (width, first) = match *bytes.get(8)? {
        0 => (bytes.get(13)?, 24),
        1 => (bytes.get(13)?, 28),
        _ => (bytes.get(9)?, 12),
    };
    let width = usize::from(*width);
    let digits = bytes.get(first + 2 * width..first + 3 * width)?.iter();
    Some(digits.rfold(0, |sum, &digit| sum << 8 | u64::from(digit)))
}

fn text(attribute: Result<Attribute, Error>) -> Result<Option<String>, String> {
    let text = present(attribute)?.and_then(|attribute| attribute.read_string().ok());
    Ok(text.map(|text| text.trim_matches(['\0', ' ']).into()))
}

fn present<T>(outcome: Result<T, Error>) -> Result<Option<T>, String> {
    match outcome {
        Ok(found) => Ok(Some(found)),
        Err(error) => match root_cause(&error) {
            Error::DatasetNotFound(_) | Error::AttributeNotFound(_) => Ok(None),
            _ => Err(explain(&error)),
        },
    }
}

fn root_cause(error: &Error) -> &Error {
    match error {
        Error::Context { source, .. } => root_cause(source),
        error => error,
    }
}

fn explain(error: &Error) -> String {
    match root_cause(error) {
        Error::ResourceLimit(_) => {
            format!(
                "an array in it unpacks to over the limit of {} MB",
                MAX_BYTES >> 20
            )
        }
        Error::UnsupportedFilter(filter) => format!(
            "it is compressed in a way that Huygens cannot unpack ({filter}): \
             save it with deflate, or without compression"
        ),
        error @ Error::UnsupportedEncoding(_) => {
            format!("it uses a part of HDF5 that Huygens cannot read ({error})")
        }
        _ => DAMAGED.into(),
    }
}

fn numbers(bytes: &[u8], datatype: &Datatype) -> Option<Vec<f32>> {
    fn all<const N: usize>(bytes: &[u8], number: impl Fn([u8; N]) -> f32) -> Option<Vec<f32>> {
        Some(bytes.as_chunks().0.iter().copied().map(number).collect())
    }
    match datatype {
        Datatype::FixedPoint { size: 4, .. } => all(bytes, |b| i32::from_ne_bytes(b) as f32),
        Datatype::FixedPoint { size: 8, .. } => all(bytes, |b| i64::from_ne_bytes(b) as f32),
        Datatype::FloatingPoint { size: 4, .. } => all(bytes, f32::from_ne_bytes),
        Datatype::FloatingPoint { size: 8, .. } => all(bytes, |b| f64::from_ne_bytes(b) as f32),
        _ => None,
    }
}
