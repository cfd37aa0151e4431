// Parts that change seldom are not pushed. They name the events, in `data-refresh`, on which they are fetched again.
import { morph } from "./morph.js";

const REST_MS = 1000;
const NOTICES_MS = 60_000;
const stale = new Set();
let working = false;

// Null if the sign-in has ended, and the browser is on its way to the sign-in page.
export async function request(url, options = {}) {
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "";
  const headers = { "HX-Request": "true", "HX-Current-URL": location.href, "X-CSRFToken": token };
  const response = await fetch(url, { headers, ...options });
  if (response.headers.has("HX-Redirect")) return location.assign(response.headers.get("HX-Redirect")) ?? null;
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// A row that has gone leaves a gap while the pointer is on its table, so that no button moves under it.
function keepRowsUnderPointer(part, fresh) {
  const [rows, freshRows] = [part.querySelector("[data-steady-rows]:hover"), fresh.querySelector("[data-steady-rows]")];
  if (!rows || !freshRows) return;
  for (const [place, row] of [...rows.children].entries()) {
    if (freshRows.children.namedItem(row.id)) continue;
    const gap = row.cloneNode(true);
    gap.dataset.dead = "gap";
    freshRows.insertBefore(gap, freshRows.children[place] ?? null);
  }
}

async function work() {
  working = true;
  for (const part of stale) {
    stale.delete(part);
    // If this fails the connection is down, and everything is fetched again when it heals.
    const page = await request(part.dataset.source ?? location.href).catch(() => null);
    const fresh = page?.getElementById(part.id);
    if (fresh && part.isConnected) {
      keepRowsUnderPointer(part, fresh);
      morph(part, fresh);
      htmx.process(part);
      part.dispatchEvent(new Event("live:refreshed", { bubbles: true }));
    }
    if (!stale.size || stale.has(part)) await new Promise((resume) => setTimeout(resume, REST_MS));
  }
  working = false;
}

export function refresh(event) {
  for (const part of document.querySelectorAll(event ? `[data-refresh~="${event}"]` : "[data-refresh]")) stale.add(part);
  if (!working) work();
}

document.addEventListener("pointerleave", ({ target }) => target.matches?.("[data-steady-rows]:has([data-dead])") && refresh(), true);
setInterval(refresh, NOTICES_MS, "notices");
