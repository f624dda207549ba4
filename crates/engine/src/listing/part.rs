//! A view of a matrix as text, worked out from its strides.

use super::Allocation;
use crate::{instruction::Access, matrix::LoopOffset};

/// A count and a stride along each axis that a view has.
pub(super) type Steps = [Option<(i64, i64)>; 2];

/// `[i3]` for each loop that moves `access`.
pub(super) fn rounds(access: Access) -> String {
    let round = |LoopOffset { loop_id, stride }| format!("[{}i{loop_id}]", if stride < 0 { "~" } else { "" });
    access.loop_offsets.into_iter().flatten().map(round).collect()
}

/// The part of `home` that `access` reaches.
pub(super) fn part(home: &Allocation, name: &str, access: Access, steps: Steps) -> String {
    let (sizes, pitch) = ([home.matrix.rows as i64, home.columns as i64], home.matrix.columns as i64);
    let (offset, units) = (access.base - access.origin, [pitch, 1]);
    let (firsts, mut counts, mut is_transposed) = ([offset / pitch, offset % pitch], [1, 1], false);
    for (axis, (count, stride)) in
        steps.into_iter().enumerate().filter_map(|(axis, step)| Some((axis, step?)))
    {
        let is_along = |own: &usize| stride == units[*own] && firsts[*own] + count <= sizes[*own];
        match (0..2).find(is_along) {
            Some(own) => (counts[own], is_transposed) = (count, own != axis),
            None if stride == pitch + 1 => {
                return format!("diag({name}{}){}", rounds(access), if axis == 1 { "'" } else { "" });
            }
            None => return format!("reshape({name}{})", rounds(access)),
        }
    }
    let loops = Vec::from_iter(access.loop_offsets.into_iter().flatten());
    let range = |axis: usize| {
        let moves = loops.iter().filter(|each| (each.stride % pitch == 0) == (axis == 0));
        let term = |each: &LoopOffset| match each.stride / units[axis] {
            1 => format!("+i{}", each.loop_id),
            -1 => format!("-i{}", each.loop_id),
            step => format!("{step:+}*i{}", each.loop_id),
        };
        let moved: String = moves.map(term).collect();
        let first = format!("{}{moved}", firsts[axis]);
        let first = first.strip_prefix("0+").unwrap_or(&first);
        match counts[axis] {
            1 => first.to_owned(),
            count if count == sizes[axis] => ":".into(),
            count if moved.is_empty() => format!("{first}:{}", firsts[axis] + count),
            count => format!("{first}:+{count}"),
        }
    };
    let index = match loops[..] {
        [] if counts == sizes => String::new(),
        [LoopOffset { stride, .. }]
            if offset == 0 && counts[1] == sizes[1] && stride == counts[0] * pitch =>
        {
            rounds(access)
        }
        _ => format!("[{}]", Vec::from_iter((0..2).filter(|axis| sizes[*axis] > 1).map(range)).join(",")),
    };
    format!("{name}{index}{}", if is_transposed { "'" } else { "" })
}
