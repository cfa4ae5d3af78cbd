// The server's messages in the console's words. They are written for the command line, and name its flags and the
// fields of its files.

import { measure } from "./format.js";

/** The label of each flag's input. @type {Record<string, string>} */
const FLAGS = {
  "--area": "Area",
  "--as-today": "Keep today’s limits",
  "--best-effort": "Show the plan that breaks least",
  "--carbon": "Carbon intensity",
  "--carbon-column": "Carbon column",
  "--carbon-price": "Carbon price per tonne",
  "--confidence": "Confidence",
  "--demand-charge": "Leave out demand charges",
  "--demand-cv": "Demand spread",
  "--epanet": "Read the network as EPANET",
  "--first-day": "The file starts on",
  "--hours": "Hours to plan",
  "--keep-file-clock": "Keep the file’s clock",
  "--max-starts": "Most starts a day",
  "--min-pressure": "Least pressure",
  "--price-column": "Price column",
  "--price-unit": "Price unit",
  "--prove": "Prove a lower bound",
  "--series": "Series files",
  "--setpoints": "Set-points, not a timetable",
  "--settled": "Settled",
  "--start": "Start",
  "--supply": "Supply",
  "--time-column": "Time column",
  "--time-limit": "Search limit",
  "--time-marks": "A time marks",
};
/** Advice that a label alone would not mend. @type {[RegExp, string | (() => string)][]} */
const PHRASES = [
  [/give a tariff with --tariff/, "add a price file"],
  [/give the tariff that was paid with --tariff/, "choose a file under “Prices that were paid”"],
  [/give a tariff, or price_per_kwh/, "give price_per_kwh"],
  [/pass it with --series/, "choose it under --series"],
  [/, or allow boosters/, ""],
  [/Deficit mode \(--supply deficit\)/, "Setting the whole scheme’s --supply to “At most the demand”"],
  [/with --epanet 2\.2 or --epanet 2\.3/, "one under --epanet"],
  [/(pass )?--time-marks end/, "--time-marks set to “When its price ends”"],
  [/has no UTC offset; write it like \S+, or pass --zone/, "needs a --zone"],
  [/--start or --now/, "--start"],
  // Where the zone has no input, the start stands for it.
  [/--zone( or --start)?/, () => (fieldLabels["--zone"] ? "--zone" : "--start")],
  [/`qanat check`/, "“Check” on the Network page"],
  [/\bpass (?=(the |a later |an earlier )?--)/, "set "],
  [/\bm3\b/g, "m³"],
];
/** What is in quotation marks comes from the user's files, and stays as it is. */
const QUOTED = /("(?:[^"\\]|\\.)*")/;
/** A note on how repeated flags go with the price files. */
const WHICH_VALUE = /^it is tariff \d+, and takes value/;
/** The advice that follows any fault in a table of prices, whatever its cause. */
const WHICH_COLUMNS =
  /; name the right ones as in --time-column (.+) --price-column (.+?)(?: --price-unit \w+)?, with --time-marks end .*$/;
/** A field of a limit on quality, as the limits file has it. */
const QUALITY_FIELD = /\bset quality\.(?:("(?:[^"\\]|\\.)*")|([\w-]+))\.(max_age_h|min|max) to /;
const NAME = /--[a-z][a-z-]*|(?<![\w.])[a-z][a-z\d]*(?:_[a-z\d]+)+\b/g;

/** The labels of a page's own flags, or of the fields of a file that its form stands for. @type {Record<string, string>} */
let fieldLabels = {};

/** @param {Record<string, string>} labels @param {AbortSignal} signal They hold until it aborts. */
export function labelFields(labels, signal) {
  fieldLabels = labels;
  signal.addEventListener("abort", () => (fieldLabels = {}));
}

/** @param {Api.Diagnostic} diagnostic */
export function worded(diagnostic) {
  const [{ field, line, message }, input] = [diagnostic, inputOf(diagnostic)];
  if (field && input) return ofField(field, input);
  if (WHICH_VALUE.test(message)) return "each price file is read by its own fields";
  // A line of a file is mended in that file, under the file's own names.
  const label = (/** @type {string} */ name) =>
    name.startsWith("--") ? (fieldLabels[name] ?? FLAGS[name]) : line === 0 && fieldLabels[name];
  const reword = (/** @type {string} */ text) =>
    PHRASES.reduce(
      (own, [phrase, words]) => own.replace(phrase, typeof words === "string" ? words : words()),
      text,
    ).replace(NAME, (name) => (label(name) ? `“${label(name)}”` : name));
  return message
    .replace(QUALITY_FIELD, (whole, quoted, bare, name) =>
      fieldLabels[name] ? `set “${fieldLabels[name]}” of ${quoted ?? `"${bare}"`} to ` : whole,
    )
    .replace(
      WHICH_COLUMNS,
      (_, time, price) =>
        `. To choose among them, fill in --time-column${guess(time)}, --price-column${guess(price)} and --time-marks`,
    )
    .split(QUOTED)
    .map((text, at) => (at % 2 === 0 ? reword(text) : text))
    .join("");
}

/** The server puts in quotation marks a column that it has found likely. @param {string} column */
function guess(column) {
  return QUOTED.test(column) ? ` (perhaps ${column})` : "";
}

/** A failure in one line, for a table's cell. @param {{message: string}} error */
export function wordedError({ message }) {
  return worded({ file: "", line: 0, element: "", message });
}

/** The inputs that a failure is about. A file's columns are blamed only if nothing else is. @param {Api.Diagnostic[]} causes */
export function inputsAtFault(causes) {
  const direct = causes.filter((it) => !WHICH_COLUMNS.test(it.message));
  const inputs = direct.flatMap(inputsNamedBy);
  return inputs.length > 0 || direct.some((it) => it.line > 1) ? inputs : causes.flatMap(inputsNamedBy);
}

/**
 * The inputs that a diagnostic is about. An input gives its flag or field in `data-field`, and may belong to the
 * element or the file in `data-owner`. One that messages name in plain words gives those in `data-phrase`.
 * @param {Api.Diagnostic} diagnostic
 */
function inputsNamedBy(diagnostic) {
  const [{ file, message }, own] = [diagnostic, inputOf(diagnostic)];
  if (own) return [own];
  /** @type {string[]} */
  const names = (!WHICH_VALUE.test(message) && message.match(NAME)) || [];
  names.push(...(QUALITY_FIELD.exec(message)?.slice(3) ?? []));
  return namedInputs().filter(
    ({ dataset: { field = "", owner, phrase } }) =>
      (phrase !== undefined && message.includes(phrase)) ||
      (field.split(" ").some((name) => names.includes(name)) &&
        (owner === undefined || owner === file || message.includes(JSON.stringify(owner)))),
  );
}

function namedInputs() {
  return /** @type {HTMLElement[]} */ ([...document.querySelectorAll("[data-field], [data-phrase]")]);
}

/** The element's own input for the field, or else the one for all elements. @param {Api.Diagnostic} diagnostic */
function inputOf({ field, element }) {
  const inputs = field ? namedInputs().filter((it) => it.dataset.field?.split(" ").includes(field.name)) : [];
  return inputs.find((it) => it.dataset.owner === element) ?? inputs.find((it) => it.dataset.owner === undefined);
}

/** In the unit that the input is typed in. @param {Api.FieldFault} field @param {HTMLElement} input */
function ofField({ value, least, most, breach, excess }, { dataset: { key = "", unit = "", size = "1" } }) {
  const label = `“${key.replace(`, ${unit}`, "")}”`;
  const shown = (/** @type {number} */ amount) => measure(amount, { symbol: unit, size: Number(size) }, 4).trim();
  if (value === undefined) return `${breach}. Ease ${label}${excess && unit ? ` by over ${shown(excess)}` : ""}.`;
  const range =
    least === undefined
      ? "a finite number"
      : most === undefined
        ? `at least ${shown(least)}`
        : `from ${shown(least)} to ${shown(most)}`;
  return `${label} is ${shown(value)}, and must be ${range}.`;
}
