// Live panels: refresh only while someone looks, keep their place, and say so when they go stale.

let pressed = false;
addEventListener("pointerdown", () => (pressed = true));
for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (pressed = false));

// A refresh would drop a click that is half made, a selection, or the keyboard's place.
function isWatched(panel) {
  const selection = getSelection();
  const selecting = !selection.isCollapsed && panel.contains(selection.anchorNode);
  return !document.hidden && !pressed && !selecting && !panel.querySelector(":focus-visible");
}

addEventListener("htmx:afterRequest", ({ detail }) => {
  document.getElementById("stale").hidden = Boolean(detail.successful);
});

const scrolled = new Map();
addEventListener("htmx:beforeSwap", () => {
  for (const box of document.querySelectorAll(".scrolls[id]")) scrolled.set(box.id, [box.scrollLeft, box.scrollTop]);
});
addEventListener("htmx:afterSwap", () => {
  for (const [id, place] of scrolled) document.getElementById(id)?.scrollTo(...place);
});
