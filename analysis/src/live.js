// Brings the page up to date every few seconds, while the tab is visible. Only what has changed is touched, so
// the scroll positions, the focus and the selected text stay.
const PERIOD_MS = 2000;
const PATIENCE_MS = 8000;
const SILENT = "The coordinator does not answer, so this page is out of date.";

const main = document.querySelector("main");
const warning = document.getElementById("offline");
// Without any password that the address was opened with, which `fetch` refuses.
const address = location.origin + location.pathname;
const pause = () => new Promise((resume) => setTimeout(resume, PERIOD_MS));
const stage = () => document.getElementById("server").dataset.stage;

// Replaces only the middle that differs, which moves the ends of a selection as little as can be.
function mendText(node, text) {
  const old = node.data;
  const most = Math.min(old.length, text.length);
  let head = 0;
  let tail = 0;
  while (head < most && old[head] === text[head]) head++;
  while (head + tail < most && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  node.replaceData(head, old.length - head - tail, text.slice(head, text.length - tail));
}

// Makes `node` like `fresh`. Children are matched by their ids, or else in their order.
function mend(node, fresh) {
  if (node.isEqualNode(fresh)) return;
  if (node.nodeType !== Node.ELEMENT_NODE) return mendText(node, fresh.data);
  for (const name of node.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { namespaceURI, name, value } of fresh.attributes) {
    if (node.getAttribute(name) !== value) node.setAttributeNS(namespaceURI, name, value);
  }
  const ids = new Set([...fresh.children].map((child) => child.id));
  for (const child of [...node.children]) {
    if (child.id && !ids.has(child.id)) child.remove();
  }
  const wanted = [...fresh.childNodes];
  wanted.forEach((child, place) => {
    const old = node.childNodes[place];
    if (old?.nodeName === child.nodeName && old.id === child.id) mend(old, child);
    else if (old && !old.id && !child.id) old.replaceWith(child);
    else node.insertBefore(child, old ?? null);
  });
  while (node.childNodes.length > wanted.length) node.lastChild.remove();
}

function warn(text) {
  if (stage() === "ended") return;
  if (warning.textContent !== text) warning.textContent = text;
  warning.hidden = false;
}

function show(html) {
  if (stage() === "ended") return;
  mend(main, new DOMParser().parseFromString(html, "text/html").querySelector("main"));
}

async function refresh() {
  while (stage() !== "ended") {
    await pause();
    if (document.hidden || stage() === "ended") continue;
    try {
      const response = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
      const text = await response.text();
      if (response.ok) show(text);
      else warn(`This page is out of date. ${text}`);
    } catch {
      warn(SILENT);
    }
  }
}

// `phaselab run` answers this request just before it exits.
async function awaitEnding() {
  while (stage() !== "ended") {
    try {
      const response = stage() === "running" && (await fetch(`${address}?ending`));
      if (response.status === 200) show(await response.text());
    } catch {
      // The next refresh will say so.
    }
    await pause();
  }
}

refresh();
awaitEnding();
