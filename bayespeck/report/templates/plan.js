// The plan pans and zooms by its SVG's viewBox, which is in metres. Names are only ever set as text.
"use strict";
const svg = document.querySelector("#plan > svg");
const figures = JSON.parse(document.getElementById("figures").textContent);
const view = svg.viewBox.baseVal;
const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
const CLICK_PX = 4, NEAREST_M = 5;

function show({ x, y, width, height }) {
  Object.assign(view, { x, y, width, height });
  const pixelsPerMetre = svg.getScreenCTM().a;
  const most = 140 / pixelsPerMetre, power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((step) => step * power <= most);
  document.querySelector("#scale span").textContent = `${Number(metres.toPrecision(1))} m`;
  document.querySelector("#scale div").style.width = `${metres * pixelsPerMetre}px`;
}

function onGround(event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
}

function zoom(wanted, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const factor = Math.min(Math.max(wanted, NEAREST_M / view.width), 8 * whole.width / view.width);
  show({
    x: about.x + (view.x - about.x) * factor,
    y: about.y + (view.y - about.y) * factor,
    width: view.width * factor,
    height: view.height * factor,
  });
}

function choose(shape) {
  svg.querySelector(".chosen")?.classList.remove("chosen");
  shape?.classList.add("chosen");
  document.getElementById("worst-wall").setAttribute("d", shape?.dataset.wall ?? "");
  const table = figures[shape?.dataset.kind], list = document.getElementById("chosen");
  list.replaceChildren();
  table?.rows[shape.dataset.row].forEach((text, column) => {
    const pair = list.appendChild(document.createElement("div"));
    pair.appendChild(document.createElement("dt")).textContent = table.headings[column];
    pair.appendChild(document.createElement("dd")).textContent = text;
  });
}

let held = null;
svg.addEventListener("pointerdown", (event) => {
  held = { ground: onGround(event), event, dragged: false };
  svg.setPointerCapture(event.pointerId);
});
svg.addEventListener("pointermove", (event) => {
  if (held?.event.pointerId !== event.pointerId) return;
  const moved = Math.hypot(event.clientX - held.event.clientX, event.clientY - held.event.clientY);
  held.dragged ||= moved > CLICK_PX;
  if (!held.dragged) return;
  const now = onGround(event);
  view.x += held.ground.x - now.x;
  view.y += held.ground.y - now.y;
});
svg.addEventListener("pointerup", () => {
  if (held && !held.dragged) choose(held.event.target.closest("[data-kind]"));
  held = null;
});
svg.addEventListener("pointercancel", () => { held = null; });
svg.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.25 : 0.8, onGround(event));
}, { passive: false });

for (const button of document.querySelectorAll("#zoom button")) {
  button.addEventListener("click", () => (button.value ? zoom(Number(button.value)) : show(whole)));
}
for (const button of document.querySelectorAll("td button")) {
  button.addEventListener("click", () => {
    const { kind, row } = button.dataset;
    const shape = svg.querySelector(`[data-kind="${kind}"][data-row="${row}"]`), box = shape.getBBox();
    const margin = Math.max(box.width, box.height, 60) / 2;
    show({ x: box.x - margin, y: box.y - margin, width: box.width + 2 * margin, height: box.height + 2 * margin });
    choose(shape);
    svg.scrollIntoView();
  });
}
document.getElementById("surfaces").addEventListener("change", (event) => {
  for (const part of document.querySelectorAll("[data-surface]")) {
    part.style.display = part.dataset.surface === event.target.value ? "" : "none";
  }
});
for (const name of ["resize", "beforeprint", "afterprint"]) window.addEventListener(name, () => show(view));
window.matchMedia("print").addEventListener("change", () => show(view));
show(whole);
