//! How many channels an instance has, and the buses that they come in.

use std::num::NonZeroU32;

use nice_plug::prelude::{AudioIOLayout, PortNames, new_nonzero_u32};

pub const MAX_INPUTS: usize = 16;
pub const MAX_OUTPUTS: usize = 128;

/// An instance's channels, counted across all its buses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ports {
    pub inputs: usize,
    pub outputs: usize,
    /// Whether they come as stereo buses.
    pub paired: bool,
}

impl Ports {
    pub const fn stereo_buses(inputs: usize) -> Self {
        Self {
            inputs,
            outputs: 64,
            paired: true,
        }
    }

    pub const fn wide(outputs: usize) -> Self {
        Self {
            inputs: MAX_INPUTS,
            outputs,
            paired: false,
        }
    }

    pub const fn buses(self) -> AudioIOLayout {
        const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2); PAIRS.len()];
        let (inputs, outputs) = if self.paired {
            (2, 2)
        } else {
            (self.inputs, self.outputs)
        };
        AudioIOLayout {
            main_input_channels: NonZeroU32::new(inputs as u32),
            main_output_channels: NonZeroU32::new(outputs as u32),
            aux_input_ports: STEREO.split_at((self.inputs - inputs) / 2).0,
            aux_output_ports: STEREO.split_at((self.outputs - outputs) / 2).0,
            names: PortNames {
                layout: Some("Array"),
                // The framework gives this name to the main output as well.
                main_input: if self.paired { Some("1-2") } else { None },
                main_output: None,
                aux_inputs: &PAIRS,
                aux_outputs: &PAIRS,
            },
        }
    }
}

const PAIRS: [&str; 31] = [
    "3-4", "5-6", "7-8", "9-10", "11-12", "13-14", "15-16", "17-18", "19-20", "21-22", "23-24",
    "25-26", "27-28", "29-30", "31-32", "33-34", "35-36", "37-38", "39-40", "41-42", "43-44",
    "45-46", "47-48", "49-50", "51-52", "53-54", "55-56", "57-58", "59-60", "61-62", "63-64",
];
