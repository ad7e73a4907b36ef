//! Writes a layout as our own table.

use super::{Calibration, Layout};

/// Starts the first line, ahead of the version. Other readers take that line for a comment.
pub const MARK: &str = "# Huygens layout version";
pub const TABLE_VERSION: u32 = 2;

impl Layout {
    /// The calibration columns are there only if some loudspeaker needs them, and so is
    /// `in_array`. A table without that is of version 1, which every release reads.
    pub fn to_table(&self) -> String {
        let calibrated = self
            .loudspeakers
            .iter()
            .any(|l| l.calibration != Calibration::default());
        let overruled = self.loudspeakers.iter().any(|l| l.in_array.is_some());
        let version = if overruled { TABLE_VERSION } else { 1 };
        let mut table = format!("{MARK} {version}\nchannel,x,y,z,nx,ny,nz,role");
        if calibrated {
            table += ",gain_db,delay_ms,polarity,mute";
        }
        if overruled {
            table += ",in_array";
        }
        for loudspeaker in &self.loudspeakers {
            let mut cells = vec![loudspeaker.channel.to_string()];
            cells.extend(loudspeaker.position.to_array().map(decimal));
            cells.extend(loudspeaker.normal.to_array().map(decimal));
            cells.push(loudspeaker.role.name().into());
            if calibrated {
                let Calibration {
                    gain_db,
                    delay_ms,
                    inverted,
                    muted,
                } = loudspeaker.calibration;
                cells.extend([gain_db, delay_ms].map(decimal));
                cells.push(if inverted { "inverted" } else { "normal" }.into());
                cells.push(yes_or_no(muted).into());
            }
            if overruled {
                cells.push(loudspeaker.in_array.map_or("", yes_or_no).into());
            }
            table += "\n";
            table += &cells.join(",");
        }
        table + "\n"
    }
}

fn yes_or_no(flag: bool) -> &'static str {
    if flag { "yes" } else { "no" }
}

/// To nine places, which hides rounding noise. Adding zero turns -0 into 0.
fn decimal(value: f64) -> String {
    ((value * 1e9).round() / 1e9 + 0.0).to_string()
}
