// What each writing form does. A form names one of these in `data-does`.

import { MEMBERS, Refusal, about, call, finish, idOf, list, pageOf, query, revise } from "./api.js";
import { changed, fieldValues } from "./forms.js";

const textOf = (form, name) => form.elements[name]?.value.trim() ?? "";
const given = (form, ...names) => Object.fromEntries(names.map(name => [name, textOf(form, name)]).filter(([, text]) => text));
const split = (text, mark) => text.split(mark).map(part => part.trim()).filter(Boolean);
const body = value => ({ type: "TextualBody", value });

export async function compose(form) {
  const { type, kind, target } = form.dataset;
  const fields = form.querySelector("[data-fields]");
  const json = { type, ...given(form, "label", "layer", "relation", "originalCreator", "originalCreated", "originalMedium") };
  if (textOf(form, "body")) json.body = body(textOf(form, "body"));
  if (textOf(form, "cites")) json.cites = split(textOf(form, "cites"), "\n");
  if (fields) json.fields = fieldValues(fields);
  if (kind === "MusicalIdea") json.materials = [target, ...new FormData(form).getAll("material")];
  else Object.assign(json, kind === "Relationship" ? ends(form, target) : { target });
  const made = await call("POST", kind === "MusicalIdea" ? "ideas/" : "annotations/", { json });
  finish("Saved.", pageOf(made.id), [["DELETE", about(made.id)]], pageOf(target));
}

function ends(form, target) {
  const { root, base } = document.body.dataset;
  const page = URL.parse(textOf(form, "address"));
  const own = page?.origin === location.origin && (page.searchParams.get("iri") ?? base + page.pathname.slice(root.length));
  const other = own || textOf(form, "address") || textOf(form, "other");
  if (!other) throw Refusal.at("target", "Choose the annotation to relate it to.");
  const directed = { from: { from: target, to: other }, to: { from: other, to: target } };
  return directed[textOf(form, "direction")] ?? { target: [target, other] };
}

export async function joinTheme(form) {
  const theme = textOf(form, "theme");
  finish("Added to the theme.", pageOf(theme), await revise(theme, held => held.materials.push(form.dataset.target)), pageOf(theme));
}

// Only what was edited is touched, so that whatever else an import brought stays.
export async function edit(form) {
  const { iri, version } = form.dataset;
  const fields = form.querySelector("[data-fields]");
  const undo = await revise(iri, held => {
    for (const control of changed(form.querySelectorAll("[name]"))) {
      const text = control.value.trim();
      if (control.name === "body") reword(held, control.defaultValue, text);
      else if (control.name === "cites") held.cites = split(text, "\n");
      else if (control.name !== "member") held[control.name] = text || null;
      else for (const key of MEMBERS) held[key] &&= held[key].filter(member => idOf(member) !== control.value);
    }
    if (fields && (fields.querySelector("[data-resized]") || changed(fields.querySelectorAll("input, select, textarea")).length)) {
      held.fields = fieldValues(fields);
    }
  }, version);
  finish("Changed.", pageOf(iri), undo, pageOf(iri));
}

function reword(held, was, text) {
  const same = value => typeof value === "string" && value.replace(/\r\n?/g, "\n") === was;
  const bodies = list(held.body);
  const old = bodies.find(one => same(one.value));
  if (same(held.bodyValue)) held.bodyValue = text || null;
  else if (old && text) old.value = text;
  else held.body = [...bodies.filter(one => one !== old), ...(text ? [body(text)] : [])];
}

export async function remove(form) {
  const { iri, resting, parts } = JSON.parse(form.dataset.removal);
  const named = resting.slice(0, 10).map(title => `\n· ${title}`).join("");
  if (resting.length && !confirm(`Delete it, and the ${resting.length} that rest on it?\n${named}`)) return;
  await call("DELETE", query("describe", { iri, cascade: resting.length > 0 }));
  const undo = [["POST", query("restore", { iri, cascade: true })]];
  // A part that somebody else has built on in private is refused, and stays.
  for (const part of parts) {
    await call("DELETE", about(part)).then(() => undo.unshift(["POST", query("restore", { iri: part })]), () => {});
  }
  finish("Deleted.", document.body.dataset.root, undo);
}

export async function restore(form) {
  const { iri, version } = form.dataset;
  await call("POST", query("restore", { iri, version }));
  finish("Restored.", pageOf(iri));
}

export async function startLayer(form) {
  const made = await call("POST", "layers/", { json: { ...given(form, "label", "description"), public: !form.elements.private.checked } });
  localStorage.layer = made.id;
  finish("The layer is started. What you write next goes into it, unless you choose another.", pageOf(made.id));
}

export async function changeLayer(form) {
  const texts = ["label", "description", "rights"].map(name => [name, textOf(form, name) || null]);
  const members = ["readers", "writers"].map(name => [name, split(textOf(form, name), ",")]);
  const headers = { "If-Match": `"${form.dataset.version}"` };
  await call("PATCH", `layers/${form.dataset.name}`, { json: Object.fromEntries([...texts, ...members]), headers });
  finish("Saved.", location.pathname);
}

export async function publish(form) {
  if (!confirm("Publish this layer? Anybody will be able to read it, and that cannot be undone.")) return;
  await call("POST", `layers/${form.dataset.name}/publish`);
  finish("Published.", location.pathname);
}

export async function snapshot(form) {
  if (!confirm("Take a snapshot? It keeps the layer as it is now, for good.")) return;
  finish("The snapshot is taken.", pageOf((await call("POST", "snapshots/", { json: { layers: [form.dataset.iri] } })).id));
}

export async function describeSource(form) {
  await call("PATCH", query(`sources/${form.dataset.name}`, new FormData(form)));
  finish("Saved.", location.pathname);
}

// Whatever is wrong with an upload is wrong with its file.
async function upload(form, path, values, type) {
  const [file] = form.elements.file.files;
  try {
    return await call("POST", query(path, { name: file.name, ...values }), { body: file, headers: { "Content-Type": type } });
  } catch (error) {
    if (error.problem?.status === 401) throw error;
    throw Refusal.at("file", error.message.replace("with --source", "under “About”").replace("--encoding", "“Saved as”"));
  }
}

export async function uploadSource(form) {
  const source = await upload(form, "sources/", given(form, "work", "version"), "application/octet-stream");
  finish(["Uploaded.", ...source.warnings].join(" "), `${document.body.dataset.root}sources/${source.name}`);
}

export async function uploadAnnotations(form) {
  const charset = textOf(form, "charset");
  const report = await upload(form, "import", given(form, "source", "layer"), `application/octet-stream${charset && `; charset=${charset}`}`);
  form.querySelector("output").textContent = [
    `${report.created} created, ${report.updated} updated, ${report.unchanged} unchanged.`,
    ...report.left_out.map(reason => `Left out: ${reason}`),
    ...new Set(report.warnings.map(warning => warning.message)),
  ].slice(0, 20).join("\n");
}

export async function keepProposal(form) {
  const { a, b } = form.dataset;
  await call("POST", "align", { json: { a, b, public: false } });
  finish("Open each passage or cut, to accept, adjust or reject it.", location.pathname + location.search);
}

export async function review(form, button) {
  const { iri, next } = form.dataset;
  const json = { proposed: iri, verdict: button.value, layer: textOf(form, "layer"), references: [] };
  for (const input of json.verdict === "accept" ? changed(form.querySelectorAll("[data-source]")) : []) {
    const { source, movement, key } = input.dataset;
    const found = await call("GET", query("resolve", { source, movement, bars: input.value })).catch(error => {
      throw Refusal.at(key, error.message.replace(source, "This score"));
    });
    // A search for bars 3-99 finds those that there are. Here that would hide a slip.
    const has = bar => found.spans.some(span => span.firstBar <= bar && bar <= span.lastBar);
    const lost = input.value.match(/\d+/g).map(Number).find(bar => !has(bar));
    if (lost !== undefined) throw Refusal.at(key, `There is no bar ${lost} here.`);
    json.references.push(`${source}#ema=${found.ema}`);
  }
  await call("POST", "align/review", { json });
  if (json.verdict === "reject") return finish("Rejected.", next, [["POST", query("restore", { iri })]]);
  const undo = [["POST", "align/review", { proposed: iri, verdict: "reopen" }]];
  finish(`Accepted. It is now in your name, in ${form.elements.layer.selectedOptions[0].text}.`, next, undo);
}
