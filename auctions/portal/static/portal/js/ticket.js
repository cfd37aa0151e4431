// The ticket's tabs, and its running check of collateral and leg prices.
const CHECK_REST_MS = 3000;
let resting = false;

const panel = () => document.getElementById("ticket");
// A style sheet, so that it also covers the terms that are pushed later.
const otherTickets = new CSSStyleSheet();
document.adoptedStyleSheets = [...document.adoptedStyleSheets, otherTickets];
const openForm = () => document.getElementById(`${panel()?.dataset.ticket}-form`);

function assess(form = openForm()) {
  form?.querySelector(".check")?.dispatchEvent(new Event("assess"));
}

// Without a `name`, the ticket that is open; and the first, if the product does not offer that.
export function showTicket(name = panel()?.dataset.ticket) {
  const tabs = [...document.querySelectorAll("[data-tab]")];
  const chosen = tabs.find(({ dataset }) => dataset.tab === name) ?? tabs[0];
  if (!chosen) return;
  for (const tab of tabs) {
    tab.ariaSelected = tab === chosen;
    tab.tabIndex = tab === chosen ? 0 : -1;
  }
  panel().dataset.ticket = chosen.dataset.tab;
  otherTickets.replaceSync(`.ticket [class^="for-"]:not(.for-${chosen.dataset.tab}) { display: none; }`);
  // On a page that has only just arrived, htmx is not yet listening for the check.
  htmx.process(panel());
  assess();
}

export function typeInTicket(name) {
  if (!document.getElementById(`tab-${name}`)) return;
  showTicket(name);
  openForm()?.querySelector("[inputmode]").focus();
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.tab) showTicket(target.dataset.tab);
  const field = target.dataset.price && openForm()?.elements.price;
  if (!field) return;
  field.value = target.dataset.price;
  field.focus();
  field.dispatchEvent(new Event("input", { bubbles: true }));
});

document.addEventListener("keydown", ({ target, key }) => {
  const neighbour = { ArrowLeft: target.previousElementSibling, ArrowRight: target.nextElementSibling }[key];
  if (!target.dataset.tab || !neighbour) return;
  neighbour.focus();
  showTicket(neighbour.dataset.tab);
});

document.addEventListener("input", ({ target }) => assess(target.form));
document.addEventListener("live:refreshed", ({ target }) => target === panel() && showTicket());

document.addEventListener("live:pulse", ({ detail: { events } }) => {
  if (events.includes("restrictions")) assess();
  if (resting || !(events.includes("orders") || events.includes("collateral"))) return;
  resting = true;
  setTimeout(() => {
    resting = false;
    assess();
  }, CHECK_REST_MS);
});

// A price that is left blank shows what would be sent for it.
document.addEventListener("htmx:afterSwap", ({ target }) => {
  if (!target.matches(".check")) return;
  const workedOut = new Map([...target.querySelectorAll("data")].map((each) => [each.dataset.field, each.value]));
  for (const field of target.closest("form").querySelectorAll("[inputmode]")) {
    field.placeholder = workedOut.get(field.name) ?? field.dataset.hint ?? "";
  }
});
