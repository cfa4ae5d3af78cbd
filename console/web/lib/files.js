// Files on their way between the user, the browser and the server.

import { receive, send } from "./api.js";
import { h } from "./dom.js";

/** Uploads a file as it is. @param {string} name @param {Blob} content @returns {Promise<OpenFile>} */
export async function openFile(name, content) {
  /** @type {Api.Input} */
  const input = await send("JobService/UploadFile", { name }, content);
  return { name, input, text: await textOf(content) };
}

/** @param {string} name */
export async function example(name) {
  return new File([await (await fetch(`console/examples/${name}`)).blob()], name);
}

/** @param {string} kind @param {Api.Revision} revision */
export async function fromRegistry(kind, { name, revision }) {
  return new File([await receive("RegistryService/GetRevision", { kind, reference: `${name}@${revision}` })], name);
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

/** @param {string} name @param {Blob} content */
export function download(name, content) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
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
