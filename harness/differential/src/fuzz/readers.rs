//! What must hold of each reader on any bytes at all, for libFuzzer. Each check panics if it does not.

use std::collections::HashSet;
use std::io::{self, Read};

use arbitrary::Arbitrary;
use instar_bpmn::Source;
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::script::{Declarations, Parameter, Script, Value, decode_values, encode_values};
use instar_core::solidity::{Documentation, Scope, ScriptError};
use instar_core::state::Case;
use instar_core::step::{Action, DEFAULT_SENDER, Refusal, Step, Stop};
use instar_generate::script::{Variables, value};
use instar_generate::{Unstructured, camunda};
use instar_log::{DateOrder, Log, LogOptions};
use instar_models::rows::Rows;

const FILE: &str = "input";

/// What ends the declarations in an input of [`script`].
const DIVIDER: &str = "\n---\n";

/// Reads a BPMN file, and tells whether it has a model.
///
/// Every message names the file and is safe to print. Every model can be started in the oracle, and
/// keeps its variables within their types along a trace.
pub fn bpmn(bytes: &[u8]) -> bool {
    let options = instar_bpmn::Options {
        auto_tasks: bytes.len() % 2 == 1,
    };
    let sources = [Source { name: FILE, bytes }, instar_bpmn::INFER_INPUTS];
    let processes = match instar_bpmn::read(&sources[..1 + bytes.len() / 2 % 2], options) {
        Ok(definitions) => definitions.processes,
        Err(problems) => {
            check_problems(&problems);
            return false;
        }
    };
    for process in &processes {
        process.warnings.iter().for_each(check_message);
        match &process.model {
            Ok(model) => check_model(model, &mut Unstructured::new(bytes)),
            Err(problems) => check_problems(problems),
        }
    }
    processes.iter().any(|process| process.model.is_ok())
}

/// Reads a FEEL or JUEL expression as a script and as a condition, and tells whether either is evaluated.
///
/// The same holds as for [`bpmn`], and the rows that the model is saved as read back.
pub fn expression(bytes: &[u8]) -> bool {
    let xml = camunda::evaluating(&String::from_utf8_lossy(bytes));
    let sources = [
        Source {
            name: FILE,
            bytes: xml.as_bytes(),
        },
        instar_bpmn::INFER_INPUTS,
    ];
    let read = instar_bpmn::read(&sources, instar_bpmn::Options::default());
    let Some(process) = read
        .inspect_err(check_problems)
        .ok()
        .and_then(|it| it.processes.into_iter().next())
    else {
        return false;
    };
    let Ok(model) = process.model.inspect_err(check_problems) else {
        return false;
    };
    check_model(&model, &mut Unstructured::new(bytes));
    Rows::of(&model)
        .model()
        .expect("what is compiled is well typed");
    process.assumptions.len() < 2
}

/// Generated inputs that [`expression`] accepts, in each language.
pub fn expression_seeds(u: &mut Unstructured<'_>) -> [String; 2] {
    [format!("={}", camunda::feel(u)), camunda::juel_test(u)]
}

fn check_problems(problems: &instar_bpmn::Problems) {
    assert!(!problems.0.is_empty(), "a refusal gives no reason");
    problems.0.iter().for_each(check_message);
}

fn check_message(message: &impl ToString) {
    let text = message.to_string();
    assert!(text.starts_with(FILE), "{text:?} does not name the file");
    assert!(!text.contains(char::is_control), "{text:?} is not escaped");
}

fn check_model(model: &Model, u: &mut Unstructured<'_>) {
    let start = model.root().start_events().next();
    let step = Step {
        sender: DEFAULT_SENDER,
        action: Action::Start(start.expect("a model that was read has a start event")),
        decisions: Vec::new(),
    };
    let outcome = oracle::step(model, &Case::NONE, &step).outcome;
    assert!(!matches!(
        outcome,
        Err(Stop::Refused(Refusal::NotAStart(_)))
    ));
    for (_, _, transition) in
        instar_generate::walk(model, &instar_generate::timed_trace(u, model, 6))
    {
        for instance in &transition.case.instances {
            check_values(model[instance.node].variables(), &instance.variables);
        }
    }
}

/// Reads an event log, and tells whether it is one.
///
/// Every message names the file and is safe to print. A log's indexes are in range, it lists no
/// activity or trace twice, and it is the same when the bytes come a few at a time.
pub fn log(bytes: &[u8]) -> bool {
    let orders = [None, Some(DateOrder::DayFirst), Some(DateOrder::MonthFirst)];
    let options = LogOptions {
        date_order: orders[bytes.len() % 3],
        lifecycle: Vec::from_iter((bytes.len() % 2 == 1).then(|| "any".to_owned())),
        attributes: vec!["org:resource".to_owned(), "_amount".to_owned()],
        ..LogOptions::default()
    };
    let whole = Log::read(FILE, bytes, &options);
    let in_pieces = Log::read(FILE, Trickle(bytes, 1 + bytes.len() % 7), &options);
    assert_eq!(whole.as_ref().ok(), in_pieces.as_ref().ok());
    let Ok(log) = whole.inspect_err(check_message) else {
        return false;
    };
    log.warnings.iter().for_each(check_message);
    let distinct = HashSet::<_>::from_iter(&log.activities).len();
    assert_eq!(distinct, log.activities.len());
    assert_eq!(HashSet::<_>::from_iter(&log.traces).len(), log.traces.len());
    let used = HashSet::<_>::from_iter(log.cases.iter().map(|case| case.trace));
    assert_eq!(used, HashSet::from_iter(0..log.traces.len()));
    for event in log.traces.iter().flat_map(|trace| &trace.events) {
        assert!(event.activity < log.activities.len());
        let keys = event.attributes.iter().map(|(key, _)| *key);
        assert!((keys.chain([options.attributes.len()])).is_sorted_by(|a, b| a < b));
    }
    true
}

/// Gives at most so many bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

/// Reads declarations, a line `---` and some code, and tells whether that is a script, an annotation or a condition.
///
/// An error's line is in the text. What is accepted reads the same from the source that it keeps,
/// and leaves each variable with a value of its type, which survives the ABI and the notation.
pub fn script(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let (declared, code) = text.split_once(DIVIDER).unwrap_or(("", &text));
    let data = match Declarations::read(declared, &[]) {
        Documentation::Declarations(data) => data,
        Documentation::Prose => Declarations::default(),
        Documentation::Mistyped(error) | Documentation::Invalid(error) => {
            check_error(declared, &error);
            return false;
        }
    };
    let scope = Scope {
        data: &data,
        enclosing: &[],
    };
    let refused = |error: ScriptError| check_error(code, &error);
    let u = &mut Unstructured::new(bytes);

    let script = scope.script(code).map_err(refused).ok();
    if let Some(script) = &script {
        assert_eq!(scope.script(&script.source).as_ref(), Ok(script));
    }
    let annotation = scope.annotation(code).map_err(refused).ok();
    let annotated = annotation.and_then(|annotation| annotation.script);
    for script in [&data.initialiser, &script, &annotated]
        .into_iter()
        .flatten()
    {
        check_script(&data, script, u);
    }
    let condition = scope.condition(code).map_err(refused).ok();
    if let Some(condition) = &condition {
        assert_eq!(scope.condition(&condition.source).as_ref(), Ok(condition));
        // A fault is an answer too.
        _ = condition.holds(&values(u, &data.variables), DEFAULT_SENDER);
    }
    script.is_some() || annotated.is_some() || condition.is_some()
}

fn check_error(text: &str, error: &ScriptError) {
    let lines = 1..=text.split('\n').count();
    assert!(lines.contains(&error.line), "{error:?} is outside its text");
}

fn check_script(data: &Declarations, script: &Script, u: &mut Unstructured<'_>) {
    let (mut variables, inputs) = (values(u, &data.variables), values(u, &script.imports));
    // The variables keep their types after a fault too.
    _ = script.run(&mut variables, &inputs, DEFAULT_SENDER);
    check_values(&data.variables, &variables);
}

fn values(u: &mut Unstructured<'_>, parameters: &[Parameter]) -> Vec<Value> {
    parameters.iter().map(|it| value(u, &it.ty)).collect()
}

fn check_values(parameters: &[Parameter], values: &[Value]) {
    assert_eq!(parameters.len(), values.len());
    for (Parameter { name, ty }, value) in parameters.iter().zip(values) {
        assert!(ty.holds(value), "{ty} {name} holds {value:?}");
        assert_eq!(ty.parse(&ty.show(value)).as_ref(), Ok(value));
    }
    let types = parameters.iter().map(|it| &it.ty);
    let decoded = decode_values(types, &encode_values(values));
    assert_eq!(decoded.as_deref(), Some(values));
}

/// Generated inputs that [`script`] accepts: a script, an annotation and a condition.
pub fn script_seeds(u: &mut Unstructured<'_>) -> [String; 3] {
    let data = Variables::arbitrary(u).expect("the generator does not fail");
    [data.statements(u), data.annotation(u), data.condition(u)]
        .map(|code| [data.documentation(), DIVIDER, &code].concat())
}
