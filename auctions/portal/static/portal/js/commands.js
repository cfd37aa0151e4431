// Sends each `form[data-command]` once, and puts the answer beside the field that it is about.
import { isDead, now, tick } from "./clock.js";
import { request } from "./refresh.js";

const PATIENCE_MS = 15_000;
// The same command within this time is a slip of the finger: it goes under the same id, so the venue acts once.
// Not so after a review, or with another command in between: then it is meant.
const BOUNCE_MS = 1000;
// Long enough that the second of two quick key presses cannot pass a review unread.
const ARMING_MS = 350;
const NO_ANSWER = "No answer came, so this may or may not have arrived. Send it again: it will act only once.";
const MAY_RETRY = "The wait is over. What was refused has not been sent again.";

const dialog = document.getElementById("review");
const attempts = new WeakMap();
const sending = new WeakSet();
let underReview = null;
let lastAccepted = null;

function fieldsOf(form, button) {
  const fields = new URLSearchParams(new FormData(form));
  if (button?.name) fields.set(button.name, button.value);
  for (const shared of document.querySelectorAll(form.dataset.with ? `#itm, ${form.dataset.with}` : "#itm")) {
    if (!fields.has(shared.name) && (shared.type !== "checkbox" || shared.checked)) fields.set(shared.name, shared.value);
  }
  return fields;
}

// An id is kept until the venue accepts it, so that a retry after a lost answer can never act twice.
function attemptAt(form, fields, reviewed) {
  const byType = attempts.get(form) ?? attempts.set(form, new Map()).get(form);
  const last = byType.get(fields.get("type"));
  const repeated = !reviewed && last === lastAccepted && last?.sent === `${fields}`;
  const bounced = repeated && performance.now() < last.usedAt + BOUNCE_MS;
  if (last && (!last.usedAt || bounced)) return last;
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  const fresh = { id: `W${high.toString(36)}${low.toString(36)}`.toUpperCase() };
  byType.set(fields.get("type"), fresh);
  return fresh;
}

const homeOf = (form) => form.closest(".auction, .stream") ?? form;

function clearAnswer(form) {
  const home = homeOf(form);
  for (const slot of home.querySelectorAll(".answer, .problem")) slot.replaceChildren();
  for (const field of home.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
}

function say(form, line) {
  const slot = form.isConnected && homeOf(form).querySelector(".answer");
  if (slot && (line.matches(".error") || slot.matches("[data-acknowledges]"))) slot.append(line);
  else document.getElementById("said").replaceChildren(line);
}

function showProblems(form, problems) {
  for (const problem of problems) {
    const field = [...form.elements].find(({ name, type }) => name === problem.dataset.field && type !== "hidden");
    const beside = field?.closest(".field")?.querySelector(".problem");
    if (beside) beside.append(problem);
    else say(form, problem);
    if (!field) continue;
    problem.id = `${field.id || form.id}-problem`;
    field.ariaInvalid = "true";
    field.setAttribute("aria-describedby", problem.id);
  }
  if (form.contains(document.activeElement)) form.querySelector("[aria-invalid]")?.focus();
  tick();
}

function removeLapsedProblems() {
  for (const problem of document.querySelectorAll(".error[data-when=after]")) {
    if (problem.id) document.querySelector(`[aria-describedby="${problem.id}"]`)?.removeAttribute("aria-invalid");
    problem.remove();
    document.getElementById("said").replaceChildren(MAY_RETRY);
  }
}

// The review of an accept is dead while its card offers nothing at the reviewed price or better.
function followQuote() {
  const form = dialog.open && dialog.querySelector("form:has([data-limit])");
  if (!form) return;
  const accept = form.querySelector("[data-limit]");
  const { dataset } = accept;
  const offer = underReview.closest(".offer");
  const gain = (offer.dataset[dataset.follows] - dataset.limit) * (dataset.side === "buy" ? -1 : 1);
  const gone = !offer.isConnected || !!offer.closest("[data-dead]") || !(gain >= 0);
  accept.toggleAttribute("data-dead", gone);
  form.querySelector("[data-if-gone]").hidden = !gone;
}

function review(origin, form) {
  underReview = origin;
  if (form.matches("[data-reviewed]")) {
    const { dataset } = form.querySelector("[autofocus]");
    dataset.from = Math.max(dataset.from ?? 0, now() + ARMING_MS);
  }
  dialog.replaceChildren(form);
  dialog.showModal();
  form.querySelector("[autofocus]")?.focus();
  tick();
}

async function send(form, button) {
  const origin = form.matches("[data-reviewed]") ? underReview : form;
  const fields = fieldsOf(form, button);
  const attempt = attemptAt(origin, fields, origin !== form);
  attempt.sent = `${fields}`;
  fields.set("id", attempt.id);
  clearAnswer(form);
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const answer = await (button.formMethod === "get"
    ? request(`${button.formAction}?${fields}`, { signal })
    : request(dialog.dataset.send, { method: "POST", body: fields, signal }));
  if (!answer) return;
  if (answer.querySelector("[data-review]")) return review(form, answer.querySelector("[data-review]"));

  const accepted = answer.querySelector(".accepted");
  if (accepted) lastAccepted = Object.assign(attempt, { usedAt: performance.now() });
  if (answer.querySelector("[data-reason=duplicate_id]")) attempts.delete(origin);
  if (dialog.contains(form) && (accepted || origin !== form)) dialog.close();
  if (accepted) say(origin, accepted);
  // One side of a two-way quote can be placed and the other refused.
  showProblems(origin, [...answer.querySelectorAll(".error")]);
}

document.addEventListener("clock:tick", removeLapsedProblems);
document.addEventListener("clock:tick", followQuote);
document.addEventListener("live:frame", () => {
  if (!document.querySelector("#tripped:empty")) return;
  for (const problem of document.querySelectorAll("[data-reason=protection_tripped]")) problem.dataset.until = 0;
});

document.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (!form.matches("[data-command]") || event.defaultPrevented) return;
  event.preventDefault();
  if (!submitter || isDead(submitter) || sending.has(form)) return;
  sending.add(form);
  form.ariaBusy = "true";
  try {
    await send(form, submitter);
  } catch {
    say(form, Object.assign(document.createElement("p"), { className: "error", role: "alert", textContent: NO_ANSWER }));
  }
  sending.delete(form);
  form.ariaBusy = null;
});

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-command] button, [data-reading]");
  if (!button) return;
  if (event.detail > 1) return event.preventDefault();
  if (button.matches("[data-close]")) dialog.close();
  if (button.matches("[data-reading]")) {
    const field = document.querySelector(`[aria-describedby="${button.closest(".error").id}"]`);
    field.value = button.textContent;
    field.focus();
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.repeat && event.target.closest("[data-command]")) event.preventDefault();
});

document.addEventListener("input", ({ target }) => target.form?.matches("[data-command]") && clearAnswer(target.form));
