// The desk: turns pages and switches marks without losing the selection, and joins the list to the music.

import { handle } from "./forms.js";
import { offerParallels } from "./offers.js";
import { NotePicker } from "./pick-notes.js";
import { RegionPicker, measureScan } from "./pick-region.js";
import { TimePicker, followRecording } from "./pick-time.js";
import { save, summarise } from "./saving.js";

const desk = document.querySelector(".desk");
const saving = document.getElementById("saving");
const panes = [...document.querySelectorAll(".pane")];
const PICKERS = { score: NotePicker, scan: RegionPicker, recording: TimePicker };
const pickers = panes.filter(pane => pane.querySelector(".picking")).map(pane => new PICKERS[pane.dataset.kind](pane, turn));
let latest;

// The width at which the music is legible here. The server cannot know it.
function fittingWidth() {
  const pixels = document.querySelector(".pane.score .paper")?.clientWidth;
  return pixels ? (pixels < 520 ? "narrow" : pixels < 820 ? "medium" : "wide") : desk.dataset.width;
}

async function turn(change) {
  const url = (latest = new URL(location.href));
  url.hash = "";
  change(url);
  const asked = new URL(url);
  asked.searchParams.set("width", fittingWidth());
  desk.ariaBusy = "true";
  const response = await fetch(asked, { headers: { Accept: "text/html" } }).catch(() => null);
  const text = await response?.text();
  if (url !== latest) return;
  if (!response?.ok) return location.assign(url);
  const [fresh, focused] = [new DOMParser().parseFromString(text, "text/html"), document.activeElement.id];
  const pages = () => [...document.querySelectorAll(".paper")].map(paper => [paper, paper.querySelector("svg")?.ariaLabel, paper.scrollTop]);
  const before = pages();
  if (document.querySelector(".switches details[open]")) fresh.querySelector(".switches details")?.setAttribute("open", "");
  const chosen = document.querySelector("#opener select")?.value;
  for (const option of fresh.querySelectorAll("#opener option")) option.defaultSelected = option.value === chosen;
  for (const part of fresh.querySelectorAll("[data-state]")) document.getElementById(part.id)?.replaceWith(part);
  pages().forEach(([paper, name], n) => name === before[n][1] && (paper.scrollTop = before[n][2]));
  url.searchParams.delete("width");
  history.replaceState(null, "", url);
  desk.ariaBusy = null;
  document.getElementById(focused)?.focus({ preventScroll: true });
  shown();
}

// A turn that is still under way must not rewrite the address, or take the reader back to it.
function leave(address) {
  latest = null;
  location.assign(address);
}

function shown() {
  panes.filter(pane => pane.dataset.kind === "scan").forEach(measureScan);
  panes.forEach(pane => pane.dispatchEvent(new Event("turned")));
  for (const bar of document.querySelectorAll(".sought")) {
    const paper = bar.closest(".paper");
    const { top } = bar.getBoundingClientRect();
    if (!bar.closest(".alone")) paper.scrollTop += top - paper.getBoundingClientRect().top - 70;
    else if (top < 0 || top > innerHeight * 0.8) scrollBy(0, top - 120);
  }
}

function submitted(form) {
  const values = new FormData(form);
  const hidden = values.getAll("offered").filter(iri => !values.getAll("show").includes(iri));
  ["offered", "show"].forEach(name => values.delete(name));
  hidden.forEach(iri => values.append("hide", iri));
  return turn(url => (url.search = new URLSearchParams(values)));
}

// Either of a mark and its note leads to the other.
function show(link) {
  const target = document.getElementById(link.getAttribute("href").slice(1));
  document.querySelectorAll(".current").forEach(one => one.classList.remove("current"));
  [target, link.closest("li") ?? link].forEach(one => one.classList.add("current"));
  (target.querySelector(".badge") ?? target).scrollIntoView({ block: target.matches("li") ? "nearest" : "center" });
  if (target.matches("li")) target.focus({ preventScroll: true });
  const start = (target.matches("li") ? link : target).querySelector("[data-start]")?.dataset.start;
  if (start) link.closest(".pane").querySelector("audio, video").currentTime = Number(start);
}

document.addEventListener("click", event => {
  const link = event.target.closest("a[data-turn][href], a.mark, a.number");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (!link.matches("[data-turn]")) return show(link);
  turn(url => {
    url.search = link.search;
    // A click in the overview goes to the very bar.
    if (!(link.dataset.first && event.detail)) return;
    const { left, width } = link.getBoundingClientRect();
    const position = Number(link.dataset.first) + Math.floor(((event.clientX - left) / width) * link.dataset.bars);
    url.searchParams.set(`${link.closest(".pane").dataset.prefix}at`, position);
  });
});
document.addEventListener("submit", event => {
  if (!event.target.matches("[data-turn]")) return;
  event.preventDefault();
  submitted(event.target);
});
document.addEventListener("change", ({ target }) => target.closest(".switches") && submitted(target.form));

if (saving) {
  handle(saving, (form, button) => save(form, button?.value ?? form.querySelector("button").value, pickers));
  desk.addEventListener("picked", () => summarise(saving, pickers));
  offerParallels(pickers, turn, leave);
}
if (desk) {
  panes.filter(pane => pane.dataset.kind === "recording").forEach(followRecording);
  shown();
  if (fittingWidth() !== desk.dataset.width) turn(() => {});
}
