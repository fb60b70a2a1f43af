// Who is using the panels: the token that allows writes, and the account that signs.

import { abbreviate, sameAddress } from "./ui/words.js";

/** Sends `change` when the token or the account changes. */
class Session extends EventTarget {
  /** @type {string[]} The accounts that the service can sign for. */
  accounts = [];

  /** Shared by the tabs of a browser, so that a link opens in a new one. */
  get token() {
    return localStorage.getItem("instar.token") ?? "";
  }

  /** Kept for each tab, so that two tabs can play two parties. */
  get actor() {
    const chosen = sessionStorage.getItem("instar.actor");
    return this.accounts.find((account) => account === chosen) ?? this.accounts[0] ?? "";
  }

  set actor(account) {
    sessionStorage.setItem("instar.actor", account);
    this.dispatchEvent(new Event("change"));
  }

  /** Takes the token out of the link that `instar serve` printed, so that no bookmark or screenshot holds it. */
  adoptToken() {
    const token = /^#token=([\w-]+)$/.exec(location.hash)?.[1];
    if (!token) return;
    localStorage.setItem("instar.token", token);
    history.replaceState(null, "", "#/");
    this.dispatchEvent(new Event("change"));
  }

  forgetToken() {
    localStorage.removeItem("instar.token");
    this.dispatchEvent(new Event("change"));
  }

  /**
   * "Account 2" for one of the service's own, else the address.
   * @param {string} address
   */
  nameOf(address) {
    const index = this.accounts.findIndex((account) => sameAddress(account, address));
    return index < 0 ? abbreviate(address) : `Account ${index + 1}`;
  }
}

export const session = new Session();
