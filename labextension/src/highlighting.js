// Colours a cell as YAML while it starts with %%math, and leaves every other editor alone.
import { yaml } from "@codemirror/lang-yaml";
import { Compartment, EditorState, Prec } from "@codemirror/state";
import { EditorExtensionRegistry, IEditorExtensionRegistry } from "@jupyterlab/codemirror";

// IPython allows blank lines above a cell magic.
const isMath = (text) => /^\s*%%math(\s|$)/.test(text);

// The first language in a configuration wins, so this one goes ahead of the kernel's.
const asYaml = Prec.highest(yaml());

function highlighting(source) {
  const slot = new Compartment();
  const followText = EditorState.transactionExtender.of((change) => {
    const wanted = isMath(change.newDoc.sliceString(0, 200));
    if (wanted === (slot.get(change.startState) === asYaml)) return null;
    return { effects: slot.reconfigure(wanted ? asYaml : []) };
  });
  return [slot.of(isMath(source) ? asYaml : []), followText];
}

export default {
  id: "wattbook:math-highlighting",
  description: "YAML highlighting in %%math cells.",
  autoStart: true,
  requires: [IEditorExtensionRegistry],
  activate(_app, registry) {
    registry.addExtension({
      name: "wattbook:math-highlighting",
      factory: ({ model }) =>
        EditorExtensionRegistry.createImmutableExtension(highlighting(model.sharedModel.getSource())),
    });
  },
};
