// Redrawing in place. An element that stays keeps its focus, its selection, what is typed in it, and a click that
// has begun on it.

import { copyListeners, fill, h } from "./dom.js";

/** The user or a failure sets these, so a new drawing does not have them. */
const LEFT_ALONE = ["open", "aria-invalid"];

/**
 * Makes an element's children like these new ones. A child stays if one of them has its tag and `data-key`, and takes
 * over that one's listeners, which must therefore find their element by the event.
 * @param {Element} element
 * @param {Child[]} children
 */
export function patch(element, ...children) {
  patchChildren(element, fill(h("div"), children));
}

/** @param {Element} element @param {Element} model */
function patchChildren(element, model) {
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (const child of element.childNodes) {
    const alike = spare.get(identity(child)) ?? [];
    spare.set(identity(child), alike);
    alike.push(child);
  }
  const wanted = [...model.childNodes].map((child) => {
    const kept = spare.get(identity(child))?.shift();
    if (kept) patchNode(kept, child);
    return kept ?? child;
  });
  for (const child of [...spare.values()].flat()) child.remove();
  let next = element.firstChild;
  for (const child of wanted) {
    if (child === next) next = next.nextSibling;
    else element.insertBefore(child, next);
  }
}

/** @param {Node} node */
function identity(node) {
  return `${node.nodeName} ${node instanceof Element ? node.getAttribute("data-key") : ""}`;
}

/** @param {Node} node @param {Node} model */
function patchNode(node, model) {
  if (!(node instanceof Element && model instanceof Element)) {
    if (node.nodeValue !== model.nodeValue) node.nodeValue = model.nodeValue;
    return;
  }
  const value = nextValue(node, model);
  for (const name of node.getAttributeNames())
    if (!model.hasAttribute(name) && !LEFT_ALONE.includes(name)) node.removeAttribute(name);
  for (const { name, value } of model.attributes) {
    if (node.getAttribute(name) === value) continue;
    if (name === "style") /** @type {HTMLElement} */ (node).style.cssText = value;
    else node.setAttribute(name, value);
  }
  copyListeners(model, node);
  patchChildren(node, model);
  if (value === undefined || !isField(node) || node.value === value) return;
  node.value = value;
  node.setCustomValidity("");
  node.removeAttribute("aria-invalid");
}

/** A field takes its model's value only if that is a new one, and the user is not typing in it. @param {Element} node @param {Element} model */
function nextValue(node, model) {
  if (!isField(node) || !isField(model)) return undefined;
  const isTyping = node instanceof HTMLInputElement && node === document.activeElement && node.value !== given(node);
  return isTyping || given(model) === given(node) ? node.value : given(model);
}

/** The value that a field was drawn with. @param {HTMLInputElement | HTMLSelectElement} field */
function given(field) {
  if (field instanceof HTMLInputElement) return field.defaultValue;
  return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0])?.value ?? "";
}

/** @param {Element} node */
function isField(node) {
  return node instanceof HTMLInputElement || node instanceof HTMLSelectElement;
}
