// Draws the form that the kernel describes. Only controls that changed are made again, so typing is not disturbed.
const PART_BYTES = 2_000_000;
const TYPING_MS = 900;

function field(node, tag, properties = {}) {
  const row = element("label", `wbw-field wbw-field-${node.kind}`, null, { title: node.hint ?? "" });
  element("span", "", row, { textContent: node.label });
  const control = element(tag, "", row, properties);
  control.setAttribute("aria-label", node.label);
  if (node.kind === "number") element("span", "wbw-caption", row, { textContent: node.unit });
  return [row, control];
}

function button(node) {
  const properties = { textContent: node.label, disabled: Boolean(node.disabled), title: node.hint ?? "" };
  return element("button", `wbw-button${node.primary ? " wbw-primary" : ""}`, null, properties);
}

function save(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes]));
  element("a", "", null, { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const MAKERS = {
  note({ words, style }) {
    const isAlert = style === "error" || style === "warning";
    const made = element("div", `wbw-${style}${isAlert ? " wbw-message" : ""}`, null, { textContent: words });
    if (isAlert) made.setAttribute("role", "alert");
    return made;
  },
  text(node, ask) {
    const [row, input] = field(node, "input", { type: "text", value: node.value, placeholder: node.placeholder ?? "" });
    input.onchange = () => ask({ arguments: [input.value] });
    return row;
  },
  number(node, ask) {
    const shown = { value: node.value ?? "", placeholder: node.placeholder ?? "" };
    const [row, input] = field(node, "input", { type: "number", step: "any", ...shown });
    const value = () => (input.validity.badInput ? "" : input.value === "" ? null : input.valueAsNumber);
    input.onchange = () => ask({ arguments: [value()] });
    return row;
  },
  select(node, ask) {
    const [row, select] = field(node, "select");
    for (const textContent of node.options) element("option", "", select, { textContent });
    select.selectedIndex = node.value;
    // Typing a name changes a closed list at each key, so wait for a pause.
    let isTyping = false;
    let timer = null;
    function send() {
      clearTimeout(timer);
      timer = null;
      ask({ arguments: [select.selectedIndex, node.options[select.selectedIndex]] });
    }
    select.addEventListener("keydown", ({ key }) => {
      isTyping = key !== "Enter" && key !== "Tab";
      if (timer && isTyping) select.onchange();
      else if (timer) send();
    });
    select.addEventListener("pointerdown", () => (isTyping = false));
    select.addEventListener("blur", () => timer && send());
    select.onchange = () => {
      clearTimeout(timer);
      if (isTyping) timer = setTimeout(send, TYPING_MS);
      else send();
    };
    return row;
  },
  button: (node, ask) => Object.assign(button(node), { onclick: () => ask({}) }),
  download(node, ask) {
    const onclick = async () => {
      const { name, buffers } = await ask({});
      if (name) save(name, buffers[0]);
    };
    return Object.assign(button(node), { onclick });
  },
  upload(node, ask) {
    const holder = element("span", "");
    const input = element("input", "", holder, { type: "file", hidden: true });
    holder.appendChild(button(node)).onclick = () => input.click();
    input.onchange = async () => {
      const [file] = input.files;
      for (let offset = 0; file && (offset === 0 || offset < file.size); offset += PART_BYTES) {
        const part = await file.slice(offset, offset + PART_BYTES).arrayBuffer();
        if ((await ask({ arguments: [file.name], offset, size: file.size }, [part])).fault) break;
      }
      input.value = "";
    };
    return holder;
  },
  group({ style, label }) {
    const made = element(style === "folded" ? "details" : "div", `wbw-group wbw-group-${style}`);
    if (label) {
      element(style === "folded" ? "summary" : "strong", "", made, { textContent: label });
      made.setAttribute("role", "group");
      made.setAttribute("aria-label", label);
    }
    made.list = element("div", "wbw-list", made);
    return made;
  },
};

function render({ model, el }) {
  el.classList.add("wbw-site-form");
  const list = element("div", "wbw-list", el);
  const request = requester(model);
  let underWay = 0;

  // A refusal stands under its control until that is used again.
  async function ask(holder, path, content, buffers = []) {
    underWay += 1;
    el.ariaBusy = "true";
    const answer = await request({ path, ...content }, buffers);
    underWay -= 1;
    el.ariaBusy = String(underWay > 0);
    holder.querySelector(":scope > .wbw-refusal")?.remove();
    if (answer.fault) holder.appendChild(MAKERS.note({ words: answer.fault, style: "error" })).classList.add("wbw-refusal");
    return answer;
  }

  function fill(holder, node) {
    const hadFocus = holder.contains(document.activeElement);
    const old = holder.firstChild;
    holder.replaceChildren(MAKERS[node.kind](node, (...parts) => ask(holder, node.path, ...parts)));
    if (old && hadFocus) holder.querySelector("select, button, input:not([hidden])")?.focus({ preventScroll: true });
  }

  function patch(parent, nodes) {
    const known = new Map([...parent.children].map((holder) => [holder.dataset.path, holder]));
    for (const [path, holder] of known) if (!nodes.some((node) => node.path === path)) holder.remove();
    for (const [position, { children, ...node }] of nodes.entries()) {
      const holder = known.get(node.path) ?? element("div", "");
      holder.dataset.path = node.path;
      if (parent.children[position] !== holder) parent.insertBefore(holder, parent.children[position] ?? null);
      if (holder.drawn !== (holder.drawn = JSON.stringify(node))) fill(holder, node);
      if (node.kind === "group") patch(holder.firstChild.list, children);
    }
  }

  const draw = () => patch(list, model.get("nodes"));
  model.on("change:nodes", draw);
  draw();
}

export default { render };
