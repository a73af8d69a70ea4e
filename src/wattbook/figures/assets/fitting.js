// A figure as it is drawn at some width: its heading taken out, and room made for its labels.
const fitting = (() => {
  const NARROW = 520;
  const ruler = document.createElement("canvas").getContext("2d");

  function plainText(markup) {
    const text = String(markup ?? "").replaceAll("<br>", " ");
    return new DOMParser().parseFromString(text, "text/html").body.textContent;
  }

  function widthOf(markup, layout) {
    const font = { size: 12, family: "sans-serif", ...layout.template?.layout?.font, ...layout.font };
    ruler.font = `${font.size}px ${font.family}`;
    return ruler.measureText(plainText(markup)).width;
  }

  // Broken into lines between words, or within one that is too long by itself. A line break leaves tags open.
  function wrapped(markup, room, layout) {
    if (widthOf(markup, layout) <= room) return markup;
    const lines = [""];
    for (const piece of String(markup).match(/<[^>]*>|(?:&\w+;|&#\d+;|[^\s<_]){1,24}[\s_]*|[\s_]+/g)) {
      if (widthOf(lines.at(-1) + piece, layout) > room && plainText(lines.at(-1))) lines.push("");
      lines[lines.length - 1] += piece;
    }
    return lines.join("<br>");
  }

  // Bars in rows have their amounts past their ends. On a phone each label stands above its bars.
  function fitRows({ data, layout }) {
    const labels = layout.yaxis.ticktext;
    let left = Math.max(60, ...labels.map((label) => widthOf(label, layout) + 14));
    if (layout.width < NARROW) {
      const place = { xref: "paper", x: 0, xanchor: "left", yanchor: "bottom", showarrow: false, borderpad: 0 };
      layout.annotations = labels.map((text, row) => ({ ...place, text, y: row - 0.12 }));
      Object.assign(layout.yaxis, { showticklabels: false });
      for (const trace of data) {
        const thickness = trace.width ?? 0.7;
        Object.assign(trace, { width: 0.66 * thickness, offset: 0.66 * (trace.offset ?? -thickness / 2) + 0.14 });
      }
      layout.height += 18 * labels.length;
      layout.margin.l = left = 8;
    }
    const ends = data.flatMap((trace) => {
      trace.constraintext = "none";
      return [...trace.x].map((value, row) => [value, trace.text ? widthOf(trace.text[row], layout) + 8 : 0]);
    });
    const room = layout.width - left - layout.margin.r;
    let [low, high] = [0, 0];
    for (let round = 0, scale = 0; round < 30; round++, scale = (high - low || 1) / room) {
      low = Math.min(0, ...ends.map(([value, text]) => (value < 0 ? value - text * scale : 0)));
      high = Math.max(0, ...ends.map(([value, text]) => (value < 0 ? 0 : value + text * scale)));
    }
    if (high > low && ends.some(([value]) => value)) layout.xaxis.range = [low, high];
  }

  // Typical days have a tick for each day, and on a wider page for times between them.
  function keepDayTicks(xaxis) {
    const days = xaxis.ticktext.map((label) => label.split("<br>")[1]);
    xaxis.tickvals = xaxis.tickvals.filter((_, tick) => days[tick]);
    xaxis.ticktext = days.filter(Boolean);
  }

  // Panels that share their rows stand side by side. On a phone each gets the whole width, and rows of its own.
  function stackPanels({ data, layout }) {
    const count = layout.meta.panels;
    const rows = layout.yaxis;
    const [barsHeight, axisHeight] = [26 * rows.ticktext.length, 62];
    const whole = count * (barsHeight + axisHeight) - axisHeight;
    for (let panel = 0; panel < count; panel++) {
      const number = panel ? panel + 1 : "";
      const top = whole - panel * (barsHeight + axisHeight);
      const domain = [(top - barsHeight) / whole, top / whole];
      Object.assign(layout[`xaxis${number}`], { domain: [0, 1], anchor: `y${number}`, nticks: 4 });
      layout[`yaxis${number}`] = { ...rows, domain, anchor: `x${number}` };
    }
    for (const trace of data) trace.yaxis = trace.xaxis.replace("x", "y");
    layout.height = whole + 110;
  }

  // Plotly would give a legend of many rows a scroll bar, and take its room from the plot.
  function fitLegend({ data, layout }) {
    const listed = data.filter((trace) => trace.name && trace.showlegend !== false);
    if (!layout.showlegend || !listed.length) return;
    for (const trace of listed) trace.name = wrapped(trace.name, layout.width - 70, layout);
    const widths = listed.map((trace) => widthOf(trace.name, layout) + 46);
    const isOneRow = widths.reduce((sum, width) => sum + width) < layout.width - 20;
    const across = Math.max(1, Math.floor((layout.width - 20) / Math.max(...widths)));
    const lines = listed.reduce((sum, trace) => sum + trace.name.split("<br>").length, 0);
    layout.height += isOneRow ? 0 : 19 * (Math.ceil(lines / across) - 1);
    layout.legend = { ...layout.legend, xref: "container", x: 0, maxheight: 2000, tracegroupgap: 0 };
  }

  return function fitted(figure, width) {
    const { data, layout = {} } = structuredClone({ data: figure.data, layout: figure.layout });
    const heading = layout.title?.text ?? (typeof layout.title === "string" ? layout.title : "");
    const [title, note] = [heading, layout.title?.subtitle?.text].map(plainText);
    const isOurs = layout.template?.layout?.legend?.yref === "container";
    Object.assign(layout, { title: undefined, width, height: layout.height ?? 420, autosize: false });
    if (!isOurs) {
      layout.margin = { t: 40, ...(width < NARROW && { l: 40, r: 16 }), ...layout.margin };
      if (width < NARROW) layout.legend = { orientation: "h", yref: "container", y: 0, yanchor: "bottom", ...layout.legend };
      return { data, layout, title, note, isOurs };
    }
    layout.height -= layout.margin.t - 8;
    layout.margin = { ...layout.margin, t: 8, ...(width < NARROW && { l: 40, r: 22 }) };
    for (const label of layout.annotations ?? []) {
      const size = Math.min(12, (12 * (width - 110)) / widthOf(label.text, layout));
      label.font = { ...label.font, size: Math.max(size, 9) };
      if (size < 9) label.text = wrapped(label.text, ((width - 110) * 12) / 9, layout);
    }
    if (layout.xaxis?.title?.text) layout.xaxis.title.text = wrapped(layout.xaxis.title.text, width - 110, layout);
    const isRows = data.every((trace) => trace.type === "bar" && trace.orientation === "h" && Array.isArray(trace.x));
    if (isRows && layout.yaxis?.ticktext && layout.barmode !== "relative") fitRows({ data, layout });
    if (layout.xaxis?.minor?.tickvals && width < NARROW) keepDayTicks(layout.xaxis);
    if (layout.meta?.panels && width < NARROW) stackPanels({ data, layout });
    // The page can measure the names of a map, so it gets them all.
    if (layout.meta?.map) for (const trace of data) if (trace.mode === "text") trace.text = trace.customdata;
    fitLegend({ data, layout });
    return { data, layout, title, note, isOurs };
  };
})();
