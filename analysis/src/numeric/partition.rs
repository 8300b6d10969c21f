//! Groups dimensions that are linked, directly or through others.

use petgraph::unionfind::UnionFind;

use super::Dim;

/// The finest partition of the dimensions mentioned that keeps each set within one group. All is sorted.
pub(crate) fn partition<S: IntoIterator<Item = Dim>>(sets: impl IntoIterator<Item = S>) -> Vec<Vec<Dim>> {
    let mut links = Vec::new();
    for set in sets {
        let mut first = None;
        links.extend(set.into_iter().map(|dim| (dim, *first.get_or_insert(dim))));
    }
    let mut dims: Vec<Dim> = links.iter().map(|link| link.0).collect();
    dims.sort_unstable();
    dims.dedup();
    let position = |dim: Dim| dims.partition_point(|other| *other < dim);
    let mut classes = UnionFind::new(dims.len());
    for (a, b) in links {
        classes.union(position(a), position(b));
    }
    let mut groups: Vec<Vec<Dim>> = Vec::new();
    let mut group_of = vec![None; dims.len()];
    for (at, dim) in dims.iter().enumerate() {
        let group = *group_of[classes.find_mut(at)].get_or_insert(groups.len());
        if group == groups.len() {
            groups.push(Vec::new());
        }
        groups[group].push(*dim);
    }
    groups
}
