// Saves what is selected in the open panes, in one write.

import { Refusal, about, call, finish, pageOf, revise, unmaking } from "./api.js";

export function summarise(form, pickers) {
  const chosen = pickers.filter(picker => picker.chosen);
  form.classList.toggle("ready", chosen.length > 0 || form.contains(document.activeElement));
  form.querySelector("output").textContent = chosen.map(one => `${one.pane.dataset.title}: ${one.summary}`).join(" · ");
}

const selection = ({ references, absence }) => ({ references, ...(absence.value && { absent: absence.value }) });

// The media of one version make one passage.
function versions(chosen) {
  const grouped = Map.groupBy(chosen, one => `${one.absence.value} ${one.pane.dataset.version}`);
  return [...grouped.values()].map(own => ({ selections: own.map(selection) }));
}

export async function save(form, how, pickers) {
  await Promise.all(pickers.map(picker => picker.pending));
  const chosen = pickers.filter(picker => picker.chosen);
  const wrong = pickers.find(picker => picker.tools.querySelector(".refusal"));
  if (wrong) throw Refusal.at("versions", `Mend or clear the selection in ${wrong.pane.dataset.title}.`);
  if (!chosen.length) throw Refusal.at("versions", "Select some music first.");
  const texts = ["label", "observation", "layer"].map(name => [name, form.elements[name]?.value.trim()]);
  const [iri, undo] = await WAYS[how](chosen, Object.fromEntries(texts.filter(([, text]) => text)), form.dataset.extended);
  pickers.forEach(picker => picker.forget());
  finish("Saved.", pageOf(iri), undo, how === "extend" ? pageOf(iri) : undefined);
}

const WAYS = {
  async parallel(chosen, said) {
    if (versions(chosen).length < 2) {
      throw Refusal.at("versions", "Parallel passages need a selection in two versions. Or save this as one passage.");
    }
    const made = await call("POST", "passages", { json: { ...said, versions: versions(chosen) } });
    const parts = [made.observation, made.id, ...made.extracts, ...made.selections].filter(Boolean);
    return [made.id, parts.map(iri => ["DELETE", about(iri)])];
  },

  async passage(chosen, { label, observation, layer }) {
    const extract = { type: "Extract", label, selections: chosen.map(selection) };
    const made = observation
      ? await call("POST", "annotations/", { json: { type: "Observation", target: extract, body: { type: "TextualBody", value: observation }, layer } })
      : await call("POST", "extracts/", { json: { ...extract, layer } });
    return [made.target?.id ?? made.target ?? made.id, await unmaking(made)];
  },

  async extend(chosen, _, iri) {
    const add = held => (held.extracts ? held.extracts.push(...versions(chosen)) : held.selections.push(...chosen.map(selection)));
    return [iri, await revise(iri, add)];
  },
};
