// When bars are selected in one version, offers their parallels in the others.

import { call, query } from "./api.js";
import { bars } from "./pick-notes.js";

const MOST = 6;

export function offerParallels(pickers, turn, leave) {
  for (const picker of pickers.filter(one => one.pane.dataset.kind === "score")) {
    const place = picker.tools.appendChild(Object.assign(document.createElement("p"), { className: "offers" }));
    let asked, found = [];
    // Every page turn comes here. A button that was replaced between press and release would lose its click.
    const show = () => {
      const open = found.filter(({ target }) => !target?.chosen).slice(0, MOST);
      found.forEach(one => (one.button.hidden = !open.includes(one)));
      place.hidden = !open.length;
    };
    picker.pane.addEventListener("picked", async () => {
      const ref = picker.absence.value ? undefined : picker.wholeBars;
      if (ref === asked) return;
      [asked, found] = [ref, []];
      place.replaceChildren();
      show();
      const answer = ref && (await call("GET", query("parallels", { ref })).catch(() => null));
      if (!answer || ref !== asked) return;
      found = answer.items.map(one => offer(one, pickers, turn, leave));
      place.replaceChildren(...found.map(one => one.button));
      show();
    });
    document.addEventListener("picked", show);
  }
}

function offer(parallel, pickers, turn, leave) {
  const { name, title, reference, positions, runs, absent, confidence } = parallel;
  const picker = pickers.find(one => one.pane.dataset.key === name);
  const words = runs.map(run => bars(...run.bars)).join(", ");
  const chosen = { ema: reference.split("#ema=")[1], words, runs: runs.map(run => run.positions) };
  const said = `${title}, ${absent ? `missing ${absent} ` : ""}${chosen.words}${confidence === null ? "" : " (proposed)"}`;
  const button = Object.assign(document.createElement("button"), { type: "button", className: "quiet", textContent: `Add ${said}` });
  button.addEventListener("click", () => {
    const side = ["before", "after"].includes(absent) ? absent : "";
    if (!picker) return leave(openedWith(name, { chosen, absent: side }, positions[0]));
    picker.absence.value = side;
    picker.choose(chosen);
    turn(url => {
      url.searchParams.delete(`${name}.bar`);
      url.searchParams.set(`${name}.at`, positions[0]);
    });
  });
  return { button, target: picker };
}

function openedWith(name, selection, position) {
  sessionStorage[`selection ${name}`] = JSON.stringify(selection);
  const kept = [...new URLSearchParams(location.search)];
  const [alone] = document.querySelectorAll(".alone .pane");
  const own = key => (["page", "bar", "at", "movement"].includes(key) ? `${alone.dataset.key}.${key}` : key);
  const panes = alone ? [["open", alone.dataset.key], ...kept.map(([key, value]) => [own(key), value])] : kept;
  return document.body.dataset.root + query("compare", [...panes, ["open", name], [`${name}.at`, position]]);
}
