// A button that is redrawn between its press and its release loses the click, so redrawing waits for the release.

let isPressed = false;
/** @type {(() => void)[]} */
const waiting = [];

addEventListener("pointerdown", () => (isPressed = true), true);
// A list's menu and the context menu swallow the release.
for (const type of ["pointerup", "pointercancel", "input", "contextmenu", "keydown"])
  addEventListener(type, release, true);

/** Runs `redraw` once any click, and any move of the focus, is over. @param {() => void} redraw */
export function afterClick(redraw) {
  if (isPressed) waiting.push(redraw);
  else setTimeout(redraw);
}

function release() {
  isPressed = false;
  waiting.splice(0).forEach(afterClick);
}
