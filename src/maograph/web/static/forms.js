// What all writing forms share: drafts that outlast a reload, and each refusal beside its field.
// They have method="dialog", so that without this script they send nothing.

import { Refusal } from "./api.js";

const CONTROLS = "input:not([type=hidden], [type=file]), select, textarea";
const ADVICE = {
  401: "You are no longer logged in. Log in again and come back: what you typed is kept.",
  412: "Somebody has changed this since you opened it. Reload the page: what you typed is kept.",
};
let refusals = 0;

export function handle(form, save) {
  const draft = form.id && `draft ${form.id} ${form.dataset.target ?? form.dataset.iri ?? form.dataset.name ?? ""} ${form.dataset.type ?? ""}`;
  const layer = form.querySelector("select[data-remembered]");
  if (layer && [...layer.options].some(option => option.value === localStorage.layer)) layer.value = localStorage.layer;
  if (draft) keepDraft(form, draft);
  form.addEventListener("submit", async event => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    clearRefusals(form);
    try {
      const empty = [...form.querySelectorAll("[required]")].find(control => !control.value.trim());
      if (empty) throw Refusal.at(empty.dataset.key, empty.type === "file" ? "Choose a file." : "This cannot be empty.");
      await save(form, event.submitter);
      sessionStorage.removeItem(draft);
      if (layer) localStorage.layer = layer.value;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      showRefusal(form, error.problem);
    } finally {
      form.ariaBusy = null;
    }
  });
}

export function clearRefusals(within) {
  within.querySelectorAll(".refusal").forEach(refusal => refusal.remove());
  for (const control of within.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

export function refuse(control, message) {
  const said = Object.assign(document.createElement("p"), { className: "refusal", id: `refusal-${++refusals}`, role: "alert", textContent: message });
  (control.closest(".field") ?? control).after(said);
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", said.id);
}

function showRefusal(form, problem) {
  const keyed = [...form.querySelectorAll("[data-key]")];
  const violations = problem.violations ?? [{ message: ADVICE[problem.status] ?? problem.detail }];
  const controls = violations.map(({ key, message }) => {
    const control = keyed.find(one => one.dataset.key.split(" ").includes(key));
    if (control) refuse(control, message);
    else form.append(Object.assign(document.createElement("p"), { className: "refusal", role: "alert", textContent: message }));
    control?.closest("details")?.setAttribute("open", "");
    return control;
  });
  controls.find(Boolean)?.focus();
}

const rowsOf = list => [...list.querySelectorAll(":scope > .row")];

function addRow(list) {
  const template = list.querySelector(":scope > template");
  template.before(template.content.cloneNode(true));
  return rowsOf(list).at(-1);
}

const isChanged = control =>
  control.type === "checkbox" ? control.checked !== control.defaultChecked
  : control.options ? control.value !== ([...control.options].find(option => option.defaultSelected) ?? control.options[0]).value
  : control.value !== control.defaultValue;

export const changed = controls => [...controls].filter(isChanged);

function keepDraft(form, name) {
  const kept = JSON.parse(sessionStorage[name] ?? "null");
  kept?.rows.forEach((count, n) => {
    const list = form.querySelectorAll("[data-list]")[n];
    if (!list) return;
    rowsOf(list).slice(count).forEach(row => row.remove());
    while (rowsOf(list).length < count) addRow(list);
    list.dataset.resized = "";
  });
  const controls = form.querySelectorAll(CONTROLS);
  // The list of choices may have changed since, so a box is known by its value.
  const keyOf = (control, n) => (control.type === "checkbox" ? `${control.name} ${control.value}` : n);
  const entries = all => [...all].filter(one => one.type !== "checkbox").map((one, n) => [keyOf(one, n), one])
    .concat([...all].filter(one => one.type === "checkbox").map(one => [keyOf(one), one]));
  for (const [key, control] of entries(controls)) {
    if (kept && key in kept.values) control[control.type === "checkbox" ? "checked" : "value"] = kept.values[key];
  }
  const save = () => {
    const own = entries(form.querySelectorAll(CONTROLS)).filter(([, one]) => isChanged(one) || one.closest("[data-resized]"));
    const values = Object.fromEntries(own.map(([key, one]) => [key, one.type === "checkbox" ? one.checked : one.value]));
    sessionStorage[name] = JSON.stringify({ values, rows: [...form.querySelectorAll("[data-list]")].map(list => rowsOf(list).length) });
  };
  ["input", "submit"].forEach(name => form.addEventListener(name, save));
  form.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-add], [data-remove]")) return;
    const list = target.closest("[data-list]");
    list.dataset.resized = "";
    if (target.matches("[data-add]")) addRow(list).querySelector(CONTROLS).focus();
    else {
      target.closest(".row").remove();
      list.querySelector(":scope > [data-add]").focus();
    }
    save();
  });
}

// The values of a type's fields. Each control is given the key by which a refusal would name it.
export function fieldValues(group, path = "fields") {
  const values = {};
  for (const field of group.querySelectorAll(":scope > [data-field]")) {
    const [name, isList, found] = [field.dataset.field, "list" in field.dataset, []];
    for (const holder of isList ? rowsOf(field) : [field]) {
      const [control, own] = [holder.querySelector("[data-value]"), `${path}.${name}`];
      const key = isList ? `${own}[${found.length}]` : own;
      const value = control.dataset.value === "group" ? fieldValues(control, key) : plainValue(control);
      const isEmpty = value === "" || (typeof value === "object" && !Object.keys(value).length);
      control.dataset.key = `${key} ${own}`;
      if (!isEmpty) found.push(value);
      else if (isList) [control, ...control.querySelectorAll("[data-key]")].forEach(one => (one.dataset.key = own));
    }
    if (found.length) values[name] = isList ? found : found[0];
  }
  return values;
}

function plainValue(control) {
  const [text, kind] = [control.value.trim(), control.dataset.value];
  if (text && kind === "boolean") return text === "yes";
  return kind === "number" && /^-?\d+([.,]\d{1,2}|\.\d+)?$/.test(text) ? Number(text.replace(",", ".")) : text;
}
