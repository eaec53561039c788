// The keyboard. The server answers each key as the desktop window does.

import { download, isWaiting, send } from "./link.js";

export const LISTED = [
  [["space"], "play"],
  [["←", "→"], "scrub"],
  [["↑", "↓"], "speed"],
  [[..."adsycog"], "parts"],
  [["1–9"], "populations"],
  [["k"], "colouring"],
  [["t"], "theme"],
  [[..."x,.−+"], "slab"],
  [["n", "b"], "partner"],
  [["esc"], "back"],
  [["r"], "reset camera"],
  [["p"], "screenshot"],
];

// By the browser's name for a key, the server's.
const REPEATING = {
  arrowleft: "left",
  arrowright: "right",
  ",": "comma",
  ".": "period",
  "-": "minus",
  "+": "plus",
  "=": "equal",
};
const NAMES = { ...REPEATING, " ": "space", arrowup: "up", arrowdown: "down", escape: "escape" };

// Whether the element in focus has its own use for the key.
function isTaken({ target, key }) {
  if (target.matches("input[type=range]")) return key.startsWith("Arrow");
  return target.matches("input, select") || (key === " " && target.matches("button, summary, a"));
}

export function listenToKeys(signal) {
  const press = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || isTaken(event)) return;
    const key = event.key.toLowerCase();
    if (!(key in NAMES) && !/^[a-z1-9]$/.test(key)) return;
    event.preventDefault();
    if (event.repeat && (isWaiting() || !(key in REPEATING))) return;
    if (key === "p") download("screenshot.png");
    else send("press", NAMES[key] ?? key);
  };
  // A control that was used with the pointer hands the keys back.
  const leave = (selector) => () => {
    if (pointing && document.activeElement.matches(selector)) document.activeElement.blur();
  };
  let pointing = false;
  window.addEventListener("pointerdown", () => (pointing = true), { signal });
  window.addEventListener("keydown", () => (pointing = false), { signal });
  window.addEventListener("keydown", press, { signal });
  window.addEventListener("click", leave("button, summary, a, input[type=range]"), { signal });
  window.addEventListener("change", leave("select"), { signal });
}
