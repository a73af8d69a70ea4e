// What every view starts with. Its own file follows in the same module.

function element(tag, className, parent, properties = {}) {
  const made = Object.assign(document.createElement(tag), { className, ...properties });
  return parent ? parent.appendChild(made) : made;
}

// A view's one way to the kernel. Each request gets one reply, which has a `fault` if it was refused.
function requester(model) {
  const waiting = new Map();
  model.on("msg:custom", (reply, buffers) => {
    waiting.get(reply.id)?.({ ...reply, buffers });
    waiting.delete(reply.id);
  });
  return (request, buffers = []) => {
    const id = Math.random().toString(36);
    const replied = new Promise((resolve) => waiting.set(id, resolve));
    model.send({ id, ...request }, undefined, buffers);
    return replied;
  };
}
