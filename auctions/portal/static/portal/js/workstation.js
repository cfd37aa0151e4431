// The trading screen and the provider's desk.
import "./alerts.js";
import "./chat.js";
import "./commands.js";
import "./keys.js";
import "./missed.js";
import { restoreChoices } from "./choices.js";
import { tick } from "./clock.js";
import { connect } from "./live.js";
import { tickProviders } from "./providers.js";
import { showTicket, typeInTicket } from "./ticket.js";

// As little as possible is replaced, so that what is typed stays: in cards always, in the ticket while its instrument does.
async function open(address) {
  const symbol = document.getElementById("symbol")?.textContent;
  const same = symbol !== undefined && address.searchParams.get("symbol") === symbol;
  const asked = address.searchParams.get("ticket");
  if (asked && same) return typeInTicket(asked);
  const current = document.getElementById(same ? "chain-panel" : "instrument");
  const ticket = asked ?? document.getElementById("ticket")?.dataset.ticket;
  await htmx.ajax("GET", address.href, { source: current, target: current, select: `#${current.id}`, swap: "outerHTML settle:0" });
  if (current.isConnected) return;
  history.replaceState(null, "", address);
  document.getElementById("results").replaceChildren();
  // Out of the search box, so that the next key opens a ticket.
  if (document.activeElement.matches("body, #search")) document.getElementById("symbol")?.focus();
  restoreChoices();
  tickProviders();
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
  if (target.form?.matches("[data-reopens]")) target.form.submit();
});

const itm = new URLSearchParams(location.search).get("itm");
if (itm) sessionStorage.setItem("itm", itm);
restoreChoices();
tickProviders();
showTicket();
showChosenStrike();
