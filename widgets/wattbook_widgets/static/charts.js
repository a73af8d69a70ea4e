// Shows the model's figures as ChartCards. The first view on a page fetches plotly.js from the kernel.
const RETRY_MS = 20000;
const library = (globalThis.wattbookPlotly ??= { askedAt: -Infinity, arrivals: 0 });
library.views ??= new Set();
library.ready ??= new Promise((resolve, reject) => Object.assign(library, { resolve, reject }));

async function load(gzipped) {
  if (library.arrivals++) return;
  try {
    const stream = new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip"));
    const address = URL.createObjectURL(new Blob([await new Response(stream).blob()], { type: "text/javascript" }));
    await import(address);
    URL.revokeObjectURL(address);
    library.resolve(globalThis.Plotly);
  } catch (error) {
    library.reject(error);
  }
}

function channels(colour) {
  const hex = /^#(..)(..)(..)$/.exec(colour);
  if (hex) return hex.slice(1).map((pair) => parseInt(pair, 16));
  return /^rgba?\(/.test(colour) ? colour.match(/[\d.]+/g).map(Number) : null;
}

const brightness = ([red, green, blue]) => 0.3 * red + 0.59 * green + 0.11 * blue;

// A model may give a tech a colour that was chosen for white paper.
function lightened(colour) {
  if (Array.isArray(colour)) return colour.map(lightened);
  const parts = channels(colour ?? "");
  if (!parts || brightness(parts) >= 85) return colour;
  const share = (105 - brightness(parts)) / (255 - brightness(parts));
  return `rgba(${parts.slice(0, 3).map((part) => Math.round(part + share * (255 - part)))},${parts[3] ?? 1})`;
}

function themed(figure, host) {
  const { data, layout } = structuredClone(figure);
  const { color, fontFamily } = getComputedStyle(host);
  const isDark = brightness(channels(color) ?? [0, 0, 0]) > 128;
  for (const trace of isDark ? data : []) {
    if (trace.fillcolor) trace.fillcolor = lightened(trace.fillcolor);
    for (const part of [trace.line, trace.marker]) if (part?.color) part.color = lightened(part.color);
    if (trace.marker?.symbol === "line-ew") trace.marker.line.color = color;
    // The lightest stop stands for "nothing", which here is the dark of the page.
    if (trace.colorscale) {
      const stops = "zmid" in trace ? ["#6db1ff", "#22272e", "#ffa14f"] : ["#1b2636", "#3b7dd8", "#cfe6ff"];
      trace.colorscale = stops.map((stop, position) => [position / 2, stop]);
    }
  }
  const clear = "rgba(0,0,0,0)";
  Object.assign(layout, {
    paper_bgcolor: clear,
    plot_bgcolor: clear,
    font: { color, family: fontFamily, size: 11 },
    hoverlabel: { bgcolor: isDark ? "#22272e" : "#ffffff", bordercolor: "#8b949e", font: { color } },
    modebar: { bgcolor: clear, color: "#8b949e", activecolor: color },
  });
  return { data, layout };
}

// JupyterLab leaves the keys alone in a text field, but in a dropdown "b" would insert a cell.
function keepKeys({ target }) {
  if (target.matches?.(".wbw-root :is(select, input[type=checkbox])")) target.dataset.lmSuppressShortcuts = "";
}
// On the document, as a view may be drawn before it has been put in its editor.
document.addEventListener("focusin", (library.keepKeys ??= keepKeys));

function render({ model, el }) {
  el.classList.add("wbw-charts");
  const hider = element("style", "", el);
  const list = element("div", "", el);
  const ask = requester(model);
  let cards, retry, width, ink;
  let isDrawing = false;
  let isDue = false;
  let isRemoved = false;
  let hasAsked = false;

  function zoom(span) {
    model.set("window", span);
    model.save_changes();
  }

  const page = {
    classes: { card: "wbw-card", note: "wbw-caption", plot: "wbw-plot" },
    addZoom: (heading) => element("button", "wbw-zoom", heading, { onclick: () => zoom([]) }),
    onZoom: (layout) => zoom(layout ? [...layout.xaxis.range] : []),
  };

  async function drawAll() {
    const figures = model.get("figures");
    const isZoomed = model.get("window").length > 0;
    cards.keep(figures.length);
    for (const [position, figure] of figures.entries()) {
      if (isRemoved) return;
      const card = cards.draw(position, themed(figure, list));
      card.zoom.disabled = !isZoomed;
      card.zoom.textContent = isZoomed ? "Show all" : "Drag to zoom";
      await card.drawn;
    }
  }

  // While a slider moves, figures may come faster than they can be drawn. Only the newest are.
  async function draw() {
    isDue = true;
    if (isDrawing || !cards) return;
    isDrawing = true;
    try {
      while (isDue && !isRemoved && el.clientWidth) {
        isDue = false;
        await drawAll();
        await new Promise((resolve) => setTimeout(resolve));
      }
    } finally {
      isDrawing = false;
    }
  }

  // Until the kernel has answered, the controls could do nothing, so the still picture stays in their place.
  function goLive() {
    el.dataset.live = model.get("still");
    hider.textContent = `body:has(.wbw-root:not(.jupyter-widgets-disconnected) [data-live="${el.dataset.live}"])
      .${el.dataset.live} { display: none; }`;
    if (library.arrivals) return;
    if (performance.now() - library.askedAt > RETRY_MS) {
      library.askedAt = performance.now();
      hasAsked = true;
      ask({ wanted: "plotly" }).then(({ buffers }) => load(buffers[0]));
    }
    clearTimeout(retry);
    retry = setTimeout(() => library.arrivals || greet(), RETRY_MS + 100);
  }

  model.on("change:figures", draw);
  const resizes = new ResizeObserver(() => width !== (width = el.clientWidth) && draw());
  resizes.observe(el);
  // No event tells when a theme's style sheet has taken effect.
  const themes = setInterval(() => ink !== (ink = getComputedStyle(el).color) && draw(), 400);
  library.ready.then(
    (plotly) => {
      cards = new ChartCards(plotly, list, page);
      draw();
    },
    (error) => (list.textContent = `The charts cannot be drawn, as plotly.js did not load: ${error.message}`),
  );
  const greet = () => ask({}).then(goLive);
  library.views.add(greet);
  greet();

  return () => {
    isRemoved = true;
    library.views.delete(greet);
    if (hasAsked && !library.arrivals) {
      // Its widget closes with its output and will not answer, so another view must ask.
      library.askedAt = -Infinity;
      for (const other of library.views) other();
    }
    clearTimeout(retry);
    clearInterval(themes);
    resizes.disconnect();
    cards?.keep(0);
  };
}

export default { render };
