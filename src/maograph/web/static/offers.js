// When bars are selected in one version, offers their parallels in the others.

import { call, query } from "./api.js";
import { bars } from "./pick-notes.js";

const MOST = 6;

export function offerParallels(pickers, turn) {
  for (const picker of pickers.filter(one => one.pane.dataset.kind === "score")) {
    const place = picker.tools.appendChild(Object.assign(document.createElement("p"), { className: "offers" }));
    let asked, found = [];
    const show = () => place.replaceChildren(...found.map(one => offer(one, pickers, turn)).filter(Boolean).slice(0, MOST));
    picker.pane.addEventListener("picked", async () => {
      const ref = picker.absence.value ? undefined : picker.wholeBars;
      if (ref === asked) return;
      [asked, found] = [ref, []];
      show();
      const answer = ref && (await call("GET", query("parallels", { ref })).catch(() => null));
      if (answer && ref === asked) (found = answer.items), show();
    });
    document.addEventListener("picked", show);
  }
}

function offer(parallel, pickers, turn) {
  const { name, title, reference, positions, absent, confidence } = parallel;
  const picker = pickers.find(one => one.pane.dataset.key === name);
  if (picker?.chosen) return null;
  const chosen = { ema: reference.split("#ema=")[1], words: bars(...parallel.bars), runs: [positions] };
  const said = `${title}, ${absent ? `missing ${absent} ` : ""}${chosen.words}${confidence === null ? "" : " (proposed)"}`;
  const button = Object.assign(document.createElement("button"), { type: "button", className: "quiet", textContent: `Add ${said}` });
  button.addEventListener("click", () => {
    const side = ["before", "after"].includes(absent) ? absent : "";
    if (!picker) return openWith(name, { chosen, absent: side }, positions[0]);
    picker.absence.value = side;
    picker.choose(chosen);
    turn(url => {
      url.searchParams.delete(`${name}.bar`);
      url.searchParams.set(`${name}.at`, positions[0]);
    });
  });
  return button;
}

function openWith(name, selection, position) {
  sessionStorage[`selection ${name}`] = JSON.stringify(selection);
  const kept = [...new URLSearchParams(location.search)];
  const [alone] = document.querySelectorAll(".alone .pane");
  const own = key => (["page", "bar", "at", "movement"].includes(key) ? `${alone.dataset.key}.${key}` : key);
  const panes = alone ? [["open", alone.dataset.key], ...kept.map(([key, value]) => [own(key), value])] : kept;
  location.assign(document.body.dataset.root + query("compare", [...panes, ["open", name], [`${name}.at`, position]]));
}
