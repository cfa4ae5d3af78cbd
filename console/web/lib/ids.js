// Several ids in one text field.

/** Commas or spaces part the ids, and one that has either stands in quotation marks. @param {string} text */
export function idsIn(text) {
  return Array.from(text.matchAll(/"([^"]+)"|[^\s,]+/g), ([bare, quoted]) => quoted ?? bare);
}

/** @param {string[]} ids */
export function idList(ids) {
  return ids.map((id) => (/[\s,]/.test(id) ? `"${id}"` : id)).join(", ");
}
