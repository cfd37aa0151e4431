// Notices in the status bar and, for those who switch them on, as a sound and a desktop notice.
const QUIET_MS = 500;
let audio;
let soundedAt = -Infinity;

const isOn = (kind) => localStorage.getItem(`alert:${kind}`) === "on";

function beep() {
  if (performance.now() < soundedAt + QUIET_MS) return;
  soundedAt = performance.now();
  audio ??= new AudioContext();
  audio.resume();
  const tone = new OscillatorNode(audio, { frequency: 880 });
  const volume = new GainNode(audio, { gain: 0.08 });
  volume.gain.exponentialRampToValueAtTime(0.001, audio.currentTime + 0.25);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.25);
}

async function toggle(button) {
  const kind = button.dataset.alert;
  let on = !isOn(kind);
  if (on && kind === "desktop" && (await window.Notification?.requestPermission()) !== "granted") {
    document.getElementById("said").replaceChildren("This browser does not allow notices from the venue.");
    on = false;
  }
  localStorage.setItem(`alert:${kind}`, on ? "on" : "off");
  button.ariaPressed = on;
  if (on && kind === "sound") beep();
}

for (const button of document.querySelectorAll("[data-alert]")) {
  button.ariaPressed = isOn(button.dataset.alert);
  button.addEventListener("click", () => toggle(button));
}

document.addEventListener("live:link", ({ detail }) => detail === "lost" && document.getElementById("notice").replaceChildren());

document.addEventListener("live:pulse", ({ detail: { notice } }) => {
  if (!notice) return;
  document.getElementById("notice").replaceChildren(notice);
  if (isOn("sound")) beep();
  if (isOn("desktop") && !document.hasFocus()) new Notification("Crosshall", { body: notice, tag: "crosshall" });
});

// A block waits for its answer, so it gets a desktop notice of its own that later ones do not replace.
const waitingBlocks = () => Number(document.querySelector("#to-approve a")?.dataset.count ?? 0);
let announced = 0;
let blockNotice;

document.addEventListener("live:frame", () => {
  const count = waitingBlocks();
  if (count === announced) return;
  blockNotice?.close();
  if (count > announced && isOn("desktop") && !document.hasFocus()) {
    const body = count === 1 ? "A block waits for your approval" : `${count} blocks wait for your approval`;
    blockNotice = new Notification("Crosshall", { body, tag: "crosshall-blocks", requireInteraction: true });
    blockNotice.onclick = () => focus();
  }
  announced = count;
});
