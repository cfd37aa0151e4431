// After a lost connection, says which auctions ended meanwhile, and whether the venue restarted.
import { now } from "./clock.js";
import { request } from "./refresh.js";

const slot = document.getElementById("missed");
const named = (selector) => [...document.querySelectorAll(selector)].map(({ dataset }) => dataset.auction);
let lastSeenMs = null;
let runningBefore = null;

document.addEventListener("live:link", ({ detail: state }) => {
  if (state === "lost" && lastSeenMs) runningBefore ??= named("[data-auction]:not(.ended, [data-dead])");
});

document.addEventListener("live:frame", async () => {
  if (document.body.dataset.link !== "live") return;
  const [since, before] = [lastSeenMs, runningBefore];
  [lastSeenMs, runningBefore] = [Math.floor(now()), null];
  if (!before) return;
  const running = named("[data-auction]:not(.ended, [data-dead])");
  const ended = [...new Set(before)].filter((name) => !running.includes(name));
  const notice = (await request(`${slot.dataset.source}?since=${since}`).catch(() => null))?.querySelector(".alert");
  if (!notice || !(ended.length || notice.matches("[data-restarted]"))) return;
  notice.querySelector("[data-ended]").hidden = !ended.length;
  notice.querySelector("[data-ended] b").textContent = ended.join(", ");
  slot.replaceChildren(notice);
});

slot.addEventListener("click", ({ target }) => target.closest("button") && slot.replaceChildren());
