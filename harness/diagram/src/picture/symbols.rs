//! BPMN's small signs, as paths about their own middle in a square of 20 pixels.

use super::geometry::{Point, Short};

/// An outline, and the strokes on it.
fn paths(name: &str) -> Option<(&'static str, &'static str)> {
    const ENVELOPE: (&str, &str) = ("M-9-6h18v12h-18z", "M-9-6l9 7 9-7");
    const PENTAGON: &str = "M0-9l8.6 6.2-3.3 10.1h-10.6l-3.3-10.1z";
    const RING: &str = "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0z";
    const CROSS: &str = "M-2-9h4v7h7v4h-7v7h-4v-7h-7v-4h7z";
    const SALTIRE: &str = "M-8-5l3-3 5 5 5-5 3 3-5 5 5 5-3 3-5-5-5 5-3-3 5-5z";
    Some(match name {
        "message" | "sendTask" | "receiveTask" => ENVELOPE,
        "timer" => (RING, "M2-7l-2 7h5M0-10v2M10 0h-2M0 10v-2M-10 0h2"),
        "conditional" => ("M-7-9h14v18h-14z", "M-5-5.5h10M-5-2h10M-5 2h10M-5 5.5h10"),
        "error" => ("M-8 8l4.5-16 6.5 9 5-8-4 16-7-9z", ""),
        "escalation" => ("M0-9l7 17-7-6-7 6z", ""),
        "signal" => ("M0-10l9 16h-18z", ""),
        "link" => ("M-8-3h9v-4l8 7-8 7v-4h-9z", ""),
        "compensate" => ("M-10 0l8-6v12zM-2 0l8-6v12z", ""),
        "terminate" => (RING, ""),
        "multiple" => (PENTAGON, ""),
        "parallelMultiple" | "parallelGateway" => (CROSS, ""),
        "cancel" | "exclusiveGateway" => (SALTIRE, ""),
        "inclusiveGateway" => (
            "",
            "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0",
        ),
        "complexGateway" => ("", "M-9 0h18M0-9v18M-6.5-6.5l13 13M-6.5 6.5l13-13"),
        "eventBasedGateway" => (
            "M-11 0a11 11 0 1 0 22 0a11 11 0 1 0-22 0z",
            "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0M0-6l5.7 4.1-2.2 6.8h-7l-2.2-6.8z",
        ),
        "userTask" => (
            "M-8 9v-4q0-4 5-5h6q5 1 5 5v4zM-4.5-4.5a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0z",
            "M-4 9v-3M4 9v-3",
        ),
        "serviceTask" => (
            "M-2-9h4l.5 3 1.5 .8 2.8-1.2 2 3.5-2.3 2v1.8l2.3 2-2 3.5-2.8-1.2-1.5 .8-.5 3h-4l-.5-3-1.5-.8-2.8 1.2-2-3.5 2.3-2v-1.8l-2.3-2 2-3.5 2.8 1.2 1.5-.8z",
            "M-2.8 0a2.8 2.8 0 1 0 5.6 0a2.8 2.8 0 1 0-5.6 0",
        ),
        "scriptTask" => (
            "M-4-9h12c-9 6 5 12-4 18h-12c9-6-5-12 4-18z",
            "M-4-4.5h6M-3 0h6M-2 4.5h6",
        ),
        "manualTask" => (
            "M-9-2l5-5h6v3h7v3h-1v3h-1v3h-2v2h-14z",
            "M-2-4h4M0-1h8M0 2h7M0 5h5",
        ),
        "businessRuleTask" => ("M-9-7h18v14h-18z", "M-9-3h18M-9 2h18M-4-3v10"),
        "parallel" => ("", "M-5-7v14M0-7v14M5-7v14"),
        "sequential" => ("", "M-7-5h14M-7 0h14M-7 5h14"),
        "loop" => ("", "M3 6.5a7 7 0 1 0-8-1.5M-9 5.5h4.5v-4.5"),
        "collapsed" => ("M-9-9h18v18h-18z", "M-5.5 0h11M0-5.5v11"),
        // The ends of flows point along the x axis, and touch the origin.
        "arrow" | "hollow-arrow" => ("M0 0l-10-4.5v9z", ""),
        "open-arrow" => ("", "M-9-4.5l9 4.5-9 4.5"),
        "ring" => ("M0 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z", ""),
        "diamond" => ("M0 0l7-4 7 4-7 4z", ""),
        "slash" => ("", "M6 5l6-10"),
        _ => return None,
    })
}

/// The sign with this name, if there is one. `axis` is where its x axis points, and as long as its scale.
pub(super) fn draw(name: &str, place: Point, axis: Point, is_filled: bool) -> String {
    let Some((outline, strokes)) = paths(name) else {
        return String::new();
    };
    let class = if is_filled { "sign filled" } else { "sign" };
    let mut sign = format!(
        r#"<g class="{class}" transform="matrix({axis} {} {} {place})">"#,
        Short(-axis.y),
        Short(axis.x)
    );
    for (class, path) in [("outline", outline), ("strokes", strokes)] {
        if !path.is_empty() {
            sign += &format!(r#"<path class="{class}" d="{path}"/>"#);
        }
    }
    sign + "</g>"
}
