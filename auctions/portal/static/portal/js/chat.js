// The box that reads a broker's line. Choosing a reading rewrites the line, which is then read again.
const box = () => document.getElementById("chat");

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.line) return;
  box().value = target.dataset.line;
  box().focus();
  box().dispatchEvent(new Event("input"));
});

// A reading of an earlier line must not be acted on while the new one is on its way.
document.addEventListener("input", ({ target }) => {
  if (target === box()) document.querySelector("#chat-reading form button")?.setAttribute("disabled", "");
});

document.addEventListener("keydown", (event) => {
  if (event.target !== box() || event.key !== "Enter") return;
  event.preventDefault();
  document.querySelector("#chat-reading button")?.focus();
});
