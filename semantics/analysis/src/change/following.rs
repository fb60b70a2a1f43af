//! Matches the arcs of a node with those of its last version.
//!
//! A token stays on its index. So to keep a case at its task, the new arc into that task takes the index of
//! the old one. If there is none left to take it, the old arc is *kept*: it leads there too, from nowhere.

use instar_core::encoding::{
    ArcIndex, Arcs, Element, ElementIndex, Gateway, Kind, Label, Model, Node, NodeParts,
};

use super::places::Places;

/// End the ids of an arc that is kept, and of anything whose id has gone to another index.
const KEPT: &str = "#kept";
pub(super) const MOVED: &str = "#moved";
/// How many sub-processes deep a task is followed.
const MAX_DEPTH: usize = 8;

/// Whether the cases that wait at the element with this id stay there.
pub(super) type Follows<'a> = &'a dyn Fn(&str) -> bool;

/// Whether an arc is in no diagram any more, and is there for the cases that wait on it.
pub fn is_kept(arc: &Label) -> bool {
    arc.id.ends_with(KEPT)
}

pub(super) struct ArcPlaces {
    pub(super) places: Places,
    /// Old arcs, each with the element of the new node that takes from it.
    pub(super) kept: Vec<(ArcIndex, ElementIndex)>,
}

struct Matching<'a> {
    old: &'a NodeParts,
    new: &'a Node,
    of_new: Vec<Option<ArcIndex>>,
    taken: Arcs,
}

impl ArcPlaces {
    pub(super) fn of(old: &NodeParts, model: &Model, new: &Node, follows: Follows) -> Self {
        let mut matching = Matching {
            old,
            new,
            of_new: vec![None; new.arcs().count()],
            taken: Arcs::EMPTY,
        };
        let has_kept = |row: &Element| row.pre.iter().any(|arc| is_kept(label(old, arc)));
        let rows = old
            .elements
            .iter()
            .filter(|row| follows(&row.label.id) || has_kept(row));
        let stays = Vec::from_iter(rows.filter_map(|row| Some((row, successor(model, new, row)?))));
        let followed = || stays.iter().filter(|(row, _)| follows(&row.label.id));
        for (row, to) in followed() {
            matching.pair(row.pre, new[*to].pre, Matching::have_one_id);
        }
        for (row, to) in followed() {
            matching.pair(row.pre, new[*to].pre, Matching::have_one_source);
        }
        for (row, to) in followed().filter(|(row, _)| !row.is_queued() || is_join(row)) {
            let left = (row.pre - matching.taken, matching.unplaced(new[*to].pre));
            // A join tells its inputs apart, so only the last one on each side can be the same.
            if !(is_join(row) || is_join(&new[*to])) || (left.0.len(), left.1.len()) == (1, 1) {
                matching.pair(left.0, left.1, |_, _, _| true);
            }
        }
        let mut kept = Vec::new();
        for (row, to) in stays
            .iter()
            .filter(|(row, to)| !is_join(row) && !is_join(&new[*to]))
        {
            let waits_here = follows(&row.label.id) && !row.is_queued();
            for arc in (row.pre - matching.taken)
                .iter()
                .filter(|arc| waits_here || is_kept(label(old, *arc)))
            {
                matching.taken.insert(arc);
                kept.push((arc, *to));
            }
        }
        let all = |count| (1..=u8::MAX).take(count).map(ArcIndex).collect();
        matching.pair(
            all(old.arcs.len()),
            all(matching.of_new.len()),
            Matching::have_one_id,
        );

        let mut total = old.arcs.len();
        let place = |paired: Option<ArcIndex>| {
            total += usize::from(paired.is_none());
            paired.map_or(total, |arc| usize::from(arc.0)) - 1
        };
        let of_new = matching.of_new.into_iter().map(place).collect();
        Self {
            places: Places { of_new, total },
            kept,
        }
    }

    /// Gives each index the label of its new arc, and leaves no id twice for a later version to confuse.
    pub(super) fn relabel(&self, labels: &mut Vec<Label>, new: &Node) {
        for (arc, _) in &self.kept {
            let label = &mut labels[usize::from(arc.0) - 1];
            label.id += if is_kept(label) { "" } else { KEPT };
        }
        for label in labels
            .iter_mut()
            .filter(|it| new.arcs().any(|(_, own)| own.id == it.id))
        {
            label.id += MOVED;
        }
        labels.resize(self.places.total, Label::default());
        for ((_, label), place) in new.arcs().zip(&self.places.of_new) {
            labels[*place] = label.clone();
        }
    }
}

impl Matching<'_> {
    fn unplaced(&self, arcs: Arcs) -> Arcs {
        arcs.iter()
            .filter(|arc| self.of_new[usize::from(arc.0) - 1].is_none())
            .collect()
    }

    /// Gives each new arc that has no place yet the first free old one that is alike.
    fn pair(
        &mut self,
        old: Arcs,
        new: Arcs,
        are_alike: impl Fn(&Self, ArcIndex, ArcIndex) -> bool,
    ) {
        for arc in self.unplaced(new).iter() {
            if let Some(found) = (old - self.taken)
                .iter()
                .find(|old| are_alike(self, *old, arc))
            {
                self.taken.insert(found);
                self.of_new[usize::from(arc.0) - 1] = Some(found);
            }
        }
    }

    fn have_one_id(&self, old: ArcIndex, new: ArcIndex) -> bool {
        label(self.old, old).id == label(self.new.parts(), new).id
    }

    fn have_one_source(&self, old: ArcIndex, new: ArcIndex) -> bool {
        let source = source(self.old, old);
        source.is_some() && source == self::source(self.new.parts(), new)
    }
}

fn label(node: &NodeParts, arc: ArcIndex) -> &Label {
    &node.arcs[usize::from(arc.0) - 1]
}

fn source(node: &NodeParts, arc: ArcIndex) -> Option<&str> {
    let row = node.elements.iter().find(|row| row.post.contains(arc))?;
    Some(&row.label.id)
}

fn is_join(row: &Element) -> bool {
    row.pre.len() > 1
        && matches!(
            row.kind,
            Kind::Gateway(Gateway::Parallel | Gateway::Inclusive)
        )
}

/// The element of the new node that an old row has become, or else a sub-process that begins with it.
fn successor(model: &Model, new: &Node, old: &Element) -> Option<ElementIndex> {
    let (id, mut rows) = (&old.label.id, new.elements());
    let same = rows.clone().find(|(_, row)| row.label.id == *id);
    let (index, row) = same
        .or_else(|| rows.find(|(_, row)| old.waits() && begins_with(model, row, id, MAX_DEPTH)))?;
    (!row.pre.is_empty()).then_some(index)
}

/// Whether a token that enters a sub-process can reach the element with this id before anything else waits.
fn begins_with(model: &Model, row: &Element, id: &str, depth: usize) -> bool {
    let (Kind::SubProcess { child, entry, .. }, Some(depth)) = (row.kind, depth.checked_sub(1))
    else {
        return false;
    };
    let node = &model[child];
    let (mut reached, mut before) = (node[entry].post, Arcs::EMPTY);
    let next = |arcs: Arcs| {
        node.elements()
            .map(|(_, row)| row)
            .filter(move |row| row.pre.meets(arcs))
    };
    while reached != before {
        before = reached;
        let passing =
            next(before).filter(|row| !row.waits() && !matches!(row.kind, Kind::SubProcess { .. }));
        reached = passing.fold(before, |all, row| all | row.post);
    }
    next(reached).any(|row| row.label.id == id || begins_with(model, row, id, depth))
}
