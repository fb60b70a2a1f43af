//! The decisions that an open split can take.

use instar_core::encoding::{Arcs, Element};

/// The valid decisions at an open split: the default, then single branches in order, then larger sets.
///
/// An inclusive split with k branches has about 2^k, so take only as many as you need.
pub fn decisions_at(element: &Element) -> impl Iterator<Item = Arcs> + use<> {
    let plain = element.plain();
    let choice = element.open_choice();
    let branches = choice.map(|c| c.branch_arcs()).unwrap_or_default();
    let is_inclusive = choice.is_some_and(|choice| !choice.exclusive);
    let default = choice.and_then(|choice| choice.default).map(Arcs::only);
    let none = (is_inclusive && default.is_none() && !plain.is_empty()).then_some(Arcs::EMPTY);

    let singles = branches.clone().into_iter().map(Arcs::only);
    let mut counter = Arcs::EMPTY;
    let subsets = std::iter::from_fn(move || {
        // Counts in binary, with the branches as digits.
        let digit = branches.iter().position(|arc| !counter.contains(*arc))?;
        counter -= branches[..digit].iter().copied().collect();
        counter.insert(branches[digit]);
        is_inclusive.then_some(counter)
    });
    (default.into_iter().chain(singles).chain(none))
        .chain(subsets.filter(|subset| subset.len() > 1))
        .map(move |arcs| arcs | plain)
}
