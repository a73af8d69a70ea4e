// Figures as cards with a heading, for dashboards and reports alike. It stands on fitting.js.
const ChartCards = (() => {
  const CONFIG = { displaylogo: false, showSendToCloud: false };
  const OUR_CONFIG = { ...CONFIG, displayModeBar: false, showTips: false, doubleClick: "autosize" };
  const MAP_BUTTONS = [["zoomIn2d", "zoomOut2d", "zoom2d", "pan2d", "autoScale2d"]];
  const MAP_CONFIG = { ...OUR_CONFIG, displayModeBar: true, modeBarButtons: MAP_BUTTONS };

  function configOf(layout, isOurs) {
    if (!isOurs) return CONFIG;
    return layout.meta?.map ? MAP_CONFIG : OUR_CONFIG;
  }

  // On a map, a name that would cover an earlier one is hidden until a zoom makes room for it.
  function thinLabels(plot) {
    const frame = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const meets = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const shown = [];
    for (const label of plot.querySelectorAll(".textpoint text")) {
      const box = label.getBoundingClientRect();
      const hasRoom = meets(box, frame) && !shown.some((other) => meets(box, other));
      label.style.visibility = hasRoom ? "" : "hidden";
      if (hasRoom) shown.push(box);
    }
  }

  function element(tag, className, parent) {
    return parent.appendChild(Object.assign(document.createElement(tag), { className }));
  }

  // Steps that are numbered or uneven have no period, so plotly would name the step that starts nearest to the pointer.
  function hoverOnStep(plotly, plot, { target, clientX }) {
    const layout = plot._fullLayout;
    const points = plot.calcdata[0];
    if (!layout.meta?.timeline || layout.hovermode === "closest" || !points || points[0].trace.xperiod) return true;
    const x = layout.xaxis.p2c(clientX - target.getBoundingClientRect().left);
    const step = points.slice(0, -1).findLast((point) => point.x <= x);
    if (step) plotly.Fx.hover(plot, { xval: step.x }, target.dataset.subplot);
    return !step;
  }

  // `page` has what differs between pages: the `classes` of a card, its note and its plot; `addZoom(heading, position)`,
  // which makes a card's zoom controls; and `onZoom(layout)`, which hears of a drag, or with null of a double click.
  return class {
    constructor(plotly, holder, page) {
      Object.assign(this, { plotly, holder, page, cards: [] });
    }

    add(position) {
      const { classes } = this.page;
      const card = element("figure", classes.card, this.holder);
      const heading = element("figcaption", "", card);
      const title = element("strong", "", heading);
      const zoom = this.page.addZoom(heading, position);
      const note = element("div", classes.note, card);
      const plot = element("div", classes.plot, card);
      // Plotly would take a swipe for a zoom. Without it the page scrolls, and a tap still shows the values.
      card.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
      return { card, title, zoom, note, plot };
    }

    follow(plot) {
      plot.on("plotly_beforehover", (event) => hoverOnStep(this.plotly, plot, event));
      plot.on("plotly_afterplot", () => plot.layout.meta?.map && thinLabels(plot));
      plot.on("plotly_relayout", (change) => {
        if (!plot.layout.meta?.timeline) return;
        if (change["xaxis.autorange"]) this.page.onZoom(null);
        else if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) this.page.onZoom(plot.layout);
      });
    }

    keep(count) {
      for (const { card, plot } of this.cards.splice(count)) {
        this.plotly.purge(plot);
        card.remove();
      }
    }

    // `remark` follows the figure's own note. The card is ready when this returns, and its plot once `drawn` is.
    draw(position, figure, remark = "") {
      const card = (this.cards[position] ??= this.add(position));
      const { data, layout, title, note, isOurs } = fitting(figure, this.holder.clientWidth);
      card.title.textContent = title;
      card.note.textContent = note + remark;
      card.zoom.hidden = !layout.meta?.timeline;
      const isNew = !card.plot.on;
      const config = configOf(layout, isOurs);
      const drawn = this.plotly.react(card.plot, { data, layout, config, frames: figure.frames }).catch((error) => {
        card.note.textContent = `This chart could not be drawn: ${error.message}`;
      });
      if (isNew && card.plot.on) this.follow(card.plot);
      return { ...card, drawn };
    }
  };
})();
