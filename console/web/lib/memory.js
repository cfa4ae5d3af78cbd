// What a tab remembers from page to page, and through a reload if the browser has room.

/** @type {Map<string, unknown>} */
const known = new Map();

/** @param {string} key @param {unknown} value */
export function remember(key, value) {
  known.set(key, value);
  try {
    sessionStorage.setItem(`qanat.1.${key}`, JSON.stringify(value));
  } catch {
    sessionStorage.removeItem(`qanat.1.${key}`);
  }
}

/** @template T @param {string} key @returns {T | undefined} */
export function recall(key) {
  return known.get(key) ?? JSON.parse(sessionStorage.getItem(`qanat.1.${key}`) ?? "null") ?? undefined;
}
