//! A minimal subset with some monotonic property, such as being unsatisfiable, by Junker's QuickXplain.

/// `suffices` is monotonic, and true of all the `items`. Earlier items are kept in preference.
pub(crate) fn minimise<T: Copy, Halt>(
    items: &[T],
    mut suffices: impl FnMut(&[T]) -> Result<bool, Halt>,
) -> Result<Vec<T>, Halt> {
    needed(&[], true, items, &mut suffices)
}

/// Those of the `items` that `kept` lacks.
fn needed<T: Copy, Halt>(
    kept: &[T],
    is_untried: bool,
    items: &[T],
    suffices: &mut dyn FnMut(&[T]) -> Result<bool, Halt>,
) -> Result<Vec<T>, Halt> {
    if is_untried && suffices(kept)? {
        return Ok(Vec::new());
    }
    if items.len() <= 1 {
        return Ok(items.to_vec());
    }
    let (first, second) = items.split_at(items.len() / 2);
    let later = needed(&[kept, first].concat(), true, second, suffices)?;
    let earlier = needed(&[kept, &later].concat(), !later.is_empty(), first, suffices)?;
    Ok([earlier, later].concat())
}
