//! Small dense least-squares problems, for filter design.

/// Each row holds one equation's terms, and its target in each of several problems. Returns each
/// unknown's value in each problem. `ridge` penalises large unknowns, and must be positive.
pub fn solve(rows: &[(Vec<f64>, Vec<f64>)], ridge: f64) -> Vec<Vec<f64>> {
    let (unknowns, problems) = (rows[0].0.len(), rows[0].1.len());
    let mut normal = vec![vec![0.0; unknowns + problems]; unknowns];
    for (i, equation) in normal.iter_mut().enumerate() {
        equation[i] = ridge;
        for (terms, targets) in rows {
            let (left, right) = equation.split_at_mut(unknowns);
            add_scaled(left, terms, terms[i]);
            add_scaled(right, targets, terms[i]);
        }
    }
    // The normal equations are positive definite, so elimination needs no pivoting.
    for i in 0..unknowns {
        let pivot: Vec<_> = normal[i].iter().map(|x| x / normal[i][i]).collect();
        for equation in &mut normal {
            let factor = -equation[i];
            add_scaled(equation, &pivot, factor);
        }
        normal[i] = pivot;
    }
    normal.iter().map(|row| row[unknowns..].to_vec()).collect()
}

fn add_scaled(sums: &mut [f64], values: &[f64], factor: f64) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
