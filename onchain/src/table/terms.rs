//! The guard and the arrival values of a version, as `contracts/encoding/Terms.sol` reads them.

use std::collections::BTreeMap;

use alloy_primitives::U256;
use instar_core::encoding::{Branches, Element, Model, Node, NodeIndex};
use instar_core::script::{Expr, Script, Statement, Type};
use instar_core::versions::{Admission, Guard, Version};

use super::pages::Pages;
use super::variables::Layout;
use super::{Limit, Unencodable, low_bytes};

/// So many fingerprints make a run, which fits in a page.
const RUN: usize = 1500;
pub(super) const MAX_FINGERPRINTS: usize = 60 * RUN;

/// The terms of a version that extends `last`, unless it has none.
pub(super) fn terms(last: &Model, version: &Version) -> Result<Option<Pages>, Unencodable> {
    let unguarded = Guard::default();
    let guard = match &version.admission {
        Admission::NewCasesOnly => return Ok(None),
        Admission::Guarded(guard) => guard,
        Admission::Raw => &unguarded,
    };
    let blame_root = |fault: Limit| fault.of(version.model.root().label());
    if guard.listed.len() > MAX_FINGERPRINTS {
        return Err(blame_root(Limit::TooManyFingerprints));
    }
    let mut pages = Pages::new(0);
    let mut index = Vec::new();
    for (node, old) in last.nodes() {
        let clause = clause(&mut pages, guard, version, node, old);
        index.push(clause.map_err(|fault| fault.of(old.label()))?);
    }
    while index.pop_if(|clause| *clause == [0; 3]).is_some() {}
    if index.is_empty() {
        return Ok(None);
    }
    summary(&mut pages, guard, &index).map_err(blame_root)?;
    Ok(Some(pages))
}

fn summary(pages: &mut Pages, guard: &Guard, index: &[[u8; 3]]) -> Result<(), Limit> {
    let clauses = pages.refer(index.as_flattened())?;
    let listed: Vec<[u8; 16]> = guard.listed.iter().map(|print| print.0.0).collect();
    let runs = (listed.chunks(RUN)).map(|run| pages.refer(run.as_flattened()));
    let runs: Vec<[u8; 3]> = runs.collect::<Result<_, _>>()?;
    let fields: [&[u8]; _] = [
        &low_bytes::<2>(index.len() as u64),
        &clauses,
        &low_bytes::<3>(listed.len() as u64),
        &pages.refer(runs.as_flattened())?,
        &[0; 21],
    ];
    pages.set_word(0, &fields);
    Ok(())
}

/// Places what the terms say of one node, if they say anything.
fn clause(
    pages: &mut Pages,
    guard: &Guard,
    version: &Version,
    node: NodeIndex,
    old: &Node,
) -> Result<[u8; 3], Limit> {
    let new = &version.model[node];
    let layout = Layout::of(new.variables())?;
    // Of two values for one variable, the later one stays.
    let own = version.arrivals.iter().filter(|it| it.node == node);
    let values: BTreeMap<usize, U256> = own.map(|it| (it.variable.0.into(), it.value)).collect();
    let mut arrivals = Vec::new();
    for (&variable, &value) in &values {
        let stored = match new.variables()[variable].ty {
            Type::Bytes(bytes) => value >> (256 - 8 * usize::from(bytes)),
            _ => value,
        };
        arrivals.extend(layout.fields[variable]);
        arrivals.extend(stored.to_be_bytes::<32>());
    }
    let own = guard.of(node);
    let fields: [&[u8]; _] = [
        &pages.pack(own.barred_arcs.word())?,
        &pages.pack(own.barred_elements.word())?,
        &pages.pack(own.observed.word())?,
        &[has_new_data(old, new).into()],
        &low_bytes::<1>(values.len() as u64),
        &pages.refer(&arrivals)?,
    ];
    let clause = fields.concat();
    let says_nothing = clause.iter().all(|byte| *byte == 0);
    pages.refer(if says_nothing { &[] } else { &clause })
}

/// Whether `new` has a variable, a script or a condition that an IData compiled for `old` lacks.
#[doc(hidden)]
pub fn has_new_data(old: &Node, new: &Node) -> bool {
    fn is_new<T: PartialEq>(old: Option<T>, new: Option<T>) -> bool {
        new.is_some() && new != old
    }
    fn types(node: &Node) -> impl Iterator<Item = &Type> {
        node.variables().iter().map(|variable| &variable.ty)
    }
    let [before, now] = [old, new].map(|node| node.parts().data.initialiser.as_ref().map(meaning));
    !types(old).eq(types(new))
        || is_new(before, now)
        || new.elements().any(|(index, now)| {
            let before = old.element(index);
            let script = before.and_then(|row| row.script.as_ref());
            is_new(script.map(meaning), now.script.as_ref().map(meaning))
                || is_new(before.and_then(conditions), conditions(now))
        })
}

fn meaning(script: &Script) -> (Vec<&Type>, &[Statement]) {
    let imports = script.imports.iter().map(|import| &import.ty);
    (imports.collect(), &script.body)
}

fn conditions(row: &Element) -> Option<(bool, Vec<(u8, &Expr)>)> {
    let choice = row.choice.as_ref()?;
    let Branches::Conditional(branches) = &choice.branches else {
        return None;
    };
    let tests = branches.iter().map(|(arc, test)| (arc.0, &test.expr));
    Some((choice.exclusive, tests.collect()))
}
