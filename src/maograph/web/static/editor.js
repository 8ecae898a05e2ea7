// Lays YASGUI's editor over the plain SPARQL form, which goes on doing the work.

const form = document.getElementById("sparql");
const [button, plain] = [form.querySelector("[data-editor]"), form.elements.query];

function load([url, integrity]) {
  const [tag, said] = url.endsWith(".css") ? ["link", { rel: "stylesheet", href: url }] : ["script", { src: url }];
  return new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement(tag), said, { integrity, crossOrigin: "anonymous", onload, onerror }));
  });
}

// The editor wants prefixes declared, although the store does not.
function declared(text) {
  const missing = Object.entries(JSON.parse(form.dataset.prefixes)).filter(
    ([prefix]) => new RegExp(`\\b${prefix}:`).test(text) && !new RegExp(`PREFIX\\s+${prefix}:`, "i").test(text),
  );
  return missing.map(([prefix, iri]) => `PREFIX ${prefix}: <${iri}>\n`).join("") + text;
}

async function start() {
  try {
    await Promise.all(JSON.parse(form.dataset.files).map(load));
  } catch {
    button.textContent = "The editor could not be loaded. Try again";
    return;
  }
  const holder = document.createElement("div");
  plain.closest("label").after(holder);
  const Editor = Yasqe.default ?? Yasqe.Yasqe ?? Yasqe;
  const run = () => form.requestSubmit();
  // The other completions ask outside services. Tab must leave the editor.
  const editor = new Editor(holder, { persistenceId: null, showQueryButton: false, createShareableLink: null, consumeShareLink: null, autocompleters: [] });
  editor.setOption("extraKeys", { Tab: false, "Shift-Tab": false, "Ctrl-Enter": run, "Cmd-Enter": run });
  editor.getInputField().setAttribute("aria-label", "Query editor");
  editor.on("change", () => (plain.value = editor.getValue()));
  editor.setValue(declared(plain.value));
  plain.hidden = button.hidden = true;
  localStorage.editor = "wanted";
}

button.hidden = "local" in form.dataset;
button.addEventListener("click", start);
if (button.hidden || localStorage.editor) start();
