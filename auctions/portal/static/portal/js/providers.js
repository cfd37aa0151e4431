// The request ticket's providers: choosing a list ticks them, and changing a tick leaves the list.
const chooser = () => document.getElementById("block_rfq-panel");

export function tickProviders() {
  const listed = chooser()?.selectedOptions[0].dataset.providers?.split(" ");
  if (!listed) return;
  for (const box of document.querySelectorAll(".providers input")) box.checked = listed.includes(box.value);
}

// Captured, so that the ticket's check and its memory see the result.
document.addEventListener(
  "input",
  ({ target }) => {
    if (target === chooser()) tickProviders();
    if (!target.matches(".providers input")) return;
    chooser().value = "ticked";
    chooser().dispatchEvent(new Event("input", { bubbles: true }));
  },
  true,
);

// Enter in a list's name must save the list, not send the request.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target.name !== "list_name") return;
  event.preventDefault();
  document.getElementById("block_rfq-save").click();
});

document.addEventListener("htmx:afterSwap", ({ target }) => {
  if (target.id !== "block_rfq-providers") return;
  chooser().dispatchEvent(new Event("input", { bubbles: true }));
  (target.querySelector("[aria-invalid]") ?? chooser()).focus();
});
document.addEventListener("live:refreshed", tickProviders);
