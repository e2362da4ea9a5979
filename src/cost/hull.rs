//! Convex hulls of costs by length. Points are `(length, cost)`, in order of length.

/// The corners of the greatest convex curve that is nowhere above the points.
pub(crate) fn lower(points: impl IntoIterator<Item = (usize, i64)>) -> Vec<(usize, i64)> {
    let mut hull: Vec<(usize, i64)> = Vec::new();
    for (k, cost) in points {
        while let [.., (k0, cost0), (k1, cost1)] = hull[..]
            && i128::from(cost1 - cost0) * (k - k0) as i128 >= i128::from(cost - cost0) * (k1 - k0) as i128
        {
            hull.pop();
        }
        hull.push((k, cost));
    }
    hull
}

/// The corners of the least concave curve that is nowhere below the points.
pub(crate) fn upper(points: impl IntoIterator<Item = (usize, i64)>) -> Vec<(usize, i64)> {
    let flip = |(k, cost): (usize, i64)| (k, -cost);
    lower(points.into_iter().map(flip)).into_iter().map(flip).collect()
}
