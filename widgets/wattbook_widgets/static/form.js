// Draws the form that the kernel describes. Only controls that changed are made again, so typing is not disturbed.
const PART_BYTES = 2_000_000;
const TYPING_MS = 900;
const POLL_MS = 500;
const SILENCE_MS = 20000;
const SILENCE = "There is no answer yet. If Wattbook was stopped, start it and open it again. Your work is kept.";
const CONTROLS = "select, button:enabled, summary, input:not([hidden])";

function field(node, tag, properties = {}) {
  const row = element("label", `wbw-field wbw-field-${node.kind}`);
  element("span", "", row, { textContent: node.label });
  const control = element(tag, "", row, { ariaLabel: node.label, ...properties });
  if (node.kind === "number") element("span", "wbw-caption", row, { textContent: node.unit });
  if (node.hint) element("span", "wbw-caption wbw-hint", row, { textContent: node.hint });
  control.setAttribute("aria-description", `${node.unit ?? ""} ${node.hint ?? ""}`.trim());
  return [row, control];
}

// A number is text too: a browser's own number field would drop a decimal comma.
function typedField(node, ask, inputMode) {
  const shown = { type: "text", inputMode, value: node.value, placeholder: node.placeholder ?? "", autocomplete: "off" };
  const [row, input] = field(node, "input", shown);
  input.onchange = () => ask({ arguments: [input.value] });
  return row;
}

function button(node) {
  const properties = { textContent: node.label, disabled: Boolean(node.disabled), title: node.hint ?? "" };
  return element("button", node.primary ? "wbw-button wbw-primary" : "wbw-button", null, properties);
}

function save(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes]));
  element("a", "", null, { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function choice(node, ask) {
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
}

// The site is often where the browser is, but only the user knows.
function withBrowserZone(row, node, ask) {
  const holder = element("div", "wbw-list");
  holder.append(row);
  const position = node.options.indexOf(Intl.DateTimeFormat().resolvedOptions().timeZone.replaceAll("_", " "));
  if (position >= 0 && node.options[position].includes("/")) {
    const offer = holder.appendChild(button({ label: `Here, in ${node.options[position]}` }));
    offer.onclick = () => ask({ arguments: [position, node.options[position]] });
  }
  return holder;
}

const MAKERS = {
  note({ words, style }) {
    const isAlert = style === "error" || style === "warning";
    const made = element("div", isAlert ? `wbw-${style} wbw-message` : `wbw-${style}`, null, { textContent: words });
    if (isAlert) made.setAttribute("role", "alert");
    return made;
  },
  text: (node, ask) => typedField(node, ask, "text"),
  // A phone's keys for decimals have no minus.
  number: (node, ask) => typedField(node, ask, node.signed ? "text" : "decimal"),
  select(node, ask) {
    const row = choice(node, ask);
    return node.offers_browser_zone ? withBrowserZone(row, node, ask) : row;
  },
  button: (node, ask) => Object.assign(button(node), { onclick: () => ask({}) }),
  download(node, ask) {
    const made = button(node);
    made.onclick = async () => {
      if (made.ariaBusy === "true") return;
      made.ariaBusy = "true";
      while (made.isConnected) {
        const { name, buffers, fault } = await ask({});
        // A field that was refused shows another value than the one in the file.
        const refusal = made.closest(".wbw-root")?.querySelector(".wbw-field ~ .wbw-refusal");
        if (refusal) (refusal.querySelector("button") ?? refusal.parentNode.querySelector(CONTROLS)).focus();
        else if (name) save(name, buffers[0]);
        if (name || fault || refusal) break;
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
      made.ariaBusy = "false";
    };
    return made;
  },
  upload(node, ask) {
    const holder = element("span", "");
    const input = element("input", "", holder, { type: "file", hidden: true });
    holder.appendChild(button(node)).onclick = () => input.click();
    input.onchange = async () => {
      const [file] = input.files;
      for (let offset = 0; file && (offset === 0 || offset < file.size); offset += PART_BYTES) {
        const part = await file.slice(offset, offset + PART_BYTES).arrayBuffer();
        const { fault } = await ask({ arguments: [file.name], offset, size: file.size }, [part]);
        if (fault) break;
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
  function refuse(holder, path, { fault, answers = [] }) {
    const old = holder.querySelector(":scope > .wbw-refusal");
    if (old?.contains(document.activeElement)) holder.querySelector(CONTROLS)?.focus();
    old?.remove();
    if (!fault) return;
    const refusal = element("div", "wbw-refusal", holder);
    refusal.append(MAKERS.note({ words: fault, style: answers.length ? "warning" : "error" }));
    for (const [label, values] of answers) {
      refusal.appendChild(button({ label })).onclick = async () => {
        const { fault } = await ask(holder, path, { arguments: values });
        if (!fault) holder.querySelector("input").value = holder.node.value;
      };
    }
    refusal.scrollIntoView({ block: "nearest" });
  }

  async function ask(holder, path, content, buffers = []) {
    underWay += 1;
    el.ariaBusy = "true";
    const silence = setTimeout(() => refuse(holder, path, { fault: SILENCE }), SILENCE_MS);
    const reply = await request({ path, ...content }, buffers);
    clearTimeout(silence);
    underWay -= 1;
    el.ariaBusy = String(underWay > 0);
    refuse(holder, path, reply);
    return reply;
  }

  function fill(holder, node) {
    const input = holder.querySelector(":scope > .wbw-field > input");
    const isSameField = input && JSON.stringify({ ...holder.node, value: node.value }) === JSON.stringify(node);
    if (isSameField) {
      input.value = node.value;
      return;
    }
    const hadFocus = holder.contains(document.activeElement);
    holder.replaceChildren(MAKERS[node.kind](node, (...parts) => ask(holder, node.path, ...parts)));
    if (hadFocus) holder.querySelector(CONTROLS)?.focus({ preventScroll: true });
  }

  function patch(parent, nodes, added) {
    const known = new Map([...parent.children].map((holder) => [holder.dataset.path, holder]));
    for (const [path, holder] of known) if (!nodes.some((node) => node.path === path)) holder.remove();
    for (const [position, { children, open, ...node }] of nodes.entries()) {
      const holder = known.get(node.path) ?? element("div", "");
      holder.dataset.path = node.path;
      if (!known.has(node.path)) added.push(holder);
      if (parent.children[position] !== holder) parent.insertBefore(holder, parent.children[position] ?? null);
      if (JSON.stringify(holder.node) !== JSON.stringify(node)) fill(holder, node);
      holder.node = node;
      if (node.kind !== "group") continue;
      if (open && !holder.wasOpened) holder.firstChild.open = true;
      holder.wasOpened = open;
      patch(holder.firstChild.list, children, added);
    }
  }

  // A control that goes takes the keyboard's place with it, so that moves on to what is new. A new card takes it too.
  function draw() {
    const hadFocus = el.contains(document.activeElement);
    const added = [];
    patch(list, model.get("nodes"), added);
    const hasNewCard = added.some((holder) => holder.node.style === "card");
    const pressedToAdd = hasNewCard && document.activeElement.matches("[data-path^='/add/'] > button");
    if (!hadFocus || (el.contains(document.activeElement) && !pressedToAdd)) return;
    const controls = [...added, list].map((holder) => holder.querySelector(CONTROLS));
    controls.find((control) => control?.checkVisibility())?.focus();
  }

  model.on("change:nodes", draw);
  draw();
}

export default { render };
