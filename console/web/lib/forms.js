// Labelled inputs.

import { button, fill, h } from "./dom.js";

/** @param {string} label @param {HTMLElement} input */
export function field(label, input) {
  if (!input.dataset.key) input.dataset.key = label;
  return h("label", { class: "field" }, h("span", {}, label), input);
}

/** @param {string} label @param {HTMLInputElement} input @param {string} hint */
export function checkbox(label, input, hint) {
  input.dataset.key = label;
  return h("label", { class: "checkbox" }, input, h("span", {}, label, h("span", { class: "hint" }, hint)));
}

/** Fields that most users leave alone. They are open from the start if any is filled in. @param {string} title @param {Child[]} children */
export function folded(title, ...children) {
  const element = h("details", {}, h("summary", {}, title), h("div", { class: "stack" }, children));
  element.open = [...element.querySelectorAll("input"), ...element.querySelectorAll("select")].some((input) =>
    input instanceof HTMLInputElement && input.type === "checkbox" ? input.checked : input.value !== "",
  );
  element.open ||= element.querySelector(".file.filled") !== null;
  // The browser cannot point at a wrong value that is out of sight.
  element.addEventListener("invalid", () => (element.open = true), { capture: true });
  return element;
}

/** @param {number | undefined} value @param {import("./dom.js").Attributes} [attributes] */
export function numberInput(value, attributes = {}) {
  return h("input", {
    type: "number",
    step: "any",
    value: value === undefined ? "" : Number(value.toPrecision(10)),
    ...attributes,
  });
}

/** Nothing if it is empty. @param {HTMLInputElement} input @param {number} [size] Of the unit that it is typed in. */
export function numberIn(input, size = 1) {
  return input.value === "" ? undefined : input.valueAsNumber * size;
}

/** As `numberIn`, to the nearest whole number. @param {HTMLInputElement} input @param {number} [size] */
export function wholeNumberIn(input, size = 1) {
  return input.value === "" ? undefined : Math.round(input.valueAsNumber * size);
}

/** @param {number | undefined} value @param {number} size Of the unit that it is to be shown in. */
export function inUnit(value, size) {
  return value === undefined ? undefined : value / size;
}

/**
 * The attributes by which a failure finds an input, and words its numbers.
 * @param {string} names Its flag and its field, with spaces between.
 * @param {{owner?: string, unit?: Api.Unit}} [more] The element or the file that it belongs to, and its unit.
 */
export function standsFor(names, { owner, unit } = {}) {
  return { "data-field": names, "data-owner": owner, "data-unit": unit?.symbol, "data-size": unit?.size };
}

/** Marks an input, and brings it out of any fold, until it is typed in. @param {HTMLElement} input */
export function markInvalid(input) {
  input.ariaInvalid = "true";
  input.addEventListener("input", () => (input.ariaInvalid = null), { once: true });
  for (let fold = input.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
}

/** A listener that is given its input, as one that is patched needs. @param {(input: HTMLInputElement) => unknown} listener */
export function withInput(listener) {
  return (/** @type {Event} */ event) => listener(/** @type {HTMLInputElement} */ (event.target));
}

/**
 * @param {[value: string, label: string][]} options
 * @param {string} chosen
 * @param {(value: string) => unknown} [onChoice]
 * @param {import("./dom.js").Attributes} [attributes]
 */
export function choice(options, chosen, onChoice, attributes) {
  return h(
    "select",
    { onchange: withInput(({ value }) => onChoice?.(value)), ...attributes },
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

/** A list of things to do, which goes back to its title. @param {string} title @param {string} label @param {[value: string, label: string][]} options @param {(value: string) => unknown} onChoice */
export function menu(title, label, options, onChoice) {
  const onchange = withInput((select) => {
    const { value } = select;
    select.value = "";
    if (value) onChoice(value);
  });
  return choice([["", title], ...options], "", undefined, { onchange, "aria-label": label });
}

/** A button that asks for files. @param {string} label @param {(files: File[]) => unknown} onFiles @param {import("./dom.js").Attributes} [attributes] */
export function filePicker(label, onFiles, attributes) {
  const onchange = withInput((input) => {
    const files = Array.from(input.files ?? []);
    input.value = "";
    if (files.length > 0) onFiles(files);
  });
  return h("label", { class: "button" }, label, h("input", { type: "file", class: "unseen", onchange, ...attributes }));
}

/**
 * A form that stays on the page. Pressing its button again does nothing in a double click, nor while `onSubmit` is at
 * work and nothing has been typed since.
 * @param {(event: SubmitEvent) => unknown} onSubmit
 * @param {Child[]} children
 */
export function form(onSubmit, ...children) {
  /** @type {SubmitEvent | undefined} */
  let underWay;
  const onsubmit = async (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    if (underWay?.submitter === event.submitter) return;
    underWay = event;
    try {
      await onSubmit(event);
    } finally {
      if (underWay === event) underWay = undefined;
    }
  };
  const onclick = (/** @type {MouseEvent} */ event) =>
    event.detail > 1 && event.target instanceof HTMLButtonElement && event.preventDefault();
  return h("form", { onsubmit, onclick, oninput: () => (underWay = undefined) }, children);
}

/** The same guard for buttons outside a form. Those that share one wait for each other. */
export function pressGuard() {
  let isBusy = false;
  return (/** @type {() => unknown} */ work) => async (/** @type {MouseEvent} */ event) => {
    if (isBusy || event.detail > 1) return;
    isBusy = true;
    try {
      await work();
    } finally {
      isBusy = false;
    }
  };
}

/**
 * Shows one panel at a time.
 * @param {Record<string, () => Child>} panels
 * @param {() => void} [onSwitch]
 * @param {string} [first] The one to open at, if there is such a panel.
 */
export function tabs(panels, onSwitch, first = "") {
  const element = h("div", { class: "stack" });
  /** @type {(shown: string) => HTMLElement} */
  const show = (shown) => {
    const tab = (/** @type {string} */ name) =>
      button(name, () => (show(name), onSwitch?.()), { "aria-pressed": `${name === shown}` });
    return fill(element, h("div", { class: "tabs" }, Object.keys(panels).map(tab)), panels[shown]());
  };
  return show(Object.hasOwn(panels, first) ? first : Object.keys(panels)[0]);
}

/** A horizon's start, from a `datetime-local` input on the browser's clock. @param {string} local */
export function horizonFrom(local) {
  if (!local) return { start: "", zone: "" };
  const ahead = -new Date(local).getTimezoneOffset();
  const offset = [Math.abs(ahead) / 60, Math.abs(ahead) % 60].map((part) => String(Math.floor(part)).padStart(2, "0"));
  return { start: `${local.slice(0, 16)}:00${ahead < 0 ? "-" : "+"}${offset.join(":")}`, zone: localZone() };
}

/** The value of a `datetime-local` input that shows this moment. @param {string} timestamp */
export function localTime(timestamp) {
  const time = new Date(timestamp);
  return new Date(time.getTime() - 60_000 * time.getTimezoneOffset()).toJSON()?.slice(0, 16) ?? "";
}

export function localZone() {
  return Intl.DateTimeFormat().resolvedOptions().timeZone;
}
