// The version of EPANET that this tab's networks are read as.

import { choice, field, standsFor } from "./forms.js";
import { recall, remember } from "./memory.js";

/** @returns {string} */
const chosen = () => recall("epanet") ?? "";

/** @param {Api.Input} input */
export function asNetwork(input) {
  return { ...input, epanet_version: chosen() };
}

/** @param {() => unknown} onChoice */
export function epanetField(onChoice) {
  /** @type {[string, string][]} */
  const versions = [
    ["", "2.3, and warn where 2.2 differs"],
    ["2.2", "2.2"],
    ["2.3", "2.3"],
  ];
  const choose = (/** @type {string} */ version) => {
    remember("epanet", version);
    onChoice();
  };
  return field("Read the network as EPANET", choice(versions, chosen(), choose, standsFor("--epanet")));
}
