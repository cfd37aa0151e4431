// An ordinary page from which commands are sent.
import "./commands.js";
import { restoreChoices } from "./choices.js";

const SHOWN_MS = 6000;
const said = document.getElementById("said");
let timer;

new MutationObserver(() => {
  clearTimeout(timer);
  if (said.querySelector(".accepted")) timer = setTimeout(() => said.replaceChildren(), SHOWN_MS);
}).observe(said, { childList: true });

restoreChoices();
