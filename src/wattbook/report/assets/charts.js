// Draws each chart from the JSON beside it, and fits the charts to the paper while the page is printed.
(() => {
  const PAPER_WIDTH = 660; // A4 or Letter within the margins that page.css sets, in CSS pixels
  const charts = [];

  for (const holder of document.querySelectorAll(".wbr-chart")) {
    const chart = holder.querySelector("div");
    const figure = JSON.parse(holder.querySelector("script").textContent);
    const height = figure.layout?.height ?? 420;
    const layout = { ...figure.layout, height, width: holder.clientWidth, autosize: false };
    const config = { displaylogo: false, showSendToCloud: false };
    Plotly.newPlot(chart, { ...figure, layout, config }).then(
      () => charts.push(chart),
      (error) => (chart.textContent = `This chart could not be drawn: ${error.message}`),
    );
  }

  let printing = false;
  function fit() {
    for (const chart of charts) {
      const width = printing ? PAPER_WIDTH : chart.parentElement.clientWidth;
      if (width !== chart.layout.width) Plotly.relayout(chart, { width });
    }
  }
  addEventListener("resize", fit);
  addEventListener("beforeprint", () => ((printing = true), fit()));
  addEventListener("afterprint", () => ((printing = false), fit()));
})();
