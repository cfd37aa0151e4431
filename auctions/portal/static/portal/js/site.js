// What every page needs. It is loaded before the first paint, so the chosen theme never flashes.
(() => {
  const root = document.documentElement;
  const chosen = localStorage.getItem("theme");
  if (chosen) root.dataset.theme = chosen;

  function switchTheme() {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    root.dataset.theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
    localStorage.setItem("theme", root.dataset.theme);
  }

  async function copy(button) {
    await navigator.clipboard.writeText(button.dataset.copyText ?? document.querySelector(button.dataset.copy).textContent.trim());
    button.textContent = "Copied";
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest("[data-switch-theme]")) switchTheme();
    if (target.closest("[data-print]")) print();
    if (target.closest("[data-copy], [data-copy-text]")) copy(target.closest("[data-copy], [data-copy-text]"));
    for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target);
  });

  document.addEventListener("keydown", ({ key }) => {
    const menu = document.querySelector(".menu[open]");
    if (key !== "Escape" || !menu) return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });

  document.addEventListener("submit", (event) => {
    const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
    if (question && !confirm(question)) event.preventDefault();
  });
})();
