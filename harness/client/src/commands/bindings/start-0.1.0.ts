/** The call that starts a case, for `writeContract`. An IFlow of release 0.1.0 takes it on any version. */
export function start<Id extends StartId>(
  id: Id,
  _inputs: Record<string, never>,
  options: { decisions?: Decisions } = {},
): { address: viem.Address; abi: typeof abi; functionName: "createInstance"; args: [bigint, bigint[]] } {
  const step: Step = starts[id];
  const args: [bigint, bigint[]] = [BigInt(step.element), decide(options.decisions)];
  return { address: deployment.flow, abi, functionName: "createInstance", args };
}
