// Building and updating elements. Strings only ever become text nodes, never markup.

const HANDLERS = ["onclick", "onkeydown", "onpointermove", "onpointerdown", "onpointerleave", "onblur"];

const present = (value) => value !== null && value !== undefined && value !== false;
const nodes = (children) =>
  children.flat(Infinity).filter(present).map((one) => (one instanceof Node ? one : new Text(one)));

function filled(element, classes, attributes, children) {
  if (classes.length) element.setAttribute("class", classes.join(" "));
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (!present(value)) continue;
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

/** An HTML element. Classes follow the tag: `p.note.quiet`. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  return filled(document.createElement(tag), classes, attributes, children);
}

export function svg(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return filled(element, classes, attributes, children);
}

export const byId = (id) => document.getElementById(id);

/** Change only what differs, so that focus, scrolling and selected text outlive an update. */
export function patch(parent, ...children) {
  const wanted = nodes(children);
  const existing = [...parent.childNodes];
  wanted.forEach((node, at) => {
    const old = existing[at];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (old instanceof Text) old.data === node.data || (old.data = node.data);
    else patchElement(old, node);
  });
  existing.slice(wanted.length).forEach((old) => old.remove());
}

function patchElement(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of HANDLERS) {
    if (old[name] !== fresh[name]) old[name] = fresh[name];
  }
  patch(old, ...fresh.childNodes);
}

/** A whole panel or list is replaced; for what is not updated in place. */
export const replace = (parent, ...children) => parent.replaceChildren(...nodes(children));
