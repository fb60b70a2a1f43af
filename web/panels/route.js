// Where the user is. It is all in the fragment, as in `#/execution?model=0x…`, so every page can be bookmarked.

/** @typedef {Record<string, string | undefined>} Parameters */

export function currentRoute() {
  const [page = "", query] = location.hash.replace(/^#\/?/, "").split("?");
  return { page, parameters: /** @type {Parameters} */ (Object.fromEntries(new URLSearchParams(query))) };
}

/**
 * @param {string} page
 * @param {Parameters} [parameters]
 */
export function href(page, parameters = {}) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) if (value !== undefined) query.set(name, value);
  return query.size > 0 ? `#/${page}?${query}` : `#/${page}`;
}

/**
 * @param {string} page
 * @param {Parameters} [parameters]
 */
export function go(page, parameters) {
  location.hash = href(page, parameters);
}

/**
 * Changes some parameters of the current page, without building it again or adding to the history.
 * @param {Parameters} changes
 */
export function amend(changes) {
  const { page, parameters } = currentRoute();
  history.replaceState(history.state, "", href(page, { ...parameters, ...changes }));
}

/** Builds the current page again. */
export function reopen() {
  dispatchEvent(new HashChangeEvent("hashchange"));
}
