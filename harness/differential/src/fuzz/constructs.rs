//! The BPMN constructs in a model that no rule of a step gives away.

use instar_core::encoding::{
    Catch, Code, Element, ElementRef, Instances, Kind, Model, NodeIndex, Position, SubProcessKind,
    Trigger,
};

pub(super) fn constructs(model: &Model) -> impl Iterator<Item = &'static str> {
    let of_row = |row: &Element| {
        let repetition = match row.instances() {
            Instances::One => None,
            Instances::Parallel(_) => Some("parallel instances"),
            Instances::Sequential(_) => Some("sequential instances"),
        };
        [of_kind(row), repetition]
    };
    let ends_silently = |(at, row): (ElementRef, &Element)| {
        let is_aside = matches!(
            row.kind,
            Kind::Throw { end: true, .. }
                | Kind::SubProcess {
                    kind: SubProcessKind::Handler,
                    ..
                }
        );
        at.node != NodeIndex::ROOT && row.post.is_empty() && !is_aside && !is_trigger(row)
    };
    let no_end = model
        .elements()
        .any(ends_silently)
        .then_some("a sub-process with no end event");
    let rows = model.elements().flat_map(move |(_, row)| of_row(row));
    rows.flatten().chain(no_end)
}

fn of_kind(row: &Element) -> Option<&'static str> {
    Some(match row.kind {
        Kind::Start(_) if row.post.len() > 1 => "a start with several flows",
        Kind::Gateway(_) if row.pre.len() > 1 && row.choice.is_some() => "a mixed gateway",
        Kind::Throw { end: false, .. } => "an intermediate throw event",
        Kind::SubProcess {
            kind: SubProcessKind::Call,
            ..
        } => "a call activity",
        Kind::Catch(catch) => match catch.position {
            Position::Intermediate => "an intermediate catch event",
            Position::HandlerTrigger { .. } => "an event sub-process",
            Position::Boundary { .. } if catch.trigger == Trigger::Signal => "a signal boundary",
            Position::Boundary { .. } if catch.code == Code::NONE => "a catch-all boundary",
            Position::Boundary { .. } => "a boundary with a code",
        },
        _ => return None,
    })
}

fn is_trigger(row: &Element) -> bool {
    matches!(
        row.kind,
        Kind::Catch(Catch {
            position: Position::HandlerTrigger { .. },
            ..
        })
    )
}
