//! Absorption in air, after ISO 9613-1.

/// 20 °C, which is also the standard's reference temperature.
const KELVIN: f64 = 293.15;

/// Per cent.
const RELATIVE_HUMIDITY: f64 = 50.0;

/// Decibels lost in a metre at 20 °C, half saturation and sea-level pressure (eqs. 3 to 5): the
/// classical loss, and the relaxation of oxygen and of nitrogen.
pub fn absorption(frequency: f64) -> f64 {
    let saturation = 10_f64.powf(4.6151 - 6.8346 * (273.16 / KELVIN).powf(1.261));
    let vapour = RELATIVE_HUMIDITY * saturation;
    let oxygen = 24.0 + 4.04e4 * vapour * (0.02 + vapour) / (0.391 + vapour);
    let nitrogen = 9.0 + 280.0 * vapour;
    let squared = frequency * frequency;
    let relaxation = |strength: f64, kelvin: f64, corner: f64| {
        strength * (-kelvin / KELVIN).exp() / (corner + squared / corner)
    };
    let losses = relaxation(0.01275, 2239.1, oxygen) + relaxation(0.1068, 3352.0, nitrogen);
    8.686 * squared * (1.84e-11 + losses)
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_has_the_standards_tabled_values() {
        for (frequency, per_kilometre) in [(1000.0, 4.66), (3981.0, 29.4), (7943.0, 104.0)] {
            assert!((1e3 * super::absorption(frequency) / per_kilometre - 1.0).abs() < 0.01);
        }
    }
}
