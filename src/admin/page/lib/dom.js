// Text from the daemon only ever becomes a text node: the content security policy forbids parsing it as markup.

export const byId = (id) => document.getElementById(id);

const isShown = (child) => child !== null && child !== undefined && child !== false && child !== "";
const isAttributes = (value) => value?.constructor === Object;

// el("a.small.good", {href}, "text"). The attributes may be left out. An element with a `key` keeps its identity in
// fill(). Elements carry no listeners, so that any of them can stand in for a fresh one.
export function el(name, ...children) {
  const [tag, ...classes] = name.split(".").filter(Boolean);
  const made = document.createElement(tag);
  if (classes.length) made.className = classes.join(" ");
  const attributes = isAttributes(children[0]) ? children.shift() : {};
  for (const [attribute, value] of Object.entries(attributes)) {
    if (isShown(value)) setAttribute(made, attribute === "key" ? "data-key" : attribute, String(value));
  }
  made.append(...children.flat(Infinity).filter(isShown));
  return made;
}

// The content security policy allows a style to be set only through its object.
function setAttribute(element, name, value) {
  if (name === "style") element.style.cssText = value;
  else element.setAttribute(name, value);
}

// Gives `place` that content with as few changes as it can, so that a refresh keeps the selection and the focus.
export function fill(place, ...children) {
  patchChildren(place, el("div", children));
}

const kindOf = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;
const isInUse = (node) => node.contains(document.activeElement) || getSelection().containsNode(node, true);

function patchChildren(place, fresh) {
  const spare = new Map();
  for (const old of place.childNodes) {
    if (!spare.has(kindOf(old))) spare.set(kindOf(old), []);
    spare.get(kindOf(old)).push(old);
  }
  const pairs = [...fresh.childNodes].map((wanted) => [wanted, spare.get(kindOf(wanted))?.shift()]);
  for (const unwanted of [...spare.values()].flat()) unwanted.remove();

  let next = place.firstChild;
  for (const [wanted, old] of pairs) {
    // A node loses its selection when it moves, so the others move around one that has it.
    const liesAhead = old && next && next.compareDocumentPosition(old) & Node.DOCUMENT_POSITION_FOLLOWING;
    if (old && (old === next || (liesAhead && isInUse(old)))) next = old.nextSibling;
    else place.insertBefore(old ?? wanted, next);
    if (old && !old.isEqualNode(wanted)) patch(old, wanted);
  }
}

function patch(old, wanted) {
  if (old instanceof Text) {
    patchText(old, wanted.data);
    return;
  }
  for (const name of new Set([...old.getAttributeNames(), ...wanted.getAttributeNames()])) {
    const value = wanted.getAttribute(name);
    // Whether a fold is open is the reader's choice.
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else setAttribute(old, name, value);
  }
  patchChildren(old, wanted);
}

function patchText(node, text) {
  const old = node.data;
  const shorter = Math.min(old.length, text.length);
  let head = 0;
  while (head < shorter && old[head] === text[head]) head++;
  let tail = 0;
  while (tail < shorter - head && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  node.replaceData(head, old.length - head - tail, text.slice(head, text.length - tail));
}
