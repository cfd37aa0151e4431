// Keeps a page in step with the venue. The socket only receives: commands go by POST.
import { setClock, tick } from "./clock.js";
import { updateRegion } from "./pieces.js";
import { refresh } from "./refresh.js";

// The venue sends at least one frame a second.
const SILENCE_MS = 5000;
const RETRY_MS = [250, 500, 1000, 2000];
const NOTIFIED_MS = 3000;
const SIGN_IN_AGAIN = 4401;
const LABELS = { live: "Live", lost: "Offline" };

let socket, timer;
let failures = 0;

function setLink(state) {
  const before = document.body.dataset.link;
  if (before === state) return;
  document.body.dataset.link = state;
  document.getElementById("link")?.replaceChildren(LABELS[state]);
  if (before === "lost") refresh();
  document.dispatchEvent(new CustomEvent("live:link", { detail: state }));
  tick();
}

function hangUp() {
  clearTimeout(timer);
  if (!socket) return;
  socket.onmessage = socket.onclose = null;
  socket.close();
}

function lose() {
  hangUp();
  setLink("lost");
  timer = setTimeout(connect, RETRY_MS[Math.min(failures++, RETRY_MS.length - 1)]);
}

export function connect() {
  hangUp();
  if (!navigator.onLine) return lose();
  const screen = document.querySelector("[data-live]").dataset.live;
  socket = new WebSocket(`${location.origin.replace("http", "ws")}/ws/portal/?${screen}`);
  timer = setTimeout(lose, 3 * SILENCE_MS);
  socket.onmessage = ({ data }) => {
    clearTimeout(timer);
    timer = setTimeout(lose, SILENCE_MS);
    failures = 0;
    htmx.swap(document.body, data, { swapStyle: "none", settleDelay: 0 });
    document.dispatchEvent(new Event("live:frame"));
    tick();
  };
  // Reloading leads to the sign-in page, or else to this page with the user's new rights.
  socket.onclose = ({ code }) => {
    lose();
    if (code !== SIGN_IN_AGAIN) return;
    clearTimeout(timer);
    location.reload();
  };
}

function onPulse({ dataset, textContent }) {
  setClock(Number(dataset.now));
  setLink(dataset.ready === "1" ? "live" : "lost");
  const events = dataset.events.split(" ").filter(Boolean);
  for (const name of events) refresh(name);
  // The notification of a time-out or a margin call is stored a moment after it happens.
  if (events.includes("restrictions")) setTimeout(refresh, NOTIFIED_MS, "notices");
  document.dispatchEvent(new CustomEvent("live:pulse", { detail: { events, notice: textContent } }));
}

htmx.defineExtension("live", {
  handleSwap(style, target, fragment) {
    if (style === "pulse") onPulse(fragment);
    else if (style === "pieces") updateRegion(target, fragment);
    else return false;
    return true;
  },
});

addEventListener("offline", lose);
addEventListener("online", connect);
document.addEventListener("live:rearranged", connect);
connect();
tick();
