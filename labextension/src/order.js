// Tells the kernel the order of a notebook's cells, and keeps Wattbook's outputs true when the page or the kernel goes.
import { INotebookTracker } from "@jupyterlab/notebook";

const LONGEST_PYTHON = 20000;
const TYPING_PAUSE_MS = 700;

// No text stands for Python that is too long to send with each request, so an empty cell goes as a blank line.
function told(text) {
  const isMath = /^\s*%%math(\s|$)/.test(text);
  return isMath || text.length <= LONGEST_PYTHON ? text || "\n" : "";
}

// Every code cell as [id, text].
function outline(notebook) {
  return [...notebook.cells]
    .filter((cell) => cell.type === "code")
    .map(({ sharedModel }) => [sharedModel.getId(), told(sharedModel.getSource())]);
}

const usesWattbook = (cells) => cells.some(([, text]) => /wattbook|%%math|%solve/.test(text));

// The order travels inside each request to run a cell, so it can be neither late nor ahead of `%load_ext`.
// JupyterLab has no hook for adding to that request, hence the wrapper. Each notebook has a connection of its own.
function sendOrder(kernel, notebook) {
  const requestExecute = kernel.requestExecute.bind(kernel);
  kernel.requestExecute = (content, disposeOnDone, metadata) => {
    const order = metadata?.cellId ? { wattbook: { cells: outline(notebook) } } : {};
    return requestExecute(content, disposeOnDone, { ...metadata, ...order });
  };
}

// Open editors follow the notebook between runs, so a change goes to the kernel in a request that runs nothing.
function sendChanges({ sessionContext, model }) {
  let sent = "";
  let timer;
  const send = async () => {
    const kernel = sessionContext.session?.kernel;
    if (model.isDisposed || !kernel || !["idle", "busy"].includes(kernel.status)) return;
    const cells = outline(model);
    const state = JSON.stringify(cells);
    if (state === sent || !usesWattbook(cells)) return;
    sent = state;
    const content = { code: "", silent: true, store_history: false, stop_on_error: false };
    const reply = await kernel.requestExecute(content, true, { wattbook: { cells } }).done.catch(() => null);
    // An error in a cell that was queued before it drops this request too.
    if (reply?.content.status === "aborted") {
      sent = "";
      sendIn(TYPING_PAUSE_MS);
    }
  };
  const sendIn = (delay) => {
    clearTimeout(timer);
    timer = setTimeout(send, delay);
  };
  model.contentChanged.connect(() => sendIn(TYPING_PAUSE_MS));
  model.cells.changed.connect(() => setTimeout(send));
}

// JupyterLab routes an update only to outputs that this page has seen being made.
function updateOutput(notebook, { header, content: { data, metadata } }) {
  const id = header.msg_type === "update_display_data" && metadata?.wattbook?.output;
  for (const { outputs } of id ? notebook.cells : []) {
    for (let position = 0; position < (outputs?.length ?? 0); position++) {
      const output = outputs.get(position);
      if (output.metadata.wattbook?.output === id && output.data["text/html"] !== data["text/html"]) {
        outputs.set(position, { output_type: "display_data", data, metadata });
      }
    }
  }
}

// ipywidgets marks its views when the kernel restarts, but not when it is shut down or changed.
function markWidgets(panel) {
  for (const { node } of panel.content.widgets) {
    for (const root of node.querySelectorAll(".wbw-root")) root.classList.add("jupyter-widgets-disconnected");
  }
}

function follow(panel, followed) {
  const { sessionContext, model } = panel;
  sessionContext.kernelChanged.connect((_, { oldValue, newValue }) => {
    if (oldValue && oldValue.id !== newValue?.id) markWidgets(panel);
  }, panel);
  sessionContext.statusChanged.connect((_, status) => /restarting|dead/.test(status) && markWidgets(panel), panel);
  const connect = () => {
    const kernel = sessionContext.session?.kernel;
    if (kernel) sendOrder(kernel, model);
  };
  if (followed.has(sessionContext)) return; // a second view of the same notebook
  followed.add(sessionContext);
  sessionContext.kernelChanged.connect(connect);
  sessionContext.iopubMessage.connect((_, message) => updateOutput(model, message));
  sendChanges(panel);
  connect();
}

export default {
  id: "wattbook:notebook-order",
  description: "Tells the kernel the order of the cells.",
  autoStart: true,
  requires: [INotebookTracker],
  activate(_app, notebooks) {
    const followed = new WeakSet();
    notebooks.forEach((panel) => follow(panel, followed));
    notebooks.widgetAdded.connect((_, panel) => follow(panel, followed));
  },
};
