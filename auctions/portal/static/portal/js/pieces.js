// Puts pushed rows and cards in their region. Nothing at or above the pointer moves, and no focus is taken.
import { morph } from "./morph.js";

const orders = new WeakMap();
let pointer = null;

export function updateRegion(region, fragment) {
  const pinned = pinnedIn(region);
  for (const piece of [...fragment.querySelector("template").content.children]) {
    const old = region.children.namedItem(piece.id);
    if (old) morph(old, piece);
    else region.append(piece);
  }
  orders.set(region, fragment.dataset.order.split(" ").filter(Boolean));
  arrange(region, pinned);
}

function pinnedIn(region) {
  if (!pointer || !region.matches("[data-steady]") || !region.closest(".scroll").matches(":hover")) return [];
  const pieces = [...region.children];
  return pieces.slice(0, pieces.findIndex((piece) => pointer.clientY <= piece.getBoundingClientRect().bottom) + 1);
}

function arrange(region, pinned) {
  const order = orders.get(region) ?? [];
  const pieces = new Map([...region.children].map((piece) => [piece.id, piece]));
  const wanted = new Set(order);
  for (const [id, piece] of pieces) if (!wanted.has(id)) retire(piece, pinned.includes(piece));

  let previous = pinned.at(-1);
  for (const piece of order.map((id) => pieces.get(id))) {
    if (pinned.includes(piece)) continue;
    let next = previous ? previous.nextElementSibling : region.firstElementChild;
    while (next && !wanted.has(next.id)) next = next.nextElementSibling;
    if (piece !== next && !piece.contains(document.activeElement)) region.insertBefore(piece, next);
    previous = piece;
  }
}

// A piece that has gone stays, dead, while it is typed in; and leaves a gap while it holds the pointer's place.
function retire(piece, pinned) {
  const focus = piece.contains(document.activeElement) ? document.activeElement : null;
  piece.dataset.dead = focus?.matches("input") ? "typing" : "gap";
  if (piece.dataset.dead === "typing") return;
  if (focus) piece.closest("[tabindex]")?.focus({ preventScroll: true });
  if (!pinned) piece.remove();
}

function settle() {
  for (const region of document.querySelectorAll("[data-steady]")) {
    if (orders.has(region)) arrange(region, pinnedIn(region));
  }
}

document.addEventListener("pointermove", (event) => (pointer = event));
document.addEventListener("pointerleave", ({ target }) => target.matches?.(".scroll") && setTimeout(settle), true);
document.addEventListener("focusout", ({ target }) => target.closest("[data-dead=typing]") && setTimeout(settle));
