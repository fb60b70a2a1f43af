//! A process whose tasks each apply one operator to their inputs, so that operators meet the ends of their ranges.

use instar_core::encoding::TaskKind;

use crate::Choose;
use crate::builder::{DiagramBuilder, Port};
use crate::diagram::{Placement, Scope, Shape, ShapeKind};

const ARITHMETIC: [&str; 8] = [
    "a + b", "a - b", "a * b", "a / b", "a % b", "a ** n", "a ** n", "-a",
];
const BITWISE: [&str; 6] = ["a << n", "a >> n", "a & b", "a | b", "a ^ b", "~a"];
const COMPARISONS: [&str; 6] = ["a < b", "a <= b", "a > b", "a >= b", "a == b", "a != b"];

impl DiagramBuilder<'_, '_> {
    pub(super) fn calculator(&mut self) -> Scope {
        let mut canvas = self.canvas(0);
        canvas.scope.declarations.clear();
        let start = self.add(&mut canvas, [], ShapeKind::plain(Placement::Start));
        for number in 0..3 {
            let any = 8 * (1 + self.u.below(32));
            let bits = self.u.pick(&[256, 256, 8, 128, 136, any]);
            let family = self.u.pick(&["uint", "int", "int", "uint", "bytes"]);
            let ty = format!(
                "{family}{}",
                if family == "bytes" { bits / 8 } else { bits }
            );
            let (result, expression) = match self.u.below(5) {
                0 => ("bool".to_owned(), self.u.pick(&COMPARISONS).to_owned()),
                1 => {
                    let other =
                        format!("{family}{}", if family == "bytes" { any / 8 } else { any });
                    (other.clone(), format!("{other}(a)"))
                }
                kind if kind == 2 || family == "bytes" => {
                    (ty.clone(), self.u.pick(&BITWISE).to_owned())
                }
                _ => (
                    ty.clone(),
                    self.u
                        .pick(&ARITHMETIC[..7 + usize::from(family == "int")])
                        .to_owned(),
                ),
            };
            let count = self.u.pick(&["uint8", "uint8", "uint16", "uint256"]);
            canvas.scope.declarations += &format!("{result} r{number};\n");
            let task = Shape {
                solidity: format!(
                    "() : ({ty} a, {ty} b, {count} n) -> {{ r{number} = {expression}; }}"
                ),
                ..self.shape(ShapeKind::Task(TaskKind::User))
            };
            let task = self.put(&mut canvas, [Port::of(&start)], task);
            self.connect(&mut canvas.scope, Port::of(&task), &task);
        }
        canvas.scope
    }
}
