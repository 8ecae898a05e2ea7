// Selecting in a score: notes by click, shift-click, drag or keys; or bars by number.

import { call, query } from "./api.js";
import { refuse } from "./forms.js";
import { Picker, drawn } from "./picker.js";

// How near a click must be to a note's head, in the engraver's units.
const REACH = 320;
const DASH = "\u2013";
export const bars = (first, last) => (first === last ? `bar ${first}` : `bars ${first}${DASH}${last}`);

export class NotePicker extends Picker {
  constructor(pane, turn) {
    super(pane, turn);
    pane.addEventListener("keydown", event => event.target.matches(".paper") && this.key(event));
  }

  // Everything on the page that can be selected, in time and from the top down.
  get notes() {
    if (this.known?.svg !== this.svg) {
      const notes = [...(this.svg?.querySelectorAll(".notation [data-ref]") ?? [])].map(element => {
        const { ref, name, bar, at, staff } = element.dataset;
        const isMark = "mark" in element.dataset;
        const head = isMark ? null : element.querySelector("use")?.transform.baseVal[0]?.matrix;
        const box = head ? { x: head.e - 90, y: head.f - 160, width: 400, height: 320 } : element.getBBox();
        const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
        return { element, ref, name, bar, at: Number(at), staff: Number(staff), isMark, box, x, y };
      });
      this.known = { svg: this.svg, notes: notes.sort((a, b) => a.at - b.at || a.staff - b.staff || a.y - b.y) };
      this.anchor = this.cursor = null;
    }
    return this.known.notes;
  }

  get references() {
    const fragments = this.chosen.ema ? [`ema=${this.chosen.ema}`] : this.chosen.notes.map(note => note.ref);
    return fragments.map(fragment => `${this.medium}#${fragment}`);
  }

  // A reference to the bars that the selection has a part of.
  get wholeBars() {
    const notes = this.chosen?.notes?.filter(note => note.bar) ?? [];
    const runs = this.chosen?.runs?.map(run => run.join("-")) ?? notes.map(note => Math.floor(note.at));
    return runs.length ? `${this.medium}#ema=${[...new Set(runs)]}/all/@all` : undefined;
  }

  get words() {
    const { notes, words } = this.chosen;
    if (!notes) return words;
    const count = `${notes.length} ${notes.some(note => note.isMark) ? "sign" : "note"}${notes.length > 1 ? "s" : ""}`;
    return notes[0].bar ? `${count} in ${bars(notes[0].bar, notes.at(-1).bar)}` : count;
  }

  has(note) {
    return this.chosen?.notes?.some(one => one.ref === note.ref);
  }

  change(added, removed = []) {
    const kept = (this.chosen?.notes ?? []).filter(one => ![...added, ...removed].some(note => note.ref === one.ref));
    const notes = [...kept, ...added.map(({ ref, bar, at, staff, isMark }) => ({ ref, bar, at, staff, isMark }))];
    Object.values(this.inputs).forEach(input => (input.value = ""));
    this.choose(notes.length ? { notes: notes.sort((a, b) => a.at - b.at || a.staff - b.staff) } : null);
  }

  pick(note, isRun) {
    const between = (key, value) => (value - note[key]) * (value - this.anchor[key]) <= 0;
    this.cursor = note;
    if (isRun && this.anchor) {
      return this.change(this.notes.filter(one => !one.isMark && between("at", one.at) && between("staff", one.staff)));
    }
    this.anchor = note;
    this.has(note) ? this.change([], [note]) : this.change([note]);
  }

  clicked(point, event) {
    const away = note => Math.hypot(note.x - point.x, note.y - point.y);
    const [nearest] = this.notes.filter(note => !note.isMark && away(note) < REACH).sort((a, b) => away(a) - away(b));
    const note = nearest ?? this.notes.find(one => one.element === event.target.closest("[data-ref]"));
    if (note) this.pick(note, event.shiftKey);
  }

  dragged(box, isDone) {
    const within = ({ x, y }) => x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height;
    const inside = this.notes.filter(note => !note.isMark && within(note));
    if (!isDone) this.draw(drawn("rect", box));
    else if (inside.length) this.change(inside);
    else this.draw();
  }

  key(event) {
    const [notes, here] = [this.notes, this.cursor];
    const line = notes.filter(note => note.staff === here?.staff);
    const across = step => {
      const others = notes.filter(note => (note.staff - here.staff) * step > 0);
      const away = note => Math.abs(note.staff - here.staff) * 1000 + Math.abs(note.at - here.at);
      return others.sort((a, b) => away(a) - away(b))[0];
    };
    const moves = {
      ArrowRight: () => line[line.indexOf(here) + 1],
      ArrowLeft: () => line[line.indexOf(here) - 1],
      ArrowDown: () => across(1),
      ArrowUp: () => across(-1),
      Home: () => line[0],
      End: () => line.at(-1),
    };
    if (event.key === "Escape") return this.clear();
    if (!notes.length || !(event.key in moves || [" ", "Enter"].includes(event.key))) return;
    event.preventDefault();
    this.cursor = (here && moves[event.key]?.()) ?? here ?? notes.find(note => !note.isMark) ?? notes[0];
    if (event.shiftKey) this.anchor ??= here;
    if (event.shiftKey || !(event.key in moves)) this.pick(this.cursor, event.shiftKey);
    this.draw();
    this.say(`${this.cursor.name}${this.has(this.cursor) ? ", selected" : ""}${this.chosen ? ` · ${this.summary}` : ""}`);
    this.cursor.element.scrollIntoView({ block: "nearest" });
  }

  async typed() {
    const { movement } = this.pane.querySelector(".view").dataset;
    const [given, staves] = [this.inputs.bars.value.trim(), this.inputs.staves.value.trim()];
    if (!given) return this.choose(this.chosen?.notes ? this.chosen : null);
    const asked = (this.asked = { source: this.medium, bars: given, staves, movement });
    const found = await call("GET", query("resolve", asked)).catch(error => error);
    if (asked !== this.asked) return;
    if (found instanceof Error) {
      refuse(this.inputs.bars, found.message.replace(this.medium, "This score"));
      return this.choose(null);
    }
    const spans = found.spans.filter(span => span.type === "BarSpan");
    const words = [...new Set(spans.map(span => bars(span.firstBar, span.lastBar)))].join(", ") + (staves && `, staves ${staves}`);
    this.choose({ ema: found.ema, words, runs: spans.map(span => [span.firstPosition, span.lastPosition]) });
    const [name, shown] = [this.pane.dataset.prefix, this.svg?.querySelector(".frames .chosen")];
    if (shown) return shown.scrollIntoView({ block: "nearest" });
    this.turn(url => {
      url.searchParams.delete(`${name}bar`);
      url.searchParams.set(`${name}at`, spans[0].firstPosition);
    });
  }

  shapes() {
    for (const frame of this.svg.querySelectorAll(".frames rect")) {
      const position = Number(frame.dataset.position);
      frame.classList.toggle("chosen", Boolean(this.chosen?.runs?.some(([first, last]) => first <= position && position <= last)));
    }
    const around = ({ box: { x, y, width, height } }, more) => drawn("rect", { x, y, width, height, rx: 90, ...more });
    const chosen = this.notes.filter(note => this.has(note)).map(note => around(note));
    return this.cursor ? [...chosen, around(this.cursor, { class: "cursor" })] : chosen;
  }
}
