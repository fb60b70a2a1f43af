// Who is using the panels: the token that allows writes, and the account that signs.

import { abbreviate, sameAddress } from "./ui/words.js";

/** @import { Service } from "../api.js" */

/** Sends `change` when the token or the account changes. */
class Session extends EventTarget {
  /** @type {Pick<Service, "accounts" | "senders" | "token">} */
  #service = { accounts: [], senders: [] };
  /** @type {string[]} */
  #wallet = [];

  /** Shared by the tabs of a browser, so that a link opens in a new one. */
  get token() {
    return localStorage.getItem("instar.token") ?? "";
  }

  set token(token) {
    localStorage.setItem("instar.token", token);
  }

  /** Whether the service takes the token. */
  get isSignedIn() {
    return Boolean(this.#service.token);
  }

  get isOperator() {
    return this.#service.token === "main";
  }

  /** The accounts of the service, and then those of the browser's wallet. */
  get accounts() {
    return [...new Set([...this.#service.accounts, ...this.#wallet])];
  }

  /** Those that the user can act as. One who can act as none of the service's may still look as any. */
  get choices() {
    const { accounts, senders } = this.#service;
    return [...new Set([...(senders.length > 0 ? senders : accounts), ...this.#wallet])];
  }

  /** Kept for each tab, so that two tabs can play two parties. */
  get actor() {
    const chosen = sessionStorage.getItem("instar.actor");
    return this.choices.find((account) => account === chosen) ?? this.choices[0] ?? "";
  }

  set actor(account) {
    sessionStorage.setItem("instar.actor", account);
    this.#changed();
  }

  get hasWallet() {
    return this.#wallet.length > 0;
  }

  get usesWallet() {
    return this.#wallet.includes(this.actor);
  }

  /** Whether a transaction can be sent as the actor. */
  get canSign() {
    return this.isSignedIn && (this.usesWallet || this.#service.senders.includes(this.actor));
  }

  /** All of this that a page may depend on. A live part puts it into its data, and so is redrawn when it changes. */
  get standing() {
    return [this.actor, this.canSign, this.isOperator, this.accounts];
  }

  /**
   * Whether the user can send a transaction as this account.
   * @param {string | null | undefined} account
   */
  actsAs(account) {
    return this.canSign && sameAddress(account, this.actor);
  }

  /** @param {Pick<Service, "accounts" | "senders" | "token">} service What it says to a request with the token. */
  describe({ accounts, senders, token }) {
    const described = { accounts, senders, token };
    if (JSON.stringify(described) === JSON.stringify(this.#service)) return;
    this.#service = described;
    this.#changed();
  }

  /** @param {string[]} accounts Those that the wallet offers, the one that it has in use first. */
  connect(accounts) {
    const usedWallet = this.usesWallet;
    this.#wallet = accounts.map((account) => account.toLowerCase());
    if (usedWallet && this.#wallet.length > 0) this.actor = this.#wallet[0];
    else this.#changed();
  }

  /** Takes the token out of the link that `instar serve` printed, so that no bookmark or screenshot holds it. */
  adoptToken() {
    const token = /^#token=([\w-]+)$/.exec(location.hash)?.[1];
    if (!token) return false;
    this.token = token;
    history.replaceState(null, "", "#/");
    return true;
  }

  /** The token stays where it is, as another tab may just have put a new one there. */
  refuseToken() {
    this.describe({ ...this.#service, senders: [], token: null });
  }

  /**
   * "Account 2" for one of the service's own, "Wallet" for the browser's, else the address.
   * @param {string} address
   */
  nameOf(address) {
    /** @type {(accounts: string[]) => number} */
    const position = (accounts) => accounts.findIndex((account) => sameAddress(account, address)) + 1;
    const [own, inWallet] = [position(this.#service.accounts), position(this.#wallet)];
    if (inWallet > 0) return this.#wallet.length > 1 ? `Wallet ${inWallet}` : "Wallet";
    return own > 0 ? `Account ${own}` : abbreviate(address);
  }

  /**
   * A text of the service with its accounts named, and its other addresses and hashes abbreviated.
   * @param {string} text
   */
  withNames(text) {
    return text.replace(/\b0x(?:[0-9a-f]{64}|[0-9a-f]{40})\b/gi, (address) => this.nameOf(address));
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

export const session = new Session();
