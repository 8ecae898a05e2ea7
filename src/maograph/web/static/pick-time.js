// A recording's timeline, and selecting a span on it.

import { refuse } from "./forms.js";
import { Picker, drawn } from "./picker.js";

const clock = seconds => {
  const hundredths = Math.round(seconds * 100);
  const rest = (hundredths % 6000) / 100;
  return `${Math.floor(hundredths / 6000)}:${rest < 10 ? "0" : ""}${rest}`;
};
const share = (svg, seconds) => `${Math.min((100 * seconds) / Number(svg.dataset.length), 100)}%`;

function secondsOf(text) {
  const isTime = /^\d+(:[0-5]?\d){0,2}([.,]\d+)?$/.test(text);
  return isTime ? Number(text.replace(",", ".").split(":").reduce((sum, part) => sum * 60 + Number(part), 0).toFixed(3)) : null;
}

export function followRecording(pane) {
  const player = pane.querySelector("audio, video");
  const update = () => {
    const svg = pane.querySelector(".timeline");
    // Only the browser knows the length of a recording that is just named.
    if ("unmeasured" in svg.dataset && Number.isFinite(player.duration)) {
      delete svg.dataset.unmeasured;
      svg.dataset.length = player.duration;
      svg.querySelector(".length").textContent = clock(Math.round(player.duration));
      for (const span of svg.querySelectorAll("[data-start]")) {
        span.setAttribute("x", share(svg, span.dataset.start));
        span.setAttribute("width", share(svg, Math.min(span.dataset.end, player.duration) - span.dataset.start));
      }
    }
    const x = share(svg, player.currentTime);
    svg.querySelector(".playhead")?.remove();
    svg.append(drawn("line", { class: "playhead", x1: x, x2: x, y2: "100%" }));
  };
  if (!player) return;
  ["loadedmetadata", "timeupdate"].forEach(name => player.addEventListener(name, update));
  pane.addEventListener("turned", update);
}

export class TimePicker extends Picker {
  constructor(pane, turn) {
    super(pane, turn);
    this.player = pane.querySelector("audio, video");
    for (const button of pane.querySelectorAll("[data-now]")) {
      button.addEventListener("click", () => {
        this.inputs[button.dataset.now].value = clock(this.player.currentTime);
        this.inputs[button.dataset.now].dispatchEvent(new Event("change"));
      });
    }
    pane.querySelector("[data-play]").addEventListener("click", () => {
      this.player.currentTime = this.chosen?.start ?? 0;
      this.stop = this.chosen?.end;
      this.player.play().catch(() => this.say("This recording cannot be played here."));
    });
    this.player?.addEventListener("timeupdate", () => {
      if (this.player.currentTime >= this.stop) this.stop = void this.player.pause();
    });
  }

  get references() {
    return [`${this.medium}#t=${this.chosen.start},${this.chosen.end}`];
  }

  get words() {
    return `${clock(this.chosen.start)}\u2013${clock(this.chosen.end)}`;
  }

  secondsAt(x) {
    return Math.min(Math.max(x / this.svg.clientWidth, 0), 1) * Number(this.svg.dataset.length);
  }

  clicked(point) {
    this.player.currentTime = this.secondsAt(point.x);
  }

  dragged({ x, width }, isDone) {
    if (!isDone) return this.draw(drawn("rect", { x, width, height: "100%" }));
    this.inputs.start.value = clock(this.secondsAt(x));
    this.inputs.end.value = clock(this.secondsAt(x + width));
    this.typed();
  }

  typed() {
    const [start, end] = [this.inputs.start, this.inputs.end].map(input => {
      const seconds = secondsOf(input.value.trim());
      if (input.value.trim() && seconds === null) refuse(input, "Give seconds, or such as 1:02.5.");
      return seconds;
    });
    const isWhole = start !== null && end !== null;
    if (isWhole && end <= start) refuse(this.inputs.end, "The end must be after the start.");
    this.choose(isWhole && end > start ? { start, end } : null);
  }

  shapes() {
    if (!this.chosen) return [];
    const { start, end } = this.chosen;
    return [drawn("rect", { x: share(this.svg, start), width: share(this.svg, end - start), height: "100%" })];
  }
}
