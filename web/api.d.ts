// Written by `npm run types` from the service's /openapi.json. Do not edit.

export type Json =
  | Accepted
  | Account
  | Act
  | AddedModel
  | Admission
  | Application
  | Approval
  | Assumption
  | Branch
  | Case
  | CaseForms
  | CaseSummary
  | Check
  | CheckIn
  | CheckOut
  | Child
  | Choice
  | Clock
  | Compilation
  | Contract
  | Control
  | Cost
  | Council
  | Counts
  | Created
  | Decided
  | Decision
  | Decisions
  | Deed
  | Deployment
  | Edited
  | ElementData
  | ElementInfo
  | Entitled
  | Event
  | EventKind
  | Failure
  | Fetch
  | Field
  | Finding
  | Flow
  | Followed
  | Governance
  | Hash
  | Health
  | HeldCases
  | History
  | HistoryEntry
  | Impact
  | InferredInput
  | Instance
  | Invalid
  | Job
  | Jobs
  | Label
  | Lapse
  | Link
  | Marking
  | Migration
  | ModelSummary
  | ModelerStatus
  | NewCase
  | NewCheck
  | NewFactory
  | NewFlow
  | NewModel
  | NewProposal
  | Origin
  | Party
  | PolicyReach
  | Polled
  | Problem
  | PropertyImpact
  | PropertyVerdict
  | Proposal
  | ProposalKind
  | ProposalStatus
  | Receipt
  | Release
  | Released
  | RepairSummary
  | Resume
  | Role
  | RoleAction
  | RoleChange
  | RoleChanged
  | RoleItem
  | Roles
  | Row
  | Safety
  | Scalar
  | Service
  | Signed
  | Soundness
  | Source
  | Split
  | Standing
  | Start
  | StartForm
  | StateImpact
  | Status
  | Step
  | StoredModel
  | SubProcess
  | Summary
  | Tag
  | Timer
  | Turn
  | Unsigned
  | UnsignedTransaction
  | Version
  | VersionCount
  | Wait
  | Waited
  | Waiting
  | WaitingCount
  | Widget
  | WorkItem
  | WorkKind;
/**
 * The address of an account or a contract.
 */
export type Account = string;
/**
 * A Keccak-256 hash.
 */
export type Hash = string;
/**
 * Which running cases move to a version: those that are safe, none, or all.
 */
export type Admission = "guarded" | "new-cases" | "raw";
export type Case = CaseSummary & {
  /**
   * The indexes of what waits in the instance that was asked for.
   */
  enabled: number[];
  etag: Tag;
  /**
   * The root and the live instances, oldest first.
   */
  instances: Instance[];
  modelHash: Hash;
  /**
   * If it is `due` and has roles, who may resume it.
   */
  resumers?: Account[] | null;
  /**
   * Each role, in every instance in which it is or can be bound.
   */
  roles: Role[];
  /**
   * What waits, over the whole tree.
   */
  workItems: WorkItem[];
};
/**
 * `due`: a change has given it work, which a resume does. `stuck`: it has not ended, nothing waits, and no timer runs.
 */
export type Status = "running" | "due" | "stuck" | "ended";
export type Timer = Label & {
  /**
   * The titles of the work that it interrupts.
   */
  cancels: string[];
  /**
   * When it is due, in ISO 8601.
   */
  due: string;
  eInd: number;
  /**
   * The position of its instance among the case's `instances`.
   */
  instance: number;
  /**
   * Whether that time has come on the chain.
   */
  reportable: boolean;
  /**
   * Its name, or else what it is and where.
   */
  title: string;
};
export type Waiting = Label & {
  kind: WorkKind;
  /**
   * Its name, or else what it is and where.
   */
  title: string;
};
/**
 * Whether something is to be done, or is reported when it happens.
 */
export type WorkKind = "task" | "event" | "timer";
/**
 * It changes with what it is the tag of. Give it as `If-Match`, with its quotes.
 */
export type Tag = string;
export type Instance = Label & {
  pCase: Account;
  parent?: null | Account;
  /**
   * What tells it from others of its kind, the outermost first.
   */
  turns: Turn[];
  variables: Field[];
};
/**
 * One of several runs of an activity.
 */
export type Turn = Label & {
  /**
   * Its item of the activity's collection, or else the first text among its own variables.
   */
  item?: string | null;
  /**
   * From 1. It stays as others finish.
   */
  ordinal: number;
  /**
   * There is none for an event sub-process, which runs as often as its event occurs.
   */
  total?: number | null;
};
/**
 * A way to enter a string. Dates and times are in ISO 8601.
 */
export type Control = "date" | "time" | "datetime" | "textarea";
/**
 * A `bool` is a boolean, a list an array, and any other value a string, so that no decimal is rounded. An input may also be an integer of 64 bits.
 */
export type Scalar = boolean | number | string | Scalar[];
/**
 * `claim`: nominate oneself. `withdraw`: call a ballot off.
 */
export type Deed = "nominate" | "claim" | "release" | "vote" | "withdraw";
export type Standing = "unbound" | "nominated" | "bound" | "releasing";
/**
 * What the forms need that start a case of a model, and that look for one.
 */
export type CaseForms = Label & {
  /**
   * The role that whoever starts a case gets.
   */
  creator?: string | null;
  etag: Tag;
  /**
   * The roles that a start can name `parties` for.
   */
  parties: string[];
  /**
   * The accounts that may start one. With none, any may.
   */
  starters: Account[];
  /**
   * The start events at which a case can begin.
   */
  starts: StartForm[];
  /**
   * Those of all its nodes, each name once.
   */
  variables: Field[];
  version: number;
};
/**
 * Whether anything can go wrong in a case. A model with `problems` is `invalid`.
 */
export type Soundness = "sound" | "unsound" | "unknown" | "invalid";
/**
 * For each open split that the step meets, in order, the ids of the flows to take.
 */
export type Decisions = string[][];
export type CheckOut = WorkItem & {
  /**
   * How often it has been checked in before, in that instance.
   */
  round: number;
  split?: null | Split;
  /**
   * Those of its instance, and then those further out that have other names.
   */
  variables: Field[];
};
/**
 * An open split, at which the sender decides.
 */
export type Split = Label & {
  branches: Branch[];
  /**
   * Whether a decision is one flow. If not, it is the default alone or any of the others.
   */
  exclusive: boolean;
};
export type Child = Label & {
  indexToElement: ElementData[];
};
export type WaitingCount = Label & {
  cases: number;
  kind: WorkKind;
  /**
   * Its name, or else what it is and where.
   */
  title: string;
};
export type Decided = Receipt & {
  proposal: Proposal;
  /**
   * The last version afterwards.
   */
  version: number;
};
export type Proposal = Summary & {
  /**
   * The governors who have approved it, while it is open.
   */
  approvals: Account[];
  closed?: null | Act;
  digest: Hash;
  etag: Tag;
  iFlow: Account;
  lapse?: null | Lapse;
  /**
   * It tells apart the proposals with one digest, such as governors who are chosen twice.
   */
  number: number;
  status: ProposalStatus;
  /**
   * How many must agree. Whoever applies it counts.
   */
  threshold: number;
};
/**
 * Later releases may add kinds.
 */
export type ProposalKind = "model" | "governors" | "operation" | "upgrade" | "repair";
/**
 * What a case stays with: the flow of the same id, or the task at which it waits.
 */
export type Followed = "flows" | "tasks";
/**
 * Why a proposal can no longer be applied: it was discarded here, it is known only by approvals and has lost them
 * all, another version came first, or the case that it would repair has gone on.
 */
export type Lapse = "discarded" | "withdrawn" | "overtaken" | "case-moved";
/**
 * `stale`: it can no longer be applied.
 */
export type ProposalStatus = "open" | "applied" | "stale";
/**
 * A deployed model, as its last version has it.
 */
export type Deployment = Label & {
  /**
   * How many cases it has.
   */
  cases: number;
  etag: Tag;
  iFlow: Account;
  modelHash: Hash;
  /**
   * How many of them have not ended.
   */
  running: number;
  version: number;
};
/**
 * An operation that was made, or with 202 one that was approved and waits for more governors.
 */
export type Edited = Receipt & {
  digest: Hash;
  impact: Impact;
  /**
   * The version that it made.
   */
  version?: number | null;
};
/**
 * Whether a case can finish properly once it has moved.
 */
export type Safety = "safe" | "unsafe" | "unknown";
/**
 * Later releases may add kinds.
 */
export type EventKind =
  | "model-deployed"
  | "case-started"
  | "checked-in"
  | "resumed"
  | "repaired"
  | "case-ended"
  | "message-sent"
  | "collision"
  | "role-changed"
  | "version-published"
  | "approved"
  | "governors-changed"
  | "chain-rewound"
  | "divergence"
  | "task-ready"
  | "task-withdrawn"
  | "role-bound";
/**
 * One process or sub-process of a deployed model.
 */
export type Flow = Label & {
  elementInfo: ElementInfo[];
  etag: Tag;
  factoryAddress?: null | Account;
  iFlow: Account;
  interpreterAddress?: null | Account;
  modelHash: Hash;
  /**
   * Its index in the model. The root's is 0.
   */
  node: number;
  root: Account;
  starts: Start[];
  subProcesses: SubProcess[];
  /**
   * Whether the model has timers, pools or shared variables, so that no raw operation can change its rows.
   */
  tied: boolean;
  variables: Field[];
  version: number;
};
export type Start = Label & {
  eInd: number;
  /**
   * Its imports, in the order of `inputParameters`.
   */
  input: Field[];
};
export type SubProcess = Label & {
  /**
   * The child's element at which an instance begins.
   */
  entry: number;
  iFlowAddress: Account;
  subProcIndex: number;
};
export type Governance = Council & {
  etag: Tag;
  policy?: string | null;
  /**
   * The roles of its policy.
   */
  roles: string[];
};
export type History = {
  /**
   * Items: One transaction on a case.
   */
  items: {
    block: number;
    decisions: Decision[];
    element?: null | Label;
    /**
     * The named end events that it reached.
     */
    ends: Label[];
    inputs: Field[];
    kind: EventKind;
    /**
     * One line for people.
     */
    message: string;
    sender: Account;
    /**
     * That of its block, in ISO 8601.
     */
    time?: string | null;
    /**
     * The name of that, or else what it is and where.
     */
    title?: string | null;
    transactionHash: Hash;
    /**
     * What tells its instance from others of that kind, the outermost first.
     */
    turns: Turn[];
    /**
     * The one that the case was on afterwards.
     */
    version: number;
    /**
     * The titles of the tasks that it took away.
     */
    withdrawn: string[];
    work?: null | WorkKind;
  }[];
  offset: number;
  /**
   * The length of the whole list.
   */
  total: number;
} & {
  /**
   * When it ended, in ISO 8601. Its last step did that.
   */
  ended?: string | null;
  /**
   * If it ended of an error that nothing caught, the code of that.
   */
  failed?: string | null;
  status: Status;
};
/**
 * A task that a worker has locked. Checking it in ends the lock.
 */
export type Job = WorkItem & {
  lock: number;
  /**
   * By the service's own clock, in ISO 8601.
   */
  lockedUntil: string;
  /**
   * Those of its instance, and then those further out that have other names.
   */
  variables: Field[];
};
export type RoleAction = "nominate" | "release";
export type RoleChanged = Receipt & Roles;
/**
 * A role that waits for a nomination or a vote.
 */
export type RoleItem = Role & {
  case: Account;
  caseNumber: number;
  iFlow: Account;
  /**
   * The business key of its case.
   */
  key?: string | null;
};
export type StoredModel = ModelSummary & {
  assumptions: Assumption[];
  autoTasks: boolean;
  /**
   * The text of its file.
   */
  bpmnModel: string;
  callees: string[];
  /**
   * Its sub-processes and callees, at any depth.
   */
  children: Child[];
  iData: Compilation;
  /**
   * The root's elements, with the indexes of a first version.
   */
  indexToElement: ElementData[];
  inferInputs: boolean;
  policy?: string | null;
  process?: string | null;
};

/**
 * A write that is to be polled.
 */
export interface Accepted {
  /**
   * Where its answer will be.
   */
  href: string;
}
/**
 * Who did something, and when.
 */
export interface Act {
  sender?: null | Account;
  /**
   * In ISO 8601.
   */
  time?: string | null;
}
export interface AddedModel {
  assumptions: Assumption[];
  /**
   * Their names likewise.
   */
  elementNames: (string | null)[];
  iFactory?: null | Contract;
  iFlow?: null | Contract;
  interpreter?: null | Contract;
  modelHash: Hash;
  /**
   * The id of each of the root's elements, by index. Index 0 is unused.
   */
  toRegister: (string | null)[];
  warnings: Problem[];
}
/**
 * Something in a file that bears on behaviour and is not executed as drawn.
 */
export interface Assumption {
  /**
   * The BPMN id of the element.
   */
  element: string;
  /**
   * What it is about, such as `timer`.
   */
  kind: string;
  /**
   * What the file says, and what is done instead.
   */
  text: string;
}
export interface Contract {
  address: Account;
  gas: number;
}
/**
 * What is wrong or odd in a model or a policy.
 */
export interface Problem {
  /**
   * The BPMN id of the element.
   */
  element?: string | null;
  line?: number | null;
  message: string;
  /**
   * What to do about it, with which `message` ends.
   */
  remedy?: string | null;
}
export interface Application {
  /**
   * Applies a raw change even if it leaves cases inconsistent.
   */
  force?: boolean;
  sender?: null | Account;
}
export interface Approval {
  /**
   * With `false`, the sender withdraws an approval.
   */
  approves?: boolean | null;
  sender?: null | Account;
}
/**
 * A flow out of an open split.
 */
export interface Branch {
  default: boolean;
  id: string;
  /**
   * Its name, or else that of its target.
   */
  name: string;
}
export interface CaseSummary {
  /**
   * Whether it runs on, on a version that is not the last.
   */
  behind: boolean;
  /**
   * When it ended.
   */
  ended?: string | null;
  /**
   * If it ended of an error that nothing caught, the code of that.
   */
  failed?: string | null;
  iFlow: Account;
  /**
   * Its business key.
   */
  key?: string | null;
  /**
   * From 1, as the cases of its model were started.
   */
  number: number;
  /**
   * The outermost of the named end events that its last step reached, if it has ended.
   */
  outcome: Label[];
  pCase: Account;
  /**
   * The ids of the sub-processes and multi-instance tasks that run.
   */
  running: string[];
  /**
   * When it started, in ISO 8601.
   */
  started?: string | null;
  status: Status;
  /**
   * The running timers, the next first.
   */
  timers: Timer[];
  /**
   * The ids of the flows with a token, over the whole tree.
   */
  tokens: string[];
  version: number;
  /**
   * Timers are not among these.
   */
  waiting: Waiting[];
}
/**
 * Something in a diagram.
 */
export interface Label {
  /**
   * Its BPMN id. One with `#` is not drawn.
   */
  id: string;
  /**
   * Its name, or else its id.
   */
  name: string;
}
/**
 * A variable or an import.
 */
export interface Field {
  form?: null | Widget;
  /**
   * The members, if it is an enum or a list of one.
   */
  members?: string[] | null;
  name: string;
  /**
   * Its Solidity type, `decimal`, `decimal(PLACES)`, or one of those and `[]`.
   */
  type: string;
  value?: null | Scalar;
}
/**
 * What a form of the model says of a field.
 */
export interface Widget {
  /**
   * A number that it must be less than.
   */
  below?: string | null;
  control?: null | Control;
  decimals?: number | null;
  /**
   * What it holds at first.
   */
  default?: string | null;
  description?: string | null;
  label?: string | null;
  /**
   * The label of the list of rows that it is a column of.
   */
  list?: string | null;
  max?: string | null;
  maxLength?: number | null;
  min?: string | null;
  minLength?: number | null;
  options: Choice[];
  /**
   * Its place among the fields of its form, from 0.
   */
  position: number;
  /**
   * What stands before its value, such as a currency.
   */
  prefix?: string | null;
  required: boolean;
  suffix?: string | null;
}
/**
 * A value to pick.
 */
export interface Choice {
  label: string;
  value: string;
}
/**
 * A role in one instance.
 */
export interface Role {
  /**
   * The roles that have voted for its nomination or release.
   */
  accepted: string[];
  actor?: null | Account;
  /**
   * Who may do what about it now. The policy may still rule a nominee out.
   */
  entitled: Entitled[];
  holder?: null | Account;
  /**
   * The titles of the tasks that wait until it is held.
   */
  holdsUp: string[];
  pCase: Account;
  /**
   * Those that have voted against that.
   */
  refused: string[];
  role: string;
  /**
   * The name of that, unless it is the root.
   */
  scope?: string | null;
  state: Standing;
  turns: Turn[];
  /**
   * The sub-processes in whose instances the policy has it bound.
   */
  under: string[];
}
export interface Entitled {
  account?: null | Account;
  deed: Deed;
  role: string;
}
/**
 * A task or an event that can be checked in.
 */
export interface WorkItem {
  actor?: null | Account;
  /**
   * The titles of the work that it interrupts, if it is an event.
   */
  cancels: string[];
  case: Account;
  caseNumber: number;
  /**
   * More than 1 for a parallel multi-instance task.
   */
  copies: number;
  /**
   * When the first timer is due that would withdraw it.
   */
  deadline?: string | null;
  /**
   * When the next timer of its case is due, in ISO 8601.
   */
  due?: string | null;
  eInd: number;
  elementName: string;
  etag: Tag;
  /**
   * Where to check it out and in.
   */
  href: string;
  iFlow: Account;
  id: string;
  /**
   * Its imports, in the order of `inputParameters`.
   */
  input: Field[];
  /**
   * The business key of its case.
   */
  key?: string | null;
  /**
   * `task` or `event`.
   */
  kind: string;
  /**
   * Its exports, with their values.
   */
  output: Field[];
  pCase: Account;
  /**
   * With none, anyone may check it in.
   */
  role?: string | null;
  /**
   * Its name, or else what it is and where.
   */
  title: string;
  /**
   * What tells it from others of its kind, the outermost first.
   */
  turns: Turn[];
}
export interface StartForm {
  id: string;
  /**
   * Its imports, in the order of `inputParameters`.
   */
  input: Field[];
  /**
   * Its name, or else what it is and where.
   */
  title: string;
}
export interface Check {
  /**
   * The verdict rests on these.
   */
  assumptions: Assumption[];
  /**
   * The bounds on data within which it holds.
   */
  bounds: string[];
  /**
   * What keeps the verdict `unknown`, and what would help.
   */
  cause?: string | null;
  findings: Finding[];
  /**
   * What is asked for only because the model reads it and nothing gives it.
   */
  inferred: InferredInput[];
  /**
   * Why it cannot run.
   */
  problems: Problem[];
  /**
   * The collaborations and processes that `process` could name.
   */
  processes: Label[];
  /**
   * One for each that was asked about, unless the model is `invalid`. They do not bear on `verdict`.
   */
  properties: PropertyVerdict[];
  /**
   * The names of the variables of all its scopes.
   */
  variables: string[];
  verdict: Soundness;
  /**
   * What the reader found odd.
   */
  warnings: Problem[];
}
/**
 * As `instar check` reports it.
 */
export interface Finding {
  certain: boolean;
  /**
   * The ids of the elements to blame.
   */
  elements: string[];
  explanation: string[];
  kind: string;
  /**
   * The witness in words.
   */
  story: string[];
  witness: string[];
}
/**
 * As `instar encode` lists it.
 */
export interface InferredInput {
  /**
   * The id of the task or start event that asks for it.
   */
  element: string;
  name: string;
}
/**
 * As `instar check --property` reports it.
 */
export interface PropertyVerdict {
  /**
   * The bounds within which it holds.
   */
  bounds: string[];
  /**
   * The ids of the elements to blame.
   */
  elements: string[];
  /**
   * How it is violated, or why that is not known.
   */
  explanation: string[];
  property: string;
  /**
   * The step after those in which an `assert` fails.
   */
  stopped?: string | null;
  /**
   * Those in words.
   */
  story: string[];
  /**
   * `holds`, `violated` or `unknown`.
   */
  verdict: string;
  /**
   * Steps of `instar run` that break it.
   */
  witness: string[];
}
export interface CheckIn {
  decisions?: Decisions;
  /**
   * Only asks whether the step would be done.
   */
  dryRun?: boolean;
  /**
   * A value for each of the work item's `input`.
   */
  inputParameters?: Scalar[];
  sender?: null | Account;
}
export interface ElementData {
  eInd: number;
  /**
   * Its name.
   */
  element: string;
  id: string;
  input: Field[];
  output: Field[];
}
export interface Clock {
  /**
   * Whether it is the embedded chain's, which can be moved forward.
   */
  movable: boolean;
  /**
   * When a step would be taken now, in ISO 8601.
   */
  time: string;
}
/**
 * What `instar compile` writes. Both texts are empty for a model that it refuses.
 */
export interface Compilation {
  contractName: string;
  solidity: string;
}
export interface Cost {
  /**
   * That of its announcements, of each approval that it lacks, and of applying it.
   */
  gas: number;
}
/**
 * Who may change a model.
 */
export interface Council {
  governors: Account[];
  /**
   * How many of them must agree.
   */
  threshold: number;
}
/**
 * How many cases there are of each kind.
 */
export interface Counts {
  due: number;
  /**
   * The failed included.
   */
  ended: number;
  failed: number;
  /**
   * Those that have not ended, the due and the stuck included.
   */
  running: number;
  stuck: number;
  total: number;
  /**
   * Of the running ones.
   */
  versions: VersionCount[];
  /**
   * In how many each task, event or timer waits.
   */
  waiting: WaitingCount[];
}
export interface VersionCount {
  cases: number;
  version: number;
}
/**
 * A contract that was made.
 */
export interface Created {
  contract: Account;
  gas: number;
}
/**
 * What a request sent.
 */
export interface Receipt {
  /**
   * With that of any transactions that prepared it.
   */
  gas: number;
  transactionHash?: null | Hash;
}
/**
 * What a proposal would do.
 */
export interface Summary {
  admission?: null | Admission;
  baseModelHash: Hash;
  /**
   * The version that was the last when it was made.
   */
  baseVersion: number;
  /**
   * The ids of the elements and flows that it adds, removes or changes.
   */
  changed: string[];
  council?: null | Council;
  /**
   * What it changes, in words, authority first. Further lines of one have the old and the new text.
   */
  differences: string[];
  kind: ProposalKind;
  migration?: null | Migration;
  modelHash?: null | Hash;
  /**
   * Those that its guard was made to keep. Only the service on which it was proposed knows them.
   */
  properties: string[];
  proposed?: null | Act;
  repair?: null | RepairSummary;
}
/**
 * As `--follow`, `--map` and `--set` of `instar change`.
 */
export interface Migration {
  follow?: Followed;
  /**
   * The new id of an element or a flow, or the new name of a variable, by the old.
   */
  map?: {
    [k: string]: string;
  };
  /**
   * What running cases get in a new variable, by its name.
   */
  set?: {
    [k: string]: string;
  };
}
/**
 * What a repair does to its case.
 */
export interface RepairSummary {
  after: Marking;
  before: Marking;
  caseNumber: number;
  pCase: Account;
}
/**
 * Where a case stands.
 */
export interface Marking {
  modelHash: Hash;
  /**
   * The ids of the flows with a token, over the whole tree.
   */
  tokens: string[];
  version: number;
  waiting: Label[];
}
export interface Decision {
  /**
   * The flows that were taken. One with no name goes by that of its target.
   */
  flows: Label[];
  split: Label;
}
/**
 * What would become of the running cases if they moved to a new version.
 */
export interface Impact {
  /**
   * What the new model draws and does not execute.
   */
  assumptions: Assumption[];
  /**
   * Those that cannot move at their next step. Any that may come to harm later count as `unsafe` or `unknown` too.
   */
  behind: number;
  /**
   * The bounds on data within which the verdicts hold.
   */
  bounds: string[];
  fresh: Safety;
  /**
   * What becomes of the cases that are `behind`, the worst first.
   */
  held: HeldCases[];
  /**
   * How many raw operations would make the same change, if they can make all of it.
   */
  operations?: number | null;
  policy?: null | PolicyReach;
  /**
   * One for each that was asked about. They bear on `verdict`, and not on the counts.
   */
  properties: PropertyImpact[];
  running: number;
  safe: number;
  /**
   * The first 1,000, the worst first.
   */
  states: StateImpact[];
  unknown: number;
  unsafe: number;
  verdict: Safety;
}
/**
 * Cases that stay on their version for now, with the same fate.
 */
export interface HeldCases {
  /**
   * The numbers of the first 100.
   */
  caseNumbers: number[];
  count: number;
  explanation: string[];
  /**
   * `guard`, `toll` or `new-cases-only`.
   */
  heldBy: string;
  /**
   * Their fate in words.
   */
  summary: string;
  verdict?: null | Safety;
  version: number;
}
/**
 * A new policy applies at once to every case that began under a policy, on any version.
 */
export interface PolicyReach {
  /**
   * How many running cases did.
   */
  reached: number;
  /**
   * How many did not, and stay open to all.
   */
  unreached: number;
}
/**
 * What a change does to a property. Each list has the numbers of the first 100 such cases.
 */
export interface PropertyImpact {
  alreadyBroken: number[];
  /**
   * The cases that could break it if they moved.
   */
  caseNumbers: number[];
  /**
   * That on a case which starts on the new model.
   */
  fresh: string;
  /**
   * What the proposal's guard does about it, in words.
   */
  guard: string[];
  moved: PropertyVerdict;
  /**
   * Those for which that is not known.
   */
  undecided: number[];
}
/**
 * Cases that have their tokens in the same places, and the same verdict.
 */
export interface StateImpact {
  /**
   * Whether they move as the change is applied.
   */
  admitted: boolean;
  /**
   * Whether they can meet any difference.
   */
  affected: boolean;
  /**
   * Their numbers.
   */
  caseNumbers: number[];
  /**
   * The roots of the first 100.
   */
  cases: Account[];
  count: number;
  /**
   * Whether the move leaves them due to resume.
   */
  due: boolean;
  /**
   * Those three in words.
   */
  effect?: string | null;
  /**
   * The ids of the elements to blame.
   */
  elements: string[];
  /**
   * Whether it can end a case at once.
   */
  ends: boolean;
  explanation: string[];
  /**
   * Those that it would open.
   */
  gained: string[];
  /**
   * The properties that a move from here could break, for which the guard keeps them back.
   */
  keptBackFor: string[];
  /**
   * The kinds of harm that were not ruled out.
   */
  kinds: string[];
  /**
   * Whether one of those ways is a repair.
   */
  repairable: boolean;
  /**
   * Ids of flows in the old model.
   */
  tokens: string[];
  verdict: Safety;
  /**
   * What waits there, in words.
   */
  waiting: string;
  /**
   * The tasks that cases would skip or repeat. It names cases by their numbers.
   */
  warnings: string[];
  /**
   * What can be done for cases that are kept back, or that lose a task.
   */
  waysOut: string[];
  /**
   * The ids of the open tasks that the move would take away.
   */
  withdrawn: string[];
  /**
   * Steps of `instar run` on the old model that show the harm.
   */
  witness: string[];
}
/**
 * One row.
 */
export interface ElementInfo {
  /**
   * The activity of a boundary event.
   */
  attachedTo?: number | null;
  /**
   * For a multi-instance activity.
   */
  countInstances?: number | null;
  eInd: number;
  eName: string;
  id: string;
  /**
   * `typeInfo` in words.
   */
  kind: string;
  /**
   * The elements to which those lead.
   */
  next: number[];
  /**
   * Its outgoing arcs likewise.
   */
  postC: string;
  /**
   * Its incoming arcs, as a number in decimal with a bit for each.
   */
  preC: string;
  typeInfo: number;
}
/**
 * Something that happened on the chain.
 */
export interface Event {
  actor?: null | Account;
  caseNumber?: number | null;
  element?: null | Label;
  iFlow: Account;
  id: number;
  kind: EventKind;
  /**
   * One line for people.
   */
  message: string;
  pCase?: null | Account;
  /**
   * The role that was bound.
   */
  role?: string | null;
  sender?: null | Account;
  /**
   * The time of its block, in ISO 8601.
   */
  time?: string | null;
  transactionHash?: null | Hash;
  version?: number | null;
}
/**
 * Why a request failed.
 */
export interface Failure {
  /**
   * A code that programs can rely on, such as `not-enabled`.
   */
  error: string;
  impact?: null | Impact;
  invalid?: null | Invalid;
  /**
   * The cause, for people.
   */
  message: string;
  /**
   * With `bad-model`, each thing that is wrong.
   */
  problems?: Problem[];
  split?: null | Split;
}
/**
 * What a form says at its fields.
 */
export interface Invalid {
  /**
   * The names of the inputs that the requirement is about. There may be none.
   */
  inputs: string[];
  /**
   * The author's message, or else the condition in words.
   */
  message: string;
}
export interface Fetch {
  /**
   * The most jobs to give: 1 by default, and never more than 100.
   */
  limit?: number | null;
  /**
   * How long no other worker gets them: a duration of at most a week. The default is `PT5M`.
   */
  lockFor?: string | null;
  /**
   * A task's `zeebe:taskDefinition` type or `camunda:topic`, or the id of one that has neither.
   */
  type: string;
  /**
   * A name for whoever asks.
   */
  worker: string;
}
export interface Health {
  /**
   * The last block that has been followed.
   */
  block: number;
}
/**
 * One transaction on a case.
 */
export interface HistoryEntry {
  block: number;
  decisions: Decision[];
  element?: null | Label;
  /**
   * The named end events that it reached.
   */
  ends: Label[];
  inputs: Field[];
  kind: EventKind;
  /**
   * One line for people.
   */
  message: string;
  sender: Account;
  /**
   * That of its block, in ISO 8601.
   */
  time?: string | null;
  /**
   * The name of that, or else what it is and where.
   */
  title?: string | null;
  transactionHash: Hash;
  /**
   * What tells its instance from others of that kind, the outermost first.
   */
  turns: Turn[];
  /**
   * The one that the case was on afterwards.
   */
  version: number;
  /**
   * The titles of the tasks that it took away.
   */
  withdrawn: string[];
  work?: null | WorkKind;
}
export interface Jobs {
  jobs: Job[];
}
export interface Link {
  /**
   * The indexes of the boundary events to attach.
   */
  attachedEvt?: number[];
  cFlowInst: Account;
  /**
   * For a multi-instance sub-process. By default it stays as it is.
   */
  countInstances?: number | null;
  /**
   * The child's element at which an instance begins. The default is its first start event.
   */
  entry?: number | null;
  /**
   * Makes the change even if it leaves cases inconsistent.
   */
  force?: boolean;
  /**
   * The index of the sub-process.
   */
  pInd: number;
  sender?: null | Account;
}
export interface ModelSummary {
  /**
   * The root IFlows of which it is a version.
   */
  iFlows: Account[];
  modelHash: Hash;
  processID: string;
  processName: string;
}
/**
 * Whether the Modeling panel has bpmn-js.
 */
export interface ModelerStatus {
  available: boolean;
  /**
   * The shell command that installs it under the data folder.
   */
  command: string;
}
export interface NewCase {
  decisions?: Decisions;
  /**
   * Only asks whether the step would be done.
   */
  dryRun?: boolean;
  /**
   * A value for each of the start event's `input`.
   */
  inputParameters?: Scalar[];
  /**
   * A business key, which no other case of the model has.
   */
  key?: string | null;
  /**
   * Whom the sender nominates, in order.
   */
  parties?: Party[];
  sender?: null | Account;
  /**
   * The id of the start event, if there are several.
   */
  start?: string | null;
}
export interface Party {
  actor: Account;
  role: string;
}
/**
 * The fields of a `Source`, and one more.
 */
export interface NewCheck {
  autoTasks?: boolean;
  bpmn: string;
  callees?: string[];
  inferInputs?: boolean;
  policy?: string | null;
  process?: string | null;
  /**
   * What else must be true of every run, such as `Precedence[Deliver, Pay]`.
   */
  properties?: string[];
  strict?: boolean;
}
export interface NewFactory {
  iFactoryAddress: Account;
  sender?: null | Account;
}
export interface NewFlow {
  root?: null | Account;
  sender?: null | Account;
}
/**
 * The fields of a `Source`, and two more.
 */
export interface NewModel {
  autoTasks?: boolean;
  bpmn: string;
  callees?: string[];
  /**
   * With `false`, it is only stored.
   */
  deploy?: boolean | null;
  inferInputs?: boolean;
  policy?: string | null;
  process?: string | null;
  sender?: null | Account;
  strict?: boolean;
}
/**
 * It has one of `model`, `policy`, `council`, `repair` and `interpreter`.
 */
export interface NewProposal {
  admission?: null | Admission;
  council?: null | Council;
  interpreter?: null | Account;
  migration?: null | Migration;
  model?: null | Source;
  /**
   * A policy for the model as it is.
   */
  policy?: string | null;
  /**
   * For a guarded `model`. The guard also keeps back each case whose move could break one of these.
   */
  properties?: string[];
  repair?: null | Account;
  sender?: null | Account;
}
/**
 * A model, and how to read it.
 */
export interface Source {
  /**
   * Whether plain, send, manual and rule tasks pass by themselves.
   */
  autoTasks?: boolean;
  /**
   * The text of the BPMN file.
   */
  bpmn: string;
  /**
   * Further files, with processes that it calls or forms that it links.
   */
  callees?: string[];
  /**
   * Whether tasks and starts ask for the fields of their forms, and for what is read and never given.
   */
  inferInputs?: boolean;
  /**
   * The text of a role-binding policy.
   */
  policy?: string | null;
  /**
   * The id of the process or collaboration, if the file has several that could be meant.
   */
  process?: string | null;
  /**
   * Whether a model with assumptions is refused.
   */
  strict?: boolean;
}
/**
 * How a version after the first came about.
 */
export interface Origin {
  applied: Act;
  /**
   * The id of the element that this was for.
   */
  element?: string | null;
  /**
   * The raw operation or the upgrade that made it, in words.
   */
  operation?: string | null;
}
/**
 * A write that was accepted.
 */
export interface Polled {
  /**
   * Its JSON likewise.
   */
  body?: {
    [k: string]: unknown;
  };
  /**
   * Whether it has its answer.
   */
  done: boolean;
  /**
   * The status that it would have had without `Prefer`.
   */
  status?: number | null;
}
export interface Release {
  lock: number;
}
export interface Released {
  /**
   * Whether the lock still held.
   */
  released: boolean;
}
export interface Resume {
  decisions?: Decisions;
  /**
   * Only asks whether the step would be done.
   */
  dryRun?: boolean;
  sender?: null | Account;
}
export interface RoleChange {
  action: RoleAction;
  actor: Account;
  role: string;
  sender?: null | Account;
  /**
   * An endorser's vote on the action. With none, the sender asks for it.
   */
  vote?: boolean | null;
}
/**
 * The roles of one instance. There are none if its case began with no policy.
 */
export interface Roles {
  roles: Role[];
}
/**
 * A row. Its script, exports and conditions stay as they are, as far as it can still have them.
 */
export interface Row {
  /**
   * The activity of a boundary event.
   */
  attachedTo?: number | null;
  /**
   * For a multi-instance activity.
   */
  countInstances?: number | null;
  /**
   * The index of an element, or the next free one.
   */
  eInd: number;
  /**
   * The name of the message or signal, or the code of the error or escalation.
   */
  eventCode?: string | null;
  /**
   * Makes the change even if it leaves cases inconsistent.
   */
  force?: boolean;
  postC: Scalar;
  preC: Scalar;
  sender?: null | Account;
  /**
   * As `SPEC.md` lays it out. Caterpillar's values are read too.
   */
  typeInfo: number;
}
export interface Service {
  /**
   * Those that it can sign for.
   */
  accounts: Account[];
  /**
   * The number of the last block that it has followed.
   */
  block: number;
  /**
   * `embedded` or `node`.
   */
  chain: string;
  chainId: number;
  /**
   * Where the chain and the oracle have differed: the last 20, the newest first.
   */
  divergences: Event[];
  /**
   * What that party gives to `--from-block`.
   */
  fromBlock?: number | null;
  interpreter?: null | Account;
  /**
   * The id of the last event.
   */
  lastEvent: number;
  modeler: ModelerStatus;
  /**
   * Why answers may be incomplete or out of date.
   */
  notices: string[];
  registry?: null | Account;
  /**
   * The accounts that this token may send as.
   */
  senders: Account[];
  /**
   * The kind of the request's token: `main`, `account` or `read`. There is none if that is missing or wrong.
   */
  token?: string | null;
  version: string;
}
/**
 * The body of a write that needs nothing else.
 */
export interface Signed {
  sender?: null | Account;
}
/**
 * A step that was done. A dry run has only `messages`, `collisions` and `withdraws`.
 */
export interface Step {
  /**
   * The ids of the elements at which tokens merged.
   */
  collisions: string[];
  gas: number;
  /**
   * The message events that were thrown, in words.
   */
  messages: string[];
  pCase?: null | Account;
  state?: null | Case;
  transactionHash?: null | Hash;
  /**
   * In a dry run, the titles of the other tasks that it would take away.
   */
  withdraws?: string[];
}
/**
 * What a write would send, for a wallet to sign.
 */
export interface Unsigned {
  chainId: number;
  digest?: null | Hash;
  /**
   * To be sent in this order, each once the one before is mined.
   */
  transactions: UnsignedTransaction[];
}
/**
 * As `eth_sendTransaction` takes it.
 */
export interface UnsignedTransaction {
  data: string;
  from: Account;
  to?: null | Account;
}
export interface Version {
  admission: Admission;
  /**
   * Whether raw operations have made it differ from that file.
   */
  edited: boolean;
  modelHash: Hash;
  origin?: null | Origin;
  /**
   * How many cases run on it.
   */
  running: number;
  version: number;
}
export interface Wait {
  /**
   * A duration such as `P2D`, or a date such as `2030-01-31T12:00:00Z`. One that has passed moves nothing.
   */
  wait: string;
}
export interface Waited {
  /**
   * How many timers were reported on the way.
   */
  reported: number;
  /**
   * The time afterwards, in ISO 8601.
   */
  time: string;
}
