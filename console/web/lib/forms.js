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

/** @param {[value: string, label: string][]} options @param {string} chosen @param {(value: string) => unknown} [onChoice] */
export function choice(options, chosen, onChoice) {
  const select = h(
    "select",
    {},
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
  select.addEventListener("change", () => onChoice?.(select.value));
  return select;
}

/** A button that asks for files. @param {string} label @param {(files: File[]) => unknown} onFiles @param {boolean} [multiple] */
export function filePicker(label, onFiles, multiple = false) {
  const input = h("input", { type: "file", class: "unseen", multiple });
  input.addEventListener("change", () => {
    const files = Array.from(input.files ?? []);
    input.value = "";
    if (files.length > 0) onFiles(files);
  });
  return h("label", { class: "button" }, label, input);
}

/** A form that stays on the page. @param {(event: SubmitEvent) => unknown} onSubmit @param {Child[]} children */
export function form(onSubmit, ...children) {
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    onSubmit(event);
  };
  return h("form", { onsubmit }, children);
}

/**
 * For a panel that is redrawn when a job ends, which must not take away what is half typed.
 * @param {HTMLElement} panel
 * @param {() => void} onDone Called when typing ends, if the function that is returned found it under way.
 * @returns {() => boolean} Whether a field has been typed in, and not yet left or entered.
 */
export function watchTyping(panel, onDone) {
  let [isTyping, wasAsked] = [false, false];
  const end = () => {
    if (wasAsked) onDone();
    isTyping = wasAsked = false;
  };
  panel.addEventListener("input", () => (isTyping = true));
  for (const type of ["change", "focusout"]) panel.addEventListener(type, end);
  return () => (wasAsked = isTyping);
}

/** Shows one panel at a time. @param {Record<string, () => Child>} panels @param {() => void} [onSwitch] */
export function tabs(panels, onSwitch) {
  const element = h("div", { class: "stack" });
  /** @type {(shown: string) => HTMLElement} */
  const show = (shown) => {
    const tab = (/** @type {string} */ name) =>
      button(name, () => (show(name), onSwitch?.()), { "aria-pressed": `${name === shown}` });
    return fill(element, h("div", { class: "tabs" }, Object.keys(panels).map(tab)), panels[shown]());
  };
  return show(Object.keys(panels)[0]);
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
