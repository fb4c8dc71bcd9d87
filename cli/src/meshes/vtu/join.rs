//! Points that lie at one place.

/// Points are at one place within this share of the distance to another corner of their cell. That
/// allows for single precision.
const CLOSE: f64 = 1e-4;
/// Points are sorted along this direction, which no grid follows,
const UPWARD: [f64; 3] = [0.405, 0.556, 0.726];
/// and each is compared with at most so many places before it.
const MOST_TRIES: usize = 256;

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).fold(0.0, |most, d| (a[d] - b[d]).abs().max(most))
}

/// For each point the one that stands for its place. `reach` is negative for those that are not used.
fn places(points: &[[f64; 3]], reach: &[f64]) -> Vec<usize> {
    let height = |node: usize| (0..3).map(|d| points[node][d] * UPWARD[d]).sum::<f64>();
    let mut used = Vec::from_iter((0..points.len()).filter(|&node| reach[node] >= 0.0));
    used.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
    let mut places = Vec::from_iter(0..points.len());
    let mut distinct: Vec<usize> = Vec::new();
    for node in used {
        let below = distinct.iter().rev().take(MOST_TRIES);
        let mut near =
            below.take_while(|&&other| height(node) - height(other) <= 2.0 * reach[node]);
        let is_same = |&&other: &&usize| {
            distance(points[node], points[other]) <= reach[node].min(reach[other])
        };
        match near.find(is_same) {
            Some(&other) => places[node] = other,
            None => distinct.push(node),
        }
    }
    places
}

/// Some programs give each cell points of its own, and each piece has its own. Those are joined.
/// Where only some points of one piece coincide, they may be the two sides of a slit, and stay
/// apart. This returns a warning if a slit is in doubt. Only the corners of `cells` connect them.
pub fn join_or_warn(
    cells: Vec<&mut [usize]>,
    points: &[[f64; 3]],
    pieces: usize,
) -> Option<String> {
    let mut reach = vec![-1.0; points.len()];
    let mut is_any_shared = false;
    for cell in cells.iter() {
        for &node in cell.iter() {
            is_any_shared |= reach[node] >= 0.0;
            let others = cell
                .iter()
                .map(|&other| distance(points[node], points[other]));
            let nearest = others.filter(|&length| length > 0.0).reduce(f64::min);
            reach[node] = CLOSE * nearest.unwrap_or(0.0);
        }
    }
    let places = places(points, &reach);
    if !is_any_shared || pieces > 1 {
        for node in cells.into_iter().flatten() {
            *node = places[*node];
        }
        return is_any_shared.then(|| {
            format!(
                "the grid has {pieces} pieces, so all points at one place were joined; that closes \
                 any slit"
            )
        });
    }
    let node = (0..points.len()).find(|&node| places[node] != node)?;
    Some(format!(
        "the mesh has separate points at one place, such as {} and {node} at {:?}, and is cut there; \
         if no slit is meant, join them, in ParaView with Clean to Grid",
        places[node], points[node]
    ))
}
