// The trading screen and the provider's desk.
import "./alerts.js";
import "./commands.js";
import "./keys.js";
import { tick } from "./clock.js";
import { connect } from "./live.js";
import { showTicket, typeInTicket } from "./ticket.js";

// An ITM or account that was chosen stays chosen in this tab.
function recallChoices() {
  for (const select of document.querySelectorAll("[data-remember]")) {
    const chosen = sessionStorage.getItem(select.id);
    if ([...select.options].some(({ value }) => value === chosen)) select.value = chosen;
  }
}

// Only the instrument's own panels are replaced, so what is typed in an auction's card stays.
async function open(address) {
  const current = document.getElementById("instrument");
  const asked = address.searchParams.get("ticket");
  if (asked && address.searchParams.get("symbol") === document.getElementById("symbol")?.textContent) {
    return typeInTicket(asked);
  }
  const ticket = asked ?? document.getElementById("ticket")?.dataset.ticket;
  await htmx.ajax("GET", address.href, { source: current, target: current, select: "#instrument", swap: "outerHTML settle:0" });
  if (current.isConnected) return;
  history.replaceState(null, "", address);
  // Out of the search box, so that the next key opens a ticket.
  if (document.activeElement.matches("body, #search")) document.getElementById("symbol")?.focus();
  recallChoices();
  showTicket(ticket);
  showChosenStrike();
  connect();
  tick();
}

function showChosenStrike() {
  document.querySelector("#chain [aria-current]")?.scrollIntoView({ block: "center" });
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-instrument]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  // A failed request leaves the screen as it was, and the lost connection is already shown.
  open(new URL(link.href)).catch(() => {});
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-remember]")) sessionStorage.setItem(target.id, target.value);
  if (target.form?.matches("[data-reopens]")) target.form.submit();
});

const itm = new URLSearchParams(location.search).get("itm");
if (itm) sessionStorage.setItem("itm", itm);
recallChoices();
showTicket();
showChosenStrike();
