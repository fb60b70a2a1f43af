//! Models that people draw, and whose states are too many to list. The benchmarks use them too.

/// Each has a name, and `@` where a change adds a task.
pub(crate) fn models() -> [(&'static str, String); 6] {
    let each = |count: usize, line: &str| {
        String::from_iter((0..count).map(|n| {
            let line = line.replace("#+", &(n + 1).to_string());
            line.replace('#', &n.to_string())
        }))
    };
    let rework =
        "var bool ok; uint rounds; \n Review: () : (bool _ok) -> { ok = _ok; rounds += 1; }
        start > Draft > @Review > xor \n xor > Fix if !ok \n Fix > Review \n xor > end else";
    let pay = "var uint due; uint paid; \n Bill: () : (uint _due) -> { due = _due; }
        Pay: () : (uint amount) -> { require(amount <= due - paid); paid += amount; }
        start > Bill > @Pay > xor \n xor > end if paid >= due \n xor > Pay else";
    let checklist = format!(
        "var {} \n {} start > Open > @T0 \n T20 > xor \n xor > end1 if {} true \n xor > end2 else",
        each(20, "bool c#; "),
        each(20, "T#: () : (bool c) -> { c# = c; } \n T# > T#+ \n"),
        each(20, "c# && "),
    );
    let inclusive = each(8, "orSplit > A# > B# > orJoin \n");
    let parallel = each(7, "andSplit > A# > B# > C# > D# > andJoin \n");
    [
        ("counter", rework.to_owned()),
        ("paying", pay.to_owned()),
        ("checklist", checklist),
        (
            "inclusive",
            format!("start > Open > orSplit \n {inclusive} orJoin > Close > @end"),
        ),
        (
            "instances",
            "start > Open > S > end \n S x30 { \n start2 > A > @B > C > end2 \n }".to_owned(),
        ),
        (
            "reminder",
            format!(
                "start > Open > andSplit > A \n B > C > D > andJoin > end \n {parallel}
                late beside B1 PT1H \n late > Remind > end2 \n A > @B"
            ),
        ),
    ]
}

/// A model before and after its change.
pub(crate) fn versions(model: &str) -> [String; 2] {
    ["", "New > "].map(|added| model.replace('@', added))
}

pub(crate) const OPTIONAL_TASK: &str = "start > Open > S > Close > end
    S x20 { \n start2 > Ask > xor > Chase > Get > end2 \n xor > Get \n }";

/// A case of [`OPTIONAL_TASK`] in which all are asked first, and the chasing comes late.
pub(crate) fn optional_trace(chased: usize) -> Vec<&'static str> {
    let work = [
        ("Open", 1),
        ("Ask", 20),
        ("Get", 20 - chased),
        ("Chase", chased),
        ("Get", chased),
        ("Close", 1),
    ];
    (work.into_iter().flat_map(|(task, times)| vec![task; times])).collect()
}
