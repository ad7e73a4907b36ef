//! The little linear algebra that the fit of positions needs.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn add_scaled(sums: &mut [f64], values: &[f64], factor: f64) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// A matrix, given by its rows, times a vector.
pub fn product(rows: &[impl AsRef<[f64]>], vector: &[f64]) -> Vec<f64> {
    rows.iter().map(|row| dot(row.as_ref(), vector)).collect()
}

pub fn diagonal(values: &[f64]) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![0.0; values.len()]; values.len()];
    for (index, (row, value)) in rows.iter_mut().zip(values).enumerate() {
        row[index] = *value;
    }
    rows
}

/// Inverts a positive definite matrix in place, and returns the logarithm of its determinant.
pub fn invert(rows: &mut [Vec<f64>]) -> f64 {
    let mut log_determinant = 0.0;
    for pivot in 0..rows.len() {
        let mut scaled = rows[pivot].clone();
        let divisor = std::mem::replace(&mut scaled[pivot], 1.0);
        log_determinant += divisor.ln();
        scaled.iter_mut().for_each(|value| *value /= divisor);
        for row in rows.iter_mut() {
            let factor = std::mem::take(&mut row[pivot]);
            add_scaled(row, &scaled, -factor);
        }
        rows[pivot] = scaled;
    }
    log_determinant
}
