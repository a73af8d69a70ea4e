// Fits what is wider than the page, on a phone and on paper, so that no text is cut off.
// `onLayout` registers what is to be done whenever the width changes.
const onLayout = (() => {
  const tasks = [];
  let width, folded;

  function layOut() {
    const now = `${document.querySelector("main").clientWidth} ${Boolean(folded)}`;
    if (width !== (width = now)) for (const task of tasks) task();
  }

  // A browser does not wait for scripts once it has laid the pages out, so the screen takes the paper's width first.
  function setPaper(isPaper) {
    document.documentElement.classList.toggle("wbr-paper", isPaper);
    if (isPaper) folded ??= [...document.querySelectorAll("details:not([open])")];
    for (const details of folded ?? []) details.open = isPaper;
    if (!isPaper) folded = undefined;
    layOut();
  }

  // While the pages are made, the medium may change back and forth, and word of an earlier change may still arrive.
  const print = matchMedia("print");
  let isPrinting = false;
  function follow(isNowPrinting) {
    isPrinting = isNowPrinting;
    setPaper(isPrinting || print.matches);
  }
  addEventListener("resize", layOut);
  addEventListener("beforeprint", () => follow(true));
  addEventListener("afterprint", () => follow(false));
  print.addEventListener("change", () => follow(isPrinting));
  setPaper(print.matches);
  return (task) => (tasks.push(task), task());
})();

(() => {
  const roomFor = (element) => {
    const { paddingLeft, paddingRight } = getComputedStyle(element.parentElement);
    return element.parentElement.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
  };

  // A copy in which each row has a cell for each column.
  function withoutSpans(table) {
    const copy = table.cloneNode(true);
    const rows = [...copy.rows];
    for (const [number, row] of rows.entries()) {
      for (let column = 0; column < row.cells.length; column++) {
        const cell = row.cells[column];
        const { colSpan, rowSpan } = cell;
        cell.colSpan = cell.rowSpan = 1;
        for (let more = 1; more < colSpan; more++) cell.after(cell.cloneNode(true));
        for (const below of rows.slice(number + 1, number + rowSpan)) {
          const blank = Object.assign(cell.cloneNode(false), { colSpan });
          below.insertBefore(blank, below.cells[column] ?? null);
        }
      }
    }
    return copy;
  }

  // The columns that do not fit go on in a table below, which repeats the labels of the rows.
  function split(table) {
    const [room, whole] = [roomFor(table), withoutSpans(table)];
    table.after(whole);
    whole.style.width = "min-content";
    const longest = [...whole.rows].reduce((found, row) => (row.cells.length >= found.cells.length ? row : found));
    const cells = [...longest.cells];
    const widths = cells.map((cell) => cell.getBoundingClientRect().width);
    const hasLabels = !table.classList.contains("wbw-figures");
    const keys = hasLabels ? Math.max(1, cells.findIndex((cell) => cell.tagName === "TD")) : 0;
    const taken = widths.slice(0, keys).reduce((sum, width) => sum + width, 2);
    const groups = [];
    let left = 0;
    for (let column = keys; column < cells.length; column++) {
      if (!groups.length || widths[column] > left) groups.push([]), (left = room - taken);
      groups.at(-1).push(column);
      left -= widths[column];
    }
    whole.style.width = "";
    const parts = (groups.length ? groups : [[]]).map((group) => {
      const part = whole.cloneNode(true);
      part.classList.add("wbr-part");
      for (const row of part.rows) {
        [...row.cells].forEach((cell, column) => column < keys || group.includes(column) || cell.remove());
      }
      return part;
    });
    whole.replaceWith(...parts);
    table.classList.add("wbr-whole");
    for (const part of parts) part.classList.toggle("wbr-tight", part.offsetWidth > room);
  }

  function fitTables() {
    for (const part of document.querySelectorAll(".wbr-part")) part.remove();
    for (const table of document.querySelectorAll("main table")) {
      table.classList.remove("wbr-whole");
      if (table.rows.length && table.offsetWidth > roomFor(table) + 1) split(table);
    }
  }

  // A formula wraps between its pieces. A piece that is wider than the page is set smaller.
  function fitMath() {
    const every = [...document.querySelectorAll("main math")];
    for (const math of every) math.style.zoom = "";
    const shares = every.map((math) => {
      const line = math.closest(".wb-line, td, th, li, p, div, section");
      const width = Math.max(math.scrollWidth, math.getBoundingClientRect().width);
      return width ? (Math.min(line.clientWidth, document.querySelector("main").clientWidth) - 2) / width : 1;
    });
    every.forEach((math, number) => shares[number] < 0.99 && (math.style.zoom = 0.98 * shares[number]));
  }

  const fit = () => (fitTables(), fitMath());
  onLayout(fit);
  document.addEventListener("toggle", ({ target }) => target.open && !target.closest("table") && fit(), true);
})();
