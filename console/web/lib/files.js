// Files on their way between the user, the browser and the server.

import { ownFile, send } from "./api.js";
import { keep, kept } from "./store.js";

/** What each upload holds, for a server that has lost it. @type {WeakMap<Api.Upload, Blob>} */
const contents = new WeakMap();

/** Uploads a file as it is. @param {string} name @param {Blob} content @returns {Promise<OpenFile>} */
export async function openFile(name, content) {
  // A file on disk cannot be read again once it has changed.
  const copy = new Blob([await content.arrayBuffer()]);
  /** @type {Api.Input & {upload: Api.Upload}} */
  const input = await send("JobService/UploadFile", { name }, copy);
  contents.set(input.upload, copy);
  return { name, input, text: await textOf(copy) };
}

/** Keeps a request's files beyond this page, so that another can send it again. @param {object} request */
export async function keepFiles(request) {
  for (const upload of uploadsIn(request))
    if (contents.has(upload)) await keep(`file.${upload.sha256}`, contents.get(upload));
}

/** Sends a request's files again, and returns the names of those that the browser does not have. @param {object} request */
export async function uploadAgain(request) {
  const missing = [];
  // The districts of a fleet share their price files.
  for (const upload of new Map(uploadsIn(request).map((own) => [own.sha256, own])).values()) {
    const content = contents.get(upload) ?? (await kept(`file.${upload.sha256}`));
    if (content) await send("JobService/UploadFile", { name: upload.name }, content);
    else missing.push(upload.name);
  }
  return missing;
}

/** @param {unknown} message @returns {Api.Upload[]} */
function uploadsIn(message) {
  if (typeof message !== "object" || message === null) return [];
  return "sha256" in message ? [/** @type {Api.Upload} */ (message)] : Object.values(message).flatMap(uploadsIn);
}

/** @param {string} name */
export async function example(name) {
  return new File([await ownFile(`examples/${name}`)], name);
}

/** A small file, to go in a request. @param {string} name @param {string} text */
export function inline(name, text) {
  const bytes = Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte));
  return { file: { name, content: btoa(bytes.join("")) } };
}

/** A result's exported file. @param {string[]} pieces Each in base64. */
export function joined(pieces) {
  return new Blob(pieces.map((piece) => Uint8Array.from(atob(piece), (letter) => letter.charCodeAt(0))));
}

/** Without its folders and its extension. @param {string} path */
export function stem(path) {
  return path.replace(/^.*[\\/]/, "").replace(/\.(inp|json|toml)$/i, "");
}

/** Text with line feeds, from the encodings that the server reads. @param {Blob} content */
export async function textOf(content) {
  const bytes = new Uint8Array(await content.arrayBuffer());
  const [first, second] = bytes;
  const wide = first === 0xff || second === 0 ? "utf-16le" : first === 0xfe || first === 0 ? "utf-16be" : "";
  let text;
  try {
    text = new TextDecoder(wide || "utf-8", { fatal: !wide }).decode(bytes);
  } catch {
    text = new TextDecoder("windows-1252").decode(bytes);
  }
  return text.replace(/\r\n?/g, "\n");
}
