//! The same transactions in lockstep, on bare revm and on anvil.
//!
//! The first two run in copies of this program, so that they too are measured as processes. The time of
//! a copy that only prepares is taken off, and likewise that of an anvil that only deploys.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use alloy_primitives::{Address, Bytes};
use instar_analysis::search::{Extent, Fit, PartialStep, Planner};
use instar_core::encoding::Model;
use instar_core::step::{DEFAULT_SENDER, Step};
use instar_lockstep::Lockstep;
use instar_lockstep::engine::{Build, Engine, EvmEngine};
use instar_onchain::{
    Chain, ChainError, Checkpoint, Contracts, Evm, Exit, Platform, Receipt, Rewind,
    TRANSACTION_GAS_CAP,
};
use serde_json::{Value, json};

use crate::inputs::{self, BLOCKS};
use crate::measure::{Bench, Goal, Usage, peer};

/// Tells a copy of this program what to do.
const ROLE: &str = "INSTAR_BENCH_ROLE";
const CASES: usize = 50;
/// How often revm runs them. Anvil does so once.
const ROUNDS: u32 = 20;
/// Long enough for anvil to mine, so that it is seldom asked twice for a receipt.
const PAUSE: Duration = Duration::from_millis(5);

/// A transaction, and the gas that it took on revm.
struct Sent {
    from: Address,
    to: Option<Address>,
    data: Bytes,
    gas: u64,
}

/// Cases as steps and as transactions. Each begins on a chain that has only the deployment.
struct Work {
    model: Model,
    deployment: Vec<Sent>,
    cases: Vec<(Vec<Step>, Vec<Sent>)>,
}

impl Work {
    fn new() -> Self {
        let model = inputs::process(&BLOCKS).model().expect("a usable model");
        let mut planner = Planner::new(&model, []);
        let partial = |task: String| {
            let named = model.elements().filter(|(_, row)| row.label.id == task);
            PartialStep::any_of(named.map(|(at, _)| at), DEFAULT_SENDER)
        };
        let mut recorder = Recorder(Evm::new(), Vec::new());
        let platform = Platform::deploy(&mut recorder, &Contracts::builtin()).expect("it deploys");
        let registered = platform
            .register(&mut recorder, &model)
            .expect("it registers");
        let deployment = std::mem::take(&mut recorder.1);
        let mut engine = EvmEngine::on(recorder, platform, registered);
        engine.save();
        let cases = (0..CASES).map(|case| {
            let mut partials = vec![PartialStep::any_start(&model, DEFAULT_SENDER)];
            partials.extend(inputs::trace(case).into_iter().map(partial));
            let plan = planner.plan(&Vec::from_iter(&partials), Extent::Whole);
            assert_eq!(plan.fit, Fit::Fits);
            engine.restore(1);
            for step in &plan.steps {
                assert!(engine.step(0, step).is_ok_and(|it| it.outcome.is_ok()));
            }
            (plan.steps, std::mem::take(&mut engine.evm().1))
        });
        let cases = cases.collect();
        Self {
            model,
            deployment,
            cases,
        }
    }

    fn in_lockstep(&self) {
        let engine = EvmEngine::new(&Build::builtin(), &self.model).expect("it deploys");
        let mut lockstep = Lockstep::new(&self.model, Some(engine));
        let deployed = lockstep.save();
        for (steps, _) in (0..ROUNDS).flat_map(|_| &self.cases) {
            steps
                .iter()
                .for_each(|step| assert!(lockstep.step(0, step).is_ok()));
            lockstep.restore(deployed);
        }
    }

    fn on_revm(&self) {
        let send = |evm: &mut Evm, Sent { from, to, data, .. }: &Sent| {
            let receipt = evm.send(*from, *to, data.clone());
            assert!(matches!(receipt.map(|it| it.exit), Ok(Exit::Returned(_))));
        };
        let mut evm = Evm::new();
        self.deployment.iter().for_each(|it| send(&mut evm, it));
        let deployed = evm.checkpoint();
        for (_, transactions) in (0..ROUNDS).flat_map(|_| &self.cases) {
            transactions.iter().for_each(|it| send(&mut evm, it));
            evm.rollback(deployed);
        }
    }

    /// Sends each transaction and waits for its receipt. Only anvil's own time counts.
    fn on_anvil(&self, program: &Path, cases: usize) -> Usage {
        let flags = "--host 127.0.0.1 --port 0 --hardfork osaka --auto-impersonate";
        let (began, mut command) = (Instant::now(), Command::new(program));
        command.args(flags.split(' ')).stdout(Stdio::piped());
        let mut child = command.spawn().expect("anvil starts");
        let mut lines = BufReader::new(child.stdout.take().expect("a pipe")).lines();
        let address =
            lines.find_map(|line| Some(line.ok()?.strip_prefix("Listening on ")?.to_owned()));
        std::thread::spawn(move || lines.count());
        // Whatever happens, anvil must be stopped.
        let sent = catch_unwind(AssertUnwindSafe(|| {
            self.send_to(&address.expect("anvil listens"), cases)
        }));
        child.kill().expect("anvil stops");
        sent.unwrap_or_else(|panic| resume_unwind(panic));
        Usage::of(child, began).0
    }

    fn send_to(&self, address: &str, cases: usize) {
        let stream = TcpStream::connect(address).expect("anvil answers");
        let mut anvil = Anvil(BufReader::new(stream));
        anvil.ask("anvil_setLoggingEnabled", json!([false]));
        for account in [Platform::DEFAULT_SENDER, DEFAULT_SENDER] {
            anvil.ask(
                "anvil_setBalance",
                json!([account, format!("{:#x}", u128::MAX)]),
            );
        }
        // Anvil's own CREATE2 deployer does the same as ours, for 25 gas more.
        let deployer = self.deployment[0].to.expect("a call of the deployer");
        anvil.ask(
            "anvil_setCode",
            json!([deployer, Evm::new().code(deployer)]),
        );
        self.deployment.iter().for_each(|it| anvil.send(it));
        for (_, transactions) in &self.cases[..cases] {
            let deployed = anvil.ask("evm_snapshot", json!([]));
            transactions.iter().for_each(|it| anvil.send(it));
            anvil.ask("evm_revert", json!([deployed]));
        }
    }
}

struct Recorder(Evm, Vec<Sent>);

impl Chain for Recorder {
    fn send(
        &mut self,
        from: Address,
        to: Option<Address>,
        data: Bytes,
    ) -> Result<Receipt, ChainError> {
        let receipt = self.0.send(from, to, data.clone())?;
        let gas = receipt.gas;
        self.1.push(Sent {
            from,
            to,
            data,
            gas,
        });
        Ok(receipt)
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Exit, ChainError> {
        self.0.call(to, data)
    }
}

impl Rewind for Recorder {
    fn checkpoint(&mut self) -> Checkpoint {
        self.0.checkpoint()
    }

    fn rollback(&mut self, checkpoint: Checkpoint) {
        self.0.rollback(checkpoint);
    }
}

/// One open connection, so that anvil does as little as it can beside the transactions.
struct Anvil(BufReader<TcpStream>);

impl Anvil {
    fn ask(&mut self, method: &str, params: Value) -> Value {
        let body =
            json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string();
        let head = "POST / HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json";
        let request = format!("{head}\r\ncontent-length: {}\r\n\r\n{body}", body.len());
        self.0
            .get_mut()
            .write_all(request.as_bytes())
            .expect("anvil reads");
        let headers = (&mut self.0)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty());
        let length = headers
            .filter_map(|line| line.strip_prefix("content-length: ")?.parse().ok())
            .last();
        let body = (&mut self.0).take(length.expect("a length"));
        let mut answer: Value = serde_json::from_reader(body).expect("JSON");
        assert!(answer["error"].is_null(), "{method}: {answer}");
        answer["result"].take()
    }

    fn send(&mut self, sent: &Sent) {
        let [cap, gas] = [TRANSACTION_GAS_CAP, sent.gas].map(|gas| format!("{gas:#x}"));
        let transaction = json!({"from": sent.from, "to": sent.to, "data": sent.data, "gas": cap});
        let hash = self.ask("eth_sendTransaction", json!([transaction]));
        let mut receipts = (0..1_000).map(|_| {
            std::thread::sleep(PAUSE);
            self.ask("eth_getTransactionReceipt", json!([hash]))
        });
        let receipt = receipts.find(Value::is_object).expect("anvil mines it");
        assert_eq!([&receipt["status"], &receipt["gasUsed"]], ["0x1", &*gas]);
    }
}

/// Does the work of a copy, if this is one.
pub(crate) fn is_child() -> bool {
    let Ok(role) = std::env::var(ROLE) else {
        return false;
    };
    let work = Work::new();
    match &*role {
        "lockstep" => work.in_lockstep(),
        "revm" => work.on_revm(),
        _ => {}
    }
    println!(
        "{}",
        work.cases
            .iter()
            .map(|(steps, _)| steps.len())
            .sum::<usize>()
    );
    true
}

pub(crate) fn compare(bench: &mut Bench) {
    let copy = |role: &str| {
        let mut command = Command::new(std::env::current_exe().expect("this program"));
        command.env(ROLE, role);
        command
    };
    let runs =
        ["lockstep", "revm"].map(|role| bench.time(&format!("transactions/{role}"), || copy(role)));
    let [Some(lockstep), Some(revm)] = runs else {
        return;
    };
    let prepared = peer(&mut copy("prepare"));
    let transactions = prepared.json().as_f64().expect("a number");
    let [lockstep, revm] =
        [lockstep, revm].map(|it| f64::from(ROUNDS) * transactions / (it.cpu - prepared.cpu));
    bench.note(
        "lockstep: transactions in a CPU second",
        lockstep,
        Goal::None,
    );
    bench.note("  bare revm", revm, Goal::None);
    bench.note(
        "  our rate over revm's",
        lockstep / revm,
        Goal::AtLeast(0.6),
    );
    if let Some(program) = bench.peer_at("ANVIL") {
        let work = Work::new();
        let [idle, busy] = [0, CASES].map(|cases| work.on_anvil(&program, cases).cpu);
        let anvil = transactions / (busy - idle);
        bench.note("  anvil", anvil, Goal::None);
        bench.note(
            "  our rate over anvil's",
            lockstep / anvil,
            Goal::AtLeast(50.0),
        );
    }
}
