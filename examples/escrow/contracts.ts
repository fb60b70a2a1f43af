import { getContractAddress, parseAbi } from "viem";
import { party } from "../chain.ts";

/** It sends nothing before the two contracts, so their addresses are known. */
export const deployer = party(9);
export const buyer = party(2);
export const seller = party(3);

export const token = getContractAddress({ from: deployer.account.address, nonce: 0n });
export const escrow = getContractAddress({ from: deployer.account.address, nonce: 1n });

export const escrowAbi = parseAbi([
  "constructor(address token)",
  "function bind((address flow, uint16 version, uint8 deposit, uint8 pay, uint8 refund) wanted)",
  "function deposit(bytes key)",
  "function pay(bytes key)",
  "function refund(bytes key)",
  "error CannotBind()",
  "error NoSuchCase()",
  "error OtherVersion()",
  "error NotTheBuyer()",
]);
