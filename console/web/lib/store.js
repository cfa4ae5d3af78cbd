// What the browser keeps for a week, for all its tabs: the files and conditions that a server may forget.
// A browser that has no room keeps nothing, and the page then says what the server lacks.

const [DATABASE, VERSION, ENTRIES] = ["qanat", 1, "entries"];
const KEPT_MS = 7 * 24 * 3600 * 1000;

/** @type {Promise<IDBDatabase> | undefined} */
let database;

/** @param {string} key @param {unknown} value */
export async function keep(key, value) {
  await transact("readwrite", (entries) => entries.put({ value, time: Date.now() }, key));
}

/** @template T @param {string} key @returns {Promise<T | undefined>} */
export async function kept(key) {
  return (await transact("readonly", (entries) => entries.get(key)))?.value;
}

export async function forgetAll() {
  await transact("readwrite", (entries) => entries.clear());
}

/** @template T @param {IDBTransactionMode} mode @param {(entries: IDBObjectStore) => IDBRequest<T>} ask */
async function transact(mode, ask) {
  try {
    const transaction = (await (database ??= open())).transaction(ENTRIES, mode);
    const request = ask(transaction.objectStore(ENTRIES));
    await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject }));
    return request.result;
  } catch {
    return undefined;
  }
}

async function open() {
  const request = indexedDB.open(DATABASE, VERSION);
  request.onupgradeneeded = () => request.result.createObjectStore(ENTRIES).createIndex("time", "time");
  await new Promise((resolve, reject) => Object.assign(request, { onsuccess: resolve, onerror: reject }));
  const entries = request.result.transaction(ENTRIES, "readwrite").objectStore(ENTRIES);
  const old = entries.index("time").getAllKeys(IDBKeyRange.upperBound(Date.now() - KEPT_MS));
  old.onsuccess = () => old.result.forEach((key) => entries.delete(key));
  return request.result;
}
