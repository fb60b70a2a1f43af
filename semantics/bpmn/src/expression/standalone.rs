//! A test that is in no diagram, over the variables of a process that is encoded already.

use indexmap::IndexMap;
use instar_core::script::{Condition, Parameter, Type};

use super::{Compiler, Language, Leaf, Meaning, Names, Shape, Shapes, Typer, Unfit, Variable};

/// The variables by the names that a term begins with, and the first name that is none of them.
struct Known {
    variables: IndexMap<String, Variable>,
    missing: Option<String>,
}

impl Names for &mut Known {
    fn meaning(&mut self, name: &str, shapes: &mut Shapes) -> Meaning {
        Meaning::Variable(self.variables.get(name).cloned().unwrap_or_else(|| {
            self.missing.get_or_insert_with(|| name.to_owned());
            Variable {
                id: usize::MAX,
                shape: shapes.add(Shape::Unknown),
                declared: None,
                is_across: false,
            }
        }))
    }

    fn is_set(&self, name: &str) -> bool {
        self.variables.contains_key(name)
    }
}

impl Known {
    /// Notes a variable such as `total`, `order.amount` or `rows[].price`.
    fn add(
        &mut self,
        Parameter { name, ty }: &Parameter,
        shapes: &mut Shapes,
    ) -> Result<Leaf, Unfit> {
        let (head, path) = name.split_at(name.find(['.', '[']).unwrap_or(name.len()));
        let id = self.variables.len();
        let variable = self
            .variables
            .entry(head.to_owned())
            .or_insert_with(|| Variable {
                id,
                shape: shapes.add(Shape::Unknown),
                declared: path.is_empty().then(|| ty.clone()),
                is_across: false,
            });
        let mut shape = variable.shape;
        for (position, part) in path.split('.').enumerate() {
            if position > 0 {
                shape = shapes.field(shape, part.trim_end_matches("[]"))?;
            }
            if part.ends_with("[]") {
                shape = shapes.item(shape)?;
            }
        }
        let item: Option<Type> = ty.item().filter(|_| path.contains("[]"));
        let own = shapes.of_type(item.as_ref().unwrap_or(ty));
        shapes.unify(shape, own)?;
        Ok(Leaf {
            variable: variable.id,
            path: path.to_owned(),
            ty: ty.clone(),
        })
    }
}

/// Compiles a test in FEEL or JUEL, if its marks say that it is one. An error can follow "it".
#[doc(hidden)]
pub fn engine_condition(text: &str, variables: &[Parameter]) -> Option<Result<Condition, String>> {
    Language::of(text, None).map(|language| compile(language, text, variables))
}

fn compile(language: Language, text: &str, variables: &[Parameter]) -> Result<Condition, Unfit> {
    let (term, mut shapes) = (language.parse(text)?, Shapes::default());
    let mut known = Known {
        variables: IndexMap::new(),
        missing: None,
    };
    let mut leaves = Vec::new();
    for (position, variable) in variables.iter().enumerate() {
        leaves.push(match variable.is_hidden() {
            false => known.add(variable, &mut shapes)?,
            // It only keeps the place of its index.
            true => Leaf {
                variable: variables.len() + position,
                path: String::new(),
                ty: variable.ty.clone(),
            },
        });
    }
    let mut typer = Typer {
        shapes: &mut shapes,
        names: &mut known,
        may_guess: true,
        coerces: language == Language::Juel,
        bound: Vec::new(),
    };
    let typed = typer.of(&term, Shape::Bool);
    if let Some(name) = known.missing {
        return Err(format!(
            "reads `{name}`, which is not among the variables that the process keeps"
        ));
    }
    let mut compiler = Compiler::new(&shapes);
    (compiler.leaves).extend(leaves.into_iter().map(|leaf| (leaf, false)));
    let expr = compiler.value(&typed?)?;
    match compiler.leaves.get_index(variables.len()) {
        Some((leaf, _)) => Err(format!(
            "reads a field `{}` that the process does not keep",
            leaf.path
        )),
        None => Ok(Condition {
            expr,
            source: text.to_owned(),
        }),
    }
}
