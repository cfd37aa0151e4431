// Adds and removes the rows of a grid, and keeps their names in order.
document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-add-row], [data-remove-row]");
  if (!button) return;
  const grid = button.closest(".rulebook-grid");
  const body = grid.querySelector("tbody");
  const add = grid.querySelector("[data-add-row]");
  if (button === add) {
    body.append(grid.querySelector("template").content.cloneNode(true));
  } else {
    button.closest("tr").remove();
  }
  [...body.rows].forEach((row, index) => {
    const name = `${grid.dataset.noun} ${index + 1}`;
    row.cells[0].textContent = name;
    for (const control of row.querySelectorAll("[data-label]")) {
      control.setAttribute("aria-label", `${name}: ${control.dataset.label}`);
    }
  });
  add.disabled = body.rows.length >= Number(grid.dataset.most);
  (button === add ? body.lastElementChild.querySelector("input, select") : add).focus();
});
