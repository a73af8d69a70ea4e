// Every text that can be seen only in part: past the page's edge, or cut by a box round it.
() => {
  const found = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const [node, parent] = [walker.currentNode, walker.currentNode.parentElement];
    if (!node.data.trim() || parent.closest("script, style, option, #js-plotly-tester")) continue;
    if (!parent.checkVisibility({ visibilityProperty: true, opacityProperty: true })) continue;
    const range = document.createRange();
    range.selectNode(node);
    const text = range.getBoundingClientRect();
    if (!text.width) continue;
    let isCut = text.left < -1 || text.right > document.documentElement.clientWidth + 1;
    for (let box = parent; box && !isCut; box = box.parentElement) {
      if (getComputedStyle(box).overflowX === "visible") continue;
      const { left, right, top, bottom } = box.getBoundingClientRect();
      isCut = text.left < left - 1 || text.right > right + 1;
      isCut ||= box.tagName === "svg" && (text.top < top - 2 || text.bottom > bottom + 2);
    }
    const bar = parent.closest(".legend")?.querySelector(".scrollbar");
    if (isCut || bar?.getAttribute("height") > 0) found.push(node.data.trim());
  }
  return found;
}
