// Draws each pipeline as a flow of steps. All text goes in as text, never as markup.
const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

function button(label, parent, onclick, properties = {}) {
  return element("button", "wbw-button", parent, { textContent: label, onclick, ...properties });
}

function drawPreview(holder, bars = []) {
  const width = Math.min(96 / bars.length, 12);
  const path = bars.map((bar, position) => {
    if (!bar) return "";
    const height = Math.max(bar[1] - bar[0], 8);
    return `M${96 - (bars.length - position) * width} ${Math.max(100 - bar[0], height)}v${-height}h${width * 0.75}v${height}z`;
  });
  holder.innerHTML = `<svg viewBox="0 0 96 100" preserveAspectRatio="none"><path d="${path.join("")}"/></svg>`;
}

// Dragging sets a block of hours to the opposite of the hour that it started on.
function drawWeek(grid, parent, apply) {
  const week = element("div", "wbw-week", parent, { title: "Drag to switch hours on or off" });
  element("span", "", week);
  for (const hour of [0, 6, 12, 18]) element("span", "wbw-hours", week, { textContent: `${hour}:00` });
  let anchor = null;
  let painted = grid;
  const between = (value, first, second) => Math.min(first, second) <= value && value <= Math.max(first, second);
  const cells = grid.map((hours, day) => {
    element("span", "", week, { textContent: DAYS[day] });
    return hours.map((_, hour) => {
      const cell = element("i", "", week, { title: `${DAYS[day]} ${hour}:00 to ${hour + 1}:00` });
      cell.onpointerenter = () => anchor && stretch(day, hour);
      cell.onpointerdown = (event) => {
        event.preventDefault();
        cell.releasePointerCapture(event.pointerId);
        anchor = [day, hour];
        stretch(day, hour);
        addEventListener("pointerup", () => ((anchor = null), apply((grid = painted))), { once: true });
      };
      return cell;
    });
  });
  function show() {
    painted.forEach((hours, day) => hours.forEach((on, hour) => (cells[day][hour].className = on ? "wbw-on" : "")));
  }
  function stretch(toDay, toHour) {
    const inside = (day, hour) => between(day, anchor[0], toDay) && between(hour, anchor[1], toHour);
    const value = 1 - grid[anchor[0]][anchor[1]];
    painted = grid.map((hours, day) => hours.map((on, hour) => (inside(day, hour) ? value : on)));
    show();
  }
  show();
}

function render({ model, el }) {
  el.classList.add("wbw-pipelines");
  let open = null; // what is being written: {pipeline, action, position, text, over}
  let fault = null; // {pipeline, position, text}
  let sent = null;
  let waiting = null; // a week that was painted while another edit was on its way: {pipeline, position, grid}
  let outline = "";
  let refreshers = [];
  const request = requester(model);

  function ask(flow, action, position, value) {
    if (sent && action === "paint") waiting = { pipeline: flow.name, position, grid: value };
    if (sent) return;
    sent = { action, pipeline: flow.name, seen: flow.seen, position, value };
    if (open?.action === action && open.parameters) sent.parameters = open.parameters;
    request(sent).then(takeReply);
  }

  function written(pipeline, position) {
    if (position === -3) return model.get("dates");
    const flow = model.get("flows").find(({ name }) => name === pipeline);
    return position < 0 ? flow?.seen : flow?.steps[position]?.yaml;
  }

  function toggle(flow, action, position, text) {
    const isSame = open?.pipeline === flow.name && open.action === action && open.position === position;
    open = isSame ? null : { pipeline: flow.name, action, position, text, over: written(flow.name, position) };
    fault = null;
    build();
    el.querySelector("textarea")?.focus();
  }

  function drawFault(parent, pipeline, position) {
    if (fault?.pipeline !== pipeline || fault.position !== position) return;
    element("div", "wbw-message wbw-error", parent, { textContent: fault.text, role: "alert" });
    const [, name] = /'(\w+)' is not a parameter, input/.exec(fault.text) ?? [];
    if (!name || !open) return;
    button(`Add the parameter ${name}`, parent, () => {
      [open.parameters, fault] = [{ ...open.parameters, [name]: "" }, null];
      build();
      [...el.querySelectorAll(".wbw-form input")].at(-1).focus();
    });
  }

  function drawForm(flow, parent) {
    const form = element("div", "wbw-form", parent);
    const choices = open.action === "add" && element("select", "", form, { ariaLabel: "Function" });
    const rows = open.text.split("\n").length + 1 + Math.floor(open.text.length / 90);
    const area = element("textarea", "", form, { value: open.text, rows, spellcheck: false, ariaLabel: "Step" });
    area.oninput = () => (open.text = area.value);
    if (choices) {
      for (const name of Object.keys(model.get("examples"))) choices.add(new Option(name));
      choices.value = open.text.split(":")[0];
      choices.onchange = () => (area.value = open.text = `${choices.value}: ${model.get("examples")[choices.value]}`);
    }
    for (const name of Object.keys(open.parameters ?? {})) {
      const row = element("label", "wbw-row", form, { textContent: `New parameter ${name}` });
      const field = element("input", "", row, { type: "text", value: open.parameters[name], placeholder: "0.5 EUR/kWh" });
      field.oninput = () => (open.parameters[name] = field.value);
    }
    const actions = element("div", "wbw-row", form);
    const apply = () => ask(flow, open.action, open.position, area.value);
    button("Apply", actions, apply).classList.add("wbw-primary");
    return actions;
  }

  function drawStep(flow, step, position, parent) {
    const item = element("li", "wbw-step", parent);
    const head = element("button", "wbw-step-head", item, { onclick: () => toggle(flow, "edit", position, step.yaml) });
    head.dataset.lmSuppressShortcuts = ""; // or JupyterLab takes the Enter key
    const words = element("span", "wbw-words", head, { textContent: step.words });
    const preview = element("span", "wbw-preview", head);
    const facts = element("span", "wbw-caption", head);
    const [summary, form] = [element("span", "", facts), element("span", "wbw-pill", facts)];
    const isOpen = open?.pipeline === flow.name && open.position === position;
    const reason = isOpen && element("div", "wbw-caption", item);
    refreshers.push((flows) => {
      const now = flows.find(({ name }) => name === flow.name).steps[position];
      words.textContent = words.title = now.words;
      summary.textContent = now.summary ?? "";
      const why = now.form && `Form: ${now.form}. Why: ${now.reason}.`;
      const binaries = now.binaries ? `, ${now.binaries.toLocaleString("en")} binaries` : "";
      Object.assign(form, { textContent: now.form.split(":")[0] + binaries, title: why, hidden: !now.form });
      form.classList.toggle("wbw-costly", now.binaries > 0);
      if (reason) reason.textContent = why;
      drawPreview(preview, now.bars);
    });
    if (step.grid && (isOpen || step.grid.flat().includes(0))) {
      const isWaiting = waiting?.pipeline === flow.name && waiting.position === position;
      head.classList.add("wbw-steady");
      drawWeek(isWaiting ? waiting.grid : step.grid, item, (grid) => ask(flow, "paint", position, grid));
    }
    if (isOpen) {
      const actions = drawForm(flow, item);
      if (open.action === "add") button("Cancel", actions, () => toggle(flow, "add", position));
      else {
        const isLast = position === flow.steps.length - 1;
        button("↑", actions, () => ask(flow, "move", position, -1), { ariaLabel: "Move up", disabled: position < 2 });
        const down = { ariaLabel: "Move down", disabled: isLast || !position };
        button("↓", actions, () => ask(flow, "move", position, 1), down);
        button("Add below", actions, () => toggle(flow, "add", position, "multiply: 1.25"));
        button("Remove", actions, () => ask(flow, "remove", position), { disabled: !position });
      }
    }
    drawFault(item, flow.name, position);
  }

  function drawFlow(flow) {
    const section = element("section", "wbw-flow", el, { ariaLabel: flow.name });
    const heading = element("header", "", section);
    element("strong", "", heading, { textContent: flow.name });
    const about = element("span", "wbw-caption", heading);
    refreshers.push((flows) => (about.textContent = flows.find(({ name }) => name === flow.name).about));
    const rewrite = () => toggle(flow, "rewrite", -1, flow.seen);
    element("button", "wbw-link", heading, { textContent: "YAML", title: "Edit all steps at once", onclick: rewrite });
    if (open?.pipeline === flow.name && open.action === "rewrite") {
      button("Delete pipeline", drawForm(flow, section), () => ask(flow, "delete", -1));
    }
    drawFault(section, flow.name, -1);
    const steps = element("ol", "", section);
    flow.steps.forEach((step, position) => drawStep(flow, step, position, steps));
  }

  function build() {
    refreshers = [];
    el.replaceChildren();
    model.get("flows").forEach(drawFlow);
    const row = element("div", "wbw-row", el);
    const name = element("input", "", row, { type: "text", placeholder: "name", ariaLabel: "New component" });
    button("Add component", row, () => ask({ name: name.value.trim(), seen: "" }, "create", -2));
    const dates = { name: "", seen: model.get("dates") };
    const about = { title: "Holidays, validity, billing periods and values by date" };
    button("Dates", row, () => toggle(dates, "dates", -3, model.get("dates")), about);
    if (open?.action === "dates") drawForm(dates, el);
    if (fault?.position <= -2) drawFault(el, fault.pipeline, fault.position);
    refresh();
  }

  // A new result changes only the previews, so what the user is typing stays as it is.
  function refresh() {
    for (const refresher of refreshers) refresher(model.get("flows"));
  }

  function update() {
    const now = JSON.stringify([model.get("dates"), model.get("flows").map(({ name, seen }) => [name, seen])]);
    if (now === outline) return refresh();
    if (open && open.over !== written(open.pipeline, open.position)) open = null;
    outline = now;
    fault = null;
    build();
  }

  function takeReply(reply) {
    fault = reply.fault ? { pipeline: sent.pipeline, position: sent.position, text: reply.fault } : null;
    if (!fault && sent.action !== "paint") open = null;
    sent = null;
    build();
    const next = waiting;
    const flow = model.get("flows").find(({ name }) => name === next?.pipeline);
    waiting = null;
    if (flow && !fault) ask(flow, "paint", next.position, next.grid);
  }

  model.on("change:flows", update);
  model.on("change:dates", update);
  update();
}

export default { render };
