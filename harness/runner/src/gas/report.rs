//! What `instar gas` tells, as JSON and as text.

use std::fmt;

use instar_models::Assumption;
use instar_util::text::thousands;
use serde::Serialize;

/// The gas of whole transactions at fork Osaka, the shared contracts aside.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct GasReport {
    /// The models that have a log, the smallest first.
    pub processes: Vec<ProcessGas>,
    /// The models that have a list of steps.
    pub steps: Vec<ModelSteps>,
    /// Why some have no figures.
    pub findings: Vec<String>,
    /// What the models draw and do not execute.
    #[serde(skip)]
    pub assumptions: Vec<Assumption>,
}

/// A process of the paper's tables.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProcessGas {
    /// Its name, or else its id.
    pub name: String,
    /// How many rows its tables have.
    pub elements: usize,
    /// How many whole cases of its log fit. The means are over those.
    pub traces: usize,
    /// What Instar's contracts cost.
    pub instar: ProcessCosts,
    /// What Caterpillar's cost, if they were given.
    pub caterpillar: Option<ProcessCosts>,
}

/// What one process costs on one interpreter.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ProcessCosts {
    /// Deploying the model.
    pub register: u64,
    /// Starting a case.
    pub instantiate: u64,
    /// All the check-ins of a case.
    pub execute: u64,
}

/// One case of a model, line by line.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModelSteps {
    /// The model's name, or else its id.
    pub name: String,
    /// Its lines.
    pub steps: Vec<StepGas>,
}

/// A line of a list of steps.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StepGas {
    /// What the line calls them.
    pub label: String,
    /// How many steps it has. Several are one transaction.
    pub steps: usize,
    /// What they cost together.
    pub gas: u64,
}

fn each(gas: u64, among: usize) -> String {
    let among = among.max(1) as u64;
    thousands((gas + among / 2) / among)
}

/// The first column is aligned left, and the others right.
fn write_table(f: &mut fmt::Formatter, rows: &[Vec<String>]) -> fmt::Result {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|it| it.chars().count()).max().unwrap_or(0)
    };
    writeln!(f)?;
    for row in rows {
        let cells = row.iter().enumerate().map(|(column, cell)| match column {
            0 => format!("{cell:<0$}", width(column)),
            _ => format!("{cell:>0$}", width(column)),
        });
        writeln!(f, "{}", Vec::from_iter(cells).join("  ").trim_end())?;
    }
    Ok(())
}

impl GasReport {
    /// One cost of each process, with Caterpillar's and Instar's share of that if there is one.
    fn write_costs(
        &self,
        f: &mut fmt::Formatter,
        heads: &[&str],
        cost: fn(&ProcessCosts) -> u64,
        cells: fn(&ProcessGas, u64) -> Vec<String>,
    ) -> fmt::Result {
        let mut rows = vec![Vec::from_iter(heads.iter().map(ToString::to_string))];
        let mut shares = Vec::new();
        for process in &self.processes {
            let ours = cost(&process.instar);
            let mut row = [vec![process.name.clone()], cells(process, ours)].concat();
            if let Some(theirs) = process.caterpillar.as_ref().map(cost) {
                let share = ours as f64 / theirs as f64;
                row.extend([thousands(theirs), format!("{share:.2}")]);
                shares.push(share);
            }
            rows.push(row);
        }
        if !shares.is_empty() {
            let mean = (shares.iter().product::<f64>()).powf((shares.len() as f64).recip());
            rows[0].extend(["Caterpillar", "Share"].map(String::from));
            let mut last = vec!["Geometric mean".to_owned()];
            last.resize(heads.len() + 1, String::new());
            last.push(format!("{mean:.2}"));
            rows.push(last);
        }
        write_table(f, &rows)
    }
}

impl fmt::Display for GasReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "Gas of whole transactions at fork Osaka, the shared contracts aside."
        )?;
        if self.processes.iter().any(|it| it.caterpillar.is_some()) {
            writeln!(
                f,
                "Caterpillar runs on Instar's data contracts. With its own, a case costs more to create and less to run."
            )?;
        }
        if !self.processes.is_empty() {
            self.write_costs(
                f,
                &["Register the model", "Elements", "Per element", "Instar"],
                |it| it.register,
                |it, gas| {
                    let elements = it.elements.to_string();
                    vec![elements, each(gas, it.elements), thousands(gas)]
                },
            )?;
            let of_traces = |it: &ProcessGas, gas| vec![it.traces.to_string(), thousands(gas)];
            let heads = |title| [title, "Traces", "Instar"];
            self.write_costs(f, &heads("Create a case"), |it| it.instantiate, of_traces)?;
            self.write_costs(f, &heads("Run a trace"), |it| it.execute, of_traces)?;
        }
        let mut rows = Vec::new();
        for model in &self.steps {
            rows.push(vec![model.name.clone()]);
            for StepGas { label, steps, gas } in &model.steps {
                let mut row = vec![format!("  {label}"), thousands(*gas)];
                row.extend((*steps > 1).then(|| format!("{} each", each(*gas, *steps))));
                rows.push(row);
            }
        }
        if !rows.is_empty() {
            write_table(f, &rows)?;
        }
        (self.findings.iter()).try_for_each(|it| writeln!(f, "\nnot measured: {it}"))
    }
}
