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
    if (typeof text !== "string") return text;
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  }

  // Charts that share one window of time. Each item has a `figure`, and perhaps its packed `detail`.
  class Charts {
    constructor(holder) {
      this.items = [];
      this.span = null;
      this.cards = new ChartCards(Plotly, holder, {
        classes: { card: "wbr-card", note: "wbr-note", plot: "" },
        addZoom: (heading, position) => this.addZoom(heading, position),
        onZoom: (layout) => this.zoom(layout && layout.xaxis.range.map(zooming.number)),
      });
      onLayout(() => this.draw());
    }

    show(items) {
      this.cards.keep(items.length);
      this.items = items;
      return this.zoom(this.span);
    }

    async zoom(span) {
      this.span = span;
      for (const item of span ? this.items : []) if (item.detail) item.steps ??= await unpacked(item.detail);
      this.draw();
    }

    addZoom(heading, position) {
      const buttons = element("span", "wbr-zoom", heading);
      for (const [sign, words, ...move] of ZOOMS) {
        const button = Object.assign(element("button", "", buttons, sign), { title: words, ariaLabel: words });
        button.onclick = () => this.zoom(zooming.moved(this.span, this.items[position].figure.layout, ...move));
      }
      return buttons;
    }

    draw() {
      for (const [position, { figure, steps }] of this.items.entries()) {
        const shown = figure.layout?.meta?.timeline ? zooming.within(figure, steps, this.span) : figure;
        const isCoarse = this.span && shown.layout?.meta?.joined;
        const more = steps ? " Zoom further for single steps." : " Its single steps are not in this report.";
        this.cards.draw(position, shown, isCoarse ? more : "");
      }
    }
  }

  // A choice holds for every view of its board that offers it, and lasts while others change.
  function addBoard({ views, figures }, holder) {
    const chosen = new Map();
    const shows = views.map((view) => addView(view, figures, holder, chosen, choose));
    function choose(name, label, select) {
      const top = select.getBoundingClientRect().top;
      const view = select.closest(".wbr-view");
      chosen.set(name, label);
      Promise.all(shows.map((show) => show())).then(() => {
        // The views above may have changed their height, and the picker is to stay under the pointer.
        const again = [...view.querySelectorAll("select")].find((other) => other.ariaLabel === name);
        again.focus({ preventScroll: true });
        scrollBy(0, again.getBoundingClientRect().top - top);
      });
    }
    for (const show of shows) show();
  }

  // Returns the function that shows what is chosen.
  function addView({ title, tree }, figures, board, chosen, choose) {
    const view = element("div", "wbr-view", board);
    if (title) element("h3", "", view, title);
    const pickers = element("div", "wbr-pickers", view);
    const remarks = element("div", "wbr-note", view);
    const charts = new Charts(element("div", "", view));
    let latest;

    return async function show() {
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
        select.onchange = () => choose(name, options[select.selectedIndex][0], select);
        element("b", "wbr-printed", label, options[position][0]);
        node = options[position][1];
      }
      if (node === latest) return;
      latest = node;
      remarks.textContent = node.remarks.join(" ");
      const load = async ({ figure, detail }) => ({ figure: await unpacked(figure), detail });
      const items = await Promise.all(node.figures.map((number) => (figures[number].item ??= load(figures[number]))));
      if (latest === node) await charts.show(items);
    };
  }

  for (const holder of document.querySelectorAll(".wbr-chart, .wbr-board")) {
    const content = JSON.parse(holder.querySelector("script").textContent);
    if (holder.matches(".wbr-board")) addBoard(content, holder);
    else new Charts(holder).show([{ figure: content }]);
  }
})();
