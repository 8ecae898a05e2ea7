// What selecting has in common in a score, a scan and a recording. A selection outlasts page turns and reloads.

import { clearRefusals } from "./forms.js";

export function drawn(tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// A subclass gives `references`, `words`, `typed()`, `dragged(box, isDone)` and `shapes()`.
export class Picker {
  constructor(pane, turn) {
    Object.assign(this, { pane, turn, tools: pane.querySelector(".picking"), kept: `selection ${pane.dataset.key}` });
    this.inputs = Object.fromEntries([...pane.querySelectorAll("[data-pick]")].map(input => [input.dataset.pick, input]));
    this.absence = pane.querySelector("[data-absent]");
    const { chosen = null, typed = {}, absent = "" } = JSON.parse(sessionStorage[this.kept] ?? "{}");
    this.chosen = chosen;
    this.absence.value ||= absent;
    for (const [name, input] of Object.entries(this.inputs)) {
      // It may have been typed before this script was there.
      if (input.value && input.value !== typed[name]) queueMicrotask(() => input.dispatchEvent(new Event("change")));
      input.value ||= typed[name] ?? "";
      input.addEventListener("change", () => {
        clearRefusals(this.tools);
        this.pending = this.typed();
      });
    }
    this.absence.addEventListener("change", () => this.choose(this.chosen));
    pane.querySelector("[data-clear]").addEventListener("click", () => this.clear());
    pane.addEventListener("turned", () => this.choose(this.chosen));
    pane.addEventListener("pointerdown", event => this.press(event));
  }

  get svg() {
    return this.pane.querySelector(".paper > svg");
  }

  get medium() {
    return this.pane.querySelector(".view").dataset.medium;
  }

  get summary() {
    return this.absence.value ? `missing ${this.absence.value} ${this.words}` : this.words;
  }

  clear() {
    clearRefusals(this.tools);
    Object.values(this.inputs).forEach(input => (input.value = ""));
    this.absence.value = "";
    this.choose(null);
  }

  // Once it is saved. A page turn that ends before the page is left must not keep it again.
  forget() {
    sessionStorage.removeItem(this.kept);
    this.kept = null;
  }

  choose(chosen) {
    this.chosen = chosen;
    const typed = Object.fromEntries(Object.entries(this.inputs).map(([name, input]) => [name, input.value]));
    if (this.kept) sessionStorage[this.kept] = JSON.stringify({ chosen, typed, absent: this.absence.value });
    this.tools.classList.toggle("used", Boolean(chosen || Object.values(typed).some(Boolean)));
    this.say(chosen ? this.summary : "");
    this.draw();
    this.pane.dispatchEvent(new Event("picked", { bubbles: true }));
  }

  say(text) {
    this.tools.querySelector("output").textContent = text;
  }

  draw(...more) {
    this.svg?.querySelector(".picked")?.remove();
    this.svg?.appendChild(drawn("g", { class: "picked" })).append(...this.shapes(), ...more);
  }

  point({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
  }

  press(down) {
    if (down.button || !down.target.closest(".paper > svg") || down.target.closest("a")) return;
    const [from, ended] = [this.point(down), new AbortController()];
    let isDrag = false;
    const box = event => {
      const to = this.point(event);
      return { x: Math.min(from.x, to.x), y: Math.min(from.y, to.y), width: Math.abs(to.x - from.x), height: Math.abs(to.y - from.y) };
    };
    const on = (name, listener) => addEventListener(name, listener, { signal: ended.signal });
    on("pointermove", event => {
      isDrag ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 5;
      if (isDrag) this.dragged(box(event), false);
    });
    on("pointercancel", () => (ended.abort(), this.draw()));
    on("pointerup", event => {
      ended.abort();
      clearRefusals(this.tools);
      if (isDrag) this.dragged(box(event), true);
      else this.clicked?.(from, down);
    });
  }
}
