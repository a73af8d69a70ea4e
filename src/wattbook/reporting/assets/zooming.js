// A time chart within a window. Once the window is short enough, it shows the single steps of the figure's detail.
const zooming = (() => {
  const MOST_STEPS = 3200;
  const TEMPLATE = "0000-01-01T00:00:00.000";

  // Times are milliseconds as if they were in UTC, since plotly knows no zones.
  function number(x) {
    if (typeof x !== "string") return x;
    const text = x.replace(" ", "T").slice(0, TEMPLATE.length);
    return Date.parse(`${text}${TEMPLATE.slice(text.length)}Z`);
  }

  const written = (x, { xaxis }) => (xaxis.type === "date" ? new Date(x).toISOString().slice(0, -1) : x);

  function values(packed) {
    if (!packed.bdata) return packed;
    return new Float32Array(Uint8Array.from(atob(packed.bdata), (letter) => letter.charCodeAt(0)).buffer);
  }

  function spelt(trace) {
    const x = trace.runs.flatMap(([start, step, length]) => Array.from({ length }, (_, count) => start + count * step));
    return { ...trace, x, y: values(trace.y), runs: undefined };
  }

  function steps(detail, [from, to]) {
    const layout = structuredClone(detail.layout);
    const data = (detail.spelt ??= detail.data.map(spelt)).map((trace) => {
      const isLine = trace.mode === "lines";
      const first = isLine ? Math.max(0, trace.x.findLastIndex((x) => x <= from)) : 0;
      const stop = (isLine && trace.x.findIndex((x) => x >= to) + 1) || trace.x.length;
      const x = trace.x.slice(first, stop).map((position) => written(position, layout));
      return { ...trace, x, y: trace.y.slice(first, stop), cliponaxis: true, ...(trace.xperiod && { xperiod0: x[0] }) };
    });
    return data.every((trace) => trace.x.length <= MOST_STEPS) ? { data, layout } : null;
  }

  function within(figure, detail, span) {
    if (!span) return figure;
    const { data, layout } = (detail && steps(detail, span)) || structuredClone(figure);
    layout.xaxis.range = span.map((x) => written(x, layout));
    for (const trace of data) if (trace.cliponaxis === false) trace.cliponaxis = true;
    return { data, layout };
  }

  // `span` scaled about its middle and moved by a share of its length. Null is the whole.
  function moved(span, { xaxis }, scale, shift) {
    const [first, last] = xaxis.range.map(number);
    const [from, to] = span ?? [first, last];
    const length = Math.max((to - from) * scale, xaxis.type === "date" ? 3.6e6 : 2);
    if (length >= last - first) return null;
    const start = Math.min(Math.max((from + to - length) / 2 + shift * length, first), last - length);
    return [start, start + length];
  }

  return { number, within, moved };
})();
