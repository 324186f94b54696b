// Building and updating the page. Strings only ever become text nodes or attribute values.

const SVG_TAGS = new Set(["svg", "path", "text", "rect"]);
const HANDLERS = ["onclick", "oninput", "onchange", "onkeydown"];

/** `h("a.name", { href }, "text")`. Null and false, as attributes or children, are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  if (classes.length) node.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (isShown(value)) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...nodes(children));
  return node;
}

/** Make `parent` hold `children`, reusing its nodes so that focus and selected text survive. */
export function patch(parent, ...children) {
  patchChildren(parent, nodes(children));
}

/** Make `parent` hold these very nodes, which `patch` might copy from instead. */
export function fill(parent, ...children) {
  parent.replaceChildren(...nodes(children));
}

function patchChildren(parent, wanted) {
  const present = [...parent.childNodes];
  wanted.forEach((node, index) => {
    const old = present[index];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (old.nodeType !== Node.TEXT_NODE) patchElement(old, node);
    else if (old.data !== node.data) old.data = node.data;
  });
  for (const surplus of present.slice(wanted.length)) surplus.remove();
}

function patchElement(old, node) {
  for (const name of old.getAttributeNames()) {
    // `open` is the reader's doing, not ours.
    if (!node.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  // Once the reader has chosen an option, its attribute no longer says which is chosen.
  if (old.nodeName === "OPTION") old.selected = old.hasAttribute("selected");
  for (const handler of HANDLERS) old[handler] = node[handler];
  patchChildren(old, [...node.childNodes]);
}

const isShown = (value) => value !== null && value !== undefined && value !== false;

function nodes(children) {
  return children
    .flat(Infinity)
    .filter(isShown)
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}
