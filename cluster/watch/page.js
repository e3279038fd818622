"use strict";
// All that comes from the server is set as text, never as markup.

const PERIOD_MS = 2000;
const token = new URLSearchParams(location.search).get("token");
const articles = new Map();
const byId = (id) => document.getElementById(id);
const address = (path, values) => `${path}?${new URLSearchParams({ token, ...values })}`;
const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: Number.isInteger(value) ? 21 : 6 });

function element(tag, content, className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...[content].flat());
  return made;
}

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function duration(seconds) {
  const [unit, length] = [["d", 86400], ["h", 3600], ["min", 60]].find(([, each]) => seconds >= 2 * each) ?? ["s", 1];
  return `${Number((seconds / length).toPrecision(2))} ${unit}`;
}

function best(job) {
  if (job.coverage === null) return job.cost === null ? "" : figure(job.cost);
  return `${job.coverage === 1 ? 100 : Number(Math.min(100 * job.coverage, 99.9).toPrecision(3))} %`;
}

function showQueue(queue) {
  byId("queue").hidden = queue === null;
  const rows = (queue ?? []).map((job) => {
    const link = Object.assign(element("a", job.id), { href: `#${job.id}` });
    const state = [element("span", job.state, `state ${job.state}`), " ", element("small", job.reason ?? "")];
    const what = element("td", `${job.command} ${job.name}`, "wide");
    return element("tr", [element("td", link), element("td", state), element("td", best(job)), what]);
  });
  const body = document.querySelector("tbody");
  const fresh = element("tbody", rows.length ? rows : element("tr", element("td", "No jobs")));
  if (!body.isEqualNode(fresh)) body.replaceWith(fresh);
}

// Most gains come early, so time is on a logarithmic axis.
function drawConvergence(svg, points) {
  const [left, right, top, bottom] = [8, 352, 22, 192];
  const [first, [end, last]] = [points[0][1], points.at(-1)];
  const [low, high] = [Math.min(first, last), Math.max(first, last)];
  const start = Math.max(points[0][0], end / 1e5, 1e-6);
  const x = (time) => left + (right - left) * (Math.log(Math.max(time, start) / start) / Math.log(end / start) || 0);
  const y = (cost) => bottom - (bottom - top) * ((cost - low) / (high - low) || 0);
  const steps = points.map(([time, cost]) => `H${x(time)}V${y(cost)}`).join("");
  svg.replaceChildren(
    shape("path", { class: "axes", d: `M${left},${top}V${bottom + 16}H${right}` }),
    shape("path", { class: "curve", d: `M${left},${y(first)}${steps}H${right}` }),
    shape("text", { x: left, y: top - 7 }, high === low ? "" : figure(high)),
    shape("text", { x: right, y: bottom - 7, "text-anchor": "end" }, figure(low)),
    shape("text", { x: left, y: bottom + 32 }, duration(start)),
    shape("text", { x: (left + right) / 2, y: bottom + 32, "text-anchor": "middle" }, duration(Math.sqrt(start * end))),
    shape("text", { x: right, y: bottom + 32, "text-anchor": "end" }, duration(end)),
  );
}

function showPicture(image, view) {
  // One drawing at a time: a large one takes longer than the next best does.
  if (view.picture === null || image.dataset.best === view.picture || !image.complete) return;
  image.dataset.best = view.picture;
  image.onerror = () => delete image.dataset.best;
  image.src = address("/picture", { job: view.id, best: view.picture });
}

function articleFor(view) {
  if (!articles.has(view.id)) articles.set(view.id, byId("view").content.firstElementChild.cloneNode(true));
  const article = articles.get(view.id);
  const part = (selector) => article.querySelector(selector);
  part(".name").textContent = view.name;
  Object.assign(part(".state"), { textContent: view.state, className: `state ${view.state}` });
  part(".note").textContent = [view.id, view.error ?? view.reason].filter(Boolean).join(": ");
  part("dl").replaceChildren(...view.facts.flatMap(([label, text]) => [element("dt", label), element("dd", text)]));
  Object.assign(part("progress"), { hidden: view.share === null, value: view.share ?? 0 });
  part(".faults").replaceChildren(...view.faults.map((fault) => element("li", fault)));
  part(".convergence").hidden = !view.convergence.length;
  if (view.convergence.length) drawConvergence(part("svg"), view.convergence);
  part(".picture").hidden = view.picture === null;
  showPicture(part("img"), view);
  return article;
}

async function refresh() {
  try {
    const response = await fetch(address("/state", { job: location.hash.slice(1) }));
    if (!response.ok) throw new Error(await response.text());
    const state = await response.json();
    byId("title").textContent = state.title;
    document.title = `Colony: ${state.title}`;
    showQueue(state.queue);
    const [shown, main] = [state.views.map(articleFor), byId("views")];
    if (shown.length !== main.children.length || shown.some((each, at) => each !== main.children[at])) {
      main.replaceChildren(...shown);
    }
    for (const [id, article] of articles) if (!article.isConnected) articles.delete(id);
    byId("trouble").hidden = true;
  } catch (error) {
    const cause = error instanceof TypeError ? "colony watch does not answer" : error.message;
    Object.assign(byId("trouble"), { hidden: false, textContent: `Not up to date: ${cause}` });
  }
}

async function keepUp() {
  if (!document.hidden || !articles.size) await refresh();
  setTimeout(keepUp, PERIOD_MS);
}

addEventListener("hashchange", async () => {
  await refresh();
  byId("views").scrollIntoView();
});
keepUp();
