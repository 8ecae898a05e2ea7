import * as actions from "./actions.js";
import { showNotice } from "./api.js";
import { handle } from "./forms.js";

showNotice();
for (const form of document.querySelectorAll("form[data-does]")) handle(form, actions[form.dataset.does]);

// A browser stops at the end of a clip only the first time.
for (const clip of document.querySelectorAll("figure audio")) {
  const [start, end] = (clip.src.match(/#t=([\d.]+),([\d.]+)$/) ?? []).slice(1).map(Number);
  clip.addEventListener("timeupdate", () => {
    if (clip.currentTime < end || end === undefined) return;
    clip.pause();
    clip.currentTime = start;
  });
}
