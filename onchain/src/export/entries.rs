//! The IData contract of a node: its typed check-ins and check-outs. No user's name is in its code.

use indexmap::IndexMap;
use instar_core::encoding::{Element, ElementIndex, Node};
use instar_core::script::{Parameter, Type};

use super::text::{block, capitalised, join, quoted};

const OVERRIDES: &str = "\
function readVariable(uint256 variable) external view virtual override returns (bytes memory) {
    return $variable(variable);
}

function _execScript(uint256 element, address sender, bytes calldata inputs) internal virtual override {
    $script(element, sender, inputs);
}

function _execConditions(uint256 element, address sender) internal view virtual override returns (uint256) {
    return $conditions(element, sender);
}";

/// Elements whose imports, or whose exports, have the same ABI types.
#[derive(Default)]
struct Group {
    elements: Vec<ElementIndex>,
    comments: Vec<String>,
}

pub(super) fn members(node: &Node, takes_decisions: bool) -> String {
    let imports = groups(node, |element| element.imports().iter().collect());
    let exports = groups(node, |element| {
        let variables = element.exports.iter();
        (variables.map(|index| &node.variables()[usize::from(index.0)])).collect()
    });
    let check_ins = (imports.iter()).map(|(types, group)| group.check_in(types, takes_decisions));
    let check_outs = exports.iter().filter(|(types, _)| !types.is_empty());
    let check_outs = check_outs.map(|(types, group)| group.check_out(types));
    let members = check_ins.chain(check_outs).chain([OVERRIDES.to_owned()]);
    join(members, "\n\n")
}

fn groups<'n>(
    node: &'n Node,
    values: impl Fn(&'n Element) -> Vec<&'n Parameter>,
) -> IndexMap<Vec<Type>, Group> {
    let mut groups = IndexMap::<_, Group>::new();
    for (index, element) in node.elements().filter(|(_, element)| element.waits()) {
        let values = values(element);
        let types = values.iter().map(|value| match &value.ty {
            Type::Enum(_) => Type::Uint(8),
            other => other.clone(),
        });
        let group = groups.entry(types.collect()).or_default();
        let what = format!("// Element {} is {}", index.0, quoted(&element.label));
        let values = join(values.iter().map(ToString::to_string), ", ");
        group.comments.push(join([what, values], ": "));
        group.elements.push(index);
    }
    groups
}

fn located(ty: &Type) -> String {
    match ty {
        Type::String => "string memory".to_owned(),
        _ => ty.to_string(),
    }
}

impl Group {
    fn check_in(&self, types: &[Type], takes_decisions: bool) -> String {
        let names = || (1..=types.len()).map(|number| format!("input{number}"));
        let inputs =
            (types.iter().zip(names())).map(|(ty, name)| format!("{} {name}", located(ty)));
        let (last, decisions) = match takes_decisions {
            true => ("uint256[] memory decisions", "decisions"),
            false => ("", "new uint256[](0)"),
        };
        let parameters = [
            "uint256 element".to_owned(),
            join(inputs, ", "),
            last.into(),
        ];
        let head = format!("checkIn({}) external", join(parameters, ", "));
        if types.is_empty() {
            // The interpreter refuses this for an element with imports, so it also serves tasks added later.
            return self.function(&head, &format!("_checkIn(element, \"\", {decisions});"));
        }
        let (guard, inputs) = (self.guard(), join(names(), ", "));
        let body = format!("{guard}\n_checkIn(element, abi.encode({inputs}), {decisions});");
        self.function(&head, &body)
    }

    /// Solidity cannot overload on what a function returns, so the types are in its name.
    fn check_out(&self, types: &[Type]) -> String {
        let spelled = || types.iter().map(ToString::to_string);
        let name: String = spelled().map(|ty| capitalised(&ty)).collect();
        let results = join(types.iter().map(located), ", ");
        let (guard, types) = (self.guard(), join(spelled(), ", "));
        self.function(
            &format!("checkOut{name}(uint256 element) external view returns ({results})"),
            &format!("{guard}\nreturn abi.decode(checkOut(element), ({types}));"),
        )
    }

    fn guard(&self) -> String {
        let others = self
            .elements
            .iter()
            .map(|it| format!("element != {}", it.0));
        format!("if ({}) revert WrongTypes(element);", join(others, " && "))
    }

    fn function(&self, head: &str, body: &str) -> String {
        let comments = self.comments.join("\n");
        block(&format!("{comments}\nfunction {head}"), body)
    }
}
