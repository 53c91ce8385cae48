//! The caller's bounds, checked and copied.

use crate::status::{Error, Status};

/// A side that binds nothing is not stored.
#[derive(Default)]
pub(crate) struct Bounds {
    /// The number of variables that they were given for.
    pub length: Option<usize>,
    lower: Option<Vec<f64>>,
    upper: Option<Vec<f64>>,
}

impl Bounds {
    pub fn new(lower: Option<&[f64]>, upper: Option<&[f64]>) -> Result<Self, Error> {
        if let Some((lower, upper)) = lower.zip(upper).filter(|(lower, upper)| lower.len() != upper.len()) {
            let (lower, upper) = (lower.len(), upper.len());
            return Err(Error::invalid(format!("There are {lower} lower bounds, but {upper} upper bounds.")));
        }
        let length = lower.or(upper).map(<[f64]>::len);
        // Memory comes first, so that an absurd length fails before it can fault.
        let rooms = [room_for(lower)?, room_for(upper)?];
        for index in 0..length.unwrap_or(0) {
            let lower = lower.map_or(f64::NEG_INFINITY, |lower| lower[index]);
            let upper = upper.map_or(f64::INFINITY, |upper| upper[index]);
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                let position = index + 1;
                return Err(Error::invalid(format!(
                    "No number lies between the lower bound {lower:?} and the upper bound {upper:?} of variable {position} (index {index} from 0)."
                )));
            }
        }
        let copy = |side: Option<&[f64]>, mut room: Vec<f64>| {
            room.extend_from_slice(side.filter(|side| side.iter().any(|bound| bound.is_finite()))?);
            Some(room)
        };
        let [lower_room, upper_room] = rooms;
        Ok(Self { length, lower: copy(lower, lower_room), upper: copy(upper, upper_room) })
    }

    pub fn sides(&self) -> [Option<&[f64]>; 2] {
        [self.lower.as_deref(), self.upper.as_deref()]
    }

    pub fn bind_anything(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }
}

fn room_for(side: Option<&[f64]>) -> Result<Vec<f64>, Error> {
    let mut room = Vec::new();
    let no_memory =
        |_| Error { status: Status::OutOfMemory, message: "Not enough memory to copy the bounds.".into() };
    room.try_reserve_exact(side.map_or(0, <[f64]>::len)).map_err(no_memory)?;
    Ok(room)
}
