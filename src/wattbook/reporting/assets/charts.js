// Draws each chart, and each board of charts with its pickers, from the JSON beside it.
(() => {
  const ZOOMS = [
    ["‹", "Earlier", 1, -0.8],
    ["−", "Zoom out", 4, 0],
    ["+", "Zoom in", 0.25, 0],
    ["›", "Later", 1, 0.8],
    ["All", "Show all", Infinity, 0],
  ];

  function element(tag, className, parent, textContent = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent }));
  }

  async function unpacked(text) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  }

  // Charts that share one window of time. Each item has a `figure`, and perhaps its packed `detail`.
  class Charts {
    constructor(holder) {
      Object.assign(this, { holder, items: [], cards: [], span: null });
      onLayout(() => this.draw());
    }

    show(items) {
      for (const { card, plot } of this.cards.splice(items.length)) Plotly.purge(plot), card.remove();
      this.items = items;
      return this.zoom(this.span);
    }

    async zoom(span) {
      this.span = span;
      for (const item of span ? this.items : []) if (item.detail) item.steps ??= await unpacked(item.detail);
      this.draw();
    }

    addCard(position) {
      const card = element("figure", "wbr-card", this.holder);
      const heading = element("figcaption", "", card);
      const [title, buttons] = [element("strong", "", heading), element("span", "wbr-zoom", heading)];
      for (const [sign, words, ...move] of ZOOMS) {
        const button = Object.assign(element("button", "", buttons, sign), { title: words, ariaLabel: words });
        button.onclick = () => this.zoom(zooming.moved(this.span, this.items[position].figure.layout, ...move));
      }
      const [note, plot] = [element("div", "wbr-note", card), element("div", "", card)];
      // Plotly would take a swipe for a zoom. Without it the page scrolls, and a tap still shows the values.
      card.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
      return { card, title, buttons, note, plot };
    }

    follow(plot) {
      plot.on("plotly_relayout", (change) => {
        if (!plot.layout.meta?.timeline) return;
        if (change["xaxis.autorange"]) this.zoom(null);
        else if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) {
          this.zoom(plot.layout.xaxis.range.map(zooming.number));
        }
      });
    }

    draw() {
      for (const [position, { figure, steps }] of this.items.entries()) {
        const card = (this.cards[position] ??= this.addCard(position));
        const isTimed = Boolean(figure.layout?.meta?.timeline);
        const shown = isTimed ? zooming.within(figure, steps, this.span) : figure;
        const { data, layout, title, note, isOurs } = fitting(shown, this.holder.clientWidth);
        const isCoarse = this.span && layout.meta?.joined;
        const more = steps ? " Zoom further for single steps." : " Its single steps are not in this report.";
        card.title.textContent = title;
        card.note.textContent = note + (isCoarse ? more : "");
        card.buttons.hidden = !isTimed;
        const ours = { displayModeBar: false, showTips: false, doubleClick: "autosize" };
        const config = { displaylogo: false, showSendToCloud: false, ...(isOurs && ours) };
        const isNew = !card.plot.on;
        Plotly.react(card.plot, { data, layout, config, frames: figure.frames }).catch(
          (error) => (card.note.textContent = `This chart could not be drawn: ${error.message}`),
        );
        if (isNew && card.plot.on) this.follow(card.plot);
      }
    }
  }

  // A choice lasts while others change, for as long as it is on offer.
  function addView({ title, tree }, figures, board) {
    const view = element("div", "wbr-view", board);
    if (title) element("h3", "", view, title);
    const [pickers, remarks] = [element("div", "wbr-pickers", view), element("div", "wbr-note", view)];
    const [charts, chosen] = [new Charts(element("div", "", view)), new Map()];
    let latest;

    async function show(focused) {
      pickers.replaceChildren();
      let node = tree;
      while (node.options) {
        const { name, options, left_out } = node;
        const position = Math.max(0, options.findIndex(([label]) => label === chosen.get(name)));
        const label = element("label", "", pickers, `${name} `);
        const select = Object.assign(element("select", "", label), { ariaLabel: name });
        for (const [words] of options) select.add(new Option(words));
        if (left_out) element("option", "", select, `${left_out} more, not in this report`).disabled = true;
        select.selectedIndex = position;
        select.onchange = () => (chosen.set(name, options[select.selectedIndex][0]), show(name));
        element("b", "wbr-printed", label, options[position][0]);
        if (name === focused) select.focus({ preventScroll: true });
        node = options[position][1];
      }
      remarks.textContent = (latest = node).remarks.join(" ");
      const load = async ({ figure, detail }) => ({ figure: await unpacked(figure), detail });
      const items = await Promise.all(node.figures.map((number) => (figures[number].item ??= load(figures[number]))));
      if (latest === node) charts.show(items);
    }
    show();
  }

  for (const holder of document.querySelectorAll(".wbr-chart, .wbr-board")) {
    const content = JSON.parse(holder.querySelector("script").textContent);
    if (holder.matches(".wbr-board")) for (const view of content.views) addView(view, content.figures, holder);
    else new Charts(holder).show([{ figure: content }]);
  }
})();
