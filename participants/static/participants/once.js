// The browser's part in making every form act once. The server's is participants/idempotency.py.
(() => {
  const changesSomething = (button) =>
    button.matches("[hx-post]") ||
    (button.type === "submit" && !button.matches("[hx-get]") && button.form?.matches("[method=post i], [hx-post]"));

  // The second click of a double click may land on whatever the first one has brought up.
  addEventListener("click", (event) => {
    const button = event.target.closest?.("button, input[type=submit], [hx-post]:not(form)");
    if (event.detail < 2 || !button || !changesSomething(button)) return;
    event.preventDefault();
    event.stopPropagation();
  }, { capture: true });

  // A request keeps its key until it is answered, so one that is queued behind it, or sent again, is a repeat.
  const unanswered = new Map();
  const AFTER_ANSWER_MS = 300;

  addEventListener("htmx:configRequest", ({ detail }) => {
    if (detail.verb === "get") return;
    if (!unanswered.has(detail.path)) unanswered.set(detail.path, crypto.getRandomValues(new Uint32Array(4)).join("-"));
    detail.headers["Idempotency-Key"] = unanswered.get(detail.path);
  });

  addEventListener("htmx:beforeOnLoad", ({ detail: { requestConfig } }) => {
    setTimeout(() => unanswered.delete(requestConfig.path), AFTER_ANSWER_MS);
  });
})();
