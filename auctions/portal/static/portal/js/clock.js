// The venue's clock, and all that follows it: countdowns, and whether a button's moment has come or passed.
const TICK_MS = 100;
const SAMPLES = 20;
const TIMED = "[data-from], [data-until]";
const SENDERS = "[data-command] button:not([type=button])";

let offsets = [];
let offset = Date.now() - performance.now();

// A frame can only be late, so the largest recent offset is the truest. The computer's own clock plays no part.
export function setClock(venueMs) {
  offsets = [...offsets.slice(1 - SAMPLES), venueMs - performance.now()];
  offset = Math.max(...offsets);
}

export const now = () => performance.now() + offset;

function phase({ dataset }) {
  if (now() < Number(dataset.from ?? 0)) return "before";
  return now() < Number(dataset.until ?? Infinity) ? "during" : "after";
}

export function isDead(button) {
  return document.body.dataset.link !== "live" || !!button.closest("[data-dead]") || phase(button) !== "during";
}

function timeLeft(ms) {
  if (ms < 10_000) return `${(Math.floor(ms / 100) / 10).toFixed(1)} s`;
  const seconds = Math.floor(ms / 1000);
  if (seconds < 60) return `${seconds} s`;
  return new Date(seconds * 1000).toISOString().slice(seconds < 3600 ? 14 : 11, 19).replace(/^0/, "");
}

// Writing what is already there would still make the browser lay the page out again.
function set(target, name, value) {
  if (target[name] !== value) target[name] = value;
}

export function tick() {
  document.dispatchEvent(new Event("clock:tick"));
  for (const counter of document.querySelectorAll("[data-countdown]")) {
    const ms = counter.dataset.countdown - now();
    set(counter, "textContent", ms > 0 ? timeLeft(ms) : (counter.dataset.then ?? timeLeft(0)));
  }
  for (const timed of document.querySelectorAll(TIMED)) {
    const { from, until } = timed.dataset;
    set(timed.dataset, "when", phase(timed));
    if (timed.matches("progress")) timed.value = Math.max(0, (until - now()) / (until - from)) || 0;
    if (timed.matches("li")) set(timed, "ariaCurrent", timed.dataset.when === "during" ? "step" : null);
  }
  for (const button of document.querySelectorAll(SENDERS)) {
    const dead = isDead(button);
    set(button, "ariaDisabled", dead ? "true" : null);
    // Disabling a button would take the focus from it.
    set(button, "disabled", dead && button !== document.activeElement);
  }
  const clock = document.getElementById("clock");
  if (clock && offsets.length) set(clock, "textContent", new Date(now()).toISOString().slice(11, 19));
}

setInterval(tick, TICK_MS);
