// Fields marked `data-remember` keep their value in this tab, across reloads and changes of instrument.
// Where the attribute names the user, a new tab starts from that user's last choice too.
const keyOf = ({ id, dataset }) => (dataset.remember ? `${dataset.remember}:${id}` : id);

export function restoreChoices() {
  for (const field of document.querySelectorAll("[data-remember]")) {
    const saved = sessionStorage.getItem(keyOf(field)) ?? localStorage.getItem(keyOf(field));
    if (saved === null) continue;
    if (field.type === "checkbox") field.checked = saved === "true";
    else if (!field.options || [...field.options].some(({ value }) => value === saved)) field.value = saved;
    sessionStorage.setItem(keyOf(field), saved);
  }
}

document.addEventListener("input", ({ target }) => {
  if (!target.matches("[data-remember]")) return;
  const value = target.type === "checkbox" ? target.checked : target.value;
  sessionStorage.setItem(keyOf(target), value);
  if (target.dataset.remember) localStorage.setItem(keyOf(target), value);
});
