// What the service answers, as far as the panels read it. /openapi.json has the whole.

/**
 * @template T
 * @typedef {{ items: T[], total: number, offset: number }} Page
 */

/**
 * @typedef {{ id: string, name: string }} Label
 * @typedef {boolean | string} Value
 * @typedef {{ name: string, type: string, members: string[] | null, value?: Value }} Field
 * @typedef {Label & { exclusive: boolean, branches: (Label & { default: boolean })[] }} Split
 * @typedef {{ message: string, line: number | null, element: string | null }} Problem
 * @typedef {{ bpmn: string, process?: string, policy?: string }} Source
 * @typedef {{ governors: string[], threshold: number }} Council
 * @typedef {{ model: Source, admission: string } | { policy: string } | { council: Council }} Motion
 * @typedef {{ action: "nominate" | "release", role: string, actor: string | null, vote?: boolean }} RoleRequest
 * @typedef {{ transactionHash: string | null, gas: number }} Receipt
 * @typedef {"safe" | "unsafe" | "unknown"} Verdict
 * @typedef {"guarded" | "new-cases" | "raw"} Admission
 */

/**
 * @typedef {object} Service
 * @property {"embedded" | "node"} chain
 * @property {string[]} accounts
 * @property {{ available: boolean, command: string }} modeler
 * @property {MonitorEvent[]} divergences
 * @property {string[]} notices
 */

/**
 * @typedef {object} Check
 * @property {"sound" | "unsound" | "unknown" | "invalid"} verdict
 * @property {{ kind: string, elements: string[], explanation: string[], certain: boolean }[]} findings
 * @property {Problem[]} problems
 * @property {Problem[]} warnings
 * @property {Label[]} processes
 */

/**
 * @typedef {Label & { iFlow: string, modelHash: string, version: number, cases: number, running: number }} Deployment
 * @typedef {{ processID: string, bpmnModel: string, policy: string | null }} StoredModel
 * @typedef {{ version: number, modelHash: string, edited: boolean, admission: Admission }} Version
 * @typedef {{ eInd: number, id: string, eName: string, kind: string, preC: string, postC: string, typeInfo: number }} Row
 */

/**
 * @typedef {object} FlowNode
 * @property {string} iFlow
 * @property {string} id
 * @property {string} name
 * @property {number} version
 * @property {string} modelHash
 * @property {string} factoryAddress
 * @property {string} interpreterAddress
 * @property {Field[]} variables
 * @property {Label[]} starts
 * @property {(Label & { subProcIndex: number, iFlowAddress: string })[]} subProcesses
 * @property {Row[]} elementInfo
 */

/**
 * @typedef {object} WorkItem
 * @property {string} case
 * @property {string} iFlow
 * @property {number} caseNumber
 * @property {string} id
 * @property {string} elementName
 * @property {"task" | "event"} kind
 * @property {number} copies
 * @property {string | null} role
 * @property {string | null} actor
 * @property {Field[]} input
 * @property {Field[]} output
 * @property {string} href
 */

/**
 * @typedef {object} CaseSummary
 * @property {string} pCase
 * @property {string} iFlow
 * @property {number} number
 * @property {number} version
 * @property {"running" | "ended" | "due" | "stuck"} status
 * @property {boolean} behind
 * @property {string[]} tokens
 * @property {string[]} running
 * @property {Label[]} waiting
 */

/**
 * @typedef {Label & { pCase: string, variables: Field[] }} Instance
 * @typedef {CaseSummary & { modelHash: string, workItems: WorkItem[], instances: Instance[] }} Case
 * @typedef {Receipt & { state: Case, collisions: string[] }} Step
 * @typedef {{ start?: string, inputParameters?: Value[], decisions?: string[][], dryRun?: boolean }} StepRequest
 */

/**
 * @typedef {object} Binding
 * @property {string} role
 * @property {"unbound" | "nominated" | "bound" | "releasing"} state
 * @property {string | null} actor
 * @property {string | null} holder
 * @property {string[]} accepted
 * @property {string[]} refused
 */

/**
 * @typedef {object} JudgedState
 * @property {string[]} tokens
 * @property {string} waiting
 * @property {Verdict} verdict
 * @property {string[]} explanation
 * @property {boolean} admitted
 * @property {number} count
 * @property {string[]} cases
 * @property {number[]} caseNumbers
 */

/** @typedef {Record<Verdict | "running" | "behind", number> & { verdict: Verdict, states: JudgedState[] }} Impact */

/**
 * @typedef {object} Proposal
 * @property {string} digest
 * @property {string} iFlow
 * @property {string} kind `model`, `operation`, `governors`, `upgrade` or `repair`; later releases may add kinds.
 * @property {"open" | "applied" | "stale"} status
 * @property {number} baseVersion
 * @property {string[]} approvals
 * @property {number} threshold
 * @property {string | null} modelHash
 * @property {string} baseModelHash
 * @property {Admission | null} admission
 * @property {string[]} differences
 * @property {string[]} changed
 * @property {Council | null} council
 */

/**
 * @typedef {object} MonitorEvent
 * @property {number} id
 * @property {string} kind
 * @property {string} iFlow
 * @property {string | null} pCase
 * @property {number | null} caseNumber
 * @property {string | null} sender
 * @property {string | null} transactionHash
 * @property {string} message
 */

export {};
