// One edit is on its way at a time. While it is, each number keeps only its newest value.
const FILTER_FROM = 9;
const MOST_SHOWN = 40;

function fill(slider) {
  slider.style.setProperty("--wbw-share", `${(100 * (slider.value - slider.min)) / (slider.max - slider.min || 1)}%`);
}

const brief = (value) => String(Number(value.toPrecision(10)));
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function render({ model, el }) {
  const filter = element("input", "wbw-filter", el, { type: "search", ariaLabel: "Filter" });
  const list = element("div", "wbw-sliders", el);
  const more = element("div", "wbw-caption", el);
  const request = requester(model);
  const controls = new Map();
  const waiting = new Map();
  let sent = null;
  let gesture = Math.random();

  async function sendNext() {
    if (sent || !waiting.size) return;
    [sent] = waiting.values();
    waiting.delete(sent.name);
    const { fault = "" } = await request(sent);
    for (const [name, control] of controls) {
      Object.assign(control.fault, { textContent: fault, hidden: !fault || name !== sent.name });
    }
    sent = null;
    sendNext();
    update();
  }

  function ask(name, value) {
    waiting.set(name, { name, value, gesture });
    sendNext();
  }

  function addControl(name) {
    const row = element("div", "wbw-number", list);
    const label = element("span", "wbw-name", row);
    label.append(...name.split(/(?<=[._=])|(?=\[)/).flatMap((part) => [part, document.createElement("wbr")]));
    const field = element("input", "", row, { type: "text", ariaLabel: name }); // a number field drops commas
    const unit = element("span", "wbw-caption", row);
    const track = element("div", "wbw-track wbw-caption", row);
    const low = element("span", "", track);
    const slider = element("input", "", track, { type: "range", ariaLabel: name });
    slider.dataset.lmSuppressShortcuts = ""; // or JupyterLab takes the arrow keys
    const high = element("span", "", track);
    const fault = element("div", "wbw-message wbw-error", row, { role: "alert", hidden: true });
    const control = { row, label, field, unit, low, slider, high, fault, isHeld: false };
    slider.oninput = () => {
      control.isHeld = true;
      field.value = slider.value;
      fill(slider);
      ask(name, slider.valueAsNumber);
    };
    slider.onchange = slider.onpointerup = slider.onblur = () => {
      control.isHeld = false;
      gesture = Math.random();
      update();
    };
    field.oninput = () => (control.isHeld = true);
    // Not `onkeydown`, where a result of false would swallow the key.
    field.addEventListener("keydown", (event) => event.key === "Enter" && field.onchange());
    field.onchange = () => {
      if (!control.isHeld) return;
      control.isHeld = false;
      ask(name, field.value);
      gesture = Math.random();
    };
    field.onblur = () => ((control.isHeld = false), update());
    controls.set(name, control);
    return control;
  }

  function update() {
    const all = model.get("rows");
    filter.hidden = all.length < FILTER_FROM;
    filter.placeholder = `Filter ${all.length} parameters`;
    const words = filter.hidden ? [] : filter.value.toLowerCase().split(/\s+/);
    const matching = all.filter(({ name }) => words.every((word) => name.toLowerCase().includes(word)));
    const shown = matching.slice(0, MOST_SHOWN);
    if (shown.map(({ name }) => name).join("\n") !== [...controls.keys()].join("\n")) {
      controls.clear();
      list.replaceChildren();
    }
    for (const { name, value, min, max, step, unit, description } of shown) {
      const control = controls.get(name) ?? addControl(name);
      control.label.title = description;
      control.unit.textContent = unit.replaceAll("/", "/\u200b");
      if (control.isHeld || waiting.has(name) || sent?.name === name) continue;
      Object.assign(control.slider, { min, max, step, value: value ?? min });
      fill(control.slider);
      control.field.value = value === null ? "" : brief(value);
      control.low.textContent = short.format(min);
      control.high.textContent = short.format(max);
    }
    const hidden = matching.length - shown.length;
    more.textContent = hidden ? `${hidden} more. Filter to find them.` : all.length && !shown.length ? "No match." : "";
  }

  model.on("change:rows", update);
  filter.oninput = update;
  update();
}

export default { render };
