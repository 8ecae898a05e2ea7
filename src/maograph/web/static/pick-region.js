// Selecting a rectangle on a scan.

import { refuse } from "./forms.js";
import { Picker, drawn } from "./picker.js";

// Of an image that is only named, the store knows neither the size nor whether it is still there.
export function measureScan(pane) {
  const [svg, image] = [pane.querySelector("svg.scan"), new Image()];
  if (!svg) return;
  image.addEventListener("load", () => {
    if (!("unmeasured" in svg.dataset)) return;
    svg.setAttribute("viewBox", `0 0 ${image.naturalWidth} ${image.naturalHeight}`);
    svg.setAttribute("font-size", image.naturalWidth / 55);
  });
  image.addEventListener("error", () => {
    const textContent = `This page of the scan cannot be loaded from ${new URL(image.src).host}.`;
    svg.querySelector("image").remove();
    svg.before(Object.assign(document.createElement("p"), { className: "aside", textContent }));
  });
  image.src = svg.querySelector("image").href.baseVal;
}

export class RegionPicker extends Picker {
  words = "a rectangle";

  get references() {
    return [`${this.chosen.image}#xywh=${this.chosen.xywh}`];
  }

  dragged(box, isDone) {
    if (!isDone) return this.draw(drawn("rect", box));
    const page = this.svg.viewBox.baseVal;
    const [left, top] = [Math.max(box.x, 0), Math.max(box.y, 0)];
    const size = [Math.min(box.x + box.width, page.width) - left, Math.min(box.y + box.height, page.height) - top];
    this.inputs.xywh.value = [left, top, ...size.map(side => Math.max(side, 1))].map(Math.round).join(",");
    this.typed();
  }

  typed() {
    const text = this.inputs.xywh.value.trim();
    const xywh = /^\d+([ ,]+\d+){3}$/.test(text) ? text.split(/[ ,]+/).map(Number) : null;
    const isGood = xywh?.[2] > 0 && xywh[3] > 0;
    if (text && !isGood) refuse(this.inputs.xywh, "Give four whole numbers, such as 100,200,400,150.");
    this.choose(isGood ? { image: this.medium, xywh } : null);
  }

  shapes() {
    if (this.chosen?.image !== this.medium) return [];
    const [x, y, width, height] = this.chosen.xywh;
    return [drawn("rect", { x, y, width, height })];
  }
}
