// The keyboard. Letters are shortcuts wherever they could not be text.
import { isDead } from "./clock.js";
import { request } from "./refresh.js";
import { typeInTicket } from "./ticket.js";

const tabOf = (key) => document.querySelector(`[data-tab-key="${CSS.escape(key)}"]`)?.dataset.tab;
const LAST_LOOK_KEYS = ["c", "d"];
const STEPS = { ArrowDown: 1, ArrowUp: -1 };

function moveInResults(from, step) {
  const stops = [...from.closest("search").querySelectorAll("input, a")];
  stops[stops.indexOf(from) + step]?.focus();
}

// The list on show may still be that of the keystroke before.
async function openBestMatch(field) {
  const found = await request(`${field.getAttribute("hx-get")}?q=${encodeURIComponent(field.value)}`).catch(() => null);
  const results = document.getElementById("results");
  results.replaceChildren(...(found?.body.children ?? []));
  results.querySelector("a")?.click();
}

function moveInStreams(from, step) {
  const rows = [...document.querySelectorAll("#streams > :has([inputmode])")];
  const here = rows.indexOf(from.closest(".stream"));
  const ahead = step > 0 ? rows.slice(here + 1) : rows.slice(0, Math.max(here, 0)).reverse();
  const row = ahead.find((each) => !each.matches(".ended, [data-dead]"));
  const fields = [...(row?.querySelectorAll("[name=bid], [name=ask]") ?? [])];
  const field = fields.find(({ name }) => name === from.name) ?? fields[0];
  field?.focus();
  field?.select();
}

// A last look leaves no time to find its row, so its keys work from anywhere on the desk.
function answerLastLook(key, row) {
  const open = [...document.querySelectorAll(`#streams [data-row-key="${key}"]`)].filter((button) => !isDead(button));
  open.sort((first, second) => first.dataset.until - second.dataset.until);
  (open.find((button) => row?.contains(button)) ?? open[0])?.click();
}

// Puts the book's prices in this row, or else in the first that has no quote yet. Enter then sends them.
function joinBook(row) {
  row ??= document.querySelector("#streams > :has([inputmode]):not(.ended, [data-dead], [data-quoted])");
  const fields = [...(row?.querySelectorAll("[name=bid], [name=ask]") ?? [])];
  for (const field of fields) field.value = row.dataset[field.name] || field.value;
  fields[0]?.focus();
  fields[0]?.select();
  fields[0]?.dispatchEvent(new Event("input", { bubbles: true }));
}

// True if the key was used.
function press(key, target) {
  const row = target.closest("#streams > *");
  const typing = target.matches("select, input:not([type=radio], [type=checkbox])");
  const onDesk = document.getElementById("streams") && (row || !typing);
  if (key in STEPS && target.closest("search")) moveInResults(target, STEPS[key]);
  else if (key in STEPS && onDesk) moveInStreams(target, STEPS[key]);
  else if (LAST_LOOK_KEYS.includes(key) && onDesk) answerLastLook(key, row);
  else if (key === "j" && onDesk) joinBook(row);
  else if (row && /^[a-z]$/.test(key)) row.querySelector(`[data-row-key="${key}"]`)?.click();
  else if (key === "Enter" && target.id === "search") openBestMatch(target);
  else if (key === "Escape" && typing && target.id !== "search") target.blur();
  else if (typing) return false;
  else if (tabOf(key)) typeInTicket(tabOf(key));
  else {
    const named = document.querySelector(`[data-key="${CSS.escape(key)}"]`);
    named?.focus();
    named?.click();
    return !!named;
  }
  return true;
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || !event.key || document.querySelector("dialog[open]")) return;
  if (event.repeat && !(event.key in STEPS)) return;
  if (press(event.key.length === 1 ? event.key.toLowerCase() : event.key, event.target)) event.preventDefault();
});

// Where the blocks' cards are on this page, the status bar's link goes to the oldest.
document.addEventListener("click", (event) => {
  const waiting = event.target.closest("#to-approve a") && [...document.querySelectorAll(".approve:not([data-dead]) select")];
  if (!waiting?.length) return;
  event.preventDefault();
  waiting.at(-1).focus();
});
