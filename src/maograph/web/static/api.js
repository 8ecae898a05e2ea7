// Calls the store's HTTP API as the person logged in, and carries a notice with its undo to the next page.

const { root, base, proof } = document.body.dataset;

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }

  static at(key, message) {
    return new Refusal({ violations: [{ key, message }] });
  }
}

export async function call(method, path, { json, body, headers = {} } = {}) {
  const type = json ? { "Content-Type": "application/json" } : {};
  const request = {
    method,
    body: json ? JSON.stringify(json) : body,
    headers: { Accept: "application/json", "X-CSRF-Token": proof, ...type, ...headers },
  };
  const response = await fetch(root + path, request).catch(() => {
    throw new Refusal({ detail: "The server cannot be reached. What you typed is kept, so try again." });
  });
  const answer = await response.json().catch(() => ({ detail: `The server answered ${response.status}.` }));
  if (!response.ok) throw new Refusal({ status: response.status, ...answer });
  return answer;
}

export const query = (path, values) => `${path}?${new URLSearchParams(values)}`;
export const about = iri => query("describe", { iri });
export const pageOf = iri => root + (iri.startsWith(base) && !/[#?]/.test(iri) ? iri.slice(base.length) : about(iri));
export const list = value => [].concat(value ?? []);
export const idOf = value => value.id ?? value;

export const MEMBERS = ["materials", "extracts", "selections"];

// The steps that delete a new object, and then the parts that were made with it.
export async function unmaking(made, known = []) {
  const steps = [["DELETE", about(made.id)]];
  for (const iri of [...MEMBERS, "target"].flatMap(key => list(made[key])).map(idOf)) {
    if (!known.includes(iri)) steps.push(...(await unmaking(await call("GET", about(iri)), known)));
  }
  return steps;
}

// Changes an object by `change`, and gives the steps that undo that.
export async function revise(iri, change, version) {
  const [held, history] = await Promise.all([call("GET", about(iri)), call("GET", query("history", { iri }))]);
  const known = MEMBERS.flatMap(key => list(held[key])).map(idOf);
  change(held);
  const saved = await call("PUT", about(iri), { json: held, headers: version ? { "If-Match": `"${version}"` } : {} });
  const undo = [["POST", query("restore", { iri, version: history.items.at(-1).version })]];
  for (const member of MEMBERS.flatMap(key => list(saved[key])).map(idOf)) {
    if (!known.includes(member)) undo.push(...(await newParts(member, held)));
  }
  return undo;
}

async function newParts(iri, sent) {
  const wasNamed = MEMBERS.some(key => list(sent[key]).includes(iri));
  return wasNamed ? [] : unmaking(await call("GET", about(iri)));
}

export function finish(text, destination, undo, afterUndo = location.href) {
  sessionStorage.notice = JSON.stringify({ text, undo, afterUndo });
  // A browser does not load the page again for a link that differs only after the #.
  const isHere = new URL(destination, location).href.split("#")[0] === location.href.split("#")[0];
  if (isHere) history.replaceState(null, "", destination);
  isHere ? location.reload() : location.assign(destination);
}

export function showNotice() {
  const notice = JSON.parse(sessionStorage.notice ?? "null");
  sessionStorage.removeItem("notice");
  if (!notice) return;
  const [place, words] = [document.getElementById("notice"), document.createElement("span")];
  words.textContent = notice.text;
  place.append(words);
  if (!notice.undo) return;
  const button = Object.assign(document.createElement("button"), { className: "quiet", textContent: "Undo" });
  place.append(button);
  button.addEventListener("click", async () => {
    try {
      for (; notice.undo.length; notice.undo.shift()) {
        const [method, path, json] = notice.undo[0];
        await call(method, path, { json });
      }
      finish("Undone.", notice.afterUndo.split("#")[0]);
    } catch (error) {
      words.textContent = `That cannot be undone. ${error.message}`;
    }
  });
}
