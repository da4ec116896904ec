//! A value for each pair of neighbouring positions, quick to find on the audio thread.

/// A sparse matrix by rows. A pair is keyed with its lower index first.
#[derive(Default)]
pub(super) struct Pairs<T> {
    /// Each row is sorted by its columns.
    rows: Vec<Vec<(usize, T)>>,
}

impl<T: Copy> Pairs<T> {
    /// The value for two positions, in either order.
    #[inline]
    pub fn get(&self, a: usize, b: usize) -> Option<T> {
        let row = self.rows.get(a.min(b))?;
        let found = row.binary_search_by_key(&a.max(b), |&(column, _)| column);
        found.ok().map(|index| row[index].1)
    }
}

impl<T> Extend<([usize; 2], T)> for Pairs<T> {
    fn extend<I: IntoIterator<Item = ([usize; 2], T)>>(&mut self, pairs: I) {
        for ([low, high], value) in pairs {
            self.rows
                .resize_with(self.rows.len().max(low + 1), Vec::new);
            let row = &mut self.rows[low];
            row.insert(row.partition_point(|entry| entry.0 < high), (high, value));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pair_is_found_in_either_order_and_no_other_is() {
        let mut pairs = Pairs::default();
        pairs.extend([([2, 7], 'a'), ([2, 2], 'b'), ([0, 2], 'c')]);
        let found = [[7, 2], [2, 2], [0, 2], [2, 5], [1, 2], [7, 7]].map(|[a, b]| pairs.get(a, b));
        assert_eq!(found, [Some('a'), Some('b'), Some('c'), None, None, None]);
    }
}
