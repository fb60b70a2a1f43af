/** The call that starts a case, for `writeContract`. The chain refuses it with `Stale` once there is a later version. */
export function start<Id extends StartId>(
  id: Id,
  inputs: Values<(typeof starts)[Id]["inputs"]>,
  options: { decisions?: Decisions; key?: string; parties?: readonly (readonly [Role, viem.Address])[] } = {},
): { address: viem.Address; abi: typeof abi; functionName: "onVersion"; args: [bigint, viem.Hex] } {
  const step: Step = starts[id];
  const parties = (options.parties ?? []).map(([role, actor]) => ({ role: roles[role], actor }));
  const key = viem.stringToHex(options.key ?? "");
  const call = viem.encodeFunctionData({
    abi,
    functionName: "createInstanceWith",
    args: [BigInt(step.element), encode(step.inputs, inputs), decide(options.decisions), key, parties],
  });
  return { address: deployment.flow, abi, functionName: "onVersion", args: [BigInt(deployment.version), call] };
}
