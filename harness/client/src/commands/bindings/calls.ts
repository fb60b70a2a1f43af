export type StartId = keyof typeof starts;
export type StepId = keyof typeof steps;
export type ProcessId = keyof typeof processes;
export type Role = keyof typeof roles;

/** For each open split that a step meets, in order, the flows that it takes. */
export type Decisions = readonly (readonly (keyof typeof flows)[])[];

type Reader = Pick<viem.PublicClient, "getBlockNumber" | "readContract">;
type Instance = viem.ContractFunctionReturnType<typeof abi, "view", "getCase">[number];

/** A case as {@link readCase} found it. */
export interface Case {
  readonly root: viem.Address;
  readonly ended: boolean;
  /** Whether it is still recorded on an earlier version, from which its next step will move it. */
  readonly behind: boolean;
  /** The root, and then the live instances of sub-processes and pools, oldest first. */
  readonly instances: readonly Instance[];
}

interface Step {
  readonly node: number;
  readonly element: number;
  readonly inputs: readonly Field[];
  readonly exports: readonly Field[];
}

function decide(decisions: Decisions = []): bigint[] {
  return decisions.map((taken) => taken.reduce((arcs, flow) => arcs | BigInt(flows[flow]), 0n));
}

function instanceOf({ instances }: Case, node: number, wanted?: viem.Address): Instance {
  const isWanted = (it: Instance): boolean => !wanted || viem.isAddressEqual(it.account, wanted);
  const [only, ...others] = instances.filter((it) => it.node === BigInt(node) && isWanted(it));
  if (!only) throw new Error(`the case has no such instance of node ${node}`);
  if (others.length > 0) throw new Error(`the case has several instances of node ${node}; name one`);
  return only;
}

/** The root of the case that a transaction with these logs has started. */
export function startedCase(logs: viem.Log[]): viem.Address {
  for (const { address, args } of viem.parseEventLogs({ abi, logs })) {
    if (viem.isAddressEqual(address, deployment.flow) && "root" in args) return args.root;
  }
  throw new Error("the transaction started no case of this model");
}

/** Reads a case of this model, and fails unless its next step runs on the version of these bindings. */
export async function readCase(client: Reader, root: viem.Address): Promise<Case> {
  const at = { address: root, abi, blockNumber: await client.getBlockNumber({ cacheTime: 0 }) };
  const [[recorded, next], instances] = await Promise.all([
    client.readContract({ ...at, functionName: "getVersions" }),
    client.readContract({ ...at, functionName: "getCase" }),
  ]);
  if (next !== BigInt(deployment.version)) {
    throw new Error(`the case is on version ${next}, and these bindings are of version ${deployment.version}`);
  }
  const ended = instances.every((it) => it.tokens === 0n && it.running === 0n);
  return { root, ended, behind: recorded !== next, instances };
}

/** The variables of a process or a sub-process. `instance` picks one of several. */
export function variablesOf<Id extends ProcessId>(
  found: Case,
  id: Id,
  instance?: viem.Address,
): Values<(typeof processes)[Id]["variables"]> {
  if (found.behind) throw new Error("the case has the variables of an earlier version until its next step");
  const { node, variables }: { node: number; variables: readonly Field[] } = processes[id];
  const { words, strings, texts } = instanceOf(found, node, instance);
  const textual = words.map((_, index) => index).filter((index) => (strings >> BigInt(index)) & 1n);
  const value = (field: Field): unknown => {
    const [word, text] = [words[field.index ?? 0], texts[textual.indexOf(field.index ?? 0)]];
    if (text !== undefined) return field.list ? unpack(field, text) : viem.hexToString(text);
    if (word === undefined) throw new Error(`the case has no variable ${field.name}`);
    return fromWord(field, viem.toHex(word, { size: WORD_BYTES }));
  };
  return Object.fromEntries(variables.map((field) => [field.name, value(field)])) as never;
}

/** The call that completes a task or an event, for `writeContract`. */
export function checkIn<Id extends StepId>(
  found: Case,
  id: Id,
  inputs: Values<(typeof steps)[Id]["inputs"]>,
  options: { decisions?: Decisions; instance?: viem.Address } = {},
): { address: viem.Address; abi: typeof abi; functionName: "checkIn"; args: [bigint, viem.Hex, bigint[]] } {
  const step: Step = steps[id];
  return {
    address: instanceOf(found, step.node, options.instance).account,
    abi,
    functionName: "checkIn",
    args: [BigInt(step.element), encode(step.inputs, inputs), decide(options.decisions)],
  };
}

/** What a waiting task shows its performer. It fails with `NotEnabled` unless it is the task's turn. */
export async function checkOut<Id extends StepId>(
  client: Reader,
  found: Case,
  id: Id,
  instance?: viem.Address,
): Promise<Values<(typeof steps)[Id]["exports"]>> {
  const step: Step = steps[id];
  const address = instanceOf(found, step.node, instance).account;
  const data = await client.readContract({ address, abi, functionName: "checkOut", args: [BigInt(step.element)] });
  return decode(step.exports, data) as never;
}
